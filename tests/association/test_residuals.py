import numpy as np
import pytest
import spreg
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st

import coursekit as ck

FORMULA = "Z ~ PEXPOSURE + PCTAGE65P + PCTOWNHOME"


def wls(table):
    return smf.wls(FORMULA, table, weights=table.POP8).fit()


@pytest.mark.parametrize("kind", ["ols", "wls"])
def test_matches_spdep(kind, tracts, ny_graph, spdep):
    fit = wls(tracts) if kind == "wls" else smf.ols(FORMULA, tracts).fit()
    result, expected = ck.moran_residuals(fit, ny_graph), spdep["ny8_binary"][kind]
    np.testing.assert_allclose(fit.params, expected["params"], rtol=1e-7)
    np.testing.assert_allclose(fit.pvalues, expected["pvalues"], rtol=1e-7)
    for name in ("statistic", "expected", "variance", "pvalue"):
        assert getattr(result, name) == pytest.approx(expected[name], rel=1e-7)


def test_matches_the_lecture(tracts, ny_graph):
    result = ck.moran_residuals(wls(tracts), ny_graph)
    assert (round(result.statistic, 6), round(result.pvalue, 4)) == (0.007533, 0.3166)


def test_matches_spreg_on_an_asymmetric_graph(tracts, ny_graph):
    rows = ny_graph.transform("r")
    y, X = tracts[["Z"]].to_numpy(), tracts[["PEXPOSURE", "PCTAGE65P"]].to_numpy()
    theirs = spreg.MoranRes(spreg.OLS(y, X), rows.to_W(), z=True)
    ours = ck.moran_residuals(sm.OLS(y, sm.add_constant(X)).fit(), rows, "two-sided")
    assert (ours.statistic, ours.expected) == pytest.approx((theirs.I, theirs.eI))


def test_an_intercept_alone_gives_the_plain_test_islands_included():
    counties, graph = ck.datasets.nc_sids(), ck.datasets.nc_sids_graph("distance")
    ours = ck.moran_residuals(smf.ols("SID74 ~ 1", counties).fit(), graph)
    plain = ck.moran(counties.SID74, graph, "normality")
    assert (ours.statistic, ours.variance, ours.islands) == pytest.approx(
        (plain.statistic, plain.variance, 2)
    )


@settings(max_examples=5)
@given(seed=st.integers(0, 1000))
def test_shuffling_labelled_rows_changes_nothing(seed, ny_graph, spdep):
    shuffled = ck.datasets.ny8().sample(frac=1, random_state=seed)
    result = ck.moran_residuals(wls(shuffled), ny_graph)
    assert result.pvalue == pytest.approx(spdep["ny8_binary"]["wls"]["pvalue"])


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda t: wls(t.assign(Z=t.Z.mask(t.index == 7))), "not in the fit: 7.*drops rows"),
        (lambda t: wls(t.assign(POP8=t.POP8.mask(t.index == 7, 0))), "zero or negative"),
        (lambda t: wls(t.assign(Z=2.0)), "fits exactly"),
        (lambda t: wls(t.assign(PEXPOSURE=2 * t.PCTAGE65P)), "collinear"),
        (lambda t: smf.glm(FORMULA, t).fit(), "OLS or WLS"),
        (lambda t: t.Z, "use moran"),
    ],
)
def test_bad_fits_are_explained(make, message, tracts, ny_graph):
    fit = make(tracts)
    with pytest.raises(ValueError, match=message):
        ck.moran_residuals(fit, ny_graph)
