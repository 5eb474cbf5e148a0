"""Kulldorff's spatial scan statistic (chapter 18)."""

import math
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from .._inputs import Floats, Seed, some, whole_number
from .._progress import progress
from .._suspicions import doubt_counts
from ..graphs._coordinates import places
from ..graphs.distance import TIE
from ._amounts import amounts, is_labelled, lined_up
from .circles import BLOCK, best_circles, circles, raise_maxima
from .result import ClusterScan

_BATCH = 1000  # simulated maps that are held at once


def scan_clusters(
    cases: Any,
    expected: Any,
    areas: Any,
    *,
    largest: float = 0.5,
    risk_variance: float = 0.0,
    replicates: int = 999,
    planar: bool = False,
    seed: Seed = None,
) -> ClusterScan:
    """Find the circle of areas whose excess of cases is hardest to put down to chance (chapter 18).

    This is Kulldorff's scan for Poisson counts. A circle grows round each area's centroid. If it
    holds O of the map's T cases, and E are expected, with O > E, its log likelihood ratio is

    .. math:: O \\log\\frac{O}{E} + (T - O) \\log\\frac{T - O}{T - E}.

    The p-value ranks the greatest ratio among those of maps on which the T cases fall at random,
    in proportion to `expected`. Secondary clusters are the best circles of other centres. They
    are ranked among the same maxima, which makes their p-values cautious.

    Parameters
    ----------
    cases
        The count in each area. Fractions are kept, and the simulated maps round the total.
    expected
        Expected counts, or populations: they are scaled to add up to the cases.
    areas, planar
        As for `distances`. Areas that are equally far from a centre join its circle together.
    largest
        The greatest share of the expected count that a circle may hold, up to a half.
    risk_variance
        Allow for overdispersion. On each simulated map, every area gets a relative risk of its
        own, drawn independently from a gamma law with mean 1 and this variance.
    replicates
        The number of simulated maps. With 0, the clusters are found but not tested.
    seed
        Fixes the simulated maps.

    Examples
    --------
    >>> counties = ck.datasets.nc_sids()
    >>> scan = ck.scan_clusters(counties["SID74"], counties["BIR74"], counties, seed=1)
    >>> counties.loc[scan.membership == 2, "NAME"].tolist(), scan.pvalue < 0.01
    (['Anson'], True)
    """
    if not (isinstance(largest, Real) and 0 < float(largest) <= 0.5):
        raise ValueError(f"largest is a share, above 0 and at most 0.5, and not {largest!r}.")
    if not (isinstance(risk_variance, Real) and 0 <= float(risk_variance) < np.inf):
        raise ValueError(f"risk_variance must be a number, 0 or more, not {risk_variance!r}.")
    replicates = whole_number("replicates", replicates)
    found = places(areas, planar)
    leading = next((x for x in (areas, cases, expected) if is_labelled(x)), None)
    ids = found.ids if leading is None or leading is areas else amounts(leading, "cases").index
    if len(ids) != len(found.ids):
        raise ValueError(f"areas has {len(found.ids)} rows but the counts have {len(ids)}.")
    counts, shares = _checked(cases, expected, ids)
    doubt_counts(counts, shares)

    # In the order of the ids, so that a seed gives the same result however the rows are sorted.
    order = np.argsort(ids.astype(str), kind="stable")
    points, counts, shares = found.points[order], counts[order], shares[order]
    best, possible = [], False
    for block in circles(points, shares, largest):
        best.append(best_circles(counts, block))
        possible |= block.allowed.any()
    if not possible:
        raise ValueError(
            f"Every circle holds more than {largest:g} of the expected count. Raise largest, and "
            "check that the map has several areas, in different places."
        )
    table, membership = _apart(points, *np.concatenate(best).T)
    simulated = _maxima(
        points, shares, round(counts.sum()), largest, risk_variance, replicates, seed
    )

    def pvalue(llr: float) -> float:
        above = np.count_nonzero(simulated >= llr * (1 - TIE))
        return float(above + 1) / (replicates + 1) if replicates else np.nan

    total = counts.sum()
    inside = np.bincount(membership, counts)[1:]
    due = np.bincount(membership, total * shares)[1:]
    with np.errstate(divide="ignore"):  # a cluster may hold every case
        relative_risk = inside / due * (total - due) / np.maximum(total - inside, 0)
    clusters = pd.DataFrame(
        {
            "centre": ids[order[table[:, 0].astype(int)]],
            "radius": found.along_surface(table[:, 1]),
            "areas": np.bincount(membership)[1:],
            "cases": inside,
            "expected": due,
            "relative_risk": relative_risk,
            "llr": table[:, 2],
            "pvalue": [pvalue(llr) for llr in table[:, 2]],
        },
        index=pd.RangeIndex(1, len(table) + 1, name="cluster"),
    )
    labels = pd.Series(membership, ids[order], name="cluster")
    labels = labels.loc[amounts(cases, "cases").index if is_labelled(cases) else ids]
    statistic = float(table[:, 2].max(initial=0))
    return ClusterScan(clusters, labels, statistic, pvalue(statistic), simulated)


def _checked(cases: Any, expected: Any, ids: pd.Index) -> tuple[Floats, Floats]:
    """Each area's count, and its share of the expected count."""
    columns, given = [], {"cases": cases, "expected": expected}
    for name, data in given.items():
        table = lined_up(amounts(data, name), ids, is_labelled(data), name, "the map")
        if table.shape[1] > 1:
            raise ValueError(
                f"{name} must be one number for each area. For a table of groups, add up the "
                "cases with .sum(axis=1), and get expected from expected_counts."
            )
        bare = [other for other, each in given.items() if not is_labelled(each)]
        if bare and is_labelled(data) and not amounts(data, name).index.equals(table.index):
            raise ValueError(
                f"{name} and areas are in different orders, and {bare[0]} has no ids to say which "
                f"it follows. Pass {bare[0]} as a Series, indexed by the areas' ids."
            )
        columns.append(table.to_numpy()[:, 0])
    counts, due = columns
    if counts.sum() < 1:
        raise ValueError("cases adds up to less than one case. Pass counts, and not rates.")
    if (impossible := (due == 0) & (counts > 0)).any():
        raise ValueError(
            f"Areas {some(ids[impossible])} have cases, but expected is 0 there. Correct it, or "
            "merge each with a neighbour."
        )
    return counts, due / due.sum()


def _apart(points: Floats, llr: Floats, radius: Floats) -> tuple[Floats, Any]:
    """From the best circle down, those that overlap no better one, and each area's circle."""
    rows: list[tuple[float, float, float]] = []
    membership = np.zeros(len(points), dtype=int)
    # Several centres may give the same areas. The smallest of their circles is the one reported.
    for centre in np.lexsort((radius, -llr.round(9))):
        if llr[centre] > 0 and not membership[centre]:
            inside = cdist(points[[centre]], points)[0] <= radius[centre]
            if not membership[inside].any():
                rows.append((centre, radius[centre], llr[centre]))
                membership[inside] = len(rows)
    return np.reshape(rows, (-1, 3)), membership


def _maxima(
    points: Floats, shares: Floats, total: int, largest: float, v: float, count: int, seed: Seed
) -> Floats:
    """The greatest log likelihood ratio on each of `count` maps with no cluster."""
    rng, maxima = np.random.default_rng(seed), np.zeros(count)
    blocks = math.ceil(len(points) / BLOCK)
    work = (
        (start, i, block)
        for start in range(0, count, _BATCH)
        for i, block in enumerate(circles(points, shares, largest))
    )
    for start, i, block in progress(work, "Scanning", blocks * math.ceil(count / _BATCH)):
        batch = maxima[start : start + _BATCH]
        if i == 0:
            maps = _null_maps(shares, total, v, len(batch), rng)
        raise_maxima(batch, maps, total, block)
    return maxima


def _null_maps(shares: Floats, total: int, v: float, count: int, rng: np.random.Generator) -> Any:
    """A map in each column, in the smallest type of integer that holds the total."""
    chances = shares * rng.gamma(1 / v, v, (count, len(shares))) if v else shares
    sums = chances.sum(axis=-1, keepdims=True)
    if not sums.all():
        raise ValueError(f"risk_variance={v:g} is so large that some maps have no risk anywhere.")
    maps = rng.multinomial(total, chances / sums, count)
    return np.ascontiguousarray(maps.T, np.min_scalar_type(total))
