"""The inputs that several operations share. Each class says how they are drawn, and by what angles they turn."""

from collections.abc import Mapping
from typing import ClassVar

from ..basics.geometry import rotation_angles, skew_angles
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..forms.form import Kind
from ..forms.rotations import ROTATION
from ..forms.tangents import SKEW
from ..regimes import Regime, rotation_regimes, skew_regimes
from ..regimes.everyday import ROTATIONS, SKEWS, Everyday
from .operation import Operation
from .turns import OF_A_ROTATION, OF_A_SKEW, Turn


class OnSkews(Operation):
    """An operation whose argument is S."""

    takes: ClassVar[Mapping[str, Kind]] = {"S": SKEW}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return skew_regimes(setup.dim)

    def everyday(self, setup: Setup) -> Everyday:
        return SKEWS

    def turn(self, setup: Setup) -> Turn:
        return OF_A_SKEW

    def angles(self, values: Values) -> Array:
        return skew_angles(values[0])


class OnRotations(Operation):
    """An operation whose argument is R."""

    takes: ClassVar[Mapping[str, Kind]] = {"R": ROTATION}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return rotation_regimes(setup.dim)

    def everyday(self, setup: Setup) -> Everyday:
        return ROTATIONS

    def turn(self, setup: Setup) -> Turn:
        return OF_A_ROTATION

    def angles(self, values: Values) -> Array:
        return rotation_angles(values[0])
