"""The controls of an explorer. Each has a finite list of settings, so that all can be drawn."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any


class Control:
    """A label, the values that it offers, the text shown for each, and where it starts."""

    def __init__(
        self, label: str, values: Iterable[Any] | Mapping[str, Any], *, value: Any = None
    ) -> None:
        self.label = label
        if isinstance(values, Mapping):
            self.texts, self.values = tuple(map(str, values)), tuple(values.values())
        else:
            self.values = tuple(map(_tidy, values))
            self.texts = tuple(map(_text, self.values))
        if len(set(self.texts)) < max(2, len(self.texts)):
            raise ValueError(f"The control {label!r} needs two or more settings, all different.")
        if value is not None and _tidy(value) not in self.values:
            raise ValueError(f"The control {label!r} starts at {value!r}, which it does not offer.")
        self.start = 0 if value is None else self.values.index(_tidy(value))


class Slider(Control):
    """A slider over ordered settings.

    Parameters
    ----------
    label
        What the reader sees beside the control.
    values
        The settings, or a mapping from the text to show to the value to pass.
    value
        The setting to start from; the first by default.

    Examples
    --------
    >>> ck.Slider("ρ", np.linspace(-0.2, 0.2, 5), value=0).texts
    ('−0.2', '−0.1', '0', '0.1', '0.2')
    """


class Choice(Control):
    """A menu of alternatives. It takes the same arguments as `Slider`.

    Examples
    --------
    >>> ck.Choice("Neighbours", {"Rook": True, "Queen": False}).values
    (True, False)
    """


def _tidy(value: Any) -> Any:
    """Turn NumPy's scalars into Python's, and 0.30000000000000004 into 0.3."""
    value = value.item() if hasattr(value, "item") else value
    return round(value, 12) + 0.0 if isinstance(value, float) else value


def _text(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{value:,.10g}".replace("-", "−")
    return str(value)
