"""The inverse of 3D exp's Jacobian, and the 6×6 Jacobian of a twist with its inverse."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, get_args

import numpy as np

from .. import oracles
from ..basics.geometry import largest_entry
from ..basics.precision import Array, Values
from ..forms.arrays import MATRIX
from ..forms.conventions import Setup, Side
from ..forms.motions import TWIST, TWIST_JACOBIAN
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.everyday import SHORT_SKEWS, SHORT_TWISTS, Everyday
from ..regimes.motions import principal_regimes, twist_regimes
from .cases import NOT_APPLICABLE, ByCheck, Cases, Errors
from .domains import OnSkews
from .measures import small_angle
from .motion_coordinates import OF_A_SHORT_SKEW, OF_A_SHORT_TWIST
from .motions import OnMotions, scaled_by_translation
from .oracle import Oracle, case_by_case
from .pasted import ACCURACY, DECODED, EXPECTED, SMALL_ANGLE, Pasted
from .turns import Turn

# Rounding the entries of a half turn may carry θ this many ε past π.
_PAST_PI = 16
_BY_BLOCKS = (DECODED, EXPECTED, "errors = np.abs(actual - expected)")


def _is_principal(cases: Cases) -> Array:
    return np.asarray(cases.theta <= math.pi + _PAST_PI * cases.setup.precision.epsilon)


def _true(
    cases: Cases, wanted: Array, oracle: Oracle, quick: Callable[[DD], DD], exact: Callable[..., Any], n: int
) -> DD:
    """The right one is the left one of the opposite turn."""
    signs = np.where(wanted, 1.0 if cases.setup.conventions.side == "left" else -1.0, 0.0)
    left = oracle.either(quick, case_by_case(lambda given, digits: exact(given, "left", digits), n, n))
    return left(cases.values[0].scaled(signs[:, None, None]))


class JacobianInverse(OnSkews):
    name = "jacobian-inverse"
    gives = (MATRIX,)
    dims = range(3, 4)
    choices: ClassVar = {"side": get_args(Side)}
    gating = ("accuracy",)
    strict = ("small-angle",)
    compared = "J⁻¹"
    pasted: ClassVar = {"accuracy": ACCURACY, "small-angle": SMALL_ANGLE}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return principal_regimes()

    def everyday(self, setup: Setup) -> Everyday:
        return SHORT_SKEWS

    def turn(self, setup: Setup) -> Turn:
        return OF_A_SHORT_SKEW

    def probes(self, setup: Setup, angles: Array) -> Values:
        # At small angles it looks like the other side's Jacobian.
        return self.ordinary(setup, 0.7 + 0.7 * angles)

    def has_truth(self, cases: Cases) -> Array:
        return _is_principal(cases)

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,), wanted = self.answered(cases.setup, answers), self.has_truth(cases)
        expected = _true(cases, wanted, oracle, fast.jacobian_inverse, oracles.jacobian_inverse, 3)
        error = actual.minus(expected)
        errors: ByCheck = {
            "accuracy": (np.where(wanted, largest_entry(error), NOT_APPLICABLE), cases.unit),
            "small-angle": small_angle(cases, error),
        }
        return Errors(errors, actual, expected)


class SeJacobian(OnMotions):
    name: ClassVar[str] = "se-jacobian"
    takes: ClassVar = {"ξ": TWIST}
    gives = (TWIST_JACOBIAN,)
    dims = range(3, 4)
    choices: ClassVar = {"side": get_args(Side)}
    gating = ("accuracy", "coupling")
    strict = ("small-angle",)
    compared: ClassVar[str] = "J"
    pasted: ClassVar = {
        "accuracy": Pasted(_BY_BLOCKS, "max(errors[:3].max(), errors[3:, 3:].max())"),
        "coupling": Pasted(_BY_BLOCKS, "errors[3:, :3].max()"),
        "small-angle": Pasted(_BY_BLOCKS, "np.maximum(errors[:3, :3], errors[3:, 3:])[~np.eye(3, dtype=bool)].max()"),
    }

    def parts(self, size: int) -> dict[str, Array]:
        i, j = np.indices((size, size))
        coupling = (i >= 3) & (j < 3)
        return {"accuracy": ~coupling, "coupling": coupling, "small-angle": (i // 3 == j // 3) & (i != j)}

    def not_finite_in(self, setup: Setup, answer: Array) -> str:
        (J,) = self.answered(setup, answer[None])
        return "" if np.isnan(J.hi[0, :3]).any() else " in the coupling block"

    def true_values(self, cases: Cases, oracle: Oracle) -> DD:
        return _true(cases, self.has_truth(cases), oracle, fast.se_jacobian, oracles.se_jacobian, 6)

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,) = self.answered(cases.setup, answers)
        expected = self.true_values(cases, oracle)
        wanted = self.has_truth(cases)
        error, parts = np.abs(actual.minus(expected)), self.parts(6)
        accuracy, coupling = (
            np.where(wanted, error[:, parts[check]].max(axis=1), NOT_APPLICABLE) for check in self.gating
        )
        errors: ByCheck = {
            "accuracy": (accuracy, cases.unit),
            "coupling": (coupling, scaled_by_translation(cases, cases.unit)),
            "small-angle": small_angle(cases, np.maximum(error[:, :3, :3], error[:, 3:, 3:])),
        }
        return Errors(errors, actual, expected)


class SeJacobianInverse(SeJacobian):
    name = "se-jacobian-inverse"
    compared = "J⁻¹"

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return twist_regimes(setup.dim, principal=True)

    def everyday(self, setup: Setup) -> Everyday:
        return SHORT_TWISTS

    def turn(self, setup: Setup) -> Turn:
        return OF_A_SHORT_TWIST

    def has_truth(self, cases: Cases) -> Array:
        return _is_principal(cases)

    def true_values(self, cases: Cases, oracle: Oracle) -> DD:
        return _true(cases, self.has_truth(cases), oracle, fast.se_jacobian_inverse, oracles.se_jacobian_inverse, 6)
