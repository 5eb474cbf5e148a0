"""Each sampler against a posterior found another way, within Monte Carlo error."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, special, stats

import coursekit as ck

BINARY = ck.datasets.us_states_graph()
STATES, A = BINARY.transform("r"), BINARY.sparse.toarray()
DATA = ck.datasets.us_sat().loc[BINARY.unique_ids]
FORMULA = "SATV ~ np.log(percent)"
y, X = DATA["SATV"].to_numpy(float), np.column_stack([np.ones(48), np.log(DATA["percent"])])
m, V = np.array([520, -20]), np.array([[400, -20], [-20, 25]])
D = np.diag(A.sum(axis=1))


def estimate(values):
    """The mean over chains and draws, and its standard error from the spread among chains."""
    means = np.asarray(values).mean(axis=1)
    return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(len(means))


def assert_mean(values, expected):
    mean, error = estimate(values)
    assert (abs(mean - expected) < 4.5 * error).all()
    assert (error < 0.04 * np.std(values, axis=(0, 1))).all()  # or the test would prove little


@pytest.mark.parametrize("blocked", [True, False])
@pytest.mark.parametrize(
    ("graph", "rho", "Q", "flat", "weighted"),
    [
        (STATES, 0.9, D - 0.9 * A, False, False),
        (STATES, -0.5, D + 0.5 * A, True, False),
        (BINARY, 0.1, np.eye(48) - 0.1 * A, False, True),
    ],
    ids=["standardised", "flat", "binary and weighted"],
)
def test_fixed_precisions_give_the_closed_form(graph, rho, Q, flat, weighted, blocked):
    p = np.linspace(0.3, 3, 48) if weighted else np.ones(48)
    options = {"weights": p} | ({} if flat else {"beta_mean": m, "beta_cov": V})
    options |= {"blocked": blocked, "draws": 400, "warmup": 100, "chains": 100, "seed": 1}
    fit = ck.fit_hierarchical(FORMULA, DATA, graph, rho=rho, tau_y=0.01, tau_b=0.02, **options)

    Z, prior = np.column_stack([X, np.eye(48)]), np.zeros((2, 2)) if flat else np.linalg.inv(V)
    precision = linalg.block_diag(prior, 0.02 * Q) + 0.01 * Z.T * p @ Z
    mean = np.linalg.solve(precision, np.r_[prior @ m, np.zeros(48)] + 0.01 * Z.T @ (p * y))
    assert set(fit.draws) == {"beta", "b"}
    draws = np.concatenate([fit.draws["beta"], fit.draws["b"]], axis=2)
    white = (draws - mean) @ np.linalg.cholesky(precision)
    assert_mean(white, 0)
    products, error = estimate((white.mT @ white / 400)[:, None])
    assert (abs(products - np.eye(50)) < 5 * error).all()
    assert error.max() < 0.03


@pytest.mark.parametrize("blocked", [True, False])
def test_free_precisions_match_numerical_integration(blocked):
    prior_y, prior_b = ck.GammaPrior(3, 200), ck.GammaPrior(2, 300)
    options = {"beta_mean": m, "beta_cov": V, "draws": 600, "chains": 60, "seed": 2}
    fit = ck.fit_hierarchical(
        FORMULA, DATA, STATES, rho=0.9, tau_y=prior_y, tau_b=prior_b, blocked=blocked, **options
    )

    effect, logs = np.linalg.inv(D - 0.9 * A), np.linspace(-8, -1.5, 32)
    densities, means = [], []
    for log_y, log_b in ((s, t) for s in logs for t in logs):
        total = X @ V @ X.T + effect / np.exp(log_b) + np.eye(48) / np.exp(log_y)
        solved = np.linalg.solve(total, y - X @ m)
        log_prior = 3 * log_y - 200 * np.exp(log_y) + 2 * log_b - 300 * np.exp(log_b)
        densities.append(log_prior - (np.linalg.slogdet(total)[1] + (y - X @ m) @ solved) / 2)
        means.append(
            np.r_[log_y, log_b, m + V @ X.T @ solved, effect @ solved / np.exp(log_b), log_y**2]
        )
    log_y, log_b = np.log(fit.draws["tau_y"]), np.log(fit.draws["tau_b"])
    draws = np.dstack([log_y, log_b, fit.draws["beta"], fit.draws["b"], log_y**2])
    assert_mean(draws, special.softmax(densities) @ np.array(means))


def test_free_precisions_match_numpyro():
    numpyro = pytest.importorskip("numpyro")
    import jax
    from numpyro import distributions as dist

    # Along the eigenvectors of the effects' covariance, the data are independent.
    effect, axes = np.linalg.eigh(np.linalg.inv(D - 0.99 * A))

    def model():
        beta = numpyro.sample("beta", dist.Normal(np.array([500.0, 0]), 100))
        tau_y = numpyro.sample("tau_y", dist.Gamma(1, 100))
        tau_b = numpyro.sample("tau_b", dist.Gamma(1, 100))
        total = effect / tau_b + 1 / tau_y
        numpyro.sample("y", dist.Normal(X @ beta @ axes, total**0.5), obs=y @ axes)

    start = numpyro.infer.init_to_value(values={"beta": 1.0 * m, "tau_y": 0.01, "tau_b": 0.01})
    kernel = numpyro.infer.NUTS(model, dense_mass=True, init_strategy=start)
    mcmc = numpyro.infer.MCMC(kernel, num_warmup=500, num_samples=80_000, progress_bar=False)
    with jax.enable_x64(True):
        mcmc.run(jax.random.PRNGKey(np.random.default_rng(0).integers(2**31)))
        theirs = {name: np.asarray(values) for name, values in mcmc.get_samples().items()}
    share = effect / (effect + (theirs["tau_b"] / theirs["tau_y"])[:, None])
    theirs["b"] = (y - theirs["beta"] @ X.T) @ axes * share @ axes.T  # its mean, given the rest

    prior = ck.GammaPrior(1, 100)
    options = {"beta_mean": [500, 0], "beta_cov": 100**2, "draws": 2500, "chains": 40, "seed": 3}
    fit = ck.fit_hierarchical(FORMULA, DATA, STATES, rho=0.99, tau_y=prior, tau_b=prior, **options)
    for name, ours in fit.draws.items():
        batches, centre = theirs[name].reshape(40, 2000, *ours.shape[2:]), ours.mean(axis=(0, 1))
        for power in [1] if name == "b" else [1, 2]:
            (a, error_a), (b, error_b) = (estimate((x - centre) ** power) for x in (ours, batches))
            error = np.hypot(error_a, error_b)
            assert (abs(a - b) < 4.5 * error).all(), (name, power)
            assert (error < 0.08 * ours.std(axis=(0, 1)) ** power).all(), (name, power)


@pytest.mark.parametrize(("graph", "weights"), [(STATES, None), (BINARY, "pop")])
def test_the_bayesian_sar_matches_numerical_integration(graph, weights):
    p = np.ones(48) if weights is None else (DATA["pop"] / DATA["pop"].mean()).to_numpy()
    options = {"beta_mean": m, "beta_cov": V, "draws": 500, "warmup": 100, "chains": 60, "seed": 4}
    fit = ck.fit_bayesian_sar(FORMULA, DATA, graph, tau=ck.GammaPrior(2, 200), weights=p, **options)

    edges, densities, means = np.linspace(*ck.rho_bounds(graph), 61), [], []
    for rho in (edges[1:] + edges[:-1]) / 2:
        K = np.linalg.inv(np.eye(48) - rho * graph.sparse.toarray())
        for tau in np.geomspace(0.002, 0.03, 20):
            total = X @ V @ X.T + K / p @ K.T / tau
            solved = np.linalg.solve(total, y - X @ m)
            likelihood = -(np.linalg.slogdet(total)[1] + (y - X @ m) @ solved) / 2
            densities.append(likelihood + np.log(tau) + stats.gamma.logpdf(tau, 2, scale=1 / 200))
            means.append(np.r_[rho, rho**2, tau, m + V @ X.T @ solved])
    rho = fit.draws["rho"]
    draws = np.dstack([rho, rho**2, fit.draws["tau"], fit.draws["beta"]])
    assert_mean(draws, special.softmax(densities) @ np.array(means))


def test_an_island_is_shrunk_on_its_own():
    graph = linalg.block_diag([[0, 1], [1, 0]], [[0, 1], [1, 0]], 0)
    data = pd.DataFrame({"y": [1, 2, -3, 0, 8]})
    options = {"draws": 100, "warmup": 0, "chains": 50, "seed": 5}
    fit = ck.fit_hierarchical("y ~ 0", data, graph, rho=0.5, tau_y=1, tau_b=3, **options)
    assert_mean(fit.draws["b"][..., 4], 2)
    assert_mean((fit.draws["b"][..., 4] - 2) ** 2, 1 / 4)
