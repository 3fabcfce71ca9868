"""Each check and each law has an input on which it fails, with the ratio that its definition gives."""

import numpy as np
import pytest
from helpers import EPSILON, floats, quick, regime_of
from planted import parts
from planted.plant import about, rotation, turning

from rotconform import oracles, reference
from rotconform.basics.grades import LIMIT, grade_of
from rotconform.basics.precision import PRECISIONS
from rotconform.basics.protocol import Answers
from rotconform.forms.conventions import Conventions, Setup
from rotconform.operations.cases import NOT_APPLICABLE
from rotconform.operations.laws import LAWS
from rotconform.operations.oracle import EXACT, FAST
from rotconform.operations.registry import OPERATIONS
from rotconform.operations.trial import check

ONE_ENTRY = np.array([[0, 1, 0], [0, 0, 0], [0, 0, 0]])


@pytest.fixture(params=[FAST, EXACT], ids=["fast", "exact"])
def ratios(request):
    def measure(op, given, *answer, **conventions):
        setup = Setup(op, len(given), "float64", Conventions(**conventions))
        rows = OPERATIONS[op].encode(setup, (np.array([given], dtype=float),))[:1]
        answers = np.concatenate([np.ravel(part) for part in answer])[None]
        trial = check(OPERATIONS[op].cases(setup, rows), Answers(answers), request.param)
        return {name: float(values[0]) for name, values in trial.ratios.items()}

    return measure


def near(ratio):
    return pytest.approx(ratio, abs=3)


def test_accuracy_scales_with_theta(ratios):
    for theta, expected in ((0.5, 1000), (10, 100)):
        S = about(theta)
        assert ratios("exp", S, rotation(S))["accuracy"] <= 0.5
        assert ratios("exp", S, rotation(S) + 1000 * EPSILON * ONE_ENTRY)["accuracy"] == near(expected)


def test_small_angle_is_relative_to_theta(ratios):
    S = about(1e-10)
    found = ratios("exp", S, rotation(S) + 1e-7 * EPSILON * ONE_ENTRY)
    assert (found["accuracy"], found["small-angle"]) == (near(0), near(1000))
    assert ratios("exp", about(2), rotation(about(2)))["small-angle"] == NOT_APPLICABLE


def test_orthogonality_and_determinant(ratios):
    S = about(90)
    found = ratios("exp", S, rotation(S) * (1 + 500 * EPSILON))
    assert found["accuracy"] < LIMIT
    assert (found["orthogonality"], found["determinant"]) == (near(1000), near(500))
    assert ratios("exp", about(1e20), np.diag([1, 1, -1]))["determinant"] == pytest.approx(2 / (3 * EPSILON))


def test_accuracy_is_not_applicable_where_it_cannot_fail(ratios):
    assert ratios("exp", about(1e20), np.eye(3))["accuracy"] == NOT_APPLICABLE
    assert ratios("exp", about(1e15), np.eye(3) * 1e9)["accuracy"] > LIMIT
    assert regime_of(quick(reference.exp, dim=3, regime="huge"), "huge").ratios["accuracy"] is None


@pytest.mark.parametrize("op", ["exp", "log", "factor", "jacobian"])
def test_an_answer_near_overflow_fails(ratios, op):
    size = 10 if op == "factor" else 9
    given = rotation(about(1)) if op == "log" else about(1)
    assert ratios(op, given, np.arange(size) * 1e307)[OPERATIONS[op].gating[0]] > 1e15


def test_a_quaternion_of_the_wrong_length_shows(ratios):
    q = parts.quaternion(np.array([0.0, 0, 0.5]))
    S = reference.from_rotvec([0, 0, 0.5])
    assert ratios("exp", S, -q, rotation="quat-wxyz")["accuracy"] < 2
    assert ratios("exp", S, q * (1 + 500 * EPSILON), rotation="quat-wxyz")["accuracy"] == near(1000)


def test_log_checks(ratios):
    S, small = about(0.5, (0, 0, 1)), about(1e-10, (0, 0, 1))
    assert ratios("log", rotation(S), S * (1 + 2000 * EPSILON))["backward-error"] == near(1000 * np.cos(0.5))
    assert ratios("log", rotation(S), S + 1000 * EPSILON * np.eye(3))["skewness"] == near(1000)
    assert ratios("log", rotation(small), small * (1 + 1000 * EPSILON))["small-angle"] == near(1000)
    other = about(0.5 - 2 * np.pi, (0, 0, 1))
    assert ratios("log", rotation(S), other)["branch"] > 1e15
    allowed = ratios("log", rotation(S), other, any_branch=True)
    assert (allowed["branch"], allowed["backward-error"]) == (NOT_APPLICABLE, near(0))


@pytest.mark.parametrize("dim", [2, 3, 4, 7])
def test_the_branch_is_measured_to_rounding(ratios, dim):
    for excess in (20, 60):
        S = turning(dim, np.pi * (1 + excess * EPSILON))
        assert ratios("log", rotation(S), S)["branch"] == near(excess)


def test_factor_checks(ratios):
    S = turning(4, 3, 4, mixed=False)
    angles, P = reference.factor(S)
    assert ratios("factor", S, np.add(angles, [5000 * EPSILON, 0]), P)["residual"] == near(1000)
    assert ratios("factor", S, angles, P * (1 + 500 * EPSILON))["orthogonality"] == near(1000)
    swapped = ratios("factor", S, angles[::-1], np.roll(P, 2, axis=1))
    assert swapped["residual"] < 2 < LIMIT < swapped["order"]
    assert ratios("factor", S, angles * [-1, 1], P * [-1, 1, 1, 1])["order"] > LIMIT


def test_jacobian_checks(ratios):
    S = about(1e-3)
    J = floats(oracles.jacobian(S))
    assert max(ratios("jacobian", S, J).values()) < 1
    assert ratios("jacobian", S, J, side="left")["accuracy"] > 1e12
    assert ratios("jacobian", S, J + EPSILON * ONE_ENTRY)["small-angle"] == near(1000)


def test_a_silent_zero_derivative_fails_except_at_the_cut(ratios):
    generators = np.stack([reference.from_rotvec(axis).ravel() for axis in np.eye(3)], axis=1)
    assert ratios("exp-grad", about(0), np.eye(3), generators, tangent="rotvec")["derivative"] < 0.01
    assert ratios("exp-grad", about(0), np.eye(3), 0 * generators, tangent="rotvec")["derivative"] == pytest.approx(
        1 / EPSILON
    )
    zeros = np.zeros(3 + 27)
    assert ratios("log-grad", rotation(about(np.pi - 1e-9)), zeros, tangent="rotvec")["derivative"] > 1e14
    assert ratios("log-grad", np.diag([1, -1, -1]), zeros, tangent="rotvec")["derivative"] == NOT_APPLICABLE


@pytest.mark.parametrize(("gating", "strict", "dtype", "grade"), [
    (32, 32, "float64", "A"), (32, 32.1, "float64", "B"), (32.1, 0, "float64", "C"), (2**26, 0, "float64", "C"),
    (2**26 + 1, 0, "float64", "F"), (2896, 0, "float32", "C"), (2897, 0, "float32", "F"), (np.inf, 0, "float32", "F"),
])  # fmt: skip
def test_the_grading_rule(gating, strict, dtype, grade):
    assert grade_of(gating, strict, PRECISIONS[dtype]) == grade


def test_a_clean_refusal_is_right_for_noisy_input_only():
    def refusing_above(limit):
        def log(R):
            if np.abs(R.T @ R - np.eye(3)).max() > limit:
                raise ValueError("not a rotation")
            return parts.log(R)

        return quick(log, op="log", dim=3, regime=["noisy", "drifted"], extended=True)

    assert refusing_above(1e-10).passed
    assert regime_of(refusing_above(1.5 * EPSILON), "drifted").faults == ["exception"]


def test_a_complex_log_fails():
    result = quick(lambda R: reference.log(R) + 1e-17j, op="log", dim=3, regime="ordinary")
    assert result.regimes[0].faults == ["complex"]


@pytest.mark.parametrize("name", LAWS)
def test_each_law_can_fail(name):
    law = LAWS[name]
    dim = (law.dims or [4])[0]
    S = turning(dim, 1.0)

    def ratio(function):
        return law.ratio(function, PRECISIONS["float64"], S, 0.25, 0.375)

    assert ratio(reference.exp) < 2
    assert ratio(lambda S: reference.exp(S) + 1e-11 * np.tri(dim)) > LIMIT
