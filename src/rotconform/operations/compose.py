"""(R₀, R₁) → R₀R₁, for rotations or poses."""

from typing import ClassVar

import numpy as np

from ..basics.geometry import generic_skews, rotation_angles
from ..basics.precision import Array, Values
from ..forms.motions import ROTATION_OR_POSE
from ..regimes import Regime
from ..regimes.everyday import PAIRS
from ..regimes.products import product_regimes
from .cases import NOT_APPLICABLE, Cases, Errors
from .elements import PASTED, OnElements, element, element_errors, nearest_multiple
from .measures import orthogonality, unit_axis
from .oracle import Oracle
from .pasted import DECODED, GRAM, UNIT_AXIS, Pasted
from .turns import OF_A_PRODUCT, generic_rotations, rounded_exp


class Compose(OnElements):
    name = "compose"
    takes: ClassVar = {"R0": ROTATION_OR_POSE, "R1": ROTATION_OR_POSE}
    gives = (ROTATION_OR_POSE,)
    choices: ClassVar = {"reverse": (False, True)}
    gating = ("accuracy", "translation", "last-row")
    strict = ("orthogonality", "unit-axis")
    compared = "R"
    pasted: ClassVar = PASTED | {
        "orthogonality": Pasted((f"{DECODED}[:{{n}}, :{{n}}]",), GRAM),
        "unit-axis": UNIT_AXIS,
    }
    rotation_inputs = PAIRS
    rotation_turn = OF_A_PRODUCT

    def rotation_regimes(self, dim: int) -> tuple[Regime, ...]:
        return product_regimes(dim)

    def ordinary_rotations(self, dim: int, angles: Array) -> Values:
        first = generic_rotations(dim, np.full(len(angles), 1.1))
        return first, first.swapaxes(1, 2) @ rounded_exp(generic_skews(dim, angles))

    def angles(self, values: Values) -> Array:
        return rotation_angles(values[0] @ values[1])

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        n = cases.setup.dim
        (actual,) = self.answered(cases.setup, answers)
        places = (1, 0) if cases.setup.conventions.reverse else (0, 1)
        first, second = (element(cases, place, oracle) for place in places)
        product = oracle.by_entries(first.matrix, second.matrix)
        expected, factor = nearest_multiple(actual, product, [first.stretch * second.stretch])
        u = np.maximum(first.u, second.u)
        errors = element_errors(cases, actual, expected, u * factor, np.maximum(first.shift, second.shift))
        defect = orthogonality(actual[:, :n, :n], oracle)
        errors["orthogonality"] = np.where(factor == 1, defect, NOT_APPLICABLE), u
        errors["unit-axis"] = unit_axis(self.outputs(cases.setup)[0], answers, u)
        return Errors(errors, actual, expected)
