"""Identities that hold for every input: the paper's, and those of the group."""

import math

import mpmath
import numpy as np
import pytest
from helpers import EPSILON, distance, floats
from hypothesis import given
from hypothesis import strategies as st
from properties import quickly

from rotconform import oracles, reference, strategies
from rotconform.basics.precision import PRECISIONS
from rotconform.operations.laws import LAWS
from rotconform.oracles import fast
from rotconform.oracles.fast import DD

DIMS = st.integers(2, 6)
SKEWS = DIMS.flatmap(strategies.skews)
ROTATIONS = DIMS.flatmap(strategies.rotations)
SHARES = st.integers(-64, 64).map(lambda k: k / 128)
FOUR_D = strategies.skews(4).filter(lambda S: reference.angle(S) > 1e-30)
few = quickly(15)


def same_size(count):
    return DIMS.flatmap(lambda dim: st.tuples(*[strategies.rotations(dim)] * count))


def assert_close(actual, expected, scale=1.0):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=64 * EPSILON * scale)


@pytest.mark.parametrize("name", LAWS)
@quickly(6)
@given(SHARES, SHARES, st.data())
def test_the_reference_keeps_each_law(name, s, t, data):
    S = data.draw(strategies.skews(data.draw(st.sampled_from((LAWS[name].dims or range(2, 7))[:3]))))
    assert LAWS[name].ratio(reference.exp, PRECISIONS["float64"], S, s, t) < 32


@few
@given(FOUR_D)
def test_the_angles_follow_from_theta_and_delta(S):
    theta, delta, rho, alpha, beta = reference.invariants(S)
    assert_close([math.hypot(alpha, beta) / theta, alpha * beta / theta**2, rho**2], [1, abs(delta), 1 - 4 * delta**2])


@few
@given(FOUR_D)
def test_a_4d_skew_solves_its_characteristic_equation(S):
    theta, delta, *_ = reference.invariants(S)
    square = (S / theta) @ (S / theta)
    assert_close(square @ square + square + delta**2 * np.eye(4), 0)


@few
@given(strategies.simple_skews())
def test_where_delta_is_zero_the_3d_formula_holds(S):
    theta = reference.angle(S)
    K = S / theta
    assert_close(np.eye(4) + np.sin(theta) * K + (1 - np.cos(theta)) * K @ K, reference.exp(S), max(1, theta))


@few
@given(strategies.isoclinic_skews())
def test_where_rho_is_zero_the_2d_formula_holds(S):
    alpha = reference.invariants(S).alpha
    assert_close(np.cos(alpha) * np.eye(4) + np.sin(alpha) / alpha * S, reference.exp(S), max(1, alpha))


@few
@given(strategies.isoclinic_skews(sign=1), strategies.isoclinic_skews(sign=-1))
def test_left_and_right_isoclinic_rotations_commute(left, right):
    assert_close(reference.exp(left) @ reference.exp(right), reference.exp(right) @ reference.exp(left))


@few
@given(SKEWS)
def test_the_planes_lead_back_to_exp(S):
    assert_close(reference.from_planes(*reference.invariant_planes(S)), reference.exp(S), max(1, reference.angle(S)))


@few
@given(strategies.skews(2), strategies.skews(3))
def test_exp_of_a_direct_sum_is_the_direct_sum_of_the_exps(first, second):
    S = reference.direct_sum(first, second)
    parts = reference.direct_sum(reference.exp(first), reference.exp(second))
    assert_close(reference.exp(S), parts, max(1, reference.angle(S)))


@few
@given(ROTATIONS)
def test_exp_undoes_log(R):
    assert_close(reference.exp(reference.log(R)), R)


@few
@given(SKEWS)
def test_cayleys_map_solves_its_equation(S):
    identity = np.eye(len(S))
    assert_close((identity - S / 2) @ reference.cayley(S), identity + S / 2, max(1, reference.angle(S)))


@few
@given(same_size(3))
def test_distance_is_a_metric_that_no_rotation_changes(rotations):
    A, B, C = rotations
    assert_close([reference.distance(B, A), reference.distance(C @ A, C @ B)], reference.distance(A, B))
    assert reference.distance(A, C) <= reference.distance(A, B) + reference.distance(B, C) + 64 * EPSILON


@few
@given(same_size(2), st.floats(0, 1))
def test_slerp_moves_at_a_constant_speed(ends, t):
    between = reference.slerp(*ends, t)
    assert_close([reference.distance(end, between) for end in ends], np.multiply([t, 1 - t], reference.distance(*ends)))


@few
@given(strategies.arguments("compose", pose="homogeneous"))
def test_the_inverse_of_a_product_undoes_both_poses(poses):
    x = np.array([1.0, 2, 3])
    moved = reference.se_apply(poses[0], reference.se_apply(poses[1], x))
    back = reference.se_apply(reference.se_invert(reference.se_compose(*poses)), moved)
    assert_close(back, x, 4 + np.abs(poses).max())


@quickly(8)
@given(strategies.skews(4))
def test_the_papers_closed_forms_are_the_power_series(S):
    assert distance(oracles.exp_closed_form(S), oracles.exp_series(S)) < 1e-48


@quickly(8)
@given(SKEWS)
def test_the_fast_exp_is_mpmaths(S):
    quick = fast.exp(DD(S[None]))
    with mpmath.workprec(300):
        joined = mpmath.matrix(quick.hi[0].tolist()) + mpmath.matrix(quick.lo[0].tolist())
    assert distance(joined, oracles.exp(S)) < 2.0**-80 * max(1, reference.angle(S))


@quickly(8)
@given(strategies.arguments("slerp", max_angle=3), st.booleans())
def test_slerp_by_planes_is_slerp_by_a_quaternion(arguments, long_way):
    start, end, t = arguments
    long_way = long_way and reference.distance(start, end) > 0.1
    in_5d = [reference.direct_sum(R, np.eye(2)) for R in (start, end)]
    by_planes = floats(oracles.slerp(*in_5d, float(t), long_way))[:3, :3]
    assert_close(by_planes, floats(oracles.slerp(start, end, float(t), long_way)), 1 / 32)
