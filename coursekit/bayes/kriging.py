"""Gaussian fields on points: GeoBUGS's ``spatial.exp`` and ``spatial.disc``."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from .._inputs import Floats, require_dense
from ._numpyro import dist, finite, is_known, jnp, positive
from .points import coordinates, like, mean_at, refuse_degrees, refuse_duplicates


def spatial_exp(mu: Any, x: Any, y: Any, tau: Any, phi: Any, kappa: Any) -> "Field":
    """A field with powered-exponential correlation, GeoBUGS's ``spatial.exp`` (chapter 16).

    It is normal with mean μ and covariance exp(−(φ d_ij)^κ) / τ. Each evaluation factorises an
    n × n matrix, so MCMC is practical up to a few hundred points.

    Parameters
    ----------
    mu
        The mean: one number, or one for each point.
    x, y
        Coordinates on a plane. Repeated points, and what look like degrees, are refused.
    tau
        The precision at any one point.
    phi
        The rate of decay, per unit of distance.
    kappa
        The power, in (0, 2]. A larger one gives a smoother surface.

    Examples
    --------
    >>> field = ck.bayes.spatial_exp(0, [0, 3], [0, 4], tau=1, phi=0.2, kappa=1)
    >>> round(float(field.covariance_matrix[0, 1]), 4)  # exp(−1)
    0.3679
    """
    shape = positive("phi", phi), positive("kappa", kappa, most=2)
    return Field(mu, x, y, tau, powered_exponential, shape)


def spatial_disc(mu: Any, x: Any, y: Any, tau: Any, alpha: Any) -> "Field":
    """A field with the disc correlation, GeoBUGS's ``spatial.disc`` (chapter 16).

    With u = d_ij / α, the correlation is (2/π)(arccos u − u √(1 − u²)) for u < 1, and 0 beyond.
    That is the overlap of two discs of *diameter* α about the points, as a share of one disc.
    The other arguments are those of `spatial_exp`.

    Examples
    --------
    >>> field = ck.bayes.spatial_disc(0, [0, 1, 3], [0, 0, 0], tau=1, alpha=2)
    >>> [round(float(value), 3) for value in field.covariance_matrix[0]]
    [1.0, 0.391, 0.0]
    """
    return Field(mu, x, y, tau, disc, (positive("alpha", alpha),))


def powered_exponential(d: Floats, phi: Any, kappa: Any) -> Any:
    # The power has no derivative at 0, so that distance is kept out of it.
    log_d = np.log(np.where(d > 0, d, 1))
    return jnp.where(d > 0, jnp.exp(-jnp.exp(kappa * (jnp.log(phi) + log_d))), 1)


def disc(d: Floats, alpha: Any) -> Any:
    inside = jnp.asarray(d) < alpha
    u = jnp.where(inside, jnp.asarray(d) / alpha, 0)
    return jnp.where(inside, 2 / np.pi * (jnp.arccos(u) - u * jnp.sqrt(1 - u**2)), 0)


class Sites:
    """The fixed points of a field, and their labels if they have any."""

    def __init__(self, x: Any, y: Any) -> None:
        self.points = coordinates(x, y)
        self.x = x.copy() if isinstance(x, pd.Series) else None
        require_dense(len(self.points), "A Gaussian field", "Use car_normal on a graph.")
        refuse_degrees(self.points, x, y)
        refuse_duplicates(self.points, x)


class Field(dist.MultivariateNormal):
    """A multivariate normal that remembers its points and its correlation, for prediction."""

    pytree_data_fields = ("loc", "scale_tril", "tau", "parameters")
    pytree_aux_fields = ("sites", "correlation")

    def __init__(
        self, mu: Any, x: Any, y: Any, tau: Any, correlation: Callable[..., Any], parameters: tuple
    ) -> None:
        self.sites, self.tau = Sites(x, y), positive("tau", tau)
        self.correlation, self.parameters = correlation, parameters
        points = self.sites.points
        mean = mean_at(x, mu, len(points))
        root = jnp.linalg.cholesky(self.covariance(points, points))
        if is_known(root) and not np.isfinite(root).all():
            raise ValueError(
                "The covariance is singular to rounding error: the field is too smooth for points "
                "so close together. Call numpyro.enable_x64() first, lower kappa, or shorten "
                "the range."
            )
        super().__init__(jnp.asarray(mean), scale_tril=root, validate_args=False)

    def covariance(self, these: Floats, those: Floats) -> Any:
        return self.correlation(cdist(these, those), *self.parameters) / self.tau

    def at_sites(self, values: Any) -> Any:
        """Check values of the field, and put them in the order of its points."""
        values = finite("The field", like(self.sites.x, values, "the values"))
        if values.shape[-1:] != self.event_shape:
            raise ValueError(
                f"The field has {self.event_shape[0]} points, but the values have the shape "
                f"{values.shape}. Give one for each point."
            )
        return jnp.asarray(values)

    def log_prob(self, value: Any) -> Any:
        return super().log_prob(self.at_sites(value))
