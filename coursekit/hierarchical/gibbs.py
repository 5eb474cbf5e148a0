"""The Gibbs sampler of the Gaussian hierarchical model (chapter 14)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from patsy import EvalEnvironment
from scipy import linalg

from .._inputs import Floats, GraphLike, Seed, require_dense
from .._spectrum import valid_rho
from ..fields.car import car_precision
from ..regression.design import design
from .priors import GammaPrior, NormalPrior, check_precision, draw_precision, starting_precision
from .results import PosteriorSample, check_run, collect


def fit_hierarchical(
    formula: str,
    data: pd.DataFrame,
    graph: GraphLike,
    *,
    rho: float,
    tau_y: GammaPrior | float,
    tau_b: GammaPrior | float,
    beta_mean: Any = 0.0,
    beta_cov: Any = None,
    weights: Any = None,
    blocked: bool = True,
    draws: int = 5000,
    warmup: int = 500,
    chains: int = 4,
    seed: Seed = None,
) -> PosteriorSample:
    """Sample the posterior of a regression with a CAR effect and independent noise (chapter 14).

    The model is y = Xβ + b + ε. The spatial effect b is normal with mean 0 and precision τ_b Q,
    the noise is ε_i ~ N(0, 1 / (τ_y p_i)), and β ~ N(m, V). Q is as in `fit_car`: D − ρA for a
    row-standardised graph, and I − ρW for a symmetric one.

    Parameters
    ----------
    formula, data, graph
        As in `fit_car`. The effect of an island is independent of the rest, with precision τ_b.
    rho : float
        Held fixed, strictly inside `rho_bounds`. Chapter 15 has the intrinsic prior, ρ = 1.
    tau_y, tau_b : GammaPrior or float
        The prior of each precision, or a value at which to hold it.
    beta_mean : float, sequence, dict or Series
        The prior mean m: one number for all the coefficients, or one each, in order or by name.
    beta_cov : float, sequence, dict, Series or matrix, optional
        The prior covariance V, or its diagonal. Without it the prior of β is flat.
    weights : str, Series or array, optional
        Case weights p, as in `fit_sar`. They act on the noise alone.
    blocked : bool
        Whether to draw β and b together. Drawing each given the other has the same posterior, but
        mixes far more slowly when ρ is near its upper bound.
    draws, warmup, chains : int
        Each chain throws away `warmup` sweeps and keeps the next `draws`.
    seed : int or Generator, optional
        The same seed gives the same draws.

    Returns
    -------
    PosteriorSample
        With draws of ``beta``, ``b``, and each of ``tau_y`` and ``tau_b`` that is not fixed.

    Examples
    --------
    >>> states = ck.datasets.us_states().join(ck.datasets.us_sat())
    >>> graph, prior = ck.datasets.us_states_graph().transform("r"), ck.GammaPrior(1, 100)
    >>> fit = ck.fit_hierarchical("SATV ~ np.log(percent)", states, graph, rho=0.99,
    ...                           tau_y=prior, tau_b=prior, draws=1000, seed=1)
    >>> fit.draws["b"].shape
    (4, 1000, 48)
    >>> fit.summary().index.tolist()
    ['Intercept', 'np.log(percent)', 'tau_y', 'tau_b']
    """
    given = design(formula, data, graph, weights, EvalEnvironment.capture(1))
    areas, p = given.graph, given.weights
    check_precision("tau_y", tau_y)
    check_precision("tau_b", tau_b)
    prior = NormalPrior.of(beta_mean, beta_cov, given.names)
    require_dense(areas.n, "This sampler", "Use fit_car, or the sparse priors of chapter 15.")
    check_run(draws, warmup, chains, areas.n)
    if isinstance(rho, str):
        raise ValueError(
            f"rho must be a number inside its bounds, such as 0.99, not {rho!r}. "
            "For the intrinsic prior use ck.bayes.car_normal."
        )
    Q = car_precision(areas, valid_rho(areas.matrix, rho)).toarray()

    # U′QU = diag(q) and U′PU = I. In the basis of U's columns every n × n matrix is diagonal.
    q, U = linalg.eigh(Q, np.diag(p))
    U *= np.where(np.sqrt(np.arange(areas.n)) @ U < 0, -1, 1)  # LAPACK's signs vary by machine
    y, X = U.T @ (p * given.y), U.T * p @ given.X
    rng = np.random.default_rng(seed)
    found = collect(_sweeps(y, X, q, prior, tau_y, tau_b, blocked, chains, rng), draws, warmup)

    found["b"] = found["b"] @ U[areas.series(np.arange(areas.n), data).to_numpy()].T
    for name, precision in [("tau_y", tau_y), ("tau_b", tau_b)]:
        if not isinstance(precision, GammaPrior):
            del found[name]
    labels = {"beta": pd.Index(given.names), "b": areas.series(given.y, data).index}
    return PosteriorSample(f"Hierarchical CAR model (ρ = {rho:g})", formula, found, labels)


def _sweeps(
    y: Floats,
    X: Floats,
    q: Floats,
    prior: NormalPrior,
    prior_y: GammaPrior | float,
    prior_b: GammaPrior | float,
    blocked: bool,
    chains: int,
    rng: np.random.Generator,
) -> Iterator[dict[str, Floats]]:
    """Sweep for ever, with Q = diag(q). Every unknown has a row for each chain."""
    n = len(y)
    variance = float(np.mean((y - X @ np.linalg.lstsq(X, y)[0]) ** 2))
    tau_y = starting_precision(prior_y, variance, chains, rng)
    tau_b = starting_precision(prior_b, variance * q.mean(), chains, rng)
    b = rng.standard_normal((chains, n)) / np.sqrt(np.outer(tau_b, q))
    while True:
        of_noise, of_effect = np.outer(tau_y, np.ones(n)), np.outer(tau_b, q)
        if blocked:  # with b integrated out, the variances of effect and noise add
            beta = prior.draw(X, y, 1 / (1 / of_noise + 1 / of_effect), rng)
        else:
            beta = prior.draw(X, y - b, of_noise, rng)
        u, C = y - beta @ X.T, of_noise + of_effect
        b = of_noise * u / C + rng.standard_normal((chains, n)) / np.sqrt(C)
        tau_y = draw_precision(prior_y, n, np.vecdot(u - b, u - b), rng)
        tau_b = draw_precision(prior_b, n, b**2 @ q, rng)
        yield {"beta": beta, "b": b, "tau_y": tau_y, "tau_b": tau_b}
