"""Checks for chapter 2. The references take another route than the master's solutions."""

from functools import cache

import numpy as np
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial.distance import cdist

import coursekit as ck
from coursekit.exercises import task

BUILDERS = ["ck.graphs", "libpysal"]

# 1. The adjacency matrix


def borders(rng):
    """Random pairs, two of them listed from both sides. The last area is an island."""
    n = int(rng.integers(6, 10))
    every = np.transpose(np.triu_indices(n - 1, 1))
    pairs = rng.permuted(rng.permutation(every)[:n], axis=1).tolist()
    return [(i, j) for i, j in pairs] + [(j, i) for i, j in pairs[:2]], n


@task(points=1, inputs=borders, ready_made=BUILDERS)
def adjacency(pairs, n):
    return np.minimum(counted_twice(pairs, n), 1)


@adjacency.wrong("Your matrix is not symmetric. If i touches j, then j touches i.")
def one_way(pairs, n):
    return np.array([[float((i, j) in pairs) for j in range(n)] for i in range(n)])


@adjacency.wrong("A border that is listed from both sides has got the weight 2.")
def counted_twice(pairs, n):
    return one_way(pairs, n) + one_way(pairs, n).T


@adjacency.wrong("Your diagonal holds ones, but no area is its own neighbour.")
def own_neighbour(pairs, n):
    return adjacency(pairs, n) + np.eye(n)


# 2. Row standardisation


def binary(rng):
    return (adjacency(*borders(rng)),)


def integers(rng):
    return (binary(rng)[0].astype(int),)


def small_weights(rng):
    (A,) = binary(rng)
    return (A / rng.uniform(10, 60, A.shape),)


def reciprocal(totals):
    return np.array([1 / total if total else 0 for total in totals])


@task(points=2, inputs=[binary, small_weights, integers], ready_made=BUILDERS)
def standardise(W):
    return np.diag(reciprocal(W.sum(axis=1))) @ W


@standardise.wrong("An island's row is 0 divided by 0, which is NaN. It should stay at zero.")
def island_is_nan(W):
    return W / W.sum(axis=1, keepdims=True)


@standardise.wrong(
    "You divided column j by the sum of row j. NumPy matches a one-dimensional array to the "
    "columns of a matrix, so look at `keepdims`."
)
def wrong_axis(W):
    return W * reciprocal(W.sum(axis=1))


@standardise.wrong("Your columns sum to one. It is the rows that should.")
def columns(W):
    return standardise(W.T).T


@standardise.wrong(
    "Right for binary weights, but a row that sums to less than 1 is left as it was."
)
def at_least_one(W):
    return W / np.maximum(W.sum(axis=1, keepdims=True), 1)


@standardise.wrong("You divided by the number of neighbours. That is the sum only for 0s and 1s.")
def by_degree(W):
    return reciprocal((W > 0).sum(axis=1))[:, None] * W


@standardise.wrong(
    "Right when W holds floats. A copy of an array of integers can hold only integers, so your "
    "fractions were rounded down."
)
def truncated(W):
    return standardise(W).astype(W.dtype)


# 3. Great circles


def cities(rng):
    return rng.uniform(-75, -35, 6), rng.uniform(-55, 5, 6)


# The tolerance allows for any of the usual radii, and for rounding in the law of cosines.
@task(points=2, inputs=cities, rtol=2e-3, atol=1e-3, ready_made=[*BUILDERS, "pyproj"])
def great_circle(longitude, latitude):
    lon, lat = np.radians([longitude, latitude])
    unit = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return 2 * 6371 * np.arcsin(np.minimum(cdist(unit, unit) / 2, 1))


@great_circle.wrong("NumPy's sine and cosine take radians, and you gave them degrees.")
def no_radians(longitude, latitude):
    return great_circle(np.degrees(longitude), np.degrees(latitude))


@great_circle.wrong("Longitude and latitude have changed places. The cosines are of latitudes.")
def swapped(longitude, latitude):
    return great_circle(latitude, longitude)


@great_circle.wrong("Every distance is half of what it should be. The angle on the left is d/2R.")
def half(longitude, latitude):
    return great_circle(longitude, latitude) / 2


@great_circle.wrong("That is Pythagoras on degrees, but a degree of longitude is not 111 km here.")
def flat(longitude, latitude):
    points = np.c_[longitude, latitude]
    return 111.19 * cdist(points, points)


@great_circle.wrong(
    "Your matrix is not symmetric, because both cosines belong to the same area. One should "
    "change with the row, and the other with the column."
)
def one_cosine(longitude, latitude):
    lon, lat = np.radians([longitude, latitude])
    north, east = (np.sin((angle[:, None] - angle) / 2) ** 2 for angle in (lat, lon))
    return 2 * 6371 * np.arcsin(np.sqrt(north + np.cos(lat) ** 2 * east))


# 4. Nearest neighbours


def scattered(rng):
    points = rng.uniform(0, 100, (rng.integers(8, 13), 2))
    return cdist(points, points), int(rng.integers(2, 5))


@task(points=2, inputs=scattered, ready_made=BUILDERS)
def nearest(distances, k):
    return 1.0 * ((distances > 0) & (distances <= np.sort(distances)[:, [k]]))


@nearest.wrong("Each area has chosen itself, at distance 0, as one of its k.")
def itself(distances, k):
    return nearest(distances, k - 1) + np.eye(len(distances))


@nearest.wrong("Each area has only k − 1 neighbours. Dropping the area itself used up a place.")
def one_short(distances, k):
    return nearest(distances, k - 1)


@nearest.wrong("You made the links mutual, so some rows have more than k. Choices are one-way.")
def mutual(distances, k):
    return np.maximum(nearest(distances, k), nearest(distances, k).T)


@nearest.wrong("Your matrix is transposed: an area's choices belong in its row.")
def transposed(distances, k):
    return nearest(distances, k).T


# 5. Higher orders


def chain(rng):
    """A long, thin graph with some triangles."""
    points = np.c_[np.arange(12), np.zeros(12)] + rng.uniform(-0.4, 0.4, (12, 2))
    order = rng.permutation(12)
    return mutual(cdist(points[order], points[order]), 2)


ORDERS = [lambda rng, r=r: (chain(rng), r) for r in (2, 3, 1, 4)]


@task(points=3, inputs=ORDERS, ready_made=BUILDERS)
def exact_order(A, r):
    return 1.0 * (shortest_path(A, unweighted=True) == r)


@exact_order.wrong("These are the numbers of walks, and a walk need not be a shortest path.")
def walks(A, r):
    return np.linalg.matrix_power(A, r)


@exact_order.wrong("You kept every pair that some walk of r steps joins, even if it doubles back.")
def any_walk(A, r):
    return 1.0 * (walks(A, r) > 0)


@exact_order.wrong("You cleared the diagonal, but kept pairs that a shorter path also joins.")
def detours(A, r):
    return any_walk(A, r) * (1 - np.eye(len(A)))


@exact_order.wrong("These are all the pairs within r steps. Keep only the outermost ring.")
def within(A, r):
    return sum(exact_order(A, step) for step in range(1, r + 1))


@exact_order.wrong("These are all the areas within r steps, itself included. Keep only the ring.")
def within_and_itself(A, r):
    return within(A, r) + np.eye(len(A))


@exact_order.wrong("At order 2, each area is its own neighbour: it walked out and came back.")
def came_back(A, r):
    return exact_order(A, r) + (r == 2) * np.eye(len(A))


@exact_order.wrong(
    "You removed the pairs that a walk of r − 1 steps joins, but a pair can be closer still."
)
def previous_order_only(A, r):
    return detours(A, r) * (1 - any_walk(A, r - 1))


# 6. The judgement


@cache
def centres():
    return np.array([shape.centroid.coords[0] for shape in ck.datasets.belo_horizonte().geometry])


def part(connected):
    """Draw parts of the map until the recipe gives the outcome wanted."""

    def draw(rng):
        while True:
            around = np.hypot(*(centres() - rng.choice(centres())).T).argsort()[:40]
            longitude, latitude = centres()[rng.permutation(around)[:25]].T
            if audit(longitude, latitude)["connected"] == connected:
                return longitude, latitude

    return draw


def report(d, h):
    A = (d > 0) & (d <= h)
    pieces = connected_components(A)[0]
    return {"threshold": h, "most": int(A.sum(axis=1).max()), "connected": pieces == 1}


@task(points=3, inputs=[part(True), part(False)], cases=6, rtol=2e-3, ready_made=BUILDERS)
def audit(longitude, latitude):
    d = great_circle(longitude, latitude)
    return report(d, np.sort(d)[:, 1].max())


@audit.wrong("You took the absence of islands to mean one component. Follow the links to see.")
def no_islands_is_enough(longitude, latitude):
    return audit(longitude, latitude) | {"connected": True}


@audit.wrong("Your `most` is one too many: each area is within h of itself.")
def counts_itself(longitude, latitude):
    right = audit(longitude, latitude)
    return right | {"most": right["most"] + 1}


@audit.wrong("Your threshold serves only the closest pair. It must serve the loneliest area.")
def closest_pair(longitude, latitude):
    d = great_circle(longitude, latitude)
    return report(d, np.sort(d)[:, 1].min())


@audit.wrong("You linked pairs strictly closer than h, so the area that set h is an island.")
def strict(longitude, latitude):
    h = audit(longitude, latitude)["threshold"]
    return report(great_circle(longitude, latitude), h * (1 - 1e-12)) | {"threshold": h}
