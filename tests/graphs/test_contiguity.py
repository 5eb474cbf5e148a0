import geopandas as gpd
import numpy as np
import pytest
import shapely
from libpysal.graph import Graph
from libpysal.weights import lat2W
from shapely import Polygon, box

import coursekit as ck


def pairs(graph):
    return {(i, j) for (i, j), weight in graph.adjacency.items() if weight and i < j}


@pytest.mark.parametrize("rook", [True, False])
@pytest.mark.parametrize("shape", [(3, 5), (4, 4), (1, 4), (4, 1)])
def test_a_grid_matches_libpysal(shape, rook):
    graph = ck.grid_graph(*shape, rook=rook)
    assert np.array_equal(graph.sparse.toarray(), lat2W(*shape, rook=rook).full()[0])
    assert list(graph.unique_ids) == list(range(graph.n))


def test_a_grid_of_one_cell_is_an_island():
    assert list(ck.grid_graph(1).isolates) == [0]


@pytest.mark.parametrize(("rook", "links"), [(False, 1624), (True, 1528)])
def test_new_york_matches_libpysal(tracts, rook, links):
    graph = ck.contiguity_graph(tracts, rook=rook)
    assert graph.n_edges == links
    assert pairs(graph) == pairs(Graph.build_contiguity(tracts, rook=rook))


def test_the_six_areas_give_their_published_graph():
    found = ck.contiguity_graph(ck.datasets.six_areas(), rook=True)
    assert pairs(found) == pairs(ck.datasets.six_areas_graph())


@pytest.mark.parametrize("angle", [0, 17, 33, 71])
def test_t_junctions_share_no_vertex_but_are_neighbours(angle):
    bricks = gpd.GeoSeries([box(0, 0, 9, 1), box(1, 1, 4, 2), box(4, 1, 7, 2), box(7, 2, 8, 3)])
    bricks = bricks.rotate(angle, origin=(0, 0)).translate(500_000, 4_000_000)
    assert pairs(ck.contiguity_graph(bricks, rook=True)) == {(0, 1), (0, 2), (1, 2)}
    assert pairs(ck.contiguity_graph(bricks)) == {(0, 1), (0, 2), (1, 2), (2, 3)}


def test_a_bow_tie_keeps_both_its_neighbours():
    bow = Polygon([(0, 0), (2, 1), (2, 0), (0, 1)])
    shapes = gpd.GeoSeries([bow, box(-1, 0, 0, 1), box(2, 0, 3, 1)])
    assert pairs(ck.contiguity_graph(shapes, rook=True)) == {(0, 1), (0, 2)}
    assert not shapes.is_valid[0]  # only a copy is mended


@pytest.mark.parametrize("rook", [True, False])
@pytest.mark.parametrize("crs", [32633, 4326])
def test_a_tolerance_restores_a_grid_with_gaps_and_slivers(rook, crs):
    rng = np.random.default_rng(0)
    cells = [box(x, -y, x + 1, 1 - y) for y in range(4) for x in range(4)]
    shaken = shapely.transform(cells, lambda xy: 1000 * xy.round() + [5e5, 66e5])
    shaken = [Polygon(np.array(c.exterior.coords)[:4] + rng.uniform(-1, 1, (4, 2))) for c in shaken]
    areas, truth = gpd.GeoSeries(shaken, crs=32633).to_crs(crs), pairs(ck.grid_graph(4, rook=rook))
    assert pairs(ck.contiguity_graph(areas, rook=rook)) != truth
    assert pairs(ck.contiguity_graph(areas, rook=rook, tolerance=5)) == truth


@pytest.mark.parametrize("crs", [32633, 4326, 3857, "+proj=utm +zone=33 +datum=WGS84 +units=ft"])
def test_the_tolerance_is_in_metres_east_and_north(crs):
    boxes = [box(0, 0, 900, 900), box(910, 0, 1800, 900), box(0, 910, 800, 1800)]
    areas = gpd.GeoSeries(boxes, crs=32633).translate(5e5, 66e5).to_crs(crs)  # at 60° north
    assert list(ck.contiguity_graph(areas, tolerance=9.5).isolates) == [0, 1, 2]
    assert pairs(ck.contiguity_graph(areas, tolerance=10.5)) == {(0, 1), (0, 2)}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.grid_graph(2.5), "whole number"),
        (lambda: ck.contiguity_graph(ck.datasets.ny8_tce_sites()), "needs polygons"),
        (lambda: ck.contiguity_graph(ck.datasets.six_areas(), tolerance=1), "no coordinate system"),
        (lambda: ck.contiguity_graph(ck.datasets.six_areas(), tolerance=-1), "0 or more"),
        (lambda: ck.contiguity_graph(ck.datasets.six_areas().iloc[[0, 0]]), "more than one row"),
        (lambda: ck.contiguity_graph(ck.datasets.six_areas().iloc[:0]), "no areas"),
        (lambda: ck.contiguity_graph(gpd.GeoSeries([box(0, 0, 1, 1), None])), "Areas 1 have"),
        (lambda: ck.contiguity_graph(ck.datasets.us_sat()), "GeoDataFrame"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
