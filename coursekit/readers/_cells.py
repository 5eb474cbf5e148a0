"""Split a text file or a worksheet into rows of cells, before anything is interpreted."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from .._inputs import some
from ._files import decode, tidy


class Stored(str):
    """A number that a workbook stores as a number, so that its point is a decimal point."""


class Row(NamedTuple):
    """The cells of a row, with the line of the file on which it starts."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def read_rows(
    path: Path, sep: str | None, encoding: str | None, sheet: str | int | None, notes: list[str]
) -> tuple[list[Row], str | None]:
    """The rows of a file, and its separator. The content tells the format, whatever the name."""
    raw = path.read_bytes()
    if raw.startswith(b"PK\x03\x04"):
        return _unpacked(_worksheet(raw, path.name, sheet, notes), None, path.name, notes)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            f"{path.name} is an old Excel workbook (.xls), or has a password. Open it in Excel "
            "or LibreOffice and save it as .xlsx, with no password."
        )
    if raw.startswith(b"SQLite") or path.suffix.lower() in (".shp", ".dbf", ".dbc"):
        raise ValueError(
            f"{path.name} is not a CSV or .xlsx file. Read a map with ck.read_areas, and export "
            "any other table as CSV."
        )
    text = decode(raw, path.name, encoding, notes)
    if re.match(r"\s*(<[!?a-zA-Z]|\{\s*\"|\[\s*\{|%PDF)", text):
        raise ValueError(
            f"{path.name} holds a web page, XML, JSON or PDF, not a table of separated values. "
            "Export the table as CSV or .xlsx."
        )
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):
        sep, text = sep or declared[1], text[declared.end() :]
    if sep is not None and len(sep) != 1:
        raise ValueError(f"sep must be one character, such as ';' or '\\t', not {sep!r}.")
    if sep is None and re.match(r'"[^"\n]*"( "[^"\n]*")+\n', text):  # R's write.table
        sep = " "
    sep = sep or _separator(text)
    return _unpacked(_split(text, sep, path.name), sep, path.name, notes)


def _unpacked(
    rows: list[Row], sep: str | None, name: str, notes: list[str]
) -> tuple[list[Row], str | None]:
    """Undo what a spreadsheet does to a CSV file of another locale: a whole line in each cell."""
    if any(len(row.filled) > 1 for row in rows):
        return rows, sep
    text = "\n".join("".join(row.cells) for row in rows)
    inner = _separator(text)
    if inner not in text.lstrip().partition("\n")[0] or text.count(inner) < 2:
        return rows, sep
    notes.append(f"Each line was held in a single cell, and has been cut at {inner!r}.")
    return _split(text, inner, name), inner


def _split(text: str, sep: str, name: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    limit = csv.field_size_limit(2**31 - 1)  # QGIS can write a whole polygon in one cell
    try:
        for cells in reader:
            # A quote that is never closed swallows the rows below it into one cell.
            width = len(rows[-1].cells) - 1 if rows else 1
            if any("\n" in c and c.partition("\n")[2].count(sep) >= max(width, 1) for c in cells):
                _require_closed_quote(text, line, reader.line_num, sep)
            rows.append(Row(line, [_unwrapped(tidy(cell)) for cell in cells]))
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f'{name}, line {line}: a quotation mark (") opens and is never closed. Remove it.'
        ) from None
    finally:
        csv.field_size_limit(limit)
    return rows


def _require_closed_quote(text: str, first: int, last: int, sep: str) -> None:
    lines = "\n".join(text.split("\n")[first - 1 : last])
    list(csv.reader(io.StringIO(lines), delimiter=sep, skipinitialspace=True, strict=True))


def _unwrapped(cell: str) -> str:
    """Undo the two ways of making a spreadsheet keep a code as text: ="01001" and '01001."""
    wrapped = re.fullmatch(r'="(.*)"|\'(\d+)', cell)
    return wrapped[1] or wrapped[2] or "" if wrapped else cell


def _separator(text: str) -> str:
    """The character that cuts the most lines into the same number of pieces."""
    lines = re.sub(r'"[^"]*"', "q", text[:200_000]).split("\n")

    def support(sep: str) -> int:
        counts = Counter(line.count(sep) for line in lines if sep in line)
        return max(counts.values(), default=0)

    best = max("\t;|", key=support)
    cut = [line for line in lines if best in line]
    # Decimal commas, and the commas in titles and footnotes, must not outvote the separator.
    uncut = [line for line in lines if best not in line and "," in line]
    commas = Counter(line.count(",") for line in cut if re.search(r"(?<!\d),|,(?!\d)", line))
    if support(best) > 1 and not any(commas[line.count(",")] > len(cut) / 2 for line in uncut):
        return best if support(best) > support(",") / 4 else ","
    return best if support(best) >= max(support(","), 1) else ","


def _worksheet(raw: bytes, name: str, sheet: str | int | None, notes: list[str]) -> list[Row]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and drawings, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(raw))
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, ValueError):
        raise ValueError(
            f"{name} is not an .xlsx workbook, or is damaged. Unpack it if it is a zip archive; "
            "if it is an .ods file, save it as .xlsx."
        ) from None
    page = _chosen(book.worksheets, name, sheet, notes)
    rows, written = [], formulas[page.title]
    for line, cells in enumerate(page.iter_rows(), 1):
        for cell in cells:
            unsaved = cell.value is None and cell.data_type == "n"
            if unsaved and written[cell.coordinate].data_type == "f":
                cell.value = "#FORMULA"
        rows.append(Row(line, [_shown(cell) for cell in cells]))
    for merged in page.merged_cells.ranges:  # a label merged down the rows belongs to each
        column, label = merged.min_col - 1, page.cell(merged.min_row, merged.min_col).value
        below = rows[merged.min_row : merged.max_row]
        if isinstance(label, str) or column == 0:
            for row in below:
                if row.filled:
                    row.cells[column] = rows[merged.min_row - 1].cells[column]
    hidden = [line for line, row in page.row_dimensions.items() if row.hidden]
    if hidden:
        notes.append(f"Rows that the sheet hides are read too: {some(hidden)}.")
    return rows


def _chosen(pages: list[Any], name: str, sheet: str | int | None, notes: list[str]) -> Any:
    titles = [page.title for page in pages]
    if sheet is not None:
        if sheet in titles:
            return pages[titles.index(sheet)]
        if isinstance(sheet, int) and 0 <= sheet < len(pages):
            return pages[sheet]
        raise ValueError(f"{name} has no sheet {sheet!r}. Its sheets are {some(titles, 20)}.")

    def is_table(page: Any) -> bool:
        return sum(sum(v is not None for v in row) > 1 for row in page.values) > 1

    tables = [page for page in pages if page.sheet_state == "visible" and is_table(page)]
    if len(tables) > 1:
        raise ValueError(
            f"{name} has tables on the sheets {some([page.title for page in tables], 20)}. "
            f"Choose one, as in sheet={tables[0].title!r}."
        )
    page = tables[0] if tables else pages[0]
    if len(pages) > 1:
        notes.append(f"Read the sheet {page.title!r}, of {some(titles)}.")
    return page


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else _unwrapped(tidy(str(value)))
    if value != int(value):
        return Stored(repr(value))
    padded = re.fullmatch("00+", cell.number_format or "")
    return Stored(str(int(value)).zfill(len(padded[0]) if padded else 0))
