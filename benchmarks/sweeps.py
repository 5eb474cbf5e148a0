"""Gibbs sweeps on a 200 × 200 grid, against the site-by-site loop of chapter 8."""

from collections.abc import Callable, Iterator

import numpy as np

import coursekit as ck

from .harness import Row, measure, race

SWEEPS = 20


def sweeps(family: str, by_loop: bool) -> Callable[[], np.ndarray]:
    """Both sides get their neighbours and colours beforehand, and the same random numbers."""
    graph = ck.grid_graph(200, 200)
    potts = family == "Potts"
    model = ck.potts(graph, 0.8, categories=3) if potts else ck.autologistic(graph, 0.5, trend=-1)
    model.sample(sweeps=1)
    order = np.concatenate(model.colours).tolist()
    neighbours = [np.array(others) for others in graph.neighbors.values()]

    def ours() -> np.ndarray:
        return model.sample(sweeps=SWEEPS, start=0, seed=1).to_numpy()

    def loop() -> np.ndarray:
        y, rng = np.zeros(graph.n, dtype=int), np.random.default_rng(1)
        for i in order * SWEEPS:
            if potts:
                totals = np.exp(0.8 * np.bincount(y[neighbours[i]], minlength=3)).cumsum()
                y[i] = totals.searchsorted(rng.random() * totals[-1])
            else:
                y[i] = rng.random() > 1 / (1 + np.exp(-1 + 0.5 * y[neighbours[i]].sum()))
        return y

    return loop if by_loop else ours


def rows() -> Iterator[Row]:
    for family in ("Potts", "Autologistic"):
        ours, theirs = measure(sweeps, family, False, repeats=5), measure(sweeps, family, True)
        case = f"{family}, {SWEEPS} sweeps, 200 × 200"
        yield race(case, ours, "A site-by-site loop", theirs, 50, agree=0)
