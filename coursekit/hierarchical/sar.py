"""The SAR error model, fitted the Bayesian way with no random effects (chapter 14)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from patsy import EvalEnvironment

from .._inputs import Floats, GraphLike, Seed, require_dense
from ..regression.design import Design, design
from ..regression.jacobian import Jacobian
from .priors import GammaPrior, NormalPrior, check_precision, draw_precision, starting_precision
from .results import PosteriorSample, check_run, collect


def fit_bayesian_sar(
    formula: str,
    data: pd.DataFrame,
    graph: GraphLike,
    *,
    tau: GammaPrior | float,
    beta_mean: Any = 0.0,
    beta_cov: Any = None,
    weights: Any = None,
    draws: int = 5000,
    warmup: int = 500,
    chains: int = 4,
    seed: Seed = None,
) -> PosteriorSample:
    """Sample the posterior of the SAR error model (chapter 14).

    The model is that of `fit_sar`, with τ = 1/σ²: y = Xβ + u, u = ρWu + ε, and independent
    ε_i ~ N(0, 1 / (τ p_i)). The prior of ρ is uniform between its bounds. Each sweep draws β and
    τ from their full conditionals, and moves ρ by one Metropolis step.

    Parameters
    ----------
    formula, data, graph, weights
        As in `fit_sar`. An area without neighbours has u_i = ε_i.
    tau : GammaPrior or float
        The prior of the precision, or a value at which to hold it.
    beta_mean, beta_cov, draws, warmup, chains, seed
        As in `fit_hierarchical`. With row-standardised weights the data lose sight of the
        intercept as ρ nears 1, and under a flat prior its posterior variance can be infinite.
        Give `beta_cov`, or read its quantiles alone.

    Returns
    -------
    PosteriorSample
        With draws of ``beta``, ``rho`` and, unless it is fixed, ``tau``.

    Examples
    --------
    >>> tracts, graph = ck.datasets.ny8(), ck.datasets.ny8_graph()
    >>> fit = ck.fit_bayesian_sar("Z ~ PEXPOSURE + PCTAGE65P + PCTOWNHOME", tracts, graph,
    ...                           tau=ck.GammaPrior(1, 0.5), draws=1000, seed=1)
    >>> bool(0.04 < fit.draws["rho"].mean() < 0.05)
    True
    """
    given = design(formula, data, graph, weights, EvalEnvironment.capture(1))
    check_precision("tau", tau)
    prior = NormalPrior.of(beta_mean, beta_cov, given.names)
    require_dense(given.graph.n, "This sampler", "Use fit_sar, which has a sparse method.")
    check_run(draws, warmup, chains, len(given.names) + 2)
    jacobian = Jacobian.of(given.graph.matrix, "eigen")
    if not np.isfinite(jacobian.bounds).all():
        raise ValueError(
            "No chain of links in this graph returns to its start, so ρ has no bounds and cannot "
            "have a uniform prior. Make the links mutual, or use fit_sar."
        )
    rng = np.random.default_rng(seed)
    found = collect(_sweeps(given, jacobian, prior, tau, chains, rng), draws, warmup)
    if not isinstance(tau, GammaPrior):
        del found["tau"]
    return PosteriorSample("SAR error model", formula, found, {"beta": pd.Index(given.names)})


def _sweeps(
    given: Design,
    jacobian: Jacobian,
    prior: NormalPrior,
    prior_tau: GammaPrior | float,
    chains: int,
    rng: np.random.Generator,
) -> Iterator[dict[str, Floats]]:
    """Sweep for ever. Every unknown has a row for each chain."""
    y, X, p, W = given.y, given.X, given.weights, given.graph.matrix
    Wy, WX, trace = W @ y, W @ X, W.multiply(W.T).sum()
    lower, upper = jacobian.bounds
    rho = 0.9 * rng.uniform(lower, upper, chains)
    variance = float(np.mean(p * (y - X @ np.linalg.lstsq(X, y)[0]) ** 2))
    tau = starting_precision(prior_tau, variance, chains, rng)
    while True:
        r = rho[:, None]
        beta = prior.draw(X - r[..., None] * WX, y - r * Wy, np.outer(tau, p), rng)
        u, Wu = y - beta @ X.T, Wy - beta @ WX.T
        squares = (u - r * Wu) ** 2 @ p
        tau = draw_precision(prior_tau, len(y), squares, rng)

        # The step is 2.4 times the spread of ρ's conditional, judged by its curvature at ρ = 0.
        # It does not depend on the present ρ, so the proposal is symmetric.
        proposal = rho + 2.4 / np.sqrt(tau * (Wu**2 @ p) + trace) * rng.standard_normal(chains)
        proposal = np.where((lower < proposal) & (proposal < upper), proposal, rho)
        proposed_squares = (u - proposal[:, None] * Wu) ** 2 @ p
        gain = jacobian(proposal) - jacobian(rho) - tau / 2 * (proposed_squares - squares)
        rho = np.where(np.log(rng.random(chains)) < gain, proposal, rho)
        yield {"beta": beta, "rho": rho, "tau": tau}
