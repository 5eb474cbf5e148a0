import numpy as np
import pytest
from libpysal.graph import Graph

from coursekit import datasets


def test_new_york_loads_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tracts, graph = datasets.ny8(), datasets.ny8_graph()
    assert list(tracts.index) == list(graph.unique_ids) == list(range(281))
    assert graph.sparse.sum() == 1522
    assert (graph.sparse != graph.sparse.T).nnz == 0
    assert tracts.is_valid.all()


def test_z_is_the_transformed_count(tracts):
    z = np.log(1000 * (tracts.TRACTCAS + 1) / tracts.POP8)
    np.testing.assert_allclose(tracts.Z, z, atol=1e-5)


def test_tce_sites_reproduce_the_exposure(tracts):
    sites = datasets.ny8_tce_sites()
    gaps = tracts[["X", "Y"]].to_numpy()[:, None] - sites[["X", "Y"]].to_numpy()
    exposure = np.log(100 / np.linalg.norm(gaps, axis=2).min(axis=1))
    np.testing.assert_allclose(exposure, tracts.PEXPOSURE, atol=5e-6)
    assert sites.crs == tracts.crs
    assert sites.distance(tracts.union_all()).max() < 1000


def test_north_carolina_graph_is_matched_by_id():
    counties, graph = datasets.nc_sids(), datasets.nc_sids_graph()
    assert list(graph.unique_ids) == list(counties.index)
    touching = set(Graph.build_contiguity(counties, rook=False).adjacency.index)
    assert len(set(graph.adjacency.index) & touching) > 0.98 * graph.n_edges
    with pytest.raises(ValueError, match="'contiguity', 'distance'"):
        datasets.nc_sids_graph("queen")


def test_states_share_their_ids():
    states = datasets.us_states()
    assert list(datasets.us_income().index) == list(states.index)
    assert set(datasets.us_sat().index) - set(states.index) == {"AK", "DC", "HI"}
    assert datasets.us_states_graph().n_edges == 2 * 107


def test_six_area_map_has_the_six_area_graph_as_its_borders():
    borders = Graph.build_contiguity(datasets.six_areas(), rook=True)
    assert borders.neighbors == datasets.six_areas_graph().neighbors


def test_each_call_gives_a_fresh_copy():
    first = datasets.ny8()
    first["Z"] = 0.0
    assert datasets.ny8().Z.std() > 0
