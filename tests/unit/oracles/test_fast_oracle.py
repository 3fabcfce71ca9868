import agreement
import numpy as np
import pytest

from rotconform import reference
from rotconform.operations.oracle import EXACT, FAST
from rotconform.oracles.fast import DD


@pytest.mark.parametrize(("op", "dim"), agreement.SHARES)
def test_it_agrees_with_mpmath_in_every_core_regime(op, dim):
    jobs = [job for job in agreement.jobs(1000) if job[:2] == (op, dim)]
    assert max(agreement.disagreement(*job) for job in jobs) < 1e-3


def test_it_falls_back_to_mpmath_outside_its_domain():
    S = DD(reference.from_entries([[1, 2, 3], [1e200, 2e200, -1e199]]))
    assert np.abs(FAST.exp(S).minus(EXACT.exp(S))).max() < 2.0**-80


@pytest.mark.parametrize("dim", [2, 3, 4, 6])
@pytest.mark.parametrize("size", [1e-30, 1, 1e6, 1e15])
def test_the_stated_bound(dim, size):
    S = reference.from_entries(np.random.default_rng(0).normal(size=(3, dim * (dim - 1) // 2)) * size)
    error, theta = np.abs(FAST.exp(DD(S)).minus(EXACT.exp(DD(S)))), reference.angle(S)
    assert (error.max(axis=(1, 2)) < 2.0**-80 * np.maximum(1, theta)).all()
    assert (error[:, 0, 1] < 2.0**-80 * theta).all()
