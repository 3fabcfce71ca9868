"""R → q and q → R. `--rotation` says how q is written, and the other side is a matrix.

In 4D, q is a pair of quaternions or a rotor. Those come at unit length only, so their value is the rotation itself.
"""

import functools

import numpy as np

from .. import oracles
from ..basics.geometry import largest_entry, norm
from ..basics.precision import PRECISIONS, Array, Values
from ..forms.conventions import LAID_OUT, Setup
from ..forms.rotations import QUATERNION, ROTATION_MATRIX, UNIT_QUATERNION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes.everyday import QUATERNIONS
from ..regimes.quaternions import matrix_regimes, quaternion_regimes
from .cases import Answered, ByCheck, Cases, Errors
from .checks import (
    ACCURACY,
    BACKWARD_ERROR,
    DRIFT,
    SMALL_ANGLE,
    gram_defect,
    is_rounded,
    off_orthogonal,
    orthogonality,
    small_angle,
    the_input,
)
from .coordinates import Coordinate, Turn, angle_coordinates, condition, rough_log, rounded_exp
from .domains import ON_ROTATIONS, Domain
from .hints import MATRIX_TERMS, Hints, Term
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case

_OTHER_LENGTH = 0.63
_NOT_UNIT = PRECISIONS["float64"].not_unit


def _errors_to_quaternion(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    actual = answer.value
    (R,) = cases.values
    defect = gram_defect(R, oracle)
    error = actual.minus(R)
    errors: ByCheck = {
        "backward-error": (largest_entry(error), np.maximum(cases.setup.precision.epsilon, largest_entry(defect))),
        "small-angle": small_angle(cases, error, is_rounded(cases, defect)),
    }
    return Errors(errors, actual, R)


def _errors_from_quaternion(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    actual = answer.value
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
    return R, np.where(defect < cases.setup.precision.not_unit, np.maximum(epsilon, defect), epsilon)


def _is_not_unit(cases: Cases) -> Array:
    return np.asarray(~(np.abs(norm(cases.plain[0].T) ** 2 - 1) < cases.setup.precision.not_unit))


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


_ON_MATRICES = ON_ROTATIONS.but(takes={"R": ROTATION_MATRIX}, regimes=lambda setup: matrix_regimes(setup.dim))
_ON_PAIRS_OR_ROTORS = _ON_MATRICES.but(takes={"q": QUATERNION})
_ON_QUATERNIONS = Domain(
    takes={"q": QUATERNION},
    regimes=lambda setup: quaternion_regimes(),
    everyday=QUATERNIONS,
    angles=lambda values: 2 * np.arctan2(norm(values[0].T[1:]), np.abs(values[0][:, 0]))[None],
    turn=_OF_A_QUATERNION,
    coordinates=lambda setup: _coordinates(),
    may_refuse=_is_not_unit,
)
FROM_QUAT = Operation(
    name="from-quat",
    domain=_ON_QUATERNIONS,
    domain_for=lambda setup: _ON_QUATERNIONS if _is_one_quaternion(setup) else _ON_PAIRS_OR_ROTORS,
    gives=(ROTATION_MATRIX,),
    dims=range(3, 5),
    choices={"transposed": (False, True)},
    checks=(ACCURACY, SMALL_ANGLE, DRIFT),
    truth=lambda cases, oracle: _rotation_and_u(cases, oracle)[0],
    errors=_errors_from_quaternion,
    wording=Wording("R"),
    hints=Hints(
        named=r"quat\w* ?(to|2) ?(rot|mat|dcm)|from ?quat",
        converts=((Term.QUATERNION,), MATRIX_TERMS),
        is_like_a_getter=True,
    ),
)
TO_QUAT = Operation(
    name="to-quat",
    domain=_ON_MATRICES,
    gives=(UNIT_QUATERNION,),
    dims=range(3, 5),
    choices={"transposed": (False, True)},
    checks=(BACKWARD_ERROR, SMALL_ANGLE),
    truth=the_input,
    errors=_errors_to_quaternion,
    by_residual=True,
    wording=Wording("R(q)", "q"),
    hints=Hints(
        named=r"(to|2|as) ?quat|quat\w* from ?(rot|mat|dcm)",
        converts=(MATRIX_TERMS, (Term.QUATERNION,)),
        inverse=FROM_QUAT.name,
        is_like_a_getter=True,
    ),
)
