import math
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from helpers import cases, distance, floats
from witness import balls

from rotconform import oracles, reference
from rotconform.regimes import skew_regimes

GENERAL = [oracles.exp_series, oracles.exp_cayley_hamilton, oracles.exp_semisimple_nilpotent, oracles.exp_real_blocks]
EVERY_REGIME = [
    pytest.param(dim, regime, id=f"{dim}D-{regime.name}") for dim in (2, 3, 4, 5) for regime in skew_regimes(dim)
]
TIGHT = mpmath.mpf(10) ** -50

JORDAN = [[2, 1, 0], [0, 2, 1], [0, 0, 2]]
NILPOTENT = [[2, 2, -2], [5, 1, -3], [1, 5, -3]]
DEFECTIVE_PAIR = [[1, -2, 1, 0], [2, 1, 0, 1], [0, 0, 1, -2], [0, 0, 2, 1]]
PLAIN = [[0.5, 2, -1], [0.25, -3, 4], [1, 1, 0.1]]


def from_arb(M):
    def exact(x):
        mantissa, exponent = x.mid().man_exp()
        return mpmath.ldexp(int(mantissa), int(exponent))

    with mpmath.workprec(4000):
        return mpmath.matrix([[exact(x) for x in row] for row in M.tolist()])


def arb_exp(M):
    with flint.ctx.workprec(2500):
        return from_arb(flint.arb_mat(np.array(M, dtype=float).tolist()).exp())


def exact(M):
    return np.array([[Fraction(x) for x in row] for row in np.asarray(M).tolist()], dtype=object)


def as_mpmath(M):
    with mpmath.workprec(4000):
        return mpmath.matrix([[mpmath.mpf(x.numerator) / x.denominator for x in row] for row in M])


@pytest.mark.parametrize(("dim", "regime"), EVERY_REGIME)
def test_all_routes_agree_with_arb_to_50_digits(dim, regime):
    for k, S in enumerate(cases(regime, dim, 3)):
        true, theta = arb_exp(S), mpmath.mpf(float(min(1, reference.angle(S))))
        for route in [oracles.exp_series, *[oracles.exp_closed_form] * (dim <= 4)]:
            R = route(S, 50)
            assert distance(R, true) < TIGHT
            for i in range(dim):
                R[i, i] = true[i, i]
            assert distance(R, true) <= TIGHT * theta
        for route in [*GENERAL[1:], oracles.exp_diagonalised] * (k == 0):
            assert distance(route(S, 50), true) < TIGHT, route.__name__


@pytest.mark.parametrize("size", [1e-320, 1e-150, 1e150, 1e300])
@pytest.mark.parametrize(
    "entries", [[1, 2, 3], [1, 2, 3, 3, -2, 1], [1, 2, 3, 3, -2, 1 + 2.0**-50], [1, 2, 3, 4, 5, 6]]
)
def test_precision_follows_the_input(size, entries):
    S = reference.from_entries(np.array(entries) * size)
    for route in (oracles.exp_series, oracles.exp_closed_form):
        assert distance(route(S, 50)[0:1, 1:], arb_exp(S)[0:1, 1:]) < TIGHT * min(1, mpmath.mpf(size))


def test_the_callers_precision_is_left_alone():
    S = reference.from_entries([1, 2, 3, 4, 5, 6])
    with mpmath.workprec(20):
        results = [route(S, 50) for route in [*GENERAL, oracles.exp]]
        oracles.factor(S)
        assert mpmath.mp.prec == 20
    assert all(distance(R, arb_exp(S)) < TIGHT for R in results)


@pytest.mark.parametrize("M", [JORDAN, NILPOTENT, DEFECTIVE_PAIR, PLAIN, [[0, 1], [0, 0]], [[3]]])
@pytest.mark.parametrize("route", GENERAL)
def test_general_routes_on_defective_and_nilpotent_matrices(route, M):
    assert distance(route(M, 50), arb_exp(M)) < TIGHT


def test_cos_and_sin_series():
    with flint.ctx.workprec(400):
        true = (flint.acb_mat(PLAIN) * flint.acb(0, 1)).exp()
        assert distance(oracles.cos_series(PLAIN), from_arb(true.real)) < TIGHT
        assert distance(oracles.sin_series(PLAIN), from_arb(true.imag)) < TIGHT


def test_diagonalisation():
    assert distance(oracles.exp_diagonalised(PLAIN), arb_exp(PLAIN)) < TIGHT
    with pytest.raises(ValueError, match="not diagonalisable"):
        oracles.exp_diagonalised(JORDAN)


@pytest.mark.parametrize("M", [JORDAN, NILPOTENT, DEFECTIVE_PAIR])
def test_semisimple_plus_nilpotent_is_exact(M):
    S, N = oracles.semisimple_nilpotent(M)
    assert (S + N == exact(M)).all()
    assert (S @ N == N @ S).all()
    assert N.any()
    assert not np.linalg.matrix_power(N, len(N)).any()
    assert not oracles.semisimple_nilpotent(S)[1].any()


@pytest.mark.parametrize("M", [JORDAN, PLAIN, DEFECTIVE_PAIR])
def test_cayley_hamilton(M):
    def polynomial(coefficients):
        return sum(c * np.linalg.matrix_power(exact(M), k) for k, c in enumerate(coefficients))

    assert not polynomial(oracles.characteristic_polynomial(M)).any()
    assert (polynomial(oracles.reduce_power(M, 11)) == np.linalg.matrix_power(exact(M), 11)).all()


def test_difference_equations():
    # (t − 2)³·(t² + 1)
    coefficients, terms = [-8, 12, -14, 13, -6, 1], [1, 0, -3, 5, 2]
    solution = oracles.solve_difference_equation(coefficients, terms)
    while len(terms) < 30:
        terms.append(-sum(p * x for p, x in zip(coefficients, terms[-5:], strict=False)))
    assert distance([solution(29)], [terms[29]]) < 1e-35
    powers = [np.linalg.matrix_power(exact(JORDAN), k) for k in (0, 1, 2, 9)]
    of_matrices = oracles.solve_difference_equation(oracles.characteristic_polynomial(JORDAN), powers[:3])
    assert distance(of_matrices(9), as_mpmath(powers[3])) < 1e-40


POWERS = {
    "2D": [1.5], "3D": [1, 2, 0.5], "simple": [1, 2, 3, 0, 0, 0], "double": [1, 2, 3, 4, 5, 6],
    "isoclinic": [1, 2, 3, 3, -2, 1], "zero": [0] * 6,
}  # fmt: skip


@pytest.mark.parametrize("case", POWERS)
def test_closed_forms_of_powers(case):
    S = reference.from_entries(POWERS[case])
    for k in range(14):
        assert distance(oracles.power(S, k), as_mpmath(np.linalg.matrix_power(exact(S), k))) <= TIGHT * 10**k


@pytest.mark.parametrize("x", [Fraction(1, 10**30), Fraction(7, 10), Fraction(9)])
@pytest.mark.parametrize("j", range(4))
def test_f_and_g_are_their_series(j, x):
    terms = [x ** (4 * p + j) / math.factorial(4 * p + j) for p in range(40)]
    for function, total in ((oracles.f, sum(terms)), (oracles.g, sum(4 * p * term for p, term in enumerate(terms)))):
        true = as_mpmath([[total]])
        assert distance([function(j, x)], true) < TIGHT * true[0]


def assert_factors(S):
    (alpha, beta), P = oracles.factor(S)
    with mpmath.workprec(4000):
        B = mpmath.matrix([[0, alpha, 0, 0], [-alpha, 0, 0, 0], [0, 0, 0, beta], [0, 0, -beta, 0]])
        assert distance(P * B * P.T, S.tolist()) <= TIGHT * beta
        assert distance(P.T * P, mpmath.eye(4)) < TIGHT


@pytest.mark.parametrize(("entries", "case"), [
    ([1, 2, 3, 0, 0, 0], 132), ([1, 0, 0, 0, 0, 0], 133), ([-1, 0, 0, 0, 0, 0], 133), ([0, 0, 0, 1, 2, 3], 134),
    ([0, 0, 0, 0, 0, 1], 135), ([0, 0, 0, 0, 0, -1], 135), ([1, 1, 1, 1, 2, 1], 136), ([1, 2, 3, 4, 5, 6], 137),
    ([0.6, 0, 0, 0, 0, 0.8], 137), ([1, 2, 3, 3, -2, 1], 139), ([1, 2, 3, -3, 2, -1], 139), ([0] * 6, None),
])  # fmt: skip
def test_each_factorisation(entries, case):
    S = reference.from_entries(entries)
    assert oracles.factor_case(S) == case
    assert_factors(S)


@pytest.mark.parametrize("regime", skew_regimes(4), ids=lambda regime: regime.name)
def test_factorisations_in_every_regime(regime):
    for S in cases(regime, 4, 8):
        assert_factors(S)


@pytest.mark.parametrize(
    "regime", [regime for regime in skew_regimes(3) if regime.core], ids=lambda regime: regime.name
)
def test_derivatives_agree_with_block_exponentials(regime):
    E = reference.from_rotvec([1, -2, 0.5])
    for S in cases(regime, 3, 2):
        with flint.ctx.workprec(1500):
            ball = flint.arb_mat(S.tolist())
            assert distance(oracles.jacobian(S), from_arb(balls.right_jacobian(ball))) < TIGHT
            assert distance(oracles.jacobian(S, "left"), from_arb(balls.right_jacobian(-ball))) < TIGHT
            along = from_arb(balls.derivative(ball, flint.arb_mat(E.tolist()), ball))
            assert distance(oracles.exp_derivative(S, E), along) < 10 * TIGHT


def test_log_is_principal_near_a_half_turn():
    S = reference.from_rotvec(np.array([2, -3, 6]) * 3.1 / 7)
    R = oracles.exp(S, 70)
    assert distance(oracles.log(R), S.tolist()) < TIGHT
    assert np.allclose(floats(oracles.log_derivative(R)) @ reference.jacobian(S), np.eye(3))


@pytest.mark.parametrize(
    ("M", "cause"),
    [
        ([[0, 1], [1, 0]], "skew"),
        ([[0, 1]], "square"),
        ([[0, 1j], [-1j, 0]], "complex"),
        ([[0, math.inf], [0, 0]], "finite"),
    ],
)
def test_errors_name_the_cause(M, cause):
    with pytest.raises(ValueError, match=cause):
        oracles.exp(M)
