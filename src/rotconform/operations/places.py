"""Places: the special sets of inputs where formulas break, each with a name, plain words and an entry in the manual.

An operation gets every place whose coordinate it has. So a new operation needs nothing here, unless it brings a new
coordinate or wants words of its own.
"""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

from ..forms.conventions import Setup
from ..regimes import CORE_THETA
from .registry import OPERATIONS, value_of

# A case this close to a place is near it.
NEAR = 0.1
ZERO = "zero"


class Gauge(NamedTuple):
    """Measures a case by its position, which is |quantity − centre|."""

    quantity: str
    centre: float = 0.0
    # Its twin is relative to θ and it is not, so it is the right one only if tiny turns fail along it too.
    is_absolute: bool = False


THETA = Gauge("theta")


class Side(NamedTuple):
    """One of two halves of a place, which code often treats apart."""

    # The name of a discrete coordinate.
    condition: str
    # If it has one, a finding on this side alone takes it as its place.
    name: str | None = None
    words: str = ""


@dataclass(frozen=True)
class Place:
    name: str
    # These end a sentence, for inputs that are near it, and for those that are on it.
    near: str
    at: str
    # The ways to measure the distance from it.
    gauges: tuple[Gauge, ...]
    sides: tuple[Side, ...] = ()
    # The positions that count as near it.
    span: tuple[float, float] = (0.0, NEAR)


def _place(name: str, words: str, *gauges: Gauge, sides: tuple[Side, ...] = ()) -> Place:
    return Place(name, f"near {words}", f"at {words}", gauges, sides)


def _condition(name: str, words: str, coordinate: str) -> Place:
    return Place(name, words, words, (Gauge(coordinate),), span=(0.0, 0.0))


_HANDS = (
    Side("handed:left", "rho-zero-left", "on the left-isoclinic side, (a, b, c) = (f, −e, d)"),
    Side("handed:right", "rho-zero-right", "on the right-isoclinic side, (a, b, c) = −(f, −e, d)"),
)
_LOCKS = (Side("first-lock"), Side("second-lock"))
_OUTER_ANGLES = {"angle-1": "first", "angle-3": "third"}
# The angles that may be special in themselves: a turn's, its largest plane's, and the outer Euler angles.
_ANGLES = ("beta", "theta", *_OUTER_ANGLES)

# Of two places that fit a failure equally well, the earlier is taken.
_PLACES = (
    _condition("mirrored", "where det M < 0", "mirrored"),
    _condition("not-unit", "where the input's length isn't 1", "not-unit"),
    _condition("extrapolation", "where t is outside [0, 1]", "outside"),
    Place("parallel-axes", "for nearly parallel axes", "for parallel axes", (Gauge("sine"),)),
    Place(ZERO, "at small angles", "at θ = 0", (THETA,)),
    _place(
        "delta-zero",
        "δ = 0, where one plane doesn't turn (the paper's §4.1)",
        Gauge("delta"),
        Gauge("alpha", is_absolute=True),
    ),
    _place(
        "rho-zero",
        "ρ = 0, where the two planes turn by the same angle (the paper's §4.2.2)",
        Gauge("rho"),
        Gauge("difference", is_absolute=True),
        sides=_HANDS,
    ),
    _place("gimbal-lock", "gimbal lock", Gauge("lock"), sides=_LOCKS),
    _place("singular", "a singular matrix", Gauge("rank")),
    _place("half-turn", "a half turn", *(Gauge(name, math.pi) for name in (*_ANGLES, "alpha")), Gauge("half-turn")),
    _place("full-turn", "a full turn", Gauge("beta", math.tau), Gauge("theta", math.tau), Gauge("full-turn")),
    _place("quarter-turn", "a quarter turn", *(Gauge(name, math.pi / 2) for name in _ANGLES)),
    _place(
        "paired-angles",
        "two angles whose sum or difference is a half or a full turn",
        *(Gauge(name, centre) for name in ("sum", "difference") for centre in (math.pi, math.tau)),
    ),
    _place("orthogonal", "a multiple of an orthogonal matrix", Gauge("spread")),
    _place("ends", "an end of the path", Gauge("t"), Gauge("t", 1.0)),
    Place("huge", "at huge angles", "at huge angles", (THETA,), span=(CORE_THETA, math.inf)),
)  # fmt: skip

# With three planes or more there is no δ and no ρ. These are what they stand for.
_OF_MANY_PLANES = {
    "delta-zero": _place("delta-zero", "α = 0, where a plane doesn't turn (δ = 0 in the paper's §4.1)", Gauge("alpha")),
    "rho-zero": _place(
        "rho-zero", "two planes that turn by the same angle (ρ = 0 in the paper's §4.2.2)", Gauge("gap")
    ),
}
_ZERO_IN_THE_PAPER = _place(ZERO, "θ = 0 (the paper's §4.3)", THETA)
_CLOSE_ROTATIONS = Place(ZERO, "between rotations that are close", "between equal rotations", (THETA,))
_OF_VECTORS = (
    Place(ZERO, "for nearly parallel vectors", "for parallel vectors", (THETA,)),
    Place("half-turn", "for nearly opposite vectors", "for opposite vectors", (Gauge("half-turn"),)),
)
# By operation: the places that have other words there.
_OWN = {
    "slerp": (_CLOSE_ROTATIONS,),
    "align": _OF_VECTORS,
    "angle": _OF_VECTORS,
    "project": (Place(ZERO, "where the answer is near the identity", "where the answer is the identity", (THETA,)),),
}
_OF_ANGLES = ("exp", "se-exp", "jacobian", "se-jacobian", "from-euler")
_FINDING_AN_ANGLE = ("log", "se-log", "slerp", "distance", "align", "angle")
# The operations that a place's entry in the manual speaks of, where those aren't all that have the place.
_ENTRY_IS_ABOUT = {
    ZERO: (*_OF_ANGLES, *_FINDING_AN_ANGLE, "jacobian-inverse", "se-jacobian-inverse", "to-quat", "from-quat"),
    "delta-zero": ("exp", "log", "factor"),
    "rho-zero": ("exp", "log", "factor", "slerp"),
    "gimbal-lock": ("to-euler",),
    "half-turn": (*_FINDING_AN_ANGLE, "jacobian-inverse", "se-jacobian-inverse", "to-quat"),
    "full-turn": _OF_ANGLES,
    "quarter-turn": (*_OF_ANGLES, *_FINDING_AN_ANGLE, "to-euler"),
    "paired-angles": ("log", "slerp", "distance", "to-quat"),
}
# A failure may also lie in a range of one of these, at no place.
_RANGES = ("theta", "beta", "length", "scale", "spread", "t", "angle-1", "angle-2", "angle-3")
NAMES = (*(place.name for place in _PLACES), *(side.name for side in _HANDS if side.name))


@functools.lru_cache(maxsize=64)
def places_of(setup: Setup) -> tuple[Place, ...]:
    declared = {place.name: place for place in _PLACES}
    if setup.dim >= 4:
        declared[ZERO] = _ZERO_IN_THE_PAPER
    if setup.dim >= 6:
        declared |= _OF_MANY_PLANES
    if setup.conventions.arity == 2:
        declared[ZERO] = _CLOSE_ROTATIONS
    declared |= {place.name: place for place in _OWN.get(value_of(setup.operation), ())}
    fitted = (_fitted(place, setup) for place in declared.values())
    return tuple(place for place in fitted if place.gauges)


def ranges_of(setup: Setup) -> tuple[Gauge, ...]:
    """θ comes first."""
    names = [coordinate.name for coordinate in OPERATIONS[setup.operation].coordinates(setup)]
    return tuple(Gauge(name) for name in _RANGES if name in names)


def place_named(setup: Setup, name: str) -> Place | None:
    """Returns the place of this name. For the name of a side, that is the whole place."""
    for place in places_of(setup):
        if name == place.name or any(name == side.name for side in place.sides):
            return place
    return None


def entry_about(setup: Setup, name: str) -> str | None:
    """Returns the name of a place's entry in the manual, unless that says nothing of this operation."""
    place = place_named(setup, name)
    operation = OPERATIONS[setup.operation].differentiates or setup.operation
    return place.name if place and operation in _ENTRY_IS_ABOUT.get(place.name, (operation,)) else None


def as_seen_along(place: Place, quantity: str) -> Place:
    """One Euler angle can be a half turn though the rotation is none, so its words then say which angle is meant."""
    if quantity not in _OUTER_ANGLES:
        return place
    whose = f"where the {_OUTER_ANGLES[quantity]} Euler angle is"
    return dataclasses.replace(place, near=f"{whose} {place.near}", at=f"{whose} {place.at}")


def _fitted(place: Place, setup: Setup) -> Place:
    """Returns the place with only the gauges and the sides that mean something for this setup."""
    coordinates = {one.name: one for one in OPERATIONS[setup.operation].coordinates(setup)}

    def applies(gauge: Gauge) -> bool:
        coordinate = coordinates.get(gauge.quantity)
        if coordinate is None or not coordinate.locates:
            return False
        # With several planes it is a plane's angle that is special, and not their norm.
        if gauge.quantity == "theta" and gauge.centre and "beta" in coordinates:
            return False
        return not gauge.centre or any(math.isclose(gauge.centre, centre) for centre in coordinate.centres)

    has_sides = setup.dim == 4 if place.sides == _HANDS else all(side.condition in coordinates for side in place.sides)
    return dataclasses.replace(place, gauges=tuple(filter(applies, place.gauges)), sides=place.sides * has_sides)
