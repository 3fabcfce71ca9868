"""The named numbers in which failures are located and plotted, each with a way to move a case along it.

Most are numbers of the case's turn: the skew-symmetric S in whose angles and axis most failures are located.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .. import reference
from ..basics.geometry import entries_of, generic_skews, norm, skew_from_entries, tidied
from ..basics.precision import Array, Values
from ..forms.form import Form
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import CORE_THETA
from .cases import Cases
from .oracle import FAST, PROBING

_CHOICES, _TURNS = 1024, 4

_Angles: TypeAlias = Callable[[Array, Array], Array]

_A_FEW = 8
LOCK = "the distance to gimbal lock"


@dataclass(frozen=True)
class Turn:
    # Good enough to aim by, and never a true value.
    of: Callable[[Values], Array]
    # The same cases with other turns.
    put: Callable[[Values, Array], Values]
    # No plane of it turns by more than π.
    principal: bool


def rounded_exp(S: Array) -> Array:
    """Probing asks for the same few rotations under each form."""
    oracle = PROBING if len(S) <= _A_FEW else FAST
    return oracle.exp(DD(S)).hi


def generic_rotations(dim: int, angles: Array) -> Array:
    """Rotations by these θ, in other planes than those of `generic_skews`."""
    return rounded_exp(generic_skews(dim, angles)[:, ::-1, ::-1])


def rough_log(R: Array) -> Array:
    with contextlib.suppress(ValueError):  # no rotation at all
        return reference.log(tidied(R))
    angles, P = reference.factor((R - R.swapaxes(1, 2)) / 2)
    U = P[..., 0 : 2 * angles.shape[-1] : 2]
    return from_factors(np.arctan2(angles, (U * (R @ U)).sum(axis=1)), P)


def from_factors(angles: Array, P: Array) -> Array:
    half = (P[..., 0 : 2 * angles.shape[-1] : 2] * angles[:, None, :]) @ P[..., 1::2].swapaxes(1, 2)
    return np.asarray(half - half.swapaxes(1, 2))


def _between(values: Values) -> Array:
    return rough_log(values[0].swapaxes(1, 2) @ values[1])


def _with_end(values: Values, S: Array) -> Values:
    start, _, *rest = values
    return (start, fast.matmul(DD(start), FAST.exp(DD(S))).hi, *rest)


def _with_product(values: Values, S: Array) -> Values:
    return values[0], fast.matmul(DD(values[0]).T, FAST.exp(DD(S))).hi


# For cases that have none.
NO_TURN = Turn(lambda values: np.zeros((len(values[0]), 2, 2)), lambda values, S: values, principal=True)
# The first argument is S, or exp(S). Or the second is the first times exp(S), or their product is exp(S).
OF_A_SKEW = Turn(lambda values: values[0], lambda values, S: (S, *values[1:]), principal=False)
OF_A_ROTATION = Turn(
    lambda values: rough_log(values[0]), lambda values, S: (rounded_exp(S), *values[1:]), principal=True
)
BETWEEN_ROTATIONS = Turn(_between, _with_end, principal=True)
OF_A_PRODUCT = Turn(lambda values: rough_log(values[0] @ values[1]), _with_product, principal=True)


def powers_of(K: Array, degree: int) -> list[Array]:
    return [np.linalg.matrix_power(K, k) for k in range(degree + 1)]


def twice_the_skew_part(R: Array) -> Array:
    return np.asarray(R - R.swapaxes(1, 2))


@dataclass(frozen=True)
class Coordinate:
    name: str
    symbol: str
    measure: Callable[[Cases], Array]
    # The same cases, at these values of it. Where there is no such case it may give any, so measure what comes back.
    move: Callable[[Values, Array], Values]
    # Its largest value in the core regimes.
    top: float
    # The values near which code has special cases.
    centres: tuple[float, ...] = (0.0,)
    # Whether values far below ε can be told apart, as those of a length can and those of a difference can't.
    scales: bool = False
    # The powers of ten between which it is plotted, if it is.
    decades: tuple[int, int] | None = None
    # For one that is about which way a case points: words for the cases where it is 0, with {} for how nearly.
    direction: str | None = None
    # It is 0 where some condition holds, and 1 elsewhere.
    discrete: bool = False
    # For a discrete one that isn't about direction: words for the cases where it is 0.
    condition: str | None = None
    # For one that scales: its least value in the core regimes, but for 0.
    bottom: float = 0.0
    # False for one that is only plotted, since another says the same.
    locates: bool = True


def condition(
    name: str, words: str, holds: Callable[[Cases], Array], make: Callable[[Values, Array], Values]
) -> Coordinate:
    """`make` gives the same cases, with the condition holding for those that its second argument marks."""
    return Coordinate(
        name,
        name,
        lambda cases: 1.0 * ~holds(cases),
        lambda values, goal: make(values, goal == 0),
        1.0,
        discrete=True,
        condition=words,
    )


@functools.cache
def angle_coordinates(turn: Turn, dim: int) -> tuple[Coordinate, ...]:
    """θ for any n, and more from 4D on. The plainest come first."""
    planes = dim // 2
    widest = math.pi if turn.principal else CORE_THETA
    multiples = tuple(k * math.pi / 2 for k in range(3 if turn.principal else int(2 * CORE_THETA / math.pi) + 1))

    def move_theta(values: Values, theta: Array) -> Values:
        S = turn.of(values)
        S = np.where(S.any(axis=(1, 2), keepdims=True), S, generic_skews(dim, np.ones(1)))
        return turn.put(values, skew_from_entries(entries_of(S) / norm(entries_of(S)) * theta))

    def by_angles(change: _Angles) -> Callable[[Values, Array], Values]:
        def move(values: Values, goal: Array) -> Values:
            angles, P = reference.factor(turn.of(values))
            return turn.put(values, from_factors(change(angles.T.copy(), goal).T, P))

        return move

    def of_planes(name: str, symbol: str, change: _Angles, top: float, **more: Any) -> Coordinate:
        return Coordinate(name, symbol, lambda cases: cases.quantities[name], by_angles(change), top, **more)

    top = min(CORE_THETA, widest * math.sqrt(planes))
    found = [Coordinate("theta", "θ", lambda cases: cases.theta, move_theta, top, multiples, True, (-18, 2))]
    if planes > 1:
        found += [
            of_planes("beta", "β", _with_largest, widest, centres=multiples, scales=True),
            of_planes("alpha", "α", _with_smallest, widest, centres=multiples),
        ]
    if planes == 2:
        plotted = (-18, 0) if dim == 4 else None
        found += [
            of_planes("delta", "|δ|", _with_delta, 0.5, decades=plotted),
            of_planes("rho", "ρ", _with_rho, 1.0, decades=plotted),
            of_planes("difference", "β − α", _with_gap, widest, centres=multiples),
            of_planes("sum", "β + α", _with_sum, 2 * widest, centres=multiples),
        ]
    if planes > 2:
        found.append(of_planes("gap", "the gap between two angles", _with_gap, widest / planes))

    def near(name: str, words: str, first: float, **more: Any) -> Coordinate:
        """The distance of the largest angle from the nearest of first, first + 2π, ..."""

        def measure(cases: Cases) -> Array:
            beyond = cases.quantities["beta"] + (math.pi - first)
            return np.asarray(np.abs(beyond - math.tau * np.floor(beyond / math.tau) - math.pi))

        def change(angles: Array, distance: Array) -> Array:
            # Each case keeps a side and a number of turns of its own, which the digits of its angle choose.
            digits = np.floor(np.frexp(angles[-1])[0] * _CHOICES)
            turns, side = (0, -1) if turn.principal else (digits // 2 % _TURNS, 1 - 2 * (digits % 2))
            return _with_largest(angles, first + math.tau * turns + side * distance)

        return Coordinate(name, words, measure, by_angles(change), 1.0, **more)

    found.append(
        near("half-turn", "the distance to a half turn", math.pi, decades=(-17, 1), locates=not turn.principal)
    )
    if not turn.principal:
        found.append(near("full-turn", "the distance to a full turn", math.tau))
    return tuple(found)


# Each of these takes ascending angles (planes, N), and changes as little else as it can.


def _with_largest(angles: Array, beta: Array) -> Array:
    return np.asarray(np.where(angles[-1] > 0, angles / np.where(angles[-1] > 0, angles[-1], 1), 1) * beta)


def _with_smallest(angles: Array, alpha: Array) -> Array:
    return np.asarray(np.vstack([alpha, np.where(angles[1:] > alpha, angles[1:], angles[1:] + (alpha - angles[0]))]))


def _with_gap(angles: Array, gap: Array) -> Array:
    """Returns the angles with this gap between the two that are closest."""
    lower, each = np.diff(angles, axis=0).argmin(axis=0), np.arange(angles.shape[1])
    above = np.arange(len(angles))[:, None] > lower
    moved = angles + above * (gap - (angles[lower + 1, each] - angles[lower, each]))
    moved[lower + 1, each] = angles[lower, each] + gap
    return np.asarray(moved)


def _with_sum(angles: Array, total: Array) -> Array:
    return np.asarray(angles / np.where(angles.any(axis=0), angles.sum(axis=0), 1) * total)


def _with_delta(angles: Array, delta: Array) -> Array:
    tilt = np.arcsin(np.minimum(2 * delta, 1)) / 2
    return np.asarray(norm(angles) * np.array([np.sin(tilt), np.cos(tilt)]))


def _with_rho(angles: Array, rho: Array) -> Array:
    return np.asarray(norm(angles) * np.sqrt(np.array([1 - np.minimum(rho, 1), 1 + rho]) / 2))


@functools.cache
def lock_of_the_answer(turn: Turn, sequence: str, sign: int) -> Coordinate:
    """Returns the distance to gimbal lock, for an answer in Euler angles that turns by `sign` times the case's turn."""
    first_lock = 0.0 if sequence[0] == sequence[2] else math.pi / 2

    def beyond(values: Values) -> tuple[Array, Array]:
        angles = reference.to_euler(sequence, rounded_exp(sign * turn.of(values)))
        return angles, (angles[:, 1] - first_lock + math.pi / 2) % math.pi - math.pi / 2

    def move(values: Values, distance: Array) -> Values:
        angles, offset = beyond(values)
        angles[:, 1] += np.copysign(distance, offset) - offset
        return turn.put(values, sign * rough_log(fast.from_euler(sequence, DD(np.nan_to_num(angles))).hi))

    return Coordinate("lock", LOCK, lambda cases: np.abs(beyond(cases.plain)[1]), move, 1.0, decades=(-17, 1))


def _condition(name: str, words: str, holds: Callable[[Cases], Array]) -> Coordinate:
    """Returns a coordinate for how a case is written. It tells rows apart, and moves nothing."""
    return Coordinate(name, words, lambda cases: 1.0 * ~holds(cases), lambda values, goal: values, 1.0, discrete=True)


def negative_zeros(rows: Array) -> Array:
    return np.asarray((rows == 0) & np.signbit(rows))


NEGATIVE_ZERO = _condition("negative-zero", "−0.0", lambda cases: np.asarray(negative_zeros(cases.rows).any(axis=1)))


def quaternion_signs(forms: Sequence[Form]) -> tuple[Coordinate, ...]:
    """The sign of w for one quaternion, and of the dot product for two."""
    ends = itertools.accumulate(form.size for form in forms)
    places = [(form, end - form.size) for form, end in zip(forms, ends, strict=True) if form.copies > 1]

    def telling(cases: Cases) -> Array:
        first, *others = (form.quaternions(cases.rows[:, start : start + form.size]) for form, start in places)
        return np.asarray((first * others[0]).sum(axis=1) if others else first[:, 0])

    symbol = "w" if len(places) == 1 else "q0·q1"
    negative = _condition("negative-quaternion", f"{symbol} < 0", lambda cases: telling(cases) <= 0)
    positive = _condition("positive-quaternion", f"{symbol} > 0", lambda cases: telling(cases) >= 0)
    return (negative, positive) if places else ()
