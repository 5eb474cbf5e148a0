"""Moran's permutation test on a 316 × 316 grid, against esda."""

from collections.abc import Callable, Iterator

import numpy as np

import coursekit as ck

from .fits import problem
from .harness import Row, measure, race


def permutation_test(with_esda: bool, permutations: int) -> Callable[[], list[float]]:
    import esda

    data, graph = problem("grid", 316, True)
    y = data["y"].to_numpy()

    def ours() -> list[float]:
        test = ck.moran(y, graph, permutations=permutations, seed=0)
        return [test.statistic, test.z, test.permutation_pvalue or np.nan]

    def theirs() -> list[float]:
        test = esda.Moran(y, graph, permutations=permutations)
        return [test.I, test.z_rand, test.p_sim]

    return theirs if with_esda else ours


def rows() -> Iterator[Row]:
    ours, theirs = (measure(permutation_test, peer, 999, repeats=7) for peer in (False, True))
    yield race("Moran, 999 permutations, 316 × 316", ours, "esda", theirs, 2, agree=1e-8)
    more = measure(permutation_test, False, 9999)
    flat = (more.megabytes or np.inf) < 1.05 * (ours.megabytes or 0)
    yield Row("The same, 9,999 permutations", more, target="no more memory", met=flat)
