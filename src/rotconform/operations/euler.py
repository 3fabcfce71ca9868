"""Euler angles → a rotation, and back. Each of the 24 sequences is a result of its own."""

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from .. import oracles, reference
from ..basics.geometry import largest_entry, norm, tidied
from ..basics.precision import PRECISIONS, Array, Dtype, Values
from ..forms.arrays import EULER_ANGLES
from ..forms.conventions import Setup
from ..forms.rotations import ANY_ROTATION
from ..forms.tangents import PI_SOURCE
from ..oracles import fast
from ..oracles._sequences import SEQUENCES, factors_of
from ..oracles.fast import DD
from ..regimes import CORE_THETA, euler
from ..regimes.euler import locks
from ..regimes.everyday import ANGLES, euler_rotations
from ..regimes.integers import matrix_of
from .cases import NOT_APPLICABLE, Answered, ByCheck, Cases, Errors
from .checks import (
    ACCURACY,
    BACKWARD_ERROR,
    DRIFT,
    EVERYWHERE,
    EXPECTED,
    OFF_DIAGONAL,
    SMALL_ANGLE,
    UNIT_AXIS,
    Check,
    Pasted,
    accuracy,
    gram_defect,
    is_rounded,
    off_diagonal,
    orthogonality,
    small_angle,
    the_input,
    unit_axis,
)
from .coordinates import LOCK, OF_A_ROTATION, Coordinate, Turn, angle_coordinates, condition
from .domains import ON_ROTATIONS, Domain
from .hints import ELEMENT_TERMS, Hints, Term
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case
from .smoothness import Conditioning, Smoothness

_CHOICES = {"euler": SEQUENCES, "degrees": (False, True), "transposed": (False, True)}
_MENTIONS = r"eul|rpy|ypr|hpr|roll|yaw|pitch|cardan|tait|angles|heading|\b[xyz]{3}\b|2e\b|\be2"
# No angle is this large. The cap keeps a wild answer inside the fast oracle's domain.
_ABSURD = 1e9
_ROTATION_OF_E = (
    "e, actual = decode(answer), exact(np.eye(3))",
    "for axis, place in {factors}:",
    "    actual = actual @ exp(np.cross(np.eye(3, dtype=int), np.eye(3, dtype=int)[axis]) * e[place])",
    EXPECTED,
)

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
    distance = Coordinate("lock", LOCK, lambda cases: place(cases.plain)[0], move, 1.0, decades=_DECADES)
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


@functools.lru_cache(maxsize=2)
def _angles_of_rotations(sequence: str, matrices: bytes) -> Array:
    """Returns their angles, which each coordinate asks for in turn."""
    return reference.to_euler(sequence, tidied(np.frombuffer(matrices).reshape(-1, 3, 3)))


@functools.cache
def of_a_rotation(sequence: str, dtype: Dtype) -> tuple[Coordinate, ...]:
    def angles_of(values: Values) -> Array:
        return _angles_of_rotations(sequence, values[0].tobytes())

    def made(e: Array) -> Values:
        # From a quaternion, as programs do: in a correctly rounded matrix even the tiny entries are exact.
        q = fast.matrix_to_quaternion(fast.from_euler(sequence, DD(np.nan_to_num(e)))).rounded()
        return (matrix_of(q.T.astype(PRECISIONS[dtype].drawn_in.name)),)

    lock, *sides = _lock_coordinates(sequence, angles_of, made)
    each = [_one_angle(k, angles_of, made, math.pi) for k in range(3)]
    return (lock, angle_coordinates(OF_A_ROTATION, 3)[0], *each, *sides)


def _sequence(setup: Setup) -> str:
    assert setup.conventions.euler
    return setup.conventions.euler


def _rotations(setup: Setup, angles: DD, oracle: Oracle) -> DD:
    sequence = _sequence(setup)
    exact = case_by_case(lambda e, digits: oracles.from_euler(sequence, e, digits), 3, 3)
    return oracle.either(lambda e: fast.from_euler(sequence, e), exact)(angles)


def _rotation_of_the_angles(cases: Cases, oracle: Oracle) -> DD:
    return _rotations(cases.setup, cases.values[0].scaled(cases.decidable[:, None]), oracle)


def _errors_from_angles(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    actual = answer.value
    expected = _rotation_of_the_angles(cases, oracle)
    error = actual.minus(expected)
    errors: ByCheck = {
        "accuracy": accuracy(cases, error, actual),
        "small-angle": small_angle(cases, error),
        "orthogonality": (orthogonality(actual, oracle), cases.setup.precision.epsilon),
        "unit-axis": unit_axis(answer, cases.setup.precision.epsilon),
    }
    return Errors(errors, actual, expected)


def _errors_to_angles(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    e = answer.value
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


def _conditioning(cases: Cases, order: int) -> Conditioning:
    lock, *_ = of_a_rotation(_sequence(cases.setup), cases.setup.dtype)
    distance = lock.measure(cases)
    reach = np.minimum(1, distance)
    return Conditioning(math.pi / reach ** (order + 1), clearance=distance, reach=reach)


_ON_ANGLES = Domain(
    takes={"e": EULER_ANGLES},
    regimes=lambda setup: euler.angle_regimes(_sequence(setup)),
    everyday=ANGLES,
    angles=lambda values: norm(values[0].T)[None],
    turn=OF_ANGLES,
    coordinates=lambda setup: of_angles(_sequence(setup)),
    # Small angles look alike in every sequence.
    probes=lambda dim, angles: (np.stack([0.5 + 0.9 * angles, 1.2 - 0.25 * angles, -0.4 - 0.6 * angles], axis=1),),
)
# Small rotations look alike in every sequence, and are near gimbal lock in half of them.
_ON_ROTATIONS = ON_ROTATIONS.probed_at(1, 0.5).but(
    takes={"R": ANY_ROTATION},
    regimes=lambda setup: euler.matrix_regimes(_sequence(setup)),
    coordinates=lambda setup: of_a_rotation(_sequence(setup), setup.dtype),
)
_BY_SEQUENCE = {sequence: _ON_ROTATIONS.but(everyday=euler_rotations(sequence)) for sequence in SEQUENCES}

FROM_EULER = Operation(
    name="from-euler",
    domain=_ON_ANGLES,
    gives=(ANY_ROTATION,),
    dims=range(3, 4),
    choices=_CHOICES,
    checks=(ACCURACY, SMALL_ANGLE, DRIFT, UNIT_AXIS),
    truth=_rotation_of_the_angles,
    errors=_errors_from_angles,
    smoothness=Smoothness(conditioning=lambda cases, order: Conditioning(np.maximum(1, cases.theta))),
    wording=Wording("R", axes=None),
    hints=Hints(converts=((Term.EULER,), (*ELEMENT_TERMS, Term.TURN)), only_if_mentioned=_MENTIONS),
)
TO_EULER = Operation(
    name="to-euler",
    domain=_ON_ROTATIONS,
    domain_for=lambda setup: _BY_SEQUENCE.get(setup.conventions.euler or "", _ON_ROTATIONS),
    gives=(EULER_ANGLES,),
    dims=range(3, 4),
    choices=_CHOICES,
    checks=(
        BACKWARD_ERROR.but(pasted=Pasted(_ROTATION_OF_E, EVERYWHERE)),
        Check(
            "range",
            Pasted(("e = decode(answer)",), f"np.abs(e).max() - 2 * {PI_SOURCE}"),
            words="gives an angle beyond ±2π",
            is_of_a_branch=True,
        ),
        SMALL_ANGLE.but(pasted=Pasted(_ROTATION_OF_E, OFF_DIAGONAL)),
    ),
    truth=the_input,
    errors=_errors_to_angles,
    by_residual=True,
    smoothness=Smoothness(conditioning=_conditioning),
    wording=Wording("R(e)", "e", axes=None, pasted_facts=lambda cases: {"factors": factors_of(_sequence(cases.setup))}),
    hints=Hints(
        converts=((*ELEMENT_TERMS, Term.TURN), (Term.EULER,)), only_if_mentioned=_MENTIONS, inverse=FROM_EULER.name
    ),
)
