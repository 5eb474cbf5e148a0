import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph
from pyproj import Geod
from shapely import MultiPolygon, Point, box

import coursekit as ck

MEASURING = [
    ck.distances,
    lambda areas: ck.distance_graph(areas, 50),
    lambda areas: ck.knn_graph(areas, 1),
    ck.inverse_distance_graph,
]


def points(x, y, crs=4326):
    return gpd.GeoSeries(gpd.points_from_xy(x, y), crs=crs)


def swapped(areas):
    return areas.geometry.transform(lambda xy: xy[:, ::-1])


def test_distances_are_close_to_geodesics_all_over_the_globe():
    x, y = np.random.default_rng(0).uniform([-180, -90], [180, 90], (40, 2)).T
    i, j = np.indices((40, 40))
    geodesics = Geod(ellps="WGS84").inv(x[i], y[i], x[j], y[j])[2] / 1000
    assert np.allclose(ck.distances(points(x, y)), geodesics, rtol=0.006)


@pytest.mark.parametrize("crs", [4326, 3857, 2261], ids=["degrees", "Mercator", "feet"])
def test_kilometres_do_not_depend_on_the_coordinate_system(tracts, crs):
    centres = tracts.centroid[::10]
    xy = centres.get_coordinates().to_numpy() / 1000
    expected = np.linalg.norm(xy[:, None] - xy, axis=2)
    assert np.allclose(ck.distances(centres), expected)
    assert np.allclose(ck.distances(centres.to_crs(crs)), expected, rtol=0.006)


def test_an_area_cut_by_the_180th_meridian_stays_there():
    cut = MultiPolygon([box(179, -1, 180, 1), box(-180, -1, -179, 1)])
    found = ck.distances(gpd.GeoSeries([cut, Point(-179, 0)], crs=4326))
    assert found.loc[0, 1] == pytest.approx(111.2, abs=0.1)


def test_bands_partition_the_pairs_as_the_distances_say():
    areas = ck.datasets.nc_sids()
    d = ck.distances(areas).to_numpy()
    for lower, upper in [(0, 30), (30, 200), (200, np.inf)]:
        found = ck.distance_graph(areas, upper, lower=lower).sparse.toarray()
        assert np.array_equal(found, (lower < d) & (d <= upper))


def test_a_band_holds_its_upper_end_despite_rounding():
    line = np.c_[0.1 * np.arange(30), np.zeros(30)]
    found = ck.distance_graph(line, 0.2, lower=0.1, planar=True).sparse.toarray()
    assert np.array_equal(found, np.eye(30, k=2) + np.eye(30, k=-2))


def test_nearest_neighbours_match_libpysal_on_a_plane(tracts):
    expected = Graph.build_knn(tracts.centroid, 4).sparse.toarray()
    assert np.array_equal(ck.knn_graph(tracts.centroid, 4).sparse.toarray(), expected)
    either = ck.knn_graph(tracts.centroid, 4, symmetric=True).sparse.toarray()
    assert np.array_equal(either, np.maximum(expected, expected.T))


def test_nearest_means_nearest_on_the_ground():
    # At 70° north, two degrees east is nearer than one degree north.
    assert ck.knn_graph(points([0, 2, 0], [70, 70, 71]), 1).neighbors[0] == (1,)


def test_ties_are_all_kept():
    cells = np.indices((4, 4)).reshape(2, -1).T * 0.1
    assert ck.knn_graph(cells, 1, planar=True).equals(ck.grid_graph(4))


def test_duplicate_points():
    twins = points([10, 10, 10, 11], [50, 50, 50, 50])
    assert ck.knn_graph(twins, 1).neighbors == {0: (1, 2), 1: (0, 2), 2: (0, 1), 3: (0, 1, 2)}
    assert ck.distance_graph(twins, 1).neighbors == {0: (1, 2), 1: (0, 2), 2: (0, 1), 3: ()}
    with pytest.raises(ValueError, match="Areas 0, 1, 2 share their location"):
        ck.inverse_distance_graph(twins)


def test_inverse_distance_weights():
    found = ck.inverse_distance_graph([[0, 0], [3, 4], [3, 6]], power=2, upper=5, planar=True)
    assert np.allclose(found.sparse.toarray(), [[0, 1 / 25, 0], [1 / 25, 0, 1 / 4], [0, 1 / 4, 0]])


@pytest.mark.parametrize("measure", MEASURING)
@pytest.mark.parametrize(
    ("areas", "message"),
    [
        (points([-44, -43], [-20, -19], None), "look like degrees"),
        (points([5e5, 6e5], [4e6, 4e6], None), "unit of its coordinates is unknown"),
        (points([-44, -43], [-20, -19], 32723), "claims to be projected"),
        (points([5e5, 6e5], [4e6, 4e6]), "claims to be in degrees"),
        (swapped(ck.datasets.us_states()), "swapped.*none can pass"),
        (swapped(ck.datasets.nc_sids()), "swapped.*outside the region"),
        (points([1, np.nan], [1, 1]), "Areas 1 have a missing"),
    ],
)
def test_coordinates_that_cannot_be_trusted_are_refused(measure, areas, message):
    with pytest.raises(ValueError, match=message):
        measure(areas)


def test_tables_of_coordinates_keep_their_ids():
    table = pd.DataFrame({"x": [0, 3], "y": [0, 4]}, index=["b", "a"])
    assert ck.distances(table, planar=True).loc["a", "b"] == 5


MANY = np.c_[np.arange(20_000.0), np.zeros(20_000)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.distances(points([0, 1], [0, 1]), planar=True), "degrees for distances"),
        (lambda: ck.distances([1, 2, 3], planar=True), "two columns"),
        (lambda: ck.distances(MANY, planar=True), "ck.distance_graph"),
        (lambda: ck.inverse_distance_graph(MANY, planar=True), "smaller upper"),
        (lambda: ck.knn_graph(MANY, 10_000, planar=True), "smaller k"),
        (lambda: ck.knn_graph(MANY[:3], 3, planar=True), "only 2 others"),
        (lambda: ck.distance_graph(MANY, 1, lower=2, planar=True), "lower < upper"),
        (lambda: ck.inverse_distance_graph(MANY, power=-1, planar=True), "above 0"),
    ],
)
def test_bad_requests_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
