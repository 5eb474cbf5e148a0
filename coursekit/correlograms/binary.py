"""The directional correlogram of a binary raster (chapter 4)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._inputs import Floats, some, whole_number
from .._progress import progress

#: One step, in rows and columns. Row 0 is the northern edge, so north is a step of −1.
DIRECTIONS = {"E": (0, 1), "NE": (-1, 1), "N": (-1, 0), "NW": (-1, -1)}


def log_odds_correlogram(raster: Any, lags: int, *, cell_size: Any = 1.0) -> pd.DataFrame:
    """The log odds ratio between cells 1, 2, … steps apart, in four directions (chapter 4).

    Each cell is paired with the one `lag` steps to its east, north-east, north or north-west.
    With n_ab pairs in which the first is a and the second b, the statistic is
    log(n_11 n_00 / (n_10 n_01)). The opposite directions give the same values.

    - A pair with a missing cell is left out.
    - If one of the four counts is 0, then ½ is added to all four and the row is marked
      ``corrected``.
    - If the first cells are all alike, or the second, or there are no pairs, the table says
      nothing about association, and that lag has no row.

    Parameters
    ----------
    raster
        Rows and columns of 0 and 1, or False and True, with north at the top. A cell outside
        the region is NaN or masked.
    lags
        The greatest number of steps.
    cell_size
        The side of a cell, or its width (west to east) and its height. Give lengths on the
        ground, and not degrees.

    Returns
    -------
    DataFrame
        ``direction``, ``lag``, ``distance``, the counts ``n00``, ``n01``, ``n10`` and ``n11``,
        ``log_odds`` and ``corrected``.

    Examples
    --------
    >>> found = ck.log_odds_correlogram(ck.datasets.hopkins() > 0, 1, cell_size=0.5)
    >>> found[["direction", "distance", "log_odds"]].round(2)
      direction  distance  log_odds
    0         E      0.50      0.70
    1        NE      0.71      0.39
    2         N      0.50      0.35
    3        NW      0.71      0.38
    """
    cells = _codes(raster)
    lags = min(whole_number("lags", lags, 1), max(cells.shape) - 1)
    width, height = _sides(cell_size)
    rows = []
    steps = [(name, lag) for name in DIRECTIONS for lag in range(1, lags + 1)]
    for name, lag in progress(steps, "Lags"):
        down, right = lag * np.array(DIRECTIONS[name])
        table = _cross_table(cells, down, right)
        if not (table.sum(axis=0).all() and table.sum(axis=1).all()):
            continue
        corrected = not table.all()
        (n00, n01), (n10, n11) = table + 0.5 * corrected
        log_odds = np.log(n11 * n00 / (n10 * n01))
        distance = np.hypot(down * height, right * width)
        rows.append([name, lag, distance, *table.ravel(), log_odds, corrected])
    if not rows:
        raise ValueError("The raster has too few pairs of cells to compare. Use a larger one.")
    counts = ["n00", "n01", "n10", "n11"]
    return pd.DataFrame(
        rows, columns=["direction", "lag", "distance", *counts, "log_odds", "corrected"]
    )


def _cross_table(cells: NDArray[np.int8], down: int, right: int) -> NDArray[np.int64]:
    """Count the pairs (a cell, the cell `down` and `right` of it) of each of the four kinds."""

    def overlap(length: int, shift: int) -> slice:
        return slice(max(0, -shift), max(0, length - max(0, shift)))

    rows, columns = cells.shape
    first = cells[overlap(rows, down), overlap(columns, right)]
    second = cells[overlap(rows, -down), overlap(columns, -right)]
    kinds = 2 * first + second  # a missing cell makes this negative
    return np.array([np.count_nonzero(kinds == kind) for kind in range(4)]).reshape(2, 2)


def _codes(raster: Any) -> NDArray[np.int8]:
    """The raster as 0 and 1, with −4 for a missing cell."""
    try:
        cells: Floats = np.ma.filled(np.ma.asarray(raster, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise ValueError(
            'raster must hold 0 and 1. Compare it first: raster == "forest".'
        ) from None
    if cells.ndim != 2:
        raise ValueError(
            f"raster must have rows and columns, but its shape is {cells.shape}. "
            "Use .reshape(rows, columns), or choose one band."
        )
    values = np.unique(cells[~np.isnan(cells)])
    if not np.isin(values, [0, 1]).all():
        raise ValueError(
            f"raster must hold only 0 and 1, but has {some(np.setdiff1d(values, [0, 1]), 3)}. "
            "Cut it at a threshold (raster > 500), and mark cells without data as NaN."
        )
    if len(values) < 2:
        raise ValueError(
            "raster is constant or wholly missing, so it has no pattern to measure. "
            "Check the threshold."
        )
    return np.nan_to_num(cells, nan=-4).astype(np.int8)


def _sides(cell_size: Any) -> tuple[float, float]:
    try:
        sides = np.asarray(cell_size, dtype=float)
    except (TypeError, ValueError):
        sides = np.empty(0)
    if sides.shape not in [(), (2,)] or not (np.isfinite(sides) & (sides > 0)).all():
        raise ValueError(
            f"cell_size must be a positive length, or a width and a height, not {cell_size!r}."
        )
    width, height = np.broadcast_to(sides, 2)
    return width, height
