"""Gibbs sweeps that redraw a whole colour class of areas at once (chapter 8).

Areas of one colour are never neighbours, so given the other colours they are independent, and
drawing them together is the same as drawing them one after another.

Each ``*_sweeps`` function takes the areas sorted by colour, so that a class is a slice, and a
state with a row for each area and a column for each chain. A value from a finite range is drawn
by inverting its distribution function at one uniform number.
"""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import gammaln

from .._inputs import Floats

#: For each update in turn: the areas to redraw, and their rows of ψA.
Updates: TypeAlias = Iterable[tuple[slice, sparse.csr_array]]


def colour_classes(A: sparse.csr_array) -> list[NDArray[np.intp]]:
    """Give each area in turn the lowest colour that none of its neighbours has yet."""
    starts, others = A.indptr.tolist(), A.indices.tolist()
    colours = [-1] * A.shape[0]
    for i in range(len(colours)):
        taken = [colours[j] for j in others[starts[i] : starts[i + 1]]]
        colour = 0
        while colour in taken:
            colour += 1
        colours[i] = colour
    found = np.array(colours)
    return [np.flatnonzero(found == colour) for colour in range(found.max() + 1)]


def autologistic_sweeps(
    y: Floats, trend: Floats, updates: Updates, rng: np.random.Generator
) -> Floats:
    """The odds of a 1 are exp(μ_i + ψ Σ a_ij y_j)."""
    with np.errstate(over="ignore"):  # infinite odds give a 1, as they should
        for areas, links in updates:
            odds = np.exp(trend[areas] + links @ y)
            y[areas] = rng.random(odds.shape) > 1 / (1 + odds)
    return y


def autopoisson_sweeps(
    y: Floats, trend: Floats, largest: int | None, updates: Updates, rng: np.random.Generator
) -> Floats:
    """The count is Poisson with mean exp(μ_i + ψ Σ a_ij y_j), cut off after `largest`."""
    for areas, links in updates:
        log_mean = trend[areas] + links @ y
        if largest is None:
            y[areas] = rng.poisson(np.exp(log_mean))
        else:
            counts = np.arange(largest + 1)[:, None, None]
            y[areas] = _draw(counts * log_mean - gammaln(counts + 1), rng)
    return y


def potts_sweeps(y: Floats, categories: int, updates: Updates, rng: np.random.Generator) -> Floats:
    """Category l has a chance proportional to exp(ψ Σ a_ij 1(y_j = l))."""
    labels = np.arange(categories, dtype=np.min_scalar_type(categories))[:, None, None]
    holds = (y == labels).astype(float)  # a layer of zeros and ones for each category
    for areas, links in updates:
        holds[:, areas] = _draw(np.array([links @ layer for layer in holds]), rng) == labels
    return holds.argmax(axis=0).astype(float)


def _draw(log_weights: Floats, rng: np.random.Generator) -> NDArray[np.integer]:
    """Choose along the first axis, with chances proportional to exp(log_weights)."""
    log_weights -= log_weights.max(axis=0)
    running = np.exp(log_weights, out=log_weights)
    for value in range(1, len(running)):  # several times quicker than cumsum on a short axis
        running[value] += running[value - 1]
    target = running[-1] * rng.random(running.shape[1:])
    return (running[:-1] < target).sum(axis=0, dtype=np.min_scalar_type(len(running)))
