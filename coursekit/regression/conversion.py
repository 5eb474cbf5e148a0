"""One Gaussian distribution, written as a SAR or as a CAR (chapter 9)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Floats, GraphLike, neighbours, one_of, require_dense, some
from .._spectrum import car_diagonal, valid_rho


@dataclass(frozen=True, eq=False, repr=False)
class Autoregression:
    """A SAR or CAR model of mean zero, with all its coefficients written out (chapter 9).

    Attributes
    ----------
    model : {"sar", "car"}
        A SAR says that y = By + ε, with independent ε. A CAR says that y_i, given all the other
        areas, has the mean (By)_i.
    coefficients : DataFrame
        The matrix B. Its diagonal is zero.
    variances : Series
        Of ε_i in a SAR, and of y_i given the other areas in a CAR.

    Examples
    --------
    >>> ck.autoregression([[0, 1], [1, 0]], 0.5, model="car").precision()
         0    1
    0  1.0 -0.5
    1 -0.5  1.0
    """

    model: str
    coefficients: pd.DataFrame
    variances: pd.Series

    def precision(self) -> pd.DataFrame:
        """The inverse covariance: (I − B)′V⁻¹(I − B) for a SAR, and V⁻¹(I − B) for a CAR."""
        ids = self.variances.index
        A = np.eye(len(ids)) - self.coefficients.to_numpy()
        scaled = A / self.variances.to_numpy()[:, None]
        return pd.DataFrame(A.T @ scaled if self.model == "sar" else scaled, ids, ids)

    def as_car(self) -> "Autoregression":
        """The only CAR with this distribution: b_ij = −q_ij / q_ii, with variances 1 / q_ii."""
        Q = self.precision().to_numpy()
        return _written_out("car", _regressions(Q), 1 / np.diag(Q), self.variances.index)

    def as_sar(self, order: Sequence[Any] | None = None) -> "Autoregression":
        """A SAR with this distribution, in which each area depends on those before it in `order`.

        It comes from the Cholesky factorisation Q = L′L with L lower triangular. Each order of
        the ids gives another SAR; the default is the graph's.
        """
        ids = self.variances.index
        order = list(ids if order is None else order)
        if len(order) != len(ids) or set(order) != set(ids):
            raise ValueError(
                f"order must list each of the ids {some(ids)} once, not {some(order)}."
            )
        Q = self.precision().loc[order, order].to_numpy()
        L = np.linalg.cholesky(Q[::-1, ::-1]).T[::-1, ::-1]
        back = pd.Index(order).get_indexer(ids)
        return _written_out("sar", _regressions(L)[back][:, back], np.diag(L)[back] ** -2, ids)

    def _table(self) -> pd.DataFrame:
        return self.coefficients.assign(variance=self.variances).round(4) + 0.0

    def __repr__(self) -> str:
        return f"{self.model.upper()} coefficients\n{self._table()!r}"

    def _repr_html_(self) -> str:
        table = self._table().to_html(max_rows=12, max_cols=12, border=0)
        return f"<p><strong>{self.model.upper()} coefficients</strong></p>{table}"


def autoregression(
    graph: GraphLike, rho: float, *, model: str = "sar", sigma2: float = 1.0
) -> Autoregression:
    """Write out the SAR or CAR model with B = ρW, to turn one into the other (chapter 9).

    Parameters
    ----------
    graph : Graph, W or square matrix
        The weights W, used as given. A CAR needs a graph that `fit_car` accepts. An area
        without neighbours has no coefficients and the variance `sigma2`.
    rho : float
        Strictly inside `rho_bounds`.
    model : {"sar", "car"}
        How B = ρW is to be read.
    sigma2 : float
        The variance of every area. In a CAR on row-standardised weights it is divided by the
        number of neighbours.

    Returns
    -------
    Autoregression
        Its methods ``as_car`` and ``as_sar`` rewrite it without changing the distribution.

    Examples
    --------
    As a CAR, a SAR on a chain of three areas links the two ends.

    >>> chain = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    >>> ck.autoregression(chain, 0.5).as_car().coefficients.round(2)
          0    1     2
    0  0.00  0.8 -0.20
    1  0.67  0.0  0.67
    2 -0.20  0.8  0.00
    """
    one_of("model", model, ["sar", "car"])
    areas = neighbours(graph)
    require_dense(areas.n, "Writing out every coefficient", "Use a part of the map.")
    if not 0 < sigma2 < np.inf:
        raise ValueError(f"sigma2 is a variance and must be positive and finite, not {sigma2!r}.")
    d = car_diagonal(areas) if model == "car" else np.ones(areas.n)
    B = valid_rho(areas.matrix, rho) * areas.matrix.toarray()
    return _written_out(model, B, sigma2 / d, areas.ids)


def _regressions(A: Floats) -> Floats:
    """The B with a zero diagonal for which each row of I − B is a multiple of that row of A."""
    return np.eye(len(A)) - A / np.diag(A)[:, None]


def _written_out(model: str, B: Floats, variances: Floats, ids: pd.Index) -> Autoregression:
    return Autoregression(model, pd.DataFrame(B, ids, ids), pd.Series(variances, ids))
