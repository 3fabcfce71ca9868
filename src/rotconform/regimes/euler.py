"""The regimes of Euler angles, and of the rotations that are turned into them."""

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from . import angles
from .draws import Draws, Span, counted_once
from .pairs import as_programs_make, made_rotation_regimes
from .regime import CORE_THETA, Regime, since_edition

_QUARTER = math.pi / 2
_OF_LOG = ("signed-permutation", "signed-zeros", "small-integers")


def locks(sequence: str) -> tuple[float, float]:
    """The middle angles at which the first and last axes coincide."""
    return (0.0, math.pi) if sequence[0] == sequence[2] else (_QUARTER, -_QUARTER)


def _tiny(draw: Draws) -> Array:
    small, tiny = draw.number(Span(0, 0, share=0.02), Span(1e-9, 0.1, logarithmic=True)), angles.tiny(draw)
    size = np.where(draw.chance(0.4), tiny, small)
    return np.asarray(size * draw.direction(3))


def _ordinary(draw: Draws) -> Array:
    middle, (first, last) = draw.number(Span(0, math.pi), Span(-math.pi, 0)), math.pi * draw.signed(2)
    return np.array([first, middle, last])


def _right_angles(draw: Draws) -> Array:
    near = [draw.offset() + draw.one_of([0, 1, -1, 2, -2]) * _QUARTER for _ in range(3)]
    return np.where(draw.units(3) < 0.6, near, _ordinary(draw))


def _common(draw: Draws) -> Array:
    step = draw.one_of([_QUARTER, _QUARTER, math.pi / 4, math.pi / 12])
    return np.asarray(np.rint(draw.signed(3) * math.pi / step) * step + 0.0)


def near_lock(lock: float) -> Callable[[Draws], Array]:
    def build(draw: Draws) -> Array:
        middle = lock + draw.offset()
        first, _, last = np.where(draw.chance(0.25), _common(draw), _ordinary(draw))
        return np.array([first, middle, last])

    return build


def _many_turns(draw: Draws) -> Array:
    return np.asarray(draw.number(Span(math.pi, angles.TOP)) * draw.direction(3))


def _with_zeros(draw: Draws) -> Array:
    return np.asarray(np.where(draw.chance(0.5), _common(draw), _ordinary(draw)) * (draw.units(3) > 0.4) + 0.0)


def _large(draw: Draws) -> Array:
    size = draw.number(Span(CORE_THETA + 1, 1 / (64 * draw.precision.epsilon), logarithmic=True))
    return np.asarray(size * draw.direction(3))


def _shared(sequence: str) -> list[Regime]:
    first, second = map(near_lock, locks(sequence))
    return [
        Regime("ordinary", "each angle from −π to π", _ordinary, 4),
        Regime("first-lock", "the middle angle at and near π/2, or 0 where the first axis is the last", first, 3),
        Regime("second-lock", "the middle angle at and near −π/2, or π", second, 3),
        Regime("right-angles", "any of the angles at and near multiples of π/2", _right_angles, 2),
        Regime("tiny", "|e| from 0 to 0.1", _tiny, 2),
    ]


@functools.cache
def angle_regimes(sequence: str) -> tuple[Regime, ...]:
    regimes = [
        *_shared(sequence),
        Regime("common-angles", "exact multiples of 90°, 45° and 15°, the identity among them", _common),
        Regime("many-turns", f"|e| up to {CORE_THETA:g}", _many_turns),
        Regime("signed-zeros", "zeros of either sign", _with_zeros, signed_zeros=True, short_batches=True),
        Regime("large", f"|e| above {CORE_THETA:g}", _large, core=False),
    ]
    return since_edition(2, map(_cases_first, regimes))


def _cases_first(regime: Regime) -> Regime:
    return dataclasses.replace(regime, build=lambda draw: regime.build(draw).T)


@counted_once
def _rotation_of(draw: Draws, sequence: str, e: Array) -> Array:
    return as_programs_make(draw, fast.from_euler(sequence, DD(e.T)).hi)


@functools.cache
def matrix_regimes(sequence: str) -> tuple[Regime, ...]:
    def of_angles(regime: Regime) -> Regime:
        return dataclasses.replace(regime, build=lambda draw: _rotation_of(draw, sequence, regime.build(draw)))

    exact = [one for one in made_rotation_regimes(3) if one.name in _OF_LOG]
    return since_edition(2, [*map(of_angles, _shared(sequence)), *exact])
