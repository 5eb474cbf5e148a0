"""Checks for chapter 13. The references take another route than the master's solutions."""

import pickle
from functools import cache, lru_cache

import numpy as np
from libpysal.weights import lat2W
from scipy import stats

import coursekit as ck
from coursekit.exercises import task

LIBRARY = ["ck.regression", "spreg"]


@cache
def rook(rows, columns):
    return lat2W(rows, columns).full()[0]


def setting(rng, A):
    """Parameters, covariates and row-standardised weights."""
    x = np.linspace(-1, 1, len(A)) + rng.normal(0, 0.3, len(A))
    theta = np.array([*rng.uniform(1, 3, 2), rng.uniform(0.3, 0.6), rng.uniform(1.5, 3)])
    return theta, np.column_stack([np.ones(len(A)), x]), A / A.sum(axis=1, keepdims=True)


def both(inputs):
    return [lambda rng: inputs(rng, "error"), lambda rng: inputs(rng, "lag")]


def spread(theta, W):
    return np.linalg.inv(np.eye(len(W)) - theta[-2] * W)


def mean(theta, X, W, model):
    return spread(theta, W) @ X @ theta[:-2] if model == "lag" else X @ theta[:-2]


def with_variance(theta, sigma2):
    return np.array([*theta[:-1], sigma2])


# 1. Simulation


def shocks(rng, model):
    return *setting(rng, rook(3, 4)), model, rng.standard_normal((12, 3))


@task(points=2, inputs=both(shocks), ready_made=LIBRARY)
def simulate(theta, X, W, model, noise):
    return mean(theta, X, W, model)[:, None] + theta[-1] ** 0.5 * spread(theta, W) @ noise


@simulate.wrong(
    "You scaled `noise` by the variance. A normal value scales by its standard deviation."
)
def scaled_by_variance(theta, X, W, model, noise):
    return simulate(with_variance(theta, theta[-1] ** 2), X, W, model, noise)


@simulate.wrong("σ² has no effect on your responses. The values in `noise` have variance 1.")
def unscaled(theta, X, W, model, noise):
    return simulate(with_variance(theta, 1), X, W, model, noise)


@simulate.wrong("You multiplied by F, which removes dependence. To create it, go the other way.")
def filtered(theta, X, W, model, noise):
    F, trend = np.eye(len(W)) - theta[-2] * W, (X @ theta[:-2])[:, None]
    return (F @ trend if model == "lag" else trend) + theta[-1] ** 0.5 * F @ noise


@simulate.wrong("Your lag model is the error model. Its trend must pass through the feedback too.")
def always_error(theta, X, W, model, noise):
    return simulate(theta, X, W, "error", noise)


# 2. The log-likelihood


def sample(rng, model, A=None):
    theta, X, W = setting(rng, rook(3, 4) if A is None else A)
    return theta, simulate(theta, X, W, model, rng.standard_normal((len(W), 1)))[:, 0], X, W, model


def normal(theta, y, centre, root):
    return stats.multivariate_normal(centre, theta[-1] * root @ root.T).logpdf(y)


@task(points=3, inputs=both(sample), ready_made=LIBRARY)
def log_likelihood(theta, y, X, W, model):
    return normal(theta, y, mean(theta, X, W, model), spread(theta, W))


@log_likelihood.wrong("That is the density of the shocks. The density of y needs the Jacobian too.")
def no_jacobian(theta, y, X, W, model):
    return log_likelihood(theta, y, X, W, model) - ck.log_determinant(W, theta[-2])


@log_likelihood.wrong("The factors of your covariance are in the wrong order: W is not symmetric.")
def transposed(theta, y, X, W, model):
    return normal(theta, y, mean(theta, X, W, model), spread(theta, W).T)


@log_likelihood.wrong("Right for the error model. The lag model's mean is not Xβ.")
def trend_as_mean(theta, y, X, W, model):
    return log_likelihood(theta, y, X, W, "error")


@log_likelihood.wrong(
    "The sign is reversed. Leave the minus sign for the optimiser's own function."
)
def negated(theta, y, X, W, model):
    return -log_likelihood(theta, y, X, W, model)


# 3. Estimates and standard errors


def data(rng, model):
    return sample(rng, model, rook(6, 6))[1:]


def peak(y, X, W, model):
    """The profile-likelihood estimate, and the observed information by its formulas."""
    fits = ck.fit_replicates(y[:, None], X, W, model=model)
    theta = np.array([*fits.params.loc[0], fits.rho[0], fits.sigma2[0]])
    beta, rho, sigma2 = theta[:-2], *theta[-2:]
    F, G = np.eye(len(y)) - rho * W, W @ spread(theta, W)
    design, lagged = (F @ X, W @ (y - X @ beta)) if model == "error" else (X, W @ y)
    e = F @ y - design @ beta
    columns = np.column_stack([design, lagged, e / sigma2])
    J = columns.T @ columns / sigma2
    J[-2, -2] += np.trace(G @ G)
    J[-1, -1] -= len(y) / (2 * sigma2**2)
    if model == "error":
        J[-2, :-2] = J[:-2, -2] = J[:-2, -2] + e @ W @ X / sigma2
    return theta, J


# The tolerance leaves room for L-BFGS-B's default stopping rule, from any sensible start.
@task(points=3, inputs=both(data), cases=2, rtol=3e-3, atol=2e-3, ready_made=LIBRARY)
def estimate(y, X, W, model):
    theta, J = peak(y, X, W, model)
    return theta, np.sqrt(np.diag(np.linalg.inv(J)))


@estimate.wrong("Your estimates are right, but the information is not a covariance. Invert it.")
def not_inverted(y, X, W, model):
    theta, J = peak(y, X, W, model)
    return theta, np.sqrt(np.diag(J))


@estimate.wrong(
    "You inverted the diagonal entries one by one, as if the other parameters were known. "
    "The order of inverting and taking the diagonal matters."
)
def diagonal_first(y, X, W, model):
    theta, J = peak(y, X, W, model)
    return theta, np.diag(J) ** -0.5


@estimate.wrong("Your second array holds variances, and the task asks for standard errors.")
def variances(y, X, W, model):
    theta, se = estimate(y, X, W, model)
    return theta, se**2


# 4. Wald


def statistic(sign):
    def inputs(rng):
        se, null = rng.uniform(0.05, 0.2), rng.choice([0.2, 0.5])
        return null + sign * rng.uniform(0.5, 2.5) * se, se, null, rng.choice([0.8, 0.9, 0.99])

    return inputs


@task(points=1, inputs=[statistic(1), statistic(-1)])
def wald(value, se, null, level):
    return stats.chi2.sf(((value - null) / se) ** 2, 1), *stats.norm(value, se).interval(level)


@wald.wrong("Your p-value counts one tail. The test is two-sided.")
def one_tail(value, se, null, level):
    pvalue, *ends = wald(value, se, null, level)
    return pvalue / 2, *ends


@wald.wrong("Your p-value passes 1 when the estimate is below the null value. Use the size of z.")
def signed(value, se, null, level):
    return 2 * stats.norm.sf((value - null) / se), *wald(value, se, null, level)[1:]


@wald.wrong("Your interval is too short. What it leaves out must be shared between two tails.")
def one_sided_quantile(value, se, null, level):
    return wald(value, se, null, 2 * level - 1)


@wald.wrong("You tested against zero, but the value under test is `null`.")
def against_zero(value, se, null, level):
    return wald(value, se, 0, level)


# 5. Scoring


def replicates(rng):
    true, R = rng.uniform(0.3, 0.7), rng.integers(60, 120)
    return rng.normal(true - 0.1, 0.15, R), rng.uniform(0.08, 0.16, R), true


@task(points=2, inputs=replicates)
def score(estimates, errors, true):
    covered = (estimates - 1.96 * errors <= true) & (true <= estimates + 1.96 * errors)
    bias = estimates.mean() - true
    return {
        "bias": bias,
        "bias_error": stats.sem(estimates),
        "rmse": np.hypot(bias, estimates.std()),
        "coverage": covered.mean(),
        "coverage_error": stats.sem(covered.astype(float), ddof=0),
        "too_low": np.mean(estimates + 1.96 * errors < true),
        "too_high": np.mean(estimates - 1.96 * errors > true),
    }


@score.wrong("Your RMSE is the spread about the mean estimate. Measure it about the truth.")
def spread_only(estimates, errors, true):
    return score(estimates, errors, true) | {"rmse": estimates.std()}


@score.wrong("Your `bias_error` is the spread of one estimate. The bias is a mean of R of them.")
def error_of_one(estimates, errors, true):
    return score(estimates, errors, true) | {"bias_error": estimates.std(ddof=1)}


@score.wrong("Your bias has the wrong sign. An estimator that aims low has a negative bias.")
def bias_reversed(estimates, errors, true):
    return score(estimates, errors, true) | {"bias": true - estimates.mean()}


@score.wrong("Your two sides are swapped. An interval is too low when the truth lies above it.")
def sides_swapped(estimates, errors, true):
    found = score(estimates, errors, true)
    return found | {"too_low": found["too_high"], "too_high": found["too_low"]}


# 6. The judgement


@cache
def states():
    return ck.datasets.us_states_graph().sparse.toarray()


def region(rng):
    """A connected group of 14 states, grown from a random one."""
    A = states()
    chosen = [rng.integers(len(A))]
    while len(chosen) < 14:
        chosen.append(rng.choice(np.setdiff1d(np.nonzero(A[chosen])[1], chosen)))
    return A[np.ix_(chosen, chosen)]


def trial(graph, model):
    def inputs(rng):
        theta, X, W = setting(rng, graph(rng))
        return theta, X, W, model, rng.standard_normal((len(W), 300))

    return inputs


@lru_cache(maxsize=4)
def fit_once(arguments):
    """The reference and most wrong answers need the same fits. Pickling makes arrays hashable."""
    Y, X, W, model = pickle.loads(arguments)
    return ck.fit_replicates(Y, X, W, model=model)


def rates(theta, X, W, model, noise, fold=np.abs, fitted=None):
    fits = fit_once(pickle.dumps((simulate(theta, X, W, model, noise), X, W, fitted or model)))
    rejected = {"wald": fold(fits.rho) > 1.96 * fits.rho_se, "lr": fits.lr_statistic > 3.841459}
    return {test: each.mean() for test, each in rejected.items()}


def report(theta, X, W, model, noise, **options):
    null = np.array([*theta[:-2], 0, theta[-1]])
    size, power = (rates(each, X, W, model, noise, **options) for each in (null, theta))
    low, high = stats.norm(0.05, np.sqrt(0.0475 / noise.shape[1])).ppf(stats.norm.cdf([-2, 2]))
    return {t: {"size": size[t], "power": power[t], "valid": low <= size[t] <= high} for t in size}


# One replicate in 300 may fall on the other side of a rounded critical value.
@task(
    points=3,
    inputs=[
        trial(region, "error"),
        trial(lambda rng: rook(8, 8), "lag"),
        trial(region, "lag"),
        trial(lambda rng: rook(8, 8), "error"),
    ],
    atol=0.004,
)
def audit(theta, X, W, model, noise):
    return report(theta, X, W, model, noise)


@audit.wrong("Your Wald test rejects only for positive estimates. It should be two-sided.")
def upper_tail_only(theta, X, W, model, noise):
    return report(theta, X, W, model, noise, fold=np.positive)


@audit.wrong("You always fit the error model, which is the default of `ck.fit_replicates`.")
def default_model(theta, X, W, model, noise):
    return report(theta, X, W, model, noise, fitted="error")


@audit.wrong("Your power is the share of tests that fail to reject: the type II error.")
def type_two_error(theta, X, W, model, noise):
    found = audit(theta, X, W, model, noise)
    return {test: each | {"power": 1 - each["power"]} for test, each in found.items()}


@audit.wrong(
    "Your rates are right, but you call a test valid only if its size is 0.05 or less. "
    "Allow for the Monte Carlo error, on both sides."
)
def no_allowance(theta, X, W, model, noise):
    found = audit(theta, X, W, model, noise)
    return {test: each | {"valid": each["size"] <= 0.05} for test, each in found.items()}


@audit.wrong(
    "Your size and power are equal, and both are measured at ρ = 0. If you changed `theta` in "
    "place, work on a copy."
)
def overwritten(theta, X, W, model, noise):
    found = audit(theta, X, W, model, noise)
    return {test: each | {"power": each["size"]} for test, each in found.items()}
