"""The constraint of the intrinsic priors: the values in each connected component sum to zero.

NUTS moves freely in n − c dimensions, and a rotation carries each of its points onto the
constraint. So the constraint holds exactly, costs O(n), and has no Jacobian.
"""

from typing import Any

import numpy as np

from ._numpyro import dist, jnp


class Components:
    """The component of each area, with one area of each set aside to balance the others."""

    def __init__(self, labels: Any) -> None:
        self.labels = labels
        _, self.balancing, self.sizes = np.unique(labels, return_index=True, return_counts=True)
        self.free = np.setdiff1d(np.arange(len(labels)), self.balancing)

    def totals(self, values: Any) -> Any:
        """For each area, the sum of `values` over its component."""
        if len(self.sizes) == 1:
            return jnp.broadcast_to(values.sum(axis=-1, keepdims=True), values.shape)
        sums = jnp.zeros((*values.shape[:-1], len(self.sizes)), values.dtype)
        return sums.at[..., self.labels].add(values)[..., self.labels]

    def centre(self, values: Any) -> Any:
        return values - self.totals(values) / self.sizes[self.labels]

    def pad(self, free: Any) -> Any:
        """Spread n − c values over the n areas, with 0 in the balancing ones."""
        order = np.argsort(np.r_[self.balancing, self.free])
        zeros = jnp.zeros((*free.shape[:-1], len(self.sizes)), free.dtype)
        return jnp.concatenate([zeros, free], axis=-1)[..., order]

    def reflect(self, values: Any) -> Any:
        """Householder's reflection, which swaps "0 in the balancing area" with "sums to 0"."""
        normal = 1 / np.sqrt(self.sizes[self.labels])
        normal[self.balancing] += 1
        normal /= np.sqrt(np.bincount(self.labels, normal**2))[self.labels]
        return values - 2 * normal * self.totals(normal * values)


class ZeroSums(dist.constraints.Constraint):
    """Arrays whose last axis sums to zero within each component."""

    def __init__(self, components: Components, event_dim: int) -> None:
        self.components, self.event_dim = components, event_dim

    def __call__(self, values: Any) -> Any:
        values = jnp.asarray(values, dtype=float)
        slack = 1e-4 * (1 + self.components.totals(jnp.abs(values)))
        held = jnp.abs(self.components.totals(values)) <= slack
        return held.all(axis=tuple(range(-self.event_dim, 0)))

    def feasible_like(self, prototype: Any) -> Any:
        return jnp.zeros_like(prototype)

    def tree_flatten(self) -> Any:
        return (), ((), {"components": self.components, "event_dim": self.event_dim})


class OntoZeroSums(dist.transforms.Transform):
    """Carry n − c free numbers onto the constraint, keeping lengths and angles."""

    def __init__(self, constraint: ZeroSums) -> None:
        self.constraint = constraint

    @property
    def domain(self) -> Any:
        return dist.constraints.independent(dist.constraints.real, self.constraint.event_dim)

    @property
    def codomain(self) -> ZeroSums:
        return self.constraint

    def __call__(self, free: Any) -> Any:
        components = self.constraint.components
        return components.reflect(components.pad(free))

    def _inverse(self, values: Any) -> Any:
        components = self.constraint.components
        return components.reflect(jnp.asarray(values))[..., components.free]

    def log_abs_det_jacobian(self, x: Any, y: Any, intermediates: Any = None) -> Any:
        return jnp.zeros(jnp.shape(x)[: -self.constraint.event_dim])

    def forward_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        return (*shape[:-1], len(self.constraint.components.labels))

    def inverse_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        return (*shape[:-1], len(self.constraint.components.free))

    def tree_flatten(self) -> Any:
        return (self.constraint,), (("constraint",), {})


dist.biject_to.register(ZeroSums, OntoZeroSums)
