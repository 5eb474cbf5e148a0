import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, sparse, stats

import coursekit as ck

SIX = ck.datasets.six_areas_graph()
STANDARDISED = SIX.transform("r")
GRAPHS = {
    "binary": SIX.sparse.toarray(),
    "with an island and a second component": linalg.block_diag(
        STANDARDISED.sparse.toarray(), 0, [[0, 1], [1, 0]]
    ),
    "one-way": np.roll(np.eye(7), 1, axis=1) * 0.7 + np.roll(np.eye(7), 3, axis=1) * 0.3,
}
PANEL = ck.simulate_spacetime(STANDARDISED, 8, rho_s=0.3, rho_t=0.1, seed=1)


def dense_filter(W, T, time, rho_s=0, rho_t=0, rho_st=0):
    C = np.eye(T, k=-1) + (time == "both") * np.eye(T, k=1)
    B = rho_s * np.kron(np.eye(T), W) + rho_t * np.kron(C, np.eye(len(W))) + rho_st * np.kron(C, W)
    return np.eye(len(B)) - B


def stacked(panel):
    return np.asarray(panel).ravel(order="F")


def test_the_weights_of_nine_areas_in_three_periods():
    W, one, zero = ck.grid_graph(3, 3).sparse.toarray(), np.eye(9), np.zeros((9, 9))
    W_S, W_T = (M.toarray() for M in ck.spacetime_weights(W, 3))
    np.testing.assert_array_equal(W_S, linalg.block_diag(W, W, W))
    for found, M in [(W_T, one), (W_S @ W_T, W)]:
        expected = np.block([[zero, M, zero], [M, zero, M], [zero, M, zero]])
        np.testing.assert_array_equal(found, expected)
    np.testing.assert_array_equal(
        ck.spacetime_weights(W, 3, time="past")[1].toarray(), np.tril(W_T)
    )


@pytest.mark.parametrize("time", ["both", "past"])
@pytest.mark.parametrize("name", GRAPHS)
def test_a_draw_solves_the_dense_system(name, time):
    W, rho = GRAPHS[name], {"rho_s": 0.15, "rho_t": 0.2, "rho_st": -0.04}
    variance = np.arange(1.0, len(W) + 1)
    u = ck.simulate_spacetime(W, 5, **rho, time=time, sigma2=variance, seed=3)
    noise = np.tile(np.sqrt(variance), 5) * np.random.default_rng(3).standard_normal(5 * len(W))
    np.testing.assert_allclose(dense_filter(W, 5, time, **rho) @ stacked(u), noise)


@pytest.mark.parametrize("time", ["both", "past"])
def test_draws_have_the_exact_covariance(time):
    W, copies = STANDARDISED.sparse.toarray(), 4000
    rho = {"rho_s": 0.4, "rho_t": 0.25, "rho_st": -0.1}
    # Unlinked maps are independent draws.
    many = sparse.block_diag([sparse.csr_array(W)] * copies, format="csr")
    u = ck.simulate_spacetime(many, 3, **rho, time=time, sigma2=2, seed=1).to_numpy()
    draws = u.reshape(copies, 6, 3).transpose(0, 2, 1).reshape(copies, 18)
    F = dense_filter(W, 3, time, **rho)
    exact = 2 * np.linalg.inv(F.T @ F)
    errors = np.sqrt((exact**2 + np.outer(exact.diagonal(), exact.diagonal())) / copies)
    assert (abs(draws.T @ draws / copies - exact) < 4 * errors).all()


@pytest.mark.filterwarnings("ignore:The estimate is on the edge")  # the identity holds there too
@pytest.mark.parametrize("reml", [False, True])
@pytest.mark.parametrize("time", ["both", "past"])
@pytest.mark.parametrize("form", ["additive", "product", "full"])
@pytest.mark.parametrize("name", GRAPHS)
def test_the_likelihood_is_a_dense_normal_density(name, form, time, reml):
    # One fixed panel: within 1e-6 of the edge, REML's cross products keep only five decimals.
    rng, shocks = (np.random.Generator(np.random.PCG64(2)) for _ in range(2))
    W, T = GRAPHS[name], 9
    n = len(W)
    x, p = rng.normal(size=(n, T)), rng.uniform(0.5, 2, n)
    panel = 3 + 2 * x + ck.simulate_spacetime(W, T, rho_s=0.2, rho_t=0.1, seed=shocks)
    fit = ck.fit_spacetime(
        panel, W, form=form, time=time, mean="period", covariates={"x": x}, weights=p, reml=reml
    )
    X, y = np.column_stack([np.kron(np.eye(T), np.ones((n, 1))), stacked(x)]), stacked(panel)
    F = dense_filter(W, T, time, **fit.rho)
    Q = (F.T * np.tile(p, T)) @ F / fit.sigma2
    K = linalg.null_space(X.T) if reml else np.eye(n * T)
    law = stats.multivariate_normal(K.T @ X @ fit.params, K.T @ np.linalg.inv(Q) @ K)
    assert fit.llf == pytest.approx(law.logpdf(K.T @ y), abs=1e-8)
    np.testing.assert_allclose(fit.params, np.linalg.solve(X.T @ Q @ X, X.T @ Q @ y))
    np.testing.assert_allclose(fit.bse**2, np.diag(np.linalg.inv(X.T @ Q @ X)))
    np.testing.assert_allclose(stacked(fit.resid), F @ stacked(panel - fit.trend))


def test_estimates_and_errors_match_a_dense_search_over_all_parameters():
    from statsmodels.tools.numdiff import approx_hess

    W, y = STANDARDISED.sparse.toarray(), stacked(PANEL)

    def loss(theta):
        F = dense_filter(W, 8, "both", *theta[:2])
        return -np.linalg.slogdet(F)[1] - stats.norm.logpdf(F @ (y - theta[2]), 0, theta[3]).sum()

    best = optimize.minimize(loss, [0, 0, 0, 1], method="Nelder-Mead", tol=1e-8)
    fit = ck.fit_spacetime(PANEL, STANDARDISED)
    np.testing.assert_allclose([*fit.rho, *fit.params, fit.sigma2**0.5], best.x, atol=1e-5)
    errors = np.sqrt(np.diag(np.linalg.inv(approx_hess(best.x, loss))))
    np.testing.assert_allclose(fit.rho_se, errors[:2], rtol=1e-3)
    assert fit.aic == pytest.approx(2 * best.fun + 8)
    least = np.linalg.eigvals(dense_filter(W, 8, "both", **fit.rho)).real.min()
    assert fit.margin == pytest.approx(least)
    assert "rho_t" in repr(fit) and "<table" in fit._repr_html_()


@pytest.mark.parametrize(
    ("form", "time", "truth"),
    [
        ("additive", "both", {"rho_s": 0.5, "rho_t": 0.2}),
        ("product", "both", {"rho_st": 0.35}),
        ("full", "past", {"rho_s": 0.6, "rho_t": 0.7, "rho_st": -0.42}),
    ],
)
def test_fits_recover_simulated_parameters(form, time, truth):
    W = ck.datasets.us_states_graph().transform("r").sparse
    rng = np.random.default_rng(1)
    panels = (
        ck.simulate_spacetime(W, 20, **truth, time=time, sigma2=2, seed=rng) for _ in range(120)
    )
    fits = [ck.fit_spacetime(panel + 5, W, form=form, time=time) for panel in panels]
    found = pd.DataFrame([[*fit.rho, *fit.params, fit.sigma2] for fit in fits])
    assert (abs(found.mean() - [*truth.values(), 5, 2]) < 0.55 * found.std()).all()
    errors = np.mean([[*fit.rho_se, *fit.bse] for fit in fits], axis=0)
    np.testing.assert_allclose(errors, found.std().iloc[:-1], rtol=0.35)


def test_reml_removes_the_bias_from_a_mean_for_each_period():
    def errors(reml):
        """By how many of its own standard errors a fit misses, on each of 25 panels."""
        for seed in range(25):
            panel = ck.simulate_spacetime(STANDARDISED, 60, rho_s=0.4, seed=seed)
            fit = ck.fit_spacetime(panel, STANDARDISED, form="space", mean="period", reml=reml)
            yield (fit.rho.item() - 0.4) / fit.rho_se.item()

    assert np.mean([*errors(reml=False)]) < -5
    assert abs(np.mean([*errors(reml=True)])) < 1


def test_a_large_panel_needs_no_dense_matrix():
    graph = ck.grid_graph(20, 20).transform("r")
    tracemalloc.start()
    fit = ck.fit_spacetime(ck.simulate_spacetime(graph, 100, rho_s=0.4, rho_t=0.2, seed=1), graph)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6  # the dense matrix would take 12.8 GB
    np.testing.assert_allclose(fit.rho, [0.4, 0.2], atol=0.015)


def test_the_valid_region_ends_where_the_dense_matrix_turns_singular():
    W, fit = GRAPHS["binary"], ck.fit_spacetime(PANEL, SIX)
    for direction in np.random.default_rng(0).normal(size=(10, 3)):
        top = np.linalg.eigvalsh(np.eye(48) - dense_filter(W, 8, "both", *direction))[-1]
        edge = pd.Series(direction / top, ["rho_s", "rho_t", "rho_st"])
        assert np.isfinite(fit.profile(**0.9999 * edge))
        assert np.isfinite(ck.simulate_spacetime(W, 8, **0.9999 * edge, seed=1)).all(axis=None)
        with pytest.raises(ValueError, match="outside the valid region"):
            fit.profile(**edge)
        with pytest.raises(ValueError, match="outside the valid region"):
            ck.simulate_spacetime(W, 8, **edge)


def test_a_maximum_on_the_edge_is_reported():
    panel = PANEL / 100 + np.array([[3], [2], [0], [-2], [1], [-5]])
    with pytest.warns(UserWarning, match="edge of the valid region"):
        fit = ck.fit_spacetime(panel, STANDARDISED, form="space", mean="period", reml=True)
    assert fit.rho.item() == pytest.approx(1, abs=1e-4) and fit.rho_se.isna().all()


@settings(max_examples=6)
@given(st.permutations(list(PANEL.index)))
def test_results_follow_the_order_of_labelled_rows(order):
    p, x = pd.Series(np.arange(1.0, 7), PANEL.index), PANEL**2
    plain = ck.fit_spacetime(PANEL, STANDARDISED, weights=p, covariates={"x": x})
    for weights, covariate in [
        (p, x.iloc[:, ::-1]),
        (p[order].to_numpy(), x.loc[order].to_numpy()),
    ]:
        fit = ck.fit_spacetime(
            PANEL.loc[order], STANDARDISED, weights=weights, covariates={"x": covariate}
        )
        pd.testing.assert_frame_equal(fit.resid, plain.resid.loc[order])
    a, b = (ck.simulate_spacetime(SIX, 3, rho_s=0.2, sigma2=s, seed=1) for s in (p, p[order]))
    pd.testing.assert_frame_equal(b, a.loc[order])


@pytest.mark.parametrize(
    "periods",
    [
        pd.date_range("2020-01-01", periods=8, freq="MS"),
        pd.period_range("2020Q1", periods=8, freq="Q"),
        list(map(str, range(5, 13))),
        list("hgfedcba"),
    ],
)
def test_periods_can_have_many_kinds_of_label(periods):
    fit = ck.fit_spacetime(PANEL.set_axis(periods, axis=1), SIX)
    assert fit.llf == ck.fit_spacetime(PANEL.to_numpy() + 0, SIX).llf


@pytest.mark.parametrize(
    ("panel", "options", "message"),
    [
        (PANEL.replace(PANEL.loc[3, 4], np.nan), {}, "period 4 is missing.*3"),
        (PANEL * 0 + 2, {}, "constant"),
        (PANEL.T, {}, "do not match"),
        (PANEL[1], {}, "pivot"),
        (PANEL.drop(columns=4), {}, "gap between 3 and 5"),
        (PANEL.iloc[:, ::-1], {}, "order of time"),
        (PANEL[[1, 1, 2]], {}, "twice"),
        (PANEL, {"form": "sum"}, "one of"),
        (PANEL, {"time": "future"}, "one of"),
        (PANEL, {"weights": [1, 1, 0, 1, 1, 1]}, "positive"),
        (PANEL, {"weights": SIX}, "goes in graph"),
        (PANEL, {"covariates": PANEL}, "dict"),
        (PANEL, {"covariates": {"Intercept": PANEL**2}}, "Rename"),
        (PANEL, {"covariates": {"t": PANEL * 0 + PANEL.columns}, "mean": "period"}, "'t' is"),
    ],
)
def test_bad_panels_are_refused(panel, options, message):
    with pytest.raises(ValueError, match=message):
        ck.fit_spacetime(panel, SIX, **options)


def test_impossible_models_are_refused():
    with pytest.raises(ValueError, match="no links"):
        ck.fit_spacetime(PANEL.to_numpy(), np.zeros((6, 6)))
    with pytest.raises(ValueError, match="Merge areas"):
        ck.fit_spacetime(np.zeros((20_000, 2)), sparse.eye_array(20_000, k=1))
    with pytest.raises(ValueError, match="explodes"):
        ck.simulate_spacetime(SIX, 400, rho_t=10, time="past", seed=1)
    with pytest.raises(ValueError, match="variance"):
        ck.simulate_spacetime(SIX, 4, sigma2=0)
