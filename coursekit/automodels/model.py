"""An auto-model with known parameters, to sample from or to enumerate (chapter 8)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import gammaln, logsumexp

from .._display import ShownAsRows
from .._inputs import Floats, Neighbours, Seed, require_dense, some, whole_number
from .._progress import progress
from . import gibbs
from .exact import Enumeration, every_map


@dataclass(frozen=True, eq=False, repr=False)
class AutoModel(ShownAsRows):
    """What `autologistic`, `autopoisson` and `potts` return (chapter 8).

    Attributes
    ----------
    family : str
        ``"Autologistic"``, ``"Auto-Poisson"`` or ``"Potts"``.
    psi : float
        The strength of interaction.
    trend : Series
        Each area's own term μ_i, which is 0 in the Potts model.
    levels : int or None
        The values run from 0 to ``levels - 1``. None for counts without a ceiling.

    Examples
    --------
    >>> ck.potts(ck.datasets.six_areas_graph(), 0.5, categories=3)
    Potts model, 6 areas
      ψ       0.5
      Values  0 to 2
    """

    family: str
    psi: float
    trend: pd.Series
    levels: int | None
    _graph: Neighbours
    #: The trend in the graph's order.
    _mu: Floats

    @property
    def colours(self) -> list[pd.Index]:
        """The ids in each colour class, in the order in which a sweep redraws them.

        No two areas of a class are neighbours.
        """
        return [self._graph.ids[areas] for areas in self._classes]

    def sample(
        self, *, sweeps: int = 200, size: int | None = None, start: Any = None, seed: Seed = None
    ) -> Any:
        """Run the Gibbs sampler, and return the map at which it stops.

        The map follows the model only once the chain has forgotten its start. The default
        number of sweeps is ample for weak interaction, and far too few near or beyond a phase
        transition: compare chains from different starts.

        Parameters
        ----------
        sweeps
            How many times every area is redrawn.
        size
            The number of independent chains, each of which gives one map.
        start
            One value for the whole map, or one for each area. By default each chain starts from
            its own draw of the model with ψ = 0.
        seed
            Makes the draws repeatable.

        Returns
        -------
        Series or DataFrame
            A row for each area and, with `size`, a column for each map. The rows follow `start`
            if it is a Series, and otherwise `trend`.
        """
        sweeps = whole_number("sweeps", sweeps, 1)
        chains = 1 if size is None else whole_number("size", size, 1)
        n, rng = self._graph.n, np.random.default_rng(seed)
        columns = chains * (self.levels or 1)
        require_dense(n, "Running all the chains", "Draw fewer maps at a time.", columns=columns)
        order, updates = self._schedule
        y = np.zeros((n, chains))
        if start is None:
            y = self._run(y, [(slice(0, n), sparse.csr_array((n, n)))], rng)
        else:
            y[:] = self._checked(start, "start")[order, None]
        y = self._run(y, (one for _ in progress(range(sweeps), "Sweeps") for one in updates), rng)

        rows = self._rows_like(start if isinstance(start, pd.Series) else self.trend)
        table = pd.DataFrame(y[np.argsort(order)[rows]].astype(np.int64), rows.index)
        return table[0].rename("y") if size is None else table

    def log_kernel(self, y: Any) -> float:
        """The log-probability of the map `y`, but for the normalising constant: log p + log Z."""
        return float(self._log_kernels(self._checked(y, "y")[:, None])[0])

    def exact(self) -> Enumeration:
        """List every map with its probability. More than about a million maps are refused."""
        if self.levels is None:
            raise ValueError(
                "Counts without a ceiling make infinitely many maps. Give the model one, with "
                "largest=, or draw some maps with .sample()."
            )
        maps = every_map(self._graph.n, self.levels)
        log_kernels = self._log_kernels(maps)
        log_constant = float(logsumexp(log_kernels))
        rows = self._rows_like(self.trend)
        return Enumeration(
            pd.DataFrame(maps[rows].T, columns=rows.index),
            pd.Series(np.exp(log_kernels - log_constant), name="probability"),
            log_constant,
        )

    def _log_kernels(self, maps: NDArray[Any]) -> Floats:
        pairs = sparse.triu(self._graph.matrix, format="coo")  # each pair once
        together = np.equal if self.family == "Potts" else np.multiply
        total = np.zeros(maps.shape[1])
        for mu, y in zip(self._mu, maps, strict=True):
            total += mu * y - (gammaln(y + 1) if self.family == "Auto-Poisson" else 0)
        for i, j, weight in zip(pairs.row, pairs.col, pairs.data, strict=True):
            total += self.psi * weight * together(maps[i], maps[j])
        return total

    @cached_property
    def _classes(self) -> list[NDArray[np.intp]]:
        return gibbs.colour_classes(self._graph.matrix)

    @cached_property
    def _schedule(self) -> tuple[NDArray[np.intp], gibbs.Updates]:
        """The areas sorted by colour, and the updates that make up one sweep."""
        order = np.concatenate(self._classes)
        links = self.psi * self._graph.matrix[order][:, order]
        ends = np.cumsum([len(areas) for areas in self._classes])
        return order, [(part, links[part]) for part in map(slice, [0, *ends], ends)]

    def _run(self, y: Floats, updates: gibbs.Updates, rng: np.random.Generator) -> Floats:
        trend = self._mu[self._schedule[0], None]
        if self.family == "Autologistic":
            return gibbs.autologistic_sweeps(y, trend, updates, rng)
        if self.levels is None:
            return gibbs.autopoisson_sweeps(y, trend, None, updates, rng)
        if self.family == "Potts":
            return gibbs.potts_sweeps(y, self.levels, updates, rng)
        return gibbs.autopoisson_sweeps(y, trend, self.levels - 1, updates, rng)

    def _checked(self, y: Any, name: str) -> Floats:
        return whole_values(per_area(self._graph, y, name), self._graph, self.levels, name)

    def _rows_like(self, like: pd.Series) -> pd.Series:
        """The graph's row for each row of `like`."""
        return self._graph.series(np.arange(self._graph.n), like)

    def _title(self) -> str:
        return f"{self.family} model, {self._graph.n:,} areas"

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("ψ", f"{self.psi:.4g}"), ("Values", _span(self.levels))]
        if self.family != "Potts":
            ends = np.unique([self._mu.min(), self._mu.max()])
            rows.append(("Trend", " to ".join(f"{end:.4g}" for end in ends)))
        return rows


def per_area(graph: Neighbours, value: Any, name: str) -> Floats:
    """One number for each area, from one for all or one for each."""
    return graph.values(np.full(graph.n, value) if np.isscalar(value) else value, name)


def whole_values(y: Floats, graph: Neighbours, levels: int | None, name: str) -> Floats:
    """Refuse values that the model cannot take."""
    bad = (y != np.round(y)) | (y < 0) | (y >= (levels or np.inf))
    if bad.any():
        raise ValueError(
            f"{name} must hold whole numbers, {_span(levels)}, but has {some(y[bad], 3)} "
            f"(areas {some(graph.ids[bad], 3)}). Recode it first."
        )
    return y


def _span(levels: int | None) -> str:
    return "0 or more" if levels is None else f"0 to {levels - 1}"
