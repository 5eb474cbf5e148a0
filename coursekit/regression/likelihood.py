"""The profile likelihood that the SAR, CAR and lag models share (chapter 9).

In each model the log-likelihood is::

    −(n/2) log(2πσ²) + ½ Σ log p_i + power × log det(I − ρW) − S(β, ρ) / (2σ²)

with case weights p. The sum of squares is S = v′(M₀ + ρM₁ + ρ²M₂)v, where v = (−β, 1) and the
M are cross-products of the columns of X and y. They are small, and are computed once.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._inputs import Floats


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Everything in the likelihood but the log-determinant. Methods take one ρ or an array."""

    n: int
    #: 1 for the simultaneous models and ½ for the conditional one.
    power: float
    log_weights: float
    #: M₀, M₁, M₂, for orthonormal covariates and the least-squares residual: nothing cancels.
    products: tuple[Floats, Floats, Floats]
    #: The way back to the user's columns: β = basis @ (start + ρ drift + coefficients).
    basis: Floats
    start: Floats
    drift: Floats

    def gls(self, rho: Any) -> tuple[Floats, Floats, Floats]:
        """Generalised least squares at ρ: the coefficients, their X′QX, and the sum of squares."""
        rho = np.asarray(rho)[..., None, None]
        M = self.products[0] + rho * self.products[1] + rho**2 * self.products[2]
        XQX, XQy, yQX, yQy = M[..., :-1, :-1], M[..., :-1, -1:], M[..., -1:, :-1], M[..., -1:, -1:]
        # The transposes matter only for R's weighted CAR, whose Q is not symmetric.
        b = np.linalg.solve(XQX.mT, XQy)
        squares = yQy - yQX @ b - b.mT @ XQy + b.mT @ XQX @ b
        return b[..., 0], XQX, np.maximum(squares[..., 0, 0], 1e-15 * self.products[0][-1, -1])

    def profile(self, rho: Any, log_determinant: Any) -> Any:
        """The log-likelihood at ρ, with β and σ² at their best values for that ρ."""
        sigma2 = self.gls(rho)[2] / self.n
        gaussian = -self.n / 2 * (np.log(2 * np.pi * sigma2) + 1)
        return gaussian + self.log_weights / 2 + self.power * log_determinant

    def estimates(self, rho: float) -> tuple[Floats, Floats, float]:
        """β, its covariance for known ρ, and σ²."""
        b, XQX, squares = self.gls(rho)
        sigma2 = float(squares) / self.n
        beta = self.basis @ (self.start + rho * self.drift + b)
        return beta, sigma2 * self.basis @ np.linalg.inv(XQX) @ self.basis.T, sigma2


def sar_likelihood(y: Floats, X: Floats, p: Floats, W: sparse.csr_array) -> Likelihood:
    """S is the weighted sum of squares of (I − ρW)(y − Xβ)."""
    Z, basis, start = _orthonormalise(y, X, p)
    products = _squares(Z, W @ Z, p)
    return Likelihood(len(y), 1, np.log(p).sum(), products, basis, start, 0 * start)


def lag_likelihood(y: Floats, X: Floats, p: Floats, W: sparse.csr_array) -> Likelihood:
    """S is the weighted sum of squares of y − ρWy − Xβ."""
    Z, basis, start = _orthonormalise(y, X, p)
    lag, lagged = W @ y, np.zeros_like(Z)
    drift = -Z[:, :-1].T @ (p * lag)
    lagged[:, -1] = lag + Z[:, :-1] @ drift
    return Likelihood(len(y), 1, np.log(p).sum(), _squares(Z, lagged, p), basis, start, drift)


def car_likelihood(y: Floats, X: Floats, p: Floats, links: sparse.csr_array) -> Likelihood:
    """S is (y − Xβ)′Q(y − Xβ), with Q = diag(p) − ρ links."""
    Z, basis, start = _orthonormalise(y, X, p)
    M0 = Z.T @ (p[:, None] * Z)
    products = (M0, -Z.T @ (links @ Z), 0 * M0)
    return Likelihood(len(y), 0.5, np.log(p).sum(), products, basis, start, 0 * start)


def _squares(Z: Floats, lagged: Floats, p: Floats) -> tuple[Floats, Floats, Floats]:
    """The coefficients of 1, ρ and ρ² in (Z − ρ lagged)′ diag(p) (Z − ρ lagged)."""
    PZ = p[:, None] * Z
    mixed = PZ.T @ lagged
    return PZ.T @ Z, -(mixed + mixed.T), lagged.T @ (p[:, None] * lagged)


def _orthonormalise(y: Floats, X: Floats, p: Floats) -> tuple[Floats, Floats, Floats]:
    """Z = [X basis, y − X basis start], in which the covariates are orthonormal under p."""
    root = np.sqrt(p)[:, None]
    Q, R = np.linalg.qr(root * X)
    covariates = Q / root
    start = covariates.T @ (p * y)
    residual = y - covariates @ start
    if np.linalg.norm(residual) <= 1e-12 * np.linalg.norm(y):
        raise ValueError(
            "The covariates fit the response exactly, so there is no residual to model. "
            "Check that the response is not on both sides of the formula."
        )
    return np.column_stack([covariates, residual]), np.linalg.inv(R), start
