"""Checks for chapter 7. The references take another route than the master's solutions."""

from functools import cache

import numpy as np
from scipy import linalg, stats

import coursekit as ck
from coursekit.exercises import task

READY = ["ck.fields", "ck.regression"]


@cache
def belo_horizonte():
    towns = ck.datasets.belo_horizonte()
    return towns, ck.contiguity_graph(towns).sparse.toarray()


def region(rng, n=10):
    """The links among the first n municipalities of a random walk. Their degrees differ."""
    A = belo_horizonte()[1]
    while True:
        walk = [rng.integers(len(A))]
        while len(set(walk)) < n:
            walk.append(rng.choice(np.flatnonzero(A[walk[-1]])))
        links = A[np.ix_(np.unique(walk), np.unique(walk))]
        if np.ptp(links.sum(axis=1)) > 0:
            return links


# 1. The conditionals


def covariance(rng):
    factor = rng.normal(size=(5, 9))
    return (factor @ factor.T / 4,)


@task(points=2, inputs=covariance, ready_made=READY)
def conditionals(Sigma):
    B = np.zeros(Sigma.shape)
    for i, rest in enumerate(~np.eye(len(Sigma), dtype=bool)):
        B[i, rest] = np.linalg.solve(Sigma[rest][:, rest], Sigma[rest, i])
    return B, np.diag(Sigma - B @ Sigma)


@conditionals.wrong("B is right, but those are the marginal variances. Conditioning shrinks them.")
def marginal_variances(Sigma):
    return conditionals(Sigma)[0], np.diag(Sigma)


@conditionals.wrong("B is right, but you returned the conditional precisions, not the variances.")
def precisions(Sigma):
    B, variances = conditionals(Sigma)
    return B, 1 / variances


@conditionals.wrong(
    "Your B has the wrong sign. A positive coefficient goes with a negative entry in Q."
)
def wrong_sign(Sigma):
    B, variances = conditionals(Sigma)
    return -B, variances


@conditionals.wrong("Your B is transposed: you scaled the columns of Q. Row i describes area i.")
def transposed(Sigma):
    B, variances = conditionals(Sigma)
    return B.T, variances


@conditionals.wrong("Only the diagonal of B is wrong. An area is not regressed on itself.")
def diagonal_left(Sigma):
    B, variances = conditionals(Sigma)
    return B - np.eye(len(B)), variances


# 2. The audit


def on_the_average(rho, variances_by_degree=True):
    def draw(rng):
        A = region(rng)
        d = A.sum(axis=1)
        variances = rng.uniform(0.5, 2) / (d if variances_by_degree else np.ones(len(d)))
        return rng.uniform(*rho) * A / d[:, None], variances

    return draw


def on_the_sum(share_of_bound, equal_variances=True):
    def draw(rng):
        A = region(rng)
        variances = np.ones(len(A)) * rng.uniform(0.5, 2, 1 if equal_variances else len(A))
        return rng.uniform(*share_of_bound) / np.linalg.eigvalsh(A)[-1] * A, variances

    return draw


PROPOSALS = [
    on_the_average((0.3, 0.99)),
    on_the_average((1, 1)),
    on_the_average((0.3, 0.9), variances_by_degree=False),
    on_the_sum((0.3, 0.95)),
    on_the_sum((1.05, 1.3)),
    on_the_sum((0.3, 0.9), equal_variances=False),
]


def verdict(symmetric, positive):
    return "incompatible" if not symmetric else "proper" if positive else "improper"


def balanced(B, variances):
    return np.allclose(B * variances, (B * variances).T)


def gaps(B):
    """The eigenvalues of I − B, which have the signs of those of Q."""
    return 1 - np.linalg.eigvals(B).real


@task(points=2, inputs=PROPOSALS, cases=12, ready_made=READY)
def audit(B, variances):
    return verdict(balanced(B, variances), gaps(B).min() > 1e-8)


@audit.wrong("You asked whether B is symmetric. The condition involves the variances too.")
def symmetric_b(B, variances):
    return verdict(np.allclose(B, B.T), gaps(B).min() > 1e-8)


@audit.wrong("You passed the intrinsic model as proper. An eigenvalue of zero is not positive.")
def zero_allowed(B, variances):
    return verdict(balanced(B, variances), gaps(B).min() > -1e-8)


@audit.wrong("You asked only whether Q can be inverted. A negative eigenvalue is as bad as a zero.")
def invertible(B, variances):
    return verdict(balanced(B, variances), np.abs(gaps(B)).min() > 1e-8)


@audit.wrong("The variances are applied the wrong way round. Each row is divided by its own.")
def scaled_wrongly(B, variances):
    return verdict(balanced(B, 1 / variances), gaps(B).min() > 1e-8)


# 3. The bounds


def graph_and_diagonal(rng):
    return region(rng), rng.uniform(1, 6, 10)


@task(points=2, inputs=graph_and_diagonal, ready_made=READY)
def rho_limits(A, m):
    return tuple(1 / linalg.eigvalsh(A, np.diag(m))[[0, -1]])


@rho_limits.wrong("Those are the bounds when every m is 1. The diagonal had no effect.")
def diagonal_ignored(A, m):
    return rho_limits(A, np.ones(len(m)))


@rho_limits.wrong("Those are the extreme eigenvalues. At what ρ does 1 − ρλ reach zero?")
def eigenvalues(A, m):
    return tuple(1 / np.array(rho_limits(A, m)))


@rho_limits.wrong("You gave `eigvalsh` a matrix that is not symmetric, and it read only one half.")
def half_read(A, m):
    return tuple(1 / np.linalg.eigvalsh(A / m[:, None])[[0, -1]])


# 4. The intrinsic field


def with_noise(A, rng):
    """The noise is orthogonal, so that a linear map of it shows its covariance exactly."""
    order = rng.permutation(len(A))
    noise = np.linalg.qr(rng.normal(size=(len(A) + 3, len(A))))[0].T
    return A[np.ix_(order, order)], rng.uniform(1.5, 4), noise


def one_piece(rng):
    return with_noise(region(rng), rng)


def three_pieces(rng):
    return with_noise(linalg.block_diag(region(rng, 6), region(rng, 5), [[0]]), rng)


def laplacian(A):
    return np.diag(A.sum(axis=1)) - A


@task(
    points=3,
    inputs=[one_piece, three_pieces],
    summary=lambda fields, *_: fields @ fields.T,
    atol=1e-6,
    ready_made=READY,
)
def intrinsic_fields(A, sigma2, noise):
    vectors, variances, _ = np.linalg.svd(sigma2 * linalg.pinvh(laplacian(A), atol=1e-8))
    return vectors * np.sqrt(variances) @ noise


@intrinsic_fields.wrong("Your fields have covariance Q. It is their precision that should be Q.")
def precision_for_covariance(A, sigma2, noise):
    return laplacian(A) @ intrinsic_fields(A, 1 / sigma2, noise)


@intrinsic_fields.wrong("You multiplied the noise by variances. It needs standard deviations.")
def no_root(A, sigma2, noise):
    return sigma2 * linalg.pinvh(laplacian(A), atol=1e-8) @ noise


@intrinsic_fields.wrong("The pattern is right but the scale is not: you used σ² in place of σ.")
def scale_squared(A, sigma2, noise):
    return intrinsic_fields(A, sigma2**2, noise)


@intrinsic_fields.wrong("The pattern is right, but `sigma2` had no effect.")
def scale_ignored(A, sigma2, noise):
    return intrinsic_fields(A, 1, noise)


# 5. The scores


@cache
def fitted(column):
    towns, A = belo_horizonte()
    fit = ck.fit_car(f"{column} ~ np.log2(Population)", towns, A / A.sum(axis=1, keepdims=True))
    return towns[column].to_numpy(), fit.trend.to_numpy(), A, fit.rho, fit.sigma2


def an_index(rng):
    y, trend, A, rho, sigma2 = fitted(str(rng.choice(["ELCI", "ELCI_1", "CLCI"])))
    return y + rng.normal(0, 0.1 * np.sqrt(sigma2), len(y)), trend, A, rho, 1.05 * sigma2


@task(points=2, inputs=an_index, cases=3, ready_made=READY)
def surprises(y, trend, A, rho, sigma2):
    Q = (np.diag(A.sum(axis=1)) - rho * A) / sigma2
    return Q @ (y - trend) / np.sqrt(np.diag(Q))


@surprises.wrong("You gave every area the same variance. It depends on the number of neighbours.")
def one_variance(y, trend, A, rho, sigma2):
    return surprises(y, trend, A, rho, sigma2) / np.sqrt(A.sum(axis=1))


@surprises.wrong("You borrowed the neighbours' values. Borrow their departures from the trend.")
def raw_neighbours(y, trend, A, rho, sigma2):
    d = A.sum(axis=1)
    return (y - trend - rho * A @ y / d) * np.sqrt(d / sigma2)


@surprises.wrong("You used the neighbours' sum. The row-standardised model uses their average.")
def summed(y, trend, A, rho, sigma2):
    return (y - trend - rho * A @ (y - trend)) * np.sqrt(A.sum(axis=1) / sigma2)


@surprises.wrong("You divided by the conditional variance, and not by the standard deviation.")
def over_variance(y, trend, A, rho, sigma2):
    return surprises(y, trend, A, rho, sigma2) * np.sqrt(A.sum(axis=1) / sigma2)


# 6. The judgement


def mistyped(low, high):
    """An index with one value changed, so that its score lies between `low` and `high`."""

    def draw(rng):
        y, *model = an_index(rng)
        i, (_, A, _, sigma2) = rng.integers(len(y)), model
        y[i] += (rng.uniform(low, high) - surprises(y, *model)[i]) * np.sqrt(sigma2 / A[i].sum())
        return y, *model

    return draw


def extreme(scores, level):
    return {"area": scores.argmax(), "outlier": scores.max() > stats.norm.isf(level)}


SUSPECTS = [an_index, mistyped(4, 6), mistyped(-6, -4), mistyped(3.32, 3.44), mistyped(-3.2, -3)]


@task(points=2, inputs=SUSPECTS, cases=5, ready_made=READY)
def find_outlier(y, trend, A, rho, sigma2):
    return extreme(np.abs(surprises(y, trend, A, rho, sigma2)), 0.025 / len(y))


@find_outlier.wrong("You found the area, but judged it as if it were the only one you looked at.")
def no_correction(y, trend, A, rho, sigma2):
    return extreme(np.abs(surprises(y, trend, A, rho, sigma2)), 0.025)


@find_outlier.wrong("You looked only at high scores. A value can also be surprisingly low.")
def high_only(y, trend, A, rho, sigma2):
    return extreme(surprises(y, trend, A, rho, sigma2), 0.025 / len(y))


@find_outlier.wrong("Your p-value has one tail, but you searched in both directions.")
def one_tail(y, trend, A, rho, sigma2):
    return extreme(np.abs(surprises(y, trend, A, rho, sigma2)), 0.05 / len(y))
