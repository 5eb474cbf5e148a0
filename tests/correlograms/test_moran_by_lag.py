import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import coursekit as ck

SIX = pd.Series([9, 7, 4, 3, 6, 1], index=range(1, 7))
POINTS = pd.DataFrame({"x": [0, 1, 2, 3, 1.5, 5], "y": [0, 1, 1, 0, 0, 0]}, index=SIX.index)


def plain_moran(y, W):
    z = np.asarray(y) - np.mean(y)
    return len(z) / W.sum() * (z @ W @ z) / (z @ z)


def test_matches_spdep(tracts, ny_graph, spdep):
    expected = next(part["correlogram"] for part in spdep.values() if "correlogram" in part)
    found = ck.correlogram(tracts["Z"], ny_graph, 8, standardise=True)
    np.testing.assert_allclose(found.table["I"], expected, rtol=1e-8)


def test_islands_and_components_follow_the_shortest_paths():
    graph, y = ck.datasets.nc_sids_graph("distance"), ck.datasets.nc_sids()["SID74"]
    steps = shortest_path(graph.sparse.toarray(), unweighted=True)
    table = ck.correlogram(y, graph, 4).table
    for order, row in table.iterrows():
        assert row["I"] == pytest.approx(plain_moran(y, 1.0 * (steps == order)))
        assert row["pairs"] == (steps == order).sum() / 2
        assert row["islands"] == (~(steps == order).any(axis=1)).sum() >= 2


def test_on_a_line_it_is_the_autocorrelation_function():
    from statsmodels.tsa.stattools import acf

    y = np.random.default_rng(0).normal(size=30).cumsum()
    found = ck.correlogram(y, np.eye(30, k=1) + np.eye(30, k=-1), 5)
    np.testing.assert_allclose(found.table["I"], acf(y, nlags=5, adjusted=True)[1:])


def test_bands_are_open_below_and_keep_duplicate_points():
    points = np.array([[0, 0], [0, 0], [1, 0], [2, 0], [4, 0], [5, 0]])
    d, y = cdist(points, points), SIX.to_numpy()
    table = ck.distance_correlogram(y, points, [0, 1, 3, 5], planar=True).table
    bands = [(d <= 1) & ~np.eye(6, dtype=bool), (d > 1) & (d <= 3), d > 3]
    np.testing.assert_allclose(table["I"], [plain_moran(y, 1.0 * W) for W in bands])
    assert table["pairs"].sum() == 15


def test_longitude_and_latitude_give_the_bands_of_a_projected_map():
    counties = ck.datasets.nc_sids()
    flat = counties.to_crs("EPSG:32119")
    a, b = (
        ck.distance_correlogram(counties["SID74"], areas, [0, 60, 120]).table
        for areas in (counties, flat)
    )
    np.testing.assert_allclose(a["pairs"], b["pairs"], rtol=0.02)
    with pytest.raises(ValueError, match="kilometres, never degrees"):
        ck.distance_correlogram(counties["SID74"], counties, [0, 0.5, 1])
    with pytest.raises(ValueError, match=r"All pairs.*never degrees or metres"):
        ck.distance_correlogram(counties["SID74"], counties, [0, 50_000, 100_000])


def test_swapped_coordinates_are_refused():
    points = gpd.GeoSeries(gpd.points_from_xy([35, 36, 37, 38], [-99, -98, -97, -96]), crs=4326)
    with pytest.raises(ValueError, match=r"(?i)latitude"):
        ck.distance_correlogram([1, 2, 4, 3], points, [0, 200])


def test_each_shuffle_is_one_map_at_every_lag():
    # Weighted by their pairs, the values of I for one map always average −1/(n − 1).
    found = ck.correlogram(SIX, ck.datasets.six_areas_graph(), 3, permutations=50, seed=1)
    np.testing.assert_allclose(found.simulated @ found.table["pairs"] / 15, -1 / 5)


def test_envelopes_have_their_stated_coverage():
    graph, rng = ck.grid_graph(7, 7), np.random.default_rng(1)
    y = rng.exponential(size=49)
    found = ck.correlogram(y, graph, 6, permutations=3999, seed=2)
    steps = shortest_path(graph.sparse.toarray(), unweighted=True)
    Z = rng.permuted(np.tile(y - y.mean(), (4000, 1)), axis=1)
    fresh = np.column_stack(
        [((Z @ (steps == r)) * Z).sum(axis=1) / (steps == r).sum() / y.var() for r in range(1, 7)]
    )

    def outside(band):
        return (fresh < band["lower"].to_numpy()) | (fresh > band["upper"].to_numpy())

    # Each share has a standard error of 0.005.
    np.testing.assert_allclose(outside(found.envelope()).mean(axis=0), 0.05, atol=0.015)
    assert outside(found.envelope()).any(axis=1).mean() > 0.15
    whole = outside(found.envelope(simultaneous=True)).any(axis=1).mean()
    assert whole == pytest.approx(0.05, abs=0.015)


def test_the_curve_leaves_the_simultaneous_envelope_at_its_pvalue():
    y = np.random.default_rng(3).normal(size=25)
    found = ck.correlogram(y, ck.grid_graph(5, 5), 4, permutations=199, seed=1)
    for alpha, leaves in [(found.pvalue, True), (found.pvalue - 0.005, False)]:
        band = found.envelope(1 - alpha, simultaneous=True)
        assert (~found.table["I"].between(band["lower"], band["upper"])).any() == leaves
    assert "All lags together" in repr(found) and "<table" in found._repr_html_()


@given(st.permutations(list(SIX.index)))
def test_the_order_of_labelled_rows_does_not_matter(order):
    graph = ck.datasets.six_areas_graph()
    for compute in [
        lambda y: ck.correlogram(y, graph, 2, permutations=9, seed=1),
        lambda y: ck.distance_correlogram(
            y, POINTS, [0, 2, 5], planar=True, permutations=9, seed=1
        ),
    ]:
        found, expected = compute(SIX.loc[order]), compute(SIX)
        pd.testing.assert_frame_equal(found.table, expected.table)
        np.testing.assert_array_equal(found.simulated, expected.simulated)


@pytest.mark.parametrize(
    ("y", "message"),
    [(SIX.where(SIX > 1), "missing"), (SIX * 0, "constant"), (SIX.rename({6: 7}), "do not match")],
)
def test_bad_values_are_refused(y, message):
    with pytest.raises(ValueError, match=message):
        ck.correlogram(y, ck.datasets.six_areas_graph(), 2)
    with pytest.raises(ValueError, match=message):
        ck.distance_correlogram(y, POINTS, [0, 2], planar=True)


def test_impossible_requests_are_refused():
    graph = ck.datasets.six_areas_graph()
    with pytest.raises(ValueError, match="at most 3 orders"):
        ck.correlogram(SIX, graph, 4)
    with pytest.raises(ValueError, match="at least 39 permutations"):
        ck.correlogram(SIX, graph, 2).envelope()
    for level in [95, "95%"]:
        with pytest.raises(ValueError, match="between 0 and 1"):
            ck.correlogram(SIX, graph, 2).envelope(level)
    for edges in [5, [3], [0, 2, 2], [-1, 2], [0, np.nan], ["0", "5 km"]]:
        with pytest.raises(ValueError, match="rising distances"):
            ck.distance_correlogram(SIX, POINTS, edges, planar=True)
