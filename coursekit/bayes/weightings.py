"""The matrices C and M of the proper CAR prior, and the bounds of γ. These need no NumPyro."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._inputs import Floats, GraphLike, Neighbours, neighbours, some
from .._spectrum import ROUNDING, bounds, is_symmetric
from ..graphs._assemble import assemble
from ..graphs.bugs_vectors import require_mutual

if TYPE_CHECKING:
    from libpysal.graph import Graph


def proper_weights(graph: GraphLike, *, expected: Any = None) -> tuple["Graph", pd.Series]:
    """The weights C and the conditional variances M for `car_proper` (chapter 15).

    From symmetric weights a_ij with row sums d_i, the default is C_ij = a_ij / d_i and
    M_i = 1 / d_i. An island gets M_i = 1, as if it had one neighbour whose value is its mean.
    With expected counts E, the weighting is Cressie and Chan's: C_ij = a_ij √(E_j / E_i) and
    M_i = 1 / E_i.

    Examples
    --------
    >>> C, M = ck.bayes.proper_weights(ck.datasets.six_areas_graph())
    >>> C.weights[1], M[1].item()
    ((0.5, 0.5), 0.5)
    """
    found = neighbours(graph)
    if not is_symmetric(found.matrix):
        raise ValueError(
            "proper_weights needs symmetric weights. Pass the binary graph, and not its "
            "row-standardised form."
        )
    A = found.matrix.tocoo()
    if expected is None:
        d = found.matrix.sum(axis=1)
        C, M = A.data / d[A.row], 1 / np.where(d > 0, d, 1)
    else:
        E = _positive_values(found, expected, "expected")
        C, M = A.data * np.sqrt(E[A.col] / E[A.row]), 1 / E
    return assemble(found.ids, A.row, A.col, C), found.series(M, expected, "M")


def gamma_bounds(C: GraphLike, M: Any) -> tuple[float, float]:
    """The open interval of γ in `car_proper`: GeoBUGS's ``min.bound`` and ``max.bound``.

    Its ends are 1 over the least and the greatest eigenvalue of M^−½ C M^½ (chapter 15).

    Examples
    --------
    >>> C, M = ck.bayes.proper_weights(ck.datasets.nc_sids_graph())
    >>> ck.bayes.gamma_bounds(C, M)[1]
    1.0
    """
    return bounds(symmetric_form(neighbours(C), M)[0])


def symmetric_form(C: Neighbours, M: Any) -> tuple[sparse.csr_array, Floats]:
    """M^−½ C M^½ and M's diagonal, once C_ij M_j = C_ji M_i has been checked."""
    require_mutual(C)
    variances = _positive_values(C, M, "M")
    root = np.sqrt(variances)
    twin = sparse.csr_array(sparse.diags_array(1 / root) @ C.matrix @ sparse.diags_array(root))
    # C and M written for GeoBUGS are often rounded to four or five digits.
    excess = abs(twin - twin.T) - 1000 * ROUNDING * twin
    if excess.max() > 0:
        i, j = np.unravel_index(excess.argmax(), excess.shape)
        raise ValueError(
            f"C and M break the symmetry condition C_ij M_j = C_ji M_i: for areas "
            f"{some(C.ids[[i, j]])} its sides are {C.matrix[i, j] * variances[j]:.4g} and "
            f"{C.matrix[j, i] * variances[i]:.4g}. proper_weights(graph) gives a valid pair."
        )
    return (twin + twin.T) / 2, variances


def _positive_values(graph: Neighbours, data: Any, name: str) -> Floats:
    values = graph.values(data, name)
    if (values <= 0).any():
        raise ValueError(f"{name} must be positive, but is not in {some(graph.ids[values <= 0])}.")
    return values
