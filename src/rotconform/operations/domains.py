"""Where an operation's inputs come from, and how to move among them. Operations share domains."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..basics.geometry import generic_skews, rotation_angles, skew_angles
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..forms.form import Kind
from ..forms.rotations import ROTATION
from ..forms.tangents import SKEW
from ..regimes import Regime, rotation_regimes, skew_regimes
from ..regimes.everyday import ROTATIONS, SKEWS, Everyday
from .cases import Cases
from .coordinates import NO_TURN, OF_A_ROTATION, OF_A_SKEW, Coordinate, Turn


@dataclass(frozen=True, kw_only=True, eq=False)
class Domain:
    # The kinds of the arguments, by their symbols.
    takes: Mapping[str, Kind]
    # Its own regimes. Those that every domain has are made from `everyday`, which only a sampler's lacks.
    regimes: Callable[[Setup], tuple[Regime, ...]]
    everyday: Everyday | None
    # The angles of the planes that each case turns by, ascending, with shape (planes, N).
    angles: Callable[[Values], Array]
    turn: Turn = NO_TURN

    # The rest are for a domain in which the turn doesn't say it all.
    coordinates: Callable[[Setup], tuple[Coordinate, ...]] | None = None
    # From a dimension and some θ, cases that are far from every other special case.
    ordinary: Callable[[int, Array], Values] | None = None
    # From the same, cases whose answers tell conventions apart.
    probes: Callable[[int, Array], Values] | None = None
    # The rotations among the values, for `angles`.
    rotations: Callable[[Setup, Values], Values] | None = None
    # True for each case to which an exception is a right answer.
    may_refuse: Callable[[Cases], Array] | None = None
    # The length of each case's longest vector, or the scale of its matrix, where those range widely.
    lengths: Callable[[Cases], Array] | None = None
    # A quaternion of any length is an input.
    has_any_length: bool = False

    def but(self, **changes: Any) -> "Domain":
        """Returns the same domain, with some fields changed."""
        return dataclasses.replace(self, **changes)

    def ordinary_cases(self, dim: int, angles: Array) -> Values:
        if self.ordinary:
            return self.ordinary(dim, angles)
        return self.turn.put((), generic_skews(dim, angles))

    def probed_at(self, least: float, slope: float) -> "Domain":
        """Returns the same domain, whose probe for an angle is the ordinary case with θ = least + slope·angle."""
        return self.but(probes=lambda dim, angles: self.ordinary_cases(dim, least + slope * angles))


ON_SKEWS = Domain(
    takes={"S": SKEW},
    regimes=lambda setup: skew_regimes(setup.dim),
    everyday=SKEWS,
    angles=lambda values: skew_angles(values[0]),
    turn=OF_A_SKEW,
)
ON_ROTATIONS = Domain(
    takes={"R": ROTATION},
    regimes=lambda setup: rotation_regimes(setup.dim),
    everyday=ROTATIONS,
    angles=lambda values: rotation_angles(values[0]),
    turn=OF_A_ROTATION,
)
