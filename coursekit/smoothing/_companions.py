"""Line up a second column of data with the first."""

from typing import Any

import numpy as np
import pandas as pd

from .._inputs import match_ids


def beside(second: Any, first: Any, names: tuple[str, str]) -> Any:
    """Give `second` the rows of `first`: by id if both are labelled, and otherwise by position."""
    first, second = (pd.Series(x) if isinstance(x, dict) else x for x in (first, second))
    labelled = pd.Series | pd.DataFrame
    if isinstance(first, labelled) and isinstance(second, labelled):
        return second.iloc[match_ids(second.index, first.index, *names)]
    if np.shape(second)[:1] != (len(first),):
        raise ValueError(
            f"{names[0]} has shape {np.shape(second)} but {names[1]} has {len(first)} rows. "
            "Give one number for each area in both."
        )
    if isinstance(first, labelled):
        return pd.DataFrame(np.asarray(second), index=first.index)
    if isinstance(second, labelled):
        raise ValueError(
            f"{names[0]} is labelled by id but {names[1]} is not, so their rows may not be in "
            "the same order. Pass both as Series, or both as arrays."
        )
    return second
