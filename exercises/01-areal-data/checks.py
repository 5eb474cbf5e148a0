"""Checks for chapter 1. The references take another route than the master's solutions."""

from functools import cache

import numpy as np
import pandas as pd

import coursekit as ck
from coursekit.exercises import task

# 1. The rate ratio


def counts(rng):
    population = rng.integers(500, 20_000, rng.integers(5, 9))
    return 1 + rng.poisson(population * rng.uniform(0.001, 0.005, len(population))), population


def others(values):
    return np.array([np.delete(values, i) for i in range(len(values))])


@task(points=1, inputs=counts)
def rate_ratio(cases, population):
    return cases * others(population).sum(axis=1) / (population * others(cases).sum(axis=1))


@rate_ratio.wrong("You compared each area with the whole map, which includes the area itself.")
def whole_map(cases, population):
    return cases / population / (cases.sum() / population.sum())


@rate_ratio.wrong("You averaged the others' rates, so a village counts for as much as a city.")
def mean_of_the_others(cases, population):
    return cases / population / others(cases / population).mean(axis=1)


@rate_ratio.wrong("You divided by the mean of all the rates. Merge the other areas instead.")
def mean_of_all(cases, population):
    return cases / population / np.mean(cases / population)


# 2. Equal intervals


def values_on_cuts(rng):
    """Whole numbers, so that the cuts are exact and some values lie on them."""
    k, width, least = int(rng.integers(3, 7)), rng.choice([4, 8]), rng.integers(3, 20)
    steps = np.r_[0, width, k * width, rng.integers(0, 3 * width, 9)]
    return (least + rng.permutation(steps)).astype(float), k


def position(y, k):
    return k * (y - y.min()) / np.ptp(y)


@task(points=2, inputs=values_on_cuts, ready_made=["mapclassify"])
def equal_classes(y, k):
    return np.maximum(np.ceil(position(y, k)) - 1, 0)


@equal_classes.wrong("The greatest value has a class of its own, which makes k + 1 classes.")
def one_class_too_many(y, k):
    return np.floor(position(y, k))


@equal_classes.wrong("Nearly. A value that lies exactly on a cut went to the class above it.")
def cut_goes_up(y, k):
    return np.minimum(np.floor(position(y, k)), k - 1)


@equal_classes.wrong("The least value has fallen out of the bottom, into class −1.")
def least_left_out(y, k):
    return np.ceil(position(y, k)) - 1


@equal_classes.wrong("Your classes are right, but are numbered from 1.")
def from_one(y, k):
    return equal_classes(y, k) + 1


@equal_classes.wrong("Your intervals start at zero. They should start at the least value.")
def from_zero(y, k):
    return np.ceil(k * y / y.max()) - 1


# 3. The share shown


def classed(rng):
    y = rng.gamma(3, 0.7, 14)
    classes = np.array([0, 1, 3])[np.searchsorted(np.quantile(y, [0.4, 0.8]), y)]
    return y, classes, rng.integers(250, 20_000, 14)


def class_means(y, classes, weights):
    same = classes[:, None] == classes
    return same @ (weights * y) / (same @ weights)


@task(points=2, inputs=classed)
def share_shown(y, classes, population):
    shown = np.cov(class_means(y, classes, population), aweights=population)
    return shown / np.cov(y, aweights=population)


@share_shown.wrong("Every area counted once: the populations had no effect.")
def unweighted(y, classes, population):
    return share_shown(y, classes, np.ones(len(y)))


@share_shown.wrong("That is the share that the map hides.")
def hidden(y, classes, population):
    return 1 - share_shown(y, classes, population)


@share_shown.wrong("You weighted the squares, but the means inside them are still plain means.")
def plain_means(y, classes, population):
    within = y - class_means(y, classes, np.ones(len(y)))
    return 1 - population @ within**2 / (population @ (y - y.mean()) ** 2)


@share_shown.wrong("Your class means are weighted, but the mean of the whole map is not.")
def plain_overall_mean(y, classes, population):
    within = y - class_means(y, classes, population)
    return 1 - population @ within**2 / (population @ (y - y.mean()) ** 2)


# 4. New borders


def districts(rng):
    cases, population = counts(rng)
    return cases, population, rng.dirichlet([0.7] * 3, len(cases))


@task(points=2, inputs=districts)
def district_rates(cases, population, share):
    rates = 1000 * cases / population
    return np.array([np.average(rates, weights=population * part) for part in share.T])


@district_rates.wrong("You split the rates and added the pieces. Only counts can be added.")
def added_rates(cases, population, share):
    return 1000 * cases / population @ share


@district_rates.wrong(
    "You weighted each county's rate by its share alone. But a tenth of a city can be more "
    "people than the whole of a village."
)
def weighted_by_share(cases, population, share):
    return added_rates(cases, population, share) / share.sum(axis=0)


@district_rates.wrong("These are rates per person. The task asks for rates per 1,000.")
def per_person(cases, population, share):
    return district_rates(cases, population, share) / 1000


# 5. The judgement


@cache
def sat():
    return ck.datasets.us_sat()


def some_states(rng):
    table = sat().iloc[rng.permutation(len(sat()))[:38]]
    x, y = rng.choice(["dollars", "pay", "percent", "pop"]), rng.choice(["SATV", "SATM"])
    return table[x].to_numpy(float), table[y].to_numpy(float), pd.factorize(table["region"])[0]


def reversal(rng):
    """A sample in which the two levels disagree."""
    while True:
        data = some_states(rng)
        if two_levels(*data)["misleading"]:
            return data


def verdict(between, within):
    between, within = (table["x"].corr(table["y"]) for table in (between, within))
    return {"between": between, "within": within, "misleading": (between > 0) != (within > 0)}


def parts(x, y, region):
    """The areas' values, their regions' means, and those means repeated for each area."""
    table = pd.DataFrame({"x": x, "y": y})
    return table, table.groupby(region).mean(), table.groupby(region).transform("mean")


@task(points=3, inputs=[some_states, reversal], cases=6)
def two_levels(x, y, region):
    table, means, repeated = parts(x, y, region)
    return verdict(means, table - repeated)


@two_levels.wrong("Your `within` is the ordinary correlation, which mixes the two levels.")
def overall(x, y, region):
    table, means, _ = parts(x, y, region)
    return verdict(means, table)


@two_levels.wrong("Your `between` has a point for each area, so large regions count many times.")
def repeated_means(x, y, region):
    table, _, repeated = parts(x, y, region)
    return verdict(repeated, table - repeated)


@two_levels.wrong("Your `between` uses the regions' totals, which grow with their size.")
def totals(x, y, region):
    table, _, repeated = parts(x, y, region)
    return verdict(table.groupby(region).sum(), table - repeated)
