import geopandas as gpd
import pytest
import shapely

import coursekit as ck


@pytest.fixture
def row():
    """Squares of 1 km: a and b touch, c is 30 m from b, and d and e touch far away."""
    wests = {"a": 0, "b": 1000, "c": 2030, "d": 9000, "e": 10_000}
    shapes = [shapely.box(6e5 + x, 7.8e6, 6e5 + x + 1000, 7.801e6) for x in wests.values()]
    return gpd.GeoSeries(shapes, index=list(wests), crs="EPSG:31983")


def test_a_sound_map_has_no_advice():
    check = ck.check_map(ck.datasets.belo_horizonte())
    assert (check.advice, check.components, check.near) == ([], [98], [])
    assert check.centre.startswith("19.") and "° S, 43." in check.centre


@pytest.mark.parametrize("crs", ["EPSG:31983", "EPSG:4674"])
def test_gaps_are_measured_in_metres(row, crs):
    check = ck.check_map(row.to_crs(crs), tolerance=35)
    assert (check.islands, check.components, check.near) == (["c"], [2, 2, 1], [("b", "c")])
    assert "tolerance=35" in repr(check) and "separate parts" in repr(check)
    assert ck.check_map(row.to_crs(crs), tolerance=25).near == []


def test_a_closed_gap_is_not_reported_again(row):
    check = ck.check_map(row.iloc[::-1], ck.contiguity_graph(row, tolerance=50))
    assert (check.islands, check.near, check.components) == ([], [], [3, 2])


def test_bad_shapes_are_named_and_do_not_stop_the_check(row):
    corners = shapely.get_coordinates(row["a"])
    row["a"], row["d"] = shapely.Polygon(corners[[0, 1, 3, 2]]), None
    check = ck.check_map(row)
    assert (check.invalid, check.empty, check.islands) == (["a"], ["d"], ["c", "d", "e"])


def test_copies_and_outlines_are_named_but_slivers_are_not(row):
    row["b"] = row["b"].buffer(5)
    row["copy"], row["region"] = row["c"], shapely.union(row["d"], row["e"])
    assert ck.check_map(row).stacked == [("c", "copy"), ("d", "region"), ("e", "region")]


@pytest.mark.parametrize("tolerance", [-1, float("nan"), "100"])
def test_a_tolerance_must_be_a_distance(row, tolerance):
    with pytest.raises(ValueError, match="number of metres"):
        ck.check_map(row, tolerance=tolerance)


def test_a_graph_of_other_areas_leaves_borders_unlinked(row):
    wrong = ck.contiguity_graph(row.set_axis(list("acbde")))
    assert ck.check_map(row, wrong).unlinked == [("a", "b")]


def test_points_and_one_way_links(row):
    with pytest.raises(ValueError, match="pass a graph"):
        ck.check_map(row.centroid)
    assert ck.check_map(row.centroid, ck.knn_graph(row, 1)).one_way == [("c", "b")]


def test_coordinates_that_cannot_be_trusted(row):
    degrees = row.to_crs("EPSG:4674")
    for areas, words in [
        (degrees.set_crs(None, allow_override=True), "no coordinate system"),
        (degrees.set_crs("EPSG:31983", allow_override=True), "look like degrees"),
        (row.set_crs("EPSG:4674", allow_override=True), "claims to be in degrees"),
        (ck.datasets.us_states().geometry.transform(lambda xy: xy[:, ::-1]), "swapped"),
    ]:
        check = ck.check_map(areas)
        assert words in check.advice[0]
        assert check.near is None


def test_ids_stay_text_in_a_notebook(row):
    assert "<b>" not in ck.check_map(row.rename({"c": "<b>"}))._repr_html_()
