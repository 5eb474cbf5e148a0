"""Draw from the space-time autoregression (chapter 11)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import fft, sparse

from .. import _spectrum
from .._inputs import Floats, GraphLike, Seed, neighbours, require_dense, some
from .._progress import progress
from .structure import check_region, coefficients, time_eigenvalues, time_weights


def simulate_spacetime(
    graph: GraphLike,
    periods: int,
    *,
    rho_s: float = 0.0,
    rho_t: float = 0.0,
    rho_st: float = 0.0,
    time: str = "both",
    sigma2: Any = 1.0,
    seed: Seed = None,
) -> pd.DataFrame:
    """Draw one panel exactly from the space-time autoregression (chapter 11).

    The panel is u = (I − B)⁻¹ε, with B = ρ_S W_S + ρ_T W_T + ρ_ST W_S W_T and independent
    normal ε. Its mean is 0; add any trend afterwards. Only sparse n × n systems are solved.

    Parameters
    ----------
    graph
        The weights W, used as given. An area without neighbours is linked only to its own past
        and future.
    periods
        The number of periods T, two or more.
    rho_s, rho_t, rho_st
        The coefficients. Together they must keep every eigenvalue of I − B positive.
    time
        ``"both"`` or ``"past"``, as in `spacetime_weights`. With ``"past"`` the process starts
        from 0 just before the first period, and nothing stops it from being explosive.
    sigma2
        The variance of ε: one positive number, or one for each area.
    seed
        The same seed gives the same ε, whatever the coefficients.

    Returns
    -------
    DataFrame
        A row for each area and a column for each period, numbered from 1. The rows follow
        `sigma2` if it is a Series, and otherwise the graph.

    Examples
    --------
    >>> graph = ck.datasets.us_states_graph().transform("r")
    >>> ck.simulate_spacetime(graph, 30, rho_s=0.5, rho_t=0.2, seed=1).shape
    (48, 30)
    """
    areas = neighbours(graph)
    W, rho = areas.matrix, coefficients(rho_s, rho_t, rho_st)
    time_weights(periods, time)
    require_dense(areas.n, "Holding the panel", "Use fewer periods.", columns=periods)
    variance = areas.values(np.full(areas.n, sigma2) if np.isscalar(sigma2) else sigma2, "sigma2")
    if (variance <= 0).any():
        raise ValueError(
            "sigma2 is a variance and must be positive, but is 0 or less in areas "
            f"{some(areas.ids[variance <= 0])}."
        )
    nu = time_eigenvalues(periods, time)
    check_region(rho, 1 / np.array(_spectrum.bounds(W)), nu)

    noise = np.sqrt(variance) * np.random.default_rng(seed).standard_normal((periods, areas.n))
    u = _by_waves(noise, W, rho, nu) if time == "both" else _forwards(noise, W, rho)
    if not np.isfinite(u).all():
        raise ValueError("The process explodes. Use a smaller rho_t or rho_st, or fewer periods.")
    rows = areas.series(np.arange(areas.n), sigma2)
    return pd.DataFrame(u.T[rows.to_numpy()], rows.index, pd.RangeIndex(1, periods + 1))


def _by_waves(noise: Floats, W: sparse.csr_array, rho: Floats, nu: Floats) -> Floats:
    """G's eigenvectors are sine waves, and each wave's amplitudes follow a SAR of their own."""
    waves = fft.dst(noise, type=1, norm="ortho", axis=0)
    for k in progress(range(len(nu)), "Simulating"):
        own, shared = 1 - rho[1] * nu[k], rho[0] + rho[2] * nu[k]
        waves[k] = _spectrum.factorise(W, shared / own).solve(waves[k]) / own
    return fft.dst(waves, type=1, norm="ortho", axis=0)


def _forwards(noise: Floats, W: sparse.csr_array, rho: Floats) -> Floats:
    """Solve (I − ρ_S W) u_t = (ρ_T I + ρ_ST W) u_{t−1} + ε_t, one period after another."""
    solve, u = _spectrum.factorise(W, rho[0]).solve, [np.zeros(W.shape[0])]
    with np.errstate(over="ignore", invalid="ignore"):
        for innovation in noise:
            u.append(solve(rho[1] * u[-1] + rho[2] * (W @ u[-1]) + innovation))
    return np.array(u[1:])
