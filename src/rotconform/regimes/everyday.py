"""Everyday inputs, which users meet without looking for them: random ones, and the round ones of `rounds`."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..basics.geometry import bordered, skew_from_entries
from ..basics.precision import Array, Values
from ..oracles import fast
from ..oracles.fast import DD
from . import rounds
from .draws import Draws, normalised
from .motions import folded
from .regime import Regime

RANDOM = "random"
ROUND = "round"
INTEGER_ARRAYS = "integer-arrays"
LONG_QUATERNION = "long-quaternion"
LOSS_SCALING = "loss-scaling"
_EDITION = 3
_EDITION_OF_LOSS_SCALING = 4
# A random matrix is a rotation with noise of this size in each entry.
_NOISE = 0.1


@dataclass(frozen=True)
class Everyday:
    """The everyday inputs of one kind of arguments."""

    random: Callable[[Draws], Any]
    # These take the dimension. The second has inputs that are whole numbers, if the first has too few.
    round: Callable[[int], Values]
    whole: Callable[[int], Values] | None = None


def random_regime(everyday: Everyday) -> Regime:
    return Regime(RANDOM, "any direction, and any angle up to π", everyday.random, edition=_EDITION, is_climbed=False)


def loss_scaling_regime(everyday: Everyday) -> Regime:
    about = "random inputs, and a large incoming gradient, as loss scaling gives"
    edition = _EDITION_OF_LOSS_SCALING
    return Regime(LOSS_SCALING, about, everyday.random, quality="scaled", edition=edition, is_climbed=False)


def round_regime(everyday: Everyday, dim: int) -> Regime:
    return _listed(ROUND, "what people type, and what programs make from it", everyday.round(dim))


def integer_regime(values: Values) -> Regime:
    about = "round inputs of whole numbers, in arrays of integers; a clean refusal is also right"
    return dataclasses.replace(_listed(INTEGER_ARRAYS, about, values), core=False, quality="integer")


def long_quaternion_regime(near_the_identity: Regime) -> Regime:
    about = "quaternions that are an ulp too long, as q·q* is"
    return Regime(
        LONG_QUATERNION,
        about,
        near_the_identity.build,
        edition=_EDITION,
        quality="drifted",
        quaternion_length="an ulp more",
    )


def _listed(name: str, about: str, values: Values) -> Regime:
    count = len(values[0])

    def build(draw: Draws) -> Values:
        chosen = draw.integer(count)
        return tuple(value[chosen] for value in values)

    return Regime(name, about, build, most_cases=count, is_listed=True, quality="drifted", edition=_EDITION)


def gaussian(draw: Draws, count: int) -> Array:
    """Returns normal numbers, by the Box-Muller transform."""
    radius = np.sqrt(-2 * np.log1p(-draw.units(count)))
    return np.asarray(radius * np.cos(math.tau * draw.units(count)))


def random_skew(draw: Draws) -> Array:
    theta = draw.unit() * math.pi * math.sqrt(draw.dim // 2)
    return skew_from_entries(theta * normalised(gaussian(draw, draw.dim * (draw.dim - 1) // 2)))


def random_rotation(draw: Draws) -> Array:
    return fast.exp(DD(random_skew(draw))).hi


def _random_pair(draw: Draws) -> Values:
    turn = random_rotation(draw)
    start = random_rotation(draw)
    return start, fast.matmul(DD(start), DD(turn)).hi


def _random_vector(draw: Draws) -> Array:
    return normalised(gaussian(draw, draw.dim)).T


def _random_matrix(draw: Draws) -> Array:
    R = random_rotation(draw)
    return np.asarray(R + _NOISE * draw.signed(draw.dim**2).T.reshape(R.shape) / draw.dim)


def _quaternions(R: Array) -> Array:
    return fast.matrix_to_quaternion(DD(R)).rounded()


def _with_translations(blocks: Everyday, corner: float) -> Everyday:
    return Everyday(
        lambda draw: bordered(blocks.random(draw), gaussian(draw, draw.dim).T, corner),
        lambda dim: (rounds.with_translations(blocks.round(dim)[0], corner),),
    )


def euler_rotations(sequence: str) -> Everyday:
    return Everyday(random_rotation, lambda dim: (rounds.euler_rotations(sequence),))


SKEWS = Everyday(random_skew, lambda dim: (rounds.skews(dim),))
SHORT_SKEWS = Everyday(random_skew, lambda dim: (folded(rounds.skews(dim)),))
ROTATIONS = Everyday(random_rotation, lambda dim: (rounds.rotations(dim),))
QUATERNIONS = Everyday(
    lambda draw: _quaternions(random_rotation(draw)), lambda dim: (_quaternions(rounds.rotations(dim)),)
)
PAIRS = Everyday(_random_pair, rounds.pairs)
PATHS = Everyday(lambda draw: (*_random_pair(draw), draw.unit()), rounds.paths)
VECTORS = Everyday(
    lambda draw: (_random_vector(draw), _random_vector(draw)),
    rounds.unit_vectors,
    rounds.integer_vectors,
)
MATRICES = Everyday(_random_matrix, lambda dim: (rounds.matrices(dim),))
ANGLES = Everyday(lambda draw: math.pi * draw.signed(3).T, lambda dim: (rounds.euler_angles(),))
TWISTS = _with_translations(SKEWS, 0.0)
SHORT_TWISTS = _with_translations(SHORT_SKEWS, 0.0)
POSES = _with_translations(ROTATIONS, 1.0)
