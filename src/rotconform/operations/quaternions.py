"""R → q and q → R. `--rotation` gives the quaternion's order, and the other side is a matrix."""

import functools
from typing import ClassVar

import numpy as np

from .. import oracles
from ..basics.geometry import largest_entry, norm
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..forms.form import Form
from ..forms.rotations import QUATERNION, ROTATION_MATRIX, UNIT_QUATERNION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.everyday import QUATERNIONS, Everyday
from ..regimes.quaternions import matrix_regimes, quaternion_regimes
from .cases import ByCheck, Cases, Errors
from .coordinates import Coordinate, angle_coordinates, condition
from .domains import OnRotations
from .measures import gram_defect, is_rounded, orthogonality, small_angle
from .operation import Operation
from .oracle import Oracle, case_by_case
from .pasted import ACCURACY, ORTHOGONALITY, SMALL_ANGLE
from .turns import Turn, rough_log, rounded_exp

# Beyond this, | |q|² − 1 | is no rounding error, and so excuses nothing.
_NOT_UNIT = 5e-3
_OTHER_LENGTH = 0.63


class ToQuaternion(OnRotations):
    name = "to-quat"
    takes: ClassVar = {"R": ROTATION_MATRIX}
    gives = (UNIT_QUATERNION,)
    dims = range(3, 4)
    choices: ClassVar = {"transposed": (False, True)}
    gating = ("backward-error",)
    strict = ("small-angle",)
    compared = "R(q)"
    by_residual = True
    pasted: ClassVar = {"backward-error": ACCURACY, "small-angle": SMALL_ANGLE}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return matrix_regimes()

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,), (R,) = self.answered(cases.setup, answers), cases.values
        defect, error = gram_defect(R, oracle), actual.minus(R)
        errors: ByCheck = {
            "backward-error": (largest_entry(error), np.maximum(cases.setup.precision.epsilon, largest_entry(defect))),
            "small-angle": small_angle(cases, error, is_rounded(cases, defect)),
        }
        return Errors(errors, actual, R)


class FromQuaternion(Operation):
    name = "from-quat"
    takes: ClassVar = {"q": QUATERNION}
    gives = (ROTATION_MATRIX,)
    dims = range(3, 4)
    choices: ClassVar = {"transposed": (False, True)}
    gating = ("accuracy",)
    strict = ("small-angle", "orthogonality")
    compared = "R"
    pasted: ClassVar = {"accuracy": ACCURACY, "small-angle": SMALL_ANGLE, "orthogonality": ORTHOGONALITY}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return quaternion_regimes()

    def everyday(self, setup: Setup) -> Everyday:
        return QUATERNIONS

    def turn(self, setup: Setup) -> Turn:
        return _OF_A_QUATERNION

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return _coordinates()

    def angles(self, values: Values) -> Array:
        return np.asarray(2 * np.arctan2(norm(values[0].T[1:]), np.abs(values[0][:, 0]))[None])

    def held(self, cases: Cases, errors: Errors) -> tuple[list[tuple[Form, Array]], list[tuple[Form, Array]]]:
        (given,), (answer,) = self.inputs(cases.setup), self.outputs(cases.setup)
        return [(given, errors.expected.hi)], [(answer, errors.expected.hi)]

    def may_refuse(self, cases: Cases) -> Array:
        return np.asarray(super().may_refuse(cases) | _is_not_unit(cases))

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,), epsilon = self.answered(cases.setup, answers), cases.setup.precision.epsilon
        expected = oracle.either(fast.from_quat, case_by_case(oracles.from_quat, 3, 3))(cases.values[0])
        defect, error = np.abs(fast.squared_length(cases.values[0]).minus(DD(np.ones(1)))), actual.minus(expected)
        u = np.where(defect < _NOT_UNIT, np.maximum(epsilon, defect), epsilon)
        relative_error, relative_unit = small_angle(cases, error)
        errors: ByCheck = {
            "accuracy": (largest_entry(error), u),
            "small-angle": (relative_error, relative_unit * (u / epsilon)),
            "orthogonality": (orthogonality(actual, oracle), u),
        }
        return Errors(errors, actual, expected)


def _is_not_unit(cases: Cases) -> Array:
    return np.asarray(~(np.abs(norm(cases.plain[0].T) ** 2 - 1) < _NOT_UNIT))


def _with_turn(values: Values, S: Array) -> Values:
    q = fast.matrix_to_quaternion(DD(rounded_exp(S))).rounded()
    length = norm(values[0].T)[:, None] if values else np.ones(1)
    return (q * np.where(np.abs(length**2 - 1) < _NOT_UNIT, 1.0, length),)


def _with_length(values: Values, other: Array) -> Values:
    return (values[0] * (np.where(other, _OTHER_LENGTH, 1.0) / norm(values[0].T))[:, None],)


_OF_A_QUATERNION = Turn(lambda values: rough_log(fast.from_quat(DD(values[0])).hi), _with_turn, principal=True)


@functools.cache
def _coordinates() -> tuple[Coordinate, ...]:
    not_unit = condition("not-unit", "where |q| isn't 1", _is_not_unit, _with_length)
    return (*angle_coordinates(_OF_A_QUATERNION, 3), not_unit)
