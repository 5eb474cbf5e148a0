"""The result of a test of spatial association."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from .._display import ShownAsRows
from .._inputs import Floats

ALTERNATIVES = ("greater", "less", "two-sided")


@dataclass(frozen=True, repr=False, eq=False)
class AssociationTest(ShownAsRows):
    """A statistic, its moments when there is no association, and its p-values.

    Attributes
    ----------
    name
        Which statistic this is.
    statistic, expected, variance
        Its value, and its mean and variance under the null hypothesis.
    z
        The standardised statistic, signed so that positive means positive association. For
        Geary's C, which falls as association grows, that is (expected − statistic) / sd.
    pvalue
        From the normal approximation to `z`.
    permutation_pvalue
        From the permutations, or None if there were none.
    simulated
        The statistic for each permutation.
    assumption, alternative
        As given to the test.
    n, islands
        The number of areas, and how many of them have no neighbour.

    Examples
    --------
    >>> test = ck.geary(ck.datasets.ny8()["Z"], ck.datasets.ny8_graph())
    >>> test.statistic < test.expected, test.z > 0
    (True, True)
    """

    name: str
    statistic: float
    expected: float
    variance: float
    z: float
    assumption: str
    alternative: str
    n: int
    islands: int
    permutation_pvalue: float | None = None
    simulated: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def pvalue(self) -> float:
        return tail(float(ndtr(-self.z)), float(ndtr(self.z)), self.alternative)

    def _title(self) -> str:
        return f"{self.name}, {self.n:,} areas"

    def _rows(self) -> list[tuple[str, str]]:
        sought = {"greater": "positive", "less": "negative", "two-sided": "any"}[self.alternative]
        rows = [
            ("Statistic", f"{self.statistic:.4f}"),
            ("Expected with no association", f"{self.expected:.4f}"),
            (f"Standard deviation under {self.assumption}", f"{np.sqrt(self.variance):.4f}"),
            ("z", f"{self.z:.2f}"),
            (f"p-value, for {sought} association", f"{self.pvalue:.3g}"),
        ]
        if self.permutation_pvalue is not None:
            count = len(self.simulated)
            rows.append((f"p-value from {count:,} permutations", f"{self.permutation_pvalue:.3g}"))
        if self.islands:
            rows.append(("Areas without neighbours", f"{self.islands:,}"))
        return rows


def tail(positive: float, negative: float, alternative: str) -> float:
    """Choose between the two one-sided p-values; the two-sided one is twice the smaller."""
    if alternative == "two-sided":
        return min(1.0, 2 * min(positive, negative))
    return positive if alternative == "greater" else negative
