"""Rows in another order than the graph's, and ids that only one side has."""

import numpy as np
import pandas as pd
import pytest
from faults.calls import (
    CALLS,
    LABELLED,
    assert_refused,
    assert_same,
    call,
    each_input,
    expected,
    labelled,
    reached_by,
    sound,
    takes,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import coursekit as ck


@reached_by(*LABELLED)
@settings(max_examples=4)
@given(seed=st.integers(0, 2**32))
def test_shuffled_rows_change_nothing_but_the_order_of_the_results(name, seed):
    rng = np.random.default_rng(seed)
    shuffled = {key: sound()[key].iloc[rng.permutation(16)] for key in labelled(name)}
    results = call(name, **shuffled)
    assert_same(results, expected(name))
    leading = next((shuffled[key].index for key in LABELLED[:5] if key in shuffled), None)
    for result in results:
        by_area = isinstance(result, pd.Series | pd.DataFrame) and "a0" in result.index
        if by_area and leading is not None and result.index.nlevels == 1:
            assert result.index.tolist() == leading.tolist()


@pytest.mark.parametrize(
    "name", [n for n in CALLS if "graph" in takes(n) and "seed" not in takes(n)]
)
def test_the_order_of_the_graph_changes_nothing(name):
    areas = sound()["areas"].sample(frac=1, random_state=2)
    assert_same(call(name, graph=ck.contiguity_graph(areas)), expected(name))


# With one labelled input and no graph, there is nothing to match it to.
ALONE = [name for name in CALLS if len(labelled(name)) + ("graph" in takes(name)) < 2]


@each_input(LABELLED, but=ALONE)
@pytest.mark.parametrize("fault", ["lacking", "misspelt", "repeated"])
def test_ids_that_do_not_match_are_named(name, key, fault):
    data = sound()[key]
    changed = {
        "lacking": data.drop("a7"),
        "misspelt": data.rename(index={"a7": "a77"}),
        "repeated": data.rename(index={"a6": "a7"}),
    }
    assert_refused(name, "a7", **{key: changed[fault]})
