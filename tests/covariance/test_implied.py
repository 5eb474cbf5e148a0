import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse, stats

import coursekit as ck

BINARY = ck.datasets.us_states_graph()
STATES, DEGREES = BINARY.transform("r"), BINARY.cardinalities
ONE_WAY = np.array([[0, 1, 0, 0], [0, 0, 0.5, 0.5], [2, 0, 0, 0], [0, 1, 0, 0]])


@pytest.mark.parametrize("graph", [BINARY, STATES], ids=["binary", "standardised"])
@pytest.mark.parametrize("weights", [None, "pop"])
@pytest.mark.parametrize("model", ["car", "sar"])
def test_it_is_the_covariance_of_the_model_that_is_fitted(graph, weights, model):
    data = ck.datasets.us_sat().loc[graph.unique_ids]
    fitter = ck.fit_car if model == "car" else ck.fit_sar
    fit = fitter("SATV ~ np.log(percent)", data, graph, weights=weights)
    covariance = ck.implied_covariance(
        graph, fit.rho, model=model, sigma2=fit.sigma2, weights=weights and data[weights]
    )
    density = stats.multivariate_normal(fit.trend, covariance).logpdf(data["SATV"])
    assert density == pytest.approx(fit.llf, rel=1e-10)


def test_the_car_covariance_inverts_the_precision():
    covariance = ck.implied_covariance(STATES, -1.3, model="car", sigma2=3).to_numpy()
    product = ck.car_precision(STATES, -1.3, sigma2=3) @ covariance
    np.testing.assert_allclose(product, np.eye(48), atol=1e-12)


def test_two_areas_have_the_correlations_found_by_hand():
    pair = [[0, 1], [1, 0]]
    assert ck.neighbour_correlations(pair, 0.5, model="car").item() == pytest.approx(0.5)
    assert ck.neighbour_correlations(pair, 0.5, model="sar").item() == pytest.approx(0.8)


def test_the_states_have_107_pairs_and_a_lower_bound_of_minus_1_392():
    assert len(ck.neighbour_correlations(STATES, 0.5, model="car")) == 107
    assert ck.rho_bounds(STATES)[0] == pytest.approx(-1.392, abs=5e-4)


def test_four_pairs_are_positively_correlated_near_the_lower_bound():
    found = ck.neighbour_correlations(STATES, -1.39, model="car")
    assert (found > 0).sum() == 4
    assert found.idxmax() == ("MA", "VT")
    assert found.max() == pytest.approx(0.954, abs=5e-4)


@pytest.mark.parametrize("pairs", [[("ID", "MT"), ("ID", "NV")], [("AL", "FL"), ("MA", "NY")]])
def test_ranks_cross_as_rho_rises(pairs):
    ahead, behind = ck.neighbour_correlations(STATES, [0.2, 0.9], model="car").loc[pairs].to_numpy()
    assert ahead[0] > behind[0]
    assert ahead[1] < behind[1]


@pytest.mark.parametrize("model", ["car", "sar"])
def test_the_series_is_the_weighted_count_of_walks(model):
    W, d = STATES.sparse.toarray(), DEGREES.to_numpy()
    options = {"model": model, "weights": DEGREES if model == "sar" else None}
    terms = [
        (k + 1 if model == "sar" else 1) * 0.6**k * np.linalg.matrix_power(W, k) / d
        for k in range(90)
    ]
    for order in [0, 1, 3]:
        found = ck.implied_covariance(STATES, 0.6, order=order, **options)
        np.testing.assert_allclose(found, sum(terms[: order + 1]), atol=1e-14)
    np.testing.assert_allclose(
        ck.implied_covariance(STATES, 0.6, **options), sum(terms), atol=1e-13
    )


def test_tau_divides_the_car_series():
    W, d, tau = STATES.sparse.toarray(), DEGREES.to_numpy(), 4
    exact = np.linalg.inv(tau * np.diag(d) @ (np.eye(48) - 0.5 * W))
    series = ck.implied_covariance(STATES, 0.5, model="car", sigma2=1 / tau, order=60)
    np.testing.assert_allclose(series, exact, atol=1e-14)


def test_the_sar_series_converges_with_one_way_links_and_any_weights():
    options = {"model": "sar", "weights": [1, 2, 3, 4]}
    np.testing.assert_allclose(
        ck.implied_covariance(ONE_WAY, -0.4, order=80, **options),
        ck.implied_covariance(ONE_WAY, -0.4, **options),
    )
    pairs = ck.neighbour_correlations(ONE_WAY, 0.3, **options).index
    assert list(pairs) == [(0, 1), (0, 2), (1, 2), (1, 3)]


@given(st.permutations(range(48)), st.sampled_from(["car", "sar"]))
def test_shuffled_weights_give_the_same_answer_in_their_own_order(rows, model):
    shuffled = DEGREES.iloc[list(rows)]
    found = ck.implied_covariance(STATES, 0.7, model=model, weights=shuffled)
    expected = ck.implied_covariance(STATES, 0.7, model=model, weights=DEGREES)
    pd.testing.assert_frame_equal(found, expected.loc[shuffled.index, shuffled.index])


@pytest.mark.parametrize("model", ["car", "sar"])
def test_islands_and_components_are_independent(model):
    pair = np.array([[0, 1], [1, 0]])
    graph, alone = linalg.block_diag(pair, 0, pair), ck.implied_covariance(pair, 0.5, model=model)
    np.testing.assert_allclose(
        ck.implied_covariance(graph, 0.5, model=model), linalg.block_diag(alone, 1, alone)
    )
    assert list(ck.neighbour_correlations(graph, 0.5, model=model).index) == [(0, 1), (3, 4)]
    assert ck.neighbour_correlations(np.zeros((3, 3)), 0.5, model=model).empty


@pytest.mark.parametrize("function", [ck.implied_covariance, ck.neighbour_correlations])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rho": 1}, "strictly between"),
        ({"rho": np.nan}, "strictly between"),
        ({"rho": -1.2, "order": 5}, "converges only between -1 and 1"),
        ({"order": 2.5}, "whole number"),
        ({"model": "lag"}, "model must be one of"),
        ({"graph": ONE_WAY}, "needs a symmetric graph"),
        ({"graph": sparse.eye_array(20_000, k=1), "model": "sar"}, "covariance_series"),
        ({"weights": DEGREES - 1}, "0 or less in areas 'ME'"),
        ({"weights": DEGREES.drop("ME")}, "do not match"),
        ({"weights": DEGREES.where(DEGREES > 1)}, "missing"),
    ],
)
def test_bad_input_is_refused(function, changes, message):
    with pytest.raises(ValueError, match=message):
        function(**{"graph": STATES, "rho": 0.5, "model": "car"} | changes)


def test_a_bad_variance_is_refused():
    for sigma2 in [0, "1"]:
        with pytest.raises(ValueError, match="sigma2"):
            ck.implied_covariance(STATES, 0.5, model="car", sigma2=sigma2)
    triangle = (1 - np.eye(3)) / 2
    with pytest.raises(ValueError, match="no positive variance"):
        ck.neighbour_correlations(triangle, -0.99, model="sar", order=51)
