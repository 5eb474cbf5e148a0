"""How the fits read a formula, a table and case weights, and what they refuse."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coursekit as ck

GRAPH = ck.datasets.us_states_graph()
STATES = ck.datasets.us_states().join(ck.datasets.us_sat())
each_fit = pytest.mark.parametrize("fit", [ck.fit_sar, ck.fit_car, ck.fit_lag])


def spoiled(column, value, dtype=float):
    data = STATES.astype({column: dtype})
    data.loc["OH", column] = value
    return data


@each_fit
@given(order=st.permutations(list(STATES.index)), form=st.sampled_from(["name", "series", "array"]))
def test_rows_are_matched_by_id_and_come_back_as_given(fit, order, form):
    shuffled = STATES.loc[order]
    weights = {"name": "pop", "series": STATES["pop"], "array": shuffled["pop"].to_numpy()}[form]
    expected = fit("SATV ~ percent", STATES, GRAPH, weights="pop")
    found = fit("SATV ~ percent", shuffled, GRAPH, weights=weights)
    assert found.llf == pytest.approx(expected.llf)
    for part in ["trend", "signal", "fittedvalues", "resid"]:
        pd.testing.assert_series_equal(getattr(found, part), getattr(expected, part).loc[order])


def test_a_series_of_weights_follows_the_table_when_the_graph_has_no_ids():
    weights = STATES["pop"].sort_values()
    found = ck.fit_sar("SATV ~ percent", STATES, GRAPH.sparse, weights=weights)
    assert found.llf == pytest.approx(
        ck.fit_sar("SATV ~ percent", STATES, GRAPH, weights="pop").llf
    )


@each_fit
def test_the_formula_sees_the_callers_names(fit):
    def thousands(x):
        return x / 1000

    data = STATES.assign(a=np.log(STATES.percent), b=STATES["pop"] / 1000, c=STATES.pay > 30)
    found = fit("SATV ~ np.log(percent) + thousands(pop) + C(c)", data, GRAPH)
    assert found.llf == pytest.approx(fit("SATV ~ a + b + I(1.0 * c)", data, GRAPH).llf)
    assert "C(c)[T.True]" in found.params


def test_matrices_named_like_formula_functions_do_not_hide_them():
    I = Q = C = np.eye(48)  # noqa: F841
    found = ck.fit_sar('SATV ~ I(pay**2) + Q("percent") + C(pay > 30)', STATES, GRAPH)
    data = STATES.assign(a=STATES.pay**2, b=STATES.pay > 30)
    assert found.llf == pytest.approx(ck.fit_sar("SATV ~ a + percent + b", data, GRAPH).llf)


@pytest.mark.parametrize("dtype", ["int32", "Int32", "uint32"])
def test_narrow_integers_do_not_overflow_in_a_formula(dtype):
    people = (1000 * STATES["pop"]).round()
    found, expected = (
        ck.fit_sar("SATV ~ I(people**2)", STATES.assign(people=people.astype(each)), GRAPH)
        for each in (dtype, float)
    )
    pd.testing.assert_series_equal(found.params, expected.params, atol=0)


def test_a_missing_value_in_an_unused_column_is_harmless():
    found = ck.fit_sar("SATV ~ percent", spoiled("pay", np.nan), GRAPH)
    assert found.llf == ck.fit_sar("SATV ~ percent", STATES, GRAPH).llf


@pytest.mark.parametrize("dtype", ["Float64", "Int64"])
def test_nullable_columns_are_read_as_numbers(dtype):
    found = ck.fit_sar("SATV ~ percent", STATES.astype({"percent": dtype, "SATV": dtype}), GRAPH)
    assert found.llf == ck.fit_sar("SATV ~ percent", STATES, GRAPH).llf


@each_fit
@pytest.mark.parametrize(
    ("formula", "data", "options", "message"),
    [
        ("SATV ~ pay", spoiled("SATV", np.nan), {}, "SATV is missing.*'OH'"),
        ("SATV ~ center(pay)", spoiled("pay", pd.NA, "Float64"), {}, "pay is missing in 1.*'OH'"),
        ("SATV ~ C(name)", spoiled("name", None, object), {}, "name is missing.*'OH'"),
        ("SATV ~ pay", spoiled("pay", np.inf), {}, "pay is missing or infinite.*'OH'"),
        ("SATV ~ np.log(pay)", spoiled("pay", 0), {}, "infinite.*'OH'"),
        ("SATV ~ np.log(pay)", spoiled("pay", -1), {}, "missing.*'OH'"),
        ("SATV ~ pay", STATES.assign(SATV=3), {}, "SATV is constant"),
        ("SATV ~ pay", STATES.assign(pay=3), {}, "collinear: 'pay'"),
        ("SATV ~ pay + I(2 * pay)", STATES, {}, r"collinear: 'I\(2 \* pay\)'"),
        ("SATV ~ I(SATV / 2)", STATES, {}, "exactly"),
        ("SATV ~ name", STATES, {}, "too few"),
        ("name ~ pay", STATES, {}, "one numeric column"),
        ("SATV ~ salary", STATES, {}, "'salary' is not defined"),
        ("SATV", STATES, {}, "formula must be"),
        ("SATV ~ pay", STATES.drop("OH"), {}, "not in data: 'OH'"),
        ("SATV ~ pay", STATES.reset_index(), {}, "do not match"),
        ("SATV ~ pay", STATES.to_numpy(), {}, "DataFrame"),
        ("SATV ~ pay", spoiled("pop", 0), {"weights": "pop"}, "positive.*'OH'"),
        ("SATV ~ pay", spoiled("pop", np.nan), {"weights": "pop"}, "weights is missing.*'OH'"),
        ("SATV ~ pay", STATES, {"weights": "people"}, "'people'"),
        ("SATV ~ pay", STATES, {"weights": [1, 2]}, "2 rows"),
        ("SATV ~ pay", STATES, {"weights": GRAPH}, "goes in graph"),
        ("SATV ~ pay", STATES, {"method": "LU"}, "method must be one of"),
    ],
)
def test_bad_input_is_named(fit, formula, data, options, message):
    with pytest.raises(ValueError, match=message):
        fit(formula, data, GRAPH, **options)


def test_a_graph_of_islands_is_refused():
    with pytest.raises(ValueError, match="no links"):
        ck.fit_sar("SATV ~ 1", STATES, np.zeros((48, 48)))
