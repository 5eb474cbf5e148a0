import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import coursekit as ck

SIX = ck.datasets.six_areas_graph()
ROWS = SIX.transform("r")
A, W = SIX.sparse.toarray(), ROWS.sparse.toarray()


def sar_covariance(B, variances):
    spread = np.linalg.inv(np.eye(len(B)) - B)
    return spread * variances @ spread.T


def test_a_sar_as_a_car_gives_the_conditionals_of_its_covariance():
    car = ck.autoregression(ROWS, 0.6, sigma2=2).as_car()
    S = sar_covariance(0.6 * W, 2)
    for i in range(6):
        rest = np.arange(6) != i
        slopes = np.linalg.solve(S[rest][:, rest], S[rest, i])
        np.testing.assert_allclose(car.coefficients.iloc[i, rest], slopes, atol=1e-12)
        assert car.variances.iloc[i] == pytest.approx(S[i, i] - S[i, rest] @ slopes)
    within_two_steps = (A + A @ A > 0) & ~np.eye(6, dtype=bool)
    assert ((car.coefficients != 0) == within_two_steps).all(axis=None)


@given(st.permutations(range(1, 7)))
def test_a_car_is_a_sar_in_every_order_and_comes_back(order):
    car = ck.autoregression(ROWS, 0.6, model="car", sigma2=2)
    sar = car.as_sar(order)
    S = sar_covariance(sar.coefficients.to_numpy(), sar.variances.to_numpy())
    np.testing.assert_allclose(S, 2 * np.linalg.inv(np.diag(A.sum(axis=1)) - 0.6 * A))
    assert not np.triu(sar.coefficients.loc[order, order]).any()
    np.testing.assert_allclose(sar.as_car().coefficients, 0.6 * W, atol=1e-12)
    np.testing.assert_allclose(sar.as_car().variances, 2 / A.sum(axis=1))


def test_an_island_stays_independent():
    sar = ck.autoregression(linalg.block_diag(W, 0), 0.6, model="car", sigma2=3).as_sar()
    assert not sar.coefficients.loc[6].any()
    assert sar.variances[6] == pytest.approx(3)


def test_refusals():
    with pytest.raises(ValueError, match="strictly between"):
        ck.autoregression(ROWS, 1)
    with pytest.raises(ValueError, match="positive"):
        ck.autoregression(ROWS, 0.5, sigma2=0)
    with pytest.raises(ValueError, match="symmetric"):
        ck.autoregression(np.eye(3, k=1), 0.5, model="car")
    with pytest.raises(ValueError, match="each of the ids"):
        ck.autoregression(ROWS, 0.5).as_sar([1, 2, 3])
