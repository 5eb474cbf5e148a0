"""Draw from the SAR error and spatial lag models (chapters 9 and 13)."""

from typing import Any

import numpy as np
import pandas as pd

from .. import _spectrum
from .._inputs import GraphLike, Seed, neighbours, one_of, require_dense, some, whole_number


def simulate_sar(
    graph: GraphLike,
    rho: float,
    *,
    trend: Any = 0.0,
    sigma2: Any = 1.0,
    model: str = "error",
    size: int | None = None,
    seed: Seed = None,
) -> Any:
    """Draw exactly from a simultaneous autoregression (chapters 9 and 13).

    With independent ε_i ~ N(0, σ²), the error model is y = trend + (I − ρW)⁻¹ε and the lag
    model is y = (I − ρW)⁻¹(trend + ε). One sparse factorisation serves all the draws.

    Parameters
    ----------
    graph : Graph, W or square matrix
        The weights W, used as given. An area without neighbours gets its trend plus its own ε.
    rho : float
        Strictly inside `rho_bounds`.
    trend : float, Series or array
        Xβ: one number, or one for each area.
    sigma2 : float, Series or array
        The variance of ε: one positive number, or one for each area.
    model : {"error", "lag"}
        Whether the trend stays outside the autoregression or passes through it.
    size : int, optional
        The number of independent draws.
    seed : int or Generator, optional
        The same seed gives the same ε, whatever `rho` and `model` are.

    Returns
    -------
    Series or DataFrame
        A row for each area and, with `size`, a column for each draw. The rows follow `trend`
        or `sigma2` if one is a Series, and otherwise the graph.

    Examples
    --------
    >>> graph = ck.datasets.six_areas_graph().transform("r")
    >>> draws = ck.simulate_sar(graph, 0.5, trend=1, model="lag", size=20_000, seed=1)
    >>> draws.mean(axis=1).round(1).tolist()  # 1 / (1 − ρ)
    [2.0, 2.0, 2.0, 2.0, 2.0, 2.0]
    """
    one_of("model", model, ["error", "lag"])
    areas = neighbours(graph)
    count = 1 if size is None else whole_number("size", size, 1)
    require_dense(areas.n, "Holding all the draws", "Draw them in batches.", columns=count)
    mean, variance = (
        areas.values(np.full(areas.n, value) if np.isscalar(value) else value, name)[:, None]
        for name, value in [("trend", trend), ("sigma2", sigma2)]
    )
    if (variance <= 0).any():
        raise ValueError(
            "sigma2 is a variance and must be positive, but is 0 or less in areas "
            f"{some(areas.ids[variance[:, 0] <= 0])}."
        )
    rho = _spectrum.valid_rho(areas.matrix, rho)

    noise = np.sqrt(variance) * np.random.default_rng(seed).standard_normal((count, areas.n)).T
    solve = _spectrum.factorise(areas.matrix, rho).solve
    draws = mean + solve(noise) if model == "error" else solve(mean + noise)

    rows = areas.series(np.arange(areas.n), trend if isinstance(trend, pd.Series) else sigma2)
    table = pd.DataFrame(draws[rows.to_numpy()], rows.index)
    return table[0].rename("y") if size is None else table
