"""One call of every public function that a fault of areal data can reach.

The names of a call's parameters say which inputs it takes, and so which faults reach it. Every
fault must give the right answer or an error of our own.
"""

import inspect
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.api as sm

import coursekit as ck
from coursekit import _inputs
from coursekit._paths import PACKAGE

bayes, plots = ck.bayes, ck.plots
GAMMA = ck.GammaPrior(1, 1)
SHORT = {"draws": 8, "warmup": 2, "chains": 1}


def estimates(fit):
    return fit.resid, fit.params, fit.bse, fit.rho, fit.llf


def risks(fit):
    return fit.risk, fit.exceedance(), fit.summary(), fit.waic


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


def through_join(areas, y):
    table = y.rename("y").rename_axis("key").reset_index()
    return ck.read_areas(areas.assign(key=areas.index), table, "key", quiet=True)["y"].to_dict()


def through_bugs(graph):
    ids = _inputs.neighbours(graph).ids
    return links(bayes.from_bugs(**bayes.to_bugs(graph), ids=ids))


def scanned(cases, size, areas, seed):
    scan = ck.scan_clusters(cases, size, areas, replicates=19, seed=seed)
    return scan.membership.map(scan.clusters["llr"] + scan.clusters["pvalue"]).fillna(0)


def field(east, north):
    return bayes.spatial_exp(0, east, north, tau=1, phi=0.002, kappa=1)


def moments(distribution):
    return distribution.mean, distribution.variance


# The first of y, data, panel, cases and areas that a call takes sets the order of its results.
# A call that takes `seed` is random, or works in the graph's order, so that order matters to it.
CALLS = {
    "check_map": lambda areas, graph: ck.check_map(areas, graph).components,
    "read_areas": through_join,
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
    "geary/permutations": lambda y, graph, seed: (
        ck.geary(y, graph, permutations=19, seed=seed).simulated
    ),
    "moran_residuals/weighted": lambda data, graph: verdict(
        ck.moran_residuals(
            sm.WLS(data["y"], sm.add_constant(data["x"]), 2 + data["x"] ** 2, "drop").fit(), graph
        )
    ),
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
    "expected_counts": lambda cases, size: ck.expected_counts(cases, size),
    "scan_clusters": lambda cases, size, areas, km, seed: scanned(cases, size, areas, seed),
    "car_precision": lambda graph, rho: ck.car_precision(graph, rho).sum(),
    "simulate_car": lambda y, graph, rho, seed: ck.simulate_car(graph, rho, trend=y, seed=seed),
    "simulate_car/intrinsic": lambda y, graph, seed: ck.simulate_car(
        graph, "intrinsic", trend=y, seed=seed
    ),
    "gibbs_car": lambda y, size, graph, rho, seed: ck.gibbs_car(
        graph, rho, trend=y, start=size, sweeps=3, seed=seed
    ),
    "gibbs_car/given": lambda y, graph, seed: ck.gibbs_car(
        graph, "intrinsic", given={"a2": 1.0}, start=y, sweeps=3, seed=seed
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
    "log_determinant/sparse": lambda graph, rho: ck.log_determinant(graph, rho, method="sparse"),
    "autoregression/car": lambda graph, rho: np.linalg.eigvalsh(
        ck.autoregression(graph, rho, model="car").precision()
    ),
    "autoregression": lambda graph, rho: ck.autoregression(graph, rho).as_car().coefficients,
    "simulate_sar": lambda y, graph, rho, seed: ck.simulate_sar(graph, rho, trend=y, seed=seed),
    "fit_sar": lambda data, size, graph: estimates(ck.fit_sar("y ~ x", data, graph, weights=size)),
    "fit_car": lambda data, size, graph: estimates(ck.fit_car("y ~ x", data, graph, weights=size)),
    "fit_lag": lambda data, size, graph: estimates(ck.fit_lag("y ~ x", data, graph, weights=size)),
    "fit_sar/sparse": lambda data, graph: estimates(
        ck.fit_sar("y ~ x", data, graph, method="sparse")
    ),
    "fit_car/sparse": lambda data, graph: estimates(
        ck.fit_car("y ~ x", data, graph, method="sparse")
    ),
    "fit_lag/sparse": lambda data, graph: estimates(
        ck.fit_lag("y ~ x", data, graph, method="sparse")
    ),
    "fit_lag/impacts": lambda data, size, graph: ck.fit_lag(
        "y ~ x", data, graph, weights=size, information="expected"
    ).impacts(),
    "fit_sar/profile": lambda data, graph, rho: ck.fit_sar("y ~ x", data, graph).profile([rho]),
    "simulate_sar/lag": lambda y, graph, rho, seed: ck.simulate_sar(
        graph, rho, trend=y, model="lag", seed=seed
    ),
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
    "fit_spacetime/covariates": lambda panel, covariate, graph, rho: ck.fit_spacetime(
        panel, graph, covariates={"x": covariate}
    ).profile(rho_s=rho),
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
    "fit_disease_map": lambda data, size, graph: risks(
        ck.fit_disease_map("flag ~ x + y", data, graph, expected=size)
    ),
    "to_bugs": lambda graph: np.sort(bayes.to_bugs(graph)["num"]),
    "from_bugs": through_bugs,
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
LABELLED = ["y", "data", "panel", "cases", "areas", "size", "flag", "centred", "east", "north"]
LABELLED += ["covariate"]


def takes(name):
    return list(inspect.signature(CALLS[name]).parameters)


def reached_by(*inputs):
    return pytest.mark.parametrize("name", [n for n in CALLS if set(inputs) & set(takes(n))])


def labelled(name):
    return [key for key in takes(name) if key in LABELLED]


@cache
def sound(side=4, apart=False):
    """Inputs on a grid of 1 km squares. `apart` cuts it in two and makes the last an island."""
    n, rng = side**2, np.random.default_rng(6)
    ids = pd.Index([f"a{i}" for i in range(n)])
    row, column = np.divmod(np.arange(n), side)
    part = (row >= side / 2) + (np.arange(n) == n - 1) * 1 if apart else np.zeros(n, dtype=int)
    x, y = 600_000 + 1000.0 * column, 7_800_000 + 1000.0 * row + 20_000 * part
    areas = gpd.GeoDataFrame(geometry=shapely.box(x, y, x + 1000, y + 1000), index=ids, crs=31983)
    # The same on any seed, since 16 random flags can be separated by x, and then have no estimate.
    fixed = np.random.Generator(np.random.PCG64(5))
    data = pd.DataFrame({"x": fixed.normal(size=n), "flag": fixed.integers(2, size=n)}, ids)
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
        "covariate": pd.DataFrame(rng.normal(size=(n, 5)), ids),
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


def each_input(keys, but=()):
    cases = [(n, key) for n in CALLS for key in takes(n) if key in keys and n not in but]
    return pytest.mark.parametrize(("name", "key"), cases)
