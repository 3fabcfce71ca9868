"""R → q and q → R. `--rotation` says how q is written, and the other side is a matrix.

In 4D, q is a pair of quaternions or a rotor. Those come at unit length only, so their value is the rotation itself.
"""

import functools
from typing import ClassVar

import numpy as np

from .. import oracles
from ..basics.geometry import largest_entry, norm, rotation_angles
from ..basics.precision import Array, Values
from ..forms.conventions import LAID_OUT, Setup
from ..forms.form import Form
from ..forms.rotations import QUATERNION, ROTATION_MATRIX, UNIT_QUATERNION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.everyday import QUATERNIONS, ROTATIONS, Everyday
from ..regimes.quaternions import matrix_regimes, quaternion_regimes
from .cases import ByCheck, Cases, Errors
from .coordinates import Coordinate, angle_coordinates, condition
from .domains import OnRotations
from .measures import NOT_UNIT, gram_defect, is_rounded, off_orthogonal, orthogonality, small_angle
from .operation import Operation
from .oracle import Oracle, case_by_case
from .pasted import ACCURACY, ORTHOGONALITY, SMALL_ANGLE
from .turns import OF_A_ROTATION, Turn, rough_log, rounded_exp

_OTHER_LENGTH = 0.63


class ToQuaternion(OnRotations):
    name = "to-quat"
    takes: ClassVar = {"R": ROTATION_MATRIX}
    gives = (UNIT_QUATERNION,)
    dims = range(3, 5)
    choices: ClassVar = {"transposed": (False, True)}
    gating = ("backward-error",)
    strict = ("small-angle",)
    compared = "R(q)"
    by_residual = True
    pasted: ClassVar = {"backward-error": ACCURACY, "small-angle": SMALL_ANGLE}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return matrix_regimes(setup.dim)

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
    dims = range(3, 5)
    choices: ClassVar = {"transposed": (False, True)}
    gating = ("accuracy",)
    strict = ("small-angle", "orthogonality")
    compared = "R"
    pasted: ClassVar = {"accuracy": ACCURACY, "small-angle": SMALL_ANGLE, "orthogonality": ORTHOGONALITY}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return quaternion_regimes() if _is_one_quaternion(setup) else matrix_regimes(setup.dim)

    def everyday(self, setup: Setup) -> Everyday:
        return QUATERNIONS if _is_one_quaternion(setup) else ROTATIONS

    def turn(self, setup: Setup) -> Turn:
        return _OF_A_QUATERNION if _is_one_quaternion(setup) else OF_A_ROTATION

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return _coordinates() if _is_one_quaternion(setup) else super().coordinates(setup)

    def angles(self, values: Values) -> Array:
        if values[0].ndim == 3:
            return rotation_angles(values[0])
        return np.asarray(2 * np.arctan2(norm(values[0].T[1:]), np.abs(values[0][:, 0]))[None])

    def held(self, cases: Cases, errors: Errors) -> tuple[list[tuple[Form, Array]], list[tuple[Form, Array]]]:
        (given,), (answer,) = self.inputs(cases.setup), self.outputs(cases.setup)
        return [(given, errors.expected.hi)], [(answer, errors.expected.hi)]

    def may_refuse(self, cases: Cases) -> Array:
        return np.asarray(super().may_refuse(cases) | _is_not_unit(cases))

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,) = self.answered(cases.setup, answers)
        epsilon = cases.setup.precision.epsilon
        expected, u = _rotation_and_u(cases, oracle)
        error = actual.minus(expected)
        relative_error, relative_unit = small_angle(cases, error)
        errors: ByCheck = {
            "accuracy": (largest_entry(error), u),
            "small-angle": (relative_error, relative_unit * (u / epsilon)),
            "orthogonality": (orthogonality(actual, oracle), u),
        }
        return Errors(errors, actual, expected)


def _is_one_quaternion(setup: Setup) -> bool:
    return setup.conventions.rotation not in LAID_OUT


def _rotation_and_u(cases: Cases, oracle: Oracle) -> tuple[DD, Array]:
    (given,) = cases.values
    if not _is_one_quaternion(cases.setup):
        return given, off_orthogonal(cases, oracle, 0)
    epsilon = cases.setup.precision.epsilon
    defect = np.abs(fast.squared_length(given).minus(DD(np.ones(1))))
    R = oracle.either(fast.from_quat, case_by_case(oracles.from_quat, 3, 3))(given)
    return R, np.where(defect < NOT_UNIT, np.maximum(epsilon, defect), epsilon)


def _is_not_unit(cases: Cases) -> Array:
    if not _is_one_quaternion(cases.setup):
        return np.zeros(len(cases), dtype=bool)
    return np.asarray(~(np.abs(norm(cases.plain[0].T) ** 2 - 1) < NOT_UNIT))


def _with_turn(values: Values, S: Array) -> Values:
    q = fast.matrix_to_quaternion(DD(rounded_exp(S))).rounded()
    length = norm(values[0].T)[:, None] if values else np.ones(1)
    return (q * np.where(np.abs(length**2 - 1) < NOT_UNIT, 1.0, length),)


def _with_length(values: Values, other: Array) -> Values:
    return (values[0] * (np.where(other, _OTHER_LENGTH, 1.0) / norm(values[0].T))[:, None],)


_OF_A_QUATERNION = Turn(lambda values: rough_log(fast.from_quat(DD(values[0])).hi), _with_turn, principal=True)


@functools.cache
def _coordinates() -> tuple[Coordinate, ...]:
    not_unit = condition("not-unit", "where |q| isn't 1", _is_not_unit, _with_length)
    return (*angle_coordinates(_OF_A_QUATERNION, 3), not_unit)
