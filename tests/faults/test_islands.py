"""Islands, and graphs in several parts."""

import numpy as np
import pandas as pd
import pytest
from faults.calls import assert_same, call, expected, numbers, reached_by, sound
from scipy import stats

import coursekit as ck


@reached_by("graph", "areas")
def test_islands_and_components_give_numbers(name):
    results = expected(name, apart=True)
    assert np.isfinite(numbers(results)).all()
    # libpysal stores an island as a link to itself, and a table of weights does not.
    graph = sound(apart=True)["graph"]
    table = pd.DataFrame(graph.sparse.toarray(), graph.unique_ids, graph.unique_ids)
    assert_same(call(name, sound(apart=True), graph=table), results)


@pytest.mark.parametrize("fitter", [ck.fit_sar, ck.fit_car, ck.fit_lag])
@pytest.mark.parametrize("method", ["eigen", "sparse"])
def test_row_standardised_fits_with_an_island_have_the_dense_likelihood(fitter, method):
    data, graph = sound(apart=True)["data"], sound(apart=True)["graph"]
    A = graph.sparse.toarray()
    d = np.maximum(A.sum(axis=1), 1)
    fit = fitter("y ~ x", data, graph.transform("r"), method=method)
    B = np.eye(16) - fit.rho * A / d[:, None]
    mean = fit.params.iloc[0] + fit.params["x"] * data["x"].to_numpy()
    if fitter is ck.fit_lag:
        mean = np.linalg.solve(B, mean)
    precision = np.diag(d) - fit.rho * A if fitter is ck.fit_car else B.T @ B
    law = stats.multivariate_normal(mean, fit.sigma2 * np.linalg.inv(precision))
    assert fit.llf == pytest.approx(law.logpdf(data["y"]))


def test_islands_and_components_give_the_right_numbers():
    inputs = sound(apart=True)
    y, size, A = inputs["y"], inputs["size"].to_numpy(), inputs["graph"].sparse.toarray()
    assert (inputs["graph"].n_components, len(inputs["graph"].isolates)) == (3, 1)
    z = y - y.mean()
    assert expected("moran", True)[0] == pytest.approx(16 / A.sum() * (z @ A @ z) / (z @ z))
    squares = A * np.subtract.outer(y.to_numpy(), y.to_numpy()) ** 2
    assert expected("geary", True)[0] == pytest.approx(15 * squares.sum() / (2 * A.sum() * (z @ z)))
    means = np.r_[(A @ y)[:15] / A.sum(axis=1)[:15], y.iloc[15]]
    np.testing.assert_allclose(expected("neighbour_mean", True)[0], means)
    np.testing.assert_allclose(expected("blend_with_neighbours", True)[0], 0.6 * y + 0.4 * means)
    for fitter, precision in [
        (ck.fit_sar, lambda B: B.T * size @ B),
        (ck.fit_car, lambda B: B * np.sqrt(np.outer(size, size))),
    ]:
        fit = fitter("y ~ x", inputs["data"], inputs["graph"], weights=inputs["size"])
        covariance = fit.sigma2 * np.linalg.inv(precision(np.eye(16) - fit.rho * A))
        assert fit.llf == pytest.approx(stats.multivariate_normal(fit.trend, covariance).logpdf(y))
