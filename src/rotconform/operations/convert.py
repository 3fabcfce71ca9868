"""Any form of a rotation or a pose → any other. The answer is judged as the rotation that it stands for."""

import functools
import math

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.form import Form, Kind
from ..forms.motions import POSE_LAYOUTS, ROTATION_OR_POSE
from ..forms.rodrigues import ANGLE_FACTORS
from ..forms.rotations import EVERY_ROTATION, QUATERNIONS
from ..forms.two_axes import AxisPair
from ..oracles.fast import DD
from ..regimes import since_edition
from ..regimes.quaternions import matrix_regimes
from .cases import NOT_APPLICABLE, Answered, ByCheck, Cases, Errors
from .checks import (
    ACCURACY,
    DECODED,
    EVERYWHERE,
    EXPECTED,
    GRAM,
    LAST_ROW,
    OFF_DIAGONAL,
    ORTHOGONALITY,
    SMALL_ANGLE,
    TRANSLATION,
    UNIT_AXIS,
    Pasted,
    drift,
    gram_defect,
    is_rounded,
    orthogonality,
    small_angle,
    unit_axis,
    within_rounding,
)
from .domains import ON_ROTATIONS, Domain
from .hints import ELEMENT_TERMS, PARAMETER_TERMS, Hints, Term
from .motions import ON_POSES, scaled_by_translation
from .operation import Operation, Wording
from .oracle import Oracle
from .parameters import axis_lengths, sines, source_of
from .smoothness import Conditioning, Smoothness

_EDITION = 4
_TURNS = ("rotvec", "axis-angle", "angle-axis")
_ELEMENTS = ("matrix", *QUATERNIONS)
# The conversions that are operations of their own, by the forms that they take and give.
_NAMED = {
    "exp": (_TURNS, _ELEMENTS),
    "log": (_ELEMENTS, _TURNS),
    "to-quat": (("matrix",), QUATERNIONS),
    "from-quat": (QUATERNIONS, ("matrix",)),
}
# Forms of three numbers agree to first order, up to a factor, and small turns look alike in every Euler sequence.
_PROBED_AT = (0.9, 0.6)
_ROTATIONS = (DECODED, EXPECTED, "actual, expected = actual[:{n}, :{n}], expected[:{n}, :{n}]")


def _takes_a_matrix(setup: Setup) -> bool:
    conventions = setup.conventions
    return conventions.rotation == "matrix" and conventions.pose not in ("xy-angle", "t-euler")


def _given_form(setup: Setup) -> Form:
    return ROTATION_OR_POSE.form(setup.but(transposed=setup.conventions.transposed and _takes_a_matrix(setup)))


def _answer_form(setup: Setup) -> Form:
    """--transposed is about the input if that is a matrix, and otherwise about the answer."""
    conventions = setup.conventions
    transposed = conventions.transposed and not _takes_a_matrix(setup)
    return ROTATION_OR_POSE.form(
        setup.but(rotation=conventions.to or "matrix", pose=conventions.to_pose, transposed=transposed)
    )


_GIVEN = Kind(_given_form, {"pose": (None, *POSE_LAYOUTS), "rotation": EVERY_ROTATION})
_ANSWER = Kind(_answer_form, {"to_pose": (None, *POSE_LAYOUTS), "to": EVERY_ROTATION})
_ON_ROTATIONS = ON_ROTATIONS.but(
    takes={"R": _GIVEN}, regimes=lambda setup: since_edition(_EDITION, matrix_regimes(setup.dim))
).probed_at(*_PROBED_AT)
_ON_POSES = ON_POSES.but(takes={"T": _GIVEN}, regimes=lambda setup: since_edition(_EDITION, ON_POSES.regimes(setup)))


@functools.cache
def _probed_widely(domain: Domain) -> Domain:
    return domain.probed_at(*_PROBED_AT)


def _domain_for(setup: Setup) -> Domain:
    if setup.conventions.pose:
        return _probed_widely(_ON_POSES)
    source = source_of(setup)
    return _probed_widely(source.domain) if source else _ON_ROTATIONS


def _objection(setup: Setup) -> str | None:
    conventions = setup.conventions
    start, goal = conventions.rotation, conventions.to
    if bool(conventions.pose) != bool(conventions.to_pose):
        return "convert needs both --pose and --to-pose, or neither"
    layouts = {conventions.pose, conventions.to_pose}
    # Any echo would pass for the first of these, and any slice for the second.
    is_the_same = layouts == {"quat-t", "pair"} or (conventions.pose, conventions.to_pose) == (
        "homogeneous",
        "top-rows",
    )
    if start == goal and (len(layouts) == 1 or is_the_same):
        return "convert needs two different forms, as in --rotation mrp --to matrix"
    if conventions.pose:
        return None
    if setup.dim != 3:
        return "In 2D, convert takes only poses"
    if conventions.transposed and AxisPair.name in (start, goal):
        return "two-axes has --axes rows in place of --transposed"
    named = (name for name, (taken, given) in _NAMED.items() if start in taken and goal in given)
    return next((f"The conversion from {start} to {goal} is --op {name}" for name in named), None)


def _truth(cases: Cases, oracle: Oracle) -> DD:
    source = None if cases.setup.conventions.pose else source_of(cases.setup)
    return source.rotation(cases, oracle) if source else cases.values[0]


def _takes_axes(cases: Cases) -> bool:
    return cases.setup.conventions.rotation == AxisPair.name


def _sines(cases: Cases) -> Array:
    """Returns the sine between two axes, and 1 for any other input."""
    return np.maximum(sines(cases.plain[0]), np.finfo(float).eps ** 2) if _takes_axes(cases) else np.ones(len(cases))


def _rotation_unit(cases: Cases) -> Array:
    u = drift(cases, CONVERT.inputs(cases.setup))
    return np.asarray(u * np.maximum(1, cases.theta) / _sines(cases))


def _from_a_half_turn(cases: Cases) -> Array:
    return np.asarray(np.abs(cases.theta % math.tau - math.pi))


def _has_an_answer(cases: Cases) -> Array:
    """Parallel axes stand for no rotation, and a half turn has no Gibbs vector."""
    setup = cases.setup
    has_a_frame = _sines(cases) > setup.precision.epsilon * setup.limit * np.maximum(1, cases.theta)
    if setup.conventions.to == "gibbs":
        return np.asarray(has_a_frame & ~within_rounding(_from_a_half_turn(cases), _rotation_unit(cases), setup))
    return has_a_frame if _takes_axes(cases) else np.ones(len(cases), dtype=bool)


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    n = cases.setup.dim
    conventions = cases.setup.conventions
    epsilon = cases.setup.precision.epsilon
    actual, expected = answer.value, _truth(cases, oracle)
    error = actual.minus(expected)
    unit = _rotation_unit(cases)
    never = np.full(len(cases), NOT_APPLICABLE)
    # Three angles that nearly cancel, and axes at an angle, don't hold a small turn to its own precision.
    keeps_small_turns = not (conventions.euler or _takes_axes(cases))
    is_exact = is_rounded(cases, gram_defect(expected[:, :n, :n], oracle)) if keeps_small_turns else False
    errors: ByCheck = {
        "accuracy": (np.where(cases.decidable, largest_entry(error[:, :n, :n]), NOT_APPLICABLE), unit),
        "translation": (never, epsilon),
        "last-row": (largest_entry(error[:, n]) if conventions.to_pose == "homogeneous" else never, epsilon),
        "orthogonality": (orthogonality(actual, oracle) if _takes_axes(cases) else never, epsilon),
        "small-angle": small_angle(cases, error[:, :n, :n], is_exact),
        "unit-axis": unit_axis(answer, unit),
    }
    if conventions.pose:
        errors["translation"] = largest_entry(error[:, :n, n]), scaled_by_translation(cases, np.full(1, epsilon))
    return Errors(errors, actual, expected)


def _conditioning(cases: Cases, order: int) -> Conditioning:
    sine = _sines(cases)
    shortest = np.minimum(1, axis_lengths(cases).min(axis=0)) if _takes_axes(cases) else np.ones(1)
    # An answer that goes the short way jumps at a half turn.
    may_jump = cases.setup.conventions.to in (*_TURNS, *ANGLE_FACTORS)
    clearance = _from_a_half_turn(cases) if may_jump else np.inf
    growth = np.maximum(1, cases.theta) / sine ** (order + 1)
    # The rotation turns this many times as fast as an MRP or a Gibbs vector moves.
    speed = ANGLE_FACTORS.get(cases.setup.conventions.rotation or "", 1) / shortest
    return Conditioning(growth, scale=speed**order, clearance=clearance, reach=sine / speed)


CONVERT = Operation(
    name="convert",
    domain=_ON_ROTATIONS,
    domain_for=_domain_for,
    gives=(_ANSWER,),
    dims=range(2, 4),
    choices={"transposed": (False, True)},
    own_objection=_objection,
    checks=(
        ACCURACY.but(pasted=Pasted(_ROTATIONS, EVERYWHERE)),
        TRANSLATION,
        LAST_ROW,
        ORTHOGONALITY.but(pasted=Pasted((DECODED,), GRAM)),
        SMALL_ANGLE.but(pasted=Pasted(_ROTATIONS, OFF_DIAGONAL)),
        UNIT_AXIS,
    ),
    truth=_truth,
    errors=_errors,
    has_an_answer=_has_an_answer,
    smoothness=Smoothness(conditioning=_conditioning),
    wording=Wording("R"),
    hints=Hints(
        named=r"(to|2|as|from) ?(mrp|gibbs)|(mrp|gibbs)\w* ?(to|2|from)|6 ?d\b",
        converts=(PARAMETER_TERMS, (*ELEMENT_TERMS, Term.TURN, *PARAMETER_TERMS)),
        converts_both_ways=True,
        # `apply_to_vector` may well multiply an axis by an angle, and is no conversion for that.
        only_if_named=r"(\b|[a-z])2[a-z ]|(?<!apply )\b(to|from|as)\b|gram|6 ?d|compact|mrp|gibbs|frame|basis",
        only_if_mentioned=r"mrp|gibbs|rodrigues|6 ?d|six|gram|two|axis|wxyz|xyz|pq|pose|transf|transl|frame|basis",
        rearranges=True,
    ),
)
