import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph
from scipy import sparse

from coursekit._inputs import neighbours, require_dense

LINKS = {"c": {"a": 1.0}, "a": {"c": 2.0, "b": 3.0}, "b": {"a": 4.0}, "z": {}}
MATRIX = np.array([[0, 1, 0, 0], [2, 0, 3, 0], [0, 4, 0, 0], [0, 0, 0, 0.0]])
GRAPH = Graph.from_weights_dict(LINKS)
FRAME = pd.DataFrame(MATRIX, index=list(LINKS), columns=list(LINKS))


@pytest.mark.filterwarnings("ignore:The weights matrix is not fully connected")
@pytest.mark.parametrize(
    "make",
    [
        lambda: GRAPH,
        GRAPH.to_W,
        lambda: MATRIX,
        MATRIX.tolist,
        lambda: sparse.coo_matrix(MATRIX),
        lambda: FRAME[["z", "b", "a", "c"]],
    ],
)
def test_every_form_of_graph_gives_the_same_matrix(make):
    found = neighbours(make())
    np.testing.assert_array_equal(found.matrix.toarray(), MATRIX)
    assert list(found.islands) == [found.ids[3]]


def test_a_subgraph_keeps_its_rows_with_its_ids():
    found = neighbours(GRAPH.subgraph(["b", "a", "c"]))
    np.testing.assert_array_equal(found.matrix.toarray(), FRAME.loc[found.ids, found.ids])


def test_labelled_values_are_matched_by_id_and_go_back_in_their_order():
    y = pd.Series({"a": 1, "b": 2, "z": 4, "c": 3})
    found = neighbours(GRAPH)
    values = found.values(y)
    assert list(values) == [3, 1, 2, 4]
    pd.testing.assert_series_equal(found.series(values, y), y.astype(float))


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([1, 2, 3], "3 rows but the graph has 4"),
        ([1, np.nan, 3, np.inf], "missing or infinite in 2 of 4 areas: 'a', 'z'"),
        (pd.Series([1, None, 3, 4], list("cabz"), "Int64"), "missing or infinite in 1"),
        ([0.3, 0.1 + 0.2, 0.3, 0.3], "constant"),
        (["1", "2,5", "3", "4"], "not numeric: it holds '2,5'"),
        (np.eye(4), r"shape is \(4, 4\)"),
        (pd.Series([1, 2, 3, 4], list("cabq")), "not in y: 'z'.*not in the graph: 'q'"),
        (pd.Series([1, 2, 3, 4], list("caab")), "more than one row for the ids 'a'"),
    ],
)
def test_bad_values_are_named(y, message):
    with pytest.raises(ValueError, match=message):
        neighbours(GRAPH).values(y, varying=True)


def test_numbers_against_text_ids_says_so(tracts, ny_graph):
    with pytest.raises(ValueError, match="numbers and the other text"):
        neighbours(ny_graph).values(tracts.Z.rename(str))


def test_a_sorted_table_against_a_bare_matrix_is_refused():
    with pytest.raises(ValueError, match="reordered"):
        neighbours(MATRIX).values(pd.Series([4, 1, 3, 2]).sort_values())


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (np.ones((2, 3)), r"square matrix.*\(2, 3\)"),
        ("ny8.gal", "not a str"),
        (np.eye(2), "their own neighbours"),
        ([[0, -1], [1, 0]], "negative, missing or infinite weights at areas 0"),
        ([[0, 1], [np.inf, 0]], "negative, missing or infinite weights at areas 1"),
        (pd.DataFrame({"x": [1, 2]}), "same ids on its rows and its columns"),
    ],
)
def test_bad_graphs_are_named(graph, message):
    with pytest.raises(ValueError, match=message):
        neighbours(graph)


def test_a_huge_dense_matrix_is_refused():
    with pytest.raises(ValueError, match=r"74\.5 GiB.*Go sparse"):
        require_dense(100_000, "This", "Go sparse.")
