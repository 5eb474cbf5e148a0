"""Decide which columns hold numbers, and read them in the file's own convention."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._inputs import some
from ._cells import Stored
from ._files import plain

DASHES = {"-", "–", "—", "−", "--"}
# IBGE writes "..." for not available, ".." for not applicable and "X" for withheld.
# Eurostat writes ":" for not available, and puts flags after it or after a number: "4.1 bp".
_FLAGS = r"(?<= )[bcdefnprsuz]{1,3}"
_ABSENT = re.compile(
    r"|n[/.]?[ad]\.?|nan|null|none|\.{1,3}|…|x|#(n/[ad]|div/0!|(value|valor|ref|num|núm)!)"
    rf"|: ?({_FLAGS})?",
    re.I,
)
_DRESSED = re.compile(
    r"(?P<sign>[-+−–]?) ?(?P<unit>(?:R|US)?[$€£])? ?(?P<late>[-−]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)"
    r"(?P<power>[eE][-+]?\d{1,3})?"
    r" ?(?P<after>[%€])? ?(?P<mark>\(\d{1,2}\)|\(?\*+\)?|[¹²³⁴⁵⁶⁷⁸⁹†]+|⁽.⁾|"
    rf"{_FLAGS})?",
    re.ASCII,
)
_CONVENTIONS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, '’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d+)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d+)?"),
}
_CODE_NAME = re.compile(
    r"(?<![a-z])(id|cd|cod|code|codigo|codmun|geocod\w*|geoid|fips|key)(?![a-z])"
)


def readings(cell: str) -> dict[str, float]:
    """The value of a cell under each decimal mark that makes it a number."""
    if isinstance(cell, Stored) or (cell.isascii() and cell.isdigit()):
        return dict.fromkeys(".,", float(cell))
    parts = _DRESSED.fullmatch(cell)
    if not parts:
        return {}
    sign = "-" if parts["sign"].strip("+") or parts["late"] else ""
    power = "e-2" if parts["after"] == "%" else parts["power"] or ""
    return {
        mark: float(sign + re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".") + power)
        for mark, pattern in _CONVENTIONS.items()
        if pattern.fullmatch(parts["digits"])
    }


def is_value(cell: str) -> bool:
    """Whether a cell is a number that would not serve as a column's name, as a year does."""
    return bool(readings(cell)) and not re.fullmatch(r"(18|19|20)\d\d", cell)


def is_absent(cell: str) -> bool:
    """Whether a cell of a numeric column is a usual way of writing that there is no number."""
    return cell in DASHES or bool(_ABSENT.fullmatch(cell))


@dataclass
class Converter:
    """Turns the columns of one file into Series, noting what it assumes."""

    file: str
    lines: list[int]
    sep: str | None
    decimal: str | None
    dash: str | None
    missing: Collection[str]
    notes: list[str]
    #: For each decimal mark, a cell that can be read with no other.
    evidence: dict[str, str] = field(default_factory=dict)

    def is_numeric(self, name: str, cells: list[str], first: bool) -> bool:
        """Tell numbers from codes and words, and refuse a column that mixes them."""
        given = [c for c in cells if c not in self.missing and not is_absent(c)]
        words = [c for c in given if not readings(c)]
        if "#FORMULA" in words:
            raise ValueError(
                f"{self._at(name, cells, '#FORMULA')} is a formula whose result was never saved. "
                "Open the workbook in Excel or LibreOffice and save it again."
            )
        if not given:  # a column of ticks is text, and one of dashes is counts
            return not any(c.isalpha() and len(c) == 1 for c in cells)
        if any(re.fullmatch(r"0\d+|\d{16,}", c) and not _is_large(c) for c in given):
            return False
        if words and _CODE_NAME.search(plain(name)):
            return False
        marks = list(dict.fromkeys(words))
        if words and (len(words) > len(given) / 2 or first):
            # A few words that recur among numbers, as "<5" and "Suppressed" do, are not names.
            if len(marks) <= 3 and len(words) < len(given):
                self.notes.append(
                    f"{name!r} has numbers but is kept as text. If its words mark missing values, "
                    f"pass missing=[{some(marks)}]."
                )
            return False
        if words:
            top = words[0] == cells[0]
            raise ValueError(
                f"{self._at(name, cells, words[0])} is not a number, though most of the column "
                f"is. Correct it, or pass missing=[{some(marks[:3])}] if it marks "
                f"a missing value, or text=[{name!r}] to keep the column as text."
                + (f" If that line is the header, pass header={self.lines[0]}." if top else "")
            )
        if rounded := [c for c in given if re.fullmatch(r"\d[.,]\d{1,5}E\+1[1-9]", c)]:
            self.notes.append(
                f"{name!r} has {rounded[0]!r}. If that was a code, a spreadsheet has rounded it "
                "and its last digits are lost: go back to the original file."
            )
        self.observe(given)
        return True

    def observe(self, cells: list[str]) -> None:
        """Learn the file's decimal mark from the cells that allow only one."""
        for cell in cells:
            if len(found := readings(cell)) == 1:
                self.evidence.setdefault(next(iter(found)), cell)

    def numbers(self, name: str, cells: list[str]) -> pd.Series:
        """Read a numeric column: as integers if it is complete and written without decimals."""
        found = {c: readings(c) for c in cells if c not in self.missing and not is_absent(c)}
        mark = self._mark(name, cells, found)
        dashes = [c for c in cells if c in DASHES and c not in self.missing]
        if dashes and self.dash is None:
            raise ValueError(
                f"{self._at(name, cells, dashes[0])} may mean zero, as it does at DATASUS and "
                "IBGE, or a missing value. Pass dash='zero' or dash='missing'."
            )
        value = {cell: options[mark] for cell, options in found.items()}
        if self.dash == "zero":
            value.update(dict.fromkeys(dashes, 0.0))
        column = pd.Series([value.get(cell, np.nan) for cell in cells], dtype=float)
        self._note_marks(name, cells, value)
        whole = ((column % 1 == 0) & (column.abs() < 2**53)).all()
        return column.astype("int64") if whole and not any(mark in c for c in found) else column

    def _mark(self, name: str, cells: list[str], found: dict[str, dict[str, float]]) -> str:
        only = {next(iter(v)): cell for cell, v in reversed(found.items()) if len(v) == 1}
        if self.decimal:
            if wrong := [cell for mark, cell in only.items() if mark != self.decimal]:
                raise ValueError(
                    f"{self._at(name, cells, wrong[0])} is not a number with decimal="
                    f"{self.decimal!r}. Correct it, or pass text=[{name!r}]."
                )
            return self.decimal
        if len(only) == 2:
            raise ValueError(
                f"{self._at(name, cells, only[','])} needs a decimal comma, but {only['.']!r} on "
                f"line {self.lines[cells.index(only['.'])]} needs a decimal point. Correct one."
            )
        doubtful = [cell for cell, v in found.items() if len(set(v.values())) == 2]
        if not doubtful:
            return next(iter(only), ".")
        cell = doubtful[0]
        # 987 beside 1.234 is how counts with thousands marks look.
        like_counts = any(c.isdigit() for c in found)
        if len(only or self.evidence) == 1:
            ((mark, witness),) = (only or self.evidence).items()
            # 2.424.295 proves a thousands mark; a lone 2,5 may be a slip of the hand.
            proved = only and (mark in cell or re.search(r"[.,]\d{3}[.,]", witness))
            if not proved and (mark not in cell or like_counts):
                self.notes.append(
                    f"Read {cell!r} in {name!r} as {found[cell][mark]:g}, since the file also "
                    f"has {witness!r}. If that is wrong, set decimal=."
                )
            return mark
        if self.sep == "," and "." in cell and not self.evidence and not like_counts:
            self.notes.append(
                f"Read {cell!r} in {name!r} with a decimal point, as is usual between commas. "
                f"If it means {found[cell][',']:g}, pass decimal=','."
            )
            return "."
        raise ValueError(
            f"{self._at(name, cells, cell)} is ambiguous: it is {found[cell]['.']:g} with "
            f"decimal='.' and {found[cell][',']:g} with decimal=','. Pass one of the two."
        )

    def _note_marks(self, name: str, cells: list[str], value: dict[str, float]) -> None:
        if absent := [c for c in cells if c not in value and c not in self.missing]:
            lines = [n for n, c in zip(self.lines, cells, strict=True) if c in set(absent[:99])]
            self.notes.append(
                f"{name!r} is missing on lines {some(lines)} ({some(dict.fromkeys(absent))})."
            )
        dressed = [p for cell in value if (p := _DRESSED.fullmatch(cell))]
        shares = [p[0] for p in dressed if p["after"] == "%"]
        if shares and (bare := [c for c in value if "%" not in c and value[c] != 0]):
            raise ValueError(
                f"{self._at(name, cells, bare[0])} has no % sign, but {shares[0]!r} has. "
                "Write the whole column one way."
            )
        if marked := [p[0] for p in dressed if p["mark"] or p["unit"] or p["after"]]:
            self.notes.append(
                f"Read {marked[0]!r} in {name!r} as {value[marked[0]]:.12g}"
                + (f", and {len(marked) - 1} more like it." if marked[1:] else ".")
            )

    def _at(self, name: str, cells: list[str], cell: str) -> str:
        return f"{self.file}, line {self.lines[cells.index(cell)]}, column {name!r}: {cell!r}"


def _is_large(cell: str) -> bool:
    return isinstance(cell, Stored) and not cell.startswith("0")
