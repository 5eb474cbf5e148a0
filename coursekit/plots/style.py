"""The book's colours and type."""

import matplotlib as mpl
from cycler import cycler

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, PURPLE, SKY = "#E69F00", "#CC79A7", "#56B4E9"
GREY = "#6B7280"

#: For amounts and rates: darker is more.
SEQUENTIAL = "YlGnBu"
#: For residuals and other signed values: blue below the centre, red above.
DIVERGING = "RdBu_r"

#: The width of the book's text column, in inches.
WIDTH = 7.4


def use_style() -> None:
    """Make matplotlib draw in the style of the book from now on.

    Examples
    --------
    >>> import matplotlib
    >>> with matplotlib.rc_context():
    ...     ck.plots.use_style()
    ...     matplotlib.rcParams["axes.spines.top"]
    False
    """
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY]),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.edgecolor": "#4B5563",
            "axes.titlesize": 11,
            "figure.constrained_layout.use": True,
            "figure.facecolor": "white",
            "figure.figsize": (WIDTH, 3.4),
            "font.size": 10.5,
            "image.cmap": SEQUENTIAL,
            "legend.fontsize": 9.5,
            "legend.frameon": False,
            "lines.linewidth": 1.8,
            "lines.markersize": 5,
            "xtick.labelsize": 9.5,
            "ytick.labelsize": 9.5,
        }
    )
