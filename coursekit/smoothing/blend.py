"""Smooth a map by moving each value towards its neighbours' mean (chapter 5)."""

from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Floats, GraphLike, Neighbours, neighbours, some
from ._companions import beside


def neighbour_mean(y: Any, graph: GraphLike) -> pd.Series:
    """The weighted mean of each area's neighbours, also called its spatial lag (chapters 2, 5).

    .. math:: \\hat y_i = \\frac{\\sum_j w_{ij} y_j}{\\sum_j w_{ij}}.

    An island has nobody to average, and keeps its own value.

    Parameters
    ----------
    y
        One value for each area. A Series is matched to the graph by id, and the result comes
        back in its order.
    graph
        The neighbours. Multiplying a row of weights by a constant changes nothing.

    Examples
    --------
    >>> ck.neighbour_mean([9, 7, 4, 3, 6, 1], ck.datasets.six_areas_graph()).round(2).tolist()
    [6.5, 6.33, 5.0, 3.67, 6.33, 3.0]
    """
    return blend_with_neighbours(y, graph, 1)


def blend_with_neighbours(y: Any, graph: GraphLike, alpha: float) -> pd.Series:
    """Move each value a share α of the way to its neighbours' mean (chapter 5).

    .. math:: y_i^* = (1 - \\alpha)\\, y_i + \\alpha\\, \\hat y_i.

    An island keeps its own value.

    Parameters
    ----------
    y, graph
        As for `neighbour_mean`.
    alpha
        From 0, which returns the data, to 1, which returns the neighbours' mean.

    Examples
    --------
    >>> six = ck.datasets.six_areas_graph()
    >>> ck.blend_with_neighbours([9, 7, 4, 3, 6, 1], six, 0.5).round(2).tolist()
    [7.75, 6.67, 4.5, 3.33, 6.17, 2.0]
    """
    if not 0 <= alpha <= 1:
        raise ValueError(f"alpha is a share, and must lie between 0 and 1, not {alpha!r}.")
    found = neighbours(graph)
    values = found.values(y)
    blend = (1 - alpha) * values + alpha * _mean_around(values, found)
    return found.series(blend, y, y.name if isinstance(y, pd.Series) else None)


def choose_alpha(y: Any, graph: GraphLike, variances: Any) -> float:
    """The α for `blend_with_neighbours` that has the least estimated error (chapter 5).

    If the noise in the values is independent, with variances v, then

    .. math:: \\alpha^2 \\sum_i (y_i - \\hat y_i)^2 + (1 - 2\\alpha) \\sum_i v_i

    is an unbiased estimate of the blend's total squared error about the true values. It is
    least at α = Σv / Σ(y − ŷ)², which is capped at 1. Islands are left out of both sums,
    because α does not change them.

    Parameters
    ----------
    y, graph
        As for `neighbour_mean`.
    variances
        The variance of the noise in each value, or one number for all. For a rate
        y = cases / population with Poisson counts, use ``y / population``.

    Examples
    --------
    >>> round(ck.choose_alpha([9, 7, 4, 3, 6, 1], ck.datasets.six_areas_graph(), 1), 2)
    0.49
    """
    found = neighbours(graph)
    values = found.values(y, varying=True)
    if np.isscalar(variances):
        noise = found.values(np.full(found.n, variances), "variances")
    else:
        noise = found.values(beside(variances, y, ("variances", "y")), "variances")
    if (noise < 0).any():
        raise ValueError(
            f"variances is negative in areas {some(found.ids[noise < 0])}. "
            "Give the squares of the standard errors."
        )
    linked = ~found.ids.isin(found.islands)
    gaps = np.sum((values - _mean_around(values, found)) ** 2)
    if gaps <= (8 * np.finfo(float).eps) ** 2 * np.sum(values**2):
        raise ValueError(
            "Every area already equals its neighbours' mean, or has no neighbour, so all values "
            "of alpha give the same map. Check the graph."
        )
    return float(min(noise[linked].sum() / gaps, 1))


def _mean_around(values: Floats, graph: Neighbours) -> Floats:
    total = graph.matrix.sum(axis=1)
    return np.divide(graph.matrix @ values, total, out=values.copy(), where=total > 0)
