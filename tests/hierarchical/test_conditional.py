import numpy as np
import pytest
from scipy import linalg, sparse

import coursekit as ck

BINARY = ck.datasets.us_states_graph()
STATES, A, d = BINARY.transform("r"), BINARY.sparse.toarray(), BINARY.cardinalities.to_numpy()


@pytest.mark.parametrize(("graph", "rho"), [(STATES, 0.99), (STATES, -1.05), (BINARY, 0.1)])
def test_it_is_the_normal_covariance_of_b_given_y(graph, rho):
    prior = ck.implied_covariance(graph, rho, model="car", sigma2=1 / 3).to_numpy()
    expected = prior - prior @ np.linalg.solve(prior + np.eye(48) / 2, prior)
    for order in [None, 400]:
        found = ck.posterior_covariance(graph, rho, tau_y=2, tau_b=3, order=order)
        np.testing.assert_allclose(found, expected, atol=1e-12)
    assert found.index.equals(graph.unique_ids)


def test_the_second_order_approximation_has_krainskis_three_cases():
    rho, tau_y, tau_b = 0.8, 2, 3
    c = tau_y + tau_b * d
    found = ck.posterior_covariance(STATES, rho, tau_y=tau_y, tau_b=tau_b, order=2).to_numpy()
    for i, j in np.ndindex(48, 48):
        shared = np.sum(A[i] * A[j] / c)
        if i == j:
            expected = (1 + (rho * tau_b) ** 2 / c[i] * shared) / c[i]
        elif A[i, j]:
            expected = rho * tau_b / (c[i] * c[j]) * (1 + rho * tau_b * shared)
        else:
            expected = (rho * tau_b) ** 2 / (c[i] * c[j]) * shared
        assert found[i, j] == pytest.approx(expected)


def test_the_damped_weights_factorise_the_precision():
    damped = ck.posterior_graph(STATES, tau_y=2, tau_b=3).to_numpy()
    C = 2 * np.eye(48) + 3 * (np.diag(d) - 0.7 * A)
    np.testing.assert_allclose(np.diag(2 + 3 * d) @ (np.eye(48) - 0.7 * damped), C)


@pytest.mark.parametrize(("tau_b", "limit"), [(1e-9, BINARY), (1e9, STATES)])
def test_the_eigenvalue_ratio_runs_from_the_binary_to_the_standardised_graph(tau_b, limit):
    spectrum = np.sort(np.linalg.eigvals(limit.sparse.toarray()).real)
    found = ck.eigenvalue_ratio(ck.posterior_graph(STATES, tau_y=1, tau_b=tau_b))
    assert found == pytest.approx(spectrum[-2] / spectrum[-1])


def test_an_island_stands_alone():
    graph = linalg.block_diag([[0, 1], [1, 0]], 0)
    np.testing.assert_allclose(
        ck.posterior_covariance(graph, 0.5, tau_y=1, tau_b=2)[2], [0, 0, 1 / 3]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rho": 1}, "strictly between"),
        ({"tau_y": 0}, "tau_y must be a positive"),
        ({"tau_b": ck.GammaPrior(1, 1)}, "tau_b must be a positive"),
        ({"rho": -1.3, "tau_b": 100, "order": 2}, "converges only"),
        ({"graph": np.roll(np.eye(3), 1, axis=1)}, "needs a symmetric graph"),
        ({"graph": sparse.eye_array(20_000, k=1)}, "dense"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        ck.posterior_covariance(**{"graph": STATES, "rho": 0.5, "tau_y": 1, "tau_b": 1} | changes)
