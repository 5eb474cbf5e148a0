"""Parse the text of GAL, GWT and GeoBUGS neighbour files.

libpysal's readers turn the code 01001 into 1001, take a GWT file's distances for weights, lose
its islands and do not check a GAL file's counts, so the three small formats are parsed here.
"""

import math
import re
from dataclasses import dataclass

from .._inputs import some
from ._keys import canonical

Line = tuple[int, list[str]]


@dataclass
class Links:
    """What a file lists: its areas as it spells them, and a value for each link between them."""

    n: int
    areas: list[str]
    values: dict[tuple[int, int], float]
    is_gwt: bool
    #: Whether the header names a column of ids. If not, they may be row numbers.
    keyed: bool


def parse_links(text: str, file: str, notes: list[str]) -> Links:
    """Read GAL or GWT, whichever the first line after the header shows the file to be."""
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, words) for number, words in lines if words and not words[0].startswith("#")]
    head = lines[0][1] if lines else [""]
    count = head[1] if len(head) > 1 and head[0] == "0" else head[0] if len(head) == 1 else ""
    if not count.isdecimal() or int(count) == 0 or len(lines) < 2:
        raise ValueError(
            f"{file} is not a GAL, GWT or GeoBUGS file. The first two start with the number of "
            "areas, as in '98' or '0 98 towns code', and the third holds num = c(…), adj = c(…)."
        )
    is_gwt = len(lines[1][1]) == 3 and not file.lower().endswith(".gal")
    areas, links = (_gwt if is_gwt else _gal)(lines[1:], file)
    n = int(count)
    if len(areas) > n or (len(areas) < n and not is_gwt):
        raise ValueError(
            f"{file} promises {n} areas in its header, but lists {len(areas)}. It may be cut short "
            "or badly edited."
        )

    row = {area: i for i, area in enumerate(areas)}
    respelt = {canonical(area): i for area, i in row.items()}
    values: dict[tuple[int, int], float] = {}
    loops = []
    for line, start, end, value in links:
        i, j = row[start], row.get(end)
        j = respelt.get(canonical(end)) if j is None else j
        if j is None:
            raise ValueError(
                f"{file}, line {line}: {start!r} has the neighbour {end!r}, which has no entry of "
                "its own. Add the entry, or remove the link."
            )
        if (i, j) in values:
            raise ValueError(f"{file}, line {line}: {start!r} lists {end!r} twice. Remove one.")
        if i != j:
            values[i, j] = value
        elif value:  # a link of weight 0 to itself is how libpysal writes an island
            loops.append(start)
    if loops:
        notes.append(f"Dropped the links from {some(loops)} to themselves.")
    return Links(n, areas, values, is_gwt, keyed=len(head) > 3 and head[-1] != "unknown")


def _gal(lines: list[Line], file: str) -> tuple[list[str], list[tuple[int, str, str, float]]]:
    areas: dict[str, int] = {}
    links = []
    rest = iter(lines)
    for number, words in rest:
        if len(words) != 2 or not words[1].isdecimal():
            raise ValueError(
                f"{file}, line {number}, should hold an id and its number of neighbours, but holds "
                f"{some(words)}. Check the count above it, and that no id has a space in it."
            )
        area, count = words[0], int(words[1])
        if areas.setdefault(area, number) != number:
            raise ValueError(
                f"{file} has two entries for {area!r}, on lines {areas[area]} and {number}."
            )
        listed: list[str] = []
        while len(listed) < count and (line := next(rest, None)):  # a long list may be wrapped
            listed += line[1]
        if len(listed) != count:
            raise ValueError(
                f"{file}, line {number}: {area!r} should have {count} neighbours, but what follows "
                f"is {some(listed, 10) or 'the end of the file'}. Correct the count or the list."
            )
        links += [(number + 1, area, other, 1.0) for other in listed]
    return list(areas), links


def _gwt(lines: list[Line], file: str) -> tuple[list[str], list[tuple[int, str, str, float]]]:
    links = []
    for number, words in lines:
        try:
            start, end, third = words
            value = float(third.replace(",", "."))
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise ValueError(
                f"{file}, line {number}, should hold two ids and a number that is 0 or more, but "
                f"holds {some(words)}."
            )
        links.append((number, start, end, value))
    areas = dict.fromkeys([link[1] for link in links] + [link[2] for link in links])
    return list(areas), links


def parse_bugs(text: str, file: str) -> dict[str, list[float]] | None:
    """The vectors of a GeoBUGS list, as GeoBUGS or R's dput writes it; None for another format."""
    text = re.sub(r"#.*", "", text)
    pattern = r"\b(adj|num|weights|sumNumNeigh)[\"`]?\s*(?:=|<-)\s*(?:c\s*\(([^()]*)\)|([\d:L]+))"
    entries = re.findall(pattern, text, re.IGNORECASE)
    if not entries and not re.search(r"\blist\s*\(", text):
        return None
    vectors: dict[str, list[float]] = {}
    for name, many, one in entries:
        if name.lower() in vectors:
            raise ValueError(f"{file} gives {name} twice. Keep one graph in each file.")
        words = re.findall(r"[^\s,]+", many or one)
        vectors[name.lower()] = [number for word in words for number in _numbers(word, name, file)]
    if lacking := {"adj", "num"} - set(vectors):
        raise ValueError(f"{file} has no complete {' or '.join(sorted(lacking))} = c(…).")
    stated = vectors.pop("sumnumneigh", None)
    if stated and stated[0] != len(vectors["adj"]):
        raise ValueError(
            f"{file} gives sumNumNeigh = {stated[0]:g}, but adj has {len(vectors['adj'])} entries."
        )
    return vectors


def _numbers(word: str, name: str, file: str) -> list[float]:
    if run := re.fullmatch(r"(\d{1,6}):(\d{1,6})", word):
        first, last = int(run[1]), int(run[2])
        step = 1 if last >= first else -1
        return [float(number) for number in range(first, last + step, step)]
    try:
        return [float(word.removesuffix("L"))]
    except ValueError:
        raise ValueError(f"{file}: {name} holds {word!r}, which is not a number.") from None
