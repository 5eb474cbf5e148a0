import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse, stats

import coursekit as ck

SIX = ck.datasets.six_areas_graph()
A = SIX.sparse.toarray()
D = np.diag(A.sum(axis=1))
#: The six areas, a pair, and an island.
PIECES = linalg.block_diag(A, [[0, 1], [1, 0]], [[0]])


def standardised(matrix):
    return matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)


def assert_covariance(draws, exact):
    """Every second moment is within four standard errors of the exact one."""
    draws = np.asarray(draws)
    error = np.sqrt((exact**2 + np.outer(np.diag(exact), np.diag(exact))) / draws.shape[1])
    assert (np.abs(draws @ draws.T / draws.shape[1] - exact) <= 4 * error + 1e-12).all()


@pytest.mark.parametrize(
    ("graph", "rho", "expected"),
    [
        (SIX, 0.3, np.eye(6) - 0.3 * A),
        (SIX.transform("r"), -0.7, D + 0.7 * A),
        (SIX, "intrinsic", D - A),
        (SIX.transform("r"), "intrinsic", D - A),
        (3 * A, "intrinsic", 3 * (D - A)),
    ],
)
def test_precision_has_the_form_that_the_graph_implies(graph, rho, expected):
    assert ck.car_precision(graph, rho, sigma2=2).toarray() == pytest.approx(expected / 2)


@pytest.mark.parametrize("transform", ["b", "r"])
def test_precision_gives_the_likelihood_of_fit_car(tracts, ny_graph, transform):
    graph = ny_graph.transform(transform)
    fit = ck.fit_car("Z ~ PCTAGE65P", tracts, graph)
    Q = ck.car_precision(graph, fit.rho, sigma2=fit.sigma2).toarray()
    density = stats.multivariate_normal(fit.trend, np.linalg.inv(Q))
    assert density.logpdf(tracts["Z"]) == pytest.approx(fit.llf)


@pytest.mark.parametrize("rho", [-0.9, 0.0, 0.95])
def test_proper_draws_have_the_exact_covariance_with_an_island(rho):
    Q = np.diag(np.maximum(PIECES.sum(axis=1), 1)) - rho * PIECES
    draws = ck.simulate_car(standardised(PIECES), rho, trend=5, sigma2=3, size=50_000, seed=1)
    assert_covariance(draws - 5, 3 * np.linalg.inv(Q))


def test_draws_are_exact_when_the_precision_is_not_diagonally_dominant():
    draws = ck.simulate_car(A, 0.39, size=50_000, seed=2)
    assert_covariance(draws, np.linalg.inv(np.eye(6) - 0.39 * A))


def test_intrinsic_draws_sum_to_zero_in_each_component():
    draws = ck.simulate_car(PIECES, "intrinsic", sigma2=2, size=50_000, seed=3).to_numpy()
    for component in (slice(0, 6), slice(6, 8), slice(8, 9)):
        assert np.abs(draws[component].sum(axis=0)).max() < 1e-12
    assert_covariance(draws, 2 * np.linalg.pinv(np.diag(PIECES.sum(axis=1)) - PIECES))


def test_an_intrinsic_field_on_islands_alone_is_its_trend():
    assert ck.simulate_car(np.zeros((3, 3)), "intrinsic", trend=[1, 2, 3]).tolist() == [1, 2, 3]


@pytest.mark.parametrize(("rho", "lost"), [(0.24, 0), ("intrinsic", 1)])
def test_a_grid_too_large_for_a_dense_matrix(rho, lost):
    line = sparse.diags_array([np.ones(139)] * 2, offsets=[-1, 1])
    grid = sparse.kronsum(line, line)
    y = ck.simulate_car(grid, rho, seed=4).to_numpy()
    assert 0.001 < stats.chi2(140**2 - lost).cdf(y @ ck.car_precision(grid, rho) @ y) < 0.999


def test_one_seed_gives_nearly_the_same_field_at_nearly_the_same_rho(ny_graph):
    first, second = (ck.simulate_car(ny_graph, rho, seed=5) for rho in (0, 1e-6))
    assert 0 < (first - second).abs().max() < 1e-4


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.permutations(range(6)), st.sampled_from([0.3, "intrinsic"]))
def test_draws_follow_the_rows_of_the_trend(order, rho):
    trend = pd.Series(np.arange(6.0) * 10, SIX.unique_ids)
    shuffled = ck.simulate_car(SIX, rho, trend=trend.iloc[order], seed=6)
    assert shuffled.equals(ck.simulate_car(SIX, rho, trend=trend, seed=6).iloc[order])


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (SIX.transform("r"), {"rho": 1}, 'strictly between.*rho="intrinsic"'),
        (SIX, {"rho": 0.5}, "strictly between"),
        (SIX, {"rho": np.nan}, "strictly between"),
        (SIX, {"rho": "icar"}, "must be a number"),
        (SIX, {"rho": [0.1, 0.2]}, "single number"),
        (np.triu(A), {"rho": 0.1}, "symmetric"),
        (SIX, {"rho": 0.1, "sigma2": 0}, "positive"),
        (SIX, {"rho": 0.1, "sigma2": None}, "positive"),
        (SIX, {"rho": 0.1, "trend": pd.Series(np.ones(6))}, "do not match"),
        (SIX, {"rho": 0.1, "trend": [1, 2, 3, 4, 5, np.nan]}, "missing"),
        (SIX, {"rho": 0.1, "size": 10**9}, "batches"),
    ],
)
def test_bad_input_is_explained(graph, options, message):
    with pytest.raises(ValueError, match=message):
        ck.simulate_car(graph, **options)
