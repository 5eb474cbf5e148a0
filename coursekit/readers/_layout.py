"""Find the table among a file's rows: below the titles, above the total and the footnotes."""

import math
import re
from collections import Counter
from dataclasses import dataclass

from .._inputs import some
from ._cells import Row
from ._files import plain
from ._numbers import DASHES, is_absent, is_value, readings

_TOTAL = re.compile(r"(grand |sub-? ?)?tota(l|is|ls|les)\b.*")
_SOURCE = re.compile(
    r"(fontes?|fuentes?|sources?|not[ae]s?|obs|legenda|elaboracao) ?(\d* ?[:.]|- |$)"
)
_NOTE = re.compile(rf"{_SOURCE.pattern}|\(\d{{1,2}}\) ?[a-z]|[*†]|# |(&|-{{3,}})$")


@dataclass
class Layout:
    """The column names, the rows of data, and the rows of totals that were set aside."""

    names: list[str]
    body: list[Row]
    totals: list[Row]


def find_table(rows: list[Row], file: str, header: int | None, notes: list[str]) -> Layout:
    """Cut the table out of `rows`, noting every line that is left behind."""
    used = [row for row in rows if row.filled]
    if not used:
        raise ValueError(f"{file} is empty.")
    start = _header_position(used, file, header)
    _note_dropped("above the header", used[:start], notes)
    width = max(len(row.cells) for row in used)
    written = {row.line: len(row.cells) for row in used}
    head, *body = [Row(line, cells + [""] * (width - len(cells))) for line, cells in used[start:]]

    names = head.cells
    if body and _is_units(body[0]):
        _note_dropped("as units", [body.pop(0)], notes)
    while body and _continues_header(names, body):
        notes.append(f"Joined line {body[0].line} to the header.")
        written[head.line] = max(written[head.line], written[body[0].line])
        names, body = _stacked(names, body[0].cells), body[1:]
    repeats = [row for row in body if row.cells == head.cells]
    _note_dropped("as a repeated header", repeats, notes)
    body = [row for row in body if row.cells != head.cells]

    totals = _totals(body)
    end = _footer_position(body, {row.line for row in totals}, written, sum(map(bool, names)), file)
    totals = totals or _bare_total(body[:end])
    summed = {row.line for row in totals}
    _note_dropped("as a total", totals, notes)
    _note_dropped("below the table", [row for row in body[end:] if row.line not in summed], notes)
    body = [row for row in body[:end] if row.line not in summed]
    if body:
        inside = range(head.line, body[-1].line)
        if empty := [row.line for row in rows if not row.filled and row.line in inside]:
            notes.append(f"Dropped the empty lines {some(empty)}.")

    keep = [j for j in range(width) if names[j] or any(row.cells[j] for row in body)]
    _check_widths(body, written, head, keep, file, notes)
    return Layout(
        _unique([names[j] or f"column {j + 1}" for j in keep], notes),
        [Row(row.line, [row.cells[j] for j in keep]) for row in body],
        [Row(row.line, [row.cells[j] for j in keep]) for row in totals],
    )


def _label(row: Row) -> str:
    """The first cell that is not a number."""
    return plain(next((c for c in row.filled if not readings(c) and not is_absent(c)), ""))


def _is_total(row: Row) -> bool:
    label = _label(row)
    return bool(_TOTAL.fullmatch(label)) and (label == "total" or label == plain(row.filled[0]))


def _totals(body: list[Row]) -> list[Row]:
    """The rows that add other rows up."""
    marked = [row for row in body if _is_total(row)]
    lines = {row.line for row in marked}
    data = [row for row in body if row.line not in lines and any(map(readings, row.filled))]
    filled = [sum(map(bool, column)) for column in zip(*(row.cells for row in data), strict=True)]

    def is_subtotal(row: Row) -> bool:
        """CDC WONDER writes "Total" in a column of its own, and blanks what was summed over."""
        return (
            bool(data)
            and filled[row.cells.index(row.filled[0])] == 0
            and any(n == len(data) and not cell for n, cell in zip(filled, row.cells, strict=True))
        )

    # Any other label that recurs is a category, as "Total" is beside "Men" and "Women".
    labels = Counter(_label(row) for row in marked)
    return [row for row in marked if labels[_label(row)] == 1 or is_subtotal(row)]


def _bare_total(body: list[Row]) -> list[Row]:
    """A last row, labelled "Sum" or not at all, that holds the sum of a column above it."""
    if len(body) < 3:
        return []
    label = body[-1].cells[body[0].cells.index(body[0].filled[0])]
    if plain(label) not in ("", "sum", "soma", "suma"):
        return []
    for *above, last in zip(*(row.cells for row in body), strict=True):
        for mark, stated in readings(last).items():
            if stated and math.isclose(stated, sum(readings(c).get(mark, 0) for c in above)):
                return body[-1:]
    return []


def _is_note(row: Row) -> bool:
    return bool(_NOTE.match(plain(row.filled[0])))


def _header_position(rows: list[Row], file: str, header: int | None) -> int:
    if header is not None:
        lines = [row.line for row in rows]
        if header not in lines:
            raise ValueError(f"header={header}, but line {header} of {file} is empty or absent.")
        return lines.index(header)
    sizes = Counter(len(row.filled) for row in rows if len(row.filled) > 1)
    if sizes.total() < 2:  # a single column, or a header with no rows under it
        last = next((i for i in reversed(range(len(rows))) if not _is_note(rows[i])), 0)
        start = last if len(rows[last].filled) > 2 - (last < len(rows) - 1) else 0
    else:
        usual = max(sizes, key=lambda size: (sizes[size], size))
        start = next((i for i in range(len(rows)) if _may_be_header(rows, i, usual)), 0)
    row = rows[start]
    label = re.match(r"\d{4,} \D", row.filled[0])
    values = [cell for cell in row.filled if is_value(cell)]
    whole = [int(cell) for cell in values if cell.isdecimal()]  # weeks, months or ages
    counting = len(values) > 2 and whole[:1] and whole == [whole[0] + k for k in range(len(values))]
    if label or (values and not counting):
        raise ValueError(
            f"{file}, line {row.line}, should name the columns, but it looks like data: "
            f"{some(row.filled)}. Add a line of names above it, or give the header's line, as in "
            f"header={row.line}. If the columns are cut in the wrong places, set sep=."
        )
    return start


def _may_be_header(rows: list[Row], i: int, usual: int) -> bool:
    row, below = rows[i], rows[i + 1 : i + 2]
    if len(row.filled) == 1:  # ",name", as pandas writes a table with an index
        return usual == 2 and row.cells[0] == "" and all(b.cells[0] for b in below)
    if row.filled[0].endswith(":") and not row.filled[-1].endswith(":"):  # "Period:", "2020"
        return False
    if not below or any(map(is_value, below[0].filled)):
        return len(row.filled) > usual / 2 or not row.cells[0]
    first = row.cells.index(row.filled[0])
    if below[0].cells[first : first + 1] in ([""], [row.filled[0]]):  # a header on two lines
        return True
    # A title with a comma in it is cut in two, but the header below it is at least as wide.
    numbers_follow = any(is_value(cell) for later in rows[i + 2 : i + 5] for cell in later.filled)
    narrower = len(row.filled) < min(usual, len(below[0].filled)) - (not row.cells[0])
    if _is_note(row) or (narrower and len(row.cells) < len(below[0].cells)):
        return False
    set_apart = below[0].line > row.line + 1 and len(below[0].filled) >= usual
    if numbers_follow and (narrower or (set_apart and not any(map(is_absent, below[0].filled)))):
        return False
    return len(row.filled) > usual / 2


def _continues_header(names: list[str], body: list[Row]) -> bool:
    """Whether the first row holds more names, as it does under merged cells, or units."""
    row, first = body[0], next(j for j, name in enumerate(names) if name)
    if row.cells == names or any(map(is_value, row.filled)):
        return False
    if row.cells[first] not in ("", names[first]):
        return False
    return any(
        not is_absent(cell) and any(is_value(later.cells[j]) for later in body[1:6])
        for j, cell in enumerate(row.cells)
    )


def _is_units(row: Row) -> bool:
    """Whether every cell is a dash or is in brackets, as "(km²)" is."""
    units = [cell for cell in row.filled if cell not in DASHES]
    return all(re.fullmatch(r"\(\D.*\)|\[.*\]|%", cell) for cell in units)


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    names, merged = [], ""
    for above, below in zip(upper, lower, strict=True):
        merged = above or merged
        adds = below and not f" {above}".endswith(f" {below}")
        names.append(f"{merged} {below}".strip() if adds else above)
    return names


def _footer_position(
    body: list[Row], totals: set[int], written: dict[int, int], width: int, file: str
) -> int:
    """The first of the rows, after the last row of data, that reads as a note or a total."""
    numeric = any(readings(cell) for row in body[:20] for cell in row.filled)

    def is_data(row: Row) -> bool:
        if row.line in totals or (_is_note(row) and len(row.filled) < width):
            return False
        if numeric:
            return len(row.filled) > width / 2 and any(map(readings, row.filled))
        return len(row.filled) >= width

    data = [i for i, row in enumerate(body) if is_data(row)]
    for i, row in enumerate(body):
        if _SOURCE.match(plain(row.filled[0])) and not is_data(row):
            # "Updated;2024" may follow the source, but a second table may not.
            if later := [k for k in data if k > i and any(map(is_value, body[k].filled[1:]))]:
                raise ValueError(
                    f"{file} has a footnote on line {row.line} and more data on line "
                    f"{body[later[0]].line}. Keep one table in each file, with its notes below it."
                )
            data = [k for k in data if k < i] if numeric else data
            break
    last = max(data, default=-1)
    longest = max((len(row.filled[0]) for row in body[: last + 1]), default=80)
    for i in range(last + 1, len(body)):
        row = body[i]
        apart = i > 0 and row.line > body[i - 1].line + 1
        words = " " in row.filled[0] and not row.filled[0][0].isdigit()
        alone = len(row.filled) == 1 < width and (written[row.line] == 1 and numeric)
        long = len(row.filled) == 1 < width and len(row.filled[0]) > 1.5 * longest
        prose = words and (alone or long or (apart and len(row.filled) < width))
        if row.line in totals or _is_note(row) or prose:
            return i
    return len(body)


def _check_widths(
    body: list[Row],
    written: dict[int, int],
    head: Row,
    keep: list[int],
    file: str,
    notes: list[str],
) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    for row in body:
        if any(row.cells[written[head.line] :]):
            raise ValueError(
                f"{file}, line {row.line}, has more cells than the header on line {head.line}: "
                f"{some(row.filled, 8)}. Put quotes round any value that holds the separator. "
                "If the header or the separator was misjudged, set header= or sep=."
            )
    if short := [row.line for row in body if written[row.line] <= keep[-1]]:
        notes.append(
            f"Lines {some(short)} have fewer cells than the header; the last are taken as missing."
        )


def _unique(names: list[str], notes: list[str]) -> list[str]:
    result: list[str] = []
    for name in names:
        new, copy = name, 1
        while new in result:
            copy += 1
            new = f"{name} ({copy})"
        if copy > 1:
            notes.append(f"Another column is named {name!r}, so this one is {new!r}.")
        result.append(new)
    return result


def _note_dropped(why: str, rows: list[Row], notes: list[str]) -> None:
    if rows:
        text = " | ".join(rows[0].filled)
        text = text if len(text) <= 50 else text[:49] + "…"
        lines = f"line{'s' if rows[1:] else ''} {some([row.line for row in rows], 8)}"
        notes.append(f"Dropped {lines} {why}: {text!r}{' …' if rows[1:] else '.'}")
