"""Tell the rows of data from the totals among them and the footnotes below them."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._inputs import some
from ._cells import CODE, DOUBTFUL, FRACTION, NUMBER, WORD, Grid, Row, as_decimals, is_value
from ._files import plain

Mask = NDArray[np.bool_]

_TOTAL = re.compile(r"(grand |column |sub-? ?)?tota(l|is|ls|les)\b")
_SUM = re.compile(r".*\btota(l|is|l[es]|les)\b.*|s[ou]ma?|(over)?all|tod[oa]s|ensemble|\w*gesamt")
_SOURCE = re.compile(
    r"(data )?(fontes?|fuentes?|sources?|quellen?|not[ae]s?|obs|legenda|elaboracao)"
    r"( ?(\d* ?[:.]|- |$)|( d\w+ \w+):)"
)
_NOTE = re.compile(rf"{_SOURCE.pattern}|\(\d{{1,2}}\) ?[a-z]|[*†©]|# |(&|[-=_]{{3,}})$")
#: An area hardly ever equals the sum of the others by chance, if that has this many units.
_BEYOND_CHANCE = 10_000


def data_rows(
    body: Grid, head: Row, width: int, file: str, add_up: bool, notes: list[str]
) -> tuple[Grid, Grid]:
    """The rows of data and the rows of totals. With `add_up`, a total may have any label."""
    first = head.cells.index(head.filled[0])
    repeats = body.cells[:, first] == head.cells[first]
    repeats[repeats] = [row.cells == head.cells for row in body[repeats]]
    if repeats.any():
        note_dropped("as a repeated header", body[repeats], notes)
        body = body[~repeats]
    totals = _labelled_totals(body)
    end = _footer_position(body, totals, width, file)
    suspects: list[str] = []
    if not totals.any() and (found := _summing_row(body[:end], add_up, suspects)) is not None:
        totals[found] = True
    inside = np.arange(len(body)) < end
    kept = body[inside & ~totals] if totals[:end].any() else body[:end]
    notes += suspects
    _note_doubts(kept, width, add_up and not suspects, notes)
    note_dropped("as a total", body[totals], notes)
    note_dropped("below the table", body[~inside & ~totals], notes)
    return kept, body[totals]


def is_note(row: Row) -> bool:
    """Whether a row begins as a footnote does."""
    return bool(_NOTE.match(plain(row.filled[0])))


def note_dropped(why: str, rows: Grid, notes: list[str]) -> None:
    """Say which lines were left out, and how the first begins."""
    if rows:
        text = " | ".join(rows.row(0).filled)
        text = text if len(text) <= 50 else text[:49] + "…"
        lines = f"line{'s' if rows[1:] else ''} {some(rows.lines.tolist(), 8)}"
        notes.append(f"Dropped {lines} {why}: {text!r}{' …' if rows[1:] else '.'}")


def _matching(pattern: re.Pattern[str], cells: Any) -> Mask:
    """Whether each cell begins with the pattern, whatever its case and accents."""
    which, distinct = pd.factorize(cells)
    found = map(pattern.match, plain("\0".join(distinct)).split("\0"))
    return np.fromiter(map(bool, found), bool)[which]


def _labelled_totals(body: Grid) -> Mask:
    """The rows whose first word is "Total"."""
    labels, filled = body.first(WORD), body.kinds != 0
    marked = _matching(_TOTAL, np.where(body.has(WORD).any(axis=1), labels, ""))
    if not marked.any():
        return marked
    named = pd.Series(plain("\0".join(labels[marked])).split("\0"), dtype=object)
    leading = (named == "total").to_numpy() | (labels == body.first())[marked]
    marked[marked] = leading
    # CDC WONDER writes "Total" in a column of its own, and blanks what was summed over.
    data = filled[~marked & body.has(NUMBER).any(axis=1)]
    apart = ~data.any(axis=0)[filled[marked].argmax(axis=1)]
    subtotal = apart & (data.all(axis=0) & ~filled[marked]).any(axis=1) & (len(data) > 0)
    # A label that recurs is a category if the others do, as "Men" and "Women" do beside "Total".
    others = labels[~marked]
    lone = marked.sum() < len(others) and pd.Index(others, dtype=object).is_unique
    marked[marked] = ~named[leading].duplicated(keep=False).to_numpy() | subtotal | lone
    return marked


def _summing_row(body: Grid, any_label: bool, notes: list[str]) -> int | None:
    """The row that holds the sums of the others. One that may do so by chance is only reported."""
    if len(body) < 3:
        return None
    values = np.where(body.has(NUMBER), body.values, 0)
    kinds = np.bitwise_or.reduce(body.kinds, axis=0)
    decimals = body.has(DOUBTFUL) & (kinds & FRACTION != 0)
    values[decimals] = as_decimals(values[decimals])
    sums, parts, last = values.sum(axis=0), np.count_nonzero(values, axis=0) - 1, len(body) - 1
    counts = (kinds & (NUMBER | FRACTION | CODE) == NUMBER) & (np.ptp(values, axis=0) > 0)
    counts[0] = False  # a first column of numbers is the key
    halves = values[:, np.isclose(2 * values.max(axis=0), sums, 1e-9) & (parts > 2)].argmax(axis=0)
    for i in dict.fromkeys([last, 0, *halves.tolist()] if any_label else [last]):
        row, rest = values[i], sums - values[i]
        exact = (row != 0) & np.isclose(row, rest, 1e-9, 0)
        label = body.cells[i, np.argmax(body.kinds[0] != 0)]
        if i == last and plain(label) in ("", "sum", "soma", "suma") and exact.any():
            return i
        if not any_label:
            break
        named = i in (0, last) and any(
            _SUM.fullmatch(plain(cell)) and (body.cells[:, j] == cell).sum() == 1
            for j, cell in enumerate(body.cells[i])
        )
        if named and (np.isclose(row, rest, 0.02, 0) & (row != 0) & (parts > 1)).any():
            return i  # offices that round their counts round the total by itself
        telling = exact & (parts > 2)
        units = np.gcd.reduce(values[:, telling & counts].clip(-1e15, 1e15).astype(np.int64))
        against = counts & ~exact & body[i : i + 1].has(NUMBER)[0]
        if (row[telling & counts] >= _BEYOND_CHANCE * units).any() or (
            i in (0, last)
            and np.log10(np.abs(row[telling])).sum() > 3
            and not against.any()
            and np.linalg.matrix_rank(values[:1000, telling]) > 1
        ):
            return i
        # A country, above both its regions and their states, is half the sum of the other rows.
        levels = counts & (row > _BEYOND_CHANCE) & (row % 10 > 0) & (rest == 2 * row)
        if named or 0 < telling.sum() >= against.sum() or (levels & (parts > 4)).any():
            notes.append(
                f"Line {body.lines[i]} ({body[i : i + 1].first(WORD)[0]!r}) is kept, but it looks "
                "like a total of other rows. Drop it if it is not an area."
            )
    return None


def _note_doubts(rows: Grid, width: int, add_up: bool, notes: list[str]) -> None:
    """Name the rows that are kept as data, but that may be subtotals or a footnote."""

    def note(which: Any, what: str) -> None:
        lines, labels = some(rows.lines[which].tolist()), some(rows[which].first().tolist())
        notes.append(f"Kept as data, but may be {what}: line {lines} ({labels}). Check them.")

    if len(rows) < 4:
        return
    gaps, full = np.diff(rows.lines) > 1, np.count_nonzero(rows.kinds, axis=1) >= width
    if gaps[-1] and not gaps[:-1].any() and full[:-1].all() and not full[-1]:
        note([len(rows) - 1], "a footnote")
    kinds = np.bitwise_or.reduce(rows.kinds, axis=0)
    counts = np.flatnonzero(kinds[1:] & (NUMBER | FRACTION | CODE) == NUMBER)[-8:] + 1
    if add_up and len(counts):
        values = np.where(rows.kinds[:, counts] & NUMBER, np.abs(rows.values[:, counts]), 0)
        if (found := _heads_a_sum(values) | _heads_a_sum(values[::-1])[::-1]).any():
            note(np.flatnonzero(found), "the sum of the rows next to it")


def _heads_a_sum(values: Any) -> Mask:
    """The rows that equal the sum of the next two or more, in more digits than chance allows."""
    running, size = values.cumsum(axis=0), len(values)
    ends = np.searchsorted(running[:, -1], running[:, -1] + values[:, -1]).clip(max=size - 1)
    agree = (running[ends] - running == values) & (values > 0)
    spread = np.log10(np.maximum(np.subtract(*np.percentile(values, [75, 25], axis=0)), 1))
    return (ends > np.arange(size) + 1) & agree[:, -1] & (agree @ spread > np.log10(size) + 3.5)


def _footer_position(body: Grid, totals: Mask, width: int, file: str) -> int:
    """The first of the rows, after the last row of data, that reads as a note or a total."""
    if not body:
        return 0
    firsts, sizes = body.first(), np.count_nonzero(body.kinds, axis=1)
    figures = np.count_nonzero(body.has(NUMBER), axis=1) > 0
    numeric = figures[:20].any()
    note = _matching(_NOTE, np.where(body.has(NUMBER)[:, 0], "", firsts))
    data = (sizes > width / 2) & figures if numeric else sizes >= width
    data &= ~totals & ~(note & (sizes < width))

    source = note.copy()
    source[note] = _matching(_SOURCE, firsts[note])
    if body.kinds[0, 0] & NUMBER and body[:1].has(WORD)[0, 1:2].any():  # "5570,Source: …"
        bare = ~body.has(NUMBER)[:, 1:].any(axis=1) & (sizes == 2) & (body.cells.shape[1] > 2)
        source[bare] |= _matching(_SOURCE, body.cells[bare, 1])
        data &= ~(source & bare)
    if source.any() and not (source[0] and data[0]):
        source[source & data] = [":" in cell for cell in firsts[source & data]]
        # "Updated;2024" may follow the source, but a second table may not.
        rows = np.flatnonzero(data & ~source)
        valued = next((i for i in rows[::-1] if any(map(is_value, body.row(i).filled[1:]))), -1)
        if (early := np.flatnonzero(source & ~data)).size and early[0] < valued:
            raise ValueError(
                f"{file} has a footnote on line {body.lines[early[0]]} and more data on line "
                f"{body.lines[rows[rows > early[0]][0]]}. Keep one table in each file, with its "
                "notes below it."
            )
        source[: valued + 1] = False
        data &= ~(np.logical_or.accumulate(source) if numeric else source)
        note |= source

    last = int(np.flatnonzero(data)[-1]) if data.any() else -1
    # "Updated:" is a remark, and so is a long sentence, unless it has figures beside it.
    colons = not numeric or any(":" in cell for cell in firsts[: min(max(last, 1), 20)])
    longest = max(map(len, firsts[: max(last, 0)]), default=80)

    def is_remark(i: int) -> bool:
        sentence = firsts[i].count(" ") > 6 and len(firsts[i]) > 2 * longest and sizes[i] < width
        said = sentence or (not colons and ": " in f"{firsts[i]} ")
        return bool(numeric and said) and not any(map(is_value, body.cells[i]))

    while last > 0 and is_remark(last):
        last -= 1
    longest = max(longest * (last > 0), len(firsts[last])) if last >= 0 else 80
    for i in range(last + 1, len(body)):
        text, single = firsts[i], sizes[i] == 1 < width
        apart = i > 0 and body.lines[i] > body.lines[i - 1] + 1 and sizes[i] < width
        alone = single and ((body.written[i] == 1 and numeric) or len(text) > 1.5 * longest)
        prose = " " in text and not text[0].isdigit() and (alone or apart)
        if totals[i] or note[i] or prose or is_remark(i):
            return i
    return len(body)
