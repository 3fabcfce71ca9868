"""(a, b) → a rotation that takes the direction of a to that of b."""

import dataclasses
import functools
import math

import numpy as np

from .. import oracles, reference
from ..basics.geometry import generic_skews, largest_entry, norm
from ..basics.precision import Array, Values
from ..forms.arrays import DIRECTION
from ..forms.rotations import ANY_ROTATION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes.draws import normalised
from ..regimes.everyday import VECTORS
from ..regimes.pairs import apart, vector_regimes
from .cases import Answered, ByCheck, Cases, Errors
from .checks import (
    ACCURACY,
    DECODED,
    NO_MIRROR,
    ORTHOGONALITY,
    UNIT_AXIS,
    Check,
    Pasted,
    mirrors,
    orthogonality,
    unit_axis,
)
from .coordinates import Coordinate, Turn, angle_coordinates, condition
from .domains import Domain
from .hints import Hints, Term
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case
from .smoothness import Conditioning, Smoothness, side_by_side

_NOT_UNIT = 1e-2
# Beyond this angle, a failure is told by its distance from opposite.
_NEARLY_OPPOSITE = 2.9
_OTHER_LENGTHS = (0.43, 2.9)
_UNIT_VECTORS = (DECODED, "a, b = (v / (v @ v).sqrt() for v in {given}.reshape(2, 3))")
_VECTOR_PART = (
    "trace, twist = np.trace(actual), (actual - actual.T)[[2, 0, 1], [1, 2, 0]]",
    "rows = np.vstack([[1 + trace, *twist], np.c_[twist, actual + actual.T + (1 - trace) * np.eye(3, dtype=int)]])",
    "q = rows[rows.diagonal().argmax()] / (2 * rows.diagonal().max().sqrt())",
)


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    R = answer.value
    epsilon = cases.setup.precision.epsilon
    a, b = map(oracle.either(fast.direction, case_by_case(oracles.direction, 3, 1)), cases.values)
    turned = oracle.matmul(R, a)
    twist = oracle.matmul(fast.matrix_to_quaternion(R)[:, None, 1:], a + b)
    errors: ByCheck = {
        "accuracy": (largest_entry(turned.minus(b)), epsilon),
        "orthogonality": (orthogonality(R, oracle), epsilon),
        "determinant": (mirrors(R), epsilon),
        "shortest": (largest_entry(twist.hi) / 2, epsilon),
        "unit-axis": unit_axis(answer, epsilon),
    }
    return Errors(errors, turned, b)


def _conditioning(cases: Cases, order: int) -> Conditioning:
    a, b = (normalised(value.T) for value in cases.plain)
    clearance = norm(a + b)
    reach = np.minimum(1, clearance)
    return Conditioning(1 / reach**order, clearance=clearance, reach=reach)


def _sides(start: Cases, moved: Cases, answer: Answered, oracle: Oracle) -> tuple[DD, DD]:
    R = answer.value
    a, b = map(oracle.either(fast.direction, case_by_case(oracles.direction, 3, 1)), moved.values)
    actual = side_by_side(oracle.by_entries(R, a), oracle.by_entries(R.T, R))
    return actual, side_by_side(b, DD(np.tile(np.eye(3), (len(R), 1, 1))))


def _between(values: Values) -> Array:
    a, b = (normalised(value.T) for value in values)
    return np.asarray(2 * np.arctan2(norm(a - b), norm(a + b)))


def _is_not_unit(vectors: Array) -> Array:
    return np.asarray(np.abs(norm(vectors.T) - 1) > _NOT_UNIT)


def _with_turn(values: Values, S: Array) -> Values:
    rotvec = S[:, [2, 0, 1], [1, 2, 0]].T
    old_a, old_b = values or (generic_skews(3, np.ones(len(S)))[:, [0, 1, 2], [1, 2, 0]],) * 2
    a = normalised(np.where(rotvec.any(axis=0), rotvec, old_a.T))
    b = apart(a, normalised(old_b.T), np.minimum(norm(rotvec), math.pi))
    lengths = [np.where(_is_not_unit(old), norm(old.T), 1.0) for old in (old_a, old_b)]
    return (a * lengths[0]).T, (b * lengths[1]).T


# Its angle is the one between the vectors. Its axis is a, since what goes wrong at ±a depends on which way that points.
_BETWEEN_VECTORS = Turn(
    lambda values: reference.from_rotvec((normalised(values[0].T) * _between(values)).T), _with_turn, principal=True
)


@functools.cache
def _coordinates() -> tuple[Coordinate, ...]:
    def rescaled(values: Values, other: Array) -> Values:
        pairs = zip(values, _OTHER_LENGTHS, strict=True)
        return tuple((normalised(value.T) * np.where(other, length, 1.0)).T for value, length in pairs)

    theta, half_turn = angle_coordinates(_BETWEEN_VECTORS, 3)
    return (
        dataclasses.replace(theta, scales=False, centres=(0.0, math.pi / 2), top=_NEARLY_OPPOSITE, decades=(-17, 1)),
        dataclasses.replace(
            half_turn,
            symbol="the distance from opposite",
            move=lambda values, x: theta.move(values, math.pi - x),
            locates=True,
        ),
        condition("not-unit", "where the vectors aren't unit", lambda cases: _is_not_unit(cases.plain[0]), rescaled),
    )


_ON_VECTORS = Domain(
    takes={"a": DIRECTION, "b": DIRECTION},
    regimes=lambda setup: vector_regimes(),
    everyday=VECTORS,
    angles=lambda values: _between(values)[None],
    turn=_BETWEEN_VECTORS,
    coordinates=lambda setup: _coordinates(),
)
ALIGN = Operation(
    name="align",
    # Near parallel, anything like the identity looks right.
    domain=_ON_VECTORS.probed_at(0.5, 0.7),
    gives=(ANY_ROTATION,),
    dims=range(3, 4),
    choices={"transposed": (False, True)},
    checks=(
        ACCURACY.but(pasted=Pasted(_UNIT_VECTORS, "np.abs(actual @ a - b).max()")),
        ORTHOGONALITY,
        NO_MIRROR,
        Check(
            "shortest",
            Pasted((*_UNIT_VECTORS, *_VECTOR_PART), "abs(q[1:] @ (a + b) / 2)"),
            is_strict=True,
            words="doesn't turn the shortest way",
        ),
        UNIT_AXIS,
    ),
    truth=None,
    errors=_errors,
    by_residual=True,
    smoothness=Smoothness(conditioning=_conditioning, sides=_sides),
    wording=Wording("Ra", "R", axes="vectors a", held_against="one that takes a to b"),
    hints=Hints(verbs=(Term.ALIGN,)),
)
