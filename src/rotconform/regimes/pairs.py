"""The regimes of pairs: of rotations, with each regime as the turn from the first to the second, and of vectors."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable

import numpy as np

from ..basics.geometry import norm
from ..basics.precision import Array, Values
from ..oracles import fast
from ..oracles.fast import DD
from .draws import NEAR, Draws, Span, counted_once, normalised
from .integers import from_small_integers, matrix_of, one_of, unit_in_dtype
from .regime import Quality, Regime, since_edition
from .rotations import rotation_regimes, rounded_product, turned_by
from .skews import pattern

_MOST_ULPS = 2


@counted_once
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


@counted_once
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
    """Returns the regimes of log, with the rotations as programs make them."""
    return _since_their_edition(dim, map(_made, rotation_regimes(dim)))


def _since_their_edition(dim: int, regimes: Iterable[Regime]) -> tuple[Regime, ...]:
    return since_edition(2 if dim == 3 else 3, regimes)


def _share(draw: Draws) -> Array:
    place, distance = draw.one_of([0.0, 1.0, 0.5]), draw.distance() * draw.chance(0.6)
    return np.where(draw.chance(0.6), draw.unit(), np.abs(place - distance))


def _with_share(regime: Regime) -> Regime:
    return dataclasses.replace(regime, build=lambda draw: (*regime.build(draw), _share(draw)))


def _extrapolation(draw: Draws) -> Values:
    beyond = draw.number(Span(1e-3, 1e3, logarithmic=True))
    (ends,) = (regime.build(draw) for regime in pair_regimes(draw.dim) if regime.name == "mixed-batch")
    return (*ends, np.where(draw.chance(0.5), -beyond, 1 + beyond))


@functools.cache
def path_regimes(dim: int) -> tuple[Regime, ...]:
    """Each pair, with t at and near 0, ½ and 1, and between."""
    outside = Regime("extrapolation", "t up to 1,000 beyond either end", _extrapolation, core=False, quality="drifted")
    return _since_their_edition(dim, [*map(_with_share, pair_regimes(dim)), outside])


def apart(a: Array, towards: Array, theta: Array) -> Array:
    """Unit vectors (n, N) at these angles from a, on the side of `towards`. At 0 and π they are exactly ±a."""
    least = np.eye(len(a))[:, np.abs(a).argmin(axis=0)]
    if len(a) == 3:
        across, other = (np.cross(a, vector, axis=0) for vector in (towards, least))
        side = np.cross(np.where(norm(across) > NEAR, across, other), a, axis=0)
    else:
        across = _across(a, normalised(_across(a, towards)))
        side = _across(a, np.where(norm(across) > NEAR, across, least))
    return np.asarray(np.cos(theta) * a + np.sin(np.minimum(theta, math.pi - theta)) * normalised(side))


def _across(a: Array, vector: Array) -> Array:
    return np.asarray(vector - a * (a * vector).sum(axis=0) / (a * a).sum(axis=0))


def exact_vectors(draw: Draws) -> Array:
    """Returns vectors on an axis, in a coordinate plane, on a diagonal, or of small integers."""
    vectors = np.where(draw.chance(0.4), draw.small_integers(draw.dim), pattern(draw, draw.dim))
    vectors[0] += ~vectors.any(axis=0)
    return np.asarray(unit_in_dtype(draw, vectors), float)


def _any(draw: Draws) -> Array:
    return np.where(draw.chance(0.25), exact_vectors(draw), draw.direction(draw.dim))


def _by_angle(theta: Callable[[Draws], Array]) -> Callable[[Draws], Values]:
    def build(draw: Draws) -> Values:
        angle, a = theta(draw), draw.precision.round(_any(draw))
        return a.T, apart(a, _any(draw), angle).T

    return build


def _both_exact(draw: Draws) -> Values:
    a = exact_vectors(draw).T
    return a, one_of(draw, [exact_vectors(draw).T, exact_vectors(draw).T, a, 0.0 - a])


def _ulps_apart(draw: Draws) -> Values:
    """Returns vectors a few ulps apart, as when one has been normalised again, or turned and turned back."""
    a = draw.precision.round(_any(draw))
    steps = np.rint(draw.signed(draw.dim) * _MOST_ULPS) * (draw.precision.epsilon / 2)
    b = a * -draw.sign() + steps * np.where(draw.chance(0.5), 1.0, np.abs(a))
    swapped = draw.chance(0.5)
    return np.where(swapped, b, a).T, np.where(swapped, a, b).T


def _near_an_axis(draw: Draws) -> Values:
    """Where code changes the axis that it falls back on."""
    a = normalised(exact_vectors(draw) + draw.distance() * draw.direction(draw.dim))
    gap = draw.distance()
    return a.T, apart(a, _any(draw), np.where(draw.chance(0.7), math.pi - gap, gap)).T


def _other_lengths(draw: Draws) -> Values:
    lengths = [draw.number(Span(1e-6, 0.9, logarithmic=True), Span(1.1, 1e6, logarithmic=True)) for _ in range(2)]
    a, b = _by_angle(lambda draw: draw.number(Span(0, math.pi, share=8), Span(0, 0), Span(math.pi, math.pi)))(draw)
    return a * lengths[0][:, None], b * lengths[1][:, None]


@functools.cache
def vector_regimes(dim: int) -> tuple[Regime, ...]:
    return since_edition(2 if dim == 3 else 4, [
        Regime("ordinary", "any angle", _by_angle(lambda draw: draw.number(Span(0, math.pi))), 4),
        Regime("parallel", "at and near b = a", _by_angle(Draws.distance), 3),
        Regime("opposite", "at and near b = −a", _by_angle(lambda draw: math.pi - draw.distance()), 4),
        Regime("perpendicular", "at and near a·b = 0", _by_angle(lambda draw: math.pi / 2 + draw.offset())),
        Regime("ulps-apart", "b within an ulp or two of ±a", _ulps_apart),
        Regime("near-pattern", "a near an axis, a coordinate plane or a diagonal, and b near ±a", _near_an_axis, 2),
        Regime("pattern", "both on axes, in coordinate planes or on diagonals", _both_exact, short_batches=True),
        Regime("signed-zeros", "the same, with zeros of either sign", _both_exact, signed_zeros=True),
        Regime("other-lengths", "lengths from 1e-6 to 1e6", _other_lengths, core=False),
    ])  # fmt: skip
