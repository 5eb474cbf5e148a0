"""Checks for chapter 17. The references take another route than the master's solutions."""

import re
import unicodedata
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd

import coursekit as ck
from coursekit.exercises import task

READERS = ["ck.readers"]
UNACCENTED = str.maketrans("áàâãéêíóôõúçÁÀÂÃÉÊÍÓÔÕÚÇ", "aaaaeeioooucAAAAEEIOOOUC")


@cache
def region():
    towns = ck.datasets.belo_horizonte()
    return towns, ck.contiguity_graph(towns).sparse.toarray(), ck.distances(towns).to_numpy()


def nearby(rng, n):
    """The n municipalities nearest to a random one, with their graph."""
    towns, A, km = region()
    rows = np.sort(np.argsort(rng.choice(km))[:n])
    return towns.iloc[rows], A[np.ix_(rows, rows)]


# 1. Numbers


def brazilian(value, places):
    return (f"{value:,.{places}f}".translate(str.maketrans(",.", ".,")),)


CELLS = [
    lambda rng: brazilian(rng.integers(1001, 999_000), 0),
    lambda rng: brazilian(rng.uniform(1e6, 9e6), 2),
    lambda rng: brazilian(-rng.uniform(0.1, 90), 1),
    lambda rng: ("-",),
    lambda rng: (" - ",),
    lambda rng: ("...",),
    lambda rng: ("X",),
]


@task(points=2, inputs=CELLS, cases=7, ready_made=READERS)
def to_number(cell):
    if not re.search(r"\d", cell):
        return 0.0 if "-" in cell else np.nan
    whole, _, decimals = cell.partition(",")
    return int(re.sub(r"[^-\d]", "", whole + decimals)) / 10 ** len(decimals)


@to_number.wrong("A lone dash is a count of zero, which is known. You made it missing.")
def dash_missing(cell):
    return np.nan if cell.strip() == "-" else to_number(cell)


@to_number.wrong("A value that is unavailable or withheld is not zero: nobody has told you it.")
def unknown_zero(cell):
    return np.nan_to_num(to_number(cell))


@to_number.wrong("In a cell with no comma, you took the point for a decimal point.")
def decimal_point(cell):
    return float(cell) if re.fullmatch(r"\d+\.\d+", cell) else to_number(cell)


@to_number.wrong("Negative numbers lost their sign. Only a dash that stands alone means zero.")
def dash_replaced(cell):
    return abs(to_number(cell))


@to_number.wrong(
    "Your decimals have joined the whole number. The order of the two replacements matters."
)
def decimals_joined(cell):
    return to_number(cell.replace(",", ""))


# 2. Names


def typed_names(rng):
    names = region()[0]["name"]
    long = names[names.str.contains(" ") & ~names.map(str.isascii)]
    first, second, third = rng.choice(long, 3, replace=False)
    spaced = [second.replace(" ", "  "), f" {third} ", first.replace(" ", "   ")]
    return ([first.upper(), *spaced, str(rng.choice(names))],)


def exactly(got, expected, names):
    return list(got) == list(expected)


@task(points=2, inputs=typed_names, compare=exactly, ready_made=READERS)
def name_keys(names):
    return [re.sub(" +", " ", name.translate(UNACCENTED)).strip().lower() for name in names]


@name_keys.wrong("The accented letters have gone altogether. Take them apart before you filter.")
def letters_lost(names):
    return name_keys([name.encode("ascii", "ignore").decode() for name in names])


@name_keys.wrong("The accents are still there. Taking a letter apart does not remove its accent.")
def only_normalised(names):
    return [" ".join(unicodedata.normalize("NFD", name).lower().split()) for name in names]


@name_keys.wrong("The ends are trimmed, but a double space between two words is still there.")
def only_trimmed(names):
    return [name.translate(UNACCENTED).strip().lower() for name in names]


@name_keys.wrong("You removed every space. One should stay between each word and the next.")
def no_spaces(names):
    return [key.replace(" ", "") for key in name_keys(names)]


@name_keys.wrong("Two spaces become one, but a longer run of spaces does not.")
def pairs_of_spaces(names):
    return [key.replace("  ", " ") for key in only_trimmed(names)]


# 3. The audit


def two_lists(rng):
    codes = [int(code) for code in rng.choice(region()[0].index, 12, replace=False)]
    ours = [10 * code + int(rng.integers(10)) for code in codes[:9]]
    theirs = [*codes[rng.integers(1, 4) :], codes[5], codes[10]]
    return ours, [int(code) for code in rng.permutation(theirs)]


def compared(ours, theirs):
    return {
        "no_row": {code for code in ours if code not in theirs},
        "no_area": {code for code in theirs if code not in ours},
        "repeated": {code for code, times in Counter(theirs).items() if times > 1},
    }


@task(points=2, inputs=two_lists, ready_made=READERS)
def audit(map_codes, table_codes):
    return compared([int(str(code)[:6]) for code in map_codes], table_codes)


@audit.wrong("Nothing matched, because you compared seven digits with six.")
def not_shortened(map_codes, table_codes):
    return compared(map_codes, table_codes)


@audit.wrong("You dropped the first digit. The check digit is the last.")
def wrong_end(map_codes, table_codes):
    return compared([code % 10**6 for code in map_codes], table_codes)


@audit.wrong("`repeated` lacks a code that the table repeats and the map does not have.")
def repeated_on_map(map_codes, table_codes):
    right = audit(map_codes, table_codes)
    return right | {"repeated": right["repeated"] - right["no_area"]}


@audit.wrong("`no_row` and `no_area` are the wrong way round.")
def exchanged(map_codes, table_codes):
    right = audit(map_codes, table_codes)
    return right | {"no_row": right["no_area"], "no_area": right["no_row"]}


@audit.wrong("Nothing matched, because your shortened codes are text and the table's are integers.")
def left_as_text(map_codes, table_codes):
    return compared([str(code)[:6] for code in map_codes], table_codes)


# 4. Rates


def case_table(rng):
    """Simulated cases in real populations; two areas have none."""
    population = nearby(rng, 8)[0]["Population"]
    codes = [*rng.permutation(population.index)[2:], "310000"]
    rows = [(str(code), int(rng.integers(1, 30))) for code in codes * 2 + codes[:3]]
    return pd.DataFrame(rows, columns=["code", "cases"]), population


def per_thousand(table, population, combine=sum, absent=0.0):
    counts = [table["cases"][table["code"] == code].tolist() for code in population.index]
    return np.array([combine(found) if found else absent for found in counts]) / population * 1000


@task(points=3, inputs=case_table, ready_made=READERS)
def rates(table, population):
    return per_thousand(table, population)


@rates.wrong("The areas with no row came out as missing. In this table, what does no row mean?")
def absent_missing(table, population):
    return per_thousand(table, population, absent=np.nan)


@rates.wrong("Only one year of each area survived. An area has several rows, and all count.")
def last_year(table, population):
    return per_thousand(table, population, combine=lambda found: found[-1])


@rates.wrong("You averaged each area's rows. The task asks for the cases of all years together.")
def averaged(table, population):
    return per_thousand(table, population, combine=np.mean)


@rates.wrong("These are rates per person, and the task asks for rates per 1,000.")
def per_person(table, population):
    return rates(table, population) / 1000


@rates.wrong(
    "Your result has a row for the unknown residence. When pandas divides two Series, it keeps "
    "the labels of both."
)
def unknown_kept(table, population):
    return both_labels(table, population).fillna(0)


@rates.wrong(
    "When pandas divides two Series, it keeps the labels of both. So the unknown residence has a "
    "row, and the areas with no cases are missing."
)
def both_labels(table, population):
    return 1000 * table.groupby("code")["cases"].sum() / population


# 5. The graph that is left


def thinned(rng):
    A = nearby(rng, 40)[1]
    return A, rng.random(40) < rng.uniform(0.25, 0.5)


@task(points=2, inputs=thinned, cases=5, ready_made=READERS)
def remains(A, keep):
    part = A[keep][:, keep]
    # The Laplacian has one zero eigenvalue for each component.
    eigenvalues = np.linalg.eigvalsh(np.diag(part.sum(axis=1)) - part)
    return int((~part.any(axis=1)).sum()), int((eigenvalues < 1e-8).sum())


@remains.wrong("Your islands still count neighbours that were dropped. Drop their columns too.")
def rows_only(A, keep):
    return int((~A[keep].any(axis=1)).sum()), remains(A, keep)[1]


@remains.wrong("The dropped areas are being counted as islands. Remove them, not just their links.")
def zeroed(A, keep):
    return remains(A * np.outer(keep, keep), np.ones(len(A), dtype=bool))


@remains.wrong("Your count of components leaves out the islands. Each is a component by itself.")
def without_islands(A, keep):
    islands, components = remains(A, keep)
    return islands, components - islands


# 6. The judgement


def pasted(rng, moved, indices=("ELCI", "ELCI_1")):
    towns, A = nearby(rng, 40)
    rows = np.arange(40)
    picked = rng.choice(40, moved, replace=False)
    rows[picked] = rng.permutation(picked)
    names = [name.translate(UNACCENTED).upper() for name in towns["name"]]
    values = towns[rng.choice(indices)].to_numpy() + rng.normal(0, 0.005, 40)
    table = pd.DataFrame({"name": names, "value": values}).iloc[rows].reset_index(drop=True)
    return list(towns["name"]), table, A


def verdict(rows, table, A):
    before, after = (ck.moran(table["value"].to_numpy()[r], A) for r in (slice(None), rows))
    return {
        "misplaced": sum(int(row != area) for area, row in enumerate(rows)),
        "pasted": before.statistic,
        "joined": after.statistic,
        "stands": bool((before.pvalue < 0.05) == (after.pvalue < 0.05)),
    }


def positions(wanted, among):
    keys = name_keys(among)
    return [keys.index(key) for key in name_keys(wanted)]


@task(
    points=3,
    inputs=[
        lambda rng: pasted(rng, 40),
        lambda rng: pasted(rng, 6),
        lambda rng: pasted(rng, 40, ["HLCI"]),
    ],
    cases=6,
    ready_made=READERS,
)
def review(names, table, A):
    return verdict(positions(names, table["name"]), table, A)


@review.wrong(
    "Your join runs backwards. You found the area of each row, and used it as the row of each area."
)
def inverse_order(names, table, A):
    return verdict(positions(table["name"], names), table, A)


@review.wrong("You put the table in alphabetical order, but the rows of `A` follow `names`.")
def alphabetical(names, table, A):
    joined = verdict(np.argsort(name_keys(table["name"])), table, A)
    return joined | {"misplaced": review(names, table, A)["misplaced"]}


@review.wrong("Every row counts as misplaced, because you compared the names and not their keys.")
def raw_names(names, table, A):
    return review(names, table, A) | {"misplaced": len(names)}


@review.wrong("A result also stands when neither test rejects, since the two then agree.")
def both_must_reject(names, table, A):
    right = review(names, table, A)
    return right | {"stands": right["stands"] and ck.moran(table["value"].values, A).pvalue < 0.05}
