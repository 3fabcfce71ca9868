"""R → S, judged by backward error because the answer need not be unique."""

import math

import numpy as np

from .. import reference
from ..basics.geometry import largest_entry, norm, skew_angles
from ..basics.precision import Array, Values
from ..forms.tangents import PI_SOURCE, SKEW
from ..oracles.fast import DD, PI
from ..regimes import CORE_THETA
from .cases import NOT_APPLICABLE, Answered, ByCheck, Cases, Errors
from .checks import (
    BACKWARD_ERROR,
    EVERYWHERE,
    EXPECTED,
    OFF_DIAGONAL,
    SMALL_ANGLE,
    UNIT_AXIS,
    Check,
    Pasted,
    gram_defect,
    is_rounded,
    small_angle,
    the_input,
    unit_axis,
)
from .coordinates import twice_the_skew_part
from .domains import ON_ROTATIONS
from .exp import EXP, TURN_WORDS
from .hints import ELEMENT_TERMS, Hints, Term
from .operation import Operation, Wording
from .oracle import Oracle
from .smoothness import Conditioning, Smoothness, side_by_side, usual_conditioning

# A longer answer could lie outside the fast oracle's domain. Its length then stands for its error.
_ABSURD = 1e15

_EXP_OF_S = ("S = decode(answer)", "actual = exp((S - S.T) / 2)", EXPECTED)

# Such a name may stand for the angle alone, or for the angle and the axis.
ANGLE_WORDS = r"^(rot(ation)?|quat(ernion)?) angle$"
LOG_WORD = r"(q|tr)?log(m|map|arithm)?\d*"
SKEWNESS = Check(
    "skewness",
    Pasted(("S = decode(answer)",), "np.abs(S + S.T).max() / 2"),
    words="{harm}: as much as {size} from skew-symmetric",
    turns_the_answer=False,
)
BRANCH = Check(
    "branch",
    Pasted(("S = decode(answer)",), f"largest_angle(S) - {PI_SOURCE}"),
    words="turns by more than π",
    is_of_a_branch=True,
)


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    errors = log_errors(cases, answer.value, oracle)
    _, unit = errors.by_check["backward-error"]
    errors.by_check["unit-axis"] = unit_axis(answer, unit)
    return errors


def log_conditioning(cases: Cases, order: int) -> Conditioning:
    """From 4D on, the log changes fast where two planes are both near a half turn."""
    gap = gap_to_the_cut(cases)
    usual = usual_conditioning(cases, order)
    growth = usual.growth / gap ** (order + 1)
    return usual._replace(growth=growth, clearance=math.pi - cases.angles[-1], reach=gap)


def gap_to_the_cut(cases: Cases) -> Array:
    """Returns min(1, 2π − φ₁ − φ₂)."""
    return np.asarray(np.clip(math.tau - cases.angles[-2:].sum(axis=0), cases.setup.precision.epsilon, 1))


def _sides(start: Cases, moved: Cases, answer: Answered, oracle: Oracle) -> tuple[DD, DD]:
    S = answer.value
    return side_by_side(oracle.exp(skew_part(S)), S.scaled(0.5)), side_by_side(moved.values[0], S.T.scaled(-0.5))


def _polynomial(given: Values, answer: Array, degree: int) -> tuple[Array, list[Array]]:
    K = twice_the_skew_part(given[0])
    return answer, [K] if degree == 2 else [K, K @ K @ K, twice_the_skew_part(given[0] @ given[0])]


def _plain_exp(answers: Array) -> Array:
    return reference.exp(skew_part(DD(answers)).hi)


def skew_part(answer: DD) -> DD:
    """Zero for an absurd one."""
    return (answer - answer.T).scaled(np.where(largest_entry(answer.hi) > _ABSURD, 0.0, 0.5)[:, None, None])


def log_errors(cases: Cases, answer: DD, oracle: Oracle) -> Errors:
    setup = cases.setup
    absurd = largest_entry(answer.hi) > _ABSURD
    S = skew_part(answer)
    turns = skew_angles(S.hi)
    defect = gram_defect(cases.values[0], oracle)
    u = np.maximum(setup.precision.epsilon, largest_entry(defect))
    # Another branch is a longer S, whose own rounding is larger.
    theta = np.clip(norm(turns), cases.theta, CORE_THETA) if setup.conventions.any_branch else cases.theta
    unit = u * np.maximum(1, theta)
    actual = oracle.exp(S)
    error = actual.minus(cases.values[0])
    never = np.full(len(answer), NOT_APPLICABLE)
    errors: ByCheck = {
        "backward-error": (np.where(absurd, largest_entry(answer.hi), largest_entry(error)), unit),
        "skewness": (largest_entry((answer + answer.T).hi) / 2 if setup.conventions.tangent == "skew" else never, unit),
        "branch": (never if setup.conventions.any_branch else _past_pi(S, turns[-1], oracle), math.pi * u),
        "small-angle": small_angle(cases, error, is_rounded(cases, defect) & (theta < 1)),
    }
    return Errors(errors, actual, cases.values[0])


def _past_pi(S: DD, largest: Array, oracle: Oracle) -> Array:
    excess = largest - math.pi
    close = np.flatnonzero(np.abs(excess) < 1e-12)
    if len(close):
        # The Rayleigh quotient |Sv|²/|v|² squares the error of v, so it gives the angle far below ε.
        v = DD(np.linalg.svd(S.hi[close])[2][:, :1].swapaxes(1, 2))
        image = oracle.matmul(S[close], v)
        squared = oracle.matmul(image.T, image) / oracle.matmul(v.T, v)
        excess[close] = squared.sqrt().minus(PI)[:, 0, 0]
    return np.asarray(np.maximum(0, excess))


LOG = Operation(
    name="log",
    domain=ON_ROTATIONS,
    gives=(SKEW,),
    declarable=("transposed", "degrees", "any_branch"),
    checks=(
        BACKWARD_ERROR.but(pasted=Pasted(_EXP_OF_S, EVERYWHERE)),
        SKEWNESS,
        BRANCH,
        SMALL_ANGLE.but(pasted=Pasted(_EXP_OF_S, OFF_DIAGONAL)),
        UNIT_AXIS,
    ),
    truth=the_input,
    errors=_errors,
    by_residual=True,
    smoothness=Smoothness(conditioning=log_conditioning, sides=_sides, must_be_finite=lambda cases: True),
    wording=Wording("exp(S)", "S"),
    hints=Hints(
        named=rf"\blog|(to|2|as) ?{TURN_WORDS}",
        word=f"{LOG_WORD}|{ANGLE_WORDS}",
        converts=(ELEMENT_TERMS, (Term.TURN,)),
        inverse=EXP.name,
        may_take_a_base=True,
        undo=_plain_exp,
        polynomial=_polynomial,
    ),
)
