"""Match the keys of two sources, however each of them spells a code or a name."""

import difflib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._inputs import some
from ._files import plain, tidy

_NUMBER = re.compile(r"'?(\d+)(?:[.,](\d*?)0*)?")
_CODE_AND_NAME = re.compile(r"(\d+) (\D.*)")
_STATES = "AC AL AM AP BA CE DF ES GO MA MG MS MT PA PB PE PI PR RJ RN RO RR RS SC SE SP TO"


def canonical(key: Any) -> str:
    """One spelling for 1001, '01001' and 1001.0, and one for 'São João' and ' SAO  JOAO'."""
    if pd.isna(key):
        return ""
    text = tidy(str(key))
    if number := _NUMBER.fullmatch(text):
        return f"{int(number[1])}.{number[2] or ''}".rstrip(".")
    text = plain(re.sub(r"['’‘`´]", " ", text))
    return " ".join(re.sub(r"(?<=.)[-–_]", " ", text).split())


def check_digit(code: str) -> str:
    """The seventh digit that IBGE adds to a six-digit municipal code."""
    products = (int(digit) * (1 + place % 2) for place, digit in enumerate(code))
    return str(-sum(product // 10 + product % 10 for product in products) % 10)


def _codes(keys: list[str]) -> list[str]:
    return [str(int(both[1])) if (both := _CODE_AND_NAME.fullmatch(k)) else k for k in keys]


def _six_digits(keys: list[str]) -> list[str]:
    codes = _codes(keys)
    long = {code for code in codes if re.fullmatch(r"[1-5]\d{6}", code)}
    # Other seven-digit codes pass one time in ten. A few real municipalities fail, so not `all`.
    if sum(check_digit(code[:6]) == code[6] for code in long) <= len(long) / 2:
        return codes
    return [code[:6] if code in long else code for code in codes]


def _names(keys: list[str]) -> list[str]:
    state = "|".join(_STATES.lower().split())
    names = [both[2] if (both := _CODE_AND_NAME.fullmatch(k)) else k for k in keys]
    return [re.sub(rf"( ?\(({state})\)|[ /]({state}))$", "", name) for name in names]


_FORMS: list[tuple[Callable[[list[str]], list[str]], str]] = [
    (list, ""),
    (_codes, "by the code at the start of the cell"),
    (_six_digits, "by the first six digits of the IBGE code"),
    (_names, "by the name alone"),
]


@dataclass(frozen=True)
class Side:
    """The keys of one source: as it wrote them, and in the form in which they are compared."""

    name: str
    written: list[Any]
    keys: list[str]

    def repeated(self, among: Iterable[str]) -> list[Any]:
        keys = pd.Series(self.keys, dtype=object)
        twice = keys.duplicated(keep=False) & keys.isin(set(among) - {""})
        return list(dict.fromkeys(self.written[i] for i in np.flatnonzero(twice)))

    def absent_from(self, other: "Side") -> list[Any]:
        known = set(other.keys) - {""}
        return [w for w, key in zip(self.written, self.keys, strict=True) if key not in known]


@dataclass(frozen=True)
class Match:
    """Two sides, and a note on how their keys were brought together."""

    left: Side
    right: Side
    notes: list[str]

    @property
    def rows(self) -> NDArray[np.intp]:
        """For each key on the left, its position on the right, or -1."""
        position = {key: row for row, key in enumerate(self.right.keys) if key}
        return np.array([position.get(key, -1) for key in self.left.keys], dtype=np.intp)

    def unmatched(self) -> str:
        """Name the keys that only one side has, and any that look like misspellings."""
        alone = self.left.absent_from(self.right), self.right.absent_from(self.left)
        sides = self.left.name, self.right.name
        parts = [
            f"In {sides[i]} but not in {sides[1 - i]} ({len(keys)}): {some(keys, 8)}."
            for i, keys in enumerate(alone)
            if keys
        ]
        names = {canonical(key): key for key in alone[1] if not re.search(r"\d", str(key))}
        for key in alone[0][:5]:
            for close in difflib.get_close_matches(canonical(key), names, 1, 0.8):
                parts.append(f"Is {key!r} the same as {names[close]!r}?")
        return " ".join(parts)


def match(left: Iterable[Any], right: Iterable[Any], names: tuple[str, str]) -> Match:
    """Compare the keys in the form that matches most of them."""
    written = list(left), list(right)
    exact = [["" if pd.isna(key) else str(key) for key in keys] for keys in written]
    loose = [[canonical(key) for key in keys] for keys in written]
    options = [(form(loose[0]), form(loose[1]), how) for form, how in _FORMS]
    # Tried last, for Ipirá and Ipira, which are different municipalities.
    options.append((exact[0], exact[1], ""))
    first, second, how = max(options, key=lambda o: len(set(o[0]) & set(o[1]) - {""}))
    found = Match(Side(names[0], written[0], first), Side(names[1], written[1], second), [])
    if how:
        i = int(np.argmax(found.rows >= 0))
        example = f"{some([written[0][i]])} with {some([written[1][found.rows[i]]])}"
        found.notes.append(f"Matched {how}: {example}.")
    return found
