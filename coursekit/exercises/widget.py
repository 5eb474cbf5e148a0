"""An explorer that draws from the student's own functions, written or not."""

import textwrap
from typing import Any

from matplotlib.figure import Figure

from ..explorers.core import Draw, Explorer
from ..plots.style import WIDTH
from .calls import explain, unwritten


def student_explorer(draw: Draw, controls: dict[str, Any], alt: str) -> Explorer:
    """Like `Explorer`, but a function that is blank or fails gives a notice for a picture."""
    explorer = Explorer(draw, controls, alt)

    def forgiving(**settings: Any) -> Figure | tuple[Figure, str]:
        try:
            return draw(**settings)
        except NotImplementedError as error:
            return _notice(
                f"This picture is waiting for your {unwritten(error)}()",
                f"Write {unwritten(error)} and run its cell. Then move a control.",
            )
        except Exception as error:
            problem = explain(error, draw.__globals__).replace("`", "")
            return _notice(
                "This picture could not be drawn from your code",
                f"{problem}. Mend it, run its cell and move a control. The task's check may help.",
            )

    explorer.draw = forgiving
    return explorer


def _notice(headline: str, text: str) -> tuple[Figure, str]:
    figure = Figure(figsize=(WIDTH, 1.3))
    box = {"boxstyle": "round,pad=1.1", "facecolor": "#F3F4F6", "edgecolor": "#9CA3AF"}
    wrapped = textwrap.fill(headline, 64)
    figure.text(0.5, 0.5, wrapped, ha="center", va="center", size=11, bbox=box, parse_math=False)
    return figure, text
