"""Signs that an input, though valid, is not the one that was meant. They earn a warning."""

import inspect
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

#: How many areas are looked at, however large the map.
_SAMPLE = 200


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the package the doubt arose."""
    frame, level, package = inspect.currentframe(), 1, Path(__file__).parent
    while frame and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def doubt_counts(cases: NDArray[np.float64], sizes: NDArray[np.float64]) -> None:
    """Warn if `cases` look like rates.

    Counts may be fractions, where cases without an address were shared out. But they grow with
    the areas' populations or expected counts, in `sizes`, and rates do not.
    """
    if np.count_nonzero(cases % 1) <= max(np.count_nonzero(cases) / 2, 10):
        return
    small, large = np.array_split(np.argsort(sizes, kind="stable"), 2)
    few, many = sizes[small].mean(), sizes[large].mean()
    # Counts would grow as the sizes do. These do not even grow as their square root.
    if many > 1.5 * few and cases[large].mean() ** 2 * few < cases[small].mean() ** 2 * many:
        warn(
            "Most counts are fractions, and large areas have hardly more than small ones. If they "
            "are rates or ratios, use the cases themselves."
        )


def rows_cut_short(W: sparse.csr_array) -> NDArray[np.intp]:
    """The rows that sum to less than 1, if W looks like a part of a row-standardised matrix."""
    none, counts = np.empty(0, np.intp), np.diff(W.indptr)
    if W.nnz == 0 or W.data.max() > 1 or W.data.min() == W.data.max():
        return none
    sums = W.sum(axis=1)
    short = np.flatnonzero((counts > 0) & (sums < 0.995))  # a file may have rounded its weights
    if not short.size or sums.max() > 1 + 1e-9:
        return none
    # Either each row's weights are all 1/k, or several rows are still whole.
    firsts, sizes = W.data[W.indptr[:-1][counts > 0]], counts[counts > 0]
    shares = np.allclose(W.data, np.repeat(firsts, sizes))
    shares &= np.allclose(1 / firsts, np.rint(1 / firsts), 1e-9)
    whole = np.count_nonzero((sums > 1 - 1e-9) & (counts > 1))
    # A cut does not take the same share, or the same number, of links from every row.
    varied = np.ptp(sums[counts > 0]) > 1e-9 and np.ptp(1 / firsts - sizes) > 0.5
    return short if ((shares and varied) or whole > 1) and abs(W - W.T).max() > 1e-12 else none


def links_are_scattered(W: sparse.csr_array, shapes: Any, rows: NDArray[np.intp]) -> bool:
    """Whether a graph of near neighbours links shapes that are not near one another.

    `rows` gives the position in `shapes` of each area of the graph. A link is long if many more
    areas lie nearer than the area has neighbours. Higher orders have long links too, but
    there an area's neighbours are seldom neighbours of each other.
    """
    import shapely

    n, counts = W.shape[0], np.diff(W.indptr)
    if W.nnz == 0:
        return False
    rng = np.random.default_rng(0)
    picked = rng.choice(W.nnz, min(W.nnz, 2 * _SAMPLE), replace=False)
    i, j = np.searchsorted(W.indptr, picked, side="right") - 1, W.indices[picked]
    others = rng.choice(n, min(n, _SAMPLE), replace=False)
    start, end, other = (shapely.bounds(np.asarray(shapes[rows[k]])) for k in (i, j, others))
    a, b, c = ((box[:, :2] + box[:, 2:]) @ [1, 1j] for box in (start, end, other))
    lengths, spans = abs(a - b), abs(a[:, None] - c)
    # Scattered links are short now and then, by chance. Those of a distant band never are.
    shorter = np.mean((spans > 0) & (spans < 0.999 * np.nanmin(np.r_[lengths, np.inf])))
    if shorter > min(16 / len(i), 0.15):
        return False
    nearer = (spans < lengths[:, None]).mean(axis=1)
    apart = ((start[:, :2] > end[:, 2:]) | (end[:, :2] > start[:, 2:])).any(axis=1)
    if (long := np.mean(apart & (nearer > (2 * counts[i] + 2) / n + 0.03))) < 0.1:
        return False

    near = sparse.csr_array(W[np.unique(i)[:50]] > 0, dtype=float)
    second = np.unique(near.indices)
    steps = near[:, second] @ sparse.csr_array(W[second] > 0, dtype=float)
    paths = max(steps.sum() - near.sum(), 1)  # of two steps, and not straight back
    triangles = steps.multiply(near).sum() / paths
    # A rook's grid has no triangles, but its paths meet again across the squares.
    grid = counts.max() == 4 and counts.min() > 0 and steps.nnz - near.shape[0] < 0.8 * paths
    least = 0.22 if long > 0.45 else 0.35  # the second order reaches 0.3, with fewer long links
    return bool(least < triangles < 0.95 or grid)  # above that are groups, which need not be near
