"""Read a table as a ministry exports it or a spreadsheet saves it (chapter 17)."""

from collections.abc import Collection

import pandas as pd

from .._inputs import one_of, some, whole_number
from ._cells import Row, read_rows
from ._exports import regular
from ._files import PathName, existing, report, tidy
from ._layout import find_table
from ._numbers import Converter, readings


def read_table(
    path: PathName,
    *,
    decimal: str | None = None,
    dash: str | None = None,
    missing: Collection[str] = (),
    text: bool | Collection[str] = False,
    sheet: str | int | None = None,
    header: int | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    quiet: bool = False,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file, and say what was dropped from it (chapter 17).

    The encoding, the separator, the decimal mark and the header's line are worked out from the
    file. Titles, empty rows, a total and footnotes are dropped. Codes keep their leading zeros.
    Where the file can be read in two ways, the error names the argument that settles it.

    Parameters
    ----------
    path
        The file.
    decimal
        ``"."`` or ``","``; the other is then the thousands mark. It is needed when nothing in
        the file tells whether ``1.234`` is about one or about a thousand.
    dash
        What ``-`` means among numbers: ``"zero"``, as at DATASUS and IBGE, or ``"missing"``.
    missing
        More marks of a missing value, as the file spells them, such as ``["-999", "s/i"]``.
        Among numbers, an empty cell, ``NA``, ``...``, ``:`` and ``X`` always are.
    text
        The names of columns to keep as text. ``True`` keeps every cell as text, and an empty
        one as ``""``.
    sheet
        The name of a worksheet, or its position from 0, if several hold a table.
    header
        The line that names the columns, counted from 1 as an editor counts.
    sep, encoding
        The separator and the encoding of a text file, should they be misjudged.
    quiet
        Do not issue the notes as a warning.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs["notes"]`` lists what was dropped or assumed.

    Examples
    --------
    >>> table = ck.read_table(ck.sample_file("population.csv"), quiet=True)
    >>> table.shape
    (98, 2)
    """
    one_of("decimal", decimal, [None, ".", ","])
    one_of("dash", dash, [None, "zero", "missing"])
    if header is not None:
        whole_number("header, a line counted from 1,", header, least=1)
    file = existing(path)
    notes: list[str] = []
    rows, sep = read_rows(file, sep, encoding, sheet, notes)
    if header is None:
        rows, header = regular(rows, sep, notes)
    layout = find_table(rows, file.name, header, notes)
    cells = {name: [row.cells[j] for row in layout.body] for j, name in enumerate(layout.names)}

    as_text = set(cells) if text is True else _words(text or ())
    if unknown := as_text - set(cells):
        raise ValueError(
            f"text names {some(sorted(unknown))}, but the columns of {file.name} are "
            f"{some(cells, 20)}."
        )
    absent = _words(missing)
    lines = [row.line for row in layout.body]
    converter = Converter(file.name, lines, sep, decimal, dash, absent, notes)
    numeric = [
        name
        for j, name in enumerate(cells)
        if name not in as_text and converter.is_numeric(name, cells[name], first=j == 0)
    ]
    for total in layout.totals:
        converter.observe(total.cells)

    columns = {}
    for name, column in cells.items():
        if name in numeric:
            columns[name] = converter.numbers(name, column)
        elif text is True:
            columns[name] = pd.Series([str(cell) for cell in column], dtype=str)
        else:
            words = pd.Series([str(cell) for cell in column], dtype=str)
            columns[name] = words.mask(words.isin(["", *absent]))
    table = pd.DataFrame(columns)
    if len(layout.totals) == 1:
        _compare_with_total(table, layout.totals[0], notes)
    table.attrs["notes"] = notes
    report(file.name, notes, quiet)
    return table


def _words(given: Collection[str]) -> set[str]:
    items = [given] if isinstance(given, str | int | float) else given
    return {tidy(str(item)) for item in items}


def _compare_with_total(table: pd.DataFrame, total: Row, notes: list[str]) -> None:
    """A file's own total is a free check that no row was lost and no count misread."""
    for name, cell in zip(table.columns, total.cells, strict=True):
        stated, column = readings(cell).values(), table[name]
        counts = pd.api.types.is_numeric_dtype(column) and (column.dropna() % 1 == 0).all()
        if stated and counts and column.sum() not in stated:
            notes.append(
                f"{name!r} adds up to {column.sum():.0f}, but line {total.line} gives {cell}."
            )
