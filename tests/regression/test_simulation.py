"""Simulation, the fits to many replicates, and Morciani's figures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from libpysal.weights import lat2W
from scipy import sparse, stats
from statsmodels.tools.numdiff import approx_hess3

import coursekit as ck
from coursekit.regression import replicates

SIX = ck.datasets.six_areas_graph().transform("r")
ROOK = lat2W(10, 10).full()[0]
GRID = ROOK / ROOK.sum(axis=1, keepdims=True)
X = pd.DataFrame({"Intercept": 1.0, "x": np.linspace(-1, 1, 100)})
FITS = {"error": ck.fit_sar, "lag": ck.fit_lag, "car": ck.fit_car}


@pytest.mark.parametrize("model", ["error", "lag"])
def test_draws_have_the_exact_mean_and_covariance(model):
    W = sparse.block_diag([SIX.sparse, [[0]]]).toarray()  # with an island
    trend, variances, size = np.arange(7.0), np.linspace(0.5, 2, 7), 100_000
    draws = ck.simulate_sar(W, 0.7, trend=trend, sigma2=variances, model=model, size=size, seed=1)
    spread = np.linalg.inv(np.eye(7) - 0.7 * W)
    mean, S = spread @ trend if model == "lag" else trend, spread * variances @ spread.T
    assert (abs(draws.mean(axis=1) - mean) < 4 * np.sqrt(np.diag(S) / size)).all()
    error = np.sqrt((np.outer(np.diag(S), np.diag(S)) + S**2) / size)
    assert (abs(np.cov(draws) - S) < 4 * error).all()


def test_a_seed_fixes_the_draws_whatever_their_number():
    one, many = ck.simulate_sar(SIX, 0.5, seed=2), ck.simulate_sar(SIX, 0.5, size=3, seed=2)
    np.testing.assert_allclose(one, many[0])
    assert list(one.index) == [1, 2, 3, 4, 5, 6]


@given(st.permutations(range(1, 7)))
def test_draws_follow_the_rows_of_the_trend(order):
    trend = pd.Series(np.arange(6.0), range(1, 7))
    expected = ck.simulate_sar(SIX, 0.5, trend=trend, model="lag", seed=1)
    found = ck.simulate_sar(SIX, 0.5, trend=trend.loc[order], model="lag", seed=1)
    pd.testing.assert_series_equal(found, expected.loc[order])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": 1}, "strictly between"),
        ({"rho": [0.1, 0.2]}, "single number"),
        ({"sigma2": 0}, "positive"),
        ({"trend": np.nan}, "missing"),
        ({"trend": pd.Series(np.ones(6))}, "do not match"),
        ({"model": "car"}, "one of"),
        ({"size": 0}, "whole number"),
        ({"size": 10**9}, "batches"),
    ],
)
def test_simulation_refuses(options, message):
    with pytest.raises(ValueError, match=message):
        ck.simulate_sar(SIX, **{"rho": 0.5} | options)


@pytest.mark.parametrize("rho", [-0.8, 0.0, 0.9])
@pytest.mark.parametrize("model", FITS)
def test_replicates_equal_a_loop_of_single_fits(model, rho, monkeypatch):
    monkeypatch.setattr(replicates, "BATCH", 300)
    draws = ck.simulate_sar(GRID, rho, trend=X @ [2, 3], size=4, seed=5)
    together = ck.fit_replicates(draws, X, GRID, model=model)
    for r in draws:
        alone = FITS[model]("y ~ x", X.assign(y=draws[r]), GRID)
        for name in ["params", "bse", "rho", "rho_se", "sigma2", "llf", "llf_null", "lr_pvalue"]:
            found, expected = getattr(together, name).loc[r], getattr(alone, name)
            np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-6, err_msg=name)


@given(st.permutations(range(1, 7)), st.permutations(range(1, 7)))
def test_replicates_and_covariates_are_matched_by_id(first, second):
    draws = ck.simulate_sar(SIX, 0.3, size=3, seed=1)
    covariates = pd.DataFrame({"x": [1.0, 4, 2, 8, 5, 7]}, range(1, 7))
    found = ck.fit_replicates(draws.loc[first], covariates.loc[second], SIX)
    expected = ck.fit_replicates(draws, covariates, SIX)
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())


def test_replicates_on_a_bound_are_counted():
    draws = ck.simulate_sar(GRID, 0.5, size=3, seed=1)
    draws[1] = (-1.0) ** np.add.outer(np.arange(10), np.arange(10)).ravel()
    with pytest.warns(UserWarning, match="In 1 of 3 replicates"):
        fits = ck.fit_replicates(draws, X, GRID)
    assert fits.rho_se.isna().tolist() == [False, True, False]
    with pytest.warns(UserWarning, match="In 1 of 1 replicates"):
        ck.fit_replicates(draws[[1]], X, GRID)


def test_bad_replicates_are_named():
    draws = ck.simulate_sar(GRID, 0.5, size=3, seed=1)
    for responses, covariates, message in [
        (draws.mask(draws == draws.loc[7, 2]), X, "Column 2 of responses is missing.*: 7"),
        (draws.assign(flat=1.0), X, "exactly"),
        (draws.T, X, "3 rows"),
        (draws[0], X, "must be a table"),
        (draws, X.assign(twice=2 * X.x), "collinear: 'twice'"),
    ]:
        with pytest.raises(ValueError, match=message):
            ck.fit_replicates(responses, covariates, GRID)


def test_morcianis_information_matrix():
    """Any sample that has his estimates gives the same four entries of the information."""
    theta = np.array([2.005247, 3.251509, 0.3544561, 0.9230896])
    design, A = X.to_numpy(), np.eye(100) - theta[2] * GRID
    # Innovations orthogonal to AX, of length √(nσ²), for which the score for ρ is zero.
    free = np.linalg.svd(A @ design)[0][:, 2:]
    G = GRID @ np.linalg.inv(A)
    values, vectors = np.linalg.eigh(free.T @ (G + G.T) @ free / 2)
    share = (np.trace(G) / 100 - values[0]) / (values[-1] - values[0])
    e = free @ vectors[:, [0, -1]] @ np.sqrt(100 * theta[3] * np.array([1 - share, share]))
    y = design @ theta[:2] + np.linalg.solve(A, e)

    fit = ck.fit_sar("y ~ x", X.assign(y=y), GRID)
    assert [*fit.params, fit.rho, fit.sigma2] == pytest.approx(theta, abs=1e-6)
    assert (fit.bse**-2).round(4).tolist() == [45.1448, 16.0422]

    def density(t):
        A = np.eye(100) - t[2] * GRID
        return stats.multivariate_normal(design @ t[:2], t[3] * np.linalg.inv(A.T @ A)).logpdf(y)

    information = -approx_hess3(theta, density, 2e-4)
    assert (round(information[2, 3], 3), round(information[3, 3], 2)) == (11.755, 58.68)


def test_morcianis_wald_test_follows_from_the_inverse_of_his_matrix():
    upper = np.zeros((4, 4))
    upper[np.triu_indices(4)] = [
        *(45.14480, -7.105427e-09, 0.50547543, -8.322587e-05),
        *(16.04223, -0.01084038, -2.776801e-05),
        *(69.01823112, 11.75494508),
        58.68004,
    ]
    se = np.sqrt(np.linalg.inv(upper + np.triu(upper, 1).T)[2, 2])
    assert 0.3544561 / se == pytest.approx(2.893929, abs=1e-6)
    assert 0.3544561 + np.array([-1.96, 1.96]) * se == pytest.approx(
        [0.1143901, 0.5945221], abs=1e-7
    )
