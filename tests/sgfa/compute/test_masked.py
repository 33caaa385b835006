import numpy as np
import pytest
from numpy.testing import assert_allclose

from sgfa._compute.masked import solve_rows


@pytest.mark.parametrize("k", [1, 7, 8, 19])
@pytest.mark.parametrize("share", [0, 0.1, 0.9, 1])
def test_each_row_gets_its_own_ridge_regression(k, share):
    rng = np.random.default_rng(k)
    design, weights = rng.standard_normal((45, k)), rng.uniform(0.5, 2, 45)
    blank = (rng.random((10, 45)) < share)[rng.integers(10, size=30)]
    blank[::4, :9] = True
    moments, ridge = rng.standard_normal((30, k)), rng.uniform(0.1, 1, (30, k))
    grams = np.einsum("ic,ca,cb->iab", weights * ~blank, design, design)
    expected = np.linalg.solve(grams + ridge[:, None] * np.eye(k), moments[..., None])[..., 0]
    assert_allclose(solve_rows(design, weights, blank, moments, ridge), expected, atol=1e-9)


def test_a_repeated_variable_gets_a_coefficient_of_zero():
    design = np.random.default_rng(0).standard_normal((20, 2))[:, [0, 0, 1]]
    moments = (design @ [2.0, 0.0, 3.0] @ design)[None]
    found = solve_rows(design, np.ones(20), np.zeros((1, 20), bool), moments, np.zeros((1, 3)))
    assert_allclose(found, [[2, 0, 3]], atol=1e-9)
