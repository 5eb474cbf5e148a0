"""Run several chains of NUTS on a NumPyro model, compiling it only once."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._inputs import Seed, some, whole_number
from .._progress import progress
from ._numpyro import jax, numpyro
from .model_data import Model, Prepared, prepare
from .posterior import Posterior


def run_nuts(
    model: Model,
    data: Mapping[str, Any],
    *,
    chains: int = 4,
    warmup: int = 500,
    draws: int = 1000,
    target_accept: float = 0.85,
    dense_mass: bool = False,
    seed: Seed = None,
) -> Posterior:
    """Draw from a model's posterior with the No-U-Turn sampler, in double precision (chapter 15).

    Parameters
    ----------
    model
        A NumPyro model.
    data
        Its arguments, by name. A Series or DataFrame is matched by id to the graph of the
        model's CAR prior, and reaches the model as an array in the graph's order. With no graph,
        those of one length are matched to the first of them.
    chains, warmup, draws
        The number of chains, and of the iterations that each spends on tuning and then keeps.
    target_accept
        A higher value, below 1, gives shorter steps and fewer divergences.
    dense_mass
        Whether to adapt to correlations as well as scales. It pays with few unknowns.
    seed
        The same seed gives the same draws on the same machine.

    Examples
    --------
    >>> import numpyro
    >>> from numpyro.distributions import Gamma, Poisson
    >>> def model(deaths):
    ...     risk = numpyro.sample("risk", Gamma(2, 2))
    ...     numpyro.sample("deaths", Poisson(3 * risk), obs=deaths)
    >>> fit = ck.bayes.run_nuts(model, {"deaths": 8}, seed=1).check()
    >>> round(float(fit["risk"].mean()), 1)  # (2 + 8) / (2 + 3)
    2.0
    """
    options: dict[str, Any] = {"chains": chains, "warmup": warmup, "draws": draws, "seed": seed}
    options |= {"target_accept": target_accept, "dense_mass": dense_mass}
    return run_nuts_cases(model, data, {"only": {}}, **options)["only"]


def run_nuts_cases(
    model: Model,
    data: Mapping[str, Any],
    cases: Mapping[Any, Mapping[str, Any]],
    *,
    chains: int = 4,
    warmup: int = 500,
    draws: int = 1000,
    target_accept: float = 0.85,
    dense_mass: bool = False,
    seed: Seed = None,
) -> dict[Any, Posterior]:
    """Fit one model under several priors or data sets, for the price of one compilation.

    `cases` maps a label to the arguments that change, such as
    ``{"vague": {"rate": 0.001}, "firm": {"rate": 1.0}}``. Every case names the same arguments,
    which are numbers or arrays; graphs and coordinates stay in `data`. The result maps each
    label to its fit. The rest is as for `run_nuts` (chapter 15).

    Examples
    --------
    >>> import numpyro
    >>> from numpyro.distributions import Normal
    >>> def model(centre):
    ...     numpyro.sample("a", Normal(centre, 1))
    >>> cases = {"low": {"centre": 3}, "high": {"centre": 7}}
    >>> fits = ck.bayes.run_nuts_cases(model, {}, cases, seed=1)
    >>> [round(fit["a"].mean()) for fit in fits.values()]
    [3, 7]
    """
    chains, draws = whole_number("chains", chains, 2), whole_number("draws", draws, 4)
    warmup = whole_number("warmup", warmup, 1)
    if not 0 < target_accept < 1:
        raise ValueError(f"target_accept must lie between 0 and 1, not at {target_accept!r}.")
    if not isinstance(data, Mapping):
        raise ValueError("data must be a dict of the model's arguments: {'y': y, 'graph': graph}.")
    changing = _changing(cases)
    rng = np.random.default_rng(seed)
    kernel = numpyro.infer.NUTS(model, target_accept_prob=target_accept, dense_mass=dense_mass)

    with jax.enable_x64(True):
        ready = {label: prepare(model, {**data, **case}) for label, case in cases.items()}
        shared = next(iter(ready.values())).arguments
        chain = _compile(kernel, shared, warmup, draws)
        fits = {}
        for label, prepared in ready.items():
            case = {name: np.asarray(prepared.arguments[name]) for name in changing}
            seeds = progress(rng.integers(2**31, size=chains), "Chains")
            runs = [jax.device_get(chain(each, case)) for each in seeds]
            fits[label] = _gather(runs, prepared)
    return fits


def _changing(cases: Mapping[Any, Mapping[str, Any]]) -> set[str]:
    names = [set(case) for case in cases.values()]
    if not names or any(each != names[0] for each in names):
        raise ValueError(
            "cases must hold at least one case, and each must name the same arguments."
        )
    for case in cases.values():
        fixed = [name for name, value in case.items() if not _is_numeric(value)]
        if fixed:
            raise ValueError(
                f"Only numbers and arrays can change between cases, and not {some(fixed)}. "
                "Call run_nuts once for each."
            )
    return names[0]


def _is_numeric(value: Any) -> bool:
    return np.asarray(value).dtype.kind in "biuf" or hasattr(value, "iloc")


def _compile(kernel: Any, shared: dict[str, Any], warmup: int, draws: int) -> Callable[..., Any]:
    """A whole chain as one program, whose arguments are the seed and whatever changes."""

    def chain(seed: Any, case: dict[str, Any]) -> Any:
        arguments = shared | case
        start = kernel.init(jax.random.PRNGKey(seed), warmup, None, (), arguments)

        def step(state: Any, _: None) -> tuple[Any, Any]:
            state = kernel.sample(state, (), arguments)
            return state, (state.z, state.diverging, state.num_steps)

        path = jax.lax.scan(step, start, length=warmup + draws)[1]
        free, diverged, steps = jax.tree.map(lambda values: values[warmup:], path)
        named = jax.lax.map(kernel.postprocess_fn((), arguments), free)
        return named, diverged.sum(), steps.mean(), start.potential_energy

    return jax.jit(chain)


def _gather(runs: list[Any], prepared: Prepared) -> Posterior:
    named, diverged, steps, energy = jax.tree.map(lambda *values: np.stack(values), *runs)
    if not np.isfinite(energy).all():
        raise ValueError(
            "No starting point gives these data a positive density. Look for an observation that "
            "its distribution cannot produce, or a positive count whose expected count is 0."
        )
    return Posterior(named, int(diverged.sum()), float(steps.mean()), prepared.ids, prepared.shown)
