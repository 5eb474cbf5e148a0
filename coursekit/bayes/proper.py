"""The proper CAR prior: GeoBUGS's ``car.proper``."""

from typing import Any

import numpy as np

from .._inputs import GraphLike, neighbours, require_dense
from .._spectrum import bounds, eigenvalues
from ._numpyro import dist, finite, in_order, is_known, jax, jnp, positive
from .weightings import symmetric_form


def car_proper(mu: Any, C: GraphLike, M: Any, tau: Any, gamma: Any) -> "CarProper":
    """The proper Gaussian CAR prior, GeoBUGS's ``car.proper`` (chapter 15).

    Given the rest, s_i is normal with mean μ_i + γ Σ_j C_ij (s_j − μ_j) and variance M_i / τ.
    Jointly, s is normal with mean μ and covariance (I − γC)⁻¹ M / τ, in the graph's order.

    Parameters
    ----------
    mu
        The mean: one number, or one for each area.
    C
        A graph with the weights C_ij. It stands for GeoBUGS's ``C``, ``adj`` and ``num``.
    M
        A fixed positive number for each area, such that C_ij M_j = C_ji M_i.
        `proper_weights` makes both usual pairs of C and M.
    tau
        The overall precision.
    gamma
        The strength of dependence, strictly inside `gamma_bounds`. A number outside them is
        refused, and `run_nuts` refuses a prior that reaches outside them.

    Examples
    --------
    >>> C, M = ck.bayes.proper_weights(ck.datasets.six_areas_graph())
    >>> ck.bayes.car_proper(0, C, M, tau=1, gamma=0.9).event_shape
    (6,)
    >>> ck.bayes.car_proper(0, C, M, tau=1, gamma=1)
    Traceback (most recent call last):
    ValueError: gamma must lie strictly between ... and 1 for this C and M, ...
    """
    if not is_known(M):
        raise ValueError("M must be fixed data. It can have no prior, nor vary between cases.")
    structure = Structure(C, M)
    mu = finite("mu", in_order(structure.graph, mu, "mu"))
    if mu.shape not in [(), (structure.graph.n,)]:
        raise ValueError(
            f"mu must be one number, or one for each of the {structure.graph.n} areas, but its "
            f"shape is {mu.shape}."
        )
    if np.ndim(gamma) != 0:
        raise ValueError(f"gamma must be a single number, but its shape is {np.shape(gamma)}.")
    if is_known(gamma):
        structure.check_gamma(float(gamma))
    return CarProper(structure, mu, positive("tau", tau), gamma)


class Structure:
    """The fixed part of the prior: the symmetric matrix M^−½ C M^½ and its eigenvalues."""

    def __init__(self, C: GraphLike, M: Any) -> None:
        self.graph = neighbours(C)
        require_dense(self.graph.n, "car_proper", "Use car_normal, which stays sparse.")
        twin, self.M = symmetric_form(self.graph, M)
        self.twin, self.spectrum = twin.tocoo(), eigenvalues(twin)
        self.bounds = bounds(twin, self.spectrum)

    def check_gamma(self, gamma: float) -> None:
        lower, upper = self.bounds
        if not lower * (1 - 1e-9) < gamma < upper * (1 - 1e-9):
            raise self._refusal(f"not at {gamma:.6g}")

    def check_prior(self, least: float, most: float) -> None:
        lower, upper = self.bounds
        if least < lower * (1 + 1e-6) or most > upper * (1 + 1e-6):
            raise self._refusal(f"but its prior runs from {least:.6g} to {most:.6g}")

    def _refusal(self, fault: str) -> ValueError:
        return ValueError(
            f"gamma must lie strictly between {self.bounds[0]:.6g} and {self.bounds[1]:.6g} for "
            f"this C and M, {fault}. gamma_bounds(C, M) gives these limits."
        )


class CarProper(dist.Distribution):
    support = dist.constraints.real_vector
    pytree_data_fields = ("mu", "tau", "gamma")
    pytree_aux_fields = ("structure",)

    def __init__(self, structure: Structure, mu: Any, tau: Any, gamma: Any) -> None:
        self.structure, self.mu, self.tau, self.gamma = structure, mu, tau, gamma
        super().__init__(event_shape=(structure.graph.n,))

    @property
    def graph(self) -> Any:
        return self.structure.graph

    def log_prob(self, value: Any) -> Any:
        twin, M = self.structure.twin, self.structure.M
        z = (jnp.asarray(in_order(self.graph, value)) - self.mu) / np.sqrt(M)
        products = (twin.data * z[..., twin.row] * z[..., twin.col]).sum(axis=-1)
        quadratic = self.tau * ((z**2).sum(axis=-1) - self.gamma * products)
        factors = 1 - self.gamma * jnp.asarray(self.structure.spectrum)
        log_det = jnp.log(factors).sum() + len(M) * jnp.log(self.tau) - np.log(M).sum()
        density = (log_det - len(M) * np.log(2 * np.pi) - quadratic) / 2
        return jnp.where(factors.min() > 0, density, -jnp.inf)

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Any:
        spectrum, vectors = np.linalg.eigh(self.structure.twin.toarray())
        noise = jax.random.normal(key, (*sample_shape, len(spectrum)))
        z = noise / jnp.sqrt(self.tau * (1 - self.gamma * spectrum)) @ vectors.T
        return self.mu + np.sqrt(self.structure.M) * z
