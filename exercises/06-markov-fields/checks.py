"""Checks for chapter 6. The references take another route than the master's solutions."""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.special import softmax

import coursekit as ck
from coursekit.exercises import task

READY = ["ck.fields"]


@cache
def belo_horizonte():
    towns = ck.datasets.belo_horizonte()
    indices = towns[["ELCI", "ELCI_1", "CLCI", "HLCI"]].to_numpy().T
    return indices, ck.contiguity_graph(towns).sparse.toarray()


def random_table(rng, shape):
    table = rng.uniform(0.1, 1, shape)
    return table / table.sum()


# 1. A full conditional


def table_and_map(rng):
    n = rng.integers(3, 5)
    return random_table(rng, [3] * n), int(rng.integers(n)), rng.integers(3, size=n)


@task(points=1, inputs=table_and_map)
def full_conditional(table, i, y):
    return np.moveaxis(table / table.sum(axis=i, keepdims=True), i, -1)[tuple(np.delete(y, i))]


@full_conditional.wrong("These are joint probabilities: the right line, but it does not sum to 1.")
def not_rescaled(table, i, y):
    return np.moveaxis(table, i, -1)[tuple(np.delete(y, i))]


@full_conditional.wrong("That is the marginal. Hold the other areas fixed; do not sum over them.")
def marginal(table, i, y):
    return np.moveaxis(table, i, 0).reshape(table.shape[i], -1).sum(axis=1)


# 2. Brook's lemma


def two_conditionals(rng):
    table = random_table(rng, rng.integers(2, 5, 2))
    return table / table.sum(axis=0), table / table.sum(axis=1, keepdims=True)


@task(points=2, inputs=two_conditionals, ready_made=READY)
def rebuild(first, second):
    return first / (first / second).sum(axis=0)  # Σₐ p(a | b) / p(b | a) = 1 / p(b)


@rebuild.wrong("These are the ratios p(y)/p(0, 0). One step remains to make them probabilities.")
def ratios(first, second):
    joint = rebuild(first, second)
    return joint / joint[0, 0]


@rebuild.wrong("You multiplied the two conditionals. That counts their dependence twice.")
def product(first, second):
    return first * second / np.sum(first * second)


@rebuild.wrong(
    "Both your factors condition on the original map. By the second step, the area that moved "
    "first is already at its reference value."
)
def never_moved(first, second):
    ratio = first / first[0] * second / second[:, [0]]
    return ratio / ratio.sum()


# 3. The graph


def gibbs_table(rng, cliques):
    y = np.indices([2] * 5)[rng.permutation(5)]
    terms = [rng.uniform(0.5, 1.2) * y[list(clique)].prod(axis=0) for clique in cliques]
    return (softmax(sum(terms) - y.sum(axis=0)),)


def pairs_only(rng):
    others = [pair for pair in [(0, 3), (2, 4), (3, 4)] if rng.random() < 0.5]
    return gibbs_table(rng, [(0, 1), (1, 2), *others])


def with_a_triangle(rng):
    return gibbs_table(rng, [(0, 1, 2), (2, 3), (int(rng.integers(4)), 4)])


def links_where(table, linked):
    links = np.zeros((table.ndim, table.ndim))
    for i, j in combinations(range(table.ndim), 2):
        links[i, j] = links[j, i] = linked(np.moveaxis(table, (i, j), (0, 1)).reshape(2, 2, -1))
    return links


def associated(slices):
    """Whether any 2 × 2 slice has an odds ratio other than 1."""
    return np.abs(np.log(slices[0, 0] * slices[1, 1] / slices[0, 1] / slices[1, 0])).max() > 1e-7


@task(points=3, inputs=[pairs_only, with_a_triangle])
def markov_graph(table):
    return links_where(table, associated)


@markov_graph.wrong(
    "You linked every pair that is dependent. Neighbours stay dependent when all the other areas "
    "are held fixed."
)
def marginal_dependence(table):
    return links_where(table, lambda slices: associated(slices.sum(axis=2)))


@markov_graph.wrong("You held the other areas at 0 only. An influence can hide at some values.")
def one_background(table):
    return links_where(table, lambda slices: associated(slices[..., 0]))


@markov_graph.wrong("The links are right, but an area is not its own neighbour.")
def with_diagonal(table):
    return markov_graph(table) + np.eye(table.ndim)


# 4. The conditional of a class


def classes(rng, n=20):
    """Random classes on the first n municipalities of a random walk."""
    A = belo_horizonte()[1]
    walk = [rng.integers(len(A))]
    while len(set(walk)) < n:
        walk.append(rng.choice(np.flatnonzero(A[walk[-1]])))
    rows, K = np.unique(walk), int(rng.integers(3, 6))
    return rng.integers(K, size=n), A[np.ix_(rows, rows)], rng.uniform(0.3, 0.9), K


def one_area(rng):
    y, A, psi, K = classes(rng)
    return int(rng.choice(np.flatnonzero(A.sum(axis=1) > 1))), y, A, psi, K


def from_the_joint(i, y, A, psi, K, penalty):
    maps = np.where(np.arange(len(y)) == i, np.arange(K)[:, None], y)
    left, right = np.triu(A).nonzero()
    return softmax(-psi * penalty(maps[:, left] - maps[:, right]) @ A[left, right])


@task(points=2, inputs=one_area)
def class_probabilities(i, y, A, psi, K):
    return from_the_joint(i, y, A, psi, K, np.abs)


@class_probabilities.wrong("Your exponent is twice too large. The joint counts each border once.")
def borders_twice(i, y, A, psi, K):
    return class_probabilities(i, y, A, 2 * psi, K)


@class_probabilities.wrong("Your field prefers unlike neighbours. Check the sign of the exponent.")
def wrong_sign(i, y, A, psi, K):
    return class_probabilities(i, y, A, -psi, K)


@class_probabilities.wrong(
    "You averaged over the neighbours. Potentials add up, and averages would be incompatible."
)
def averaged(i, y, A, psi, K):
    return class_probabilities(i, y, A, psi / A[i].sum(), K)


@class_probabilities.wrong("You squared the differences. This model's potential does not.")
def squared(i, y, A, psi, K):
    return from_the_joint(i, y, A, psi, K, np.square)


# 5. A sweep


def with_uniforms(rng):
    return *classes(rng), rng.random(20)


@task(points=2, inputs=with_uniforms, cases=3)
def sweep(y, A, psi, K, uniforms):
    new = y.copy()
    for i in range(len(y)):
        new[i] = np.sum(class_probabilities(i, new, A, psi, K).cumsum() < uniforms[i])
    return new


@sweep.wrong("Every area saw the old map. Each update must see those made earlier in the sweep.")
def all_at_once(y, A, psi, K, uniforms):
    totals = np.cumsum([class_probabilities(i, y, A, psi, K) for i in range(len(y))], axis=1)
    return np.sum(totals < uniforms[:, None], axis=1)


@sweep.wrong("You always took the likeliest class. That climbs to a peak, and does not sample.")
def likeliest(y, A, psi, K, uniforms):
    new = y.copy()
    for i in range(len(y)):
        new[i] = class_probabilities(i, new, A, psi, K).round(12).argmax()
    return new


# 6. The judgement


def a_hole(rng, index):
    indices, A = belo_horizonte()
    centre = rng.choice(np.flatnonzero(A.sum(axis=1) > 3))
    hidden = (A[centre] > 0) | (np.arange(len(A)) == centre)
    return indices[index] + rng.normal(0, 0.003, len(A)), hidden, A


def any_index(rng):
    return a_hole(rng, rng.integers(3))


def the_mean_wins(rng):
    while compare_fills(*(data := a_hole(rng, 3)))["better"] != "mean":
        pass
    return data


def marked(y, hidden, fill, mean, power=1):
    errors = [np.linalg.norm(guess - y[hidden]) / np.sqrt(hidden.sum()) for guess in (fill, mean)]
    better = "neighbours" if errors[0] < errors[1] else "mean"
    return {"neighbours": errors[0] ** power, "mean": errors[1] ** power, "better": better}


def relaxed(y, hidden, A):
    """Replace each hidden value by its neighbours' average until nothing moves."""
    now, average = np.where(hidden, 0, y), A[hidden] / A[hidden].sum(axis=1, keepdims=True)
    while np.abs(average @ now - now[hidden]).max() > 1e-12:
        now[hidden] = average @ now
    return now[hidden]


@task(points=3, inputs=[any_index, the_mean_wins], rtol=1e-4, ready_made=READY)
def compare_fills(y, hidden, A):
    return marked(y, hidden, relaxed(y, hidden, A), y[~hidden].mean())


@compare_fills.wrong("Your neighbours' averages use the true values of other hidden areas.")
def peeks_at_neighbours(y, hidden, A):
    return marked(y, hidden, (A @ y / A.sum(axis=1))[hidden], y[~hidden].mean())


@compare_fills.wrong("Your plain mean includes the hidden values, which it must not have seen.")
def peeks_at_the_mean(y, hidden, A):
    return marked(y, hidden, relaxed(y, hidden, A), y.mean())


@compare_fills.wrong("These are mean squared errors. The task asks for their roots.")
def no_root(y, hidden, A):
    return marked(y, hidden, relaxed(y, hidden, A), y[~hidden].mean(), power=2)
