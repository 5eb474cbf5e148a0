"""The diagnostics against ArviZ, and the advice against the models that it is meant to cure."""

import re

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
import pytest
from numpyro import sample
from scipy.signal import lfilter

from coursekit import bayes
from coursekit._extras import load_arviz

FLAT = dist.ImproperUniform(dist.constraints.real, (), ())
NOISE = np.random.Generator(np.random.PCG64(1)).normal(size=30)
NOISE = (NOISE - NOISE.mean()) / NOISE.std()


@pytest.mark.parametrize(("chains", "length"), [(4, 1000), (2, 301), (3, 11), (2, 4)])
def test_diagnostics_equal_those_of_arviz(chains, length):
    noise = np.random.default_rng(0).normal(size=(chains, length))
    number = np.arange(chains)[:, None]
    kinds = [lfilter([1], [1, -memory], noise) for memory in (-0.9, 0, 0.5, 0.95, 1)]
    kinds += [noise + number, noise * (1 + number), noise.round(), np.exp(5 * noise)]
    table = bayes.Posterior({"x": np.stack(kinds, axis=-1)}, 0, 7.0).summary()
    arviz = load_arviz()
    np.testing.assert_allclose(table["ESS"], [arviz.ess(x, method="bulk") for x in kinds])
    np.testing.assert_allclose(table["R-hat"], [arviz.rhat(x) for x in kinds])
    np.testing.assert_allclose(table["sd"], [x.std(ddof=1) for x in kinds])


def test_check_names_the_worst_quantity():
    noise = np.random.default_rng(0).normal(size=(4, 1000))
    apart = noise[..., None] + np.arange(4)[:, None, None] * [0, 1, 9, 2]
    draws = {"good": noise, "apart": apart, "short": noise.repeat(30, 1)[:, :1000]}
    draws |= {"still": 0 * noise, "lost": np.where(noise > 3, np.nan, noise)}
    fit = bayes.Posterior(draws, 0, 7.0)
    assert fit.check("good", "still") is fit
    for name, message in [
        ("apart", r"R-hat is not below 1.01 for apart\[2\] \(\d.\d+\) and 2 more"),
        ("short", r"ESS is not above 400 for short \(\d+\)"),
        ("still", "no chain moved"),
        ("lost", "draws of lost are not finite"),
    ]:
        with pytest.raises(RuntimeError, match=message):
            fit.check(name)
    with pytest.raises(RuntimeError, match=r"(?s)2 transitions diverged.*target_accept=0.95"):
        bayes.Posterior({"good": noise}, 2, 7.0).check()
    with pytest.raises(RuntimeError, match="settled in different places"):
        bayes.Posterior({"sign": noise + np.c_[[-9, 9, 9, -9]]}, 0, 7.0).check()


def advice(model, **options):
    with pytest.raises(RuntimeError) as caught:
        bayes.run_nuts(model, {}, seed=1, **options).check()
    return str(caught.value)


def test_a_vague_centred_funnel_is_named_and_cured():
    def ported():
        tau = sample("tau", dist.Gamma(0.001, 0.001))
        v = sample("v", dist.Normal(0, tau**-0.5).expand([30]))
        sample("y", dist.Normal(v, 1), obs=NOISE)

    def cured():
        v = sample("sd", dist.HalfNormal(1)) * sample("v", dist.Normal(0, 1).expand([30]))
        sample("y", dist.Normal(v, 1), obs=NOISE)

    message = advice(ported)
    assert "non-centred form: sample v with scale 1, and divide it by sqrt(tau)" in message
    assert "vague gamma prior lets tau range" in message
    bayes.run_nuts(cured, {}, draws=3000, target_accept=0.95, seed=1).check()


def test_an_unidentified_intercept_is_named_and_cured():
    def model(prior):
        sample("y", dist.Normal(sample("a", FLAT) + sample("v", prior), 0.3), obs=NOISE)

    message = advice(lambda: model(dist.Normal(0, 100).expand([30])), draws=200)
    assert "hardly tell a from the mean of v" in message
    assert "make v sum to zero" in message
    bayes.run_nuts(lambda: model(dist.ZeroSumNormal(100, (30,))), {}, seed=1).check()


def test_a_short_run_is_told_how_many_draws_will_do():
    def model():
        sample("y", dist.Poisson(jnp.exp(sample("a", FLAT))), obs=20)

    draws = re.search(r"too short: try draws=(\d+)", advice(model, draws=100))[1]
    bayes.run_nuts(model, {}, draws=int(draws), seed=2).check()


def test_precise_data_are_sent_back_to_the_centred_form():
    def model(centred):
        sd = sample("sd", dist.HalfNormal(1))
        v = sample("v", dist.Normal(0, sd if centred else 1).expand([30]))
        sample("y", dist.Normal(v if centred else sd * v, 0.002), obs=NOISE)

    # At a noise of 0.01, the chains are on the line between slow and merely short.
    assert "Use the centred form: put sd in the prior of v" in advice(
        lambda: model(False), draws=150
    )
    bayes.run_nuts(lambda: model(True), {}, seed=1).check()
