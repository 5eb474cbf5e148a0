"""The weights of space and time, and the eigenvalues of I − B (chapter 11).

With W the weights of the n areas and G those of the T periods, W_S = I ⊗ W and W_T = G ⊗ I.
If λ is an eigenvalue of W and ν one of G, then::

    1 − ρ_S λ − ρ_T ν − ρ_ST λν

is an eigenvalue of I − B, where B = ρ_S W_S + ρ_T W_T + ρ_ST W_S W_T. Every ``rho`` here is an
array of those three coefficients, in that order.
"""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._inputs import Floats, GraphLike, neighbours, one_of, whole_number

NAMES = ["rho_s", "rho_t", "rho_st"]
#: An eigenvalue of I − B below this counts as zero.
EDGE = 1e-9


def spacetime_weights(
    graph: GraphLike, periods: int, *, time: str = "both"
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The sparse matrices W_S and W_T of a map seen in several periods (chapter 11).

    W_S links neighbours in the same period, and W_T links an area to itself in adjacent periods.
    The rows run through all the areas of the first period, in the graph's order, then through
    those of the second, and so on.

    Parameters
    ----------
    graph
        The weights W, used as given.
    periods
        The number of periods T, two or more.
    time
        ``"both"`` links a period to the one before and the one after, each with weight 1.
        ``"past"`` links it only to the one before.

    Examples
    --------
    >>> W_S, W_T = ck.spacetime_weights(ck.grid_graph(3, 3), 3)
    >>> (W_S @ W_T).toarray()[9].nonzero()[0].tolist()  # the first area in the second period
    [1, 3, 19, 21]
    """
    W, G = neighbours(graph).matrix, time_weights(periods, time)
    in_space = sparse.kron(sparse.eye_array(periods), W, format="csr")
    in_time = sparse.kron(G, sparse.eye_array(W.shape[0]), format="csr")
    return sparse.csr_array(in_space), sparse.csr_array(in_time)


def time_weights(periods: int, time: str) -> sparse.csr_array:
    """G, the T × T weights of the periods."""
    one_of("time", time, ["both", "past"])
    before = sparse.eye_array(whole_number("periods", periods, 2), k=-1, format="csr")
    return before + before.T if time == "both" else before


def time_eigenvalues(periods: int, time: str) -> Floats:
    """The eigenvalues of G. One that looks only backwards is triangular, so they are all 0."""
    if time == "past":
        return np.zeros(periods)
    return 2 * np.cos(np.pi * np.arange(1, periods + 1) / (periods + 1))


def factors(rho: Floats, lam: NDArray[Any], nu: Floats) -> NDArray[Any]:
    """The eigenvalues of I − B: a row for each λ and a column for each ν."""
    return (1 - rho[0] * lam)[:, None] - np.outer(rho[1] + rho[2] * lam, nu)


def margin(rho: Floats, lam: NDArray[Any], nu: Floats) -> float:
    """The least eigenvalue (or real part) of I − B. It is at one of four corners."""
    extremes = np.array([lam.real.min(), lam.real.max()])
    return float(factors(rho, extremes, np.array([nu.min(), nu.max()])).min())


def coefficients(*rho: Any) -> Floats:
    """Check that each of the three is one finite number."""
    for name, value in zip(NAMES, rho, strict=True):
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise ValueError(f"{name} must be a single finite number, not {value!r}.")
    return np.array(rho, dtype=float)


def check_region(rho: Floats, lam: NDArray[Any], nu: Floats) -> None:
    """Refuse coefficients on or beyond the edge of the valid region."""
    least = margin(rho, lam, nu)
    if least <= EDGE:
        given = ", ".join(f"{name} = {x:.6g}" for name, x in zip(NAMES, rho, strict=True) if x)
        raise ValueError(
            f"The model with {given} is outside the valid region. Every 1 − rho_s λ − rho_t ν − "
            f"rho_st λν must be positive, for λ from {lam.real.min():.4g} to {lam.real.max():.4g} "
            f"and ν from {nu.min():.4g} to {nu.max():.4g}, but the least is {least:.3g}. "
            f"Multiply the coefficients by less than {1 / (1 - least):.4g}."
        )
