"""Pairs of 3D vectors, which are the inputs of align."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ..basics.geometry import norm
from ..basics.precision import Array, Values
from .draws import NEAR, Draws, Interval, normalised
from .integers import one_of, unit_in_dtype
from .regime import Regime, since_edition
from .skews import pattern

_MOST_ULPS = 2


def apart(a: Array, towards: Array, theta: Array) -> Array:
    """Unit vectors (3, N) at these angles from a, on the side of `towards`. At 0 and π they are exactly ±a."""
    across = np.cross(a, towards, axis=0)
    other = np.cross(a, np.eye(3)[:, np.abs(a).argmin(axis=0)], axis=0)
    side = normalised(np.cross(np.where(norm(across) > NEAR, across, other), a, axis=0))
    return np.asarray(np.cos(theta) * a + np.sin(np.minimum(theta, math.pi - theta)) * side)


def _exact(draw: Draws) -> Array:
    """On an axis, in a coordinate plane, on a diagonal, or of small integers."""
    return np.asarray(unit_in_dtype(draw, np.where(draw.chance(0.4), draw.small_integers(3), pattern(draw, 3))), float)


def _any(draw: Draws) -> Array:
    return np.where(draw.chance(0.25), _exact(draw), draw.direction(3))


def _by_angle(theta: Callable[[Draws], Array]) -> Callable[[Draws], Values]:
    def build(draw: Draws) -> Values:
        angle, a = theta(draw), draw.precision.round(_any(draw))
        return a.T, apart(a, _any(draw), angle).T

    return build


def _both_exact(draw: Draws) -> Values:
    a = _exact(draw).T
    return a, one_of(draw, [_exact(draw).T, _exact(draw).T, a, 0.0 - a])


def _ulps_apart(draw: Draws) -> Values:
    """As when one of them has been normalised again, or has been through a rotation and back."""
    a = draw.precision.round(_any(draw))
    steps = np.rint(draw.signed(3) * _MOST_ULPS) * (draw.precision.epsilon / 2)
    b = a * -draw.sign() + steps * np.where(draw.chance(0.5), 1.0, np.abs(a))
    swapped = draw.chance(0.5)
    return np.where(swapped, b, a).T, np.where(swapped, a, b).T


def _near_an_axis(draw: Draws) -> Values:
    """Where code changes the axis that it falls back on."""
    a = normalised(_exact(draw) + draw.distance() * draw.direction(3))
    gap = draw.distance()
    return a.T, apart(a, _any(draw), np.where(draw.chance(0.7), math.pi - gap, gap)).T


def _other_lengths(draw: Draws) -> Values:
    lengths = [
        draw.number(Interval(1e-6, 0.9, logarithmic=True), Interval(1.1, 1e6, logarithmic=True)) for _ in range(2)
    ]
    a, b = _by_angle(
        lambda draw: draw.number(Interval(0, math.pi, share=8), Interval(0, 0), Interval(math.pi, math.pi))
    )(draw)
    return a * lengths[0][:, None], b * lengths[1][:, None]


@functools.cache
def vector_regimes() -> tuple[Regime, ...]:
    return since_edition(2, [
        Regime("ordinary", "any angle", _by_angle(lambda draw: draw.number(Interval(0, math.pi))), 4),
        Regime("parallel", "at and near b = a", _by_angle(Draws.distance), 3),
        Regime("opposite", "at and near b = −a", _by_angle(lambda draw: math.pi - draw.distance()), 4),
        Regime("perpendicular", "at and near a·b = 0", _by_angle(lambda draw: math.pi / 2 + draw.offset())),
        Regime("ulps-apart", "b within an ulp or two of ±a", _ulps_apart),
        Regime("near-pattern", "a near an axis, a coordinate plane or a diagonal, and b near ±a", _near_an_axis, 2),
        Regime("pattern", "both on axes, in coordinate planes or on diagonals", _both_exact, short_batches=True),
        Regime("signed-zeros", "the same, with zeros of either sign", _both_exact, signed_zeros=True),
        Regime("other-lengths", "lengths from 1e-6 to 1e6", _other_lengths, core=False),
    ])  # fmt: skip
