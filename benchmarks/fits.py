"""SAR and CAR fits, against R's spautolm and spreg. Every fit includes its standard errors."""

import contextlib
import io
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import Delaunay

import coursekit as ck

from .harness import Measured, Row, measure, measure_r, race

TRUE_RHO = 0.5


def problem(kind: str, side: int, standardised: bool) -> tuple[pd.DataFrame, Any]:
    """The New York data, or a SAR sample on a rook grid or on a triangulation of random points."""
    if kind == "New York":
        columns = ["Z", "PEXPOSURE", "PCTAGE65P", "PCTOWNHOME"]
        return ck.datasets.ny8()[columns].rename(columns={"Z": "y"}), ck.datasets.ny8_graph()
    from libpysal.graph import Graph

    rng, n = np.random.default_rng(0), side**2
    if kind == "grid":
        A = ck.grid_graph(side).sparse
    else:
        starts, others = Delaunay(rng.random((n, 2))).vertex_neighbor_vertices
        A = sparse.csr_array((np.ones(len(others)), others, starts))
    W = sparse.csr_array(sparse.diags_array(1 / A.sum(axis=1)) @ A)
    x, noise = rng.normal(size=(2, n))
    u = noise
    for _ in range(60):  # (I − ρW)⁻¹ by its series, which leaves peak memory to the fit
        u = noise + TRUE_RHO * (W @ u)
    data = pd.DataFrame({"y": 2 + 3 * x + u, "x": x})
    return data, Graph.from_sparse(W if standardised else A)


def our_fit(family: str, *which: Any) -> Callable[[], list[float]]:
    data, graph = problem(*which)
    fitter = {"SAR": ck.fit_sar, "CAR": ck.fit_car}[family]

    def work() -> list[float]:
        fit = fitter("y ~ " + " + ".join(data.columns[1:]), data, graph)
        return [*fit.params, fit.rho]

    return work


def r_fit(family: str, method: str, repeats: int, *which: Any) -> Measured | None:
    data, graph = problem(*which)
    i, j = graph.sparse.nonzero()
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(Path(folder, "data.csv"), index=False)
        pd.DataFrame({"i": i, "j": j}).to_csv(Path(folder, "links.csv"), index=False)
        script, style = Path(__file__).with_name("spautolm.R"), "W" if which[-1] else "B"
        return measure_r(script, folder, style, family, method, repeats)


def spreg_estimates(y: Any, x: Any, w: Any, method: str) -> list[float]:
    import spreg

    with contextlib.redirect_stdout(io.StringIO()):
        return spreg.ML_Error(y[:, None], x[:, None], w, method=method).betas.ravel().tolist()


def spreg_fit(*which: Any) -> Callable[[], list[float]]:
    data, graph = problem(*which)
    y, x, w = data["y"].to_numpy(), data["x"].to_numpy(), graph.to_W()
    import spreg  # noqa: F401  (so that the import is not timed)

    return lambda: spreg_estimates(y, x, w, "LU")


def replicates(with_spreg: bool) -> Callable[[], Any]:
    graph, x = ck.grid_graph(10).transform("r"), np.linspace(-1, 1, 100)
    w = graph.to_W()

    def work(size: int = 1000) -> Any:
        Y = np.asarray(ck.simulate_sar(graph, TRUE_RHO, size=size, seed=0)) + (2 + 3 * x)[:, None]
        if with_spreg:
            return [spreg_estimates(y, x, w, "full")[-1] for y in Y.T]
        return np.asarray(ck.fit_replicates(Y, np.c_[np.ones(100), x], graph).rho)

    work(2)  # so that imports are not timed
    return work


def rows() -> Iterator[Row]:
    which: tuple = ("New York", 0, False)
    ours, theirs = measure(our_fit, "SAR", *which, repeats=9), r_fit("SAR", "eigen", 9, *which)
    yield race("SAR, New York", ours, "R `spautolm`", theirs, 10, agree=1e-5)

    which = ("grid", 50, True)
    ours, theirs = measure(our_fit, "SAR", *which, repeats=9), measure(spreg_fit, *which, repeats=5)
    yield race("SAR, 50 × 50 grid", ours, "spreg, LU", theirs, 30, agree=1e-5)

    # R's CAR is a Gaussian model only for symmetric weights, so these are binary. Its sparse
    # method fails on them, so it uses eigenvalues, and larger CAR fits race R's SAR.
    which = ("grid", 50, False)
    ours, theirs = measure(our_fit, "CAR", *which, repeats=3), r_fit("CAR", "eigen", 1, *which)
    yield race("CAR, 50 × 50 grid", ours, "R, eigen", theirs, 3, agree=1e-5)

    for kind, name in [("grid", "316 × 316 grid"), ("triangulation", "99,856 irregular areas")]:
        which = (kind, 316, True)
        ours, theirs = measure(our_fit, "SAR", *which), r_fit("SAR", "Matrix", 1, *which)
        yield race(f"SAR, {name}", ours, "R, Matrix", theirs, 3, agree=1e-5, megabytes=1000)
        ours = measure(our_fit, "CAR", *which)
        yield race(f"CAR, {name}", ours, "R's SAR", theirs, 3, megabytes=1000)

    ours = measure(our_fit, "SAR", "grid", 1000, True)
    np.testing.assert_allclose(ours.answer, [2, 3, TRUE_RHO], atol=0.01)
    met = (ours.megabytes or np.inf) < 6000
    yield Row("SAR, 1,000 × 1,000 grid", ours, target="under 6,000 MB", met=met)

    ours, theirs = measure(replicates, False, repeats=5), measure(replicates, True)
    yield race("1,000 replicates, 10 × 10", ours, "a loop over spreg", theirs, 100, agree=1e-5)
