"""The regimes of skew-symmetric inputs that every dimension has."""

import dataclasses
import functools
import math

import numpy as np

from ..basics.geometry import norm, skew_from_entries
from ..basics.precision import Array
from . import angles
from .angles import TINY_BELOW, TOP, Angles
from .draws import Draws, Span, normalised
from .four import FOUR_D
from .higher import HIGHER
from .regime import CORE_THETA, Regime

_ROUND_NUMBERS = sorted(
    {float(f"{digit}e{power}") for digit in (1, 2, 5) for power in range(-12, 2)}
    | {2.0**power for power in range(-27, 7)},
    key=lambda x: abs(math.log(x)),
)


def _free_entries(draw: Draws) -> int:
    return draw.dim * (draw.dim - 1) // 2


def _by_angle(name: str, about: str, theta: Angles, weight: int = 1, *, core: bool = True) -> Regime:
    return Regime(
        name, about, lambda draw: skew_from_entries(theta(draw) * draw.direction(_free_entries(draw))), weight, core
    )


def _zero(draw: Draws) -> Array:
    return skew_from_entries(np.zeros((_free_entries(draw), draw.count)))


def _underflow(draw: Draws) -> Array:
    return draw.number(Span(8 * draw.precision.smallest_normal, angles.underflow_below(draw), logarithmic=True))


def _tiny(draw: Draws) -> Array:
    return draw.number(Span(angles.underflow_below(draw), TINY_BELOW, logarithmic=True))


def _all_scales(draw: Draws) -> Array:
    return draw.number(Span(0, 0), Span(1e-18, 0.1, logarithmic=True, share=8), Span(0.1, 10, share=7))


def _round_number(draw: Draws) -> Array:
    theta = draw.one_of(_ROUND_NUMBERS) * (1 + draw.offset() * draw.chance(0.6))
    return np.asarray(theta)


def _large(draw: Draws) -> Array:
    return draw.number(Span(101, 1e4, logarithmic=True), Span(1e4, _meaningless_above(draw), logarithmic=True))


def _huge(draw: Draws) -> Array:
    top = draw.precision.largest
    return draw.number(Span(2 * _meaningless_above(draw), top / 4, logarithmic=True, share=7), Span(top / 4, top))


def _meaningless_above(draw: Draws) -> float:
    """Returns the angle near which the limit on accuracy reaches 1, so that any rotation is as right as another."""
    return 1 / (48 * draw.precision.epsilon)


def _subnormal(draw: Draws) -> Array:
    normal = draw.precision.smallest_normal
    return draw.number(Span(4 * normal * draw.precision.epsilon, normal / 2, logarithmic=True))


def pattern(draw: Draws, count: int) -> Array:
    """Zeros and signs: each of the 3^count − 1 patterns in turn up to 4D, and a sample above."""
    if count <= 6:
        digits = (draw.integer(3**count - 1) + 1) // 3 ** np.arange(count)[:, None] % 3
        return np.asarray(np.array([0.0, -1.0, 1.0])[digits])
    density = draw.unit()
    values = draw.signed(count)
    return np.asarray(np.sign(values) * (np.abs(values) > 1 - density))


def _patterned(draw: Draws) -> Array:
    count = _free_entries(draw)
    signs = pattern(draw, count)
    return normalised(signs * (1 - 0.9 * draw.units(count) * draw.chance(0.5)))


def _pattern(draw: Draws) -> Array:
    return skew_from_entries(_patterned(draw) * angles.usual(draw))


def _near_pattern(draw: Draws) -> Array:
    distance = draw.distance()
    nudged = _patterned(draw) + distance * draw.direction(_free_entries(draw))
    return skew_from_entries(nudged / norm(nudged) * angles.usual(draw))


def _mixed_scales(draw: Draws) -> Array:
    theta, count = angles.usual(draw), _free_entries(draw)
    exponents = draw.signed(count)
    sizes = (draw.precision.epsilon**2) ** (np.abs(exponents) - np.abs(exponents).min(axis=0))
    return skew_from_entries(theta * normalised(np.where(exponents > 0, sizes, -sizes)))


def _with_zeros(draw: Draws) -> Array:
    theta = angles.usual_or_common(draw) * draw.chance(0.85)
    return skew_from_entries(theta * _patterned(draw))


def _ties(draw: Draws) -> Array:
    """Two entries are as large as each other. Each of the rest is that large too, or zero, or of one other size."""
    theta, count = angles.usual_or_common(draw), _free_entries(draw)
    choices, other_size = draw.units(count), 3 * draw.unit()
    sizes = np.where(choices < 0.5, 1.0, np.where(choices < 0.7, 0.0, other_size))
    sizes[np.argsort(choices, axis=0, kind="stable")[:2], np.arange(draw.count)] = 1.0
    entries = np.where(draw.signed(count) > 0, sizes, -sizes)
    return skew_from_entries(entries * (theta / norm(entries)))


def _small_integers(draw: Draws) -> Array:
    theta, entries = angles.usual_or_common(draw), draw.small_integers(_free_entries(draw))
    as_typed = draw.chance(0.3) & (norm(entries) < TOP)
    return skew_from_entries(np.where(as_typed, entries, normalised(entries) * theta))


def _near(first: float, step: float) -> Angles:
    return lambda draw: draw.offset() + angles.multiple(draw, first, step)


_CORE = (
    Regime("zero", "S = 0", _zero, most_cases=2),
    _by_angle("underflow", "θ from the smallest normal number to 1e-20 (1e-12 in float32)", _underflow),
    _by_angle("tiny", "θ from there to 1e-6", _tiny, 2),
    _by_angle("small", "θ from 1e-6 to 0.1", lambda draw: draw.number(Span(TINY_BELOW, 0.1, logarithmic=True)), 3),
    _by_angle("ordinary", "θ from 0.1 to 2π", lambda draw: draw.number(Span(0.1, math.tau)), 5),
    _by_angle("quarter-turn", "θ at and near odd multiples of π/2", _near(math.pi / 2, math.pi)),
    _by_angle("half-turn", "θ at and near odd multiples of π", _near(math.pi, math.tau), 2),
    _by_angle("full-turn", "θ at and near multiples of 2π", _near(math.tau, math.tau)),
    _by_angle(
        "common-angles",
        "θ at and near multiples of 15°, up to a turn",
        lambda draw: draw.offset() + (draw.integer(24) + 1) * (math.pi / 12),
    ),
    _by_angle("round-numbers", "θ at and near 1, 2 and 5 times a power of ten, and powers of two", _round_number),
    _by_angle("many-turns", f"θ from 2π to {CORE_THETA:g}", lambda draw: draw.number(Span(math.tau, TOP)), 2),
    Regime("pattern", "every pattern of zeros and signs (a sample above 4D)", _pattern, 2),
    Regime("near-pattern", "those patterns, disturbed", _near_pattern),
    Regime("mixed-scales", "entries that differ in size by up to 1/ε²", _mixed_scales),
    dataclasses.replace(
        _by_angle("mixed-batch", "zero, tiny and ordinary θ side by side, in long and short batches", _all_scales),
        short_batches=True,
    ),
)

_EXACT = (
    Regime("signed-zeros", "zeros of either sign, in any position", _with_zeros, signed_zeros=True, edition=2),
    Regime("ties", "equal and opposite entries, as on face and body diagonals", _ties, edition=2),
    Regime("small-integers", "entries that are small integers, as they are or normalised", _small_integers, edition=2),
)

_EXTENDED = (
    _by_angle("large", f"θ from {CORE_THETA:g} until the limit on accuracy nears 1", _large, core=False),
    _by_angle("huge", "θ from there to overflow", _huge, core=False),
    _by_angle("subnormal", "subnormal entries", _subnormal, core=False),
)


@functools.cache
def skew_regimes(dim: int) -> tuple[Regime, ...]:
    if dim < 4:
        return (*_CORE, *_EXACT, *_EXTENDED)
    own = FOUR_D if dim == 4 else HIGHER
    return (*_CORE, *own, *_EXACT, *_EXTENDED)
