import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coursekit as ck

SIX = ck.datasets.six_areas_graph()
A = SIX.sparse.toarray()
D = np.diag(A.sum(axis=1))


def assert_moments(chain, mean, covariance):
    """Means and covariances are within four standard errors, found from 50 batches."""
    u = chain.to_numpy()[:, 100:] - np.asarray(mean)[:, None]
    for terms, exact in [(u, 0), (u[:, None] * u, covariance)]:
        batches = terms.reshape(*terms.shape[:-1], 50, -1).mean(axis=-1)
        error = batches.std(axis=-1, ddof=1) / np.sqrt(50)
        assert (np.abs(batches.mean(axis=-1) - exact) < 4 * error).all()
        assert error.max() < 0.03 * covariance.max()


def test_a_sweep_is_the_updates_made_one_area_at_a_time():
    chain = ck.gibbs_car(SIX, "intrinsic", start=[9, 7, 4, 3, 6, 1], sigma2=2, sweeps=3, seed=1)
    rng, y = np.random.default_rng(1), np.array([9.0, 7, 4, 3, 6, 1])
    for sweep in range(3):
        for i in range(6):
            y[i] = rng.normal(A[i] @ y / D[i, i], np.sqrt(2 / D[i, i]))
        assert chain[sweep].to_numpy() == pytest.approx(y)


def test_a_proper_chain_has_the_exact_covariance():
    trend = np.arange(6.0)
    chain = ck.gibbs_car(SIX.transform("r"), 0.8, trend=trend, sigma2=2, sweeps=20_100, seed=2)
    assert_moments(chain, trend, 2 * np.linalg.inv(D - 0.8 * A))


def test_unknown_areas_follow_the_conditional_normal_distribution():
    known = {6: 1.0, 1: 9.0}
    chain = ck.gibbs_car(SIX, 0.3, given=known, trend=4, sweeps=20_100, seed=3)
    S, free, held = np.linalg.inv(np.eye(6) - 0.3 * A), slice(1, 5), [0, 5]
    gain = S[free, held] @ np.linalg.inv(S[np.ix_(held, held)])
    assert_moments(chain.iloc[free], 4 + gain @ [5, -3], S[free, free] - gain @ S[held, free])
    assert (chain.loc[1] == 9).all() and (chain.loc[6] == 1).all()


def test_an_intrinsic_chain_wanders_but_its_contrasts_settle():
    chain = ck.gibbs_car(SIX, "intrinsic", sweeps=20_100, seed=4)
    assert chain.mean().std() > 5
    assert_moments(chain - chain.mean(), np.zeros(6), np.linalg.pinv(D - A))


def test_an_intrinsic_island_is_its_trend_unless_given():
    chain = ck.gibbs_car(np.zeros((2, 2)), "intrinsic", given={1: 7}, trend=3, start=9, sweeps=2)
    assert chain.to_numpy().tolist() == [[3, 3], [7, 7]]


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.permutations(range(6)))
def test_the_chain_follows_the_rows_of_the_start(order):
    def run(y):
        return ck.gibbs_car(SIX, 0.3, given=y[y > 5], start=y, sweeps=3, seed=5)

    y = pd.Series([9, 7, 4, 3, 6, 1], SIX.unique_ids)
    assert run(y.iloc[order]).equals(run(y).iloc[order])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"given": {0: 1.0}}, "not in the graph"),
        ({"given": pd.Series([1, 2], [3, 3])}, "repeated"),
        ({"given": {1: np.nan}}, "dropna"),
        ({"given": {1: "high"}}, "not numeric"),
        ({"given": [1, 2]}, "Series or a dict"),
        ({"start": [1, 2]}, "2 rows"),
        ({"sweeps": 0}, "whole number"),
        ({"sweeps": 10**9}, "shorter runs"),
        ({"rho": 1}, "strictly between"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        ck.gibbs_car(SIX.transform("r"), **{"rho": 0.5} | options)
