"""Check a table with a row for each area and a column for each period."""

from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Floats, Neighbours, match_ids, some


def as_panel(panel: Any, graph: Neighbours) -> pd.DataFrame:
    """Label a bare array by the graph's ids; leave a DataFrame as it is."""
    if np.ndim(panel) != 2 or np.shape(panel)[1] < 2:
        raise ValueError(
            "panel needs a row for each area and a column for each of two or more periods, but "
            f"its shape is {np.shape(panel)}. Spread a long table with DataFrame.pivot."
        )
    graph.rows(panel, "panel")
    return panel if isinstance(panel, pd.DataFrame) else pd.DataFrame(panel, index=graph.ids)


def check_periods(periods: pd.Index) -> None:
    """Refuse periods that repeat, or whose labels show them to be out of order or uneven."""
    if not periods.is_unique:
        raise ValueError(f"The periods {some(periods[periods.duplicated()])} appear twice.")
    dated = isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex)
    # Years read from a file are often text. Other labels are taken in the order given.
    labels = periods if dated else pd.to_numeric(periods.to_flat_index().map(str), errors="coerce")
    if labels.isna().any():
        return
    if not labels.is_monotonic_increasing:
        raise ValueError(
            f"The periods are not in the order of time: they start {some(periods)}. "
            "Sort the columns, with .sort_index(axis=1)."
        )
    steps = np.diff(labels.asi8 if dated else labels).astype(float)
    uneven = steps > 1.15 * steps.min()  # months differ in length by up to 31/28
    if uneven.any():
        gap = int(uneven.argmax())
        raise ValueError(
            f"The periods are not evenly spaced: there is a gap between {periods[gap]} and "
            f"{periods[gap + 1]}. Keep an unbroken run or, if they do follow one another, "
            "number them 1, 2, 3 and so on."
        )


def panel_values(table: Any, panel: pd.DataFrame, graph: Neighbours, name: str) -> Floats:
    """The n × T finite numbers of `table`, with the areas in the graph's order.

    A DataFrame is matched to `panel` by its labels, and an array by position.
    """
    if isinstance(table, pd.DataFrame):
        rows = match_ids(table.index, panel.index, name, "the panel")
        columns = match_ids(table.columns, panel.columns, f"{name}'s columns", "the panel")
        table = table.iloc[rows, columns]
    elif np.shape(table) != panel.shape:
        raise ValueError(f"{name} has shape {np.shape(table)}, but the panel has {panel.shape}.")
    cells = np.asarray(table)[graph.rows(panel, "panel")]
    if cells.dtype.kind in "fiub" and np.isfinite(cells).all():
        return cells.astype(float)
    periods = zip(cells.T, panel.columns, strict=True)
    return np.column_stack([graph.values(y, f"{name} in period {t}") for y, t in periods])
