"""The distributions of angles that regimes share."""

import math
from collections.abc import Callable

import numpy as np

from ..basics.precision import Array
from .draws import Draws, Span
from .regime import CORE_THETA

Angles = Callable[[Draws], Array]

TINY_BELOW = 1e-6
# Rounding the entries must not carry θ out of the core.
TOP = CORE_THETA - 0.5


def underflow_below(draw: Draws) -> float:
    """Where `tiny` ends. It is above the θ at which θ² underflows."""
    return 1e-20 if draw.precision.name == "float64" else 1e-12


def usual(draw: Draws) -> Array:
    """Returns angles for a regime that is about something else than θ."""
    return draw.number(
        Span(1, math.tau, share=4),
        Span(0.1, 1, share=2),
        Span(TINY_BELOW, 0.1, logarithmic=True, share=2),
        Span(math.tau, TOP, logarithmic=True, share=2),
    )


def tiny(draw: Draws) -> Array:
    # With this floor even the last bit of an entry is a normal number, so exact cases stay exact.
    floor = draw.precision.smallest_normal * 2.0 ** (draw.precision.bits + 3)
    middle = underflow_below(draw)
    return draw.number(Span(middle, TINY_BELOW, logarithmic=True, share=2), Span(floor, middle, logarithmic=True))


def multiple(draw: Draws, first: float, step: float, top: float = TOP - 0.2) -> Array:
    """first + k·step. Half are the first itself, since that is where users' angles lie."""
    count = int((top - first) / step) + 1
    return np.asarray(first + step * np.maximum(0, draw.integer(2 * count) - count))


def usual_or_common(draw: Draws) -> Array:
    """Exact inputs tend to come with exact angles: some of these are multiples of 15°, and more of those of 90°."""
    theta, step = usual(draw), draw.one_of([0, 0, 0, math.pi / 12, math.pi / 2])
    return np.where(step > 0, step * np.ceil(np.minimum(theta, math.tau) / np.where(step > 0, step, 1)), theta)
