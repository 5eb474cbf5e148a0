"""The covariances and correlations of SAR and CAR models, exact or truncated (chapter 10)."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from .. import _spectrum
from .._inputs import (
    Floats,
    GraphLike,
    Neighbours,
    neighbours,
    one_of,
    require_dense,
    some,
    whole_number,
)
from ..regression.fits import car_diagonal


def implied_covariance(
    graph: GraphLike,
    rho: float,
    *,
    model: str,
    sigma2: float = 1.0,
    weights: Any = None,
    order: int | None = None,
) -> pd.DataFrame:
    """The covariance matrix of the model that `fit_sar` or `fit_car` fits (chapter 10).

    With K = (I − ρW)⁻¹, a SAR has the covariance σ²KP⁻¹K′, where P holds the case weights. A CAR
    has σ²KD⁻¹, with entry (i, j) divided by √(p_i p_j). D counts the neighbours if the graph is
    row-standardised, and is the identity if the graph is symmetric.

    Parameters
    ----------
    graph : Graph, W or square matrix
        The weights W, used as given. A CAR needs a graph that `fit_car` accepts. Separate
        components are uncorrelated, and an island has the variance σ² over its case weight.
    rho : float
        Strictly inside `rho_bounds`.
    model : {"car", "sar"}
        Whether the autoregression is conditional or simultaneous.
    sigma2 : float
        The factor σ².
    weights : Series or array, optional
        Positive case weights p. The SAR of chapter 10, whose innovations have the variance σ²
        over the number of neighbours, has ``weights=graph.cardinalities``.
    order : int, optional
        Keep only the terms up to this power of ρ, which are the walks of at most `order` steps.
        A ρ at which the series diverges is refused.

    Returns
    -------
    DataFrame
        Rows and columns follow `weights` if that is a Series, and otherwise the graph.

    Examples
    --------
    >>> ck.implied_covariance([[0, 1], [1, 0]], 0.5, model="car").round(3)
           0      1
    0  1.333  0.667
    1  0.667  1.333
    """
    areas = neighbours(graph)
    if not isinstance(sigma2, Real) or not 0 < float(sigma2) < np.inf:
        raise ValueError(f"sigma2 is a variance and must be positive and finite, not {sigma2!r}.")
    d, p = diagonals(areas, model, weights)
    covariance = sigma2 * _covariance(areas.matrix, rho, model, d, p, order)
    rows = areas.series(np.arange(areas.n), weights)
    return pd.DataFrame(covariance[np.ix_(rows, rows)], rows.index, rows.index)


def neighbour_correlations(
    graph: GraphLike, rho: ArrayLike, *, model: str, weights: Any = None, order: int | None = None
) -> Any:
    """The correlation that a SAR or CAR model gives each pair of neighbours (chapter 10).

    Parameters
    ----------
    graph, model, weights, order
        As in `implied_covariance`. With `order`, the variances are truncated too. An island is
        in no pair.
    rho : float or array
        One value or several, strictly inside `rho_bounds`.

    Returns
    -------
    Series or DataFrame
        A row for each pair that is linked in either direction, with the id that comes earlier in
        the graph first. For several values of ρ, a column for each.

    Examples
    --------
    >>> graph = ck.datasets.us_states_graph().transform("r")
    >>> found = ck.neighbour_correlations(graph, 0.9, model="car")
    >>> found.idxmin(), found.idxmax(), found.agg(["min", "max"]).round(2).tolist()
    (('MO', 'TN'), ('ME', 'NH'), [0.3, 0.61])
    """
    areas = neighbours(graph)
    W = areas.matrix
    d, p = diagonals(areas, model, weights)
    rhos = np.atleast_1d(np.asarray(rho, dtype=float))
    if rhos.ndim != 1:
        raise ValueError(f"rho must be a number or a list of them, but its shape is {rhos.shape}.")
    i, j = sparse.triu(W + W.T, format="csr").sorted_indices().nonzero()
    found = np.empty((len(i), len(rhos)))
    for column, value in enumerate(rhos):
        covariance = _covariance(W, value, model, d, p, order)
        variance = np.diag(covariance)
        if (variance <= 0).any():
            raise ValueError(
                f"Cut at order {order}, the series for rho = {value:g} gives the areas "
                f"{some(areas.ids[variance <= 0])} no positive variance. Raise the order."
            )
        found[:, column] = covariance[i, j] / np.sqrt(variance[i] * variance[j])
    pairs = pd.MultiIndex.from_arrays([areas.ids[i], areas.ids[j]], names=["first", "second"])
    if np.ndim(rho) == 0:
        return pd.Series(found[:, 0], pairs, name="correlation")
    return pd.DataFrame(found, pairs, pd.Index(rhos, name="rho"))


def diagonals(areas: Neighbours, model: str, weights: Any) -> tuple[Floats, Floats]:
    """The diagonals of D, which is the identity in a SAR, and of P."""
    one_of("model", model, ["car", "sar"])
    ones = np.ones(areas.n)
    p = ones if weights is None else areas.values(weights, "weights")
    if (p <= 0).any():
        raise ValueError(
            f"weights must be positive, but are 0 or less in areas {some(areas.ids[p <= 0])}. "
            "If they count neighbours, give each island a weight of 1 (.clip(lower=1))."
        )
    return (car_diagonal(areas) if model == "car" else ones), p


def inverse(B: sparse.csr_array, order: int | None) -> Floats:
    """(I − B)⁻¹, or the start of its series, I + B + B² + …, as far as the power `order`."""
    total = identity = np.eye(B.shape[0])
    if order is None:
        return np.linalg.inv(identity - B)
    for _ in range(whole_number("order", order)):
        total = identity + B @ total
    return total


def _covariance(
    W: sparse.csr_array, rho: float, model: str, d: Floats, p: Floats, order: int | None
) -> Floats:
    require_dense(W.shape[0], "The whole covariance", "For one pair, use covariance_series.")
    B = _spectrum.valid_rho(W, rho) * W
    if order is not None:
        require_convergence(W, rho)
    if model == "car":
        return inverse(B, order) / d / np.sqrt(np.outer(p, p))
    if order is None:
        K = inverse(B, None)
        return K / p @ K.T
    # The term in ρᵐ is the sum over k of Bᵏ P⁻¹ (B′)ᵐ⁻ᵏ. `newest` is the one with k = 0.
    total = term = newest = np.diag(1 / p)
    for _ in range(whole_number("order", order)):
        newest = newest @ B.T
        term = B @ term + newest
        total = total + term
    return total


def require_convergence(W: sparse.csr_array, rho: float) -> None:
    """Refuse a valid ρ that is too negative for the series of (I − ρW)⁻¹ to converge."""
    if -rho * W.sum(axis=1).max() < 1 - _spectrum.ROUNDING:
        return
    radius = _spectrum.bounds(W)[1]
    if abs(rho) >= radius * (1 - 1e-9):
        raise ValueError(
            f"The model exists at rho = {rho:g}, but its power series converges only between "
            f"{-radius:.6g} and {radius:.6g}. Leave out order, for the exact answer."
        )
