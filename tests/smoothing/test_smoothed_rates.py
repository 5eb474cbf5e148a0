import numpy as np
import pandas as pd
import pytest
from esda.smoothing import Empirical_Bayes, Spatial_Empirical_Bayes
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import coursekit as ck

COUNTIES, GRAPH = ck.datasets.nc_sids(), ck.datasets.nc_sids_graph()
DEATHS, BIRTHS = COUNTIES["SID74"], COUNTIES["BIR74"]


def test_global_rates_match_esda_in_any_unit():
    expected = Empirical_Bayes(DEATHS, BIRTHS).r.ravel()
    assert np.allclose(ck.empirical_bayes(DEATHS, BIRTHS)["smoothed"], expected, atol=0)
    assert np.allclose(ck.empirical_bayes(DEATHS, BIRTHS / 1000)["smoothed"], 1000 * expected)


def test_local_rates_match_esda():
    deaths, births = COUNTIES["SID79"] + DEATHS, COUNTIES["BIR79"] + BIRTHS
    expected = Spatial_Empirical_Bayes(deaths.astype(float), births, GRAPH.to_W()).r.ravel()
    found = ck.empirical_bayes(deaths, births, graph=GRAPH)["smoothed"]
    assert np.allclose(found, expected, atol=0)


def test_the_moments_recover_a_known_spread_of_risks():
    rng = np.random.default_rng(1)
    N, risk = rng.uniform(0.3, 8, 50_000), rng.gamma(4, 0.5, 50_000)
    found = ck.empirical_bayes(rng.poisson(N * risk), N)
    assert found.loc[0, ["target", "variance"]].tolist() == pytest.approx([2, 1], abs=0.04)


def test_rates_that_vary_less_than_chance_all_become_the_pooled_rate():
    found = ck.empirical_bayes([2, 21, 39], [1, 10, 20])
    assert np.allclose(found["smoothed"], 2)
    assert (found["trust"] == 0).all()


def test_no_cases_give_zero():
    assert (ck.empirical_bayes([0, 0, 0], [1, 2, 3]) == 0).all(axis=None)
    local = ck.empirical_bayes(DEATHS, BIRTHS, graph=GRAPH)
    assert local["smoothed"].min() == 0
    assert local.notna().all(axis=None)


def test_an_island_keeps_its_raw_rate():
    graph = ck.datasets.nc_sids_graph("distance")
    found = ck.empirical_bayes(DEATHS + 1, BIRTHS, graph=graph).loc[graph.isolates]
    assert np.allclose(found["smoothed"], found["raw"], atol=0)


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.permutations(range(100)), st.sampled_from([None, GRAPH]))
def test_shuffled_rows_change_nothing(order, graph):
    expected = ck.empirical_bayes(DEATHS, BIRTHS, graph=graph).iloc[order]
    for births in (BIRTHS, BIRTHS.to_numpy()[order]):
        found = ck.empirical_bayes(DEATHS.iloc[order], births, graph=graph)
        pd.testing.assert_frame_equal(found, expected)
    limits = ck.funnel_limits(BIRTHS.iloc[order], 0.002)
    pd.testing.assert_frame_equal(limits, ck.funnel_limits(BIRTHS, 0.002).iloc[order])


@pytest.mark.parametrize("level", [0.95, 0.998])
def test_funnel_limits_are_the_tightest_that_keep_each_tail_small(level):
    N = np.geomspace(100, 50_000, 40)
    lower, upper = np.round(ck.funnel_limits(N, 0.002, level=level).to_numpy().T * N)
    law, tail = stats.poisson(0.002 * N), (1 - level) / 2
    assert np.all((law.cdf(lower - 1) <= tail) & (tail <= law.cdf(lower)))
    assert np.all((law.sf(upper) <= tail) & (tail <= law.sf(upper - 1)))


def test_a_funnel_around_zero_has_no_width():
    assert (ck.funnel_limits([10, 20], 0) == 0).all(axis=None)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.empirical_bayes([1, 2], [10, 0]), "0 or less in areas 1"),
        (lambda: ck.empirical_bayes([1, -9], [10, 10]), "negative in areas 1"),
        (lambda: ck.empirical_bayes([1, None], [10, 10]), "cases is missing"),
        (lambda: ck.empirical_bayes([1, 2], [10]), "one number for each area"),
        (lambda: ck.empirical_bayes([], []), "one number for each area"),
        (lambda: ck.empirical_bayes(DEATHS, BIRTHS[1:]), "population do not match"),
        (lambda: ck.empirical_bayes(DEATHS[1:], BIRTHS[1:], graph=GRAPH), "do not match"),
        (lambda: ck.empirical_bayes(DEATHS.to_numpy(), BIRTHS), "both as Series"),
        (lambda: ck.funnel_limits([10, np.nan], 0.1), "population is missing"),
        (lambda: ck.funnel_limits([10], 0.1, level=95), "such as 0.95"),
        (lambda: ck.funnel_limits(BIRTHS, DEATHS / BIRTHS), "one number"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
