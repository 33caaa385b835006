import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from sgfa._compute.simd import WIDTH, load, store
from sgfa._estimate.penalties import PENALTIES, shrink
from tests.sgfa.estimate import oracle


@numba.njit
def shrunk(sizes, strength, rule):
    result = np.empty_like(sizes)
    for i in range(0, len(sizes), WIDTH):
        store(result, i, shrink(load(sizes, i), strength, rule))
    return result


@pytest.mark.parametrize("kind", PENALTIES)
@pytest.mark.parametrize(("curvature", "gamma"), [(2, 1.6), (2, 3.7), (1, 2.1), (1, 3), (1, 20)])
@pytest.mark.parametrize("strength", [0.0, 0.15, 0.7])
def test_a_threshold_minimises_its_penalised_square(kind, curvature, gamma, strength):
    sizes, trials = np.linspace(0, 4, 16 * WIDTH), np.linspace(0, 4, 8001)[:, None]
    cost = (
        curvature * trials**2 / 2 - trials * sizes + oracle.penalty(kind, trials, strength, gamma)
    )
    best = trials[cost.argmin(axis=0), 0]
    found = shrunk(sizes, strength, PENALTIES[kind](float(curvature), float(gamma)))
    assert_allclose(found, best, atol=5e-4)
    assert (found[sizes < strength] == 0).all()
