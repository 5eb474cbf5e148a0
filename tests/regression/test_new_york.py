"""The fits of the New York study, against R, the lecture's printed figures and spreg."""

import pickle

import numpy as np
import pytest
import spreg
import statsmodels.formula.api as smf

import coursekit as ck

FORMULA = "Z ~ PEXPOSURE + PCTAGE65P + PCTOWNHOME"
MODELS = {
    "sar": (ck.fit_sar, {}),
    "sar_weighted": (ck.fit_sar, {"weights": "POP8"}),
    "car": (ck.fit_car, {}),
    "car_weighted": (ck.fit_car, {"weights": "POP8", "weighting": "spautolm"}),
    "lag": (ck.fit_lag, {}),
}
# Mayrink 6, as printed. The slides give −0.3829 for the last coefficient of "car".
PRINTED = {
    "sar": {
        "params": "-0.6182 0.0710 3.7542 -0.4199",
        "pvalues": "4.7e-4 0.0913 1.86e-9 0.0282",
        "rho": "0.0405",
        "lr_pvalue": "0.022",
        "aic": "564.2",
    },
    "sar_weighted": {
        "params": "-0.7971 0.0805 3.8167 -0.3808",
        "pvalues": "3.1e-8 0.0045 3.4e-11 0.0149",
        "rho": "0.009564",
        "lr_pvalue": "0.56764",
        "aic": "515.2",
    },
    "car": {
        "params": "-0.6484 0.0779 3.7038 -0.3828",
        "pvalues": "0.00034 0.0746 3.5e-9 0.0503",
        "rho": "0.0841",
        "lr_pvalue": "0.016",
    },
    "car_weighted": {
        "params": "-0.7902 0.0819 3.8259 -0.3868",
        "pvalues": "4.9e-8 0.0042 3.5e-11 0.014",
        "rho": "0.02242",
        "lr_pvalue": "0.5334",
    },
}
both_methods = pytest.mark.parametrize("method", ["eigen", "sparse"])


def fitted(name, tracts, graph, method="auto"):
    fit, options = MODELS[name]
    return fit(FORMULA, tracts, graph, method=method, **options)


def assert_prints_as(values, printed):
    """Each value gives the printed digits when rounded or, as in places there, cut short."""
    for value, text in zip(np.atleast_1d(values), printed.split(), strict=True):
        digits, _, exponent = text.partition("e")
        unit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        assert round(float(text) / unit) in (round(value / unit), int(value / unit)), (value, text)


@both_methods
@pytest.mark.parametrize("name", PRINTED)
def test_the_lectures_fits(name, method, tracts, ny_graph):
    fit = fitted(name, tracts, ny_graph, method)
    for attribute, printed in PRINTED[name].items():
        assert_prints_as(getattr(fit, attribute), printed)


def test_the_lectures_second_printing_of_the_sar_fit(tracts, ny_graph):
    fit = fitted("sar", tracts, ny_graph)
    assert_prints_as(fit.params.iloc[2:], "3.75 -0.42")
    assert_prints_as(fit.pvalues.iloc[1:3], "0.0912 1.8e-9")


def test_a_pickled_fit_keeps_its_summary_and_profile(tracts, ny_graph):
    fit = fitted("car", tracts, ny_graph, "sparse")
    restored = pickle.loads(pickle.dumps(fit))
    assert repr(restored) == repr(fit)
    assert restored.profile([fit.rho]).item() == pytest.approx(fit.llf)


def test_an_interval_that_ends_near_zero_is_shown_without_an_exponent(tracts, ny_graph):
    assert repr(fitted("car", tracts, ny_graph)).split("PCTOWNHOME")[2].split()[5] == "0.0005"


def test_the_lectures_least_squares_fits_are_the_models_at_rho_zero(tracts, ny_graph):
    ols, wls = smf.ols(FORMULA, tracts).fit(), smf.wls(FORMULA, tracts, weights=tracts.POP8).fit()
    assert_prints_as(ols.pvalues["PEXPOSURE"], "0.1648")
    assert_prints_as(wls.params["PEXPOSURE"], "0.0763")
    assert_prints_as(wls.pvalues.iloc[1:], "0.0056 8.6e-11 0.0097")
    for fit in (ck.fit_sar, ck.fit_car, ck.fit_lag):
        assert fit(FORMULA, tracts, ny_graph).llf_null == pytest.approx(ols.llf)
        assert fit(FORMULA, tracts, ny_graph, weights="POP8").llf_null == pytest.approx(wls.llf)


@both_methods
@pytest.mark.parametrize(
    ("style", "name"),
    [
        *(("binary", name) for name in PRINTED),
        ("row_standardised", "sar"),
        ("row_standardised", "lag"),
    ],
)
def test_agreement_with_r(style, name, method, spdep, tracts, ny_graph):
    fit = fitted(name, tracts, ny_graph if style == "binary" else ny_graph.transform("r"), method)
    assert fit.method == method
    for attribute, expected in spdep[f"ny8_{style}"][name].items():
        np.testing.assert_allclose(getattr(fit, attribute), expected, rtol=1e-5, err_msg=attribute)


def test_the_bounds_agree_with_r(spdep, tracts, ny_graph):
    expected = pytest.approx(spdep["ny8_binary"]["rho_bounds"], rel=1e-9)
    assert ck.rho_bounds(ny_graph) == expected
    assert fitted("car", tracts, ny_graph).rho_bounds == expected


def test_the_corrected_figures(tracts, ny_graph):
    assert round(fitted("sar", tracts, ny_graph).lr_statistic, 2) == 5.24
    assert round(fitted("car", tracts, ny_graph).params["PCTOWNHOME"], 6) == -0.382789
    valid = ck.fit_car(FORMULA, tracts, ny_graph, weights="POP8")
    assert round(valid.rho, 6) == 0.008433
    assert (round(valid.llf, 4), round(valid.lr_pvalue, 4)) == (-251.7407, 0.8256)
    assert valid.params.round(5).tolist() == [-0.78518, 0.07766, 3.84377, -0.39165]


def test_only_the_valid_weighted_car_ignores_a_shift_of_the_response(tracts, ny_graph):
    def change(weighting):
        before, after = (
            ck.fit_car(FORMULA, data, ny_graph, weights="POP8", weighting=weighting).rho
            for data in (tracts, tracts.assign(Z=tracts.Z + 10))
        )
        return abs(after - before)

    assert change("symmetric") < 1e-7
    assert change("spautolm") > 1e-3


@pytest.mark.filterwarnings("ignore:Method 'bounded'")
@pytest.mark.parametrize(("name", "peer"), [("sar", spreg.ML_Error), ("lag", spreg.ML_Lag)])
def test_agreement_with_spreg(name, peer, tracts, ny_graph):
    graph = ny_graph.transform("r")
    fit = fitted(name, tracts, graph)
    X = tracts[fit.params.index[1:]].to_numpy()
    theirs = peer(tracts[["Z"]].to_numpy(), X, graph.to_W(), method="ord")
    np.testing.assert_allclose([*fit.params, fit.rho], theirs.betas.ravel(), atol=1e-5)
    assert fit.llf == pytest.approx(theirs.logll, abs=1e-7)
    innovations = theirs.e_filtered if name == "sar" else theirs.u
    np.testing.assert_allclose(fit.resid, innovations.ravel(), atol=1e-4)
    if name == "sar":
        np.testing.assert_allclose(fit.bse, theirs.std_err[:-1], rtol=1e-5)
