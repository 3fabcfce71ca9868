"""S → J, the right or left Jacobian of 3D exp."""

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.tangents import Shapes
from .measures import accuracy, decidable, small_angle, tamed
from .operation import Errors, Given, Measured, Operation
from .oracle import Oracle


class Jacobian(Operation):
    name = "jacobian"
    gating = ("accuracy",)
    strict = ("small-angle",)
    compared = "J"
    uses = ("tangent", "side", "transposed")
    dims = range(3, 4)

    def output_shapes(self, setup: Setup) -> Shapes:
        return ((3, 3),)

    def measure(self, given: Given, answers: Array, oracle: Oracle) -> Measured:
        conventions = given.setup.conventions
        actual, right = tamed(answers.reshape(-1, 3, 3)), oracle.jacobian(decidable(given))
        actual = actual.T if conventions.transposed else actual
        expected = right if conventions.side == "right" else right.T
        error = actual.minus(expected)
        errors: Errors = {"accuracy": accuracy(given, error, actual), "small-angle": small_angle(given, error)}
        return Measured(errors, actual, expected)
