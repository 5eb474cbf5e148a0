"""GeoBUGS's kriging example: NUTS, exact integration and the published run."""

import jax
import numpy as np
import numpyro.distributions as dist
import pandas as pd
import pytest
from numpyro import sample
from scipy.spatial.distance import cdist

import coursekit as ck
from coursekit import bayes

X, Y, Z = ck.datasets.elevation().to_numpy().T


def midpoints(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def integrate(R, nodes, widths):
    """Posterior means and sds on a grid of correlation matrices, with β and τ integrated out."""
    both = np.column_stack([np.ones(52), Z])
    (ones, cross), (_, squares) = (both.T @ np.linalg.solve(R, both)).transpose(1, 2, 0)
    beta, shape = cross / ones, 0.001 + 51 / 2
    rate = 0.001 + (squares - cross * beta) / 2
    log_p = -(np.linalg.slogdet(R)[1] + np.log(ones)) / 2 - shape * np.log(rate)
    mass = widths * np.exp(log_p - log_p.max())
    mass /= mass.sum()
    values = nodes.assign(beta=beta)
    mean = mass @ values
    variance = mass @ (values - mean) ** 2
    variance["beta"] += mass @ (rate / (shape - 1) / ones)
    return mean, np.sqrt(variance)


@pytest.fixture(scope="module")
def exponential():
    phi, kappa = np.meshgrid(np.exp(midpoints(*np.log([0.05, 20]), 50)), midpoints(0.05, 1.95, 30))
    phi, kappa = phi.reshape(-1, 1, 1), kappa.reshape(-1, 1, 1)
    R = np.exp(-((phi * cdist(np.c_[X, Y], np.c_[X, Y])) ** kappa))
    return integrate(R, pd.DataFrame({"phi": phi.ravel(), "kappa": kappa.ravel()}), phi.ravel())


def test_nuts_matches_the_exact_posterior_within_monte_carlo_error(exponential):
    def model():
        beta = sample("beta", dist.ImproperUniform(dist.constraints.real, (), ()))
        tau = sample("tau", dist.Gamma(0.001, 0.001))
        phi, kappa = (
            sample("phi", dist.Uniform(0.05, 20)),
            sample("kappa", dist.Uniform(0.05, 1.95)),
        )
        sample("z", bayes.spatial_exp(beta, X, Y, tau, phi, kappa), obs=Z)

    mean, sd = exponential
    fit = bayes.run_nuts(model, {}, draws=800, dense_mass=True, target_accept=0.95, seed=1)
    table = fit.summary(*mean.index)
    assert table["ESS"].min() > 200
    assert (abs(table["mean"] - mean) < 4 * sd / np.sqrt(table["ESS"])).all()
    np.testing.assert_allclose(table["sd"][["phi", "kappa"]], sd[["phi", "kappa"]], rtol=0.15)


def test_the_published_means_are_near_the_exact_ones(exponential):
    """They agree to a quarter of a posterior sd, but not to the Monte Carlo error printed with
    them (0.0046 for κ and 0.33 for α). Chapter 16 says so, and this keeps it true."""
    alpha = midpoints(0.25, 48, 480)
    R = jax.lax.map(lambda a: bayes.spatial_disc(0, X, Y, 1, a).covariance_matrix, alpha)
    disc = integrate(np.asarray(R), pd.DataFrame({"alpha": alpha}), 1)
    for (mean, sd), published in [
        (exponential, {"phi": 0.291, "kappa": 1.393, "beta": 857.7}),
        (disc, {"alpha": 25.99, "beta": 881.2}),
    ]:
        assert (abs(pd.Series(published) - mean) < sd / 4).all()
    assert exponential[0]["kappa"] - 1.393 > 5 * 0.0046
    assert 25.99 - disc[0]["alpha"] > 5 * 0.33
