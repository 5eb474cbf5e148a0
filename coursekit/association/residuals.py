"""Moran's test for the residuals of a linear regression (chapter 12)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from .._inputs import Floats, GraphLike, Neighbours, one_of
from .global_tests import linked
from .moments import checked_sd
from .result import ALTERNATIVES, AssociationTest


def moran_residuals(fit: Any, graph: GraphLike, alternative: str = "greater") -> AssociationTest:
    """Test the residuals of an OLS or WLS fit for spatial association (chapter 12).

    Residuals are correlated even when the errors are not, so `moran` would use the wrong
    moments for them. With M the matrix that turns errors into residuals, k the number of
    coefficients and V = (W + W′)/2, independent normal errors give

    .. math::

        E(I) = \\frac{n}{S_0} \\frac{\\mathrm{tr}(MV)}{n - k}, \\qquad
        E(I^2) = \\Big(\\frac{n}{S_0}\\Big)^2
        \\frac{2\\,\\mathrm{tr}(MVMV) + \\mathrm{tr}(MV)^2}{(n - k)(n - k + 2)}.

    For WLS, each residual and each row of the design is first multiplied by the square root of
    its weight. Areas without neighbours are treated as in `moran`.

    Parameters
    ----------
    fit
        A fitted statsmodels ``OLS`` or ``WLS``. If it was fitted to pandas data, its rows are
        matched to the graph by id.
    graph, alternative
        As in `moran`.

    Examples
    --------
    >>> import statsmodels.formula.api as smf
    >>> ols = smf.ols("Z ~ PEXPOSURE + PCTAGE65P + PCTOWNHOME", ck.datasets.ny8()).fit()
    >>> test = ck.moran_residuals(ols, ck.datasets.ny8_graph())
    >>> round(test.statistic, 4), round(test.pvalue, 4)
    (0.0831, 0.0042)
    """
    one_of("alternative", alternative, ALTERNATIVES)
    found = linked(graph)
    e, X = _residuals_and_design(fit, found)
    n, V = found.n, (found.matrix + found.matrix.T) / 2
    scale = n / V.sum()

    # M = I − UU′ for an orthonormal basis U of X, so the traces need no n × n matrix.
    U = linalg.orth(X)
    VU = V @ U
    UVU = U.T @ VU
    trace_MV = -np.trace(UVU)
    trace_MVMV = np.sum(V.data**2) - 2 * np.sum(VU**2) + np.sum(UVU**2)
    df = n - U.shape[1]

    statistic = float(scale * (e @ (V @ e)) / (e @ e))
    expected = float(scale * trace_MV / df)
    variance = float(scale**2 * (2 * trace_MVMV + trace_MV**2) / (df * (df + 2)) - expected**2)
    return AssociationTest(
        name="Moran's I of the residuals",
        statistic=statistic,
        expected=expected,
        variance=variance,
        z=(statistic - expected) / checked_sd(variance, n),
        assumption="normality",
        alternative=alternative,
        n=n,
        islands=len(found.islands),
    )


def _residuals_and_design(fit: Any, found: Neighbours) -> tuple[Floats, Floats]:
    """The weighted residuals and the weighted design, in the graph's order."""
    from statsmodels.regression.linear_model import WLS

    model = getattr(fit, "model", None)
    if not isinstance(model, WLS):  # statsmodels' OLS is a kind of WLS
        raise ValueError(
            "moran_residuals needs the result of .fit() on a statsmodels OLS or WLS model, not "
            f"a {type(fit).__name__}. To test a plain variable, use moran."
        )
    labels = model.data.row_labels
    table = np.column_stack([model.weights * np.ones(len(model.endog)), fit.wresid, model.wexog])
    try:
        table = table[found.rows(table if labels is None else pd.Series(0, labels), "the fit")]
    except ValueError as error:
        if len(table) < found.n:
            raise ValueError(f"{error} statsmodels drops rows that have a missing value.") from None
        raise
    if (found.values(table[:, 0], "The fit's weight") <= 0).any():
        raise ValueError("The fit has weights that are zero or negative. All must be positive.")
    e, X = found.values(table[:, 1], "The fit's residual"), table[:, 2:]
    if np.linalg.norm(e) <= 1e-12 * np.linalg.norm(model.wendog):
        raise ValueError(
            "The regression fits exactly, so there are no residuals to test. Check that the "
            "response is not constant, and is not among the covariates."
        )
    lengths = np.linalg.norm(X, axis=0)
    X = X / np.where(lengths > 0, lengths, 1)
    if np.linalg.matrix_rank(X) < X.shape[1]:
        raise ValueError(
            f"The columns of the fit are collinear ({', '.join(model.exog_names)}): one is a "
            "combination of the others. Remove it and fit again."
        )
    return e, X
