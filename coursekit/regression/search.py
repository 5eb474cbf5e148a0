"""Find the ρ that maximises a profile likelihood, with as few factorisations as possible."""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import minimize_scalar

from .. import _spectrum
from .._progress import progress
from .jacobian import Jacobian
from .likelihood import Likelihood

#: The search stops short of each bound by this fraction of it.
MARGIN = 1e-6

Curve = Callable[[Any], Any]


def search_interval(jacobian: Jacobian) -> tuple[float, float]:
    """The closed interval that is searched."""
    lower, upper = jacobian.bounds
    if np.isinf(upper):
        upper = 10 / jacobian.matrix.sum(axis=1).max()
        lower = -upper
    return lower * (1 - MARGIN), upper * (1 - MARGIN)


def maximise(likelihood: Likelihood, jacobian: Jacobian) -> tuple[float, float]:
    """The estimate of ρ and its standard error, which is NaN at an end of the interval."""
    interval = search_interval(jacobian)

    def exact(rho: Any) -> Any:
        return likelihood.profile(rho, jacobian(rho))

    curve: Curve
    if jacobian.method == "eigen":
        rho, curve = _peak(exact, interval), exact
    else:
        rho, curve = _guided(likelihood, jacobian, interval) or (_brent(exact, interval), exact)
    return rho, float(standard_error(curve, rho, interval))


def standard_error(curve: Curve, rho: Any, interval: tuple[float, float]) -> Any:
    """1 / √(−ℓ″), which equals ρ's entry in the inverse of the full observed information."""
    room = np.minimum(rho - interval[0], interval[1] - rho)
    step = np.where(room > MARGIN * abs(rho), 0.01 * room, 0)
    if not step.any():
        return np.full(np.shape(rho), np.nan)
    heights = curve(rho + np.multiply.outer(np.arange(-2, 3), step))
    bend = np.array([1, -16, 30, -16, 1]) @ heights / 12  # −ℓ″ step², from five points
    return step / np.sqrt(np.where((bend > 0) & (step > 0), bend, np.nan))


def near_bound(rho: Any, jacobian: Jacobian) -> Any:
    """Whether ρ is within a ten-thousandth of an end of the search."""
    lower, upper = search_interval(jacobian)
    return (rho < lower * (1 - 1e-4)) | (rho > upper * (1 - 1e-4))


def _guided(
    likelihood: Likelihood, jacobian: Jacobian, interval: tuple[float, float]
) -> tuple[float, Curve] | None:
    """The peak and a curve that matches the profile around it, or None if this way fails.

    A sketch of the spectrum gives a cheap and nearly right log-determinant. Three exact values
    around its peak correct it by a parabola, and this is repeated until the peak stays put.
    """
    twin = _spectrum.symmetric_twin(jacobian.matrix)
    if twin is None:
        return None
    nodes, masses = _spectrum.sketch(twin)
    # Both are fractions of the distance to the nearer bound. A last move of 0.01 leaves an error
    # of about 0.01² standard errors, so further rounds are worth having only where they are cheap.
    spacing, settled = (0.005, 0.01) if likelihood.n > 20_000 else (0.0005, 0.00002)

    def sketched(rho: Any) -> Any:
        return np.log1p(-np.multiply.outer(rho, nodes)) @ masses

    def corrected(correction: Polynomial) -> Curve:
        return lambda rho: likelihood.profile(rho, sketched(rho) + correction(rho))

    rho = _peak(corrected(Polynomial([0])), interval)
    for _ in range(12):
        lower, upper = jacobian.bounds
        room = min(rho - lower, upper - rho)
        points = rho + spacing * room * np.array([-1, 0, 1])
        curve = corrected(Polynomial.fit(points, jacobian(points) - sketched(points), 2))
        trusted = max(interval[0], rho - 4 * room), min(interval[1], rho + 4 * room)
        before, rho = rho, _peak(curve, trusted)
        if abs(rho - before) <= settled * room:
            return rho, curve
    return None


def _peak(curve: Curve, interval: tuple[float, float]) -> float:
    """Scan a cheap curve, in case it has several peaks, and then climb the highest."""
    grid = np.linspace(*interval, 41)
    best = int(np.argmax(curve(grid)))
    return _brent(curve, (grid[max(best - 1, 0)], grid[min(best + 1, 40)]))


def _brent(curve: Curve, interval: tuple[float, float]) -> float:
    lower, upper = interval
    steps = iter(progress(count(), "Maximising over ρ"))

    def loss(share: float) -> float:
        next(steps)
        return -curve(lower + share * (upper - lower))

    best = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-8})
    return float(lower + best.x * (upper - lower))
