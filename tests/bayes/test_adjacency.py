import numpy as np
import pytest

import coursekit as ck


def test_the_vectors_of_a_weighted_path_with_an_island():
    W = np.array([[0, 0, 0, 2], [0, 0, 0, 0], [0, 0, 0, 5], [2, 0, 5, 0]])
    vectors = {name: values.tolist() for name, values in ck.bayes.to_bugs(W).items()}
    assert vectors == {"adj": [4, 4, 1, 3], "weights": [2, 5, 2, 5], "num": [1, 0, 1, 2]}


@pytest.mark.parametrize("transformation", ["b", "r"])
def test_a_round_trip_keeps_weights_islands_and_unsorted_ids(transformation):
    graph = ck.datasets.nc_sids_graph("distance").transform(transformation)
    back = ck.bayes.from_bugs(**ck.bayes.to_bugs(graph), ids=graph.unique_ids)
    assert list(back.unique_ids) == list(graph.unique_ids)
    assert list(back.isolates) == list(graph.isolates)
    np.testing.assert_array_equal(back.sparse.toarray(), graph.sparse.toarray())


def test_weights_follow_an_unsorted_adj():
    graph = ck.bayes.from_bugs(adj=[3, 2, 1, 1], num=[2, 1, 1], weights=[7, 4, 4, 7])
    assert list(graph.unique_ids) == [0, 1, 2]
    assert graph.sparse.toarray()[0].tolist() == [0, 4, 7]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"adj": [1, 0, 2, 1]}, "from 1 to 3"),
        ({"adj": [2, 1, 2, 2]}, "areas 2 .* themselves"),
        ({"adj": [2, 1, 1, 2]}, "areas 2 .* twice"),
        ({"adj": [2, 1, 3, 1]}, "not the other way round"),
        ({"adj": [2, 1, 3]}, "adds up to 4"),
        ({"adj": [2, 1, 2.5, 2]}, "whole numbers"),
        ({"num": [1, None, 1]}, "none missing"),
        ({"num": [3, 2, -1]}, "0 or more"),
        ({"weights": [1, 1]}, "weights has 2"),
        ({"weights": [1, 1, -1, -1]}, "negative"),
        ({"ids": ["a", "a", "b"]}, "3 different"),
    ],
)
def test_faulty_vectors_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        ck.bayes.from_bugs(**{"adj": [2, 1, 3, 2], "num": [1, 2, 1]} | change)


def test_a_one_way_graph_is_not_written():
    with pytest.raises(ValueError, match="symmetric neighbours"):
        ck.bayes.to_bugs([[0, 1], [0, 0]])
