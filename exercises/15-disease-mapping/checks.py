"""Checks for chapter 15. The references take another route than the master's solutions."""

from functools import cache

import numpy as np
from scipy import optimize, stats
from scipy.sparse import csgraph

import coursekit as ck
from coursekit.exercises import task

READY = ["ck.bayes"]


@cache
def north_carolina():
    return ck.datasets.nc_sids(), ck.datasets.nc_sids_graph().sparse.toarray()


def region(rng, n=20):
    """A connected part of the state in one of the two periods, and a precision."""
    counties, A = north_carolina()
    rows = csgraph.breadth_first_order(A, rng.integers(100), return_predecessors=False)[:n]
    period = rng.choice(["74", "79"])
    O, births = (counties[name + period].to_numpy(dtype=float) for name in ("SID", "BIR"))
    E = births * O.sum() / births.sum()
    return O[rows], E[rows], A[np.ix_(rows, rows)], rng.uniform(1.5, 5)


# 1. Expected counts


def by_age(rng):
    population = rng.integers(200, 9000, (6, 3)).astype(float)
    return rng.poisson(population * [0.001, 0.004, 0.02]).astype(float), population


@task(points=1, inputs=by_age)
def expected_counts(cases, population):
    return (population / population.sum(axis=0) * cases.sum(axis=0)).sum(axis=1)


@expected_counts.wrong("You used one rate for everybody, so the ages make no difference.")
def crude(cases, population):
    return population.sum(axis=1) * cases.sum() / population.sum()


@expected_counts.wrong(
    "You averaged the areas' rates, which gives a village the same say as a city. Your expected "
    "counts do not add up to the cases."
)
def mean_of_rates(cases, population):
    return population @ (cases / population).mean(axis=0)


@expected_counts.wrong("These are the observed counts: you gave each area its own rates.")
def own_rates(cases, population):
    return cases.sum(axis=1)


# 2. The three vectors


def archipelago(rng):
    """A weighted graph of several components, one of them an island."""
    A = np.zeros((9, 9))
    A[:6, :6] = region(rng, 6)[2]
    A[6, 7] = 1
    A = np.triu(A) * rng.integers(1, 5, A.shape)
    order = rng.permutation(9)
    return (A + A.T)[np.ix_(order, order)]


def vectors(rng):
    A = archipelago(rng)
    return A.nonzero()[1] + 1, A[A > 0], (A > 0).sum(axis=1)


@task(points=2, inputs=vectors, ready_made=READY)
def weights_matrix(adj, weights, num):
    entries = np.eye(len(num))[adj - 1] * weights[:, None]
    return np.array([part.sum(axis=0) for part in np.split(entries, np.cumsum(num)[:-1])])


@weights_matrix.wrong("The links are right, but they all have weight 1. Use `weights`.")
def binary(adj, weights, num):
    return weights_matrix(adj, np.ones(len(adj)), num)


@weights_matrix.wrong("Every weight is doubled. `adj` already lists each link from both ends.")
def mirrored(adj, weights, num):
    return 2 * weights_matrix(adj, weights, num)


# 3. The intrinsic prior


def on_a_mainland(rng):
    _, _, A, tau = region(rng, 8)
    s = rng.normal(size=8)
    return s - s.mean(), A, tau


def on_an_archipelago(rng):
    A = archipelago(rng)
    L = csgraph.laplacian(A)
    return np.linalg.pinv(L) @ L @ rng.normal(size=9), A, rng.uniform(1.5, 5)


@task(points=2, inputs=[on_a_mainland, on_an_archipelago], ready_made=READY)
def icar_log_density(s, A, tau):
    L = csgraph.laplacian(A)
    return (np.linalg.matrix_rank(L) * np.log(tau) - tau * s @ L @ s) / 2


@icar_log_density.wrong("Each pair is counted twice. The sum runs over i < j.")
def both_ways(s, A, tau):
    return icar_log_density(s, 2 * A, tau)


@icar_log_density.wrong("Your power of τ is n/2, but the constraints leave fewer free directions.")
def power_n(s, A, tau):
    return (len(s) * np.log(tau) - tau * s @ csgraph.laplacian(A) @ s) / 2


@icar_log_density.wrong(
    "Right on a connected map only. Every component has a constraint, and an island is a component."
)
def one_constraint(s, A, tau):
    return power_n(s, A, tau) - np.log(tau) / 2


@icar_log_density.wrong("You treated τ as a variance. It is a precision.")
def variance(s, A, tau):
    return icar_log_density(s, A, 1 / tau)


# 4. The mode


def curvature(eta, E, A, tau):
    return tau * csgraph.laplacian(A) + np.diag(E * np.exp(eta))


@task(points=3, inputs=region, rtol=0, atol=1e-3, ready_made=READY)
def posterior_mode(O, E, A, tau):
    Q = tau * csgraph.laplacian(A)
    return optimize.root(lambda eta: O - E * np.exp(eta) - Q @ eta, np.zeros(len(O))).x


@posterior_mode.wrong("These are the risks. The task asks for their logarithms.")
def risks(O, E, A, tau):
    return np.exp(posterior_mode(O, E, A, tau))


@posterior_mode.wrong("That is Newton's first step only. Repeat it from the new η.")
def one_step(O, E, A, tau):
    return np.linalg.solve(curvature(0, E, A, tau), O - E)


@posterior_mode.wrong("Your prior pulls half as hard as it should. Differentiate η′(D − A)η again.")
def half_the_pull(O, E, A, tau):
    return posterior_mode(O, E, A, tau / 2)


# 5. Exceedance


def with_threshold(rng):
    return *region(rng), rng.uniform(1.1, 1.5)


def laplace(O, E, A, tau):
    """The mode, the marginal standard deviations, and the conditional ones."""
    eta = posterior_mode(O, E, A, tau)
    H = curvature(eta, E, A, tau)
    values, vectors = np.linalg.eigh(H)
    return eta, np.sqrt(vectors**2 @ (1 / values)), np.diag(H) ** -0.5


@task(points=3, inputs=with_threshold, rtol=0, atol=2e-3, ready_made=READY)
def exceedance(O, E, A, tau, threshold):
    eta, sd, _ = laplace(O, E, A, tau)
    return stats.lognorm.sf(threshold, sd, scale=np.exp(eta))


@exceedance.wrong(
    "One over a diagonal entry of H is the variance given all the other areas, and they are "
    "uncertain too. You are too sure."
)
def conditional(O, E, A, tau, threshold):
    eta, _, sd = laplace(O, E, A, tau)
    return stats.norm.sf(np.log(threshold), eta, sd)


@exceedance.wrong("The threshold is for the risk, and you compared it with the log risk.")
def wrong_scale(O, E, A, tau, threshold):
    return exceedance(O, E, A, tau, np.exp(threshold))


@exceedance.wrong("You passed a variance where SciPy expects a standard deviation.")
def no_root(O, E, A, tau, threshold):
    eta, sd, _ = laplace(O, E, A, tau)
    return stats.norm.sf(np.log(threshold), eta, sd**2)


@exceedance.wrong("That is the probability that the risk is below the threshold.")
def lower_tail(O, E, A, tau, threshold):
    return 1 - exceedance(O, E, A, tau, threshold)


# 6. The shortlist


def decision(rng):
    """A region with some counties to list, and a limit that no list comes close to."""
    while True:
        data, limit = region(rng, 35), rng.uniform(0.05, 0.2)
        shares = np.cumsum(np.sort(1 - exceedance(*data, 1))) / np.arange(1, 36)
        if shares[1] < limit and abs(shares - limit).min() > 0.002:
            return *data, limit


def longest(O, E, A, tau, limit, measure):
    doubt = 1 - exceedance(O, E, A, tau, 1)
    listed = list(np.argsort(doubt))
    while listed and measure(doubt[listed]) > limit:
        listed.pop()
    return {int(row) for row in listed}


@task(points=3, inputs=decision, ready_made=READY)
def shortlist(O, E, A, tau, limit):
    return longest(O, E, A, tau, limit, np.mean)


@shortlist.wrong(
    "You held every county to the limit. It applies to the list as a whole, so near-certain "
    "counties make room for more doubtful ones."
)
def one_by_one(O, E, A, tau, limit):
    return longest(O, E, A, tau, limit, np.max)


@shortlist.wrong("You limited the expected number of mistakes. The limit is on their proportion.")
def number(O, E, A, tau, limit):
    return longest(O, E, A, tau, limit, np.sum)
