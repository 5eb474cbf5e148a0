"""Checks for chapter 16. The references take another route than the master's solutions."""

from functools import cache

import numpy as np
from scipy import special, stats
from scipy.spatial.distance import cdist, pdist

import coursekit as ck
from coursekit.exercises import task

READY = ["ck.bayes"]


@cache
def whole_survey():
    return ck.datasets.elevation().to_numpy(dtype=float)


def survey(rng, n):
    rows = rng.permutation(whole_survey())[:n]
    return rows[:, :2], rows[:, 2]


# 1. The disc


def distances(rng):
    alpha = rng.uniform(2, 6)
    return alpha * np.r_[0, rng.uniform(0.05, 0.95, 5), 1, rng.uniform(1.1, 2.5)], alpha


@task(points=1, inputs=distances, ready_made=READY)
def disc_correlation(d, alpha):
    return special.betainc(1.5, 0.5, np.maximum(1 - (d / alpha) ** 2, 0))


@disc_correlation.wrong("The square root is missing. Without it, this is no valid correlation.")
def no_root(d, alpha):
    u = np.minimum(d / alpha, 1)
    return 2 / np.pi * (np.arccos(u) - u * (1 - u**2))


@disc_correlation.wrong(
    "Beyond α the formula gives NaN. What is the overlap of discs so far apart?"
)
def no_cut_off(d, alpha):
    return np.where(d > alpha, np.nan, disc_correlation(d, alpha))


@disc_correlation.wrong("You took α for the radius. It is the diameter.")
def radius(d, alpha):
    return disc_correlation(d, 2 * alpha)


# 2. Bounds for φ


def layout(rng):
    points = survey(rng, 8)[0] * rng.choice([1, 15, 50])
    return points, rng.uniform(1.2, 1.9), rng.uniform(0.01, 0.05), rng.uniform(0.5, 0.8)


@task(points=2, inputs=layout)
def phi_bounds(points, kappa, low, high):
    d = pdist(points)
    reach = stats.weibull_min.isf([high, low], kappa)
    return reach[0] / d.max(), reach[1] / d.min()


@phi_bounds.wrong("These bounds are right only when κ is 1.")
def no_power(points, kappa, low, high):
    return phi_bounds(points, 1, low, high)


@phi_bounds.wrong("You raised only the distance to the power κ. It applies to the product φd.")
def power_of_distance(points, kappa, low, high):
    return tuple(np.power(phi_bounds(points, kappa, low, high), kappa))


@phi_bounds.wrong("Your bounds are the wrong way round. A slow decay is a small φ.")
def reversed_bounds(points, kappa, low, high):
    return phi_bounds(points, kappa, low, high)[::-1]


@phi_bounds.wrong("You paired the farthest points with `low` and the closest with `high`.")
def swapped(points, kappa, low, high):
    return phi_bounds(points, kappa, high, low)


# 3. Kriging


def problem(rng):
    shape = rng.uniform(0.2, 0.6), rng.uniform(1.2, 1.7)
    mu, tau = rng.uniform(800, 900), rng.uniform(40, 80) ** -2
    return *survey(rng, 10), rng.uniform(0, 6, (3, 2)), mu, tau, *shape


def prior_covariance(points, tau, phi, kappa):
    return stats.weibull_min.sf(phi * cdist(points, points), kappa) / tau


@task(points=3, inputs=problem, rtol=1e-4, atol=1e-2, ready_made=READY)
def krige(points, z, new, mu, tau, phi, kappa):
    m = len(new)
    Q = np.linalg.inv(prior_covariance(np.vstack([new, points]), tau, phi, kappa))
    covariance = np.linalg.inv(Q[:m, :m])
    return mu - covariance @ Q[:m, m:] @ (z - mu), covariance


@krige.wrong("Your prediction ignores `mu`. Far from the data it goes to 0, and not to the mean.")
def zero_mean(points, z, new, mu, tau, phi, kappa):
    return krige(points, z, new, 0, tau, phi, kappa)


@krige.wrong("Your mean is right. The covariance is that before seeing the data, which reduce it.")
def unconditional(points, z, new, mu, tau, phi, kappa):
    return krige(points, z, new, mu, tau, phi, kappa)[0], prior_covariance(new, tau, phi, kappa)


@krige.wrong("Your mean is right, but you treated τ as a variance. It is a precision.")
def variance(points, z, new, mu, tau, phi, kappa):
    return krige(points, z, new, mu, 1 / tau, phi, kappa)


@krige.wrong("You raised only the distance to the power κ. It applies to the product φd.")
def misplaced_bracket(points, z, new, mu, tau, phi, kappa):
    return krige(points, z, new, mu, tau, phi ** (1 / kappa), kappa)


# 4. Attribution


def outbreak(rng):
    d = cdist(rng.uniform(0, 90, (6, 2)), rng.uniform(0, 90, (4, 2)))
    return rng.poisson(8, 6).astype(float), d, rng.gamma(2, 0.5, 4), rng.uniform(20, 40)


@task(points=2, inputs=outbreak, ready_made=READY)
def attribute(counts, d, gamma, rho):
    shares = special.softmax(np.log(gamma) + stats.norm.logpdf(d, scale=rho), axis=1)
    return (counts[:, None] * shares).sum(axis=0)


@attribute.wrong("You shared the cases by distance alone. A stronger source claims more of them.")
def no_strength(counts, d, gamma, rho):
    return attribute(counts, d, np.ones(len(gamma)), rho)


@attribute.wrong("Your kernel is too narrow. Look at the 2 in its exponent.")
def narrow(counts, d, gamma, rho):
    return attribute(counts, d, gamma, rho / np.sqrt(2))


@attribute.wrong(
    "Your shares add up to 1 over the areas. Each case has one source, so they should add up to 1 "
    "over the sources."
)
def wrong_axis(counts, d, gamma, rho):
    return counts @ special.softmax(stats.norm.logpdf(d, scale=rho), axis=0)


# 5. The flood


def site_law(points, z, site):
    return krige(points, z, site, 850, 70**-2, 0.3, 1.4)


def building(rng):
    """A site, and a flood line a little below its lowest predicted point."""
    points, z = survey(rng, 30)
    site = rng.uniform(0.2, 5.3, 2) + np.mgrid[0:0.8:4j, 0:0.8:4j].reshape(2, -1).T
    mean, covariance = site_law(points, z, site)
    level = (mean - rng.uniform(0.3, 1.2) * np.sqrt(np.diag(covariance))).min()
    return points, z, site, level, rng


def simulate(points, z, site, rng):
    mean, covariance = site_law(points, z, site)
    return mean + rng.normal(size=(20_000, len(site))) @ np.linalg.cholesky(covariance).T


def margins(points, z, site, level):
    mean, covariance = site_law(points, z, site)
    return stats.norm.cdf(level, mean, np.sqrt(np.diag(covariance)))


@task(points=3, inputs=building, rtol=0, atol=0.03, ready_made=READY)
def flood_probability(points, z, site, level, rng):
    return (simulate(points, z, site, rng) < level).any(axis=1).mean()


@flood_probability.wrong(
    "You drew each point on its own, as `spatial.unipred` does. Nearby points are low together, "
    "so that overstates the risk."
)
def independent(points, z, site, level, rng):
    return 1 - np.prod(1 - margins(points, z, site, level))


@flood_probability.wrong(
    "That is the chance for the worst single point. Any of the others may flood."
)
def worst_point(points, z, site, level, rng):
    return margins(points, z, site, level).max()


@flood_probability.wrong(
    "That is the expected share of the site under water, not the chance of any."
)
def share_flooded(points, z, site, level, rng):
    return margins(points, z, site, level).mean()
