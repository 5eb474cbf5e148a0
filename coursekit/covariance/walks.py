"""A covariance as a sum over walks, and how slowly long walks forget their start (chapter 10)."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import eigsh

from .. import _spectrum
from .._inputs import Floats, GraphLike, Neighbours, neighbours, require_dense, some, whole_number
from .implied import diagonals


def covariance_series(
    graph: GraphLike,
    first: Hashable,
    second: Hashable,
    *,
    model: str,
    order: int,
    weights: Any = None,
) -> pd.Series:
    """The coefficients of 1, ρ, ρ², … in the covariance of two areas, for σ² = 1 (chapter 10).

    In a CAR on row-standardised weights the coefficient of ρᵏ is (Wᵏ)_ij / d_j: the chance that
    a random walk from i is at j after k steps, over j's number of neighbours. In a SAR whose case
    weights are the numbers of neighbours, it is k + 1 times that. No n × n matrix is built.

    Parameters
    ----------
    graph, model, weights
        As in `implied_covariance`. Areas in separate components have only zero coefficients.
    first, second : id
        The two areas. Give the same one twice for a variance.
    order : int
        The highest power of ρ.

    Returns
    -------
    Series
        Indexed by the number of steps, from 0 to `order`.

    Examples
    --------
    >>> graph = ck.datasets.us_states_graph().transform("r")
    >>> ck.covariance_series(graph, "ID", "NV", model="car", order=3).round(4).tolist()
    [0.0, 0.0333, 0.0139, 0.0238]
    """
    areas = neighbours(graph)
    d, p = diagonals(areas, model, weights)
    terms = whole_number("order", order) + 1
    require_dense(max(areas.n, terms), "Following the walks", "Lower the order.", columns=terms)
    steps = np.arange(terms)
    i, j = _position(areas, first), _position(areas, second)
    with np.errstate(over="ignore", invalid="ignore"):
        from_i = _rows_of_powers(areas.matrix, i, order)
        if model == "car":
            coefficients = from_i[:, j] / d[j] / np.sqrt(p[i] * p[j])
        else:  # walks of k steps from i and of m steps from j that end at the same innovation
            meetings = from_i / p @ _rows_of_powers(areas.matrix, j, order).T
            coefficients = np.bincount(np.add.outer(steps, steps).ravel(), meetings.ravel())[steps]
    if not np.isfinite(coefficients).all():
        raise ValueError(
            f"The powers of these weights overflow before order {order}. Lower the order, or "
            "row-standardise the graph."
        )
    return pd.Series(coefficients, pd.Index(steps, name="steps"), name="coefficient")


def eigenvalue_ratio(graph: GraphLike) -> float:
    """The second largest eigenvalue of the weights over the largest, λ₂/λ₁ (chapters 10 and 14).

    For row-standardised weights λ₁ = 1, so this is λ₂. The nearer it is to 1, the longer a random
    walk takes to forget where it began. A large graph is handled without a dense matrix.

    Parameters
    ----------
    graph : Graph, W or square matrix
        The weights W, used as given. They must be symmetric, or symmetric weights whose rows have
        been rescaled, so that the eigenvalues are real. Islands are left out. Row-standardised
        weights with two or more other components give 1.

    Returns
    -------
    float

    Examples
    --------
    >>> round(ck.eigenvalue_ratio(ck.datasets.us_states_graph().transform("r")), 5)
    0.97135
    """
    W = neighbours(graph).matrix
    if W.nnz == 0:
        raise ValueError("The graph has no links, so every eigenvalue is 0. Use a wider graph.")
    twin = _spectrum.symmetric_twin(W)
    if twin is None:
        raise ValueError(
            "These weights are neither symmetric nor symmetric weights with rescaled rows, so "
            "their eigenvalues may be complex and have no order. Make the links mutual."
        )
    # One component at a time, since an iterative method can overlook a repeated eigenvalue.
    _, component = csgraph.connected_components(twin, directed=False)
    members = np.split(np.argsort(component), np.cumsum(np.bincount(component))[:-1])
    found = [_top_two(twin[rows][:, rows]) for rows in members if len(rows) > 1]
    second, largest = np.sort(np.concatenate(found))[-2:]
    return float(second / largest)


def _top_two(twin: sparse.csr_array) -> Floats:
    if twin.shape[0] <= _spectrum.SMALL:
        return np.linalg.eigvalsh(twin.toarray())[-2:]
    just_above = (1 + 1e-7) / _spectrum.bounds(twin)[1]
    start = np.random.default_rng(0).standard_normal(twin.shape[0])
    return eigsh(twin.tocsc(), 2, sigma=just_above, v0=start, return_eigenvectors=False)


def _rows_of_powers(W: sparse.csr_array, row: int, order: int) -> Floats:
    """One row of each of I, W, W², …, as far as the power `order`."""
    rows = np.zeros((order + 1, W.shape[0]))
    rows[0, row] = 1
    for k in range(order):
        rows[k + 1] = rows[k] @ W
    return rows


def _position(areas: Neighbours, area: Hashable) -> int:
    if not isinstance(area, Hashable) or area not in areas.ids:
        raise ValueError(f"The graph has no area {area!r}. Its ids are {some(areas.ids)}.")
    return int(areas.ids.get_loc(area))
