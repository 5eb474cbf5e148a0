"""Fit one model to many simulated responses at once (chapter 13)."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize.elementwise import find_minimum
from scipy.special import chdtrc

from .._inputs import Floats, GraphLike, Neighbours, neighbours, one_of, require_dense
from .._progress import progress
from .._spectrum import car_diagonal
from .design import check_columns, require_links
from .jacobian import Jacobian
from .likelihood import Likelihood, car_likelihood, lag_likelihood, sar_likelihood
from .search import near_bound, search_interval, standard_error

#: Replicates are fitted in batches of about this many values, which keeps memory flat.
BATCH = 500_000
LIKELIHOODS: dict[str, Callable[..., Likelihood]] = {
    "error": sar_likelihood,
    "lag": lag_likelihood,
    "car": car_likelihood,
}


@dataclass(frozen=True, eq=False, repr=False)
class ReplicateFits:
    """What `fit_replicates` returns: the figures of a `SpatialFit`, with a row for each replicate.

    Attributes
    ----------
    params, bse : DataFrame
        The coefficients and their standard errors, with a column for each covariate.
    rho, rho_se, sigma2, llf, llf_null : Series
        As in `SpatialFit`.

    Examples
    --------
    >>> graph = ck.datasets.us_states_graph().transform("r")
    >>> draws = ck.simulate_sar(graph, 0.5, size=3, seed=1)
    >>> list(ck.fit_replicates(draws, np.ones((48, 1)), graph).to_frame().columns)
    ['x0', 'rho', 'rho_se', 'sigma2', 'llf', 'lr_pvalue']
    """

    params: pd.DataFrame
    bse: pd.DataFrame
    rho: pd.Series
    rho_se: pd.Series
    sigma2: pd.Series
    llf: pd.Series
    llf_null: pd.Series

    @property
    def lr_statistic(self) -> pd.Series:
        """The likelihood-ratio statistics for ρ = 0."""
        return (2 * (self.llf - self.llf_null)).clip(lower=0).rename("lr_statistic")

    @property
    def lr_pvalue(self) -> pd.Series:
        """Their p-values, from χ² with one degree of freedom."""
        return chdtrc(1, self.lr_statistic).rename("lr_pvalue")

    def to_frame(self) -> pd.DataFrame:
        """The estimates and tests in one table."""
        columns = [self.params, self.rho, self.rho_se, self.sigma2, self.llf, self.lr_pvalue]
        return pd.concat(columns, axis=1)

    def __repr__(self) -> str:
        return repr(self.to_frame())

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(max_rows=10, show_dimensions=True, border=0)


def fit_replicates(
    responses: Any, covariates: Any, graph: GraphLike, *, model: str = "error"
) -> ReplicateFits:
    """Fit a spatial regression to each column of `responses` (chapter 13).

    The answers are those of `fit_sar`, `fit_lag` or `fit_car` in a loop. All the fits share
    one set of eigenvalues and search for ρ together, which is far quicker.

    Parameters
    ----------
    responses : DataFrame or array
        A row for each area and a column for each replicate, as from `simulate_sar`.
    covariates : DataFrame or array
        The matrix X, used as given: include a column of ones for an intercept.
    graph : Graph, W or square matrix
        The weights W, used as given. Islands are treated as in `fit_sar`.
    model : {"error", "lag", "car"}
        The model to fit, which need not be the one that made the data.

    Returns
    -------
    ReplicateFits

    Examples
    --------
    On 48 areas the estimate of ρ is too low, on average.

    >>> graph = ck.datasets.us_states_graph().transform("r")
    >>> draws = ck.simulate_sar(graph, 0.5, size=1000, seed=1)
    >>> bool(ck.fit_replicates(draws, np.ones((48, 1)), graph).rho.mean() < 0.47)
    True
    """
    one_of("model", model, LIKELIHOODS)
    areas = neighbours(graph)
    require_links(areas)
    require_dense(areas.n, "Sharing the eigenvalues", "Call fit_sar on each replicate instead.")
    Y, labels = _table(responses, "responses", areas)
    X, names = _table(covariates, "covariates", areas)
    if not isinstance(covariates, pd.DataFrame):
        names = pd.Index([f"x{j}" for j in names])
    check_columns(Y, X, list(names))
    W, p = areas.matrix, car_diagonal(areas) if model == "car" else np.ones(areas.n)
    jacobian = Jacobian.of(W, "eigen")
    links = sparse.diags_array(p) @ W if model == "car" else W

    width = max(BATCH // areas.n, 1)
    batches = [
        _fit_batch(LIKELIHOODS[model](Y[:, first : first + width], X, p, links), jacobian)
        for first in progress(range(0, len(labels), width), "Batches of replicates")
    ]
    found = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    if stuck := near_bound(found["rho"], jacobian).sum():
        warnings.warn(
            f"In {stuck} of {len(labels)} replicates the estimate of ρ is on or next to its "
            "bound, where its standard error is unreliable or NaN.",
            stacklevel=2,
        )
    tables = {name: pd.DataFrame(found.pop(name), labels, names) for name in ["params", "bse"]}
    return ReplicateFits(**tables, **{k: pd.Series(v, labels, name=k) for k, v in found.items()})


def _fit_batch(likelihood: Likelihood, jacobian: Jacobian) -> dict[str, Floats]:
    def profile(rho: Floats) -> Floats:
        return likelihood.profile(rho, jacobian(rho))

    # A scan, finer towards the bounds, brackets each replicate's peak.
    lower, upper = interval = search_interval(jacobian)
    grid = lower + (upper - lower) * np.r_[0, 1e-6, 1e-3, 0.04:0.96:11j, 1 - 1e-3, 1 - 1e-6, 1]
    best = profile(grid[:, None]).argmax(axis=0)
    rho = grid[best]
    (inside,) = np.nonzero((best > 0) & (best < len(grid) - 1))
    rho[inside] = find_minimum(
        lambda rho, which: -likelihood.take(which).profile(rho, jacobian(rho)),
        [grid[best[inside] + shift] for shift in (-1, 0, 1)],
        args=(inside,),
        tolerances={"xatol": 1e-7 * upper, "frtol": 1e-14},
    ).x
    rho_se = standard_error(profile, rho, interval)
    params, bse, sigma2 = likelihood.estimates(rho, rho_se)
    return {
        "params": params,
        "bse": bse,
        "rho": rho,
        "rho_se": rho_se,
        "sigma2": sigma2,
        "llf": profile(rho),
        "llf_null": likelihood.profile(0.0, 0.0),
    }


def _table(data: Any, name: str, areas: Neighbours) -> tuple[Floats, pd.Index]:
    """The numbers of a table with a row for each area, in the graph's order, and its columns."""
    if np.ndim(data) != 2 or np.shape(data)[1] == 0:
        raise ValueError(
            f"{name} must be a table with a row for each area and at least one column, "
            f"but its shape is {np.shape(data)}."
        )
    table = pd.DataFrame(data).iloc[areas.rows(data, name)]
    if all(map(pd.api.types.is_numeric_dtype, set(table.dtypes))):
        values = table.to_numpy(dtype=float, na_value=np.nan)
        if np.isfinite(values).all():
            return values, table.columns
    # Column by column is slow, but names the column and the areas at fault.
    columns = [areas.values(v.to_numpy(), f"Column {c!r} of {name}") for c, v in table.items()]
    return np.column_stack(columns), table.columns
