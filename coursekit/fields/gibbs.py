"""The Gibbs sampler for a Gaussian Markov random field (chapter 6)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from .._inputs import (
    Floats,
    GraphLike,
    Neighbours,
    Seed,
    neighbours,
    require_dense,
    some,
    whole_number,
)
from .._progress import progress
from .car import Rho, car_precision, per_area


def gibbs_car(
    graph: GraphLike,
    rho: Rho,
    *,
    given: Any = None,
    trend: Any = 0.0,
    sigma2: float = 1.0,
    start: Any = None,
    sweeps: int = 1000,
    seed: Seed = None,
) -> pd.DataFrame:
    """Run the Gibbs sampler for a CAR field, with some areas known if you wish (chapter 6).

    A sweep visits the areas in the graph's order, and draws each from its full conditional,
    using the latest values of the others. With u = y − trend and Q from `car_precision`, that is

    .. math:: u_i \\mid u_{-i} \\sim N\\Big(-\\sum_{j \\ne i} Q_{ij} u_j / Q_{ii},\\ 1/Q_{ii}\\Big).

    Successive sweeps are correlated, and the first ones remember the start. For independent
    draws of a whole field, use `simulate_car`.

    Parameters
    ----------
    graph, rho, trend, sigma2
        As in `simulate_car`, but no constraint is imposed on an intrinsic field: in a component
        with no given area its level wanders without limit. An island of an intrinsic field has
        no conditional distribution, and equals its trend unless it is given.
    given : Series or dict, optional
        The values of the areas that are known, by id. They are never redrawn.
    start : float, Series or array, optional
        The map before the first sweep; by default the trend.
    sweeps : int
        How many sweeps to make. None is discarded.
    seed : int or Generator, optional
        Makes the run repeatable.

    Returns
    -------
    DataFrame
        A row for each area and a column for each sweep. The rows follow `trend` or `start` if
        one is a Series, and otherwise the graph.

    Examples
    --------
    >>> graph, known = ck.datasets.six_areas_graph(), {2: 7, 5: 6}
    >>> chain = ck.gibbs_car(graph, "intrinsic", given=known, sweeps=5000, seed=1)
    >>> print(chain.loc[1].mean().round(1), chain.loc[1].var().round(1))
    6.5 0.5
    """
    areas = neighbours(graph)
    sweeps = whole_number("sweeps", sweeps, 1)
    require_dense(areas.n, "Holding every sweep", "Make shorter runs.", columns=sweeps)
    Q = car_precision(areas, rho, sigma2=sigma2)
    mean = per_area(areas, trend, "trend")
    u = np.zeros(areas.n) if start is None else per_area(areas, start, "start") - mean
    known = _known(areas, given)
    u[Q.diagonal() == 0] = 0
    u = np.where(np.isnan(known), u, known - mean)

    free = np.flatnonzero(np.isnan(known) & (Q.diagonal() > 0))
    chain = np.tile(u[:, None], sweeps)
    if free.size:
        pull = -Q[free] @ np.nan_to_num(known - mean)
        chain[free] = _sweep(Q[free][:, free], pull, u[free], sweeps, np.random.default_rng(seed))
    chain = np.where(np.isnan(known)[:, None], mean[:, None] + chain, known[:, None])

    rows = areas.series(np.arange(areas.n), trend if isinstance(trend, pd.Series) else start)
    return pd.DataFrame(chain[rows.to_numpy()], rows.index)


def _sweep(
    Q: sparse.csr_array, pull: Floats, u: Floats, sweeps: int, rng: np.random.Generator
) -> Floats:
    """Make the sweeps. `pull` is what the known areas add to −Σ Q_ij u_j."""
    # Area i's update is Q_ii u_i + Σ_{j<i} Q_ij u_j = pull_i − Σ_{j>i} Q_ij u_j + √Q_ii z_i, with
    # new values on the left and old ones on the right. So a sweep is one triangular solve.
    solve = splu(sparse.tril(Q, format="csc"), permc_spec="NATURAL", diag_pivot_thresh=0).solve
    later, root = sparse.triu(Q, 1, format="csr"), np.sqrt(Q.diagonal())
    chain = np.empty((len(u), sweeps))
    for t in progress(range(sweeps), "Gibbs sweeps"):
        chain[:, t] = u = solve(pull - later @ u + root * rng.standard_normal(len(u)))
    return chain


def _known(areas: Neighbours, given: Any) -> Floats:
    """The given values in the graph's order, with NaN for each area that is to be drawn."""
    if given is None:
        return np.full(areas.n, np.nan)
    if not isinstance(given, pd.Series | dict):
        raise ValueError("given must be a Series or a dict, from the id of an area to its value.")
    given = pd.Series(given)
    strangers = given.index[~given.index.isin(areas.ids) | given.index.duplicated()]
    if len(strangers):
        raise ValueError(
            f"given has the ids {some(strangers)}, which are repeated or not in the graph. "
            f"The graph's ids start {some(areas.ids[:3])}."
        )
    if given.isna().any():
        raise ValueError(
            f"given is missing in areas {some(given.index[given.isna()])}. "
            "To have them drawn, leave them out with .dropna()."
        )
    values = areas.values(given.astype(object).reindex(areas.ids, fill_value=0), "given")
    return np.where(areas.ids.isin(given.index), values, np.nan)
