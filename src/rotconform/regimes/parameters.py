"""The regimes of modified Rodrigues parameters, of Gibbs vectors and of two axes, as the inputs of a conversion."""

import dataclasses
import functools
import math

import numpy as np

from ..basics.geometry import norm
from ..basics.precision import Array
from . import rounds
from .draws import Draws, Span, normalised
from .everyday import Everyday, gaussian, random_skew
from .motions import folded, principal_regimes
from .pairs import apart, exact_vectors, made_rotation_regimes
from .regime import Regime, since_edition

_EDITION = 4
_OF_FRAMES = ("ordinary", "tiny", "half-turn", "signed-permutation", "signed-zeros", "mixed-batch")
# In the core regimes, the sine between two axes is at least this many √ε. So plain Gram-Schmidt keeps half its digits.
_LEAST_SINE = 4


def tangent_vectors(S: Array, factor: int, longest: float = math.inf) -> Array:
    """Returns tan(θ/factor) times the axis of each 3D turn."""
    rotvec = S[:, [2, 0, 1], [1, 2, 0]]
    theta = norm(rotvec.T)[:, None]
    # Below this angle the tangent is its argument.
    is_small = theta < np.finfo(float).eps
    scale = np.tan(theta / factor).clip(-longest, longest) / np.where(is_small, 1.0, theta)
    return np.asarray(rotvec * np.where(is_small, 1 / factor, scale))


def _as_tangents(regime: Regime, factor: int) -> Regime:
    def build(draw: Draws) -> Array:
        if regime.name == "small-integers":
            return draw.small_integers(3).T
        return tangent_vectors(regime.build(draw), factor, 1 / draw.precision.epsilon)

    return dataclasses.replace(regime, build=build)


def _long(draw: Draws) -> Array:
    length = draw.number(Span(1, 10, share=2), Span(10, 1 / draw.precision.epsilon, logarithmic=True))
    return np.asarray((length * draw.direction(3)).T)


@functools.cache
def tangent_regimes(factor: int) -> tuple[Regime, ...]:
    long = Regime("long", "lengths from 1 to 1/ε: an MRP's shadow, or a Gibbs vector near a half turn", _long, 3)
    return since_edition(_EDITION, [long, *(_as_tangents(regime, factor) for regime in principal_regimes())])


@functools.cache
def everyday_tangents(factor: int) -> Everyday:
    def round_vectors(dim: int) -> tuple[Array]:
        vectors = tangent_vectors(folded(rounds.skews(dim)), factor)
        typed = rounds.integer_vectors(dim)[0]
        return (rounds.distinct(np.concatenate([vectors[norm(vectors.T) < rounds.LONGEST_TYPED], typed])),)

    return Everyday(lambda draw: tangent_vectors(random_skew(draw), factor), round_vectors)


def _as_axes(regime: Regime) -> Regime:
    return dataclasses.replace(regime, build=lambda draw: regime.build(draw).swapaxes(1, 2)[:, :2].copy())


def _pair_at(draw: Draws, angle: Array, shortest: float) -> Array:
    """Returns two vectors with this angle between them, and with lengths from `shortest` to its reciprocal."""
    a = draw.direction(3)
    b = apart(a, draw.direction(3), np.where(draw.chance(0.5), math.pi - angle, angle))
    lengths = [draw.number(Span(1, 1), draw.lengths(shortest, 1 / shortest, share=3)) for _ in range(2)]
    return np.stack([(a * lengths[0]).T, (b * lengths[1]).T], axis=1)


def _least_sine(draw: Draws) -> float:
    return _LEAST_SINE * math.sqrt(draw.precision.epsilon)


def _oblique(draw: Draws) -> Array:
    return _pair_at(draw, draw.number(Span(0.1, math.pi / 2)), 1e-2)


def _nearly_perpendicular(draw: Draws) -> Array:
    return _pair_at(draw, math.pi / 2 - draw.distance(), 1e-2)


def _nearly_parallel(draw: Draws) -> Array:
    return _pair_at(draw, draw.number(Span(_least_sine(draw), 0.1, logarithmic=True)), 1e-2)


def _parallel(draw: Draws) -> Array:
    return _pair_at(draw, draw.number(Span(draw.precision.epsilon, _least_sine(draw), logarithmic=True)), 1e-2)


def _other_lengths(draw: Draws) -> Array:
    return _pair_at(draw, draw.number(Span(0.1, math.pi / 2)), 1e-6)


def _exact(draw: Draws) -> Array:
    a, b = exact_vectors(draw), exact_vectors(draw)
    is_parallel = norm(np.cross(a, b, axis=0)) < _least_sine(draw)
    return np.stack([a.T, np.where(is_parallel, apart(normalised(a), b, np.ones(1)), b).T], axis=1)


@functools.cache
def axis_pair_regimes() -> tuple[Regime, ...]:
    frames = [_as_axes(regime) for regime in made_rotation_regimes(3) if regime.name in _OF_FRAMES]
    return since_edition(_EDITION, [
        *frames,
        Regime("oblique", "axes at any angle, with lengths from 0.01 to 100", _oblique, 4),
        Regime("perpendicular", "axes at and near a right angle", _nearly_perpendicular),
        Regime("nearly-parallel", "a sine between the axes from 4√ε to 0.1", _nearly_parallel, 3),
        Regime("pattern", "both on axes, in coordinate planes or on diagonals", _exact),
        Regime("parallel", "a smaller sine; a clean refusal is also right", _parallel, core=False, refusable=True),
        Regime("other-lengths", "lengths from 1e-6 to 1e6", _other_lengths, core=False),
    ])  # fmt: skip


def _round_axes(dim: int) -> tuple[Array]:
    a, b = rounds.integer_vectors(dim)
    oblique = np.stack([a, b], axis=1)[np.cross(a, b).any(axis=1)]
    return (rounds.distinct(np.concatenate([rounds.rotations(dim).swapaxes(1, 2)[::2, :2], oblique])),)


AXIS_PAIRS = Everyday(lambda draw: gaussian(draw, 6).T.reshape(-1, 2, 3), _round_axes)
