"""Permutation tests: deal the values to the areas again, and recompute the statistic."""

import itertools
import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .._inputs import Floats, Seed, whole_number
from .._progress import progress
from .result import tail

#: 10! is 3.6 million arrangements; 13! would be six thousand million.
MOST_AREAS_FOR_EXACT = 10
# Permutations are made a block of about this many numbers at a time, so memory stays flat.
_BLOCK = 100_000
_BATCH = 25  # blocks


def permuted(
    statistic: Callable[[Floats], Floats], z: Floats, permutations: int | str, seed: Seed
) -> Floats:
    """The statistic for random rearrangements of `z`, or for every one if ``"exact"``.

    `statistic` takes a matrix with one arrangement in each row, and returns a value for each.
    """
    rows = max(1, _BLOCK // len(z))
    if permutations == "exact":
        return np.concatenate([statistic(block) for block in _every_arrangement(z, rows)])
    count = whole_number("permutations", permutations)

    def draw(size: int, rng: np.random.Generator) -> Floats:
        block = np.tile(z, (min(rows, size), 1))
        found = [statistic(rng.permuted(block, axis=1, out=block)) for _ in range(0, size, rows)]
        return np.concatenate(found)[:size]

    # Shuffling is most of the cost, so batches run in threads. Each has its own random stream,
    # and the result does not depend on how many threads there are.
    sizes = [min(_BATCH * rows, count - start) for start in range(0, count, _BATCH * rows)]
    streams = np.random.default_rng(seed).spawn(len(sizes))
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        batches = progress(pool.map(draw, sizes, streams), "Permutations", len(sizes))
        return np.concatenate([np.empty(0), *batches])


def permutation_pvalue(observed: float, simulated: Floats, alternative: str, exact: bool) -> float:
    """The share of arrangements at least as extreme as the observed one, which counts as one.

    Large values must mean positive association.
    """
    itself = 0 if exact else 1  # the full enumeration already holds the observed arrangement
    tie = 1e-12 * max(1.0, abs(observed))
    above = np.count_nonzero(simulated >= observed - tie) + itself
    below = np.count_nonzero(simulated <= observed + tie) + itself
    total = len(simulated) + itself
    return tail(float(above / total), float(below / total), alternative)


def _every_arrangement(z: Floats, rows: int) -> Iterator[Floats]:
    if len(z) > MOST_AREAS_FOR_EXACT:
        digits = math.lgamma(len(z) + 1) / math.log(10)
        raise ValueError(
            f"The exact test on {len(z):,} areas would need about 10^{digits:.0f} arrangements; "
            f"it is offered up to {MOST_AREAS_FOR_EXACT} areas. Use permutations=9999 to draw "
            "some at random."
        )
    arrangements = itertools.permutations(z.tolist())
    while block := list(itertools.islice(arrangements, rows)):
        yield np.array(block)
