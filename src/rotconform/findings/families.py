"""One-parameter families of inputs that pass through a failure."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .. import reference
from ..basics.geometry import (
    entries_of,
    from_isoclinic_halves,
    generic_skews,
    isoclinic_halves,
    norm,
    quantities,
    skew_angles,
    skew_from_entries,
)
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..regimes import CORE_THETA
from ..results.model import Quantity

# A failure that reaches farther than this from a singular set isn't about that set.
NEAR_MULTIPLE, NEAR_SINGULAR = 0.25, 0.15


@dataclass(frozen=True)
class Family:
    """Skew matrices along which |quantity − centre| runs from `bottom` to `top`. The failure is at `anchor`."""

    quantity: Quantity
    centre: float
    at: Callable[[Array], Array]
    anchor: float
    bottom: float
    top: float

    @property
    def is_ray(self) -> bool:
        return self.quantity == "theta" and not self.centre


def ray(setup: Setup, S: Array) -> Family:
    """θ, in the direction of S."""
    theta = float(norm(skew_angles(S[None]))[0])
    unit = S / theta if theta else generic_skews(setup.dim, np.ones(1))[0]
    if OPERATIONS[setup.operation].turn(setup).principal:
        top = math.pi / float(skew_angles(unit[None])[-1, 0])
    else:
        top = CORE_THETA if theta <= CORE_THETA else setup.precision.largest / 2
    normal = setup.precision.smallest_normal
    bottom = 16 * normal if theta == 0 or theta > normal else normal * setup.precision.epsilon * 4
    return Family("theta", 0.0, lambda x: x[:, None, None] * unit, theta, bottom, top)


def about_multiples(S: Array, epsilon: float) -> Iterator[tuple[Family, Family]]:
    """For each angle that is near a multiple of π/2: the families on its side of that multiple, and on the other."""
    found = {name: float(value[0]) for name, value in quantities(skew_angles(S[None])).items()}
    names: tuple[Quantity, ...] = (
        ("theta",)
        if len(S) <= 3
        else ("beta", "alpha", "sum", "difference", "theta")
        if len(S) < 6
        else ("beta", "theta")
    )
    centres = {name: round(found[name] / (math.pi / 2)) * (math.pi / 2) for name in names if found.get(name, 1e9) < 200}
    offsets = {name: found[name] - centre for name, centre in centres.items() if centre}

    moves = _moves(S)

    def family(name: Quantity, side: float) -> Family:
        def at(x: Array) -> Array:
            return np.asarray(S + (side * x - offsets[name])[:, None, None] * moves.get(name, S / found[name]))

        return Family(name, centres[name], at, abs(offsets[name]), epsilon / 4, 2 * NEAR_MULTIPLE)

    for name in sorted(offsets, key=lambda name: abs(offsets[name]) > 1e-3)[:4]:
        if abs(offsets[name]) < NEAR_MULTIPLE:
            yield family(name, math.copysign(1, offsets[name])), family(name, -math.copysign(1, offsets[name]))


def _moves(S: Array) -> dict[str, Array]:
    """Where there are two planes: how S changes to raise one quantity by 1, and leave its partner alone."""
    if len(S) // 2 != 2:
        return {}
    P = reference.factor(S)[1]
    alpha, beta = (np.outer(P[:, k], P[:, k + 1]) - np.outer(P[:, k + 1], P[:, k]) for k in (0, 2))
    return {"alpha": alpha, "beta": beta, "sum": (beta + alpha) / 2, "difference": (beta - alpha) / 2}


def about_singular_sets(S: Array) -> Iterator[Family]:
    """In 4D: δ and ρ, at the same θ and with the same directions of the two isoclinic halves."""
    if len(S) != 4 or not S.any():
        return
    found = {name: float(value[0]) for name, value in quantities(skew_angles(S[None])).items()}
    halves = isoclinic_halves(entries_of(S[None] / found["theta"]))
    way = 1 if norm(halves[0]) >= norm(halves[1]) else -1
    longer, shorter = (
        half / norm(half) if half.any() else np.array([[0.48], [-0.6], [0.64]]) for half in halves[::way]
    )

    def tilted(tilt: Array) -> Array:
        parts = (longer * np.cos(tilt), shorter * np.sin(tilt))[::way]
        return skew_from_entries(from_isoclinic_halves(*parts) * (found["theta"] * math.sqrt(0.5)))

    if found["delta"] < NEAR_SINGULAR:
        yield Family("delta", 0.0, lambda x: tilted(np.arccos(2 * x) / 2), found["delta"], 1e-17, 0.45)
    if found["rho"] < NEAR_SINGULAR:
        yield Family("rho", 0.0, lambda x: tilted(np.arcsin(x) / 2), found["rho"], 1e-17, 0.9)
