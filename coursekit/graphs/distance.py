"""Distances between areas, and the neighbours that they define (chapter 2)."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._inputs import Floats, require_dense, some, whole_number
from ._assemble import MAX_LINKS, assemble, require_room
from ._coordinates import Places, places

if TYPE_CHECKING:
    from libpysal.graph import Graph

#: Distances that differ by less than this share are equal: the rest is rounding.
TIE = 1e-9


def distances(areas: Any, *, planar: bool = False) -> pd.DataFrame:
    """The distance in kilometres between the centroids of every two areas (chapter 2).

    Longitude and latitude give great-circle distances on a sphere of radius 6,371 km, within
    0.6% of those on the true ellipsoid. A projected map is measured on its plane, unless the
    projection distorts it by more than 1% (as Web Mercator does); it is then measured on the
    sphere too.

    A map with no coordinate system is refused, and so is one whose coordinates contradict it.
    Swapped latitude and longitude are caught if a latitude passes ±90°, or if the system is a
    regional one. In worldwide WGS 84 a swap can otherwise not be told.

    Parameters
    ----------
    areas
        A GeoDataFrame or GeoSeries of polygons or points. Its index labels the result.
    planar
        Take the coordinates as they stand, on a plane, and answer in their own unit. This is
        for invented maps and local surveys; `areas` may then be any two columns, x and y.

    Examples
    --------
    >>> round(ck.distances(ck.datasets.us_states()).loc["CO", "KS"].item(), -1)
    620.0
    >>> ck.distances([[0, 0], [3, 4]], planar=True)
         0    1
    0  0.0  5.0
    1  5.0  0.0
    """
    found = places(areas, planar)
    require_dense(
        len(found.ids),
        "A table of all distances",
        "Use ck.distance_graph or ck.knn_graph, which keep only the near pairs.",
    )
    matrix = found.along_surface(cdist(found.points, found.points))
    return pd.DataFrame(matrix, index=found.ids, columns=found.ids)


def distance_graph(areas: Any, upper: float, *, lower: float = 0, planar: bool = False) -> "Graph":
    """The binary graph that links areas with lower < distance ≤ upper (chapter 2).

    Consecutive bands share no pair and miss none. Two areas at the very same point belong to
    the band that starts at 0. An area with nobody in the band stays in the graph as an island.

    Parameters
    ----------
    areas, planar
        As for `distances`.
    upper, lower
        The ends of the band, in kilometres.

    Examples
    --------
    >>> ck.distance_graph(ck.datasets.us_states(), 300).neighbors["ME"]
    ('NH',)
    """
    if not 0 <= lower < upper:
        raise ValueError(f"A band needs 0 ≤ lower < upper, not lower={lower!r}, upper={upper!r}.")
    found = places(areas, planar)
    i, j, d = _within(found, upper)
    keep = d > lower * (1 + TIE) if lower else slice(None)
    return assemble(found.ids, i[keep], j[keep])


def inverse_distance_graph(
    areas: Any, *, power: float = 1, upper: float = np.inf, planar: bool = False
) -> "Graph":
    """The graph with weights 1 / distance ** power (chapter 2).

    Two areas at the same point would get an infinite weight, and are refused.

    Parameters
    ----------
    areas, planar
        As for `distances`.
    power
        How fast the weight falls with distance.
    upper
        Pairs further apart than this many kilometres are not linked.

    Examples
    --------
    >>> ck.inverse_distance_graph([[0, 0], [2, 0], [6, 0]], power=2, planar=True).weights[1]
    (0.25, 0.0625)
    """
    if not (0 < power < np.inf and upper > 0):
        raise ValueError(f"power and upper must be above 0, not {power!r} and {upper!r}.")
    found = places(areas, planar)
    i, j, d = _within(found, upper)
    together = d <= _rounding(found)
    if together.any():
        raise ValueError(
            f"Areas {some(found.ids[np.unique(i[together])])} share their location with another, "
            "so the inverse distance is infinite. Merge the duplicates or correct their "
            "coordinates, or use ck.distance_graph or ck.knn_graph."
        )
    return assemble(found.ids, i, j, d ** -float(power))


def knn_graph(areas: Any, k: int, *, symmetric: bool = False, planar: bool = False) -> "Graph":
    """The binary graph that links each area to its k nearest (chapter 2).

    Areas that tie for the k-th place are all kept, so an area can have more than k neighbours
    and the result never depends on the order of the rows. Areas at the same point are each
    other's nearest, and no area is its own neighbour.

    Parameters
    ----------
    areas, planar
        As for `distances`.
    k
        How many neighbours each area chooses.
    symmetric
        Link two areas both ways if either chooses the other, as a CAR model requires.

    Examples
    --------
    >>> ck.knn_graph([[0, 0], [1, 0], [2, 0], [9, 0]], 1, planar=True).neighbors
    {0: (1,), 1: (0, 2), 2: (1,), 3: (2,)}
    """
    k = whole_number("k", k, 1)
    found = places(areas, planar)
    n = len(found.ids)
    if k >= n:
        raise ValueError(f"k is {k}, but each area has only {n - 1} others. Choose a smaller k.")
    require_room(n * k, "Choose a smaller k.")
    tree = KDTree(found.points)
    kth = tree.query(found.points, [k + 1])[0][:, 0]  # the nearest of all is the area itself
    reach = kth * (1 + TIE) + _rounding(found)
    sizes = tree.query_ball_point(found.points, reach, return_length=True)
    require_room(sizes.sum() - n, "Merge the areas that share a location.")
    i = np.repeat(np.arange(n), sizes)
    j = np.concatenate(tree.query_ball_point(found.points, reach))
    i, j = i[i != j], j[i != j]
    if symmetric:
        i, j = np.divmod(np.union1d(i * n + j, j * n + i), n)
    return assemble(found.ids, i, j)


def _within(found: Places, upper: float) -> tuple[Any, Any, Floats]:
    """Every ordered pair no further apart than `upper`, with its distance."""
    tree, reach = KDTree(found.points), upper * (1 + TIE)
    if tree.n**2 > MAX_LINKS:
        require_room(tree.count_neighbors(tree, reach) - tree.n, "Choose a smaller upper.")
    # A straight line is never longer than the way over the ground, so no pair is missed.
    i, j = tree.query_pairs(reach, output_type="ndarray").T
    d = found.between(i, j)
    i, j, d = i[d <= reach], j[d <= reach], d[d <= reach]
    return np.r_[i, j], np.r_[j, i], np.r_[d, d]


def _rounding(found: Places) -> float:
    """The distance below which two points cannot be told apart."""
    return 16 * np.finfo(float).eps * np.abs(found.points).max()
