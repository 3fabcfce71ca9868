"""Where failures of the Euler conversions are located."""

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from .. import reference
from ..basics.precision import Array, Dtype, Values
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import CORE_THETA
from ..regimes.euler import locks
from ..regimes.integers import matrix_of
from .cases import Cases
from .coordinates import Coordinate, angle_coordinates, condition
from .turns import OF_A_ROTATION, Turn

_LOCK = "the distance to gimbal lock"
_DECADES = (-17, 1)
_MULTIPLES = tuple(k * math.pi / 2 for k in range(5))

# The three angles stand in for a rotation vector, so that θ is |e|.
OF_ANGLES = Turn(
    lambda values: reference.from_rotvec(values[0]), lambda values, S: (S[:, [2, 0, 1], [1, 2, 0]],), principal=False
)


def _from_lock(sequence: str, middle: Array) -> tuple[Array, Array]:
    """The distance to the nearest lock, and whether that is the first."""
    beyond = middle - locks(sequence)[0]
    return np.arctan2(np.abs(np.sin(beyond)), np.abs(np.cos(beyond))), np.cos(beyond) > 0


def _at_lock(sequence: str, e: Array, distance: Array, first: Array) -> Array:
    one, other = locks(sequence)
    inwards = math.copysign(1, other - one)
    return np.stack([e[:, 0], np.where(first, one + inwards * distance, other - inwards * distance), e[:, 2]], axis=1)


def _lock_coordinates(
    sequence: str, angles_of: Callable[[Values], Array], made: Callable[[Array], Values]
) -> list[Coordinate]:
    def place(values: Values) -> tuple[Array, Array]:
        return _from_lock(sequence, angles_of(values)[:, 1])

    def move(values: Values, distance: Array) -> Values:
        return made(_at_lock(sequence, angles_of(values), distance, place(values)[1]))

    def side(name: str, first: bool, lock: float) -> Coordinate:
        def make(values: Values, holds: Array) -> Values:
            return made(_at_lock(sequence, angles_of(values), place(values)[0], np.asarray(holds == first)))

        written = {0: "0", 1: "π/2", -1: "−π/2", 2: "π"}[round(2 * lock / math.pi)]
        return condition(
            name, f"where the nearest lock is {written}", lambda cases: place(cases.plain)[1] == first, make
        )

    one, other = locks(sequence)
    distance = Coordinate("lock", _LOCK, lambda cases: place(cases.plain)[0], move, 1.0, decades=_DECADES)
    return [distance, side("first-lock", True, one), side("second-lock", False, other)]


def _one_angle(
    place: int, angles_of: Callable[[Values], Array], made: Callable[[Array], Values], top: float
) -> Coordinate:
    def move(values: Values, size: Array) -> Values:
        e = angles_of(values).copy()
        e[:, place] = np.copysign(size, e[:, place])
        return made(e)

    def measure(cases: Cases) -> Array:
        return np.asarray(np.abs(angles_of(cases.plain)[:, place]))

    return Coordinate(f"angle-{place + 1}", f"|e[{place}]|", measure, move, top, _MULTIPLES)


@functools.cache
def of_angles(sequence: str) -> tuple[Coordinate, ...]:
    def angles_of(values: Values) -> Array:
        return values[0]

    def made(e: Array) -> Values:
        return (e,)

    size = dataclasses.replace(angle_coordinates(OF_ANGLES, 3)[0], symbol="|e|", centres=(0.0,))
    each = [dataclasses.replace(_one_angle(k, angles_of, made, CORE_THETA), scales=True) for k in range(3)]
    return (size, *_lock_coordinates(sequence, angles_of, made), *each)


@functools.cache
def of_a_rotation(sequence: str, dtype: Dtype) -> tuple[Coordinate, ...]:
    def angles_of(values: Values) -> Array:
        return reference.to_euler(sequence, values[0])

    def made(e: Array) -> Values:
        # From a quaternion, as programs do: in a correctly rounded matrix even the tiny entries are exact.
        q = fast.matrix_to_quaternion(fast.from_euler(sequence, DD(np.nan_to_num(e)))).rounded()
        return (matrix_of(q.T.astype(dtype)),)

    lock, *sides = _lock_coordinates(sequence, angles_of, made)
    each = [_one_angle(k, angles_of, made, math.pi) for k in range(3)]
    return (lock, angle_coordinates(OF_A_ROTATION, 3)[0], *each, *sides)
