"""Moran's I by order of neighbours and by band of distance (chapter 4)."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from .._inputs import GraphLike, Neighbours, Seed, neighbours, whole_number
from .._progress import progress
from ..association.global_tests import linked, moran
from ..graphs.distance import distance_graph
from ..graphs.orders import higher_order_graph
from .result import Correlogram


def correlogram(
    y: Any,
    graph: GraphLike,
    orders: int,
    *,
    standardise: bool = False,
    permutations: int = 0,
    seed: Seed = None,
) -> Correlogram:
    """Moran's I between areas that are exactly 1, 2, … steps apart (chapter 4).

    Steps are counted along the shortest path, so pairs in different components belong to no
    order. An area with nobody at some order still counts in n, the mean and the variance there,
    as in `moran`. (R's ``sp.correlogram`` lowers n instead.)

    Parameters
    ----------
    y
        One value for each area. A Series is matched to the graph by id.
    graph
        The first-order neighbours. Only its links matter, and not their weights.
    orders
        The highest order.
    standardise
        Row-standardise the weights of each order, as R does by default. Otherwise every pair
        has weight 1.
    permutations
        How many shuffled maps to draw, for envelopes and a test. Each serves at every order.
    seed
        Makes the shuffles repeatable.

    Examples
    --------
    >>> ck.correlogram([9, 7, 4, 3, 6, 1], ck.datasets.six_areas_graph(), 3).table["I"].round(3)
    order
    1    0.408
    2   -0.405
    3   -1.714
    Name: I, dtype: float64
    """
    found = linked(graph)
    steps = pd.RangeIndex(1, whole_number("orders", orders, 1) + 1, name="order")

    def at_order(order: int) -> Neighbours:
        ring = neighbours(higher_order_graph(found, order)).matrix
        if ring.nnz == 0:
            raise ValueError(
                f"No two areas are {order} steps apart. Ask for at most {order - 1} orders."
            )
        return Neighbours(ring, found.ids, found.labelled)

    return _by_lag(y, map(at_order, steps), steps, standardise, permutations, seed)


def distance_correlogram(
    y: Any,
    areas: Any,
    edges: ArrayLike,
    *,
    planar: bool = False,
    standardise: bool = False,
    permutations: int = 0,
    seed: Seed = None,
) -> Correlogram:
    """Moran's I between areas whose centroids are a given distance apart (chapter 4).

    A band holds the pairs with lower < distance ≤ upper. Areas at the very same point belong to
    the band that starts at 0. An area with nobody in a band is treated as in `correlogram`.

    Parameters
    ----------
    y
        One value for each area. A Series is matched to `areas` by id.
    areas, planar
        As for `distances`: longitude and latitude give distances over the ground.
    edges
        The ends of the bands in kilometres, rising, usually from 0.
    standardise, permutations, seed
        As for `correlogram`.

    Examples
    --------
    >>> tracts = ck.datasets.ny8()
    >>> found = ck.distance_correlogram(tracts["Z"], tracts, [0, 5, 10, 20])
    >>> found.table.index.tolist(), bool(found.table["z"].iloc[0] > 3)
    ([5.0, 10.0, 20.0], True)
    """
    try:
        ends = np.asarray(edges, dtype=float)
    except (TypeError, ValueError):
        ends = np.empty(0)
    if ends.ndim != 1 or len(ends) < 2 or not (ends[0] >= 0 and (ends[1:] > ends[:-1]).all()):
        raise ValueError(
            f"edges must be two or more rising distances, such as [0, 10, 20], not {edges!r}."
        )

    def in_band(band: tuple[float, float]) -> Neighbours:
        lower, upper = band
        found = neighbours(distance_graph(areas, upper, lower=lower, planar=planar))
        if found.matrix.nnz in (0, found.n * (found.n - 1)):
            which, remedy = ("All", "Narrow") if found.matrix.nnz else ("No", "Widen or drop")
            raise ValueError(
                f"{which} pairs of areas are between {lower:g} and {upper:g} apart. {remedy} that "
                "band. Distances are in kilometres, never degrees or metres, unless planar=True."
            )
        return Neighbours(found.matrix, found.ids, isinstance(areas, pd.Series | pd.DataFrame))

    uppers = pd.Index(ends[1:], name="up to")
    return _by_lag(y, map(in_band, pairwise(ends)), uppers, standardise, permutations, seed)


def _by_lag(
    y: Any,
    graphs: Iterable[Neighbours],
    lags: pd.Index,
    standardise: bool,
    permutations: int,
    seed: Seed,
) -> Correlogram:
    permutations = whole_number("permutations", permutations)
    # One seed for every lag, so that each row of the simulations comes from a single map.
    shared = int(np.random.default_rng(seed).integers(2**63))
    rows, simulated = [], []
    for found in progress(graphs, "Lags", len(lags)):
        W = found.matrix
        if standardise:
            W = sparse.csr_array(sparse.diags_array(1 / np.maximum(W.sum(axis=1), 1)) @ W)
        weighted = Neighbours(W, found.ids, found.labelled)
        test = moran(y, weighted, permutations=permutations, seed=shared)
        pairs = (W + W.T).nnz // 2
        rows.append(
            [pairs, test.islands, test.statistic, test.expected, test.variance**0.5, test.z]
        )
        simulated.append(test.simulated)
    table = pd.DataFrame(rows, lags, ["pairs", "islands", "I", "expected", "sd", "z"])
    return Correlogram(table, np.column_stack(simulated))
