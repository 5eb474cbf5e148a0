"""The exact law of an auto-model on a tiny graph, from a list of every map (chapter 8)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._display import ShownAsRows

#: The most maps that are ever listed: 20 binary areas, or 12 with three categories.
MOST_MAPS = 2**20


@dataclass(frozen=True, eq=False, repr=False)
class Enumeration(ShownAsRows):
    """Every map that an auto-model allows, with its probability (chapter 8).

    Attributes
    ----------
    maps : DataFrame
        A row for each map and a column for each area.
    probabilities : Series
        The probability of each row of `maps`.
    log_constant : float
        The logarithm of the normalising constant Z.

    Examples
    --------
    >>> law = ck.autologistic([[0, 1], [1, 0]], np.log(5)).exact()
    >>> law.probabilities.round(3).tolist()  # 00, 01, 10 and 11 have weights 1, 1, 1 and 5
    [0.125, 0.125, 0.125, 0.625]
    """

    maps: pd.DataFrame
    probabilities: pd.Series
    log_constant: float

    @property
    def marginals(self) -> pd.DataFrame:
        """The probability of each value (a column) in each area (a row)."""
        chances = [np.bincount(column, self.probabilities) for column in self.maps.to_numpy().T]
        return pd.DataFrame(chances, index=self.maps.columns)

    def _title(self) -> str:
        return f"Exact law on {self.maps.shape[1]} areas"

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("Maps", f"{len(self.maps):,}"),
            ("Log of the normalising constant", f"{self.log_constant:.4f}"),
            ("Probability of the likeliest map", f"{self.probabilities.max():.4g}"),
        ]


def every_map(n: int, levels: int) -> NDArray[np.int32]:
    """All maps of the values 0, …, levels − 1: a row for each area, a column for each map."""
    if n * math.log2(levels) > math.log2(MOST_MAPS):
        raise ValueError(
            f"{n:,} areas with {levels} values each make about 10^{n * math.log10(levels):.0f} "
            f"maps, and at most {MOST_MAPS:,} can be listed. Draw some with .sample()."
        )
    return np.indices((levels,) * n, dtype=np.int32).reshape(n, -1)
