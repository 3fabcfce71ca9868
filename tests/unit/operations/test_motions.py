"""Rigid motions, and the other Jacobians."""

import math

import flint
import numpy as np
import pytest
from helpers import EPSILON, quick
from planted import motions, parts

import rotconform
from rotconform import GradingError, reference
from rotconform.options.options import Options
from rotconform.probing.probe import probe
from rotconform.targets.connection import InProcess

exp, log, slope = motions.exp_with(), motions.log_with(), motions.slope_with()


def swapped(xi):
    return np.roll(xi, 3, axis=-1)


def as_a_pair(xi):
    return parts.quaternion(xi[:3]), exp(xi)[:3, 3]


@pytest.mark.parametrize(("function", "op", "conventions"), [
    (exp, "se-exp", {"tangent": "twist-wv", "pose": "homogeneous", "calls": "both"}),
    (lambda xi: exp(swapped(xi))[..., :3, :], "se-exp", {"tangent": "twist-vw", "pose": "top-rows"}),
    (reference.se_exp, "se-exp", {"tangent": "skew"}),
    (motions.exp_as_a_row, "se-exp", {"pose": "t-quat", "rotation": "quat-wxyz"}),
    (as_a_pair, "se-exp", {"pose": "pair", "rotation": "quat-wxyz"}),
    (lambda xi: np.concatenate(as_a_pair(xi)), "se-exp", {"pose": "quat-t"}),
    (motions.log_by_solving, "se-log", {"pose": "pair", "rotation": "matrix", "tangent": "twist-vw"}),
    (slope, "se-jacobian", {"side": "left", "blocks": "wv"}),
    (lambda xi: np.roll(slope(-swapped(xi)), 3, (-2, -1)), "se-jacobian", {"side": "right", "blocks": "vw"}),
    (lambda w: motions.jacobian_inverse(-w), "jacobian-inverse", {"side": "right", "tangent": "rotvec"}),
])  # fmt: skip
def test_conventions_need_no_flags(function, op, conventions):
    found = probe(InProcess(function), "it", op, None, Options(dim=(3,)))[0].setup.conventions
    assert {name: getattr(found, name) for name in conventions} == conventions


@pytest.mark.parametrize(("function", "op"), [
    (lambda xi: motions.pose(parts.rodrigues(xi[..., :3]), xi[..., 3:]), "se-exp"),
    (lambda T: np.append(parts.log(T[:3, :3]), T[:3, 3]), "se-log"),
])  # fmt: skip
def test_a_pseudo_exp_is_a_different_function(function, op):
    with pytest.raises(GradingError, match=r"a pseudo-.* copies .* different function"):
        rotconform.grade(function, op=op, dim=3, tangent="twist-wv")


@pytest.mark.parametrize(("function", "op", "check"), [
    (lambda xi: exp(xi) + np.diag([0, 0, 0, 1e-12]), "se-exp", "last-row"),
    (lambda T: reference.se_log(T) + np.diag([0, 0, 0, 1e-12]), "se-log", "last-row"),
    (lambda T: reference.se_log(T) + np.diag([1e-12, 0, 0, 0]), "se-log", "skewness"),
    (motions.log_with(spin=lambda R: parts.quaternion_log(parts.shepperd(R), -1)), "se-log", "branch"),
    (lambda xi: slope(xi) + 1e-12 * np.eye(6, k=3), "se-jacobian", "accuracy"),
])  # fmt: skip
def test_each_check_can_fail(function, op, check):
    result = quick(function, op=op, dim=3, regime="ordinary", cases=300)
    assert result.regimes[0].ratios[check] > 32


@pytest.mark.parametrize("order", range(6))
def test_each_coefficient_is_within_a_few_ulps_of_its_series(order):
    angles = [0.0, 1e-300, *np.geomspace(1e-9, 300, 300), *range(1, 7), *(k * math.pi for k in range(1, 5))]
    with flint.ctx.workprec(1200):
        for theta, found in zip(angles, reference.coefficient(order, angles), strict=True):
            true = flint.arb(-(flint.arb(theta) ** 2) / 4).hypgeom(
                [1], [flint.arb(order + 1) / 2, flint.arb(order + 2) / 2]
            )
            assert abs(float(found * math.factorial(order) / true - 1)) < 4 * EPSILON, theta


@pytest.mark.parametrize("dim", [5, 6, 7, 8])
def test_the_log_handles_half_turns_and_repeated_angles_in_any_dimension(dim):
    regimes = ["symmetric-half-turn", "repeated-angles", "clustered-angles-tiny", "below-half-turn"]
    assert quick(reference.log, op="log", dim=dim, regime=regimes).grade == "A"


@pytest.mark.parametrize(("call", "message"), [
    (lambda: reference.se_exp(np.eye(4)), "last row"),
    (lambda: reference.se_exp(np.zeros((5, 5))), "3×3 for 2D or 4×4"),
    (lambda: reference.se_log(np.diag([1, 1, -1, 1])), "reflection"),
    (lambda: reference.se_jacobian(np.zeros((3, 3))), "3D"),
    (lambda: reference.se_jacobian_inverse(np.zeros((4, 4)), "up"), "side"),
    (lambda: reference.jacobian_inverse(reference.from_rotvec([7, 0, 0])), "θ < 2π"),
    (lambda: reference.coefficient(6, 1.0), "order"),
])  # fmt: skip
def test_bad_input_to_the_reference(call, message):
    with pytest.raises(ValueError, match=message):
        call()
