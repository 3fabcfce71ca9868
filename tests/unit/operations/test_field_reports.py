"""Kinds of fault from public bug reports. The reference is right on each input, and code with the mistake fails."""

import math

import numpy as np
import pytest
import witness
from planted import PLANTS, conversions, paths
from planted.plant import about, rotation

import rotconform
from rotconform import reference
from rotconform.operations.registry import usual_setup


def twist(*numbers):
    return np.block([[reference.from_rotvec(numbers[:3]), np.reshape(numbers[3:], (3, 1))], [np.zeros((1, 4))]])


def matrices(*quaternions):
    return [reference.from_quat(q) for q in quaternions]


# The arguments for the reference, the planted mistake, and a regime that meets it.
ROWS = {
    "a sign lost at a half turn": (
        [[[0, -1, 0], [-1, 0, 0], [0, 0, -1]]],
        "to-quat-3d-float64-signs-lost",
        "signed-permutation",
    ),
    "a constant under the root": ([np.eye(3)], "to-quat-3d-float64-padded-root", "zero"),
    "a small component from a root": (matrices([0.969, 0, 8.7e-16, 0.245]), "to-quat-3d-float64-roots", "zero"),
    "wrong signs at one pole": (
        [conversions.near_the_lock(0, -1)],
        "to-euler-3d-float64-wrong-at-one-pole",
        "second-lock",
    ),
    "an arcsine beyond 1": (
        [[[0, 0, 1], [0, 1, 0], [-1.0000001, 0, 0]]],
        "to-euler-3d-float32-unclamped",
        "first-lock",
    ),
    "an early gimbal branch": (
        [conversions.near_the_lock(math.radians(-0.22))],
        "to-euler-3d-float64-early-lock",
        "first-lock",
    ),
    "q and −q": ([*matrices([1, 2, 3, 4], [-1, -2, -3, -4]), 0.5], "slerp-3d-float64-never-flips", "zero"),
    "the sign of zero": (
        [*matrices([1, 0, 0, 0], [0, 1, 0, 0]), 0.3],
        "slerp-3d-float64-sign-of-zero",
        "symmetric-half-turn",
    ),
    "1 + a·b is rounding": (
        [[0, 1.1e-16, -1 + 2.2e-16], [0, 0, 1]],
        "align-3d-float64-half-way-quaternion",
        "ulps-apart",
    ),
    "the identity for opposites": ([[1, 1, 1], [-1, -1, -1]], "align-3d-float64-identity-if-opposite", "pattern"),
    "an iteration that stalls": ([[[0, 0, 1], [0, -1, 0], [1, 0, 0]]], "project-3d-float64-stalls", "signed-zeros"),
    "rank one": ([np.diag([0, 0, 3**0.5])], "project-3d-float64-drops-zero-values", "low-rank"),
    "a dropped translation": ([[[0, 0, 1], [0, 0, 2], [0, 0, 0]]], "se-exp-2d-float64-drops-the-translation", "zero"),
    "a series without factorials": ([twist(9e-6, 0, 0, 1, 2, 3)], "se-exp-3d-float64-no-factorials", "small"),
    "one tiny cutoff": ([twist(1e-8, 0, 0, 1, 2, 3)], "se-jacobian-3d-float64-one-tiny-cutoff", "tiny"),
    "NaN at zero": ([np.zeros((3, 3))], "jacobian-inverse-3d-float64-nan-at-zero", "zero"),
}


def assert_the_reference_is_right(op, dim, arguments):
    pins = {"tangent": "skew", "rotation": "quat-wxyz" if "quat" in op else "matrix", "euler": "ZYX"}
    answer = getattr(reference, op.replace("-", "_"))(*(["ZYX"] if "euler" in op else []), *arguments)
    row = np.concatenate([np.ravel(argument) for argument in arguments], dtype=float)
    assert witness.worst(usual_setup(op, dim, **pins), row.tolist(), answer.ravel().tolist())[0] < 8


@pytest.mark.parametrize("row", ROWS)
def test_the_reference_is_right_and_the_mistake_fails(row):
    arguments, name, regime = ROWS[row]
    plant = PLANTS[name]
    assert_the_reference_is_right(plant.op, plant.dim, arguments)
    # A regime's search is the same whether or not the others run, so one failing regime is a failing default run.
    assert not rotconform.grade(plant.function, **plant.options, regime=regime).passed


def test_the_wrong_scale_for_a_quaternion_that_isnt_unit():
    assert reference.from_quat([0.6, 0, -0.2, 0])[0, 0] == pytest.approx(0.8, abs=1e-15)
    assert_the_reference_is_right("from-quat", 3, [[0.6, 0, -0.2, 0]])

    def by_the_length(q):
        return conversions.by_hats(q, lambda square: 2 / np.sqrt(square))

    (result,) = rotconform.grade(by_the_length, op="from-quat", regime="not-unit").results
    assert (result.findings[0].grade, result.findings[0].verdict) == ("F", "advisory")
    assert not rotconform.grade(by_the_length, op="from-quat", regime="not-unit", extended=True).passed


def test_the_linear_shortcut_far_outside_the_ends():
    assert_the_reference_is_right("slerp", 3, [np.eye(3), rotation(about(math.pi / 60, (1, 0, 0))), 120])
    assert not rotconform.grade(paths.chords_with(linear_below=0.03), op="slerp", regime="small").passed
