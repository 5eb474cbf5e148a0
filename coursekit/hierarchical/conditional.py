"""The covariance of the spatial effect, given the data and all else (chapter 14)."""

import pandas as pd
from scipy import sparse

from .. import _spectrum
from .._inputs import Floats, GraphLike, Neighbours, neighbours, require_dense
from ..covariance.implied import inverse, require_convergence
from ..regression.fits import car_diagonal
from .priors import positive


def posterior_covariance(
    graph: GraphLike, rho: float, *, tau_y: float, tau_b: float, order: int | None = None
) -> pd.DataFrame:
    """The covariance C⁻¹ of the spatial effect b, given y, β and both precisions (chapter 14).

    C = τ_y I + τ_b (D − ρA) is the sum of the precisions of the data and of the prior, and does not
    depend on the values of y. With the damped weights G of `posterior_graph`,
    C⁻¹ = (I + ρG + ρ²G² + …) (τ_y I + τ_b D)⁻¹.

    Parameters
    ----------
    graph : Graph, W or square matrix
        As in `fit_car`: for a symmetric graph D is the identity. An island has d = 1, and is
        uncorrelated with the rest.
    rho : float
        Strictly inside `rho_bounds`.
    tau_y, tau_b : float
        The precisions of the noise and of the effect.
    order : int, optional
        Keep only the terms up to this power of ρ. A ρ at which the series diverges is refused.

    Returns
    -------
    DataFrame
        With a row and a column for each area of the graph.

    Examples
    --------
    >>> ck.posterior_covariance([[0, 1], [1, 0]], 0.5, tau_y=1, tau_b=2)
           0      1
    0  0.375  0.125
    1  0.125  0.375
    """
    areas = neighbours(graph)
    damped, diagonal = _damp(areas, tau_y, tau_b)
    rho = _spectrum.valid_rho(areas.matrix, rho)
    if order is not None:
        require_convergence(damped, rho)
    return pd.DataFrame(inverse(rho * damped, order) / diagonal, areas.ids, areas.ids)


def posterior_graph(graph: GraphLike, *, tau_y: float, tau_b: float) -> pd.DataFrame:
    """The damped weights that take the place of W once the data are seen (chapter 14).

    Row i of W is multiplied by τ_b d_i / (τ_y + τ_b d_i), the neighbours' share in what is known
    about b_i. The chapter calls the result ``W*``.

    Parameters
    ----------
    graph, tau_y, tau_b
        As in `posterior_covariance`. Only the ratio of the precisions matters.

    Returns
    -------
    DataFrame
        A labelled square matrix, which `eigenvalue_ratio` accepts as a graph.

    Examples
    --------
    >>> graph = ck.datasets.us_states_graph().transform("r")
    >>> ck.posterior_graph(graph, tau_y=1, tau_b=1).sum(axis=1)[["ME", "TN"]].round(3).tolist()
    [0.5, 0.889]
    """
    areas = neighbours(graph)
    return pd.DataFrame(_damp(areas, tau_y, tau_b)[0].toarray(), areas.ids, areas.ids)


def _damp(areas: Neighbours, tau_y: float, tau_b: float) -> tuple[sparse.csr_array, Floats]:
    """The damped weights, and the diagonal of C."""
    require_dense(areas.n, "A table of every pair of areas", "Use a part of the map.")
    from_neighbours = positive("tau_b", tau_b) * car_diagonal(areas)
    diagonal = positive("tau_y", tau_y) + from_neighbours
    return sparse.diags_array(from_neighbours / diagonal) @ areas.matrix, diagonal
