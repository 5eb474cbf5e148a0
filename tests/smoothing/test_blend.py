import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coursekit as ck

SIX = ck.datasets.six_areas_graph()
Y = pd.Series([9.0, 7, 4, 3, 6, 1], index=range(1, 7), name="y")
#: Two pairs and an island.
PIECES = np.diag([1.0, 0, 1, 0], 1) + np.diag([1.0, 0, 1, 0], -1)


def test_the_neighbour_mean_is_libpysals_standardised_lag(tracts):
    graph = ck.inverse_distance_graph(tracts, upper=30)
    assert np.allclose(ck.neighbour_mean(tracts["Z"], graph), graph.transform("r").lag(tracts["Z"]))


def test_a_blend_by_hand():
    blend = ck.blend_with_neighbours(Y, SIX, 0.25)
    assert blend[[1, 6]].tolist() == pytest.approx([0.75 * 9 + 0.25 * 6.5, 0.75 * 1 + 0.25 * 3])
    pd.testing.assert_series_equal(ck.blend_with_neighbours(Y, SIX, 0), Y)


def test_an_island_keeps_its_value_and_components_do_not_mix():
    assert ck.neighbour_mean([1, 3, 10, 30, 7], PIECES).tolist() == [3, 1, 30, 10, 7]


def test_a_constant_map_is_unchanged():
    assert np.allclose(ck.blend_with_neighbours([4] * 6, SIX, 0.3), 4)


def test_the_chosen_alpha_is_near_the_one_with_the_least_true_error():
    rng = np.random.default_rng(0)
    graph = ck.grid_graph(100)
    truth = np.sin(np.indices((100, 100)).sum(axis=0)).ravel() * 2
    variances = rng.uniform(0.2, 2, truth.size)
    y = rng.normal(truth, np.sqrt(variances))
    alphas = np.linspace(0, 1, 101)
    errors = [np.sum((ck.blend_with_neighbours(y, graph, a) - truth) ** 2) for a in alphas]
    assert ck.choose_alpha(y, graph, variances) == pytest.approx(
        alphas[np.argmin(errors)], abs=0.03
    )


def test_alpha_ignores_islands_and_is_capped():
    assert ck.choose_alpha([1, 3, 5, 7, 99], PIECES, [1, 1, 1, 1, 500]) == 4 / 16
    assert ck.choose_alpha(Y, SIX, 100) == 1


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.permutations(range(6)), st.permutations(range(6)))
def test_shuffled_rows_change_nothing(order, other):
    shuffled, variances = Y.iloc[order], Y / 5
    expected = ck.blend_with_neighbours(Y, SIX, 0.4).iloc[order]
    pd.testing.assert_series_equal(ck.blend_with_neighbours(shuffled, SIX, 0.4), expected)
    assert ck.neighbour_mean(shuffled, SIX).equals(ck.neighbour_mean(Y, SIX).iloc[order])
    alpha = ck.choose_alpha(Y, SIX, variances)
    assert ck.choose_alpha(shuffled, SIX, variances.iloc[other]) == pytest.approx(alpha)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.blend_with_neighbours(Y, SIX, 1.5), "between 0 and 1"),
        (lambda: ck.blend_with_neighbours(Y, SIX, np.nan), "between 0 and 1"),
        (lambda: ck.neighbour_mean(Y.where(Y != 4), SIX), "missing or infinite in 1 of 6 areas: 3"),
        (lambda: ck.neighbour_mean(Y.rename({6: 7}), SIX), "do not match"),
        (lambda: ck.choose_alpha([2] * 6, SIX, 1), "constant"),
        (lambda: ck.choose_alpha(Y, SIX, -1), "negative"),
        (lambda: ck.choose_alpha(Y, SIX, [1, 2]), "one number for each area"),
        (lambda: ck.choose_alpha(Y, SIX, Y.where(Y != 4)), "variances is missing"),
        (lambda: ck.choose_alpha([1, 1, 2, 2, 3], PIECES, 1), "same map"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
