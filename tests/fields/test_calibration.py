"""A high ρ gives a modest Moran's I: the figures of chapter 7."""

import numpy as np
import pytest
from libpysal.weights import lat2W

import coursekit as ck


@pytest.mark.parametrize(
    ("rook", "rho", "expected"),
    [
        (True, 0.8, 0.26),
        (True, 0.9, 0.34),
        (True, 0.99, 0.48),
        (False, 0.8, 0.17),
        (False, 0.9, 0.23),
        (False, 0.99, 0.35),
    ],
)
def test_mean_moran_on_a_ten_by_ten_grid(rook, rho, expected):
    A = lat2W(10, 10, rook=rook).sparse.toarray()
    draws = ck.simulate_car(A / A.sum(axis=1, keepdims=True), rho, size=20_000, seed=1)
    z = (draws - draws.mean()).to_numpy()
    moran = 100 / A.sum() * np.sum(z * (A @ z), axis=0) / np.sum(z**2, axis=0)
    # The figures are rounded to two places, and the mean has a Monte Carlo error.
    assert abs(moran.mean() - expected) < 0.005 + 3 * moran.std() / np.sqrt(20_000)
