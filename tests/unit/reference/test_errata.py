"""Each test shows that the printed form is wrong, and that ours is right."""

import math

import numpy as np
import pytest
from helpers import failing, floats, quick
from numpy.linalg import matrix_power

from rotconform import oracles, reference
from rotconform.catalog import paper

S3, S4 = reference.from_entries([1, 2, 0.5]), reference.from_entries([1, 2, 3, 4, 5, 6]) / 7
I3, I4 = np.eye(3), np.eye(4)
THETA3 = float(reference.angle(S3))
THETA, DELTA, RHO, ALPHA, BETA = map(float, reference.invariants(S4))


def differ(true, *, printed, ours):
    assert not np.allclose(printed, true)
    assert np.allclose(ours, true)


def is_factorisation(S, angles, P):
    B = np.kron(np.diag(np.array(angles, dtype=float)), [[0, 1], [-1, 0]])
    return np.allclose(P @ B @ P.T, S) and np.allclose(P.T @ P, I4)


def frames_differ(entries):
    S = reference.from_entries(entries)
    with np.errstate(all="ignore"):
        assert not is_factorisation(S, *paper.factor(S))
    angles, P = oracles.factor(S)
    assert is_factorisation(S, angles, floats(P))
    assert is_factorisation(S, *reference.factor(S))


def test_26_leading_coefficient():
    p = [float(x) for x in oracles.characteristic_polynomial(S3)]
    lower = p[0] * I3 + p[1] * S3 + p[2] * S3 @ S3
    differ(0, printed=lower + matrix_power(S3, 3), ours=lower + p[3] * matrix_power(S3, 3))


def test_32_repeated_zero_root():
    # xₖ₊₂ = 0 has the double root 0, and any x₀ and x₁.
    printed = np.array([[0**k, k * 0**k] for k in (0, 1)])
    assert np.linalg.matrix_rank(printed) < 2
    solution = oracles.solve_difference_equation([0, 0, 1], [3, 5])
    assert [solution(k) for k in range(3)] == [3, 5, 0]


def test_40_fifth_power():
    S = reference.from_entries([0.5])
    differ(matrix_power(S, 5), printed=0.5**5 * S, ours=0.5**4 * S)


def test_52_sixth_power():
    differ(matrix_power(S3, 6), printed=-(THETA3**2) * S3 @ S3, ours=floats(oracles.power(S3, 6)))


def test_55_recurrence():
    start = [I3, S3, S3 @ S3]
    printed, ours = (oracles.solve_difference_equation(p, start) for p in ([5.25, 0, 0, 1], [0, 5.25, 0, 1]))
    differ(matrix_power(S3, 5), printed=floats(printed(5)), ours=floats(ours(5)))


def test_63_identity():
    rest = matrix_power(S4, 4) + THETA**2 * S4 @ S4
    differ(0, printed=rest + THETA**4 * DELTA**2, ours=rest + THETA**4 * DELTA**2 * I4)


def test_end_of_4_1():
    S = reference.from_entries([2, 0, 0, 0, 0, 0])
    differ(0, printed=S @ S + 4 * I4, ours=(S @ S + 4 * I4)[:2, :2])


def test_67_square():
    # As a polynomial identity, which the next line needs; the two agree only for unit entries.
    a, b, c, d, e, f = 1, 2, 3, 4, 5, 6
    product = ((a - f) ** 2 + (b + e) ** 2 + (c - d) ** 2) * ((a + f) ** 2 + (b - e) ** 2 + (c + d) ** 2)
    squares, pfaffian = a * a + b * b + c * c + d * d + e * e + f * f, a * f - b * e + c * d
    differ(product, printed=squares - 4 * pfaffian**2, ours=squares**2 - 4 * pfaffian**2)


@pytest.mark.parametrize("odd", [0, 1])
def test_73_sign(odd):
    terms = ALPHA**6 * (S4 @ S4 + BETA**2 * I4), BETA**6 * (S4 @ S4 + ALPHA**2 * I4)
    printed = (-terms[0] - terms[1]) / (BETA**2 - ALPHA**2) @ matrix_power(S4, odd)
    differ(matrix_power(S4, 6 + odd), printed=printed, ours=floats(oracles.power(S4, 6 + odd)))


def test_87_beta():
    S = reference.from_entries([1, 2, 3, 0, 0, 0])
    differ(np.abs(np.linalg.eigvals(S)).max(), printed=1, ours=reference.invariants(S).beta)


def test_106_is_not_the_identity():
    S = reference.from_entries([1, 0, 0, 0, 0, 0])
    assert not is_factorisation(S, [0, 1], I4)
    assert is_factorisation(S, [0, 1], floats(oracles.factor(S)[1]))


def test_angles_of_5_4_lack_theta():
    P = floats(oracles.factor(S4)[1])
    assert not is_factorisation(S4, [math.sqrt((1 - RHO) / 2), math.sqrt((1 + RHO) / 2)], P)
    assert is_factorisation(S4, oracles.factor(S4)[0], P)


def test_133_negative_a():
    frames_differ([-1, 0, 0, 0, 0, 0])


def test_135_negative_f():
    frames_differ([0, 0, 0, 0, 0, -1])


def test_137_block_diagonal():
    frames_differ([0.6, 0, 0, 0, 0, 0.8])


def test_137_caption():
    entries = np.array([1, 1, 1, 1, 2, 1]) / 3
    with np.errstate(all="ignore"):
        assert not is_factorisation(reference.from_entries(entries), [0, 1], paper.double_frame(entries, 0, [0, 1]))
    assert oracles.factor_case(S4) == 137
    assert is_factorisation(S4, *paper.factor(S4))


def test_139_not_orthogonal():
    entries = np.array([1, 2, 2, 2, -2, 1]) / math.sqrt(18)
    printed, ours = paper.isoclinic_frame(entries, 1), floats(oracles.factor(reference.from_entries(entries))[1])
    differ(I4, printed=printed.T @ printed, ours=ours.T @ ours)


def test_the_printed_factorisation_fails_where_the_errata_say():
    regimes = ["def-zero", "abc-zero", "block-diagonal", "rho-zero-left", "rho-zero-right"]
    result = quick("paper", op="factor", dim=4, regime=regimes)
    assert result.grade == "F"
    assert failing(result) == set(regimes)


def test_the_printed_exp_fails_near_its_special_cases_only():
    result = quick("paper", op="exp", dim=4, regime=["delta-near", "rho-near-left", "def-zero", "abc-zero"])
    assert result.grade == "F"
    assert failing(result) == {"delta-near", "rho-near-left"}
