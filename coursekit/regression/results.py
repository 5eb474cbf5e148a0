"""A fitted SAR, CAR or lag model, and its summary."""

from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtr, ndtri

from .._spectrum import check_rho
from .jacobian import Jacobian
from .likelihood import Likelihood
from .search import search_interval


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A fit's coefficients and main figures, shown as text or, in a notebook, as tables."""

    title: str
    table: pd.DataFrame
    facts: dict[str, str]

    def _cells(self) -> pd.DataFrame:
        cells = self.table.map(_number)
        # Beside an ordinary standard error, a figure near zero needs no exponent.
        plain = self.table["std. error"].ge(1e-3) & self.table.abs().max(axis=1).lt(1e6)
        cells.loc[plain] = self.table.loc[plain].map("{:.4f}".format)
        cells["z"] = self.table["z"].map("{:.2f}".format)
        cells["p-value"] = self.table["p-value"].map(_pvalue)
        return cells

    def __repr__(self) -> str:
        facts = "\n".join(f"{name:<23}{value}" for name, value in self.facts.items())
        return f"{self.title}\n\n{self._cells().to_string()}\n\n{facts}"

    def _repr_html_(self) -> str:
        facts = "".join(
            f'<tr><th scope="row" style="text-align: left">{escape(name)}</th>'
            f'<td style="text-align: left">{escape(value)}</td></tr>'
            for name, value in self.facts.items()
        )
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self.title)}</strong></p>{self._cells().to_html(border=0)}"
            f'<table class="dataframe"><tbody>{facts}</tbody></table></div>'
        )


@dataclass(frozen=True, eq=False, repr=False)
class SpatialFit:
    """What `fit_sar`, `fit_car` and `fit_lag` return (chapters 9 and 12).

    Attributes
    ----------
    model : str
        ``"SAR error"``, ``"CAR"`` or ``"Spatial lag"``.
    formula : str
        The formula that was fitted.
    params, bse : Series
        The coefficients β and their standard errors.
    rho, rho_se : float
        The estimate of ρ, and its standard error from the observed information. The standard
        error is NaN if the estimate is on a bound.
    sigma2 : float
        The maximum-likelihood estimate of σ², for an area of weight 1.
    llf, llf_null : float
        The log-likelihood at the estimates, and its maximum with ρ held at 0.
    trend, signal, resid : Series
        Three parts that add up to the response, in the order of the data's rows: Xβ, what the
        neighbours add to it, and the rest.
    weighted : bool
        Whether case weights were given.

    Examples
    --------
    >>> fit = ck.fit_sar("Z ~ PCTAGE65P", ck.datasets.ny8(), ck.datasets.ny8_graph())
    >>> bool(fit.profile().max() <= fit.llf)
    True
    """

    model: str
    formula: str
    params: pd.Series
    bse: pd.Series
    rho: float
    rho_se: float
    sigma2: float
    llf: float
    llf_null: float
    trend: pd.Series
    signal: pd.Series
    resid: pd.Series
    weighted: bool
    _likelihood: Likelihood
    _jacobian: Jacobian

    @property
    def nobs(self) -> int:
        """The number of areas, islands included."""
        return self._likelihood.n

    @property
    def method(self) -> str:
        """How the log-determinant was found: ``"eigen"`` or ``"sparse"``."""
        return self._jacobian.method

    @property
    def rho_bounds(self) -> tuple[float, float]:
        """The open interval in which ρ must lie."""
        return self._jacobian.bounds

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values of the coefficients, from the normal distribution."""
        return 2 * ndtr(-abs(self.params / self.bse))

    @property
    def fittedvalues(self) -> pd.Series:
        """Trend plus signal."""
        return (self.trend + self.signal).rename("fitted")

    @property
    def aic(self) -> float:
        """−2 log-likelihood + 2(k + 2). It counts σ², as R does and statsmodels does not."""
        return -2 * self.llf + 2 * (len(self.params) + 2)

    @property
    def lr_statistic(self) -> float:
        """The likelihood-ratio statistic for ρ = 0: 2(llf − llf_null)."""
        return max(2 * (self.llf - self.llf_null), 0.0)

    @property
    def lr_pvalue(self) -> float:
        """The p-value of `lr_statistic`, from χ² with one degree of freedom."""
        return float(chdtrc(1, self.lr_statistic))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald intervals of level 1 − `alpha` for the coefficients: ``lower`` and ``upper``."""
        if not 0 < alpha < 1:
            raise ValueError(f"alpha must lie between 0 and 1 (0.05 for 95%), not {alpha!r}.")
        reach = ndtri(1 - alpha / 2) * self.bse
        return pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})

    def profile(self, rhos: ArrayLike | None = None) -> pd.Series:
        """The profile log-likelihood, indexed by ρ: by default at 100 values between the bounds.

        Under the sparse method each value costs one factorisation.
        """
        if rhos is None:
            rhos = np.linspace(*search_interval(self._jacobian), 102)[1:-1]
        index = pd.Index(np.ravel(rhos), dtype=float, name="rho")
        grid = index.to_numpy()
        check_rho(grid, self.rho_bounds)
        return pd.Series(self._likelihood.profile(grid, self._jacobian(grid)), index, name="llf")

    def summary(self) -> Summary:
        """The coefficients, ρ, the likelihood-ratio test and the AIC, ready to show or print."""
        table = pd.DataFrame(
            {
                "estimate": self.params,
                "std. error": self.bse,
                "z": self.params / self.bse,
                "p-value": self.pvalues,
            }
        ).join(self.conf_int().set_axis(["2.5%", "97.5%"], axis=1))
        error = "none" if np.isnan(self.rho_se) else _number(self.rho_se)
        islands = int((np.diff(self._jacobian.matrix.indptr) == 0).sum())
        facts = {
            "ρ": f"{_number(self.rho)} (std. error {error})",
            "Bounds for ρ": "{:.4g} to {:.4g}".format(*self.rho_bounds),
            "LR test of ρ = 0": f"{self.lr_statistic:.2f} (p-value {_pvalue(self.lr_pvalue)})",
            "σ²": _number(self.sigma2),
            "Log-likelihood": f"{self.llf:.2f}",
            "AIC": f"{self.aic:.2f}",
            "Areas": f"{self.nobs:,}" + (f" ({islands:,} without neighbours)" if islands else ""),
        }
        weighted = " with case weights" if self.weighted else ""
        return Summary(f"{self.model} model{weighted}: {self.formula}", table, facts)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def _number(value: float) -> str:
    return f"{value:.4f}" if 1e-3 <= abs(value) < 1e6 else f"{value:.3e}"


def _pvalue(value: float) -> str:
    return f"{value:.4f}" if value >= 1e-4 else f"{value:.1e}" if value > 1e-300 else "< 1e-300"
