"""Euler angles → a rotation, and back. Each of the 24 sequences is a result of its own."""

import math
from typing import ClassVar

import numpy as np

from .. import oracles
from ..basics.geometry import generic_skews, largest_entry, norm
from ..basics.precision import Array, Values
from ..forms.arrays import EULER_ANGLES
from ..forms.conventions import Setup
from ..forms.rotations import ANY_ROTATION
from ..forms.tangents import PI_SOURCE
from ..oracles import fast
from ..oracles._sequences import SEQUENCES, factors_of
from ..oracles.fast import DD
from ..regimes import Regime, euler
from ..regimes.everyday import ANGLES, Everyday, euler_rotations
from .cases import NOT_APPLICABLE, ByCheck, Cases, Errors
from .coordinates import Coordinate
from .domains import OnRotations
from .euler_coordinates import OF_ANGLES, of_a_rotation, of_angles
from .measures import accuracy, gram_defect, is_rounded, off_diagonal, orthogonality, small_angle, unit_axis
from .operation import Operation
from .oracle import Oracle, case_by_case
from .pasted import ACCURACY, EVERYWHERE, EXPECTED, OFF_DIAGONAL, ORTHOGONALITY, SMALL_ANGLE, UNIT_AXIS, Pasted
from .turns import Turn, rounded_exp

_CHOICES = {"euler": SEQUENCES, "degrees": (False, True), "transposed": (False, True)}
# No angle is this large. The cap keeps a wild answer inside the fast oracle's domain.
_ABSURD = 1e9
_ROTATION_OF_E = (
    "e, actual = decode(answer), exact(np.eye(3))",
    "for axis, place in {factors}:",
    "    actual = actual @ exp(np.cross(np.eye(3, dtype=int), np.eye(3, dtype=int)[axis]) * e[place])",
    EXPECTED,
)


def _sequence(setup: Setup) -> str:
    assert setup.conventions.euler
    return setup.conventions.euler


def _rotations(setup: Setup, angles: DD, oracle: Oracle) -> DD:
    sequence = _sequence(setup)
    exact = case_by_case(lambda e, digits: oracles.from_euler(sequence, e, digits), 3, 3)
    return oracle.either(lambda e: fast.from_euler(sequence, e), exact)(angles)


class FromEuler(Operation):
    name = "from-euler"
    takes: ClassVar = {"e": EULER_ANGLES}
    gives = (ANY_ROTATION,)
    dims = range(3, 4)
    choices: ClassVar = _CHOICES
    gating = ("accuracy",)
    strict = ("small-angle", "orthogonality", "unit-axis")
    compared = "R"
    axes = None
    pasted: ClassVar = {
        "accuracy": ACCURACY,
        "small-angle": SMALL_ANGLE,
        "orthogonality": ORTHOGONALITY,
        "unit-axis": UNIT_AXIS,
    }

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return euler.angle_regimes(_sequence(setup))

    def everyday(self, setup: Setup) -> Everyday:
        return ANGLES

    def turn(self, setup: Setup) -> Turn:
        return OF_ANGLES

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return of_angles(_sequence(setup))

    def angles(self, values: Values) -> Array:
        return norm(values[0].T)[None]

    def probes(self, setup: Setup, angles: Array) -> Values:
        # Small angles look alike in every sequence.
        return (np.stack([0.5 + 0.9 * angles, 1.2 - 0.25 * angles, -0.4 - 0.6 * angles], axis=1),)

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,) = self.answered(cases.setup, answers)
        expected = _rotations(cases.setup, cases.values[0].scaled(cases.decidable[:, None]), oracle)
        error = actual.minus(expected)
        errors: ByCheck = {
            "accuracy": accuracy(cases, error, actual),
            "small-angle": small_angle(cases, error),
            "orthogonality": (orthogonality(actual, oracle), cases.setup.precision.epsilon),
            "unit-axis": unit_axis(self.outputs(cases.setup)[0], answers, cases.setup.precision.epsilon),
        }
        return Errors(errors, actual, expected)


class ToEuler(OnRotations):
    name = "to-euler"
    takes: ClassVar = {"R": ANY_ROTATION}
    gives = (EULER_ANGLES,)
    dims = range(3, 4)
    choices: ClassVar = _CHOICES
    gating = ("backward-error", "range")
    strict = ("small-angle",)
    compared = "R(e)"
    by_residual = True
    axes = None
    pasted: ClassVar = {
        "backward-error": Pasted(_ROTATION_OF_E, EVERYWHERE),
        "range": Pasted(("e = decode(answer)",), f"np.abs(e).max() - 2 * {PI_SOURCE}"),
        "small-angle": Pasted(_ROTATION_OF_E, OFF_DIAGONAL),
    }

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return euler.matrix_regimes(_sequence(setup))

    def everyday(self, setup: Setup) -> Everyday:
        return euler_rotations(_sequence(setup))

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return of_a_rotation(_sequence(setup), setup.dtype)

    def probes(self, setup: Setup, angles: Array) -> Values:
        # Small rotations look alike in every sequence, and are near gimbal lock in half of them.
        return (rounded_exp(generic_skews(3, 1 + angles / 2)),)

    def pasted_facts(self, setup: Setup, row: Array) -> dict[str, object]:
        return {"factors": factors_of(_sequence(setup))}

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (e,) = self.answered(cases.setup, answers)
        (R,) = cases.values
        precision = cases.setup.precision
        actual = _rotations(cases.setup, e.scaled(1.0 * (np.abs(e.hi) < _ABSURD)), oracle)
        defect, error = gram_defect(R, oracle), actual.minus(R)
        u, size = np.maximum(precision.epsilon, largest_entry(defect)), norm(e.hi.T.clip(-math.tau, math.tau))
        # Where the first axis is the last, a small rotation has large angles that cancel, each rounded at its own size.
        relative_unit = np.maximum(cases.relative_unit, precision.epsilon * size)
        small = is_rounded(cases, defect) & (cases.theta < 1)
        errors: ByCheck = {
            "backward-error": (largest_entry(error), u * np.maximum(1, size)),
            "range": (np.maximum(0, largest_entry(e.hi) - math.tau), math.tau * u),
            "small-angle": (np.where(small, off_diagonal(error), NOT_APPLICABLE), relative_unit),
        }
        return Errors(errors, actual, R)
