"""A missing value, a constant variable, and ρ on its bound."""

import numpy as np
import pytest
from faults.calls import (
    CALLS,
    LABELLED,
    assert_refused,
    call,
    each_input,
    numbers,
    reached_by,
    sound,
    takes,
)

import coursekit as ck


# A map shows a missing value in grey, a join carries it over, and the GAL calls use only the ids.
@each_input(set(LABELLED) - {"areas"}, but=["choropleth", "read_areas", "read_graph", "write_gal"])
def test_a_missing_value_is_refused_and_its_area_named(name, key):
    holed = sound()[key].astype(float)
    holed.loc["a7"] = np.nan
    assert_refused(name, "a7", **{key: holed})


@reached_by("data")
@pytest.mark.parametrize("column", ["x", "response"])
def test_one_missing_cell_of_a_table_is_refused(name, column):
    holed = sound()["data"].astype(float)
    holed.loc["a7", ["x"] if column == "x" else ["y", "flag"]] = np.nan
    assert_refused(name, "a7", data=holed)


def test_a_grid_may_have_missing_cells():
    grid = (np.random.default_rng(3).random((9, 9)) < 0.5).astype(float)
    framed = np.pad(grid, 2, constant_values=np.nan)
    assert ck.log_odds_correlogram(framed, 2).equals(ck.log_odds_correlogram(grid, 2))
    assert ck.plots.draw_grid(framed).get_array().count() == 81


def test_a_constant_grid_is_refused():
    with pytest.raises(ValueError, match=r"(?i)constant|same|alike|both|only"):
        ck.log_odds_correlogram(np.ones((5, 5)), 2)


@pytest.mark.parametrize("name", [n for n in CALLS if n.startswith("fit_") and "data" in takes(n)])
def test_a_constant_covariate_is_refused(name):
    assert_refused(name, "constant|collinear|combination", data=sound()["data"].assign(x=2.0))


@each_input(["y", "data", "panel", "cases"])
def test_a_constant_variable_gives_numbers_or_is_refused(name, key):
    constant = sound()[key] * 0 + 1 if key != "data" else sound()[key].assign(y=1.0, flag=1)
    try:
        results = call(name, **{key: constant})
    except ValueError:
        assert_refused(name, "constant|exactly|no variation|same", **{key: constant})
    else:
        assert not name.startswith(("moran", "geary", "fit_", "correlogram", "distance_corr"))
        assert np.isfinite(numbers(results)).all()


@reached_by("rho")
@pytest.mark.parametrize("end", [0, -1], ids=["lower", "upper"])
def test_rho_on_its_bound_is_refused(name, end):
    bound = 1 / np.linalg.eigvalsh(sound()["graph"].sparse.toarray())[end]
    assert_refused(name, "strictly between|valid region", rho=bound)


# GeoBUGS's proper weights are made from a symmetric graph, whose bounds are tried above.
@pytest.mark.parametrize("name", [n for n in CALLS if "rho" in takes(n) and n != "car_proper"])
@pytest.mark.parametrize("apart", [False, True], ids=["whole", "islands"])
def test_rho_of_one_is_refused_on_row_standardised_weights(name, apart):
    inputs = sound(apart=apart)
    graph = inputs["graph"].transform("r")
    assert_refused(name, "strictly between|valid region", inputs, graph=graph, rho=1.0)


def use_as_counts(name, cases, population, areas, graph):
    expected = population * cases.sum() / population.sum()
    if name == "empirical_bayes":
        ck.empirical_bayes(cases, population)
    elif name == "scan_clusters":
        ck.scan_clusters(cases, expected, areas, replicates=0)
    else:
        ck.fit_disease_map("y ~ 1", areas.assign(y=cases), graph, expected=expected)


@pytest.mark.filterwarnings("error:Most counts")
@pytest.mark.parametrize("name", ["empirical_bayes", "scan_clusters", "fit_disease_map"])
@pytest.mark.parametrize(
    ("data", "cases", "people"), [("nc_sids", "SID74", "BIR74"), ("ny8", "Cases", "POP8")]
)
def test_rates_given_as_counts_earn_a_warning_and_shared_out_cases_do_not(
    name, data, cases, people
):
    areas, graph = getattr(ck.datasets, data)(), getattr(ck.datasets, f"{data}_graph")()
    use_as_counts(name, areas[cases], areas[people], areas, graph)
    with pytest.warns(UserWarning, match="If they are rates"):
        use_as_counts(name, 3000 * areas[cases] / areas[people], areas[people], areas, graph)
