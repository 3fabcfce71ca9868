"""The regimes of rotations, which are the inputs of log."""

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from ..basics.geometry import skew_from_entries
from ..basics.precision import Array
from ..oracles import fast
from . import angles
from .draws import NEAR, Draws, Span, counted_once, normalised, permuted
from .four import double_rotation
from .higher import from_angles
from .integers import from_small_integers, in_planes, one_of
from .regime import Regime
from .skews import pattern, skew_regimes


@counted_once
def _exp(draw: Draws, S: Array) -> Array:
    return fast.exp(fast.DD(S)).hi


def _rounded_exp(regime: Regime) -> Regime:
    return dataclasses.replace(regime, build=lambda draw: _exp(draw, draw.precision.round(regime.build(draw))))


@counted_once
def _turning(draw: Draws, largest: Array, other: Array) -> Array:
    """S with one plane at `largest`. From 4D on, some of the remaining planes are at `other`."""
    n = draw.dim
    if n <= 3:
        return skew_from_entries(largest * draw.direction(2 * n - 3))
    if n == 4:
        return skew_from_entries(double_rotation(draw, other * draw.sign(), largest))
    turns = other * (np.arange(n // 2)[:, None] <= draw.integer(n // 2))
    turns[0] = largest
    return skew_from_entries(from_angles(draw, turns))


def turned_by(draw: Draws, largest: Array) -> Array:
    """A rotation whose largest angle is this."""
    return _exp(draw, _turning(draw, largest, largest * draw.unit()))


def _below_half_turn(draw: Draws) -> Array:
    gap = draw.number(Span(draw.precision.epsilon, NEAR, logarithmic=True), Span(0, NEAR))
    return _exp(draw, _turning(draw, math.pi - gap, draw.number(Span(0, 0), Span(0, 3, share=3))))


@counted_once
def symmetric_half_turn(draw: Draws) -> Array:
    if draw.dim == 3:
        S = skew_from_entries(math.pi * normalised(pattern(draw, 3) * (1 - draw.units(3) * draw.chance(0.7))))
    else:
        S = _turning(draw, np.full(draw.count, math.pi), math.pi * draw.chance(0.25))
    # The symmetric part is off a true half turn by the square of S's rounding, which is far below ε.
    turned = fast.exp(fast.DD(S))
    R = (turned + turned.T).hi / 2
    return np.where(np.abs(R) < 2.0**-90, 0.0, (R + R.swapaxes(1, 2)) / 2)


def signed_permutation(draw: Draws) -> Array:
    signs = np.where(draw.units(draw.dim) < 0.5, 1.0, -1.0).T
    R = np.eye(draw.dim)[draw.permutation()] * signs[:, None, :]
    R[:, 0] *= np.rint(np.linalg.det(R))[:, None]
    return np.asarray(R)


def _diagonal_tie(draw: Draws) -> Array:
    # Two components of the quaternion are equally large: either two diagonal entries tie, or one ties with the trace.
    q = draw.signed(4)
    cases, first = np.arange(draw.count), draw.integer(4)
    size = np.where(draw.chance(0.3), np.abs(q[first, cases]), np.abs(q).max(axis=0)) + 2.0**-10
    for index in (first, (first + 1 + draw.integer(3)) % 4):
        q[index, cases] = np.copysign(size, q[index, cases])
    exact = fast.DD(q.T)
    R = np.tile(np.eye(draw.dim), (draw.count, 1, 1))
    squares = exact * exact
    length_squared = squares[:, 0] + squares[:, 1] + squares[:, 2] + squares[:, 3]
    R[:, :3, :3] = (fast.quaternion_to_matrix(exact) / length_squared[:, None, None]).hi
    return permuted(draw, R)


def _with_zeros(skews: Regime) -> Regime:
    def build(draw: Draws) -> Array:
        return one_of(draw, [skews.build(draw), signed_permutation(draw), symmetric_half_turn(draw)])

    return dataclasses.replace(skews, build=build)


def _with_ties(skews: Regime) -> Regime:
    def build(draw: Draws) -> Array:
        return one_of(draw, [skews.build(draw), in_planes(draw, tied=True)])

    return dataclasses.replace(skews, build=build, quality="drifted")


def rounded_product(draw: Draws, first: Array, second: Array) -> Array:
    """Returns the product in the graded dtype, term by term, so that it rounds alike under any BLAS."""
    left, right = first.astype(draw.precision.name), second.astype(draw.precision.name)
    terms = (left[:, :, k, None] * right[:, None, k, :] for k in range(draw.dim))
    return np.asarray(functools.reduce(np.add, terms), np.float64)


def _drifted(goal: Callable[[Draws], Array]) -> Callable[[Draws], Array]:
    """Qᵀ·(Q·R) in the working precision, for an R that turns by `goal`."""

    def build(draw: Draws) -> Array:
        turn = goal(draw)
        R = _exp(draw, _turning(draw, turn, turn * draw.unit()))
        Q = draw.precision.round(_exp(draw, _turning(draw, draw.number(Span(0.1, 3)), draw.number(Span(0.1, 3)))))
        for factor in (Q, Q.swapaxes(1, 2)):
            R = rounded_product(draw, factor, R)
        return R

    return build


def _noisy(draw: Draws) -> Array:
    level = draw.number(Span(1e-7, 1e-4, logarithmic=True))
    turn = np.where(draw.chance(0.4), math.pi - draw.distance(), draw.number(Span(0, 0), Span(1e-9, 3, True, 5)))
    noise = draw.signed(draw.dim**2) - 2.0**-10
    noise *= level / np.abs(noise).max(axis=0)
    return np.asarray(_exp(draw, _turning(draw, turn, turn * draw.unit())) + noise.T.reshape(-1, draw.dim, draw.dim))


_OWN = (
    Regime("below-half-turn", "the whole band from π − 0.1 up to π", _below_half_turn, 3),
    Regime(
        "symmetric-half-turn",
        "Rᵀ = R exactly: each sign pattern of the axis, and from 4D on one or more planes, −I included",
        symmetric_half_turn,
        2,
    ),
    Regime("signed-permutation", "one ±1 in each row and column", signed_permutation),
    Regime("diagonal-tie", "two equal diagonal entries, or one equal to the trace (from 3D on)", _diagonal_tie),
    Regime("drifted", "products that have drifted by a few ε", _drifted(angles.usual), quality="drifted"),
    Regime("drifted-identity", "such products at and near I, like RᵀR", _drifted(Draws.distance), quality="drifted"),
    Regime(
        "drifted-half-turn",
        "such products at and near a half turn",
        _drifted(lambda draw: math.pi - draw.distance()),
        quality="drifted",
    ),
    Regime("noisy", "1e-7 to 1e-4 of noise; a clean refusal is also right", _noisy, core=False, quality="noisy"),
)


@functools.cache
def rotation_regimes(dim: int) -> tuple[Regime, ...]:
    skews = {regime.name: _rounded_exp(regime) for regime in skew_regimes(dim)}
    skews["signed-zeros"], skews["ties"] = _with_zeros(skews["signed-zeros"]), _with_ties(skews["ties"])
    skews["small-integers"] = dataclasses.replace(skews["small-integers"], build=from_small_integers, quality="drifted")
    own = [regime for regime in _OWN if dim > 2 or regime.build is not _diagonal_tie]
    # The rounded exp of a large S is just another ordinary rotation.
    return (*(regime for regime in skews.values() if regime.core), *own, skews["subnormal"])
