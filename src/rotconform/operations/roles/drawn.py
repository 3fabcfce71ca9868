"""What the search needs of an operation: where its inputs come from, and how to move among them."""

from abc import ABC, abstractmethod

from ...basics.geometry import generic_skews
from ...basics.precision import Array, Values
from ...forms.conventions import Setup
from ...regimes import Regime
from ...regimes.everyday import Everyday
from ..conditions import NEGATIVE_ZERO, quaternion_signs
from ..coordinates import Coordinate, angle_coordinates
from ..directions import direction_named
from ..turns import Turn
from .written import Written


class Drawn(Written, ABC):
    @abstractmethod
    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        """Its own. Those that every operation has are added by `sweeps.all_regimes`."""

    @abstractmethod
    def everyday(self, setup: Setup) -> Everyday: ...

    @abstractmethod
    def turn(self, setup: Setup) -> Turn: ...

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return angle_coordinates(self.turn(setup), setup.dim)

    def ordinary(self, setup: Setup, angles: Array) -> Values:
        """Cases with these θ, far from every other special case."""
        return self.turn(setup).put((), generic_skews(setup.dim, angles))

    def coordinate(self, setup: Setup, name: str) -> Coordinate:
        """Raises ValueError if there is none of that name."""
        for coordinate in (*self.coordinates(setup), NEGATIVE_ZERO, *quaternion_signs(self.inputs(setup))):
            if coordinate.name == name:
                return coordinate
        return direction_named(self.turn(setup), setup.dim, name)
