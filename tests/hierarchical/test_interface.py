import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, sparse

import coursekit as ck
from coursekit import _extras

STATES = ck.datasets.us_states_graph().transform("r")
DATA = ck.datasets.us_sat().loc[STATES.unique_ids]
PRIOR = ck.GammaPrior(1, 100)
COMMON = {"formula": "SATV ~ percent", "data": DATA, "graph": STATES}
SHORT = {"draws": 10, "warmup": 2, "seed": 1}
hierarchical = partial(ck.fit_hierarchical, **COMMON, **SHORT, rho=0.9, tau_y=PRIOR, tau_b=PRIOR)
sar = partial(ck.fit_bayesian_sar, **COMMON, **SHORT, tau=PRIOR)
both = pytest.mark.parametrize("fit", [hierarchical, sar], ids=["hierarchical", "sar"])


@given(st.permutations(range(48)))
def test_shuffled_rows_give_the_same_draws_in_their_own_order(rows):
    shuffled = DATA.iloc[list(rows)]
    found, expected = hierarchical(data=shuffled, weights="pay"), hierarchical(weights="pay")
    pd.testing.assert_frame_equal(found.to_frame("b"), expected.to_frame("b")[shuffled.index])
    pd.testing.assert_frame_equal(sar(data=shuffled).to_frame(), sar().to_frame())


@both
def test_the_seed_fixes_the_draws_and_warmup_drops_the_first(fit):
    whole = fit(warmup=0, draws=12).draws["beta"]
    np.testing.assert_array_equal(fit().draws["beta"], whole[:, 2:])
    assert (fit(seed=2).draws["beta"] != whole[:, 2:]).all()


@both
def test_a_prior_may_be_given_by_name(fit):
    in_order = fit(beta_mean=[500, 0], beta_cov=np.diag([9, 1])).draws["beta"]
    mean, variance = {"percent": 0, "Intercept": 500}, pd.Series({"percent": 1, "Intercept": 9})
    table = pd.DataFrame(np.diag(variance), variance.index, variance.index)
    for covariance in [variance, table]:
        np.testing.assert_allclose(fit(beta_mean=mean, beta_cov=covariance).draws["beta"], in_order)


def test_the_units_of_the_data_do_not_matter():
    prior = ck.GammaPrior(1, 100e12)
    scaled = hierarchical(formula="I(1e6 * SATV) ~ I(percent / 1e6)", tau_y=prior, tau_b=prior)
    np.testing.assert_allclose(scaled.draws["b"] / 1e6, hierarchical().draws["b"], rtol=1e-6)


def test_a_fixed_precision_is_not_reported():
    assert list(hierarchical(tau_y=0.01).draws) == ["beta", "b", "tau_b"]
    assert list(sar(tau=0.01).draws) == ["beta", "rho"]


@both
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data": DATA.drop("ME")}, "do not match"),
        ({"data": DATA.assign(SATV=DATA["SATV"].drop("ME"))}, "missing in 1 of the areas: 'ME'"),
        ({"data": DATA.assign(SATV=400)}, "constant"),
        ({"beta_mean": 3}, "flat prior has no mean"),
        ({"beta_mean": [1, 2, 3], "beta_cov": 1}, "one for each of"),
        ({"beta_mean": {"slope": 1}, "beta_cov": 1}, "do not match the formula"),
        ({"beta_cov": [[1, 2], [2, 1]]}, "positive definite"),
        ({"beta_cov": [1, -1]}, "positive variance"),
        ({"beta_cov": "wide"}, "finite numbers"),
        ({"draws": 1e4}, "draws must be a whole number"),
        ({"chains": 0}, "chains must be a whole number"),
        ({"draws": 10**9}, "fewer draws"),
    ],
)
def test_bad_input_is_refused(fit, changes, message):
    with pytest.raises(ValueError, match=message):
        fit(**changes)


@both
def test_a_map_too_large_is_refused_at_once(fit):
    data = pd.DataFrame({"y": np.sin(np.arange(20_000))})
    with pytest.raises(ValueError, match=r"dense.*Use fit_"):
        fit(formula="y ~ 1", data=data, graph=sparse.eye_array(20_000, k=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(hierarchical, rho=1), "strictly between"),
        (partial(hierarchical, rho="intrinsic"), "car_normal"),
        (partial(hierarchical, tau_y=(1, 100)), r"tau_y must be ck\.GammaPrior"),
        (partial(hierarchical, tau_b=-1), "tau_b must be a positive"),
        (partial(hierarchical, graph=np.eye(48, k=1)), "needs a symmetric graph"),
        (partial(sar, graph=np.eye(48, k=1)), "no bounds"),
        (partial(ck.GammaPrior, 0, 1), "shape"),
        (partial(ck.GammaPrior, 1, np.inf), "rate"),
    ],
)
def test_a_bad_model_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def sample(rho):
    return ck.PosteriorSample("<b>", "y ~ 1", {"rho": rho}, {})


def test_the_summary_describes_the_draws():
    found = sample(np.arange(1002.0).reshape(2, 501) - 0.5).summary().loc["rho"]
    np.testing.assert_allclose(found, [500, np.sqrt(1002 * 1003 / 12), 24.525, 500, 975.475])
    with pytest.raises(ValueError, match="must be one of 'rho'"):
        sample(np.ones((2, 5))).summary("b")


def test_a_fit_shows_as_a_table_and_its_formula_stays_text():
    fit = hierarchical(formula="SATV ~ I(percent<30)")
    assert "tau_b" in repr(fit)
    assert "percent<30" not in fit._repr_html_()


def test_diagnostics_measure_autocorrelation_and_notice_a_stray_chain():
    pytest.importorskip("arviz")
    chains = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=(4, 6000)))
    found = sample(chains).diagnostics().loc["rho"]
    assert found["r_hat"] < 1.01
    assert found["ess_bulk"] == pytest.approx(24_000 / 3, rel=0.1)
    assert sample(chains + np.c_[[0, 0, 0, 2]]).diagnostics().loc["rho", "r_hat"] > 1.1
    with pytest.raises(ValueError, match="at least 2 chains"):
        sample(chains[:1]).diagnostics()


def test_diagnostics_say_what_to_install(monkeypatch):
    monkeypatch.setattr(_extras, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match="'bayes' extra"):
        hierarchical().diagnostics()


def test_sampling_needs_none_of_the_extra():
    script = """
import sys
sys.modules.update(dict.fromkeys(["arviz", "jax", "numpyro", "matplotlib"]))
import pandas as pd, coursekit as ck
given = "y ~ 1", pd.DataFrame({"y": [1, 2, 4]}), [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
ck.fit_hierarchical(*given, rho=0.5, tau_y=1, tau_b=1, draws=9, warmup=0).summary()
ck.fit_bayesian_sar(*given, tau=1, draws=9, warmup=0).summary()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
