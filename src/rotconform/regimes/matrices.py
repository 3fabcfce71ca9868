"""Square matrices, which are the inputs of project."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ..basics.precision import Array
from .draws import Draws, Span
from .integers import from_small_integers, one_of
from .regime import Regime, since_edition
from .rotations import signed_permutation, symmetric_half_turn, turned_by

LEAST_SCALE, LARGEST_SCALE = 1e-6, 1e6


def _rotation(draw: Draws) -> Array:
    special = np.where(draw.chance(0.5), math.pi - draw.distance(), draw.distance())
    return turned_by(draw, np.where(draw.chance(0.3), special, draw.number(Span(0, math.pi))))


def _exact_rotation(draw: Draws) -> Array:
    return one_of(draw, [signed_permutation(draw), symmetric_half_turn(draw), from_small_integers(draw)])


def _with_noise(rotation: Callable[[Draws], Array]) -> Callable[[Draws], Array]:
    def build(draw: Draws) -> Array:
        level = draw.number(Span(0, 0, share=0.1), Span(draw.precision.epsilon, 0.5 / draw.dim, logarithmic=True))
        return np.asarray(rotation(draw) + (level * draw.signed(draw.dim**2)).T.reshape(-1, draw.dim, draw.dim))

    return build


def _scaled(*spans: Callable[[Draws], Span]) -> Callable[[Draws], Array]:
    def build(draw: Draws) -> Array:
        scale = draw.number(*(span(draw) for span in spans))
        return np.asarray(scale[:, None, None] * _with_noise(_rotation)(draw))

    return build


def _nearly_unit(draw: Draws) -> Array:
    scale = 1 + draw.offset()
    return np.asarray(scale[:, None, None] * _rotation(draw))


def _stretched(values: Callable[[Draws], Array]) -> Callable[[Draws], Array]:
    """Returns a maker of matrices with these singular values (n, N), one of which may be negative.

    Some are along the coordinate axes.
    """

    def build(draw: Draws) -> Array:
        singular = values(draw).T[:, None, :]
        exact = draw.chance(0.25)[:, None, None]
        frames = [np.where(exact, signed_permutation(draw), _rotation(draw)) for _ in range(2)]
        # Term by term, so that the roundings are the same whatever BLAS is installed.
        return np.asarray(((frames[0] * singular)[:, :, None, :] * frames[1][:, None, :, :]).sum(axis=-1))

    return build


def _ordinary(draw: Draws) -> Array:
    return np.asarray(1 + 0.9 * draw.signed(draw.dim))


def _repeated(draw: Draws) -> Array:
    gap, values = draw.distance(), _ordinary(draw)
    tied = np.arange(draw.dim)[:, None] <= 1 + draw.integer(draw.dim - 1)
    return np.where(tied, values[0] * (1 + gap * np.arange(draw.dim)[:, None]), values)


def _nearly_singular(draw: Draws) -> Array:
    small, values = draw.distance(), _ordinary(draw)
    return np.where(np.arange(draw.dim)[:, None] <= draw.integer(draw.dim - 1), small * values, values)


def _low_rank(draw: Draws) -> Array:
    return np.where(np.arange(draw.dim)[:, None] <= draw.integer(draw.dim), 0.0, _ordinary(draw))


def _mirrored(draw: Draws) -> Array:
    values = np.where(draw.chance(0.5), _repeated(draw), _ordinary(draw))
    return np.asarray(np.vstack([-values[:1], values[1:]]))


def _integers(draw: Draws) -> Array:
    return draw.small_integers(draw.dim**2).T.reshape(-1, draw.dim, draw.dim)


def _near_underflow(draw: Draws) -> Span:
    return Span(draw.precision.smallest_normal / draw.precision.epsilon, LEAST_SCALE, logarithmic=True)


def _near_overflow(draw: Draws) -> Span:
    return Span(LARGEST_SCALE, draw.precision.largest / (4 * draw.dim), logarithmic=True)


@functools.cache
def matrix_regimes() -> tuple[Regime, ...]:
    usual_scales = _scaled(lambda draw: draw.lengths(LEAST_SCALE, LARGEST_SCALE / 2))
    extreme_scales = _scaled(_near_underflow, _near_overflow)
    return since_edition(2, [
        Regime("near-rotation", "rotations with noise of every size, from none", _with_noise(_rotation), 8),
        Regime("exact-rotation", "half turns and the like, with such noise", _with_noise(_exact_rotation), 2),
        Regime("scaled", "noisy rotations times 1e-6 to 1e6", usual_scales, 3),
        Regime("ordinary", "singular values from 0.1 to 1.9", _stretched(_ordinary), 4),
        Regime("repeated-values", "equal and nearly equal singular values", _stretched(_repeated), 2),
        Regime("nearly-singular", "some singular values from 0 to 0.1", _stretched(_nearly_singular), refusable=True),
        Regime("low-rank", "every rank from 0 to n − 1", _stretched(_low_rank), refusable=True),
        Regime("reflection", "det M < 0", _stretched(_mirrored), refusable=True),
        Regime("small-integers", "entries that are small integers", _integers, short_batches=True, refusable=True),
        Regime("signed-zeros", "exact rotations with zeros of either sign", _exact_rotation, signed_zeros=True),
        Regime("nearly-unit", "rotations times a scale at and near 1", _nearly_unit, edition=3),
        Regime("extreme-scales", "scales up to overflow and underflow", extreme_scales, core=False),
    ])  # fmt: skip
