"""Euler angles → a rotation, and back. Each of the 24 sequences is a result of its own."""

import math

import numpy as np

from .. import oracles
from ..basics.geometry import largest_entry, norm
from ..forms.arrays import EULER_ANGLES
from ..forms.conventions import Setup
from ..forms.rotations import ANY_ROTATION
from ..forms.tangents import PI_SOURCE
from ..oracles import fast
from ..oracles._sequences import SEQUENCES, factors_of
from ..oracles.fast import DD
from ..regimes import euler
from ..regimes.everyday import ANGLES, euler_rotations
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
from .domains import ON_ROTATIONS, Domain
from .euler_coordinates import OF_ANGLES, of_a_rotation, of_angles
from .hints import ELEMENT_TERMS, Hints, Term
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case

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
    wording=Wording("R(e)", axes=None, pasted_facts=lambda cases: {"factors": factors_of(_sequence(cases.setup))}),
    hints=Hints(
        converts=((*ELEMENT_TERMS, Term.TURN), (Term.EULER,)), only_if_mentioned=_MENTIONS, inverse=FROM_EULER.name
    ),
)
