"""Put the layouts that are peculiar to Eurostat and to R into the shape of an ordinary table."""

from itertools import pairwise

from ._cells import Row
from ._numbers import is_value


def regular(rows: list[Row], sep: str | None, notes: list[str]) -> tuple[list[Row], int | None]:
    """The rows, rearranged if need be, and the header's line if the layout shows it."""
    used = [row for row in rows if row.filled]
    if len(used) < 2:
        return rows, None
    if "geo" in used[0].cells[0].partition("\\")[0].split(",") and "\\" in used[0].cells[0]:
        return _dimensions_apart(used, notes), None
    for upper, lower in pairwise(used[:30]):
        if upper.cells[0] == "TIME" and lower.cells[0].startswith("GEO ("):
            return _periods_beside_labels(rows, upper, lower, notes), upper.line
    if sep not in (None, ",") and _has_row_names(used):
        notes.append(
            "Every row has a cell more than the header, so the first is its name, as in R."
        )
        return [Row(row.line, ["", *row.cells]) if row is used[0] else row for row in rows], None
    return rows, None


def _dimensions_apart(rows: list[Row], notes: list[str]) -> list[Row]:
    """Eurostat's TSV packs several codes into its first column, headed unit,geo\\TIME_PERIOD."""
    head, *body = rows
    names = head.cells[0].partition("\\")[0].split(",")
    if any(row.cells[0].count(",") != len(names) - 1 for row in body):
        return rows
    notes.append(f"Split the first column into {', '.join(names)}.")
    split = [Row(line, [*cells[0].split(","), *cells[1:]]) for line, cells in body]
    return [Row(head.line, [*names, *head.cells[1:]]), *split]


def _periods_beside_labels(rows: list[Row], upper: Row, lower: Row, notes: list[str]) -> list[Row]:
    """Eurostat's workbook has a line of periods, each with a column of flags, and one of labels."""
    names = [*lower.filled, *upper.cells[len(lower.filled) :]]
    flagged = {j for row in rows if row.line > lower.line for j, c in enumerate(row.cells) if c}
    for j in range(1, len(names)):
        if not names[j] and j in flagged:
            names[j] = f"{names[j - 1]} flag"
    notes.append(f"Joined line {lower.line} to the header.")
    return [Row(row.line, names) if row is upper else row for row in rows if row is not lower]


def _has_row_names(rows: list[Row]) -> bool:
    """R's write.table starts each row with its name, and gives that column no heading."""
    head, *body = rows
    return (
        len(head.filled) == len(head.cells) > 1
        and all(len(row.cells) == len(head.cells) + 1 and row.cells[-1] for row in body)
        and len({row.cells[0] for row in body}) == len(body)
        # A title that holds the separator has the header, and not numbers, under it.
        and any(map(is_value, body[0].cells))
    )
