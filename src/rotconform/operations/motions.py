"""ξ → T and T → ξ: rigid motions in 2D and 3D. The rotation is checked as in exp and log."""

import dataclasses
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from .. import oracles, reference
from ..basics.geometry import bordered, largest_entry, norm, rotation_angles, skew_angles
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..forms.motions import POSE, TWIST
from ..forms.tangents import PI_SOURCE
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.everyday import POSES, TWISTS, Everyday
from ..regimes.motions import pose_regimes, twist_regimes
from .cases import NOT_APPLICABLE, ByCheck, Cases, Errors
from .coordinates import Coordinate
from .exp import rotation_errors
from .log import log_errors, skew_part
from .measures import decidable
from .motion_coordinates import OF_A_POSE, OF_A_TWIST, generic_motions, motion_coordinates
from .operation import Operation
from .oracle import Oracle, case_by_case
from .pasted import DECODED, EVERYWHERE, EXPECTED, GRAM, OFF_DIAGONAL, Pasted
from .turns import Turn

# Far above the rounding of float32, and far below what V(ω) does to a probe's translation.
_COPIED_WITHIN = 1e-4
_ROTATIONS = "actual, expected = actual[:-1, :-1], expected[:-1, :-1]"
_TRANSLATION = "np.abs(actual - expected)[:-1, -1].max()"
_EXP_OF_THE_TWIST = (
    "twist = decode(answer)",
    "twist[:-1, :-1], twist[-1] = (twist - twist.T)[:-1, :-1] / 2, Decimal(0)",
    "actual = exp(twist)",
    EXPECTED,
)


def scaled_by_translation(cases: Cases, unit: Array, lengths: Array | None = None) -> Array:
    lengths = norm(cases.plain[0][:, :-1, -1].T) if lengths is None else lengths
    return np.asarray(np.maximum(unit * lengths, cases.setup.precision.smallest_normal))


class OnMotions(Operation):
    """An operation whose argument is a twist or a pose."""

    # The last entry of its argument's matrix, and the symbol of the translation there.
    corner: ClassVar[float] = 0.0
    translation: ClassVar[str] = "v"

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return twist_regimes(setup.dim)

    def everyday(self, setup: Setup) -> Everyday:
        return TWISTS

    def turn(self, setup: Setup) -> Turn:
        return OF_A_TWIST

    def angles(self, values: Values) -> Array:
        return skew_angles(values[0][:, :-1, :-1])

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return motion_coordinates(self.turn(setup), setup.dim, self.translation)

    def ordinary(self, setup: Setup, angles: Array) -> Values:
        return generic_motions(self.turn(setup), setup.dim, angles, self.corner)

    def probes(self, setup: Setup, angles: Array) -> Values:
        # At small angles V(ω) is near I, and the two sides are near each other.
        return self.ordinary(setup, 0.5 + 0.7 * angles)

    @abstractmethod
    def parts(self, size: int) -> dict[str, Array]:
        """The entries of the compared matrix that each check looks at."""

    def entries(self, check: str, shape: tuple[int, ...]) -> Array | None:
        return self.parts(shape[0]).get(check)


class _Motion(OnMotions):
    dims = range(2, 4)
    pseudo: ClassVar[str]

    def parts(self, size: int) -> dict[str, Array]:
        i, j = np.indices((size, size))
        rotation, last = (i < size - 1) & (j < size - 1), i == size - 1
        found = {self.checks[0]: rotation, "small-angle": rotation & (i != j), "translation": ~rotation & ~last}
        return found if self.by_residual else found | {"last-row": last}

    def not_finite_in(self, setup: Setup, answer: Array) -> str:
        (M,) = self.answered(setup, answer[None])
        return "" if np.isnan(M.hi[0, :-1, :-1]).any() else " in the translation"

    def lookalike(self, cases: Cases, answers: Array, oracle: Oracle) -> str | None:
        (answer,), errors = self.answered(cases.setup, answers), self.measure(cases, answers, oracle)
        moved = largest_entry((answer.hi - cases.plain[0])[:, :-1, -1]) / scaled_by_translation(cases, np.ones(1))
        right, copied = (np.median(x) < _COPIED_WITHIN for x in (errors.by_check[self.checks[0]][0], moved))
        return self.pseudo if right and copied else None


def _se_exp(twist: DD, oracle: Oracle) -> DD:
    size = twist.hi.shape[-1]
    return oracle.either(fast.se_exp, case_by_case(oracles.se_exp, size, size))(twist)


def _plain_se_exp(answers: Array) -> Array:
    S = skew_part(DD(answers[:, :-1, :-1])).hi
    return reference.se_exp(bordered(S, answers[:, :-1, -1], 0.0))


def _last_row(M: DD, corner: float, written: bool) -> Array:
    expected = np.eye(M.hi.shape[-1])[-1] * corner
    return largest_entry(M.hi[:, -1] - expected) if written else np.full(len(M), NOT_APPLICABLE)


class SeExp(_Motion):
    name = "se-exp"
    takes: ClassVar = {"ξ": TWIST}
    gives = (POSE,)
    declarable = ("transposed",)
    gating = ("accuracy", "translation", "last-row")
    strict = ("small-angle", "orthogonality", "determinant")
    compared = "T"
    pseudo = "a pseudo-exp: it copies v into the translation, where the exponential has V(ω)·v"
    pasted: ClassVar = {
        "accuracy": Pasted((DECODED, EXPECTED, _ROTATIONS), EVERYWHERE),
        "translation": Pasted((DECODED, EXPECTED), _TRANSLATION),
        "last-row": Pasted((DECODED, EXPECTED), "np.abs(actual - expected)[-1].max()"),
        "small-angle": Pasted((DECODED, EXPECTED, _ROTATIONS), OFF_DIAGONAL),
        "orthogonality": Pasted((f"{DECODED}[:-1, :-1]",), GRAM),
        "determinant": Pasted((f"{DECODED}[:-1, :-1]",), "abs(det(actual) - 1)"),
    }

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,), expected = self.answered(cases.setup, answers), _se_exp(decidable(cases), oracle)
        errors = rotation_errors(cases, actual[:, :-1, :-1], expected[:, :-1, :-1], oracle).by_check
        off = np.where(cases.decidable, largest_entry(actual[:, :-1, -1].minus(expected[:, :-1, -1])), NOT_APPLICABLE)
        more: ByCheck = {
            "translation": (off, scaled_by_translation(cases, cases.unit)),
            "last-row": (_last_row(actual, 1, cases.setup.conventions.pose == "homogeneous"), cases.unit),
        }
        return Errors(errors | more, actual, expected)


class SeLog(_Motion):
    name = "se-log"
    takes: ClassVar = {"T": POSE}
    gives = (TWIST,)
    corner, translation = 1.0, "t"
    declarable = ("transposed", "any_branch")
    gating = ("backward-error", "translation", "skewness", "last-row", "branch")
    strict = ("small-angle",)
    compared = "exp(ξ)"
    by_residual = True
    pseudo = "a pseudo-log: it copies the translation into v, where the logarithm has V(ω)⁻¹·t"
    pasted: ClassVar = {
        "backward-error": Pasted((*_EXP_OF_THE_TWIST, _ROTATIONS), EVERYWHERE),
        "translation": Pasted(_EXP_OF_THE_TWIST, _TRANSLATION),
        "skewness": Pasted(("S = decode(answer)[:-1, :-1]",), "np.abs(S + S.T).max() / 2"),
        "last-row": Pasted(("twist = decode(answer)",), "np.abs(twist[-1]).max()"),
        "branch": Pasted(("S = decode(answer)[:-1, :-1]",), f"largest_angle(S) - {PI_SOURCE}"),
        "small-angle": Pasted((*_EXP_OF_THE_TWIST, _ROTATIONS), OFF_DIAGONAL),
    }

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return pose_regimes(setup.dim)

    def everyday(self, setup: Setup) -> Everyday:
        return POSES

    def turn(self, setup: Setup) -> Turn:
        return OF_A_POSE

    def angles(self, values: Values) -> Array:
        return rotation_angles(values[0][:, :-1, :-1])

    @property
    def undo(self) -> Callable[[Array], Array]:
        return _plain_se_exp

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (answer,) = self.answered(cases.setup, answers)
        (T,) = cases.values
        conventions = cases.setup.conventions
        rotations = dataclasses.replace(cases, values=(T[:, :-1, :-1],))
        errors = log_errors(rotations, answer[:, :-1, :-1], oracle).by_check
        S = skew_part(answer[:, :-1, :-1])
        v = answer[:, :-1, -1]
        unit = np.asarray(errors["backward-error"][1])
        actual = _se_exp(DD(bordered(S.hi, v.hi, 0.0), bordered(S.lo, v.lo, 0.0)), oracle)
        # Towards a full turn V(ω) is nearly singular, so on another branch v is long, and so is its rounding.
        lengths = np.maximum(norm(T.hi[:, :-1, -1].T), norm(v.hi.T)) if conventions.any_branch else None
        off = largest_entry(actual[:, :-1, -1].minus(T[:, :-1, -1]))
        more: ByCheck = {
            "translation": (off, scaled_by_translation(cases, unit, lengths)),
            "last-row": (_last_row(answer, 0, conventions.tangent == "skew"), unit),
        }
        return Errors(errors | more, actual, T)
