import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import coursekit as ck

A = ck.datasets.six_areas_graph().sparse.toarray()
DEGREE = A.sum(axis=1)


def conditionals_of(table):
    def log_conditional(i, y):
        return np.log(table[tuple(y)] / table.sum(axis=i)[tuple(np.delete(y, i))])

    return log_conditional


def normal(B, variance):
    return lambda i, y: stats.norm.logpdf(y[i], B[i] @ y, np.sqrt(variance[i]))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.permutations(range(4)), st.integers(2, 3), st.integers(0, 99))
def test_any_positive_joint_is_rebuilt_in_any_order(order, states, seed):
    table = np.random.default_rng(seed).dirichlet(np.ones(states**4)).reshape([states] * 4)
    joint = ck.brook_joint(conditionals_of(table), 4, states=range(states), order=order)
    assert joint.compatible and joint.discrepancy < 1e-12
    assert joint.probabilities.to_numpy() == pytest.approx(table.ravel())


def test_unnormalised_autologistic_conditionals_count_each_pair_once():
    joint = ck.brook_joint(lambda i, y: y[i] * (-1 + 0.8 * A[i] @ y), 6)
    maps = np.array(joint.probabilities.index.tolist())
    weight = np.exp(-maps.sum(axis=1) + 0.8 * np.sum(maps @ np.triu(A) * maps, axis=1))
    assert joint.probabilities.to_numpy() == pytest.approx(weight / weight.sum())


def test_states_may_be_words():
    joint = ck.brook_joint(lambda i, y: np.log(3) * (y[0] == y[1]), 2, states=["dry", "flooded"])
    assert joint.probabilities["flooded", "dry"] == pytest.approx(1 / 8)


def test_a_number_among_words_stays_a_number():
    def log_conditional(i, y):
        return np.log(3) * (y[i] == 0)

    joint = ck.brook_joint(log_conditional, 2, states=[0, "some"])
    assert joint.probabilities.tolist() == pytest.approx(np.array([9, 3, 3, 1]) / 16)
    ratio = ck.brook_log_ratio(log_conditional, [0, "some"], ["some", "some"])
    assert ratio == pytest.approx(np.log(3))


def test_incompatible_conditionals_give_a_different_table_in_each_order():
    def copying(i, y):
        agree = (0.8, 0.6)[i]
        return np.log(agree if y[0] == y[1] else 1 - agree)

    first, second = (ck.brook_joint(copying, 2, order=order) for order in [(0, 1), (1, 0)])
    assert first.probabilities.tolist() == pytest.approx(np.array([12, 8, 3, 32]) / 55)
    assert second.probabilities.tolist() == pytest.approx(np.array([24, 16, 6, 9]) / 55)
    assert not first.compatible and not second.compatible
    assert first.discrepancy == pytest.approx(32 / 35 - 0.6)
    assert "compatible     no" in repr(first)


def test_the_table_is_made_of_the_ratios_even_if_they_are_incompatible():
    def share(i, y):
        return y[i] * 2 * (A[i] @ y) / DEGREE[i]

    order = [3, 0, 5, 1, 4, 2]
    joint = ck.brook_joint(share, 6, order=order)
    ratios = [ck.brook_log_ratio(share, y, [0] * 6, order=order) for y in joint.probabilities.index]
    assert not joint.compatible
    assert np.log(joint.probabilities / joint.probabilities.iloc[0]).tolist() == pytest.approx(
        ratios
    )


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.permutations(range(6)))
def test_normal_conditionals_give_the_multivariate_normal(order):
    y, reference = np.array([9, 7, 4, 3, 6, 1]), np.linspace(-1, 1.3, 6)
    joint = stats.multivariate_normal(cov=np.linalg.inv(np.diag(DEGREE) - 0.7 * A))
    conditional = normal(0.7 * A / DEGREE[:, None], 1 / DEGREE)
    shuffled = pd.Series(reference).iloc[order]
    found = ck.brook_log_ratio(conditional, pd.Series(y), shuffled, order=order)
    assert found == pytest.approx(joint.logpdf(y) - joint.logpdf(reference))


def test_neighbour_averages_with_one_variance_depend_on_the_order():
    conditional = normal(A / DEGREE[:, None], np.ones(6))
    orders = itertools.islice(itertools.permutations(range(6)), 6)
    found = [ck.brook_log_ratio(conditional, [9, 7, 4, 3, 6, 1], [0] * 6, order=o) for o in orders]
    # Swapping areas 4 and 6 moves it by (b₆₄ − b₄₆) y₄ y₆ = 2, and 4 and 5 by nothing.
    assert np.ptp(found) == pytest.approx(2)


def flat(i, y):
    return 0.0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.brook_joint(lambda i, y: 0 if y[0] == y[1] else -np.inf, 2), "positivity"),
        (lambda: ck.brook_joint(flat, 15), "too many.*brook_log_ratio"),
        (lambda: ck.brook_joint(flat, 10**9), "too many"),
        (lambda: ck.brook_joint(flat, 2, states=[1, 1]), "different values"),
        (lambda: ck.brook_joint(flat, 2, states=3), "list the values"),
        (lambda: ck.brook_joint(flat, 2, order=[1, 2]), "from 0 to 1"),
        (lambda: ck.brook_log_ratio(flat, [1, 2], [0]), "shapes"),
        (lambda: ck.brook_log_ratio(flat, [1, np.nan], [0, 0]), "missing"),
        (lambda: ck.brook_log_ratio(flat, pd.Series({"a": 1}), pd.Series({"b": 1})), "match"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
