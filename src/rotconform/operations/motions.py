"""ξ → T and T → ξ: rigid motions in 2D and 3D. The rotation is checked as in exp and log."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import oracles, reference
from ..basics.geometry import bordered, generic_skews, largest_entry, norm, rotation_angles, skew_angles
from ..basics.precision import Array, Values
from ..forms.motions import POSE, TWIST
from ..forms.tangents import PI_SOURCE
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes.draws import normalised
from ..regimes.everyday import POSES, TWISTS
from ..regimes.motions import LONGEST, SHORTEST, folded, pose_regimes, twist_regimes
from .cases import NOT_APPLICABLE, Answered, ByCheck, Cases, Errors
from .checks import (
    ACCURACY,
    BACKWARD_ERROR,
    DECODED,
    DRIFT,
    EVERYWHERE,
    EXPECTED,
    GRAM,
    LAST_ROW,
    OFF_DIAGONAL,
    SMALL_ANGLE,
    TRANSLATION,
    UNIT_DETERMINANT,
    Pasted,
    decidable,
    last_row_entries,
    off_diagonal_entries,
    the_input,
    translation_entries,
    translation_length,
)
from .coordinates import OF_A_ROTATION, OF_A_SKEW, Coordinate, Turn, angle_coordinates
from .directions import axes
from .domains import Domain
from .exp import EXP_WORD, rotation_errors
from .hints import MATRIX_TERMS, Hints, Term
from .log import BRANCH, LOG_WORD, SKEWNESS, log_conditioning, log_errors, skew_part
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case
from .smoothness import Smoothness, side_by_side

# Far above the rounding of float32, and far below what V(ω) does to a probe's translation.
_COPIED_WITHIN = 1e-4
_ROTATIONS = "actual, expected = actual[:-1, :-1], expected[:-1, :-1]"
_EXP_OF_THE_TWIST = (
    "twist = decode(answer)",
    "twist[:-1, :-1], twist[-1] = (twist - twist.T)[:-1, :-1] / 2, Decimal(0)",
    "actual = exp(twist)",
    EXPECTED,
)

_FARTHEST_TILT = 0.7


def _of_the_block(inner: Turn) -> Turn:
    def put(values: Values, S: Array) -> Values:
        (M,), (block,) = values, inner.put((), S)
        return (bordered(block, M[:, :-1, -1], M[0, -1, -1]),)

    return Turn(lambda values: inner.of((values[0][:, :-1, :-1],)), put, inner.principal)


OF_A_SHORT_SKEW = Turn(OF_A_SKEW.of, lambda values, S: (folded(S),), principal=True)
OF_A_TWIST = _of_the_block(OF_A_SKEW)
OF_A_SHORT_TWIST = _of_the_block(OF_A_SHORT_SKEW)
OF_A_POSE = _of_the_block(OF_A_ROTATION)


def generic_motions(turn: Turn, dim: int, angles: Array, corner: float) -> Values:
    """Returns motions with translations of about unit length, neither along the axis nor across it."""
    phases = np.arange(len(angles))[:, None] * 1.7 + np.array([0.4, 2.9, 4.3])[:dim]
    S = generic_skews(dim, angles)
    return turn.put((bordered(S, np.cos(phases) * np.array([1.3, 0.8, 1.1])[:dim], corner),), S)


def _column(values: Values) -> Array:
    return values[0][:, :-1, -1].T


def _with_column(values: Values, column: Array) -> Values:
    moved = values[0].copy()
    moved[:, :-1, -1] = column.T
    return (moved,)


def _tilt(turn: Turn, name: str, words: str, *, from_the_axis: bool) -> Coordinate:
    """The sine of the translation's angle from the axis, or from the plane across it."""

    def parts(values: Values) -> tuple[Array, Array]:
        axis, bearing = axes(turn, values), normalised(_column(values))
        along = axis * (axis * bearing).sum(axis=0)
        return (along, bearing - along) if from_the_axis else (bearing - along, along)

    def measure(cases: Cases) -> Array:
        return np.where(cases.theta > 0, norm(parts(cases.plain)[1]), 1.0)

    def move(values: Values, sine: Array) -> Values:
        main, other = map(normalised, parts(values))
        return _with_column(values, norm(_column(values)) * (main * np.sqrt(1 - sine**2) + other * sine))

    return Coordinate(name, words, measure, move, _FARTHEST_TILT)


@functools.cache
def motion_coordinates(turn: Turn, dim: int, symbol: str) -> tuple[Coordinate, ...]:
    """`symbol` is that of the translation."""
    found = [
        *angle_coordinates(turn, dim),
        Coordinate(
            "length",
            f"|{symbol}|",
            lambda cases: norm(_column(cases.plain)),
            lambda values, x: _with_column(values, normalised(_column(values)) * x),
            LONGEST,
            scales=True,
            decades=(-13, 9),
            bottom=SHORTEST,
        ),
    ]
    if dim == 3:
        found.append(_tilt(turn, "along", f"the tilt of {symbol} from the axis", from_the_axis=True))
        found.append(_tilt(turn, "across", f"the tilt of {symbol} from the plane of the turn", from_the_axis=False))
    return tuple(found)


def scaled_by_translation(cases: Cases, unit: Array, lengths: Array | None = None) -> Array:
    lengths = norm(cases.plain[0][:, :-1, -1].T) if lengths is None else lengths
    return np.asarray(np.maximum(unit * lengths, cases.setup.precision.smallest_normal))


def _se_exp(twist: DD, oracle: Oracle) -> DD:
    size = twist.hi.shape[-1]
    return oracle.either(fast.se_exp, case_by_case(oracles.se_exp, size, size))(twist)


def _plain_se_exp(answers: Array) -> Array:
    S = skew_part(DD(answers[:, :-1, :-1])).hi
    return reference.se_exp(bordered(S, answers[:, :-1, -1], 0.0))


def _last_row(M: DD, corner: float, written: bool) -> Array:
    expected = np.eye(M.hi.shape[-1])[-1] * corner
    return largest_entry(M.hi[:, -1] - expected) if written else np.full(len(M), NOT_APPLICABLE)


def _pose_of_the_twist(cases: Cases, oracle: Oracle) -> DD:
    return _se_exp(decidable(cases), oracle)


def _errors_of_exp(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    actual = answer.value
    expected = _pose_of_the_twist(cases, oracle)
    errors = rotation_errors(cases, actual[:, :-1, :-1], expected[:, :-1, :-1], oracle).by_check
    off = np.where(cases.decidable, largest_entry(actual[:, :-1, -1].minus(expected[:, :-1, -1])), NOT_APPLICABLE)
    more: ByCheck = {
        "translation": (off, scaled_by_translation(cases, cases.unit)),
        "last-row": (_last_row(actual, 1, cases.setup.conventions.pose == "homogeneous"), cases.unit),
    }
    return Errors(errors | more, actual, expected)


def _errors_of_log(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    twist = answer.value
    (T,) = cases.values
    conventions = cases.setup.conventions
    rotations = dataclasses.replace(cases, values=(T[:, :-1, :-1],))
    errors = log_errors(rotations, twist[:, :-1, :-1], oracle).by_check
    S = skew_part(twist[:, :-1, :-1])
    v = twist[:, :-1, -1]
    unit = np.asarray(errors["backward-error"][1])
    actual = _se_exp(DD(bordered(S.hi, v.hi, 0.0), bordered(S.lo, v.lo, 0.0)), oracle)
    # Towards a full turn V(ω) is nearly singular, so on another branch v is long, and so is its rounding.
    lengths = np.maximum(norm(T.hi[:, :-1, -1].T), norm(v.hi.T)) if conventions.any_branch else None
    off = largest_entry(actual[:, :-1, -1].minus(T[:, :-1, -1]))
    more: ByCheck = {
        "translation": (off, scaled_by_translation(cases, unit, lengths)),
        "last-row": (_last_row(twist, 0, conventions.tangent == "skew"), unit),
    }
    return Errors(errors | more, actual, T)


def _sides_of_log(start: Cases, moved: Cases, answer: Answered, oracle: Oracle) -> tuple[DD, DD]:
    given = answer.value
    S, v = skew_part(given[:, :-1, :-1]), given[:, :-1, -1]
    twist = DD(bordered(S.hi, v.hi, 0.0), bordered(S.lo, v.lo, 0.0))
    return side_by_side(_se_exp(twist, oracle), given), side_by_side(moved.values[0], twist)


def _copies_the_translation(cases: Cases, answer: DD, errors: Errors) -> bool:
    """True if its rotations are right, and its last column is that of its input."""
    moved = largest_entry((answer.hi - cases.plain[0])[:, :-1, -1]) / scaled_by_translation(cases, np.ones(1))
    of_the_rotation, _ = next(iter(errors.by_check.values()))
    return bool(np.median(of_the_rotation) < _COPIED_WITHIN and np.median(moved) < _COPIED_WITHIN)


def _pseudo(words: str) -> Callable[[Cases, DD, Errors], str | None]:
    return lambda cases, answer, errors: words if _copies_the_translation(cases, answer, errors) else None


def _not_finite_in(M: Array) -> str:
    return "" if np.isnan(M[:-1, :-1]).any() else " in the translation"


def _rotation_entries(shape: tuple[int, ...]) -> Array:
    return ~(translation_entries(shape) | last_row_entries(shape))


def on_motions(turn: Turn, corner: float, translation: str, **fields: Any) -> Domain:
    """Returns a domain of twists or poses. `corner` is the last entry of their matrices, and `translation` a symbol."""
    domain = Domain(
        turn=turn,
        coordinates=lambda setup: motion_coordinates(turn, setup.dim, translation),
        lengths=translation_length,
        ordinary=lambda dim, angles: generic_motions(turn, dim, angles, corner),
        **fields,
    )
    # At small angles V(ω) is near I, and the two sides are near each other.
    return domain.probed_at(0.5, 0.7)


ON_TWISTS = on_motions(
    OF_A_TWIST,
    0.0,
    "v",
    takes={"ξ": TWIST},
    regimes=lambda setup: twist_regimes(setup.dim),
    everyday=TWISTS,
    angles=lambda values: skew_angles(values[0][:, :-1, :-1]),
)
ON_POSES = on_motions(
    OF_A_POSE,
    1.0,
    "t",
    takes={"T": POSE},
    regimes=lambda setup: pose_regimes(setup.dim),
    everyday=POSES,
    angles=lambda values: rotation_angles(values[0][:, :-1, :-1]),
)
_SMALL_ANGLE = SMALL_ANGLE.but(entries=lambda shape: _rotation_entries(shape) & off_diagonal_entries(shape))

SE_EXP = Operation(
    name="se-exp",
    domain=ON_TWISTS,
    gives=(POSE,),
    dims=range(2, 4),
    declarable=("transposed",),
    checks=(
        ACCURACY.but(pasted=Pasted((DECODED, EXPECTED, _ROTATIONS), EVERYWHERE), entries=_rotation_entries),
        TRANSLATION,
        LAST_ROW,
        _SMALL_ANGLE.but(pasted=Pasted((DECODED, EXPECTED, _ROTATIONS), OFF_DIAGONAL)),
        DRIFT.but(pasted=Pasted((f"{DECODED}[:-1, :-1]",), GRAM)),
        UNIT_DETERMINANT.but(pasted=Pasted((f"{DECODED}[:-1, :-1]",), "abs(det(actual) - 1)")),
    ),
    truth=_pose_of_the_twist,
    errors=_errors_of_exp,
    wording=Wording("T", not_finite_in=_not_finite_in),
    hints=Hints(
        named=r"\bexp",
        word=EXP_WORD,
        converts=((Term.TWIST,), MATRIX_TERMS),
        lookalike=_pseudo("a pseudo-exp: it copies v into the translation, where the exponential has V(ω)·v"),
    ),
)
SE_LOG = Operation(
    name="se-log",
    domain=ON_POSES,
    gives=(TWIST,),
    dims=range(2, 4),
    declarable=("transposed", "any_branch"),
    checks=(
        BACKWARD_ERROR.but(pasted=Pasted((*_EXP_OF_THE_TWIST, _ROTATIONS), EVERYWHERE), entries=_rotation_entries),
        TRANSLATION.but(pasted=Pasted(_EXP_OF_THE_TWIST, "np.abs(actual - expected)[:-1, -1].max()")),
        SKEWNESS.but(pasted=Pasted(("S = decode(answer)[:-1, :-1]",), "np.abs(S + S.T).max() / 2")),
        LAST_ROW.but(pasted=Pasted(("twist = decode(answer)",), "np.abs(twist[-1]).max()"), entries=None),
        BRANCH.but(pasted=Pasted(("S = decode(answer)[:-1, :-1]",), f"largest_angle(S) - {PI_SOURCE}")),
        _SMALL_ANGLE.but(pasted=Pasted((*_EXP_OF_THE_TWIST, _ROTATIONS), OFF_DIAGONAL)),
    ),
    truth=the_input,
    errors=_errors_of_log,
    by_residual=True,
    smoothness=Smoothness(conditioning=log_conditioning, sides=_sides_of_log),
    wording=Wording("exp(ξ)", "ξ", not_finite_in=_not_finite_in),
    hints=Hints(
        named=r"\blog",
        word=LOG_WORD,
        converts=(MATRIX_TERMS, (Term.TWIST,)),
        inverse=SE_EXP.name,
        undo=_plain_se_exp,
        lookalike=_pseudo("a pseudo-log: it copies the translation into v, where the logarithm has V(ω)⁻¹·t"),
    ),
)
