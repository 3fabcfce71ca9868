"""S → J, the right or left Jacobian of 3D exp."""

from typing import ClassVar

from ..basics.precision import Array
from ..forms.arrays import MATRIX
from .cases import ByCheck, Cases, Errors
from .domains import OnSkews
from .measures import accuracy, decidable, small_angle
from .oracle import Oracle
from .pasted import ACCURACY, SMALL_ANGLE


class Jacobian(OnSkews):
    name = "jacobian"
    gives = (MATRIX,)
    dims = range(3, 4)
    declarable = ("side", "transposed")
    gating = ("accuracy",)
    strict = ("small-angle",)
    compared = "J"
    pasted: ClassVar = {"accuracy": ACCURACY, "small-angle": SMALL_ANGLE}

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,), right = self.answered(cases.setup, answers), oracle.jacobian(decidable(cases))
        expected = right if cases.setup.conventions.side == "right" else right.T
        error = actual.minus(expected)
        errors: ByCheck = {"accuracy": accuracy(cases, error, actual), "small-angle": small_angle(cases, error)}
        return Errors(errors, actual, expected)
