"""Prepare a model's data: check them, and match labelled columns to the model's graph by id."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Neighbours, match_ids, neighbours, some
from ._numpyro import dist, finite, is_known, jax, numpyro
from .proper import CarProper

Model = Callable[..., Any]


@dataclass(frozen=True)
class Prepared:
    """The model's arguments, the ids in the model's order, and the ids as the data came."""

    arguments: dict[str, Any]
    ids: pd.Index | None
    shown: pd.Index | None


def prepare(model: Model, data: Mapping[str, Any]) -> Prepared:
    """Turn columns into arrays, and run the model without arithmetic to set off its checks."""
    graphs = [neighbours(value) for value in data.values() if hasattr(value, "unique_ids")]
    prepared = _arrange(data, graphs[0] if graphs else None)
    used = _rehearse(model, prepared.arguments)
    for graph in used[1:]:
        if graph.n == used[0].n and not graph.ids.equals(used[0].ids):
            raise ValueError(
                "The model's graphs list their areas in different orders, so their values cannot "
                "be combined. Build them all from one table."
            )
    # The model may have found its graph outside `data`.
    return _arrange(data, used[0]) if used else prepared


def _arrange(data: Mapping[str, Any], graph: Neighbours | None) -> Prepared:
    arguments = dict(data)
    first: dict[int, tuple[str, pd.Index]] = {}  # the first labelled column of each length
    for name, value in data.items():
        if isinstance(value, pd.Series | pd.DataFrame):
            other, index = first.setdefault(len(value), (name, value.index))
            if graph is not None and _describes(value, graph):
                value = value.iloc[graph.rows(value, name)]
            else:
                value = value.iloc[match_ids(value.index, index, name, other)]
            arguments[name] = _numbers(name, value)
        elif isinstance(value, np.ndarray | list | float):
            arguments[name] = _numbers(name, value)[()]
    if graph is None:
        index = next(iter(first.values()))[1] if len(first) == 1 else None
        return Prepared(arguments, index if index is not None and index.is_unique else None, None)
    shown = first[graph.n][1] if graph.n in first else None
    return (
        Prepared(arguments, graph.ids, shown)
        if graph.labelled
        else Prepared(arguments, shown, None)
    )


def _describes(column: Any, graph: Neighbours) -> bool:
    """Whether this is meant to have a row for each area, even if some were dropped."""
    by_id = graph.labelled and not isinstance(column.index, pd.RangeIndex)
    return len(column) == graph.n or (by_id and column.index.isin(graph.ids).any())


def _numbers(name: str, value: Any) -> Any:
    if isinstance(value, pd.Series | pd.DataFrame):
        absent = pd.DataFrame(value).isna().any(axis=1)
        if absent.any():
            raise ValueError(
                f"{name} is missing at {some(value.index[absent])}. Unlike BUGS, NumPyro does not "
                "impute: fill in a number, and hide it with numpyro.handlers.mask."
            )
    array = np.asarray(value)
    if array.dtype.kind in "biu":
        return array
    try:
        array = array.astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is not numeric. Convert it to numbers first.") from None
    return finite(name, array)


def _rehearse(model: Model, arguments: dict[str, Any]) -> list[Neighbours]:
    """Check the observations and the prior of any γ, and return the graphs that the model uses."""
    graphs = []

    def run() -> None:
        started = numpyro.handlers.substitute(
            numpyro.handlers.seed(model, 0), substitute_fn=numpyro.infer.init_to_uniform
        )
        trace = numpyro.handlers.trace(started).get_trace(**arguments)
        sites = [site for site in trace.values() if site["type"] == "sample"]
        if all(site["is_observed"] for site in sites):
            raise ValueError("The model has no unknowns. Declare them with numpyro.sample.")
        for site in sites:
            law = site["fn"]
            if hasattr(law, "graph"):
                graphs.append(law.graph)
            if isinstance(law, CarProper):
                for prior in (each["fn"] for each in sites if each["value"] is law.gamma):
                    _check_gamma(law, prior)
            if site["is_observed"] and isinstance(law, dist.Poisson) and is_known(site["value"]):
                _check_counts(site["name"], np.asarray(site["value"]))

    jax.eval_shape(run)
    return graphs


def _check_gamma(law: CarProper, prior: Any) -> None:
    support = prior.support
    ends = getattr(support, "lower_bound", -np.inf), getattr(support, "upper_bound", np.inf)
    if is_known(ends):
        law.structure.check_prior(*map(float, ends))


def _check_counts(name: str, counts: Any) -> None:
    wrong = (counts < 0) | (counts % 1 != 0)
    if wrong.any():
        raise ValueError(
            f"{name} is Poisson, so it must hold whole numbers, 0 or more, not "
            f"{some(counts[wrong], 3)}. For fractional counts, write the log-likelihood with "
            "numpyro.factor, as chapter 15 does for New York."
        )
