"""Brook's lemma: from the full conditionals back to the joint distribution (chapter 6)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import log_softmax, softmax

from .._display import ShownAsRows
from .._inputs import Floats, match_ids, some, whole_number

#: ``log_conditional(i, y)`` is the log density of y[i] given the other values in y.
LogConditional: TypeAlias = Callable[[int, Any], float]

#: `brook_joint` calls the conditional once for each area of each possible map.
MOST_CALLS = 300_000


@dataclass(frozen=True, eq=False, repr=False)
class BrookJoint(ShownAsRows):
    """What `brook_joint` returns (chapter 6).

    Attributes
    ----------
    probabilities : Series
        The probability of every map, indexed by the value in each area. If the conditionals are
        not compatible, this depends on the order and is not their joint distribution.
    discrepancy : float
        The largest gap between a conditional probability that was given and the same one
        computed from `probabilities`.
    compatible : bool
        Whether every conditional probability is recovered, to a relative error of 1e-8.

    Examples
    --------
    >>> def log_conditional(i, y):  # area 0 copies 8 times in 10, and area 1 only 6
    ...     copies = [0.8, 0.6][i]
    ...     return np.log(copies if y[0] == y[1] else 1 - copies)
    >>> ck.brook_joint(log_conditional, 2).compatible
    False
    """

    probabilities: pd.Series
    discrepancy: float
    compatible: bool

    def _title(self) -> str:
        return "Joint distribution by Brook's lemma"

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("Possible maps", f"{len(self.probabilities):,}"),
            ("Conditionals are compatible", "yes" if self.compatible else "no"),
            ("Largest error in a conditional", f"{self.discrepancy:.4f}"),
        ]


def brook_log_ratio(
    log_conditional: LogConditional, y: Any, reference: Any, *, order: Iterable[int] | None = None
) -> float:
    """Find log p(y) − log p(reference) from the full conditionals alone (chapter 6).

    Start at y and change one area at a time to its reference value. Each change contributes
    the ratio of that area's conditional density before and after. If the result depends on
    the order, no joint distribution has these conditionals. One that does not proves nothing
    about other maps, nor that the joint is proper.

    Parameters
    ----------
    log_conditional : function
        ``log_conditional(i, y)`` is the log density, or log probability, of ``y[i]`` given the
        rest of the array `y`. It may omit any term that does not involve ``y[i]``.
    y, reference : array
        Two maps. Areas are numbered by position, from 0. If both are Series, the reference
        is matched to `y` by id.
    order : sequence of int, optional
        The order in which the areas change; by default 0, 1, 2 and so on.

    Examples
    --------
    >>> def log_conditional(i, y):  # each of two values is N(half the other, 1)
    ...     return -((y[i] - y[1 - i] / 2) ** 2) / 2
    >>> [ck.brook_log_ratio(log_conditional, [1, 2], [0, 0], order=o) for o in [(0, 1), (1, 0)]]
    [-1.5, -1.5]
    """
    if isinstance(y, pd.Series) and isinstance(reference, pd.Series):
        reference = reference.iloc[match_ids(reference.index, y.index, "reference", "y")]
    y, reference = _array(y), _array(reference)
    if y.ndim != 1 or y.shape != reference.shape:
        raise ValueError(
            "y and reference must each hold one value for each area, but their shapes are "
            f"{y.shape} and {reference.shape}."
        )
    if pd.isna(y).any() or pd.isna(reference).any():
        raise ValueError("y and reference must have no missing values. Fill these in.")
    now = y.astype(np.result_type(y, reference))
    total = 0.0
    for i in _order(order, len(y)):
        total += _evaluate(log_conditional, i, now)
        now[i] = reference[i]
        total -= _evaluate(log_conditional, i, now)
    return total


def brook_joint(
    log_conditional: LogConditional,
    n: int,
    *,
    states: Iterable[Any] = (0, 1),
    order: Iterable[int] | None = None,
) -> BrookJoint:
    """Rebuild a discrete joint distribution, and say whether it exists (chapter 6).

    Brook's ratio is found for every possible map, against the map that has the first state
    everywhere, and the ratios are scaled to sum to 1. The conditionals are compatible exactly
    when those of the result are the ones given.

    Parameters
    ----------
    log_conditional, order
        As in `brook_log_ratio`.
    n : int
        The number of areas. Every map is visited, so with two states the limit is 14.
    states : sequence
        The values that an area can take.

    Examples
    --------
    >>> def log_conditional(i, y):  # each area agrees with the other 3 times in 4
    ...     return np.log(0.75 if y[0] == y[1] else 0.25)
    >>> joint = ck.brook_joint(log_conditional, 2)
    >>> joint.compatible, joint.probabilities.round(3).tolist()
    (True, [0.375, 0.125, 0.125, 0.375])
    """
    if not isinstance(states, Iterable):
        raise ValueError(f"states must list the values, as in range(3), and not be {states!r}.")
    n, values = whole_number("n", n, 1), list(states)
    if len(set(values)) < max(2, len(values)):
        raise ValueError(f"states must be two or more different values, not [{some(values)}].")
    if np.log(n) + n * np.log(len(values)) > np.log(MOST_CALLS):
        raise ValueError(
            f"{n:,} areas with {len(values)} states make {len(values)}^{n} maps, too many to "
            "visit. Use fewer areas, or compare chosen maps with brook_log_ratio."
        )
    steps = _order(order, n)
    maps = _array(values)[np.array(list(np.ndindex(*[len(values)] * n)))]
    # given[i] is log p(y_i | the rest), in an array with one axis for each area.
    given = [
        log_softmax(
            np.reshape([_evaluate(log_conditional, i, y) for y in maps], [len(values)] * n), axis=i
        )
        for i in range(n)
    ]

    log_ratio: Floats = np.zeros(given[0].shape)
    for i in reversed(steps):
        # The ratio for the areas after i is taken with area i already at its reference value.
        log_ratio = given[i] - given[i].take([0], axis=i) + log_ratio.take([0], axis=i)

    recovered = np.array([log_softmax(log_ratio, axis=i) for i in range(n)])
    index = pd.MultiIndex.from_product([values] * n, names=[f"y[{i}]" for i in range(n)])
    return BrookJoint(
        probabilities=pd.Series(softmax(log_ratio).ravel(), index, name="probability"),
        discrepancy=float(np.abs(np.exp(recovered) - np.exp(given)).max()),
        compatible=bool(np.abs(recovered - given).max() < 1e-8),
    )


def _array(values: Any) -> Any:
    """Like ``np.asarray``, which would turn the numbers in a list with words into text."""
    array = np.asarray(values)
    return np.asarray(values, dtype=object) if array.dtype.kind == "U" else array


def _order(order: Iterable[int] | None, n: int) -> list[int]:
    steps = list(range(n) if order is None else order)
    if sorted(steps) != list(range(n)):
        raise ValueError(
            f"order must hold each position from 0 to {n - 1} once, but it is [{some(steps, 8)}]."
        )
    return [int(i) for i in steps]


def _evaluate(log_conditional: LogConditional, i: int, y: Any) -> float:
    value = float(log_conditional(i, y.copy()))
    if not np.isfinite(value):
        raise ValueError(
            f"log_conditional is {value} for position {i} of the map [{some(y, 8)}]. Brook's "
            "lemma needs the positivity condition: every combination of values must be possible."
        )
    return value
