"""The precision matrix of a Gaussian CAR field, and exact draws from it (chapter 7)."""

from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from .. import _spectrum
from .._inputs import Floats, GraphLike, Neighbours, Seed, neighbours, require_dense, whole_number

Rho: TypeAlias = float | Literal["intrinsic"]


def car_precision(graph: GraphLike, rho: Rho, *, sigma2: float = 1.0) -> sparse.csr_array:
    """The precision matrix Q of a conditional autoregression (chapter 7).

    As in `fit_car`, the graph decides the form:

    - symmetric weights W give Q = (I − ρW)/σ², so that every conditional variance is σ²;
    - row-standardised weights W = D⁻¹A give Q = (D − ρA)/σ², so that the conditional mean is
      ρ times the neighbours' average and the conditional variance is σ²/d_i.

    The intrinsic model has Q = (D − A)/σ², where D holds the row sums of A, whether or not the
    graph has been standardised. This Q is singular: its rank is the number of areas less the
    number of connected components.

    Parameters
    ----------
    graph : Graph, W or square matrix
        Symmetric, or symmetric before it was row-standardised. Standardising forgets the scale
        of A, so the links of each component are taken to average 1, as binary links do.
        An area without neighbours has Q_ii = 1/σ² in a proper model and 0 in the intrinsic one.
    rho : float or "intrinsic"
        A number strictly inside `rho_bounds`, for a proper model.
    sigma2 : float
        The scale σ² of the conditional variances.

    Returns
    -------
    scipy.sparse.csr_array
        Its rows and columns are in the graph's order (``graph.unique_ids``).

    Examples
    --------
    >>> graph = ck.datasets.six_areas_graph()
    >>> ck.car_precision(graph.transform("r"), 0.5).toarray()[0].tolist()
    [2.0, -0.5, 0.0, 0.0, -0.5, 0.0]
    >>> ck.car_precision(graph, "intrinsic").toarray()[0].tolist()
    [2.0, -1.0, 0.0, 0.0, -1.0, 0.0]
    """
    areas = neighbours(graph)
    if not isinstance(sigma2, Real) or not 0 < sigma2 < np.inf:
        raise ValueError(f"sigma2 is a variance and must be one positive number, not {sigma2!r}.")
    d = _spectrum.car_diagonal(areas)
    A = sparse.diags_array(d) @ areas.matrix
    A = (A + A.T) / 2  # symmetric already, but for rounding
    if isinstance(rho, str) and rho == "intrinsic":
        return sparse.csr_array(sparse.diags_array(A.sum(axis=1)) - A) / sigma2
    return sparse.csr_array(sparse.diags_array(d) - _proper_rho(areas, rho) * A) / sigma2


def simulate_car(
    graph: GraphLike,
    rho: Rho,
    *,
    trend: Any = 0.0,
    sigma2: float = 1.0,
    size: int | None = None,
    seed: Seed = None,
) -> Any:
    """Draw exactly from a proper or an intrinsic conditional autoregression (chapter 7).

    A proper field is N(trend, Q⁻¹), with Q from `car_precision`. An intrinsic field is the
    trend plus a field that sums to zero in each connected component; its covariance is the
    pseudo-inverse of Q. One sparse factorisation serves all the draws.

    Parameters
    ----------
    graph, rho, sigma2
        As in `car_precision`. In a proper field, an area without neighbours is independent of
        the rest, with variance σ². In an intrinsic field it is a component of its own, which
        sums to zero, and so it equals its trend.
    trend : float, Series or array
        Xβ: one number, or one for each area.
    size : int, optional
        The number of independent draws.
    seed : int or Generator, optional
        With the same seed, a proper field changes smoothly as `rho` does.

    Returns
    -------
    Series or DataFrame
        A row for each area and, with `size`, a column for each draw. The rows follow `trend`
        if it is a Series, and otherwise the graph.

    Examples
    --------
    >>> graph = ck.datasets.six_areas_graph()
    >>> ck.simulate_car(graph.transform("r"), 0.9, size=1000, seed=1).shape
    (6, 1000)
    >>> print(abs(ck.simulate_car(graph, "intrinsic", seed=1).sum()) < 1e-12)
    True
    """
    areas = neighbours(graph)
    count = 1 if size is None else whole_number("size", size, 1)
    require_dense(areas.n, "Holding all the draws", "Draw them in batches.", columns=count)
    mean = per_area(areas, trend, "trend")
    Q = car_precision(areas, rho, sigma2=sigma2)

    noise = np.random.default_rng(seed).standard_normal((count, areas.n)).T
    draws = mean[:, None] + (_intrinsic(Q, noise) if isinstance(rho, str) else _proper(Q, noise))

    rows = areas.series(np.arange(areas.n), trend)
    table = pd.DataFrame(draws[rows.to_numpy()], rows.index)
    return table[0].rename("y") if size is None else table


def per_area(areas: Neighbours, value: Any, name: str) -> Floats:
    """Check an argument that is one number, or one for each area."""
    return areas.values(np.full(areas.n, value) if np.isscalar(value) else value, name)


def _proper_rho(areas: Neighbours, rho: Any) -> float:
    advice = 'For the intrinsic model, pass rho="intrinsic".'
    if rho is None or isinstance(rho, str):
        raise ValueError(f"rho must be a number, not {rho!r}. {advice}")
    try:
        return _spectrum.valid_rho(areas.matrix, rho)
    except ValueError as error:
        raise ValueError(f"{error} {advice}") from None


def _proper(Q: sparse.csr_array, noise: Floats) -> Floats:
    """Turn independent N(0, 1) noise z into Q⁻¹Lz, where Q = LL′. Its covariance is Q⁻¹."""
    # SciPy has no sparse Cholesky. With every pivot on the diagonal, LU gives the same factor
    # once the pivots' square roots are moved into L. The areas are reordered to keep it thin.
    factors = splu(
        sparse.csc_array(Q),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    L = factors.L @ sparse.diags_array(np.sqrt(factors.U.diagonal()))
    place = factors.perm_c
    return factors.solve((L @ noise[np.argsort(place)])[place])


def _intrinsic(Q: sparse.csr_array, noise: Floats) -> Floats:
    """Hold one area of each component at 0, draw the rest, and centre each component."""
    _, component = csgraph.connected_components(Q, directed=False)
    free = np.delete(np.arange(len(noise)), np.unique(component, return_index=True)[1])
    draws = np.zeros(noise.shape)
    if free.size:
        draws[free] = _proper(Q[free][:, free], noise[free])
    return draws - pd.DataFrame(draws).groupby(component).mean().to_numpy()[component]
