"""Checks for chapter 14. The references take another route than the master's solutions."""

from functools import cache

import numpy as np
from scipy import signal, special

import coursekit as ck
from coursekit.exercises import task


@cache
def north_carolina():
    counties = ck.datasets.nc_sids()
    deaths, p = counties["SID74"], counties["BIR74"] / 1000
    counties = counties.assign(p=p, root=np.sqrt(deaths / p) + np.sqrt((deaths + 1) / p))
    return counties, ck.datasets.nc_sids_graph()


def region(rng, n=8):
    """A connected part of the map, in which two counties do not report: u, p and Q."""
    counties, graph = north_carolina()
    A, rows = graph.sparse.toarray(), [rng.integers(100)]
    while len(rows) < n:
        rows.append(rng.choice(np.setdiff1d(A[rows].nonzero()[1], rows)))
    A = A[np.ix_(rows, rows)]
    u, p = counties["root"].to_numpy()[rows] - 3, counties["p"].to_numpy()[rows]
    silent = rng.choice(n, 2, replace=False)
    u[silent], p[silent] = np.nan, 0
    return u, p, np.diag(A.sum(axis=1)) - rng.uniform(0.7, 0.99) * A


# 1. The effects


def with_precisions(rng):
    return *region(rng), rng.uniform(0.3, 0.7), rng.uniform(1.5, 4)


@task(points=3, inputs=with_precisions)
def effects(u, p, Q, tau_y, tau_b):
    """Condition the joint normal distribution of b and the values that were seen."""
    prior, seen = np.linalg.inv(tau_b * Q), p > 0
    total = prior[seen][:, seen] + np.diag(1 / (tau_y * p[seen]))
    gain = np.linalg.solve(total, prior[seen]).T
    return gain @ u[seen], prior - gain @ prior[seen]


@effects.wrong("Your mean is right, but your matrix is the precision of b, not its covariance.")
def precision_for_covariance(u, p, Q, tau_y, tau_b):
    mean, covariance = effects(u, p, Q, tau_y, tau_b)
    return mean, np.linalg.inv(covariance)


@effects.wrong("Your covariance is right, but the missing values have spread through the mean.")
def spreading_nan(u, p, Q, tau_y, tau_b):
    return np.full(len(u), np.nan), effects(u, p, Q, tau_y, tau_b)[1]


@effects.wrong("Your covariance is right. The weights belong in the linear term h as well.")
def unweighted_mean(u, p, Q, tau_y, tau_b):
    covariance = effects(u, p, Q, tau_y, tau_b)[1]
    return tau_y * covariance @ np.nan_to_num(u), covariance


@effects.wrong("That is the chapter's formula, which trusts all counties alike. Use the weights.")
def no_weights(u, p, Q, tau_y, tau_b):
    return effects(np.nan_to_num(u), np.ones(len(u)), Q, tau_y, tau_b)


# 2. The precisions


def with_effects(rng):
    return *region(rng), rng.normal(0, 0.6, 8), rng.uniform(1, 3), rng.uniform(0.1, 2)


@task(points=2, inputs=with_effects)
def precisions(u, p, Q, b, shape, rate):
    noise, shocks = (np.sqrt(p) * (u - b))[~np.isnan(u)], b @ np.linalg.cholesky(Q)
    return tuple(x for e in (noise, shocks) for x in (shape + len(e) / 2, rate + e @ e / 2))


@precisions.wrong("Your shape for tau_y counts every county, even those that do not report.")
def silent_counted(u, p, Q, b, shape, rate):
    _, rate_y, shape_b, rate_b = precisions(u, p, Q, b, shape, rate)
    return shape_b, rate_y, shape_b, rate_b


@precisions.wrong(
    "Your shape for tau_b leaves out the counties that do not report. They still have effects."
)
def silent_dropped(u, p, Q, b, shape, rate):
    shape_y, rate_y, _, rate_b = precisions(u, p, Q, b, shape, rate)
    return shape_y, rate_y, shape_y, rate_b


@precisions.wrong("The weights are missing from the sum of squares of the noise.")
def unweighted_squares(u, p, Q, b, shape, rate):
    return precisions(u, np.sign(p), Q, b, shape, rate)


@precisions.wrong("Your shapes are right, but the rates have lost the half in the normal exponent.")
def no_half(u, p, Q, b, shape, rate):
    shape_y, rate_y, shape_b, rate_b = precisions(u, p, Q, b, shape, rate)
    return shape_y, 2 * rate_y - rate, shape_b, 2 * rate_b - rate


# 3. One sweep


def with_random_numbers(rng):
    prior = rng.uniform(1, 3), rng.uniform(0.1, 2)
    return *with_precisions(rng), *prior, rng.standard_normal(8), rng.uniform(0.05, 0.95, 2)


def variant(root=np.linalg.cholesky, power=-1, from_mean=False):
    """A sweep, right by default, in which one step can be changed."""

    def step(u, p, Q, tau_y, tau_b, shape, rate, xi, uniforms):
        mean, covariance = effects(u, p, Q, tau_y, tau_b)
        b = mean + root(covariance) @ xi
        found = np.array(precisions(u, p, Q, mean if from_mean else b, shape, rate))
        return b, *(special.gammaincinv(found[::2], uniforms) * found[1::2] ** power)

    return step


@task(points=3, inputs=with_random_numbers)
def sweep(u, p, Q, tau_y, tau_b, shape, rate, xi, uniforms):
    return variant()(u, p, Q, tau_y, tau_b, shape, rate, xi, uniforms)


@sweep.wrong("Your b is right, but you gave SciPy the rate where it expects the scale.")
def rate_for_scale(*arguments):
    return variant(power=1)(*arguments)


@sweep.wrong("SciPy took your third argument as `loc`, a shift. Name the argument that you mean.")
def scale_as_shift(u, p, Q, tau_y, tau_b, shape, rate, xi, uniforms):
    b, *standard = variant(power=0)(u, p, Q, tau_y, tau_b, shape, rate, xi, uniforms)
    return b, *(standard + 1 / np.array(precisions(u, p, Q, b, shape, rate))[1::2])


@sweep.wrong("The precisions must be given the b that you drew. Its mean is too smooth.")
def mean_for_draw(*arguments):
    return variant(from_mean=True)(*arguments)


@sweep.wrong(
    "Your sampler is valid, but it factorises the precision of b. So that the draws can be "
    "compared, this task asks for the factor of the covariance."
)
def factor_of_precision(*arguments):
    def root(covariance):
        return np.linalg.inv(np.linalg.cholesky(np.linalg.inv(covariance)).T)

    return variant(root=root)(*arguments)


@sweep.wrong("You multiplied `xi` by the covariance itself, which squares it.")
def no_root(*arguments):
    return variant(root=lambda covariance: covariance)(*arguments)


# 4. R-hat


def drifting(rng):
    shape = rng.integers(2, 5), 20 * rng.integers(2, 5)
    wander = signal.lfilter([1], [1, -rng.uniform(0.5, 0.9)], rng.normal(size=shape))
    return (wander + np.linspace(0, rng.uniform(1, 3), shape[1]),)


def rhat(groups, lost=1):
    """By the analysis of variance, with `lost` degrees of freedom in each variance."""
    m, N = groups.shape
    within = np.sum((groups.T - groups.mean(axis=1)) ** 2)
    between = np.sum((groups - groups.mean()) ** 2) - within
    return np.sqrt(1 - 1 / N + between / (N * (m - lost)) / (within / (m * (N - lost))))


@task(points=2, inputs=drifting, ready_made=["arviz", "numpyro"])
def split_rhat(chains):
    return rhat(chains.reshape(2 * len(chains), -1))


@split_rhat.wrong("You compared whole chains, which hides a drift that they all share.")
def not_split(chains):
    return rhat(chains)


@split_rhat.wrong("NumPy's `var` divides by the count unless you tell it otherwise.")
def population_variances(chains):
    return rhat(chains.reshape(2 * len(chains), -1), lost=0)


@split_rhat.wrong("That is a ratio of variances. R-hat compares standard deviations.")
def squared(chains):
    return split_rhat(chains) ** 2


# 5. The effective sample size


def with_batches(rng):
    return *drifting(rng), int(rng.choice([5, 10, 20]))


@task(points=2, inputs=with_batches)
def batch_ess(chains, size):
    means = np.ravel([part.mean(axis=1) for part in np.hsplit(chains, chains.shape[1] // size)])
    return np.cov(chains.ravel()) / (np.cov(means) / len(means))


@batch_ess.wrong("That is the worth of one chain. S counts the draws of all of them.")
def one_chain(chains, size):
    return batch_ess(chains, size) / len(chains)


@batch_ess.wrong("Your batches take draws from all along the chains. Each must be consecutive.")
def interleaved(chains, size):
    return batch_ess(chains.reshape(size, -1).T, size)


@batch_ess.wrong("NumPy's `var` divides by the count unless you tell it otherwise.")
def population_batches(chains, size):
    means = chains.reshape(-1, size).mean(axis=1)
    return len(means) * chains.var() / means.var()


# 6. The judgement


@cache
def fitted():
    """Chains of the plain sampler, by quantity. Some mix well, and some badly."""
    counties, graph = north_carolina()
    prior = ck.GammaPrior(1, 0.1)
    model = {"rho": 0.99, "tau_y": prior, "tau_b": prior, "weights": "p", "blocked": False}
    run = {"draws": 700, "warmup": 0, "chains": 12, "seed": 1}
    draws = ck.fit_hierarchical("root ~ 1", counties, graph.transform("r"), **model, **run).draws
    healthy = (draws["beta"] + draws["b"]).transpose(2, 0, 1)
    return healthy, np.array([draws["beta"][..., 0], draws["tau_b"]])


def request(rng, chains):
    return chains, int(rng.choice([100, 200])), np.quantile(chains, rng.uniform(0.1, 0.9))


def a_county(rng):
    return request(rng, rng.choice(rng.choice(fitted()[0]), 4, replace=False))


def a_slow_parameter(rng):
    return request(rng, rng.choice(rng.choice(fitted()[1]), 4, replace=False))


def too_short(rng):
    """The chains agree, but there are too few draws."""
    while True:
        chains, warmup, threshold = a_county(rng)
        chains = chains[:2, : warmup + 150]
        if split_rhat(chains[:, warmup:]) < 1.01 and batch_ess(chains[:, warmup:], 50) < 400:
            return chains, warmup, threshold


def a_bad_start(rng):
    """Healthy chains that take most of the warm-up to arrive."""
    chains, warmup, threshold = a_county(rng)
    return chains + 10 * chains.std() * 0.95 ** np.arange(chains.shape[1]), warmup, threshold


@task(points=3, inputs=[a_county, a_slow_parameter, a_bad_start, too_short], cases=6)
def report(chains, warmup, threshold):
    kept = np.delete(chains, range(warmup), axis=1)
    failed = split_rhat(kept) >= 1.01 or batch_ess(kept, 50) <= 400
    return {"probability": np.count_nonzero(kept > threshold) / kept.size, "trusted": not failed}


@report.wrong("The warm-up is still in your chains.")
def warmup_kept(chains, warmup, threshold):
    return report(chains, 0, threshold)


@report.wrong("Chains can agree and still hold too little information. Both checks must pass.")
def rhat_alone(chains, warmup, threshold):
    return report(chains, warmup, threshold) | {"trusted": split_rhat(chains[:, warmup:]) < 1.01}


@report.wrong("That is the probability of falling below the threshold.")
def lower_tail(chains, warmup, threshold):
    right = report(chains, warmup, threshold)
    return right | {"probability": 1 - right["probability"]}


@report.wrong("Your probability leaves out the warm-up, but your two checks still include it.")
def warmup_checked(chains, warmup, threshold):
    return report(chains, warmup, threshold) | {"trusted": report(chains, 0, threshold)["trusted"]}
