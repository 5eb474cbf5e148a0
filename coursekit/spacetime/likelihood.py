"""The profile likelihood of the space-time autoregression, and its maximum (chapter 11).

For N = nT values with case weights p, the log-likelihood is::

    −(N/2) log(2πσ²) + ½ Σ log p + log det(I − B) − S / (2σ²)

where S is the weighted sum of squares of (I − B)(y − Xβ). The determinant comes from the
eigenvalues of W and G, and S from small cross-products that are computed once.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse

from .._inputs import Floats
from .structure import EDGE, factors, margin


@dataclass(frozen=True, eq=False)
class PanelLikelihood:
    """The log-likelihood as a function of (ρ_S, ρ_T, ρ_ST) alone."""

    #: ``products[a, b]`` is (L_a Z)′P(L_b Z), for Z = [X y] and L = (I, W_S, W_T, W_S W_T).
    products: Floats
    lam: NDArray[Any]
    nu: Floats
    #: The terms that hold no parameter.
    constant: float
    reml: bool

    @property
    def size(self) -> int:
        """What S is divided by: N, less the number of coefficients under REML."""
        return len(self.lam) * len(self.nu) - self.reml * (self.products.shape[-1] - 1)

    def root(self, rho: Floats) -> Floats:
        """The triangular R with R′R = Z′QZ. Its last entry is √S at the best β."""
        c = np.array([1, *-rho])
        return linalg.cholesky(np.tensordot(np.outer(c, c), self.products), check_finite=False)

    def __call__(self, rho: Floats) -> float:
        if margin(rho, self.lam, self.nu) <= EDGE:
            return -np.inf
        try:
            pivots = self.root(rho).diagonal()
        except linalg.LinAlgError:  # within rounding of the edge
            return -np.inf
        sigma2 = pivots[-1] ** 2 / self.size
        log_determinant = np.log(np.abs(factors(rho, self.lam, self.nu))).sum()
        value = -self.size / 2 * (np.log(2 * np.pi * sigma2) + 1) + log_determinant + self.constant
        return float(value - self.reml * np.log(pivots[:-1]).sum())  # ½ log det X′QX


def panel_likelihood(
    lagged: list[sparse.csr_array], p: Floats, lam: NDArray[Any], nu: Floats, reml: bool
) -> PanelLikelihood:
    """`lagged` holds Z = [X y] and its lags in space, in time and in both."""
    weighted = [sparse.diags_array(p) @ Z for Z in lagged]
    products = np.array([[(left.T @ right).toarray() for right in weighted] for left in lagged])
    constant = np.log(p).sum() / 2
    if reml:  # makes it the density of orthonormal contrasts, whatever the units of X
        constant += np.linalg.slogdet((lagged[0].T @ lagged[0]).toarray()[:-1, :-1])[1] / 2
    return PanelLikelihood(products, lam, nu, constant, reml)


def maximise(likelihood: PanelLikelihood, free: list[int]) -> tuple[Floats, Floats]:
    """The best ρ with only the `free` entries not 0, and the standard errors of those entries.

    The standard errors come from the curvature of the profile, and are NaN on the region's edge.
    """
    reach = np.abs(likelihood.lam).max()
    # Scaled so that a unit step moves an eigenvalue of I − B by at most 1.
    directions = np.diag([1 / reach, 1 / 2, 1 / (2 * reach)])[free]

    def loss(x: Floats) -> float:
        return -likelihood(x @ directions)

    x, least = np.zeros(len(free)), np.inf
    while least - loss(x) > 1e-7:  # a simplex can stall against an edge, so it is started afresh
        least = loss(x)
        simplex = np.vstack([x, x - 0.1 * np.diag(np.where(x > 0, 1, -1))])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-6, "maxfev": 3000}
        x = optimize.minimize(loss, x, method="Nelder-Mead", options=options).x

    rho, errors = x @ directions, np.full(len(free), np.nan)
    room = margin(rho, likelihood.lam, likelihood.nu)
    if room > 1e-5:
        h = min(1e-3, room / 50)
        steps = h * np.eye(len(free))
        curvature = [
            [loss(x + a + b) - loss(x + a - b) - loss(x - a + b) + loss(x - a - b) for a in steps]
            for b in steps
        ]
        information = np.array(curvature) / (4 * h**2)
        if np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0:
            errors = np.sqrt(np.linalg.inv(information).diagonal()) * directions.sum(axis=1)
    return rho, errors
