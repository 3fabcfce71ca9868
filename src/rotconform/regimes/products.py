"""The inputs of products, inverses and turned vectors. Each comes for rotations, and with translations for poses."""

import dataclasses
import functools
from collections.abc import Iterable

import numpy as np

from ..basics.geometry import bordered
from ..basics.precision import Array, Values
from ..oracles import fast
from ..oracles.fast import DD
from . import rounds
from .draws import Draws
from .everyday import Everyday, gaussian, random_rotation
from .motions import vector_for
from .pairs import any_start, drifted_quality, made_rotation_regimes
from .regime import Regime, since_edition
from .rotations import rotation_regimes

_EDITION = 3
_ROUND_VECTORS = ((1, 0, 0, 0), (1, 2, 3, 4), (0, 1, 0, 0), (0, 0, 0, 0), (0, 0, 1, 0), (10, -20, 5, 1), (1, 1, 1, 1))


def _as_factors(regime: Regime) -> Regime:
    """The regime's rotation is mostly the product. It is also either factor, both, or the turn between the two."""

    def build(draw: Draws) -> Values:
        special = draw.precision.round(regime.build(draw))
        other = any_start(draw)
        undoing = (other, fast.matmul(DD(other).T, DD(special)).hi)
        onward = (other, fast.matmul(DD(other), DD(special)).hi)
        ways = np.array([undoing, undoing, undoing, (other, special), (special, other), (special, special), onward])
        chosen = ways[draw.integer(len(ways)), :, np.arange(draw.count)]
        return chosen[:, 0], chosen[:, 1]

    return dataclasses.replace(regime, build=build, most_cases=None, quality=drifted_quality(regime))


def _with_a_vector(regime: Regime) -> Regime:
    def build(draw: Draws) -> Values:
        R = regime.build(draw)
        return R, vector_for(draw, R)

    return dataclasses.replace(regime, build=build, most_cases=None)


@functools.cache
def product_regimes(dim: int) -> tuple[Regime, ...]:
    return since_edition(_EDITION, map(_as_factors, rotation_regimes(dim)))


@functools.cache
def inverse_regimes(dim: int) -> tuple[Regime, ...]:
    return since_edition(_EDITION, made_rotation_regimes(dim))


@functools.cache
def turned_vector_regimes(dim: int) -> tuple[Regime, ...]:
    return tuple(map(_with_a_vector, inverse_regimes(dim)))


def not_unit_regime(regimes: Iterable[Regime]) -> Regime:
    ordinary = next(regime for regime in regimes if regime.name == "ordinary")
    about = "lengths from 1e-3 to 1e3; the algebra's answer, the normalised one and a clean refusal are all right"
    return Regime(
        "not-unit", about, ordinary.build, core=False, quality="drifted", edition=_EDITION, quaternion_length="any"
    )


def _posed(draw: Draws, built: Array | Values) -> Values:
    """Each rotation among these arguments, with a translation."""
    values = built if isinstance(built, tuple) else (built,)
    return tuple(bordered(value, vector_for(draw, value), 1.0) if value.ndim == 3 else value for value in values)


def for_poses(regime: Regime) -> Regime:
    return dataclasses.replace(regime, build=lambda draw: _posed(draw, regime.build(draw)), most_cases=None)


def everyday_poses(inputs: Everyday) -> Everyday:
    def random(draw: Draws) -> Values:
        built = inputs.random(draw)
        values = built if isinstance(built, tuple) else (built,)
        return tuple(bordered(R, gaussian(draw, draw.dim).T, 1.0) if R.ndim == 3 else R for R in values)

    def round_poses(dim: int) -> Values:
        # Each argument starts at another place in the list of translations, so that two poses seldom share one.
        numbered = enumerate(inputs.round(dim))
        return tuple(rounds.with_translations(R, 1.0, first=k) if R.ndim == 3 else R for k, R in numbered)

    return Everyday(random, round_poses)


def _round_turned_vectors(dim: int) -> Values:
    R = rounds.rotations(dim)
    return R, np.resize(np.array(_ROUND_VECTORS, dtype=float)[:, :dim], (len(R), dim))


TURNED_VECTORS = Everyday(lambda draw: (random_rotation(draw), gaussian(draw, draw.dim).T), _round_turned_vectors)
