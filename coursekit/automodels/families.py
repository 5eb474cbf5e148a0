"""The autologistic, auto-Poisson and Potts models (chapter 8)."""

from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from .._inputs import GraphLike, Neighbours, neighbours, some, whole_number
from .._spectrum import is_symmetric
from .model import AutoModel, per_area

#: exp(40) is near the largest count that a 64-bit integer holds.
_LARGEST_LOG_MEAN = 40


def autologistic(graph: GraphLike, psi: float, *, trend: Any = 0.0) -> AutoModel:
    """The autologistic model of a map of zeros and ones (chapter 8).

    Given the rest of the map, the log-odds that y_i = 1 are μ_i + ψ Σ_j a_ij y_j. The joint law
    is proportional to exp(Σ μ_i y_i + ψ Σ a_ij y_i y_j), where each pair counts once.

    Parameters
    ----------
    graph
        Symmetric weights, used as given. An area without neighbours is independent of the rest.
    psi
        The interaction: positive if a 1 makes a neighbouring 1 likelier.
    trend
        μ, often Xβ: one number, or one for each area. It is the log-odds of a 1 *when every
        neighbour is 0*.

    Examples
    --------
    >>> model = ck.autologistic(ck.datasets.six_areas_graph(), 1.0, trend=-1.0)
    >>> model.exact().marginals[1].round(2).tolist()
    [0.58, 0.67, 0.57, 0.64, 0.68, 0.42]
    >>> model.sample(size=3, seed=1).shape
    (6, 3)
    """
    return _model("Autologistic", graph, psi, trend, 2)


def autopoisson(
    graph: GraphLike, psi: float, *, trend: Any = 0.0, largest: int | None = None
) -> AutoModel:
    """The auto-Poisson model of a map of counts (chapter 8).

    Given the rest of the map, y_i is Poisson with mean exp(μ_i + ψ Σ_j a_ij y_j). For ψ > 0
    no joint law has these conditionals, unless the counts are cut off at some ceiling.

    Parameters
    ----------
    graph
        Symmetric weights, used as given. An area without neighbours is independent of the rest.
    psi
        The interaction. It must be 0 or less if there is no ceiling.
    trend
        μ, the *logarithm* of the mean when every neighbour is 0: one number, or one for each
        area. An expected count E_i enters as log E_i.
    largest
        The ceiling. The Poisson probabilities of 0, …, `largest` are rescaled to add up to 1.

    Examples
    --------
    >>> model = ck.autopoisson(ck.datasets.six_areas_graph(), 0.2, largest=3)
    >>> int(model.sample(size=100, seed=1).max(axis=None))
    3
    """
    levels = None if largest is None else whole_number("largest", largest, 1) + 1
    model = _model("Auto-Poisson", graph, psi, trend, levels)
    if levels is None and psi > 0:
        raise ValueError(
            f"With psi = {psi:g} > 0 the auto-Poisson model has no joint distribution: the counts "
            "would grow without limit. Use psi ≤ 0, or cut the counts off with largest=. For "
            "counts that cluster, see the Poisson model with a CAR prior (chapter 15)."
        )
    if levels is None and model.trend.max() > _LARGEST_LOG_MEAN:
        raise ValueError(
            f"trend reaches {model.trend.max():g}, which makes the counts too large to hold. "
            "It is the logarithm of the mean: pass np.log of the expected counts."
        )
    return model


def potts(graph: GraphLike, psi: float, *, categories: int) -> AutoModel:
    """The Potts model of a map of unordered categories (chapter 8).

    Given the rest of the map, the chance that y_i = l is proportional to
    exp(ψ Σ_j a_ij 1(y_j = l)). The joint law is proportional to exp(ψ Σ a_ij 1(y_i = y_j)),
    where each pair counts once.

    Parameters
    ----------
    graph
        Symmetric weights, used as given. An area without neighbours takes any category with
        equal chance.
    psi
        The interaction: positive if neighbours tend to agree.
    categories
        How many there are. They are numbered from 0.

    Examples
    --------
    >>> model = ck.potts([[0, 1], [1, 0]], np.log(4), categories=3)
    >>> round(float(np.exp(model.exact().log_constant)))  # 3 maps of weight 4, and 6 of weight 1
    18
    """
    return _model("Potts", graph, psi, 0.0, whole_number("categories", categories, 2))


def mutual(graph: GraphLike) -> Neighbours:
    """Check a graph, and that its weights are symmetric."""
    found = neighbours(graph)
    A = found.matrix
    if not is_symmetric(A):
        gaps = sparse.coo_array(abs(A - A.T))
        pair = found.ids[[gaps.row[gaps.data.argmax()], gaps.col[gaps.data.argmax()]]]
        raise ValueError(
            f"An auto-model needs symmetric weights, but areas {some(pair)} give each other "
            "different ones, so the conditionals fit no joint distribution. Use the binary "
            "graph and not the row-standardised one, and make one-way links mutual."
        )
    return found


def _model(family: str, graph: GraphLike, psi: Any, trend: Any, levels: int | None) -> AutoModel:
    if not isinstance(psi, Real) or not np.isfinite(float(psi)):
        raise ValueError(f"psi must be a single finite number, not {psi!r}.")
    found = mutual(graph)
    mu = per_area(found, trend, "trend")
    return AutoModel(family, float(psi), found.series(mu, trend, "trend"), levels, found, mu)
