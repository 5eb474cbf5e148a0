"""A correlogram, with its permutation envelopes."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from .._inputs import Floats
from ..association.permutation import permutation_pvalue


@dataclass(frozen=True, eq=False, repr=False)
class Correlogram:
    """Moran's I at each of several lags (chapter 4).

    Attributes
    ----------
    table : DataFrame
        A row for each order, or for each band, which is named by its upper end. ``pairs`` counts
        the pairs of areas and ``islands`` the areas that are in none. ``expected`` and ``sd``
        are the moments of ``I`` under randomisation, and ``z`` is its standardised value.
    simulated : array
        The correlogram of each shuffled map: a row for each, and a column for each lag.

    Examples
    --------
    >>> tracts, graph = ck.datasets.ny8(), ck.datasets.ny8_graph()
    >>> found = ck.correlogram(tracts["Z"], graph, 4, permutations=199, seed=1)
    >>> found.pvalue
    0.005
    >>> (found.table["I"] > found.envelope(simultaneous=True)["upper"]).tolist()
    [True, True, False, False]
    """

    table: pd.DataFrame
    simulated: Floats

    @property
    def pvalue(self) -> float | None:
        """One permutation test for all lags, of the largest absolute z. None without shuffles."""
        if not len(self.simulated):
            return None
        return permutation_pvalue(self.table["z"].abs().max(), self._extremes(), "greater", False)

    def envelope(self, level: float = 0.95, *, simultaneous: bool = False) -> pd.DataFrame:
        """The band, ``lower`` to ``upper``, in which a shuffled map's I falls with chance `level`.

        By default that holds at each lag taken alone. With `simultaneous`, the band holds the
        *whole* curve with that chance, and the curve leaves it when `pvalue` ≤ 1 − `level`.
        """
        if not (isinstance(level, Real) and 0 < float(level) < 1):
            raise ValueError(f"level must lie between 0 and 1 (0.95 for 95%), not {level!r}.")
        tail = (1 - level) / (1 if simultaneous else 2)
        rank = int(tail * (len(self.simulated) + 1) + 1e-9)  # the observed map counts as one
        if rank == 0:
            raise ValueError(
                f"This envelope needs at least {np.ceil(1 / tail - 1e-9) - 1:.0f} permutations, "
                f"and the correlogram has {len(self.simulated)}. Compute it again with more."
            )
        if simultaneous:
            reach = np.sort(self._extremes())[-rank] * self.table["sd"]
            lower, upper = self.table["expected"] - reach, self.table["expected"] + reach
        else:
            lower, upper = np.sort(self.simulated, axis=0)[[rank - 1, -rank]]
        return pd.DataFrame({"lower": lower, "upper": upper}, index=self.table.index)

    def _extremes(self) -> Floats:
        """The largest absolute z of each shuffled map."""
        mean, sd = self.table[["expected", "sd"]].to_numpy().T
        return np.abs((self.simulated - mean) / sd).max(axis=1)

    def _shown(self) -> pd.DataFrame:
        return self.table.round({"I": 4, "expected": 4, "sd": 4, "z": 2})

    def _verdict(self) -> str:
        if self.pvalue is None:
            return "No permutations were drawn."
        return f"All lags together: p = {self.pvalue:.3g}, from {len(self.simulated):,} shuffles."

    def __repr__(self) -> str:
        return f"{self._shown().to_string()}\n{self._verdict()}"

    def _repr_html_(self) -> str:
        table = self._shown().reset_index().to_html(border=0, index=False)
        return f"{table}<p>{self._verdict()}</p>"
