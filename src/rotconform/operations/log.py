"""R → S, judged by backward error because the answer need not be unique."""

import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from .. import reference
from ..basics.geometry import largest_entry, norm, skew_angles
from ..basics.precision import Array, Values
from ..forms.tangents import PI_SOURCE, SKEW
from ..oracles.fast import DD, PI
from ..regimes import CORE_THETA
from .cases import NOT_APPLICABLE, ByCheck, Cases, Errors
from .domains import OnRotations
from .measures import gram_defect, is_rounded, small_angle, unit_axis
from .oracle import Oracle
from .pasted import EVERYWHERE, EXPECTED, OFF_DIAGONAL, UNIT_AXIS, Pasted
from .turns import twice_the_skew_part

# A longer answer could lie outside the fast oracle's domain. Its length then stands for its error.
_ABSURD = 1e15


_EXP_OF_S = ("S = decode(answer)", "actual = exp((S - S.T) / 2)", EXPECTED)


class Log(OnRotations):
    name = "log"
    has_closed_formulas = True
    gives = (SKEW,)
    declarable = ("transposed", "degrees", "any_branch")
    gating = ("backward-error", "skewness", "branch")
    strict = ("small-angle", "unit-axis")
    compared = "exp(S)"
    by_residual = True
    pasted: ClassVar = {
        "backward-error": Pasted(_EXP_OF_S, EVERYWHERE),
        "skewness": Pasted(("S = decode(answer)",), "np.abs(S + S.T).max() / 2"),
        "branch": Pasted(("S = decode(answer)",), f"largest_angle(S) - {PI_SOURCE}"),
        "small-angle": Pasted(_EXP_OF_S, OFF_DIAGONAL),
        "unit-axis": UNIT_AXIS,
    }

    @property
    def undo(self) -> Callable[[Array], Array]:
        return _plain_exp

    def as_a_polynomial(self, given: Values, answer: Array, degree: int) -> tuple[Array, list[Array]]:
        K = twice_the_skew_part(given[0])
        return answer, [K] if degree == 2 else [K, K @ K @ K, twice_the_skew_part(given[0] @ given[0])]

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        errors = log_errors(cases, self.answered(cases.setup, answers)[0], oracle)
        unit = errors.by_check["backward-error"][1]
        errors.by_check["unit-axis"] = unit_axis(self.outputs(cases.setup)[0], answers, unit)
        return errors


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
