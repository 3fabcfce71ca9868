"""Pairs of rotations: each regime of rotations, as the turn from a first rotation to a second."""

import dataclasses
import functools
import math
from collections.abc import Iterable

import numpy as np

from ..basics.precision import Array, Values
from ..oracles import fast
from ..oracles.fast import DD
from .draws import Draws, Interval, normalised
from .integers import from_small_integers, matrix_of, one_of
from .regime import Quality, Regime, since_edition
from .rotations import rotation_regimes, rounded_product, turned_by


def as_programs_make(draw: Draws, R: Array) -> Array:
    """Half stay correctly rounded. The rest are products in the graded dtype, or in 3D come from a quaternion."""
    Q = any_rotation(draw)
    product = rounded_product(draw, Q.swapaxes(1, 2), rounded_product(draw, Q, R))
    if draw.dim != 3:
        return one_of(draw, [R, product])
    q = fast.matrix_to_quaternion(DD(R)).rounded().T.astype(draw.precision.name)
    return one_of(draw, [R, R, matrix_of(q), product])


def any_rotation(draw: Draws) -> Array:
    if draw.dim != 3:
        return turned_by(draw, math.pi * draw.unit())
    return fast.quaternion_to_matrix(DD(normalised(draw.signed(4)).T)).hi


def any_start(draw: Draws) -> Array:
    """Exact starts keep a special turn exact: q₁·q₀ = 0, or an angle far below ε."""
    identity, generic = np.tile(np.eye(draw.dim), (draw.count, 1, 1)), as_programs_make(draw, any_rotation(draw))
    return draw.precision.round(one_of(draw, [identity, from_small_integers(draw), generic, generic]))


def _from_any_start(regime: Regime) -> Regime:
    def build(draw: Draws) -> Values:
        turn = draw.precision.round(regime.build(draw))
        start = any_start(draw)
        return start, one_of(draw, [fast.matmul(DD(start), DD(turn)).hi, rounded_product(draw, start, turn)])

    return dataclasses.replace(regime, build=build, most_cases=None, quality=drifted_quality(regime))


def _made(regime: Regime) -> Regime:
    if regime.quality != "rounded":
        return regime
    return dataclasses.replace(regime, build=lambda draw: as_programs_make(draw, regime.build(draw)), most_cases=None)


def drifted_quality(regime: Regime) -> Quality:
    return "drifted" if regime.quality == "rounded" else regime.quality


@functools.cache
def pair_regimes(dim: int) -> tuple[Regime, ...]:
    return _since_their_edition(dim, map(_from_any_start, rotation_regimes(dim)))


@functools.cache
def made_rotation_regimes(dim: int) -> tuple[Regime, ...]:
    """Those of log, with the rotations as programs make them."""
    return _since_their_edition(dim, map(_made, rotation_regimes(dim)))


def _since_their_edition(dim: int, regimes: Iterable[Regime]) -> tuple[Regime, ...]:
    return since_edition(2 if dim == 3 else 3, regimes)


def _share(draw: Draws) -> Array:
    place, distance = draw.one_of([0.0, 1.0, 0.5]), draw.distance() * draw.chance(0.6)
    return np.where(draw.chance(0.6), draw.unit(), np.abs(place - distance))


def _with_share(regime: Regime) -> Regime:
    return dataclasses.replace(regime, build=lambda draw: (*regime.build(draw), _share(draw)))


def _extrapolation(draw: Draws) -> Values:
    beyond = draw.number(Interval(1e-3, 1e3, logarithmic=True))
    (ends,) = (regime.build(draw) for regime in pair_regimes(draw.dim) if regime.name == "mixed-batch")
    return (*ends, np.where(draw.chance(0.5), -beyond, 1 + beyond))


@functools.cache
def path_regimes(dim: int) -> tuple[Regime, ...]:
    """Each pair, with t at and near 0, ½ and 1, and between."""
    outside = Regime("extrapolation", "t up to 1,000 beyond either end", _extrapolation, core=False, quality="drifted")
    return _since_their_edition(dim, [*map(_with_share, pair_regimes(dim)), outside])
