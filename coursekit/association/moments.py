"""The variances of Moran's I and Geary's C when there is no association (chapter 3).

They depend on the graph through three sums. Under normality that is all. Under randomisation,
where the observed values are dealt to the areas at random, they also depend on the values'
kurtosis K.
"""

import numpy as np
from scipy import sparse


def weight_sums(W: sparse.csr_array) -> tuple[float, float, float]:
    """S₀ = Σ wᵢⱼ, S₁ = ½ Σ (wᵢⱼ + wⱼᵢ)² and S₂ = Σᵢ (wᵢ₊ + w₊ᵢ)²."""
    both_ways = W + W.T
    return W.sum(), np.sum(both_ways.data**2) / 2, np.sum(both_ways.sum(axis=1) ** 2)


def moran_variance(W: sparse.csr_array, K: float | None) -> float:
    """Var(I): under normality if `K` is None, and otherwise under randomisation."""
    n = float(W.shape[0])
    S0, S1, S2 = weight_sums(W)
    if K is None:
        second_moment = (n**2 * S1 - n * S2 + 3 * S0**2) / ((n**2 - 1) * S0**2)
    else:
        second_moment = (
            n * ((n**2 - 3 * n + 3) * S1 - n * S2 + 3 * S0**2)
            - K * ((n**2 - n) * S1 - 2 * n * S2 + 6 * S0**2)
        ) / ((n - 1) * (n - 2) * (n - 3) * S0**2)
    return float(second_moment - 1 / (n - 1) ** 2)


def geary_variance(W: sparse.csr_array, K: float | None) -> float:
    """Var(C): under normality if `K` is None, and otherwise under randomisation."""
    n = float(W.shape[0])
    S0, S1, S2 = weight_sums(W)
    if K is None:
        return float(((2 * S1 + S2) * (n - 1) - 4 * S0**2) / (2 * (n + 1) * S0**2))
    return float(
        (
            (n - 1) * S1 * (n**2 - 3 * n + 3 - (n - 1) * K)
            - (n - 1) * S2 * (n**2 + 3 * n - 6 - (n**2 - n + 2) * K) / 4
            + S0**2 * (n**2 - 3 - (n - 1) ** 2 * K)
        )
        / (n * (n - 2) * (n - 3) * S0**2)
    )


def checked_sd(variance: float, n: int) -> float:
    """The standard deviation, unless the statistic cannot vary and no test is possible."""
    if variance < 1e-10 / n:
        raise ValueError(
            "The statistic takes the same value however the data are arranged, so it cannot "
            "test anything. This happens when every area is a neighbour of every other, or when "
            "all values but one are equal. Check the graph and the variable."
        )
    return float(np.sqrt(variance))
