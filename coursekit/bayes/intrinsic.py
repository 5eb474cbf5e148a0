"""The intrinsic CAR priors: GeoBUGS's ``car.normal``, ``car.l1`` and ``mv.car``."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from .._inputs import Floats, GraphLike, neighbours, require_dense, some
from .._spectrum import is_symmetric
from ..graphs.bugs_vectors import require_mutual
from ._numpyro import dist, finite, in_order, is_known, jax, jnp, positive
from .zero_sum import Components, ZeroSums


def car_normal(graph: GraphLike, tau: Any) -> "CarNormal":
    """The intrinsic Gaussian CAR prior, GeoBUGS's ``car.normal`` (chapter 15).

    With n areas in c connected components, the density is proportional to::

        τ^((n − c)/2) exp(−(τ/2) Σ_{i<j} w_ij (s_i − s_j)²)

    The values sum to zero within each component, so an island's value is 0 and the model needs
    an intercept. Values are in the graph's order. ``log_prob`` is normalised on that constraint,
    and looks only at differences between neighbours.

    Parameters
    ----------
    graph
        Symmetric weights, not row-standardised. It stands for ``adj``, ``weights`` and ``num``.
    tau
        The precision: given the rest, an area's variance is 1 / (τ Σ_j w_ij).

    Examples
    --------
    >>> graph, s = ck.datasets.six_areas_graph(), np.array([3, 2, -1, -1, -1, -2])
    >>> prior = ck.bayes.car_normal(graph, tau=2)
    >>> round(float(prior.log_prob(s) - prior.log_prob(0 * s)), 3)
    -36.0
    """
    return CarNormal(Pairs(graph), positive("tau", tau))


def car_l1(graph: GraphLike, tau: Any) -> "CarL1":
    """The intrinsic CAR prior with Laplace differences, GeoBUGS's ``car.l1`` (chapter 15).

    The arguments and the constraint are those of `car_normal`, but τ is an inverse scale.
    ``log_prob`` is the logarithm of::

        τ^(n − c) exp(−τ Σ_{i<j} w_ij |s_i − s_j|)

    The missing constant depends on the graph alone, and has no closed form. Nor is there a
    direct way to draw from this prior: use MCMC.

    Examples
    --------
    >>> graph, s = ck.datasets.six_areas_graph(), np.array([3, 2, -1, -1, -1, -2])
    >>> float(ck.bayes.car_l1(graph, tau=1).log_prob(s))
    -12.0
    """
    return CarL1(Pairs(graph), positive("tau", tau))


def mv_car(graph: GraphLike, omega: Any) -> "MvCar":
    """The intrinsic CAR prior for p maps at once, GeoBUGS's ``mv.car`` (chapter 15).

    A value has p rows and n columns, as in GeoBUGS, and each row obeys the constraint of
    `car_normal`. With s_i the column of area i, the density is proportional to::

        det(Ω)^((n − c)/2) exp(−(1/2) Σ_{i<j} w_ij (s_i − s_j)′ Ω (s_i − s_j))

    Parameters
    ----------
    graph
        As for `car_normal`.
    omega
        The p × p precision matrix Ω.

    Examples
    --------
    >>> ck.bayes.mv_car(ck.datasets.six_areas_graph(), np.eye(2)).event_shape
    (2, 6)
    """
    omega = finite("omega", omega)
    if omega.ndim != 2 or omega.shape[0] != omega.shape[1]:
        raise ValueError(f"omega must be a p × p matrix, but its shape is {omega.shape}.")
    if is_known(omega) and (
        np.abs(omega - omega.T).max() > 1e-5 * np.abs(omega).max()
        or np.linalg.eigvalsh(omega)[0] <= 0
    ):
        raise ValueError("omega is a precision matrix: it must be symmetric and positive definite.")
    return MvCar(Pairs(graph), omega)


class Pairs:
    """Each pair of neighbours once, and what the priors need from the Laplacian D − W."""

    def __init__(self, graph: GraphLike) -> None:
        self.graph = neighbours(graph)
        W = self.graph.matrix
        require_mutual(self.graph)
        if not is_symmetric(W):
            i, j = np.unravel_index(abs(W - W.T).argmax(), W.shape)
            raise ValueError(
                f"An intrinsic prior needs symmetric weights, but areas "
                f"{some(self.graph.ids[[i, j]])} give each other {W[i, j]:.4g} and {W[j, i]:.4g}. "
                "If the graph is row-standardised, pass the one that it was made from."
            )
        if not W.nnz:
            raise ValueError("The graph has no links, so an intrinsic prior would be 0 everywhere.")
        upper = sparse.triu(W, format="coo")
        self.i, self.j, self.weights = upper.row, upper.col, upper.data
        self.components = Components(csgraph.connected_components(W, directed=False)[1])
        free = self.components.free
        self.rank = len(free)  # n − c
        # Without one area of each component, the Laplacian has an inverse.
        self.reduced = sparse.csc_array(sparse.diags_array(W.sum(axis=1)) - W)[free][:, free]

    def differences(self, values: Any) -> Any:
        values = jnp.asarray(values, dtype=float)
        if values.shape[-1:] != (self.graph.n,):
            raise ValueError(
                f"The graph has {self.graph.n} areas, but the values have the shape "
                f"{values.shape}. Their last axis must run over the areas."
            )
        return values[..., self.i] - values[..., self.j]

    @cached_property
    def log_constant(self) -> float:
        """The log of the normal constant at τ = 1, by Kirchhoff's matrix-tree theorem."""
        pivots = splu(self.reduced, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).U.diagonal()
        log_eigenvalues = np.log(np.abs(pivots)).sum() + np.log(self.components.sizes).sum()
        return float(log_eigenvalues - self.rank * np.log(2 * np.pi)) / 2

    @cached_property
    def _root(self) -> Floats:
        require_dense(self.rank, "Drawing directly from this prior", "Draw from it by MCMC.")
        return linalg.inv(linalg.cholesky(self.reduced.toarray(), lower=True))

    def draw(self, key: Any, shape: tuple[int, ...]) -> Any:
        """Gaussian fields with τ = 1: pin one area of each component at 0, draw, and centre."""
        pinned = jax.random.normal(key, (*shape, self.rank)) @ self._root
        return self.components.centre(self.components.pad(pinned))


class Intrinsic(dist.Distribution):
    """What the three priors share. `precision` is τ or Ω."""

    pytree_data_fields = ("precision",)
    pytree_aux_fields = ("pairs",)

    def __init__(self, pairs: Pairs, precision: Any) -> None:
        self.pairs, self.precision = pairs, precision
        super().__init__(event_shape=(*np.shape(precision)[:1], pairs.graph.n))

    @property
    def graph(self) -> Any:
        return self.pairs.graph

    @property
    def support(self) -> ZeroSums:
        return ZeroSums(self.pairs.components, self.event_dim)

    def differences(self, value: Any) -> Any:
        return self.pairs.differences(in_order(self.graph, value))


class CarNormal(Intrinsic):
    def log_prob(self, value: Any) -> Any:
        pairs, tau = self.pairs, self.precision
        roughness = (pairs.weights * self.differences(value) ** 2).sum(axis=-1)
        return pairs.log_constant + pairs.rank / 2 * jnp.log(tau) - tau / 2 * roughness

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Any:
        return self.pairs.draw(key, sample_shape) / jnp.sqrt(self.precision)


class CarL1(Intrinsic):
    def log_prob(self, value: Any) -> Any:
        pairs, tau = self.pairs, self.precision
        roughness = (pairs.weights * jnp.abs(self.differences(value))).sum(axis=-1)
        return pairs.rank * jnp.log(tau) - tau * roughness

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Any:
        raise NotImplementedError("car_l1 has no direct sampler. Draw from it with run_nuts.")


class MvCar(Intrinsic):
    def log_prob(self, value: Any) -> Any:
        pairs, omega, steps = self.pairs, self.precision, self.differences(value)
        roughness = (pairs.weights * steps * (omega @ steps)).sum(axis=(-2, -1))
        half_log_det = jnp.log(jnp.diag(jnp.linalg.cholesky(omega))).sum()
        return len(omega) * pairs.log_constant + pairs.rank * half_log_det - roughness / 2

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Any:
        independent = self.pairs.draw(key, (*sample_shape, len(self.precision)))
        return jnp.linalg.cholesky(jnp.linalg.inv(self.precision)) @ independent
