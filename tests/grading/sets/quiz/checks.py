import numpy as np

from coursekit.exercises import task


def values(rng):
    return rng.gamma(2, size=6)


@task(points=1, inputs=values)
def centre(y):
    return y - y.mean()


@centre.wrong("You took away the <median>.")
def median(y):
    return y - np.median(y)


@task(points=2, inputs=values, ready_made=["numpy.var", "statistics"])
def spread(y):
    return y.var()


@spread.wrong("You divided by n − 1.")
def unbiased(y):
    return y.var(ddof=1)


@task(points=4, inputs=lambda rng: rng.uniform(1, 2, (4, 4)))
def standardise(A):
    return np.diag(1 / A.sum(axis=1)) @ A


@standardise.wrong("You standardised the columns.")
def columns(A):
    return A / A.sum(axis=0)


@task(
    points=8,
    inputs=lambda rng: (rng.uniform(2, 9), 4000, rng),
    summary=lambda draws, *_: np.log(draws.var()),
    atol=0.2,
)
def sample(tau, size, rng):
    return rng.normal(0, tau**-0.5, size)


@sample.wrong("You used the precision as the variance.")
def variance(tau, size, rng):
    return rng.normal(0, tau**0.5, size)
