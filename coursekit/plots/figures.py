"""Empty figures of the book's size."""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from .style import WIDTH


def panels(
    columns: int = 1, rows: int = 1, *, height: float = 3.4, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """Start a figure as wide as the text, with a grid of panels.

    Parameters
    ----------
    columns, rows
        The size of the grid.
    height, width
        The size of the whole figure, in inches.
    **options
        Passed to ``matplotlib.pyplot.subplots``: ``sharey``, ``width_ratios`` and so on.

    Returns
    -------
    The figure, and its single panel or a flat array of its panels, row by row.

    Examples
    --------
    >>> figure, (left, right) = ck.plots.panels(2)
    >>> len(figure.axes)
    2
    """
    figure, axes = plt.subplots(
        rows, columns, figsize=(width, height), layout="constrained", **options
    )
    return figure, axes if rows * columns == 1 else axes.ravel()
