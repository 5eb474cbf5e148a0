"""Checks for chapter 9. The references take another route than the master's solutions."""

from functools import cache

import numpy as np
from scipy import stats

import coursekit as ck
from coursekit.exercises import task

LIBRARY = ["ck.regression", "spreg"]
MODELS = ["error", "lag"]


def binary(rng):
    """A ring with a triangle and some random chords: connected, irregular and not bipartite."""
    n = rng.integers(7, 11)
    A = np.eye(n, k=1) + np.eye(n, k=n - 1) + np.triu(rng.random((n, n)) < 0.2, 1)
    A[0, 2], A[1, 3:] = 1, 0
    return 1.0 * (A + A.T > 0)


def standardised(rng):
    A = binary(rng)
    return A / A.sum(axis=1, keepdims=True)


def filter_of(B):
    return np.eye(len(B)) - B


# 1. The covariance


def sar(rng):
    W = standardised(rng)
    return rng.uniform(0.3, 0.8) * W, rng.uniform(0.5, 3, len(W))


def precision(B, variances):
    return filter_of(B).T / variances @ filter_of(B)


@task(points=2, inputs=sar, ready_made=LIBRARY)
def sar_covariance(B, variances):
    return np.linalg.inv(precision(B, variances))


@sar_covariance.wrong("That is the precision matrix. The covariance is its inverse.")
def gave_precision(B, variances):
    return precision(B, variances)


@sar_covariance.wrong(
    "The inverse acts once in your answer, as in a CAR. Here it acts on both sides."
)
def one_sided(B, variances):
    return np.linalg.inv(filter_of(B)) * variances


@sar_covariance.wrong("A transpose is missing. Your matrix is not symmetric unless B is.")
def no_transpose(B, variances):
    return one_sided(B, variances) @ np.linalg.inv(filter_of(B))


@sar_covariance.wrong("The transpose is on the wrong factor. Start from u as a function of ε.")
def transposed(B, variances):
    return sar_covariance(B.T, variances)


@sar_covariance.wrong("You squared `variances`. They are variances already.")
def squared_again(B, variances):
    return sar_covariance(B, variances**2)


# 2. The two limits


def proposal(weights, interval):
    """ρ is drawn from `interval`, a function of the lower and upper bounds."""

    def inputs(rng):
        W = weights(rng)
        start, end = interval(*ck.rho_bounds(W))
        return start + rng.uniform(0.1, 0.9) * (end - start), W

    return inputs


PROPOSALS = [
    proposal(standardised, lambda lower, upper: (0, upper)),
    proposal(standardised, lambda lower, upper: (lower, -upper)),
    proposal(binary, lambda lower, upper: (-upper, 0)),
    proposal(binary, lambda lower, upper: (upper, 2 * upper)),
]


def against(rho, lower, upper):
    return {"share": rho / (upper if rho > 0 else lower), "converges": abs(rho) < upper}


@task(points=2, inputs=PROPOSALS, ready_made=LIBRARY)
def examine(rho, W):
    return against(rho, *ck.rho_bounds(W))


@examine.wrong("Your share is right for a positive ρ, but a negative ρ has a bound of its own.")
def symmetric_interval(rho, W):
    upper = ck.rho_bounds(W)[1]
    return against(rho, -upper, upper)


@examine.wrong("You divided ρ by an eigenvalue. The bounds are not the eigenvalues themselves.")
def eigenvalues_themselves(rho, W):
    share = against(rho, *1 / np.array(ck.rho_bounds(W)))["share"]
    return examine(rho, W) | {"share": share}


@examine.wrong(
    "Your share is right, but you took every allowed model to converge. What do the powers of "
    "an eigenvalue below −1 do?"
)
def allowed_is_enough(rho, W):
    right = examine(rho, W)
    return right | {"converges": right["share"] < 1}


@examine.wrong("Your share is right, but |ρ| < 1 decides convergence only if the rows sum to 1.")
def below_one(rho, W):
    return examine(rho, W) | {"converges": abs(rho) < 1}


@examine.wrong(
    "Right for symmetric weights only. `eigvalsh` and `eigh` read one triangle of the matrix, "
    "and row-standardised weights are not symmetric."
)
def one_triangle(rho, W):
    return against(rho, *1 / np.linalg.eigvalsh(W)[[0, -1]])


# 3. As a CAR


@task(points=2, inputs=sar, ready_made=LIBRARY)
def as_car(B, variances):
    """Regress each area on the rest, from the covariance."""
    S = sar_covariance(B, variances)
    car = np.zeros_like(S)
    for i in range(len(S)):
        rest = np.arange(len(S)) != i
        car[i, rest] = np.linalg.solve(S[rest][:, rest], S[rest, i])
    return car, np.diag(S - car @ S)


@as_car.wrong(
    "Your matrix has −1 on its diagonal. An area has no part in its own conditional mean."
)
def diagonal_left_in(B, variances):
    car, conditional = as_car(B, variances)
    return car - np.eye(len(car)), conditional


@as_car.wrong("You divided each column by its diagonal entry. The mean of area i uses row i.")
def by_columns(B, variances):
    car, conditional = as_car(B, variances)
    return car.T, conditional


@as_car.wrong("The matrix is right, but your second value holds the conditional precisions.")
def conditional_precisions(B, variances):
    car, conditional = as_car(B, variances)
    return car, 1 / conditional


@as_car.wrong("Your coefficients have the wrong sign. A neighbour's should be positive here.")
def sign_lost(B, variances):
    car, conditional = as_car(B, variances)
    return -car, conditional


@as_car.wrong("You used the covariance where the formulas ask for the precision.")
def from_covariance(B, variances):
    S = sar_covariance(B, variances)
    return filter_of(S / np.diag(S)[:, None]), 1 / np.diag(S)


# 4. The lag model's profile


def regression(rng):
    W = standardised(rng)
    X = np.column_stack([np.ones(len(W)), rng.normal(size=len(W))])
    return rng.choice([-1, 1]) * rng.uniform(0.3, 0.8), rng.normal(X @ [1, 2]), X, W


@task(points=3, inputs=regression, ready_made=LIBRARY)
def lag_profile(rho, y, X, W):
    F = filter_of(rho * W)
    beta, (squares,), *_ = np.linalg.lstsq(X, F @ y)
    covariance = sar_covariance(rho * W, squares / len(y))
    return stats.multivariate_normal(np.linalg.solve(F, X @ beta), covariance).logpdf(y)


@lag_profile.wrong("The Jacobian is missing, so your curve would peak at the least-squares ρ.")
def no_jacobian(rho, y, X, W):
    return lag_profile(rho, y, X, W) - ck.log_determinant(W, rho)


@lag_profile.wrong("You have half the log-determinant. That belongs to the CAR likelihood.")
def half_jacobian(rho, y, X, W):
    return lag_profile(rho, y, X, W) - ck.log_determinant(W, rho) / 2


@lag_profile.wrong("You filtered X as well as y. That is the error model.")
def error_model(rho, y, X, W):
    return lag_profile(rho, y, filter_of(rho * W) @ X, W)


@lag_profile.wrong("You took the unbiased estimate of σ². It is not the one that maximises ℓ.")
def unbiased_variance(rho, y, X, W):
    n, k = X.shape
    return lag_profile(rho, y, X, W) + n / 2 * np.log(1 - k / n) + k / 2


@lag_profile.wrong("The last term is missing. At the best σ² it is a constant, but it is not 0.")
def last_term_dropped(rho, y, X, W):
    return lag_profile(rho, y, X, W) + len(y) / 2


# 5. Effects


def durbin(weights):
    def inputs(rng):
        W = weights(rng)
        upper = ck.rho_bounds(W)[1]
        return rng.uniform(0.3, 0.8) * upper, rng.uniform(1, 3), rng.uniform(0.5, 2), W

    return inputs


@task(points=2, inputs=[durbin(standardised), durbin(binary)], ready_made=["spreg"])
def effects(rho, beta, theta, W):
    def response(x):
        return np.linalg.solve(filter_of(rho * W), beta * x + theta * W @ x)

    own = [response(x) @ x for x in np.eye(len(W))]
    return np.mean(own), response(np.ones(len(W))).mean()


@effects.wrong("Your direct effect is β itself, but an area's change also comes back to it.")
def no_feedback(rho, beta, theta, W):
    return beta, effects(rho, beta, theta, W)[1]


@effects.wrong("Dividing by 1 − ρ gives the total effect only when every row of W sums to 1.")
def shortcut(rho, beta, theta, W):
    return effects(rho, beta, theta, W)[0], (beta + theta) / (1 - rho)


@effects.wrong("θ has no part in your answer. A change in x also acts through the term in Wx.")
def no_theta(rho, beta, theta, W):
    return effects(rho, beta, 0, W)


@effects.wrong("Your second value is the spillover. The total includes the direct effect.")
def spillover(rho, beta, theta, W):
    direct, total = effects(rho, beta, theta, W)
    return direct, total - direct


@effects.wrong(
    "Adding the number β to a matrix adds it to every entry. Which matrix turns x into βx?"
)
def beta_everywhere(rho, beta, theta, W):
    G = np.linalg.solve(filter_of(rho * W), beta + theta * W)
    return np.trace(G) / len(W), G.sum() / len(W)


# 6. The judgement


@cache
def belo_horizonte():
    towns = ck.datasets.belo_horizonte()
    return towns, ck.contiguity_graph(towns).transform("r").sparse.toarray()


def real(rng):
    towns, W = belo_horizonte()
    return rng.normal(towns["ELCI"], 0.01), towns[["ELCI_1"]].to_numpy(), W


def simulated(rho, theta):
    """A Durbin model on the real map and covariates, with θ = theta × β."""

    def inputs(rng):
        towns, W = belo_horizonte()
        covariates = stats.zscore(towns[["ELCI_1", "HLCI"]].to_numpy())
        trend = covariates @ [1, 1]
        y = ck.simulate_sar(W, rho, trend=trend + theta * W @ trend, model="lag", seed=rng)
        return y.to_numpy(), covariates, W

    return inputs


def gains(y, covariates, W):
    """By how much the Durbin model's log-likelihood exceeds the error and the lag model's."""
    data = y[:, None]
    X = np.column_stack([np.ones(len(y)), covariates, W @ covariates])
    full = ck.fit_replicates(data, X, W, model="lag").llf[0]
    narrow = X[:, : 1 + covariates.shape[1]]
    return full - np.array([ck.fit_replicates(data, narrow, W, model=m).llf[0] for m in MODELS])


def verdict(pvalues, kept):
    keep = "both" if kept.all() else MODELS[kept.argmax()] if kept.any() else "neither"
    return {"p_error": pvalues[0], "p_lag": pvalues[1], "keep": keep}


def tested(statistics, df):
    pvalues = stats.chi2.sf(statistics, df)
    return verdict(pvalues, pvalues >= 0.05)


@task(
    points=3,
    inputs=[real, simulated(0.7, -0.7), simulated(0, 0), simulated(0.5, 1.5), simulated(0.6, 0)],
    cases=5,
    atol=1e-4,
)
def compare(y, covariates, W):
    return tested(2 * gains(y, covariates, W), covariates.shape[1])


@compare.wrong("Right for one covariate. With more, count the restrictions that each model makes.")
def one_degree_of_freedom(y, covariates, W):
    return tested(2 * gains(y, covariates, W), 1)


@compare.wrong("The likelihood-ratio statistic is twice the difference in log-likelihood.")
def not_doubled(y, covariates, W):
    return tested(gains(y, covariates, W), covariates.shape[1])


@compare.wrong(
    "Your p-values are right, but a small one rejects the model: it does not support it."
)
def kept_the_rejected(y, covariates, W):
    pvalues = stats.chi2.sf(2 * gains(y, covariates, W), covariates.shape[1])
    return verdict(pvalues, pvalues < 0.05)
