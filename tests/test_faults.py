"""The faults that spoil areal analyses, tried on every public function that each can reach.

`CALLS` has one call of each function. The names of a call's parameters say which inputs it takes,
and so which faults reach it. Every fault must give the right answer or an error of our own.
"""

import inspect
import tracemalloc
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import coursekit as ck
from coursekit import _inputs
from coursekit._paths import PACKAGE

bayes, plots = ck.bayes, ck.plots
GAMMA = ck.GammaPrior(1, 1)
SHORT = {"draws": 8, "warmup": 2, "chains": 1}


def estimates(fit):
    return fit.resid, fit.params, fit.bse, fit.rho, fit.llf


def verdict(test):
    return test.statistic, test.variance, test.pvalue


def links(graph):
    return graph.adjacency[graph.adjacency > 0]


def drawn(collection):
    ends = [sorted(map(tuple, segment)) for segment in collection.get_segments()]
    return np.array(sorted(ends))


def through_gal(graph, y):
    with TemporaryDirectory() as folder:
        ck.write_gal(graph, Path(folder) / "graph.gal")
        return links(ck.read_graph(Path(folder) / "graph.gal", y.index))


def field(east, north):
    return bayes.spatial_exp(0, east, north, tau=1, phi=0.002, kappa=1)


def moments(distribution):
    return distribution.mean, distribution.variance


# The first of y, data, panel, cases and areas that a call takes sets the order of its results.
# A call that takes `seed` is random, or works in the graph's order, so that order matters to it.
CALLS = {
    "check_map": lambda areas, graph: ck.check_map(areas, graph).components,
    "write_gal": through_gal,
    "read_graph": through_gal,
    "contiguity_graph": lambda areas: links(ck.contiguity_graph(areas)),
    "distances": lambda areas, km: ck.distances(areas),
    "distance_graph": lambda areas, km: links(ck.distance_graph(areas, 1.5)),
    "inverse_distance_graph": lambda areas, km: links(ck.inverse_distance_graph(areas, upper=2.5)),
    "knn_graph": lambda areas, km: links(ck.knn_graph(areas, 3)),
    "higher_order_graph": lambda graph: links(ck.higher_order_graph(graph, 2)),
    "moran": lambda y, graph: verdict(ck.moran(y, graph)),
    "moran/permutations": lambda y, graph, seed: (
        ck.moran(y, graph, permutations=19, seed=seed).simulated
    ),
    "geary": lambda y, graph: verdict(ck.geary(y, graph)),
    "moran_residuals": lambda data, graph: verdict(
        ck.moran_residuals(sm.OLS(data["y"], sm.add_constant(data["x"]), "drop").fit(), graph)
    ),
    "correlogram": lambda y, graph: ck.correlogram(y, graph, 2).table[["I", "z"]],
    "distance_correlogram": lambda y, areas, km: ck.distance_correlogram(
        y, areas, [0, 1.5, 2.5]
    ).table[["I", "z"]],
    "neighbour_mean": lambda y, graph: ck.neighbour_mean(y, graph),
    "blend_with_neighbours": lambda y, graph: ck.blend_with_neighbours(y, graph, 0.4),
    "choose_alpha": lambda y, size, graph: ck.choose_alpha(y, graph, 1 / size),
    "empirical_bayes": lambda cases, size, graph: ck.empirical_bayes(cases, size, graph=graph),
    "empirical_bayes/global": lambda cases, size: ck.empirical_bayes(cases, size),
    "funnel_limits": lambda cases: ck.funnel_limits(cases + 1, 2.0),
    "car_precision": lambda graph, rho: ck.car_precision(graph, rho).sum(),
    "simulate_car": lambda y, graph, rho, seed: ck.simulate_car(graph, rho, trend=y, seed=seed),
    "simulate_car/intrinsic": lambda y, graph, seed: ck.simulate_car(
        graph, "intrinsic", trend=y, seed=seed
    ),
    "gibbs_car": lambda y, size, graph, rho, seed: ck.gibbs_car(
        graph, rho, trend=y, start=size, sweeps=3, seed=seed
    ),
    "autologistic": lambda y, flag, graph: ck.autologistic(graph, 0.3, trend=y).log_kernel(flag),
    "autologistic/sample": lambda y, graph, seed: ck.autologistic(graph, 0.3, trend=y).sample(
        sweeps=2, seed=seed
    ),
    "autopoisson": lambda cases, y, graph: ck.autopoisson(graph, -0.1, trend=y).log_kernel(cases),
    "potts": lambda flag, graph: ck.potts(graph, 0.3, categories=3).log_kernel(flag),
    "fit_autologistic": lambda data, graph: ck.fit_autologistic("flag ~ x", data, graph).params,
    "rho_bounds": lambda graph: ck.rho_bounds(graph),
    "log_determinant": lambda graph, rho: ck.log_determinant(graph, rho),
    "autoregression": lambda graph, rho: ck.autoregression(graph, rho).as_car().coefficients,
    "simulate_sar": lambda y, graph, rho, seed: ck.simulate_sar(graph, rho, trend=y, seed=seed),
    "fit_sar": lambda data, size, graph: estimates(ck.fit_sar("y ~ x", data, graph, weights=size)),
    "fit_car": lambda data, size, graph: estimates(ck.fit_car("y ~ x", data, graph, weights=size)),
    "fit_lag": lambda data, size, graph: estimates(ck.fit_lag("y ~ x", data, graph, weights=size)),
    "fit_replicates": lambda panel, size, graph: (
        ck.fit_replicates(panel, size.to_frame().assign(one=1), graph).llf
    ),
    "implied_covariance": lambda size, graph, rho: ck.implied_covariance(
        graph, rho, model="sar", weights=size
    ),
    "neighbour_correlations": lambda size, graph, rho: np.sort(
        ck.neighbour_correlations(graph, rho, model="car", weights=size)
    ),
    "covariance_series": lambda size, graph: ck.covariance_series(
        graph, "a0", "a1", model="sar", order=3, weights=size
    ),
    "eigenvalue_ratio": lambda graph: ck.eigenvalue_ratio(graph),
    "spacetime_weights": lambda graph: [W.sum() for W in ck.spacetime_weights(graph, 3)],
    "simulate_spacetime": lambda graph, rho, seed: ck.simulate_spacetime(
        graph, 3, rho_s=rho, seed=seed
    ),
    "fit_spacetime": lambda panel, size, graph: estimates(
        ck.fit_spacetime(panel, graph, weights=size)
    ),
    "posterior_covariance": lambda graph, rho: ck.posterior_covariance(
        graph, rho, tau_y=1, tau_b=2
    ),
    "posterior_graph": lambda graph: ck.posterior_graph(graph, tau_y=1, tau_b=2),
    "fit_hierarchical": lambda data, size, graph, rho, seed: ck.fit_hierarchical(
        "y ~ x", data, graph, rho=rho, tau_y=GAMMA, tau_b=GAMMA, weights=size, seed=seed, **SHORT
    ).draws["beta"],
    "fit_bayesian_sar": lambda data, size, graph, seed: ck.fit_bayesian_sar(
        "y ~ x", data, graph, tau=GAMMA, weights=size, seed=seed, **SHORT
    ).draws["rho"],
    "to_bugs": lambda graph: np.sort(bayes.to_bugs(graph)["num"]),
    "proper_weights": lambda size, graph: links(bayes.proper_weights(graph, expected=size)[0]),
    "gamma_bounds": lambda size, graph: bayes.gamma_bounds(
        *bayes.proper_weights(graph, expected=size)
    ),
    "car_proper": lambda y, size, graph, rho: bayes.car_proper(
        size, *bayes.proper_weights(graph, expected=size), tau=1, gamma=rho
    ).log_prob(y),
    "car_normal": lambda centred, graph: bayes.car_normal(graph, 2).log_prob(centred),
    "car_l1": lambda centred, graph: bayes.car_l1(graph, 2).log_prob(centred),
    "mv_car": lambda centred, graph: bayes.mv_car(graph, np.eye(2)).log_prob(
        pd.DataFrame({"first": centred, "second": -centred}).T
    ),
    "spatial_exp": lambda y, east, north: field(east, north).log_prob(y),
    "spatial_disc": lambda y, size, east, north: bayes.spatial_disc(
        size, east, north, tau=1, alpha=2000
    ).log_prob(y),
    "spatial_pred": lambda y, east, north: moments(
        bayes.spatial_pred(0, [600_700.0], [7_800_900.0], field(east, north), y)
    ),
    "spatial_unipred": lambda y, east, north: moments(
        bayes.spatial_unipred(0, [600_700.0], [7_800_900.0], field(east, north), y)
    ),
    "gaussian_kernel": lambda east, north: np.sort(
        1e6 * bayes.gaussian_kernel(east, north, [600_700.0], [7_800_900.0], rho=900), axis=0
    ),
    "choropleth": lambda y, areas: (
        pd.Series(plots.choropleth(areas, y).get_array(), areas.index).fillna(0).to_dict()
    ),
    "draw_graph": lambda areas, graph: drawn(plots.draw_graph(areas, graph)),
}
#: A function with a parameter of one of these names must be in `CALLS`.
SPATIAL = {"graph", "areas", "C", "y", "cases", "population", "panel"}
#: Except that these take one configuration or a list of data sets, and no map.
NOT_SPATIAL = {"brook_log_ratio", "run_nuts_cases"}
LABELLED = ["y", "data", "panel", "cases", "areas", "size", "flag", "centred", "east", "north"]


def takes(name):
    return list(inspect.signature(CALLS[name]).parameters)


def reached_by(*inputs):
    return pytest.mark.parametrize("name", [n for n in CALLS if set(inputs) & set(takes(n))])


def labelled(name):
    return [key for key in takes(name) if key in LABELLED]


@cache
def sound(side=4, apart=False):
    """Inputs on a grid of 1 km squares. `apart` cuts it in two and makes the last an island."""
    n, rng = side**2, np.random.default_rng(5)
    ids = pd.Index([f"a{i}" for i in range(n)])
    row, column = np.divmod(np.arange(n), side)
    part = (row >= side / 2) + (np.arange(n) == n - 1) * 1 if apart else np.zeros(n, dtype=int)
    x, y = 600_000 + 1000.0 * column, 7_800_000 + 1000.0 * row + 20_000 * part
    areas = gpd.GeoDataFrame(geometry=shapely.box(x, y, x + 1000, y + 1000), index=ids, crs=31983)
    data = pd.DataFrame({"x": rng.normal(size=n), "flag": rng.integers(2, size=n)}, ids)
    data["y"] = data["x"] + row / side + rng.normal(size=n)
    return {
        "areas": areas,
        "graph": ck.contiguity_graph(areas),
        "data": data,
        "y": data["y"],
        "flag": data["flag"],
        "centred": data["y"] - data["y"].groupby(part).transform("mean"),
        "size": pd.Series(rng.uniform(1, 3, n), ids),
        "cases": pd.Series(rng.poisson(1 + 3 * row / side * 4), ids),
        "panel": pd.DataFrame(rng.normal(size=(n, 5)), ids),
        "east": pd.Series(x, ids),
        "north": pd.Series(y, ids),
        "rho": 0.1,
        "seed": 1,
        "km": "marks a call that measures distances",
    }


def call(name, inputs=None, **changed):
    given = (inputs or sound()) | changed
    result = CALLS[name](*(given[key] for key in takes(name)))
    return list(result) if isinstance(result, tuple) else [result]


@cache
def expected(name, apart=False):
    return call(name, sound(apart=apart))


def numbers(results):
    """Every number in `results`, in an order that depends on the labels alone."""
    flat = []
    for result in results:
        result = pd.Series(result) if isinstance(result, dict) else result
        if isinstance(result, pd.DataFrame):
            result = result.sort_index(axis=1)
        if isinstance(result, pd.Series | pd.DataFrame):
            result = result.sort_index()
        flat.append(np.asarray(result, dtype=float).ravel())
    return np.concatenate(flat)


def assert_same(results, reference):
    # The tolerance is that of the searches for ρ and of JAX's single precision.
    np.testing.assert_allclose(
        numbers(results), numbers(reference), rtol=1e-4, atol=1e-6, equal_nan=False
    )


def assert_refused(name, words, inputs=None, **changed):
    with pytest.raises(ValueError, match=f"(?i){words}") as caught:
        call(name, inputs, **changed)
    assert PACKAGE in caught.traceback[-1].path.resolve().parents, "a library's error, not ours"


def test_every_spatial_function_is_in_the_table():
    needed = {
        name
        for module in (ck, bayes, plots)
        for name in module.__all__
        if inspect.isfunction(function := getattr(module, name))
        and SPATIAL & set(inspect.signature(function).parameters)
    }
    assert needed - NOT_SPATIAL - {name.split("/")[0] for name in CALLS} == set()


@reached_by(*LABELLED)
@settings(max_examples=4)
@given(seed=st.integers(0, 2**32))
def test_shuffled_rows_change_nothing_but_the_order_of_the_results(name, seed):
    rng = np.random.default_rng(seed)
    shuffled = {key: sound()[key].iloc[rng.permutation(16)] for key in labelled(name)}
    results = call(name, **shuffled)
    assert_same(results, expected(name))
    leading = next((shuffled[key].index for key in LABELLED[:5] if key in shuffled), None)
    for result in results:
        by_area = isinstance(result, pd.Series | pd.DataFrame) and "a0" in result.index
        if by_area and leading is not None and result.index.nlevels == 1:
            assert result.index.tolist() == leading.tolist()


@pytest.mark.parametrize(
    "name", [n for n in CALLS if "graph" in takes(n) and "seed" not in takes(n)]
)
def test_the_order_of_the_graph_changes_nothing(name):
    areas = sound()["areas"].sample(frac=1, random_state=2)
    assert_same(call(name, graph=ck.contiguity_graph(areas)), expected(name))


@reached_by("graph", "areas")
def test_islands_and_components_give_numbers(name):
    results = expected(name, apart=True)
    assert np.isfinite(numbers(results)).all()
    # libpysal stores an island as a link to itself, and a table of weights does not.
    graph = sound(apart=True)["graph"]
    table = pd.DataFrame(graph.sparse.toarray(), graph.unique_ids, graph.unique_ids)
    assert_same(call(name, sound(apart=True), graph=table), results)


def test_islands_and_components_give_the_right_numbers():
    inputs = sound(apart=True)
    y, size, A = inputs["y"], inputs["size"].to_numpy(), inputs["graph"].sparse.toarray()
    assert (inputs["graph"].n_components, len(inputs["graph"].isolates)) == (3, 1)
    z = y - y.mean()
    assert expected("moran", True)[0] == pytest.approx(16 / A.sum() * (z @ A @ z) / (z @ z))
    means = np.r_[(A @ y)[:15] / A.sum(axis=1)[:15], y.iloc[15]]
    np.testing.assert_allclose(expected("neighbour_mean", True)[0], means)
    for fitter, precision in [
        (ck.fit_sar, lambda B: B.T * size @ B),
        (ck.fit_car, lambda B: B * np.sqrt(np.outer(size, size))),
    ]:
        fit = fitter("y ~ x", inputs["data"], inputs["graph"], weights=inputs["size"])
        covariance = fit.sigma2 * np.linalg.inv(precision(np.eye(16) - fit.rho * A))
        assert fit.llf == pytest.approx(stats.multivariate_normal(fit.trend, covariance).logpdf(y))


def each_input(keys, but=()):
    cases = [(n, key) for n in CALLS for key in takes(n) if key in keys and n not in but]
    return pytest.mark.parametrize(("name", "key"), cases)


# A map shows a missing value in grey, and the GAL calls use only the ids.
@each_input(set(LABELLED) - {"areas"}, but=["choropleth", "read_graph", "write_gal"])
def test_a_missing_value_is_refused_and_its_area_named(name, key):
    holed = sound()[key].astype(float)
    holed.loc["a7"] = np.nan
    assert_refused(name, "a7", **{key: holed})


@each_input(["y", "data", "panel", "cases"])
def test_a_constant_variable_gives_numbers_or_is_refused(name, key):
    constant = sound()[key] * 0 + 1 if key != "data" else sound()[key].assign(y=1.0, flag=1)
    try:
        results = call(name, **{key: constant})
    except ValueError:
        assert_refused(name, "constant|exactly|no variation|same", **{key: constant})
    else:
        assert not name.startswith(("moran", "geary", "fit_", "correlogram", "distance_corr"))
        assert np.isfinite(numbers(results)).all()


# With one labelled input and no graph, there is nothing to match it to.
ALONE = [name for name in CALLS if len(labelled(name)) + ("graph" in takes(name)) < 2]


@each_input(LABELLED, but=ALONE)
@pytest.mark.parametrize("fault", ["lacking", "misspelt", "repeated"])
def test_ids_that_do_not_match_are_named(name, key, fault):
    data = sound()[key]
    changed = {
        "lacking": data.drop("a7"),
        "misspelt": data.rename(index={"a7": "a77"}),
        "repeated": data.rename(index={"a6": "a7"}),
    }
    assert_refused(name, "a7", **{key: changed[fault]})


@reached_by("rho")
@pytest.mark.parametrize("end", [0, -1], ids=["lower", "upper"])
def test_rho_on_its_bound_is_refused(name, end):
    bound = 1 / np.linalg.eigvalsh(sound()["graph"].sparse.toarray())[end]
    assert_refused(name, "strictly between|valid region", rho=bound)


@reached_by("km")
def test_degrees_are_not_taken_for_distances(name):
    degrees = sound()["areas"].to_crs("EPSG:4674")
    if name != "knn_graph":  # whose exact ties on a grid do not survive a change of projection
        results, reference = numbers(call(name, areas=degrees)), numbers(expected(name))
        np.testing.assert_allclose(results, reference, rtol=0.006)  # the sphere's error
    assert_refused(name, "degrees", areas=degrees.set_crs(None, allow_override=True))
    assert_refused(name, "degrees", areas=degrees.set_crs("EPSG:31983", allow_override=True))
    swapped = degrees.translate(-50).transform(lambda xy: xy[:, ::-1])
    assert_refused(name, "swapped", areas=swapped)


@reached_by("east")
def test_degrees_are_not_taken_for_a_plane(name):
    points = sound()["areas"].centroid.to_crs("EPSG:4674")
    assert_refused(name, "degrees", east=points.x.rename("lon"), north=points.y.rename("lat"))


@reached_by("km", "east")
def test_duplicate_points_give_numbers_or_are_refused(name):
    ids = sound()["y"].index
    rows = ids.where(ids != "a7", "a6")
    twins = {key: sound()[key].loc[rows].set_axis(ids) for key in ("areas", "east", "north")}
    if name == "inverse_distance_graph" or name.startswith("spatial_"):
        assert_refused(name, "a7", **twins)
    else:
        (result,) = call(name, **twins)
        assert np.isfinite(numbers([result])).all()
        if name.endswith("_graph"):
            assert ("a6", "a7") in result.index and ("a7", "a7") not in result.index


@reached_by("areas")
def test_one_invalid_polygon_changes_nothing(name):
    areas = sound()["areas"].copy()
    corners = shapely.get_coordinates(areas.geometry["a5"])
    # A spike that runs inwards and back has no area, and makes the ring touch itself.
    spiked = shapely.Polygon([corners[0], corners[:4].mean(axis=0), *corners])
    areas.loc["a5", "geometry"] = spiked
    assert not spiked.is_valid
    assert_same(call(name, areas=areas), expected(name))


@pytest.mark.parametrize("rook", [True, False])
@pytest.mark.parametrize("metres", [-2, 2], ids=["gap", "sliver"])
def test_a_tolerance_finds_the_neighbours_that_bad_drawing_hides(rook, metres):
    areas = sound()["areas"].geometry
    redrawn = areas.mask(areas.index == "a5", areas.buffer(metres, join_style="mitre"))
    mended = ck.contiguity_graph(redrawn, rook=rook, tolerance=10)
    assert mended.neighbors == ck.contiguity_graph(areas, rook=rook).neighbors
    assert len(ck.check_map(redrawn).near) == (8 if metres < 0 else 0)


def test_gwt_distances_do_not_reach_a_statistic():
    towns = ck.datasets.belo_horizonte()
    graph = ck.read_graph(ck.sample_file("nearest.gwt"), towns.index, quiet=True)
    nearest = ck.knn_graph(towns, 4)
    assert verdict(ck.moran(towns["ELCI"], graph)) == verdict(ck.moran(towns["ELCI"], nearest))


@pytest.mark.parametrize("name", CALLS)
def test_no_dense_matrix_is_built_beyond_the_limit(name, monkeypatch):
    """With the limit lowered, a map of 1,296 areas stands for one too large for memory."""
    inputs, dense = sound(36), 8 * 36**4
    expected(name)  # so that imports are not counted
    monkeypatch.setattr(_inputs, "MAX_DENSE_BYTES", dense // 2)
    tracemalloc.start()
    try:
        call(name, inputs)
    except ValueError as error:
        assert "dense" in str(error) and not str(error).endswith("GiB. ")
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < dense


@pytest.mark.parametrize(
    ("enumeration", "alternative"),
    [
        (lambda y, graph: ck.moran(y, graph, permutations="exact"), "permutations"),
        (lambda y, graph: ck.geary(y, graph, permutations="exact"), "permutations"),
        (lambda y, graph: ck.autologistic(graph, 0.1).exact(), "sample"),
        (lambda y, graph: ck.autopoisson(graph, 0.1, largest=3).exact(), "sample"),
        (lambda y, graph: ck.potts(graph, 0.1, categories=3).exact(), "sample"),
        (lambda y, graph: ck.brook_joint(lambda *_: 0.0, len(y)), "brook_log_ratio"),
    ],
)
def test_an_endless_enumeration_is_refused_with_the_alternative(enumeration, alternative):
    with pytest.raises(ValueError, match=alternative):
        enumeration(sound(8)["y"], sound(8)["graph"])
