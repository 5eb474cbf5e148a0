"""Checks for chapter 11. The references take another route than the master's solutions."""

from functools import cache

import numpy as np
from scipy import optimize

import coursekit as ck
from coursekit.exercises import task

READY = ["ck.spacetime"]


def small_map(rng):
    """Row-standardised weights for a ring with a few short cuts, and their eigenvalues."""
    n = rng.integers(7, 11)
    A = np.roll(np.eye(n), 1, axis=1) + np.triu(rng.random((n, n)) < 0.25, 2)
    A[0, 2] = 1  # a triangle, so that the eigenvalues are not symmetric about 0
    A = 1.0 * (A + A.T > 0)
    W = A / A.sum(axis=1, keepdims=True)
    return W, np.linalg.eigvals(W).real


def links(T, time):
    return np.eye(T, k=-1) + (time == "both") * np.eye(T, k=1)


def dense(W, G, rho_s, rho_t):
    """I − B in full, which is affordable only because the maps are small."""
    in_space, in_time = np.kron(np.eye(len(G)), W), np.kron(G, np.eye(len(W)))
    return np.eye(len(in_space)) - rho_s * in_space - rho_t * in_time


def filtered(U, W, G, rho_s, rho_t):
    return (dense(W, G, rho_s, rho_t) @ U.ravel("F")).reshape(U.shape, order="F")


def gaussian(E):
    return -E.size / 2 * np.log(2 * np.pi * np.e * np.mean(E**2))


# 1. The innovations


def panel(rng):
    W, _ = small_map(rng)
    U = rng.normal(size=(len(W), rng.integers(4, 7)))
    return U, W, rng.uniform(0.2, 0.5), rng.uniform(0.1, 0.24)


@task(points=2, inputs=panel, ready_made=READY)
def innovations(U, W, rho_s, rho_t):
    return filtered(U, W, links(U.shape[1], "both"), rho_s, rho_t)


@innovations.wrong("You used W's transpose. An area's weights are in its row.")
def transposed(U, W, rho_s, rho_t):
    return innovations(U, W.T, rho_s, rho_t)


@innovations.wrong("Your time wraps round, so the last period is a neighbour of the first.")
def circular(U, W, rho_s, rho_t):
    return U - rho_s * W @ U - rho_t * (np.roll(U, 1, axis=1) + np.roll(U, -1, axis=1))


@innovations.wrong("You used only the period before. This model has the period after as well.")
def past_only(U, W, rho_s, rho_t):
    return filtered(U, W, links(U.shape[1], "past"), rho_s, rho_t)


# 2. The bound


def spent(sign):
    return lambda rng: (sign * rng.uniform(0.2, 0.9), small_map(rng)[1], int(rng.integers(3, 9)))


@task(points=2, inputs=[spent(1), spent(-1)])
def rho_t_bound(rho_s, lam, T):
    return 1 / np.divide.outer(np.linalg.eigvalsh(links(T, "both")), 1 - rho_s * lam).max()


@rho_t_bound.wrong("That is the bound when ρ_S is 0. Space and time share one budget.")
def rectangle(rho_s, lam, T):
    return rho_t_bound(0, lam, T)


@rho_t_bound.wrong("Right for a positive ρ_S. When it is negative, another eigenvalue binds.")
def largest_only(rho_s, lam, T):
    return rho_t_bound(rho_s, lam.max(keepdims=True), T)


@rho_t_bound.wrong(
    "The weights' eigenvalues are not symmetric about 0, so the sign of ρ_S matters."
)
def symmetric_diamond(rho_s, lam, T):
    return rho_t_bound(abs(rho_s), lam, T)


@rho_t_bound.wrong("You took the largest ν to be 2. That is only its limit for a long panel.")
def endless(rho_s, lam, T):
    return np.min(1 - rho_s * lam) / 2


# 3. The likelihood


def candidate(rng):
    U, W, rho_s, rho_t = panel(rng)
    return rho_s, rho_t, U, W, np.linalg.eigvals(W).real


def jacobian(rho_s, rho_t, U, W):
    return np.linalg.slogdet(dense(W, links(U.shape[1], "both"), rho_s, rho_t))[1]


@task(points=3, inputs=candidate, ready_made=READY)
def profile_loglik(rho_s, rho_t, U, W, lam):
    return jacobian(rho_s, rho_t, U, W) + gaussian(innovations(U, W, rho_s, rho_t))


@profile_loglik.wrong("The determinant is missing: this is the density of ε, and not of the panel.")
def no_jacobian(rho_s, rho_t, U, W, lam):
    return gaussian(innovations(U, W, rho_s, rho_t))


@profile_loglik.wrong(
    "You added a determinant for space to one for time. That belongs to the separable model; "
    "here each factor holds both parameters."
)
def separable(rho_s, rho_t, U, W, lam):
    apart = jacobian(rho_s, 0, U, W) + jacobian(0, rho_t, U, W)
    return apart + no_jacobian(rho_s, rho_t, U, W, lam)


@profile_loglik.wrong("You halved the log-determinant, as in a CAR model. This is a SAR model.")
def halved(rho_s, rho_t, U, W, lam):
    return jacobian(rho_s, rho_t, U, W) / 2 + no_jacobian(rho_s, rho_t, U, W, lam)


# 4. The forecast


def present(rng):
    U, W, rho_s, rho_t = panel(rng)
    return U[:, 0], W, rho_s, 3 * rho_t, int(rng.integers(1, 5))


@task(points=2, inputs=present)
def forecast(u, W, rho_s, rho_t, steps):
    start = np.r_[rho_t * u, np.zeros(len(u) * (steps - 1))]
    return np.linalg.solve(dense(W, links(steps, "past"), rho_s, rho_t), start)[-len(u) :]


@forecast.wrong("You used this period's neighbours. The spatial term holds next period's values.")
def lagged_neighbours(u, W, rho_s, rho_t, steps):
    return np.linalg.matrix_power(rho_s * W + rho_t * np.eye(len(u)), steps) @ u


@forecast.wrong("Right for one step. But the map spreads through space again in every period.")
def spreads_once(u, W, rho_s, rho_t, steps):
    return rho_t ** (steps - 1) * forecast(u, W, rho_s, rho_t, 1)


@forecast.wrong("ρ_S had no effect. What carries over is also shared among the neighbours.")
def no_space(u, W, rho_s, rho_t, steps):
    return rho_t**steps * u


# 5. The one-sided fit


def simulated(time):
    def draw(rng):
        W, lam = small_map(rng)
        rho_t = rng.uniform(0.25, 0.32) * (1 if time == "both" else 2)
        U = ck.simulate_spacetime(W, 25, rho_s=0.3, rho_t=rho_t, time=time, seed=rng)
        return U.to_numpy(), W, lam

    return draw


def maximum(U, W, lam, time, power=1.0):
    """Search over both parameters at once. The log-determinant is multiplied by `power`."""
    G = links(U.shape[1], time)
    nu = np.linalg.eigvalsh(G) * (time == "both")
    in_space, in_time = W @ U, U @ G.T

    def loss(rho):
        f = 1 - np.add.outer(rho[0] * lam, rho[1] * nu)
        if power and f.min() <= 0:
            return np.inf
        E = U - rho[0] * in_space - rho[1] * in_time
        return -gaussian(E) - (power * np.log(f).sum() if power else 0)

    simplex = [[0, 0], [0.3, 0], [0, 0.2]]
    options = {"initial_simplex": simplex, "xatol": 1e-5}
    best = optimize.minimize(loss, [0, 0], method="Nelder-Mead", options=options)
    return *best.x, -best.fun


@task(points=3, inputs=simulated("past"), cases=3, rtol=0, atol=5e-3, ready_made=READY)
def fit_past(U, W, lam):
    return maximum(U, W, lam, "past")


@fit_past.wrong("That is least squares for both parameters. ρ_S still needs its determinant.")
def least_squares(U, W, lam):
    return maximum(U, W, lam, "past", 0)


@fit_past.wrong("Your determinant is that of one period. Every period has such a block.")
def one_block(U, W, lam):
    return maximum(U, W, lam, "past", 1 / U.shape[1])


@fit_past.wrong("Your estimates are right, but the third value is minus the log-likelihood.")
def negated(U, W, lam):
    rho_s, rho_t, llf = fit_past(U, W, lam)
    return rho_s, rho_t, -llf


# 6. The judgement


@cache
def income():
    graph = ck.datasets.us_states_graph().transform("r")
    growth = np.diff(np.log(ck.datasets.us_income().loc[graph.unique_ids]), axis=1)
    W = graph.sparse.toarray()
    return growth - growth.mean(axis=0), W, np.linalg.eigvals(W).real


def era(rng):
    relative, W, lam = income()
    first = rng.integers(0, 62)
    U = relative[:, first : first + rng.integers(12, 19)]
    return U / U.std(axis=1, keepdims=True), W, lam


def ranked(U, W, lam):
    """Each model's log-likelihood and conclusion, the better first."""
    fits = [(maximum(U, W, lam, time), time) for time in ("both", "past")]
    found = [(llf, {"time": time, "rho_t": rho_t}) for (_, rho_t, llf), time in fits]
    return sorted(found, key=lambda pair: -pair[0])


def clear(source):
    """Draw from `source` until the two likelihoods are not too close to call."""

    def draw(rng):
        while True:
            data = source(rng)
            (better, _), (worse, _) = ranked(*data)
            if better - worse > 0.1:
                return data

    return draw


PANELS = [clear(era), clear(simulated("both")), clear(simulated("past"))]


@task(points=3, inputs=PANELS, cases=3, rtol=0, atol=5e-3, ready_made=READY)
def choose(U, W, lam):
    return ranked(U, W, lam)[0][1]


@choose.wrong("You chose the worse model. The higher log-likelihood wins.")
def worse_model(U, W, lam):
    return ranked(U, W, lam)[1][1]


@choose.wrong(
    "You always choose the two-sided model. The optimiser's `fun` is minus its log-likelihood."
)
def sign_kept(U, W, lam):
    return {"time": "both", "rho_t": maximum(U, W, lam, "both")[1]}
