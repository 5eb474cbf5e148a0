"""Moran's I and Geary's C for one variable (chapter 3)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._inputs import Floats, GraphLike, Neighbours, Seed, neighbours, one_of
from .moments import checked_sd, geary_variance, moran_variance
from .permutation import permutation_pvalue, permuted
from .result import ALTERNATIVES, AssociationTest

Statistic = Callable[[Floats], Floats]


def moran(
    y: Any,
    graph: GraphLike,
    assumption: str = "randomisation",
    alternative: str = "greater",
    permutations: int | str = 0,
    seed: Seed = None,
) -> AssociationTest:
    """Test for spatial association with Moran's I (chapter 3).

    With z = y − ȳ and S₀ the sum of the weights,

    .. math:: I = \\frac{n}{S_0} \\frac{\\sum_{ij} w_{ij} z_i z_j}{\\sum_i z_i^2}.

    Its mean is −1/(n − 1) when there is no association, and it is larger when neighbours are
    alike. An area without neighbours counts in n, in the mean and in the denominator, and adds
    nothing to the numerator; the moments are exact under that rule.

    Parameters
    ----------
    y
        One value for each area. A Series is matched to the graph by id.
    graph
        The neighbours. Its weights are used as given, and are not row-standardised.
    assumption
        For the variance: ``"randomisation"`` (every arrangement of these values is equally
        likely) or ``"normality"`` (the values are independent draws from one normal law).
    alternative
        ``"greater"`` looks for positive association, ``"less"`` for negative and
        ``"two-sided"`` for either.
    permutations
        How many random arrangements to draw for a permutation test, or ``"exact"`` for all n!
        of them (up to 10 areas).
    seed
        Makes the permutations repeatable.

    Examples
    --------
    >>> ck.moran(ck.datasets.ny8()["Z"], ck.datasets.ny8_graph(), permutations=999, seed=1)
    Moran's I, 281 areas
      Statistic                               0.2005
      Expected with no association            -0.0036
      Standard deviation under randomisation  0.0353
      z                                       5.78
      p-value, for positive association       3.81e-09
      p-value from 999 permutations           0.001
    """
    found = linked(graph)
    z = _centred(y, found)
    W, n = found.matrix, found.n
    cross_products, scale = _cross_products(W), n / (W.sum() * (z @ z))

    def statistic(Z: Floats) -> Floats:
        return scale * cross_products(Z)

    moments = -1 / (n - 1), moran_variance(W, _kurtosis(z, assumption))
    return _test(
        "Moran's I", statistic, +1, moments, z, found, assumption, alternative, permutations, seed
    )


def geary(
    y: Any,
    graph: GraphLike,
    assumption: str = "randomisation",
    alternative: str = "greater",
    permutations: int | str = 0,
    seed: Seed = None,
) -> AssociationTest:
    """Test for spatial association with Geary's C (chapter 3).

    .. math:: C = \\frac{n - 1}{2 S_0} \\frac{\\sum_{ij} w_{ij} (y_i - y_j)^2}{\\sum_i z_i^2}.

    Its mean is 1 when there is no association, and it is *smaller* when neighbours are alike.
    The arguments are those of `moran`, and ``alternative="greater"`` still means positive
    association.

    Examples
    --------
    >>> test = ck.geary(ck.datasets.ny8()["Z"], ck.datasets.ny8_graph(), "normality")
    >>> round(test.statistic, 4), round(test.pvalue, 4)
    (0.8903, 0.0093)
    """
    found = linked(graph)
    z = _centred(y, found)
    W, n = found.matrix, found.n
    cross_products, scale = _cross_products(W), (n - 1) / (2 * W.sum() * (z @ z))
    totals = W.sum(axis=0) + W.sum(axis=1)

    def statistic(Z: Floats) -> Floats:
        # Σ wᵢⱼ (zᵢ − zⱼ)² = Σ (wᵢ₊ + w₊ᵢ) zᵢ² − 2 Σ wᵢⱼ zᵢ zⱼ
        return scale * (Z**2 @ totals - 2 * cross_products(Z))

    moments = 1.0, geary_variance(W, _kurtosis(z, assumption))
    return _test(
        "Geary's C", statistic, -1, moments, z, found, assumption, alternative, permutations, seed
    )


def linked(graph: GraphLike) -> Neighbours:
    """Check a graph, and that it has at least one link."""
    found = neighbours(graph)
    if found.matrix.nnz == 0:
        raise ValueError(
            "No area has a neighbour, so there is no association to measure. "
            "Check how the graph was built: a distance threshold may be too small."
        )
    return found


def _centred(y: Any, found: Neighbours) -> Floats:
    values = found.values(y, "y", varying=True)
    z = values - values.mean()
    return z / np.abs(z).max()  # the statistics ignore scale, and z⁴ must not overflow


def _cross_products(W: sparse.csr_array) -> Statistic:
    """Return the function that gives Σ wᵢⱼ zᵢ zⱼ for each row z of a matrix."""
    pairs = sparse.triu(W + W.T, format="csr")  # each pair once, with both its weights
    return lambda Z: np.einsum("ki,ik->k", Z, pairs @ Z.T)


def _kurtosis(z: Floats, assumption: str) -> float | None:
    one_of("assumption", assumption, ("randomisation", "normality"))
    if assumption == "normality":
        return None
    if len(z) < 4:
        raise ValueError(
            f"The variance under randomisation needs at least 4 areas, and there are {len(z)}."
        )
    return float(len(z) * np.sum(z**4) / (z @ z) ** 2)


def _test(
    name: str,
    statistic: Statistic,
    sign: int,
    moments: tuple[float, float],
    z: Floats,
    found: Neighbours,
    assumption: str,
    alternative: str,
    permutations: int | str,
    seed: Seed,
) -> AssociationTest:
    """Carry out a test. `sign` is −1 for a statistic that falls as association grows."""
    one_of("alternative", alternative, ALTERNATIVES)
    expected, variance = moments
    observed = float(statistic(z[np.newaxis])[0])
    score = sign * (observed - expected) / checked_sd(variance, found.n)
    simulated = permuted(statistic, z, permutations, seed)
    exact = permutations == "exact"
    return AssociationTest(
        name=name,
        statistic=observed,
        expected=expected,
        variance=variance,
        z=score,
        assumption=assumption,
        alternative=alternative,
        n=found.n,
        islands=len(found.islands),
        permutation_pvalue=permutation_pvalue(sign * observed, sign * simulated, alternative, exact)
        if len(simulated)
        else None,
        simulated=simulated,
    )
