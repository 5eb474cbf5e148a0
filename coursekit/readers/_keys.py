"""Match the keys of two sources, however each of them spells a code or a name."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._inputs import some
from ._files import plain, tidy

_NUMBER = re.compile(r"'?(\d+)(?:[.,](\d*?)0*)?")
_ROUND = re.compile(r"\d(\.\d+)?e\+\d\d")  # R writes the code 300000 as 3e+05
_CENSUS_PREFIX = re.compile(r"^\d{7}us(?=\d+$)")  # 0500000US01001 is the county 01001
_CODE_AND_NAME = re.compile(r"(\d+) (\D.*)")
_STATES = "AC AL AM AP BA CE DF ES GO MA MG MS MT PA PB PE PI PR RJ RN RO RR RS SC SE SP TO"
_STATE = re.compile(r"(?: ?\(({0})\)|[ /]({0}))$".format("|".join(_STATES.lower().split())))


def canonical(key: Any) -> str:
    """One spelling for 1001, '01001' and 1001.0, and one for 'São João' and ' SAO  JOAO'."""
    if pd.isna(key):
        return ""
    text = tidy(str(key)).removeprefix(".. ")  # how DATASUS indents a state under its region
    if _ROUND.fullmatch(text):
        text = f"{float(text):f}"
    if number := _NUMBER.fullmatch(text):
        return f"{int(number[1])}.{number[2] or ''}".rstrip(".")
    text = plain(re.sub(r"['’‘`´]", " ", text))
    return " ".join(re.sub(r"(?<=.)[-–_]", " ", text).split())


def check_digit(code: str) -> str:
    """The seventh digit that IBGE adds to a six-digit municipal code."""
    products = (int(digit) * (1 + place % 2) for place, digit in enumerate(code))
    return str(-sum(product // 10 + product % 10 for product in products) % 10)


def _codes(keys: list[str]) -> list[str]:
    codes = [both[1] if (both := _CODE_AND_NAME.fullmatch(k)) else k for k in keys]
    return [canonical(_CENSUS_PREFIX.sub("", code)) for code in codes]


def _six_digits(keys: list[str]) -> list[str]:
    codes = _codes(keys)
    long = {code for code in codes if re.fullmatch(r"[1-5]\d{6}", code)}
    # Other seven-digit codes pass one time in ten. A few real municipalities fail, so not `all`.
    if sum(check_digit(code[:6]) == code[6] for code in long) <= len(long) / 2:
        return codes
    return [code[:6] if code in long else code for code in codes]


class _Place(NamedTuple):
    """The parts of a key such as '220190 bom jesus (pi)'. The code and the state may be empty."""

    code: str
    name: str
    state: str

    def contradicts(self, other: "_Place") -> bool:
        pairs = (self.code, other.code), (self.state, other.state)
        return any(ours and theirs and ours != theirs for ours, theirs in pairs)


def _places(keys: list[str]) -> list[_Place]:
    places = []
    for key, code in zip(keys, _six_digits(keys), strict=True):
        both = _CODE_AND_NAME.fullmatch(key)
        name = both[2] if both else key
        state = found[1] or found[2] if (found := _STATE.search(name)) else ""
        places.append(_Place(code if both else "", _STATE.sub("", name), state))
    return places


def _by_name(left: list[str], right: list[str]) -> tuple[list[str], list[str]]:
    """The bare names, except where a code or a state shows namesakes to be different places."""
    ours, theirs = _places(left), _places(right)
    known = defaultdict(list)
    for place in ours:
        known[place.name].append(place)
    namesakes = {p.name for p in theirs if any(map(p.contradicts, known.get(p.name, ())))}
    first, second = (
        [" ".join(p) if p.name in namesakes else p.name for p in side] for side in (ours, theirs)
    )
    return first, second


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
        return " ".join(parts + self.misspellings())

    def misspellings(self) -> list[str]:
        """A question about each unmatched name that is close to one on the other side."""
        theirs = self.right.absent_from(self.left)
        names = {canonical(key): key for key in theirs if not re.search(r"\d", str(key))}
        questions = (
            f"Is {key!r} the same as {names[close]!r}?"
            for key in self.left.absent_from(self.right)[:50]
            for close in difflib.get_close_matches(canonical(key), names, 1, 0.8)
        )
        return list(islice(questions, 5))


def match(left: Iterable[Any], right: Iterable[Any], names: tuple[str, str]) -> Match:
    """Compare the keys in the form that matches most of them."""
    written = list(left), list(right)
    exact = [["" if pd.isna(key) else str(key) for key in keys] for keys in written]
    loose = [[canonical(key) for key in keys] for keys in written]
    options = [
        (loose[0], loose[1], ""),
        (_codes(loose[0]), _codes(loose[1]), "by the code within the cell"),
        (_six_digits(loose[0]), _six_digits(loose[1]), "by the first six digits of the IBGE code"),
        (*_by_name(*loose), "by the name alone"),
        # Tried last, for Ipirá and Ipira, which are different municipalities.
        (exact[0], exact[1], ""),
    ]
    first, second, how = max(options, key=lambda o: len(set(o[0]) & set(o[1]) - {""}))
    found = Match(Side(names[0], written[0], first), Side(names[1], written[1], second), [])
    if how:
        i = int(np.argmax(found.rows >= 0))
        example = f"{some([written[0][i]])} with {some([written[1][found.rows[i]]])}"
        found.notes.append(f"Matched {how}: {example}.")
    if how == "by the name alone":
        places = _places(loose[1])
        states = Counter(places[row].state.upper() for row in found.rows if row >= 0)
        if len(states.keys() - {""}) > 1:
            counts = ", ".join(f"{state} ({n})" for state, n in states.most_common() if state)
            found.notes.append(
                f"The matches lie in {counts}. Any in a state that the map lacks is a namesake."
            )
    return found
