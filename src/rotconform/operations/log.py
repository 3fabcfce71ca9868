"""R → S, judged by backward error because the answer need not be unique."""

import math

import numpy as np

from ..basics.geometry import largest_entry, norm, skew_angles
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.tangents import Shapes, TangentForm
from ..oracles.fast import DD, PI
from ..regimes import CORE_THETA
from .measures import from_a_smaller_formula, gram_defect, off_diagonal, small_angle, tamed
from .operation import NOT_APPLICABLE, Errors, Given, Measured, Operation
from .oracle import Oracle

# No logarithm is this long. The cap keeps a wild answer inside the fast oracle's domain.
_ABSURD = 1e9


class Log(Operation):
    name = "log"
    gating = ("backward-error", "skewness", "branch")
    strict = ("small-angle",)
    compared = "exp(S)"
    trivial = "returns zero"
    uses = ("tangent", "rotation", "transposed", "degrees", "any_branch")
    takes_rotations = True

    def output_shapes(self, setup: Setup) -> Shapes:
        return TangentForm.of(setup).shapes

    def suits_fewer_dimensions(self, given: Given, answers: Array) -> bool:
        R, S = given.matrices.hi, TangentForm.of(given.setup).decode(tamed(answers)).hi
        return from_a_smaller_formula(S, [R - R.swapaxes(1, 2)])

    def measure(self, given: Given, answers: Array, oracle: Oracle) -> Measured:
        setup, form = given.setup, TangentForm.of(given.setup)
        answer = form.decode(tamed(answers))
        absurd = largest_entry(answer.hi) > _ABSURD
        S = (answer - answer.T).scaled(np.where(absurd, 0.0, 0.5)[:, None, None])
        turns = skew_angles(S.hi)
        defect = gram_defect(given.matrices, oracle)
        u = np.maximum(setup.precision.epsilon, largest_entry(defect))
        # Another branch is a longer S, whose own rounding is larger.
        theta = np.clip(norm(turns), given.theta, CORE_THETA) if setup.conventions.any_branch else given.theta
        unit = u * np.maximum(1, theta)
        actual = oracle.exp(S)
        error = actual.minus(given.matrices)
        # A correctly rounded small rotation is orthogonal to εθ off the diagonal. Others can't be matched that well.
        rounded = (given.quality == "rounded") & (off_diagonal(defect) <= 4 * given.relative_unit)
        never = np.full(len(answers), NOT_APPLICABLE)
        errors: Errors = {
            "backward-error": (np.where(absurd, largest_entry(answer.hi), largest_entry(error)), unit),
            "skewness": (largest_entry((answer + answer.T).hi) / 2 if form.name == "skew" else never, unit),
            "branch": (never if setup.conventions.any_branch else _past_pi(S, turns[-1], oracle), math.pi * u),
            "small-angle": small_angle(given, error, rounded & (theta < 1)),
        }
        return Measured(errors, actual, given.matrices)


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
