"""The Jacobian term of the likelihood, log det(I − ρW), and the values of ρ that it allows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from .. import _spectrum
from .._inputs import GraphLike, neighbours, one_of
from .._progress import progress


@dataclass(frozen=True, eq=False)
class Jacobian:
    """log det(I − ρW) as a function of ρ, for one graph."""

    matrix: sparse.csr_array
    bounds: tuple[float, float]
    #: None under the sparse method.
    eigenvalues: NDArray[Any] | None

    @classmethod
    def of(cls, W: sparse.csr_array, method: str) -> "Jacobian":
        one_of("method", method, ["auto", "eigen", "sparse"])
        dense = method == "eigen" or (method == "auto" and W.shape[0] <= _spectrum.SMALL)
        eigenvalues = _spectrum.eigenvalues(W) if dense else None
        return cls(W, _spectrum.bounds(W, eigenvalues), eigenvalues)

    @property
    def method(self) -> str:
        return "sparse" if self.eigenvalues is None else "eigen"

    def __call__(self, rho: Any) -> Any:
        if self.eigenvalues is not None:
            return _spectrum.eigen_log_determinant(self.eigenvalues, rho)
        each = progress(np.ravel(rho), "log det(I − ρW)")
        values = [_spectrum.sparse_log_determinant(self.matrix, value) for value in each]
        return np.reshape(values, np.shape(rho))


def rho_bounds(graph: GraphLike) -> tuple[float, float]:
    """The open interval of ρ in which SAR, CAR and lag models exist on `graph` (chapter 9).

    I − ρW is singular when ρ is 1 over an eigenvalue of W, so the interval around 0 is
    (1/λ_min, 1/λ_max). On a large graph the two eigenvalues are found without a dense matrix.

    Parameters
    ----------
    graph : Graph, W or square matrix
        The weights W, used as given. Islands have no effect on the bounds.

    Returns
    -------
    tuple of float
        The lower and the upper bound. If one-way links make eigenvalues complex, their real
        parts are used, which errs on the safe side. If no chain of links returns to its start,
        every ρ is allowed and the bounds are infinite.

    Examples
    --------
    >>> np.round(ck.rho_bounds(ck.datasets.ny8_graph()), 4)
    array([-0.3029,  0.155 ])
    """
    return _spectrum.bounds(neighbours(graph).matrix)


def log_determinant(graph: GraphLike, rho: ArrayLike, *, method: str = "auto") -> Any:
    """The Jacobian term log det(I − ρW) of the SAR likelihood (chapter 9).

    Parameters
    ----------
    graph : Graph, W or square matrix
        The weights W, used as given.
    rho : float or array
        One value or several, strictly inside `rho_bounds`.
    method : {"auto", "eigen", "sparse"}
        ``"eigen"`` finds W's eigenvalues once and sums log(1 − ρλ). ``"sparse"`` factorises
        I − ρW for each ρ and sums the logs of the pivots. Both are exact. ``"auto"`` takes
        eigenvalues up to 500 areas.

    Returns
    -------
    float or ndarray
        Of the same shape as `rho`.

    Examples
    --------
    Two areas that are each other's neighbours have the determinant 1 − ρ².

    >>> round(ck.log_determinant([[0, 1], [1, 0]], 0.5), 4), np.log(0.75).round(4).item()
    (-0.2877, -0.2877)
    """
    jacobian = Jacobian.of(neighbours(graph).matrix, method)
    _spectrum.check_rho(rho, jacobian.bounds)
    values = jacobian(np.asarray(rho, dtype=float))
    return float(values) if np.ndim(rho) == 0 else values
