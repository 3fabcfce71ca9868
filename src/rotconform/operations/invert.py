"""R → Rᵀ, for rotations or poses."""

from typing import ClassVar

import numpy as np

from ..basics.geometry import generic_skews, rotation_angles
from ..basics.precision import Array, Values
from ..forms.motions import ROTATION_OR_POSE
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.everyday import ROTATIONS
from ..regimes.products import inverse_regimes
from .cases import Cases, Errors
from .elements import PASTED, OnElements, element, element_errors, nearest_multiple
from .measures import unit_axis
from .oracle import Oracle
from .pasted import UNIT_AXIS
from .turns import OF_A_ROTATION, rounded_exp


class Invert(OnElements):
    name = "invert"
    takes: ClassVar = {"R": ROTATION_OR_POSE}
    gives = (ROTATION_OR_POSE,)
    rearranges = True
    gating = ("accuracy", "translation", "last-row")
    strict = ("unit-axis",)
    compared = "R"
    pasted: ClassVar = PASTED | {"unit-axis": UNIT_AXIS}
    rotation_inputs = ROTATIONS
    rotation_turn = OF_A_ROTATION

    def rotation_regimes(self, dim: int) -> tuple[Regime, ...]:
        return inverse_regimes(dim)

    def ordinary_rotations(self, dim: int, angles: Array) -> Values:
        return (rounded_exp(generic_skews(dim, angles)),)

    def angles(self, values: Values) -> Array:
        return rotation_angles(values[0])

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        n = cases.setup.dim
        (actual,) = self.answered(cases.setup, answers)
        given = element(cases, 0, oracle)
        inverse = given.matrix.map(np.copy)
        inverse[:, :n, :n] = given.matrix[:, :n, :n].T
        if cases.setup.conventions.pose:
            inverse[:, :n, n:] = -oracle.by_entries(inverse[:, :n, :n], given.matrix[:, :n, n:])
        # The algebra's inverse of a quaternion has the reciprocal length, and its conjugate has the same.
        expected, factor = nearest_multiple(actual, inverse, [DD(np.ones(1)) / given.stretch, given.stretch])
        errors = element_errors(cases, actual, expected, given.u * factor, given.shift)
        errors["unit-axis"] = unit_axis(self.outputs(cases.setup)[0], answers, given.u)
        return Errors(errors, actual, expected)
