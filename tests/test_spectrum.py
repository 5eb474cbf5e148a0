import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from coursekit import _spectrum as spectrum


def grid(side, queen=False):
    path, eye = sparse.diags_array([np.ones(side - 1)] * 2, offsets=[1, -1]), sparse.eye_array(side)
    links = sparse.kron(path, eye) + sparse.kron(eye, path) + queen * sparse.kron(path, path)
    links = sparse.csr_array(links)
    links.eliminate_zeros()
    return links


def rows(A):
    return sparse.csr_array(sparse.diags_array(1 / np.maximum(A.sum(axis=1), 1e-300)) @ A)


def triangulation(n, weighted=False):
    points = np.random.default_rng(n).random((n, 2))
    starts, others = Delaunay(points).vertex_neighbor_vertices
    lengths = np.linalg.norm(np.repeat(points, np.diff(starts), axis=0) - points[others], axis=1)
    return sparse.csr_array((1 / lengths if weighted else np.ones(len(others)), others, starts))


def nearest(n, k=4):
    points = np.random.default_rng(n).random((n, 2))
    others = KDTree(points).query(points, k + 1)[1][:, 1:]
    return sparse.csr_array((np.ones(n * k), others.ravel(), np.arange(n + 1) * k))


def apart(*parts):
    return sparse.csr_array(sparse.block_diag([*parts, sparse.csr_array((1, 1))]))


GRAPHS = {
    "rook": grid(9),
    "queen": grid(9, queen=True),
    "queen by rows": rows(grid(9, queen=True)),
    "irregular": triangulation(90),
    "distances by rows": rows(triangulation(90, weighted=True)),
    "components and an island": apart(grid(4), triangulation(40)),
    "components by rows": rows(apart(grid(4), triangulation(40, weighted=True))),
    "nearest": nearest(90),
    "nearest with uneven rows": sparse.diags_array(np.linspace(1, 2, 90)) @ nearest(90),
}
each_graph = pytest.mark.parametrize("W", GRAPHS.values(), ids=GRAPHS)


def test_row_standardising_a_binary_graph_is_undone_by_the_neighbour_counts():
    A = apart(grid(2), sparse.csr_array(1 - np.eye(4)))  # symmetric even when standardised
    assert spectrum.symmetriser(rows(A)) == pytest.approx([2, 2, 2, 2, 3, 3, 3, 3, 1])
    assert spectrum.symmetriser(A) == pytest.approx(np.ones(9))


def test_general_weights_are_recovered_with_links_that_average_one():
    parts = [triangulation(30, weighted=True), triangulation(50, weighted=True)]
    expected = np.concatenate([*(A.sum(axis=1) / A.data.mean() for A in parts), [1]])
    assert spectrum.symmetriser(rows(apart(*parts))) == pytest.approx(expected)


def test_the_twin_is_the_adjacency_scaled_on_both_sides():
    A = triangulation(30, weighted=True)
    root = np.sqrt(A.sum(axis=1))
    twin = spectrum.symmetric_twin(rows(A)).toarray()
    assert twin == pytest.approx(A.toarray() / np.outer(root, root))


def test_one_way_links_and_unbalanced_cycles_have_no_twin():
    assert spectrum.symmetric_twin(nearest(30)) is None
    assert spectrum.symmetric_twin(sparse.csr_array([[0, 2.0, 1], [1, 0, 2], [2, 1, 0]])) is None


@each_graph
def test_bounds_agree_with_a_dense_spectrum_by_both_routes(W, monkeypatch):
    real = np.linalg.eigvals(W.toarray()).real
    expected = (1 / real.min(), 1 / real.max())
    assert spectrum.bounds(W) == pytest.approx(expected, rel=1e-10)
    monkeypatch.setattr(spectrum, "SMALL", 0)
    assert spectrum.bounds(W) == pytest.approx(expected, rel=1e-9)


def test_bounds_of_a_large_queen_grid_match_the_closed_form():
    c = 2 * np.cos(np.pi / 101)
    expected = (-1 / c**2, 1 / (2 * c + c**2))
    assert spectrum.bounds(grid(100, queen=True)) == pytest.approx(expected, rel=1e-10)


def test_bounds_on_long_one_way_chains():
    river = sparse.lil_array(sparse.eye_array(3000, k=1))
    river[5, 4] = 0.25  # the only cycle, with the eigenvalues ±½
    assert spectrum.bounds(sparse.csr_array(river)) == pytest.approx((-2, 2))
    loop = sparse.csr_array(np.roll(np.eye(502), 1, axis=1))
    assert spectrum.bounds(loop) == pytest.approx((-1, 1))


def test_a_graph_without_cycles_allows_every_rho():
    assert spectrum.bounds(sparse.csr_array(np.eye(5, k=1))) == (-np.inf, np.inf)
    assert spectrum.bounds(sparse.csr_array((3, 3))) == (-np.inf, np.inf)


@each_graph
def test_both_log_determinants_equal_the_dense_one(W):
    for rho in np.outer(spectrum.bounds(W), [0, 0.4, 0.9999]).ravel():
        sign, expected = np.linalg.slogdet(np.eye(W.shape[0]) - rho * W.toarray())
        assert sign == 1
        by_eigenvalues = spectrum.eigen_log_determinant(spectrum.eigenvalues(W), rho)
        assert by_eigenvalues == pytest.approx(expected, abs=1e-8)
        assert spectrum.sparse_log_determinant(W, rho) == pytest.approx(expected, abs=1e-8)


@each_graph
def test_rho_on_a_bound_is_refused(W):
    for rho in [*spectrum.bounds(W), np.nan]:
        with pytest.raises(ValueError, match="strictly between"):
            spectrum.valid_rho(W, rho)
    with pytest.raises(ValueError, match="must be a number"):
        spectrum.valid_rho(W, "0.5")
    assert spectrum.valid_rho(W, 0.999 * spectrum.bounds(W)[0]) < 0


def test_the_sketch_is_close_to_the_spectrum():
    W = rows(grid(60))
    nodes, masses = spectrum.sketch(spectrum.symmetric_twin(W))
    exact = spectrum.sparse_log_determinant(W, 0.9)
    assert masses @ np.log1p(-0.9 * nodes) == pytest.approx(exact, rel=0.1)


def test_a_dense_spectrum_that_is_too_large_is_refused():
    with pytest.raises(ValueError, match='method="sparse"'):
        spectrum.eigenvalues(grid(150))
