import itertools

import esda
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from libpysal.graph import Graph
from libpysal.weights import lat2W

import coursekit as ck

BOTH = pytest.mark.parametrize("test", [ck.moran, ck.geary])
Y = np.array([3.0, 1, 4, 1, 5, 9, 2])


def awkward_graph():
    """Unequal one-way weights, two components and an island."""
    W = np.zeros((7, 7))
    for i, j, w in [(0, 1, 1), (1, 0, 2), (1, 2, 0.5), (2, 3, 1), (3, 0, 3), (4, 5, 1), (5, 4, 1)]:
        W[i, j] = w
    return W


def by_definition(name, y, W):
    n, z = y.shape[-1], y - y.mean(axis=-1, keepdims=True)
    if name == "moran":
        return n / W.sum() * np.einsum("...i,ij,...j", z, W, z) / (z**2).sum(axis=-1)
    squares = (y[..., :, None] - y[..., None, :]) ** 2
    return (n - 1) / (2 * W.sum()) * (W * squares).sum(axis=(-1, -2)) / (z**2).sum(axis=-1)


@BOTH
@pytest.mark.parametrize("assumption", ["normality", "randomisation"])
@pytest.mark.parametrize("style", ["binary", "row_standardised"])
def test_matches_spdep(test, assumption, style, tracts, ny_graph, spdep):
    graph = ny_graph if style == "binary" else ny_graph.transform("r")
    result = test(tracts.Z, graph, assumption)
    for name, value in spdep[f"ny8_{style}"]["Z"][f"{test.__name__}_{assumption}"].items():
        assert getattr(result, name) == pytest.approx(value, rel=1e-7, abs=0)


def test_matches_esda():
    y = ck.datasets.hopkins().ravel().astype(float)
    theirs = esda.Moran(y, lat2W(40, 40), transformation="B", permutations=0)
    ours = ck.moran(y, lat2W(40, 40), alternative="two-sided")
    assert (ours.statistic, ours.variance, ours.pvalue) == pytest.approx(
        (theirs.I, theirs.VI_rand, theirs.p_rand), rel=1e-6
    )
    theirs = esda.Geary(y, lat2W(40, 40), transformation="B", permutations=0)
    ours = ck.geary(y, lat2W(40, 40), "normality")
    assert (ours.statistic, ours.variance, ours.pvalue) == pytest.approx(
        (theirs.C, theirs.VC_norm, theirs.p_norm), rel=1e-6
    )


@BOTH
def test_randomisation_moments_and_exact_test_equal_brute_force(test):
    W = awkward_graph()
    every = by_definition(test.__name__, np.array(list(itertools.permutations(Y))), W)
    result = test(Y, W, permutations="exact")
    assert result.islands == 1
    assert (result.statistic, result.expected, result.variance) == pytest.approx(
        (every[0], every.mean(), every.var())
    )
    stronger = (every - every[0]) * (1 if test is ck.moran else -1) >= -1e-10
    assert result.permutation_pvalue == pytest.approx(stronger.mean())


@BOTH
def test_normal_moments_match_simulation(test):
    W = awkward_graph()
    draws = by_definition(test.__name__, np.random.default_rng(0).normal(size=(100_000, 7)), W)
    result = test(Y, W, "normality")
    squares = (draws - result.expected) ** 2
    assert abs(draws.mean() - result.expected) < 4 * draws.std() / np.sqrt(len(draws))
    assert abs(squares.mean() - result.variance) < 4 * squares.std() / np.sqrt(len(draws))


def test_the_corrected_variance_on_a_three_by_three_grid():
    assert round(ck.moran(np.arange(9), lat2W(3, 3), "normality").variance, 4) == 0.0531


@BOTH
@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_random_permutations_approach_the_exact_test(test, alternative):
    exact = test(Y, awkward_graph(), alternative=alternative, permutations="exact")
    drawn = test(Y, awkward_graph(), alternative=alternative, permutations=40_000, seed=1)
    assert len(drawn.simulated) == 40_000
    assert drawn.permutation_pvalue == pytest.approx(exact.permutation_pvalue, abs=0.02)


@BOTH
def test_alternatives_and_the_smallest_permutation_pvalue(test):
    board = np.indices((6, 6)).sum(axis=0).ravel() % 2
    greater, less, both = (
        test(board, lat2W(6, 6), alternative=alternative, permutations=99, seed=0)
        for alternative in ("greater", "less", "two-sided")
    )
    assert less.pvalue < 1e-6
    assert (greater.pvalue, both.pvalue) == pytest.approx((1 - less.pvalue, 2 * less.pvalue))
    assert [t.permutation_pvalue for t in (greater, less, both)] == [1, 0.01, 0.02]


@BOTH
@given(order=st.permutations(range(1, 7)))
def test_shuffling_labelled_rows_changes_nothing(test, order):
    y, graph = pd.Series(Y[:6], range(1, 7)), ck.datasets.six_areas_graph()
    first, second = (test(v, graph, permutations=20, seed=3) for v in (y, y.loc[order]))
    assert (first.statistic, first.pvalue) == (second.statistic, second.pvalue)
    np.testing.assert_array_equal(first.simulated, second.simulated)


def test_the_graph_is_left_alone_and_units_do_not_matter():
    w = lat2W(3, 3)
    results = [ck.moran(np.arange(9.0) * unit, w).pvalue for unit in (1, 1e100, 1e-100)]
    assert results == pytest.approx([results[0]] * 3)
    assert w.transform == "O"
    assert w.s0 == 24


@BOTH
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.ones(7)}, "constant"),
        ({"y": [np.nan, *Y[1:]]}, "missing"),
        ({"y": Y[:5]}, "5 rows"),
        ({"graph": np.zeros((7, 7))}, "No area has a neighbour"),
        ({"graph": 1 - np.eye(7)}, "same value however"),
        ({"y": Y[:3], "graph": np.eye(3, k=1)}, "at least 4 areas"),
        ({"assumption": "normal"}, "assumption must be one of"),
        ({"alternative": "positive"}, "alternative must be one of"),
        ({"permutations": -1}, "whole number"),
        ({"y": np.arange(16), "graph": lat2W(4, 4), "permutations": "exact"}, "permutations=9999"),
        ({"y": pd.Series(Y), "graph": Graph.from_dicts({"a": ["b"], "b": ["a"]})}, "'a', 'b'"),
    ],
)
def test_bad_input_is_explained(test, change, message):
    with pytest.raises(ValueError, match=message):
        test(**({"y": Y, "graph": awkward_graph()} | change))


def test_the_result_shows_its_islands():
    assert "Areas without neighbours" in ck.moran(Y, awkward_graph())._repr_html_()
