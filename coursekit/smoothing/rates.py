"""Tell the noise in a rate from its signal (chapter 5)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, stats

from .._inputs import Floats, GraphLike, Neighbours, neighbours, some
from .._suspicions import doubt_counts
from ._companions import beside


def funnel_limits(population: Any, rate: float, *, level: float = 0.95) -> pd.DataFrame:
    """The range of observed rates that chance allows if every area has one risk (chapter 5).

    The count in an area is taken to be Poisson with mean ``rate * population``. The limits are
    its quantiles divided by the population, so the chance of falling strictly outside either
    one is at most (1 − level) / 2.

    Parameters
    ----------
    population
        The number at risk in each area. Give it in thousands to work with rates per thousand.
    rate
        The common risk, in cases per unit of `population`.
    level
        The probability that the limits enclose.

    Returns
    -------
    The columns ``lower`` and ``upper``, in the order of `population`.

    Examples
    --------
    >>> ck.funnel_limits([0.5, 20], 2.0)
       lower  upper
    0    0.0   6.00
    1    1.4   2.65
    """
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    if np.ndim(rate) != 0 or not 0 <= rate < np.inf:
        raise ValueError(
            "rate must be one number, 0 or more: usually all the cases over all the population."
        )
    areas = _unlinked(population, "population")
    N = _at_risk(population, areas)
    tail = (1 - level) / 2
    lower, upper = stats.poisson.ppf([[tail], [1 - tail]], rate * N) / N
    return pd.DataFrame({"lower": lower, "upper": upper}, index=areas.ids)


def empirical_bayes(cases: Any, population: Any, *, graph: GraphLike = None) -> pd.DataFrame:
    """Shrink each rate towards a pooled rate, the more so the smaller the area (chapter 5).

    With raw rates y, pooled rate m and populations N, the variance of the true risks is
    estimated by moments, and sets the trust t that each area's own rate deserves:

    .. math::

        s^2 = \\frac{\\sum_i N_i (y_i - m)^2}{\\sum_i N_i} - \\frac{m}{\\bar N}, \\qquad
        t_i = \\frac{s^2}{s^2 + m / N_i}, \\qquad
        y_i^* = m + t_i (y_i - m).

    If the rates vary less than chance alone would make them, s² is set to 0 and every area
    gets the pooled rate. Otherwise the rates are those of ``esda.smoothing.Empirical_Bayes``.

    Parameters
    ----------
    cases
        The count in each area; not a rate.
    population
        The number at risk. Give it in thousands to get rates per thousand. A Series is matched
        to a Series of cases by id.
    graph
        If given, each area has its own m and s², from itself and its neighbours. Only the links
        count, not their weights. An island keeps its raw rate, and an area whose whole
        neighbourhood has no case gets 0.

    Returns
    -------
    In the order of `cases`, the columns ``raw`` (y), ``target`` (m), ``variance`` (s²),
    ``trust`` (t) and ``smoothed``.

    Examples
    --------
    >>> ck.empirical_bayes([0, 10, 40], [1, 10, 14]).round(2)
        raw  target  variance  trust  smoothed
    0  0.00     2.0      0.73   0.27      1.46
    1  1.00     2.0      0.73   0.79      1.21
    2  2.86     2.0      0.73   0.84      2.72
    """
    areas = _unlinked(cases, "cases") if graph is None else neighbours(graph)
    counts = areas.values(cases, "cases")
    if (counts < 0).any():
        raise ValueError(
            f"cases is negative in areas {some(areas.ids[counts < 0])}. If that is a code for a "
            "missing count, fill it in or drop the areas."
        )
    N = _at_risk(beside(population, cases, ("population", "cases")), areas)
    doubt_counts(counts, N)
    y = counts / N

    # Each row of `pools` marks the areas that one estimate of m and s² draws on.
    if graph is None:
        pools = sparse.csr_array(np.ones((1, areas.n)))
    else:
        pools = (areas.matrix > 0) + sparse.eye_array(areas.n)
    total = pools @ N
    m = pools @ counts / total
    spread = pools @ (N * y**2) / total - m**2
    s2 = np.maximum(spread - m * pools.sum(axis=1) / total, 0)
    trust = np.divide(s2, s2 + m / N, out=np.zeros(areas.n), where=s2 > 0)

    columns = {"raw": y, "target": m, "variance": s2, "trust": trust}
    columns["smoothed"] = m + trust * (y - m)
    return pd.DataFrame(
        {name: areas.series(np.broadcast_to(v, areas.n), cases) for name, v in columns.items()}
    )


def _unlinked(data: Any, name: str) -> Neighbours:
    """The areas that `data` describes, as a graph with no links, for the usual checks."""
    if isinstance(data, dict):
        data = pd.Series(data)
    if np.ndim(data) == 0 or len(data) == 0:
        raise ValueError(f"{name} must be a list or a Series, with one number for each area.")
    labelled = isinstance(data, pd.Series | pd.DataFrame)
    ids = data.index if labelled else pd.RangeIndex(len(data))
    return Neighbours(sparse.csr_array((len(ids), len(ids))), ids, labelled)


def _at_risk(population: Any, areas: Neighbours) -> Floats:
    N = areas.values(population, "population")
    if (N <= 0).any():
        raise ValueError(
            f"population is 0 or less in areas {some(areas.ids[N <= 0])}, which therefore have "
            "no rate. Drop them, or merge each with a neighbour."
        )
    return N
