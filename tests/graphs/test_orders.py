"""Higher orders, and the order of the ids in every graph."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path

import coursekit as ck

COUNTIES = ck.datasets.nc_sids()
BUILDERS = {
    "rook": lambda areas: ck.contiguity_graph(areas, rook=True),
    "snapped": lambda areas: ck.contiguity_graph(areas, rook=True, tolerance=100),
    "band with islands": lambda areas: ck.distance_graph(areas, 28),
    "nearest": lambda areas: ck.knn_graph(areas, 3),
    "inverse": lambda areas: ck.inverse_distance_graph(areas, upper=60),
    "second order": lambda areas: ck.higher_order_graph(ck.distance_graph(areas, 30), 2),
}


@pytest.mark.parametrize("name", ["rook", "band with islands", "nearest", "inverse"])
@pytest.mark.parametrize("order", [1, 2, 5, 200])
def test_orders_are_shortest_paths(name, order):
    graph = BUILDERS[name](COUNTIES)
    steps = shortest_path(graph.sparse.toarray() > 0, unweighted=True)
    assert np.array_equal(ck.higher_order_graph(graph, order).sparse.toarray(), steps == order)


def test_an_order_that_outgrows_memory_is_refused(monkeypatch):
    monkeypatch.setattr("coursekit.graphs._assemble.MAX_LINKS", 1000)
    with pytest.raises(ValueError, match="lower order"):
        ck.higher_order_graph(ck.grid_graph(10), 5)


def test_order_zero_is_refused():
    with pytest.raises(ValueError, match="1 or more"):
        ck.higher_order_graph(ck.grid_graph(2), 0)


@pytest.mark.parametrize("name", BUILDERS)
@settings(derandomize=True, max_examples=4, deadline=None)
@given(order=st.permutations(range(100)))
def test_a_graph_follows_the_rows_of_its_map(name, order):
    shuffled = COUNTIES.iloc[order]
    graph, expected = BUILDERS[name](shuffled), BUILDERS[name](COUNTIES).sparse.toarray()
    assert list(graph.unique_ids) == list(shuffled.index)
    assert np.allclose(graph.sparse.toarray(), expected[np.ix_(order, order)])


@pytest.mark.filterwarnings("ignore:The weights matrix is not fully connected")
def test_libpysals_own_methods_keep_that_order():
    graph = BUILDERS["band with islands"](COUNTIES)
    W = graph.sparse.toarray()
    assert len(graph.isolates) > 0
    assert np.array_equal(graph.transform("r").sparse.toarray() > 0, W > 0)
    assert np.array_equal(graph.to_W().full()[0], W)
    assert np.array_equal(graph.cardinalities, W.sum(axis=1))
    part = graph.subgraph(COUNTIES.index[:40])
    rows = COUNTIES.index.get_indexer(part.unique_ids)
    assert np.array_equal(part.sparse.toarray(), W[np.ix_(rows, rows)])


def test_distances_follow_the_rows_of_the_map():
    backwards = COUNTIES.iloc[::-1]
    assert ck.distances(backwards).equals(ck.distances(COUNTIES).iloc[::-1, ::-1])
