"""The two conjugate priors, gamma and normal, and the draws that they lead to (chapter 14)."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Floats, match_ids, some


@dataclass(frozen=True)
class GammaPrior:
    """A gamma prior for a precision τ, with density ∝ τ^(shape − 1) exp(−rate τ) (chapter 14).

    It is worth 2 × shape earlier observations whose mean square was rate / shape. The rate is in
    the squared units of the response, so no one prior suits all data.

    Parameters
    ----------
    shape, rate : float
        Both positive. NumPy and SciPy use the scale, which is 1 over the rate.

    Examples
    --------
    Two observations' worth of belief that the standard deviation is about 10:

    >>> ck.GammaPrior(shape=1, rate=10**2)
    GammaPrior(shape=1, rate=100)
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        positive("The shape of a gamma prior", self.shape)
        positive("The rate of a gamma prior", self.rate)


def positive(name: str, value: Any) -> float:
    """Return `value`, refusing anything but one positive, finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive, finite number, not {value!r}.")
    return float(value)


def check_precision(name: str, given: Any) -> None:
    """Refuse anything but a gamma prior or a fixed precision."""
    if not isinstance(given, GammaPrior | Real):
        raise ValueError(
            f"{name} must be ck.GammaPrior(shape, rate), or a number at which to hold this "
            f"precision fixed, not {given!r}."
        )
    if not isinstance(given, GammaPrior):
        positive(name, given)


def starting_precision(
    given: GammaPrior | float, variance: float, chains: int, rng: np.random.Generator
) -> Floats:
    """A start for each chain, scattered from a tenth to ten times 1 / `variance` unless fixed."""
    if isinstance(given, GammaPrior):
        return 10 ** rng.uniform(-1, 1, chains) / variance
    return np.full(chains, float(given))


def draw_precision(
    given: GammaPrior | float, n: int, squares: Floats, rng: np.random.Generator
) -> Floats:
    """Draw τ for each chain, given the sum of squares of n normal values of precision τ."""
    if isinstance(given, GammaPrior):
        return rng.standard_gamma(given.shape + n / 2, len(squares)) / (given.rate + squares / 2)
    return np.full(len(squares), float(given))


@dataclass(frozen=True, eq=False)
class NormalPrior:
    """β ~ N(m, V), held as V⁻¹ and V⁻¹m. Both are zero for a flat prior."""

    precision: Floats
    shift: Floats

    @classmethod
    def of(cls, mean: Any, covariance: Any, names: list[str]) -> "NormalPrior":
        k = len(names)
        m = _by_name(mean, "beta_mean", names)
        if m.shape not in [(), (k,)]:
            raise ValueError(f"beta_mean must be one number, or one for each of {some(names)}.")
        if covariance is None:
            if m.any():
                raise ValueError("A flat prior has no mean. Give beta_cov as well as beta_mean.")
            return cls(np.zeros((k, k)), np.zeros(k))
        V = _by_name(covariance, "beta_cov", names)
        V = V * np.eye(k) if V.shape in [(), (k,)] else V
        if V.shape != (k, k) or not _is_covariance(V):
            raise ValueError(
                f"beta_cov must be one positive variance, one for each of {some(names)}, or a "
                f"symmetric, positive definite {k} × {k} matrix."
            )
        precision = np.linalg.inv(V).astype(float)
        return cls(precision, precision @ (m * np.ones(k)))

    def draw(self, X: Floats, y: Floats, precisions: Floats, rng: np.random.Generator) -> Floats:
        """Draw β for each chain, given independent y_i ~ N(x_i′β, 1 / precision_i).

        With Ω = diag(precisions), the draw has the precision H = V⁻¹ + X′ΩX and the mean
        H⁻¹(V⁻¹m + X′Ωy). `precisions` has a row for each chain; so may `X` and `y`.
        """
        weighted = X.mT * precisions[:, None, :]
        H = self.precision + weighted @ X
        shift = self.shift[:, None] + weighted @ y[..., None]
        noise = np.linalg.cholesky(H) @ rng.standard_normal(shift.shape)  # of covariance H
        return np.linalg.solve(H, shift + noise)[..., 0].astype(float)


def _is_covariance(V: Floats) -> bool:
    if (np.diag(V) <= 0).any():
        return False
    R = V / np.sqrt(np.outer(np.diag(V), np.diag(V)))  # so that the units do not matter
    return bool(np.allclose(R, R.T) and (np.linalg.eigvalsh(R) > 1e-12).all())


def _by_name(given: Any, name: str, names: list[str]) -> Floats:
    """`given` as finite numbers, in the order of the coefficients if it has labels."""
    given = pd.Series(given) if isinstance(given, dict) else given
    if isinstance(given, pd.Series | pd.DataFrame):
        given = given.iloc[match_ids(given.index, pd.Index(names), name, "the formula")]
    if isinstance(given, pd.DataFrame):
        given = given.iloc[:, match_ids(given.columns, pd.Index(names), name, "the formula")]
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must hold finite numbers, not {given!r}.")
    return values
