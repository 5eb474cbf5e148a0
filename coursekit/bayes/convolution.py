"""The Poisson–gamma moving average: GeoBUGS's ``pois.conv``, and its Gaussian kernel."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from .._inputs import require_dense
from ._numpyro import dist, finite, is_known, jnp, positive
from .points import coordinates, refuse_degrees


def pois_conv(mu: Any) -> Any:
    """Counts that add up the events from J sources, GeoBUGS's ``dpois.conv`` (chapter 16).

    Area i receives a Poisson number of events with mean ``mu[i, j]`` from source j, so its count
    is Poisson with mean Σ_j ``mu[i, j]``. GeoBUGS samples each source's share; NUTS needs only
    the sum.

    Parameters
    ----------
    mu
        The J means for one area, or a row of them for each area. None may be negative.

    Examples
    --------
    >>> ck.bayes.pois_conv([[1, 2], [0, 0.5]]).mean.tolist()
    [3.0, 0.5]
    """
    mu = finite("mu", mu)
    if mu.ndim == 0:
        raise ValueError("mu must hold a mean for each source, along its last axis.")
    if is_known(mu) and (mu < 0).any():
        raise ValueError("mu holds the means of counts, so none of them may be negative.")
    return dist.Poisson(mu.sum(axis=-1))


def gaussian_kernel(x: Any, y: Any, source_x: Any, source_y: Any, rho: Any) -> Any:
    """The weight k_ij of source j at point i, for `pois_conv` (chapter 16).

    It is the density exp(−d_ij² / (2ρ²)) / (2πρ²), with a row for each point in the order of
    `x`. GeoBUGS's formula multiplies it by a scale τ. All coordinates lie on one plane, and the
    width ρ is in their unit; it may be unknown.

    Examples
    --------
    >>> k = ck.bayes.gaussian_kernel([0], [0], [0, 2], [0, 0], rho=2)
    >>> round(float(k[0, 1] / k[0, 0]), 4)  # exp(−1/2)
    0.6065
    """
    points, sources = coordinates(x, y), coordinates(source_x, source_y)
    refuse_degrees(np.vstack([points, sources]), x, y, source_x, source_y)
    require_dense(len(points), "The kernel", "Use fewer sources.", columns=len(sources))
    variance = positive("rho", rho) ** 2
    squares = jnp.asarray(cdist(points, sources, "sqeuclidean"))
    return jnp.exp(-squares / (2 * variance)) / (2 * np.pi * variance)
