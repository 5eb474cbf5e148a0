import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from scipy import linalg, sparse

import coursekit as ck

BINARY = ck.datasets.us_states_graph()
STATES, DEGREES = BINARY.transform("r"), BINARY.cardinalities


def walks(path, steps):
    if steps == 0:
        return [path]
    return [w for area in BINARY.neighbors[path[-1]] for w in walks([*path, area], steps - 1)]


def ring(n):
    step = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n)
    return (step + step.T) / 2


@pytest.mark.parametrize(
    ("other", "expected"), [("NV", [0.0333, 0.0139, 0.0238]), ("MT", [0.0417, 0.0069, 0.0199])]
)
def test_the_coefficients_of_idaho(other, expected):
    found = ck.covariance_series(STATES, "ID", other, model="car", order=3)
    np.testing.assert_allclose(found, [0, *expected], atol=5e-5)


@pytest.mark.parametrize("other", ["ID", "NV", "CO"])
def test_coefficients_match_an_enumeration_of_the_walks(other):
    expected = np.array(
        [
            sum(1 / DEGREES[walk].prod() for walk in walks(["ID"], k) if walk[-1] == other)
            for k in range(5)
        ]
    )
    car = ck.covariance_series(STATES, "ID", other, model="car", order=4)
    sar = ck.covariance_series(STATES, "ID", other, model="sar", order=4, weights=DEGREES[::-1])
    np.testing.assert_allclose(car, expected)
    np.testing.assert_allclose(sar, np.arange(1, 6) * expected)


@pytest.mark.parametrize("model", ["car", "sar"])
@pytest.mark.parametrize(("graph", "rho"), [(STATES, 0.6), (BINARY, -0.1)])
def test_the_series_sums_to_the_covariance(graph, rho, model):
    options = {"model": model, "weights": np.linspace(1, 5, 48)}
    series = ck.covariance_series(graph, "ME", "NY", order=100, **options)
    exact = ck.implied_covariance(graph, rho, **options).loc["ME", "NY"]
    assert polyval(rho, series.to_numpy()) == pytest.approx(exact, rel=1e-9)


def test_a_long_walk_ends_in_an_area_in_proportion_to_the_neighbours_of_that_area():
    for end in ["TN", "FL"]:
        coefficient = ck.covariance_series(STATES, "ME", end, model="car", order=800).iloc[-1]
        assert coefficient * DEGREES[end] == pytest.approx(DEGREES[end] / DEGREES.sum(), rel=1e-7)


def test_a_walk_on_a_rook_grid_never_settles():
    grid = ck.grid_graph(4).transform("r")
    even, odd = ck.covariance_series(grid, 0, 1, model="car", order=201).iloc[-2:]
    assert even == 0
    assert odd == pytest.approx(2 / 48)


def test_a_large_graph_needs_no_dense_matrix():
    found = ck.covariance_series(ring(50_000), 0, 1, model="car", order=3)
    np.testing.assert_allclose(found, [0, 1 / 4, 0, 3 / 16])


def test_areas_in_separate_components_share_no_walk():
    graph = linalg.block_diag(ring(4).toarray(), 0)
    assert not ck.covariance_series(graph, 0, 4, model="sar", order=5).any()


def test_bad_requests_for_a_series_are_refused():
    with pytest.raises(ValueError, match="no area 'Idaho'"):
        ck.covariance_series(STATES, "Idaho", "NV", model="car", order=3)
    with pytest.raises(ValueError, match="no area"):
        ck.covariance_series(STATES, ["ID"], "NV", model="car", order=3)
    for model in ["car", "sar"]:
        with pytest.raises(ValueError, match="overflow"):
            ck.covariance_series(BINARY, "ID", "NV", model=model, order=600)
    with pytest.raises(ValueError, match="whole number"):
        ck.covariance_series(STATES, "ID", "NV", model="car", order=-1)
    with pytest.raises(ValueError, match="Lower the order"):
        ck.covariance_series(STATES, "ID", "NV", model="sar", order=10**12)


def test_the_second_eigenvalue_of_the_states():
    assert ck.eigenvalue_ratio(STATES) == pytest.approx(0.97135, abs=5e-6)


@pytest.mark.parametrize("n", [5, 12, 2000])
def test_the_second_eigenvalue_of_a_ring_is_a_cosine(n):
    assert 1 - ck.eigenvalue_ratio(3 * ring(n)) == pytest.approx(1 - np.cos(2 * np.pi / n))


def test_islands_are_left_out_and_two_components_give_one():
    triangle = ring(3).toarray()
    assert ck.eigenvalue_ratio(linalg.block_diag(triangle, 0)) == pytest.approx(-0.5)
    assert ck.eigenvalue_ratio(sparse.block_diag([ring(600), ring(7)])) == pytest.approx(1)


def test_graphs_without_ordered_eigenvalues_are_refused():
    with pytest.raises(ValueError, match="no links"):
        ck.eigenvalue_ratio(np.zeros((3, 3)))
    with pytest.raises(ValueError, match="may be complex"):
        ck.eigenvalue_ratio(np.roll(np.eye(3), 1, axis=1))
