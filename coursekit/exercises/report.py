"""Show the result of a check in a notebook."""

import re
from dataclasses import dataclass
from html import escape

from .marking import Verdict

# A word goes with each colour, and the tints are see-through, to suit light and dark themes.
_LOOKS = {
    "correct": ("✓ Correct", "#009E73"),
    "blank": ("○ To do", "#888888"),
    "missing": ("○ To do", "#888888"),
    "unchecked": ("○ Runs", "#0072B2"),
}
_NOT_YET = ("✗ Not yet", "#D55E00")


def as_html(text: str) -> str:
    """Escape `text`, and set what is between backticks as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))


@dataclass(frozen=True)
class Line:
    """One task's result, with any notes that help to find the fault."""

    name: str
    points: float
    verdict: Verdict
    notes: tuple[str, ...] = ()

    @property
    def texts(self) -> list[str]:
        return [] if self.verdict.passed else [self.verdict.message, *self.notes]


@dataclass(frozen=True, repr=False)
class Report:
    """The results of some tasks, and a line to close with."""

    lines: list[Line]
    closing: str = ""

    def __repr__(self) -> str:
        rows = [
            " ".join([f"{_LOOKS.get(line.verdict.kind, _NOT_YET)[0]}: {line.name}.", *line.texts])
            for line in self.lines
        ]
        return "\n".join([*rows, self.closing]).strip()

    def _repr_html_(self) -> str:
        boxes = []
        for line in self.lines:
            label, colour = _LOOKS.get(line.verdict.kind, _NOT_YET)
            score = f"{line.points * line.verdict.passed:g} of {line.points:g}"
            score = "marked when handed in" if line.verdict.kind == "unchecked" else score
            texts = "".join(f'<div style="margin-top: .3em">{as_html(t)}</div>' for t in line.texts)
            boxes.append(
                f'<div style="border-left: 4px solid {colour}; background: {colour}18; '
                f'padding: .5em .8em; margin: .25em 0; max-width: 52em; line-height: 1.5">'
                f"<b>{label}</b> · <code>{escape(line.name)}</code> · {score}{texts}</div>"
            )
        closing = f"<p><strong>{as_html(self.closing)}</strong></p>" if self.closing else ""
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(boxes)}{closing}</div>'
