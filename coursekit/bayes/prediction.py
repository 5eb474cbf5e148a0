"""Kriging at new points: GeoBUGS's ``spatial.pred`` and ``spatial.unipred``."""

from typing import Any

import numpy as np

from .._inputs import Floats, require_dense
from ._numpyro import dist, jax, jnp
from .kriging import Field
from .points import coordinates, mean_at


def spatial_pred(mu: Any, x: Any, y: Any, field: Field, values: Any) -> Any:
    """The joint law of a field at new points, GeoBUGS's ``spatial.pred`` (chapter 16).

    Given the values s at the old points S, the values at the new points T are normal, with::

        mean        μ_T + Σ_TS Σ_SS⁻¹ (s − μ_S)
        covariance  Σ_TT − Σ_TS Σ_SS⁻¹ Σ_ST

    A new point may repeat an old one or another new one. To allow that, each variance is raised
    by 10⁻¹⁰ / τ (10⁻⁴ / τ in single precision).

    Parameters
    ----------
    mu, x, y
        The mean at the new points, and their coordinates in the frame of the old ones.
    field, values
        What `spatial_exp` or `spatial_disc` returned, and the values at its points. In GeoBUGS
        the one argument ``S[]`` stands for both.

    Examples
    --------
    >>> field = ck.bayes.spatial_exp(0, [0], [0], tau=1, phi=np.log(2), kappa=1)
    >>> new = ck.bayes.spatial_pred(0, [1, 2], [0, 0], field, [8])
    >>> [round(float(value), 3) for value in new.mean]
    [4.0, 2.0]
    """
    new = coordinates(x, y)
    require_dense(len(new), "Joint prediction", "Use spatial_unipred, or fewer points.")
    mean, explained = _condition(mean_at(x, mu, len(new)), new, field, values)
    covariance = field.covariance(new, new) - explained.T @ explained
    root = jnp.linalg.cholesky(covariance + _jitter(field) * np.eye(len(new)))
    return dist.MultivariateNormal(mean, scale_tril=root, validate_args=False)


def spatial_unipred(mu: Any, x: Any, y: Any, field: Field, values: Any) -> Any:
    """The law of a field at each new point alone, GeoBUGS's ``spatial.unipred`` (chapter 16).

    It has the arguments, the means and the variances of `spatial_pred`, but its points are
    independent. It is right for a map of means or intervals, and wrong for any quantity that
    combines points, such as an average or a maximum.

    Examples
    --------
    >>> field = ck.bayes.spatial_exp(0, [0], [0], tau=1, phi=np.log(2), kappa=1)
    >>> new = ck.bayes.spatial_unipred(0, [1, 2], [0, 0], field, [8])
    >>> [round(float(value), 2) for value in new.variance]
    [0.75, 0.94]
    """
    new = coordinates(x, y)
    mean, explained = _condition(mean_at(x, mu, len(new)), new, field, values)
    variance = jnp.maximum(1 / field.tau - (explained**2).sum(axis=0), 0)
    return dist.Normal(mean, jnp.sqrt(variance + _jitter(field)))


def _condition(mu: Any, new: Floats, field: Field, values: Any) -> tuple[Any, Any]:
    """The conditional mean, and L⁻¹ Σ_ST, where L L′ = Σ_SS."""
    if not isinstance(field, Field):
        raise ValueError(
            "field must be the distribution that spatial_exp or spatial_disc returned. The "
            "values drawn from it go in the next argument."
        )
    old = field.sites.points
    require_dense(len(old), "Prediction", "Predict in several batches.", columns=len(new))
    solve = jax.scipy.linalg.solve_triangular
    explained = solve(field.scale_tril, field.covariance(old, new), lower=True)
    surprise = solve(field.scale_tril, field.at_sites(values) - field.loc, lower=True)
    return mu + surprise @ explained, explained


def _jitter(field: Field) -> Any:
    return (1e-10 if field.scale_tril.dtype == np.float64 else 1e-4) / field.tau
