from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.stats
from helpers import EPSILON, cases, floats, quick
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from rotconform import oracles, reference
from rotconform.regimes import skew_regimes

FIELD_ROTVECS = [(0, 0, x) for x in (0.049, 10.7, 17, 9e-7, np.pi / 2, 0)] + [
    np.array([-1, 1, 1]) * (np.pi - 5e-8) / 3**0.5
]


def worst(result, check):
    return max(regime.ratios[check] or 0 for regime in result.regimes if regime.core)


@pytest.mark.parametrize(("dim", "bound"), [(2, 4), (3, 4), (4, 4), (5, 16), (8, 16)])
def test_exp_gets_an_a(dim, bound):
    result = quick(reference.exp, dim=dim)
    assert result.grade == "A"
    assert worst(result, "accuracy") <= bound


def test_exp_in_32d():
    result = quick(reference.exp, dim=32, regime=["tiny", "many-turns", "clustered-angles"])
    assert result.grade == "A"
    assert worst(result, "accuracy") <= 16


@pytest.mark.parametrize(("op", "dim", "check", "bound"), [
    ("log", 2, "backward-error", 8), ("log", 3, "backward-error", 8), ("log", 4, "backward-error", 8),
    ("factor", 3, "residual", 16), ("factor", 4, "residual", 16), ("factor", 7, "residual", 32),
])  # fmt: skip
def test_log_and_factor_get_an_a(op, dim, check, bound):
    result = quick(getattr(reference, op), op=op, dim=dim)
    assert result.grade == "A"
    assert worst(result, check) <= bound


@pytest.mark.parametrize("side", ["right", "left"])
def test_both_jacobians_get_an_a(side):
    assert quick("reference", op="jacobian", side=side).grade == "A"


@pytest.mark.parametrize("rotvec", FIELD_ROTVECS)
def test_inputs_from_the_field(rotvec):
    S = reference.from_rotvec(rotvec)
    R, limit = floats(oracles.exp(S)), 4 * EPSILON * max(1, reference.angle(S))
    assert np.abs(reference.exp(S) - R).max() <= limit
    assert np.abs(floats(oracles.exp(reference.log(R))) - R).max() <= limit


@pytest.mark.parametrize("R", [[[0, -1, 0], [-1, 0, 0], [0, 0, -1]], np.diag([-1, -1, 1, 1]), -np.eye(4), -np.eye(2)])
def test_log_of_exact_half_turns(R):
    assert np.abs(floats(oracles.exp(reference.log(R))) - R).max() <= 8 * EPSILON


@seed(0)
@settings(database=None, deadline=None)
@given(
    st.sampled_from([1, 3, 6]).flatmap(
        lambda m: st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=m, max_size=m)
    )
)
def test_every_finite_input_gives_a_rotation(entries):
    R = reference.exp(reference.from_entries(entries))
    assert np.abs(R.T @ R - np.eye(len(R))).max() < 32 * EPSILON
    assert np.linalg.det(R) > 0


def test_stacks_of_any_shape():
    S = reference.from_entries(np.random.default_rng(0).normal(size=(2, 3, 6)))
    assert np.array_equal(reference.exp(S)[1, 2], reference.exp(S[1, 2]))
    assert reference.log(reference.exp(S)).shape == (2, 3, 4, 4)
    assert reference.exp(np.zeros((0, 3, 3))).shape == (0, 3, 3)


@pytest.mark.parametrize(("function", "value", "cause"), [
    (reference.exp, np.zeros((2, 3)), "square"),
    (reference.exp, np.ones((3, 3)), "skew-symmetric"),
    (reference.exp, np.zeros((2, 2), complex), "complex"),
    (reference.exp, [[0, np.nan], [np.nan, 0]], "finite"),
    (reference.exp, [["a", "b"], ["c", "d"]], "real numbers"),
    (reference.log, np.diag([1, 1, -1]), "reflection"),
    (reference.log, 2 * np.eye(3), "far from orthogonal"),
    (reference.jacobian, np.zeros((5, 5)), "5D"),
    (reference.from_entries, [1, 2], "not 2"),
    (reference.from_rotvec, [1, 2], "3 components"),
    (reference.jacobian, np.zeros((4, 4)), "3D"),
])  # fmt: skip
def test_errors_name_the_cause(function, value, cause):
    with pytest.raises(ValueError, match=cause):
        function(value)


@pytest.mark.parametrize("name", ["delta-near", "rho-near-left", "rho-near-right-tiny", "delta-zero", "rho-zero-left"])
def test_invariants_keep_their_digits_near_singular_sets(name):
    (regime,) = (regime for regime in skew_regimes(4) if regime.name == name)
    for S in cases(regime, 4, 30):
        for found, true in zip(reference.invariants(S), oracles.invariants(S), strict=True):
            assert abs(mpmath.mpf(float(found)) - true) <= 4 * EPSILON * abs(true) + 2.0**-1074


def double(alpha, beta):
    return reference.from_entries([alpha, 0, 0, 0, 0, beta])


def test_invariant_planes_are_invariant_and_must_be_orthonormal():
    S = reference.from_entries(np.random.default_rng(1).normal(size=21))
    angles, planes = reference.invariant_planes(S)
    R = reference.exp(S)
    for plane in planes:
        assert np.allclose(plane @ plane.T @ R @ plane, R @ plane, atol=1e-14)
    with pytest.raises(ValueError, match="orthonormal"):
        reference.from_planes(angles, 2 * planes)


@pytest.mark.parametrize(("S", "size"), [
    (double(0, 0), 4), (double(0, 1), 2), (double(1, 2), 0), (double(2 * np.pi, 1), 2), (double(np.pi, 1), 0),
    (double(1e-9, 1), 0), (reference.from_rotvec([1, 2, 3]), 1),
])  # fmt: skip
def test_fixed_subspace(S, size):
    basis = reference.fixed_subspace(S)
    assert basis.shape == (len(S), size)
    assert np.allclose(reference.exp(S) @ basis, basis, atol=1e-14)


@pytest.mark.parametrize(("alpha", "beta", "kind"), [
    (0, 0, "identity"), (2 * np.pi, 0, "identity"), (0, 1, "simple"), (1, 2, "double"), (1, 1, "left-isoclinic"),
    (1, -1, "right-isoclinic"), (1, 1 + 2 * np.pi, "left-isoclinic"), (1, 1 + 1e-9, "double"),
])  # fmt: skip
def test_kind(alpha, beta, kind):
    assert reference.kind(double(alpha, beta)) == kind


@pytest.mark.parametrize(("sign", "kind"), [(1, "left-isoclinic"), (-1, "right-isoclinic")])
def test_the_papers_random_rotations(sign, kind):
    rng = np.random.default_rng(0)
    assert reference.kind(reference.log(reference.random_isoclinic_rotation(rng, sign=sign))) == kind
    assert reference.kind(reference.log(reference.random_double_rotation(rng))) == "double"
    # A uniform rotation has a mean trace of 0.
    assert np.trace(reference.random_double_rotation(rng, size=1000), axis1=1, axis2=2).mean() > 1


@pytest.mark.parametrize("dim", [2, 3, 4, 7])
def test_haar_rotations_are_uniform(dim):
    R = reference.random_rotation(np.random.default_rng(0), dim, size=5000)
    assert np.allclose(np.linalg.det(R), 1)
    # Each entry is a coordinate of a uniform point on the sphere.
    coordinate = scipy.stats.beta((dim - 1) / 2, (dim - 1) / 2, loc=-1, scale=2)
    for entry in (R[:, 0, 0], R[:, -1, -1], R[:, 0, -1]):
        assert scipy.stats.kstest(entry, coordinate.cdf).pvalue > 1e-3
    if dim == 3:
        assert scipy.stats.kstest(reference.angle(reference.log(R)), lambda t: (t - np.sin(t)) / np.pi).pvalue > 1e-3


def test_entries_are_in_the_papers_order():
    S = reference.from_entries([1, 2, 3, 4, 5, 6])
    assert S[:3, 3].tolist() == [4, 5, 6]
    assert Fraction(float(reference.invariants(S).delta)).limit_denominator(100) == Fraction(1 * 6 - 2 * 5 + 3 * 4, 91)
    assert np.allclose(reference.from_rotvec([1, 2, 3]) @ [4, 5, 6], np.cross([1, 2, 3], [4, 5, 6]))
