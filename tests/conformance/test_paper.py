"""The paper's special cases, as plain Hypothesis tests against mpmath. Copy them into your own suite.

S has the upper triangle (a, b, c, d, e, f), and θ² is the sum of their squares. δ = (af − be + cd)/θ², ρ = √(1 − 4δ²),
and α ≤ β are the angles of its two planes. The fixture `exp` is the target as a function from S to R. In a suite of
your own, call your function instead, and write `exp.check` as an `assert`.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotconform import oracles, reference, strategies

in_4d = pytest.mark.dim(4)


def assert_matches_mpmath(exp, S):
    true = np.array(oracles.exp(S).tolist(), dtype=float)
    error = np.abs(exp(S) - true).max()
    limit = exp.tolerance * max(1, reference.angle(S))
    exp.check(error <= limit, f"the error is {error:.2g}, and the limit {limit:.2g}, for S = {S.tolist()}")


@given(data=st.data())
def test_any_skew_matrix(exp, data):
    """Sections 1.6 to 4: the power series itself."""
    assert_matches_mpmath(exp, data.draw(strategies.skews(exp.dim)))


@given(data=st.data())
def test_theta_is_tiny(exp, data):
    """Section 4.3: every closed form divides by a power of θ."""
    assert_matches_mpmath(exp, data.draw(strategies.tiny_skews(exp.dim)))


@in_4d
@given(S=strategies.simple_skews())
def test_delta_is_zero(exp, S):
    """Section 4.1: a simple rotation, for which the 3D formula holds."""
    assert_matches_mpmath(exp, S)


@in_4d
@given(S=strategies.simple_skews(near=True))
def test_alpha_is_zero_or_nearly(exp, S):
    """Section 4.2.1: formula (86) divides by α, which comes from 1 − ρ."""
    assert_matches_mpmath(exp, S)


@in_4d
@given(S=strategies.isoclinic_skews(near=True))
def test_rho_is_zero_or_nearly(exp, S):
    """Section 4.2.2: formula (86) divides by β² − α², which is ρθ²."""
    assert_matches_mpmath(exp, S)


@in_4d
@given(S=strategies.isoclinic_skews(sign=+1))
def test_abc_is_f_minus_e_d(exp, S):
    """Section 5.4.4: ρ = 0 with (a, b, c) = (f, −e, d), a left-isoclinic rotation."""
    assert_matches_mpmath(exp, S)


@in_4d
@given(S=strategies.isoclinic_skews(sign=-1))
def test_abc_is_minus_f_e_minus_d(exp, S):
    """Section 5.4.4: ρ = 0 with (a, b, c) = −(f, −e, d), a right-isoclinic rotation."""
    assert_matches_mpmath(exp, S)


@in_4d
@given(S=strategies.simple_skews(near=True, tiny=True) | strategies.isoclinic_skews(near=True, tiny=True))
def test_theta_is_tiny_near_delta_or_rho_zero(exp, S):
    """Two special cases at once."""
    assert_matches_mpmath(exp, S)
