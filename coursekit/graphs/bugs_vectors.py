"""Convert between a graph and GeoBUGS's three vectors ``adj``, ``weights`` and ``num``."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from .._inputs import Floats, GraphLike, Neighbours, neighbours, some
from ._assemble import assemble

if TYPE_CHECKING:
    from libpysal.graph import Graph


def to_bugs(graph: GraphLike) -> dict[str, NDArray[Any]]:
    """Write a graph as GeoBUGS's ``adj``, ``weights`` and ``num`` (chapter 15).

    ``num`` counts each area's neighbours, and is 0 for an island. ``adj`` lists them, area after
    area, numbered from 1 in the graph's order. ``weights`` has an entry for each entry of ``adj``.

    Examples
    --------
    >>> vectors = ck.bayes.to_bugs(ck.datasets.six_areas_graph())
    >>> vectors["num"].tolist()
    [2, 3, 2, 3, 3, 1]
    >>> vectors["adj"].tolist()
    [2, 5, 1, 3, 5, 2, 4, 3, 5, 6, 1, 2, 4, 4]
    """
    found = neighbours(graph)
    require_mutual(found)
    W = found.matrix.sorted_indices()
    return {"adj": W.indices + 1, "weights": W.data, "num": np.diff(W.indptr)}


def from_bugs(
    *, adj: ArrayLike, num: ArrayLike, weights: ArrayLike | None = None, ids: Any = None
) -> "Graph":
    """Make a graph from GeoBUGS's ``adj``, ``weights`` and ``num`` (chapter 15).

    Parameters
    ----------
    adj, num
        The neighbours of each area in turn, numbered from 1, and how many each area has.
        Every link must be listed from both ends, and no area may be its own neighbour.
    weights
        One for each entry of `adj`; all 1 by default. They may differ between the two ends of a
        link, as the ``C`` of ``car.proper`` does.
    ids
        The id of each area, in the order of `num`. The default is 0, 1, 2, …, which are the row
        numbers of a table read by pandas.

    Examples
    --------
    >>> ck.bayes.from_bugs(adj=[2, 1, 3, 2], num=[1, 2, 1], ids=["a", "b", "c"]).neighbors["b"]
    ('a', 'c')
    """
    counts, listed = _whole_numbers("num", num), _whole_numbers("adj", adj)
    n = len(counts)
    if n == 0 or (counts < 0).any():
        raise ValueError("num must hold a count of neighbours, 0 or more, for each area.")
    if counts.sum() != len(listed):
        raise ValueError(
            f"num adds up to {counts.sum()} but adj has {len(listed)} entries. They must agree: "
            "an island has 0 in num and nothing in adj."
        )
    unknown = (listed < 1) | (listed > n)
    if unknown.any():
        raise ValueError(
            f"adj holds {some(np.unique(listed[unknown]))}, but GeoBUGS numbers the areas from 1 "
            f"to {n}, in the order of num."
        )
    values = np.ones(len(listed)) if weights is None else _numbers("weights", weights)
    if len(values) != len(listed):
        raise ValueError(
            f"weights has {len(values)} entries but adj has {len(listed)}. Give one for each."
        )
    labels = pd.RangeIndex(n) if ids is None else pd.Index(ids)
    if len(labels) != n or not labels.is_unique:
        raise ValueError(f"ids must be {n} different labels, one for each entry of num.")

    owners = np.repeat(np.arange(1, n + 1), counts)
    for wrong, fault in [
        (owners == listed, "themselves as neighbours"),
        (pd.Index(owners * (n + 1) + listed).duplicated(), "a neighbour twice"),
    ]:
        if wrong.any():
            raise ValueError(
                f"In adj, areas {some(np.unique(owners[wrong]))} (counting from 1) list {fault}. "
                "Remove those entries and lower num to match."
            )
    W = sparse.csr_array((values, (owners - 1, listed - 1)), shape=(n, n))
    found = neighbours(W)
    require_mutual(Neighbours(found.matrix, pd.RangeIndex(1, n + 1), True), " (counting from 1)")
    links = found.matrix.tocoo()
    return assemble(labels, links.row, links.col, links.data)


def require_mutual(graph: Neighbours, numbering: str = "") -> None:
    """Refuse a graph in which some link runs one way only."""
    links = (graph.matrix > 0).astype(int)
    i, j = (links > links.T).nonzero()
    if len(i):
        raise ValueError(
            f"Area {some(graph.ids[i[:1]])} has {some(graph.ids[j[:1]])} as a neighbour"
            f"{numbering}, but not the other way round (one-way links: {len(i)}). GeoBUGS's "
            "distributions need symmetric neighbours: list every link from both ends."
        )


def _numbers(name: str, values: Any) -> Floats:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.ndim != 1 or not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be a flat list of numbers, with none missing.")
    return numbers


def _whole_numbers(name: str, values: Any) -> NDArray[np.int64]:
    numbers = _numbers(name, values)
    if (numbers % 1).any():
        raise ValueError(f"{name} must hold whole numbers, not {some(numbers[numbers % 1 > 0])}.")
    return numbers.astype(np.int64)
