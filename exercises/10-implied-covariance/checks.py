"""Checks for chapter 10. The references take another route than the master's solutions."""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy import linalg, optimize

import coursekit as ck
from coursekit.exercises import task

READY = ["ck.covariance"]


@cache
def north_carolina():
    return ck.datasets.nc_sids_graph().sparse.toarray()


def region(rng, n=14):
    """A connected part of the map, grown from a random county."""
    A, rows = north_carolina(), [rng.integers(100)]
    while len(rows) < n:
        rows.append(rng.choice(np.setdiff1d(A[rows].nonzero()[1], rows)))
    return A[np.ix_(rows, rows)]


def links(A):
    return [(int(i), int(j)) for i, j in np.argwhere(np.triu(A))]


def standardised(A):
    return A / A.sum(axis=1, keepdims=True)


def scaled(covariance):
    variance = np.diag(covariance)
    return covariance / np.sqrt(np.outer(variance, variance))


# 1. One walk


def walk_that_returns(rng):
    A, walk = region(rng), [0]
    for _ in range(rng.integers(1, 4)):
        walk.append(int(rng.choice(np.flatnonzero(A[walk[-1]]))))
    return A, [*walk, walk[-2]], rng.uniform(0.5, 0.95)


def walk_with_a_jump(rng):
    A, walk, rho = walk_that_returns(rng)
    return A, [*walk, int(rng.choice(np.flatnonzero(A[walk[-1]] == 0)))], rho


def walk_of_no_steps(rng):
    return region(rng), [int(rng.integers(14))], rng.uniform(0.5, 0.95)


@task(points=2, inputs=[walk_that_returns, walk_with_a_jump, walk_of_no_steps], atol=1e-14)
def contribution(A, walk, rho):
    steps = [rho * standardised(A)[i, j] for i, j in pairwise(walk)]
    return np.prod(steps) / A[walk[-1]].sum()


@contribution.wrong("One end is missing from your product. Both ends of the walk count.")
def probability(A, walk, rho):
    return contribution(A, walk, rho) * A[walk[-1]].sum()


@contribution.wrong("You have one power of ρ too many. Count the steps, and not the areas.")
def areas_for_steps(A, walk, rho):
    return rho * contribution(A, walk, rho)


@contribution.wrong("Right for a true walk, but you never check that each step joins neighbours.")
def unchecked(A, walk, rho):
    return rho ** (len(walk) - 1) / A.sum(axis=1)[walk].prod()


# 2. The correlations


def covariances(A, rho, model):
    """From the eigenvectors of the pair (A, D), with no inverse."""
    d = A.sum(axis=1)
    values, f = linalg.eigh(A, np.diag(d))
    car = f / (1 - rho * values) @ f.T
    return car if model == "car" else car * d**2 @ car


def a_car(rng):
    return region(rng), rng.uniform(0.4, 0.95), "car"


def a_sar(rng):
    return region(rng), rng.uniform(0.4, 0.9) * rng.choice([-1, 1]), "sar"


@task(points=3, inputs=[a_car, a_sar], ready_made=READY)
def correlations(A, rho, model):
    return scaled(covariances(A, rho, model))


@correlations.wrong("These are the covariances. A correlation matrix has ones on its diagonal.")
def not_scaled(A, rho, model):
    return covariances(A, rho, model)


@correlations.wrong("You divided by the two variances. A correlation uses standard deviations.")
def over_variances(A, rho, model):
    covariance = covariances(A, rho, model)
    return covariance / np.outer(np.diag(covariance), np.diag(covariance))


@correlations.wrong("Your CAR is right. In the SAR, the transpose is on the wrong factor.")
def transposed(A, rho, model):
    K = np.linalg.inv(np.eye(len(A)) - rho * standardised(A))
    return correlations(A, rho, model) if model == "car" else scaled(K.T @ K)


@correlations.wrong(
    "Your CAR is right, but your SAR is the chapter's. Here every innovation has the same variance."
)
def chapters_sar(A, rho, model):
    car = covariances(A, rho, "car")
    return scaled(car if model == "car" else car * A.sum(axis=1) @ car)


# 3. Matching a correlation


def solve(A, target, model, mean):
    return optimize.brentq(
        lambda rho: mean(correlations(A, rho, model)) - target, 0, 0.99999, xtol=1e-7
    )


def car_target(rng):
    return region(rng), rng.uniform(0.2, 0.6), "car"


def sar_target(rng):
    return region(rng), rng.uniform(0.2, 0.8), "sar"


@task(points=2, inputs=[car_target, sar_target], rtol=0, atol=2e-4, ready_made=READY)
def matching_rho(A, target, model):
    return solve(A, target, model, lambda table: np.average(table, weights=A))


@matching_rho.wrong("You averaged over every pair of different areas. Keep to the neighbours.")
def all_pairs(A, target, model):
    return solve(A, target, model, lambda table: np.average(table, weights=1 - np.eye(len(A))))


@matching_rho.wrong("You averaged the whole matrix, diagonal and all. Keep to the neighbours.")
def whole_matrix(A, target, model):
    return solve(A, target, model, np.mean)


@matching_rho.wrong(
    "You averaged within each area first, which favours the pairs of poorly connected areas. "
    "Each pair should count equally."
)
def area_by_area(A, target, model):
    return solve(A, target, model, lambda table: np.average(table, weights=standardised(A)))


# 4. The lower bound


def clear_pattern(rng):
    """A region whose last pattern is unique, and nowhere near zero."""
    while True:
        A = region(rng)
        values, f = linalg.eigh(A, np.diag(A.sum(axis=1)))
        if values[1] - values[0] > 0.02 and abs(f[:, 0]).min() > 1e-3 and values[0] > -0.99:
            return (A,)


def agreeing(A, f):
    return {(i, j) for i, j in links(A) if f[i] * f[j] > 0}


@task(points=3, inputs=clear_pattern, ready_made=READY)
def united(A):
    lower = 1 / linalg.eigvalsh(A, np.diag(A.sum(axis=1)))[0]
    table = correlations(A, lower + 1e-11, "car")
    return {pair for pair in links(A) if table[pair] > 0}


@united.wrong("You used an eigenvector of A. The models are built on the row-standardised weights.")
def binary_weights(A):
    return agreeing(A, np.linalg.eigh(A)[1][:, 0])


@united.wrong("`eigh` read only one triangle of your matrix, which is not symmetric.")
def not_symmetric(A):
    return agreeing(A, np.linalg.eigh(standardised(A))[1][:, 0])


@united.wrong(
    "You have every pair. That is the upper bound, which goes with the largest eigenvalue."
)
def upper_bound(A):
    return set(links(A))


@united.wrong("These are the pairs whose correlation tends to −1.")
def opposed(A):
    return set(links(A)) - united(A)


@united.wrong("You took a row of the matrix that `eig` returns. Its eigenvectors are the columns.")
def row_for_column(A):
    values, vectors = np.linalg.eig(standardised(A))
    return agreeing(A, vectors[values.real.argmin()].real)


# 5. The judgement


def verdict(tables, first, second):
    signs = {np.sign(table[first] - table[second]) for table in tables}
    return "depends" if len(signs) > 1 else "first" if signs == {1} else "second"


def contest(wanted):
    """Make inputs with the verdict `wanted`, and with no near tie."""

    def inputs(rng):
        while True:
            A, rhos = region(rng, 20), np.linspace(rng.uniform(0.2, 0.5), rng.uniform(0.9, 0.98), 5)
            tables, pairs = np.array([correlations(A, rho, "car") for rho in rhos]), links(A)
            for a, b in rng.integers(len(pairs), size=(30, 2)):
                first, second = pairs[a], pairs[b]
                gap = abs(tables[:, *first] - tables[:, *second]).min()
                if gap > 1e-4 and verdict(tables, first, second) == wanted:
                    return A, first, second, rhos

    return inputs


def any_contest(rng):
    return contest(rng.choice(["first", "second", "depends"]))(rng)


@task(points=3, inputs=any_contest, cases=12, ready_made=READY)
def more_alike(A, first, second, rhos):
    return verdict([correlations(A, rho, "car") for rho in rhos], first, second)


@more_alike.wrong("You never find that it depends. Ranks can cross, so compare at every ρ.")
def one_rho(A, first, second, rhos):
    return more_alike(A, first, second, rhos[:1])


@more_alike.wrong("Your verdict is that of the last ρ alone. It must take account of them all.")
def last_rho(A, first, second, rhos):
    return more_alike(A, first, second, rhos[-1:])


@more_alike.wrong("You compared covariances. A pair can lead in those just by its large variances.")
def by_covariance(A, first, second, rhos):
    return verdict([covariances(A, rho, "car") for rho in rhos], first, second)


@more_alike.wrong("You chose the first pair if it leads at any ρ. It must lead at every one.")
def leads_once(A, first, second, rhos):
    return "second" if more_alike(A, first, second, rhos) == "second" else "first"
