"""Check the coordinates ``x`` and ``y`` that the point models take as two bare columns."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Floats, match_ids, some
from ._numpyro import finite, is_known

_ANGLE = re.compile(r"lon|long|lng|longitude|lat|latitude", re.IGNORECASE)


def coordinates(x: Any, y: Any) -> Floats:
    """The points as rows, in the order of `x`. Two Series are matched by id."""
    if not is_known((x, y)):
        raise ValueError("x and y must be fixed data, with no prior, and the same in every case.")
    east, north = finite("x", x), finite("y", like(x, y, "y"))
    if east.shape != north.shape or east.ndim > 1 or not east.size:
        raise ValueError(
            f"x and y must each hold one number for each point, but their shapes are "
            f"{east.shape} and {north.shape}. Flatten a grid with .ravel()."
        )
    return np.column_stack([east, north])


def like(x: Any, values: Any, name: str) -> Any:
    """Put `values` in the order of `x`, if both are labelled."""
    if isinstance(x, pd.Series) and isinstance(values, pd.Series):
        return values.iloc[match_ids(values.index, x.index, name, "x")]
    return values


def refuse_degrees(points: Floats, *columns: Any) -> None:
    """Refuse what looks like longitude and latitude, in either order.

    Bare columns carry no coordinate system. The signs of degrees are a column's name, or a
    cloud that fits on the globe and lies far from the origin for its size.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    reach = np.abs(points).max(axis=0)
    gap = np.linalg.norm(np.clip(0, low, high))
    offset = gap > max(10, np.linalg.norm(high - low) / 2)
    named = any(_ANGLE.fullmatch(str(getattr(column, "name", ""))) for column in columns)
    if named or (offset and reach.max() <= 180 and reach.min() <= 90):
        raise ValueError(
            "x and y look like longitude and latitude, and degrees are not distances. Project "
            "the points first: areas.to_crs(areas.estimate_utm_crs()). If they do lie on a plane, "
            "pass them as arrays, with the origin moved to the middle of the points."
        )


def refuse_duplicates(points: Floats, x: Any) -> None:
    repeated = pd.DataFrame(points).duplicated(keep=False).to_numpy()
    if repeated.any():
        ids = x.index if isinstance(x, pd.Series) else np.arange(len(points))
        raise ValueError(
            f"Points {some(ids[repeated])} share their place with another, which makes the "
            "covariance singular. Keep each place once, and give repeated measurements an "
            "error term of their own."
        )


def mean_at(x: Any, mu: Any, n: int) -> Any:
    """Check a mean: one number, or one for each of the n points."""
    mu = finite("mu", like(x, mu, "mu"))
    if mu.shape not in [(), (n,)]:
        raise ValueError(
            f"mu must be one number, or one for each of the {n} points, but its shape is "
            f"{mu.shape}."
        )
    return mu * np.ones(n)
