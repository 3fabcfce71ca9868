"""(R₀, R₁) → θ = ‖log(R₀ᵀR₁)‖_F/√2, which up to 3D is the angle between them. Or R → its distance from I."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from .. import oracles
from ..basics.geometry import generic_skews, rotation_angles
from ..basics.precision import Array, Values
from ..forms.arrays import ANGLE
from ..forms.conventions import Setup
from ..forms.form import Kind
from ..forms.rotations import ANY_ROTATION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.everyday import PAIRS, ROTATIONS, Everyday
from ..regimes.pairs import made_rotation_regimes, pair_regimes
from .cases import Cases, Errors
from .measures import off_orthogonal
from .operation import Operation
from .oracle import Oracle, case_by_case
from .pasted import ACCURACY
from .turns import BETWEEN_ROTATIONS, OF_A_ROTATION, Turn, generic_rotations

_ROOT_TWO = DD(np.float64(2)).sqrt()


class Distance(Operation):
    name = "distance"
    takes: ClassVar = {"R0": ANY_ROTATION, "R1": ANY_ROTATION}
    gives = (ANGLE,)
    dims = range(2, 9)
    choices: ClassVar = {"arity": (2, 1), "degrees": (False, True), "frobenius": (False, True)}
    gating = ("accuracy",)
    compared = "θ"
    pasted: ClassVar = {"accuracy": ACCURACY}

    def hides_quaternion_order(self, setup: Setup) -> bool:
        return setup.conventions.arity == 2

    def arguments(self, setup: Setup) -> Mapping[str, Kind]:
        return {"R": ANY_ROTATION} if setup.conventions.arity == 1 else self.takes

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return made_rotation_regimes(setup.dim) if setup.conventions.arity == 1 else pair_regimes(setup.dim)

    def everyday(self, setup: Setup) -> Everyday:
        return ROTATIONS if setup.conventions.arity == 1 else PAIRS

    def turn(self, setup: Setup) -> Turn:
        return OF_A_ROTATION if setup.conventions.arity == 1 else BETWEEN_ROTATIONS

    def ordinary(self, setup: Setup, angles: Array) -> Values:
        start = generic_rotations(setup.dim, 1 + angles)
        others = () if setup.conventions.arity == 1 else (start, start)
        return self.turn(setup).put(others, generic_skews(setup.dim, angles))

    def angles(self, values: Values) -> Array:
        return rotation_angles(values[0] if len(values) == 1 else values[0].swapaxes(1, 2) @ values[1])

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,) = self.answered(cases.setup, answers)
        expected = true_distance(oracle, *cases.values)
        unit = off_orthogonal(cases, oracle, *range(len(cases.values))) * np.maximum(1, cases.theta)
        if cases.setup.conventions.frobenius:
            expected = expected * _ROOT_TWO + 0.0
            unit = unit * _ROOT_TWO.hi
        return Errors(
            {"accuracy": (np.abs(actual.minus(expected)), unit)}, actual[:, None, None], expected[:, None, None]
        )


def true_distance(oracle: Oracle, *rotations: DD) -> DD:
    return oracle.either(fast.distance, case_by_case(oracles.distance))(*rotations)
