"""Check the counts, the expected counts and the graph of a disease map."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from patsy import EvalEnvironment
from scipy.special import gammaln, xlogy

from .._inputs import Floats, GraphLike, Neighbours, neighbours, some
from .._spectrum import is_symmetric
from .._suspicions import doubt_counts, warn
from ..regression.design import Design, design


@dataclass(frozen=True, eq=False)
class Counts:
    """The data, in the graph's order."""

    design: Design
    expected: Floats
    missing: NDArray[np.bool_]
    #: The counts and the expected counts, both 0 where the count is missing. Such an area then
    #: adds nothing to the likelihood.
    y: Floats
    E: Floats
    #: Orthogonal covariates X, and the matrix that turns their coefficients into the formula's.
    X: Floats
    to_params: Floats

    def log_likelihood(self, log_risk: Floats) -> Floats:
        """The Poisson log-probability of each count. The last axis runs over the areas."""
        constant = xlogy(self.y, self.E) - gammaln(self.y + 1)
        return self.y * log_risk - self.E * np.exp(log_risk) + constant


def read_counts(
    formula: str, data: pd.DataFrame, graph: GraphLike, expected: Any, names: EvalEnvironment
) -> Counts:
    """Evaluate `formula` as the regressions do, but let a count be missing."""
    holes, graph = _missing_counts(formula, data), neighbours(graph)
    _check_before_design(formula, holes, graph)
    filled = data.assign(**holes.fillna(holes.median())) if holes.shape[1] else data
    given = design(formula, filled, graph, None, names)
    order = graph._rows(data, "data")
    missing = holes.isna().any(axis=1).to_numpy()[order]
    expected = _expected(expected, data, graph, order)
    y, E = np.where(missing, 0, given.y), np.where(missing, 0, expected)
    for wrong, fault, cure in [
        (y < 0, "The counts are negative", "If that is a code for an unknown count, use NaN."),
        (expected < 0, "expected is negative", "It is the population times a reference rate."),
        (
            (y > 0) & (E == 0),
            "There are cases but expected is 0",
            "No risk can explain that. Correct the population, or set the count to NaN.",
        ),
    ]:
        if wrong.any():
            raise ValueError(f"{fault} in areas {some(graph.ids[wrong])}. {cure}")
    _require_cases(given.X[y > 0], given.names)
    if 0.5 < y.sum() / E.sum() < 2:
        doubt_counts(y[~missing], E[~missing])
    elif np.mean(y[y > 0] % 1 > 0) > 0.5:
        warn(
            f"Most counts are fractions, and they add up to {y.sum():,.6g} where {E.sum():,.6g} "
            "are expected. If they are rates or ratios, use the cases themselves."
        )
    elif not 0.01 < y.sum() / E.sum() < 100:
        warn(
            f"There are {y.sum():,.6g} cases where {E.sum():,.6g} are expected, so the risks will "
            "be far from 1. If expected is a population, multiply it by the overall rate."
        )
    Q, R = np.linalg.qr(given.X)
    root = np.sqrt(graph.n)
    return Counts(given, expected, missing, y, E, Q * root, np.linalg.inv(R) * root)


def require_symmetric(graph: Neighbours) -> None:
    """Refuse weights that cannot be those of a precision matrix."""
    if not is_symmetric(W := graph.matrix):
        i, j = np.unravel_index(abs(W - W.T).argmax(), W.shape)
        raise ValueError(
            f"A disease map needs symmetric weights, but areas {some(graph.ids[[i, j]])} give each "
            f"other {W[i, j]:.4g} and {W[j, i]:.4g}. If the graph is row-standardised, pass the "
            "one that it was made from. If some links run one way, add them in both directions, as "
            "knn_graph does with symmetric=True."
        )


def _check_before_design(formula: Any, counts: pd.DataFrame, graph: Neighbours) -> None:
    """Faults that a regression would allow, or would word in its own terms."""
    if re.search(r"\boffset\s*\(", str(formula)):
        raise ValueError("Leave offset() out of the formula: log(expected) is the offset.")
    if counts.size and not counts.fillna(0).to_numpy().any():
        raise ValueError(
            f"{some(counts.columns)} is 0 or missing in every area, and no risk can be estimated "
            "without a case. Check the column, or pool several years."
        )
    if not graph.matrix.nnz:
        raise ValueError("The graph has no links, so it says nothing of the map. Use a wider one.")


def _missing_counts(formula: Any, data: Any) -> pd.DataFrame:
    """The columns of numbers that only the left side of the formula names."""
    if not isinstance(formula, str) or not isinstance(data, pd.DataFrame):
        return pd.DataFrame()  # `design` words the error
    left, right = (
        {quoted or plain for quoted, plain in re.findall(r"""Q\(["'](.+?)["']\)|(\w+)""", side)}
        for side in formula.partition("~")[::2]
    )
    named = data.loc[:, data.columns.isin(left - right)]
    return pd.DataFrame(named).infer_objects().select_dtypes("number").astype(float)


def _expected(expected: Any, data: pd.DataFrame, graph: Neighbours, order: Any) -> Floats:
    if isinstance(expected, str):
        if expected not in data.columns:
            raise ValueError(
                f"expected names the column {expected!r}, but data has {some(data.columns, 20)}."
            )
        expected = data[expected].to_numpy()
    if isinstance(expected, pd.Series | dict) and graph.labelled:
        return graph.values(expected, "expected")
    if isinstance(expected, pd.Series | dict):
        return Neighbours(graph.matrix, data.index, labelled=True).values(expected, "expected")
    if np.ndim(expected) == 1 and len(expected) == graph.n:
        expected = np.asarray(expected)[order]  # a bare array runs alongside the table's rows
    return graph.values(expected, "expected")


def _require_cases(X: Floats, names: list[str]) -> None:
    """Under a flat prior, a coefficient that no case bears on would run off to −∞."""
    added = np.zeros(len(names))
    added[: len(X)] = np.abs(np.diag(np.linalg.qr(X, mode="r"))) if len(X) else []
    unknown = added <= 1e-10 * np.linalg.norm(X, axis=0)
    if unknown.any():
        raise ValueError(
            "Too few areas have cases to estimate the coefficient of "
            f"{names[int(unknown.argmax())]!r}, as happens when a category has no case at all. "
            "Merge that category with another, or remove the covariate."
        )
