"""Where failures on twists and poses are located: by the turn, and by the length and bearing of the translation."""

import functools

import numpy as np

from ..basics.geometry import bordered, generic_skews, norm
from ..basics.precision import Array, Values
from ..regimes.draws import normalised
from ..regimes.motions import LONGEST, SHORTEST, folded
from .cases import Cases
from .coordinates import Coordinate, angle_coordinates
from .directions import axes
from .turns import OF_A_ROTATION, OF_A_SKEW, Turn

_FARTHEST_TILT = 0.7


def _of_the_block(inner: Turn) -> Turn:
    def put(values: Values, S: Array) -> Values:
        (M,), (block,) = values, inner.put((), S)
        return (bordered(block, M[:, :-1, -1], M[0, -1, -1]),)

    return Turn(lambda values: inner.of((values[0][:, :-1, :-1],)), put, inner.principal)


OF_A_SHORT_SKEW = Turn(OF_A_SKEW.of, lambda values, S: (folded(S),), principal=True)
OF_A_TWIST = _of_the_block(OF_A_SKEW)
OF_A_SHORT_TWIST = _of_the_block(OF_A_SHORT_SKEW)
OF_A_POSE = _of_the_block(OF_A_ROTATION)


def generic_motions(turn: Turn, dim: int, angles: Array, corner: float) -> Values:
    """With translations of about unit length, neither along the axis nor across it."""
    phases = np.arange(len(angles))[:, None] * 1.7 + np.array([0.4, 2.9, 4.3])[:dim]
    S = generic_skews(dim, angles)
    return turn.put((bordered(S, np.cos(phases) * np.array([1.3, 0.8, 1.1])[:dim], corner),), S)


def _column(values: Values) -> Array:
    return values[0][:, :-1, -1].T


def _with_column(values: Values, column: Array) -> Values:
    moved = values[0].copy()
    moved[:, :-1, -1] = column.T
    return (moved,)


def _tilt(turn: Turn, name: str, words: str, *, from_the_axis: bool) -> Coordinate:
    """The sine of the translation's angle from the axis, or from the plane across it."""

    def parts(values: Values) -> tuple[Array, Array]:
        axis, bearing = axes(turn, values), normalised(_column(values))
        along = axis * (axis * bearing).sum(axis=0)
        return (along, bearing - along) if from_the_axis else (bearing - along, along)

    def measure(cases: Cases) -> Array:
        return np.where(cases.theta > 0, norm(parts(cases.plain)[1]), 1.0)

    def move(values: Values, sine: Array) -> Values:
        main, other = map(normalised, parts(values))
        return _with_column(values, norm(_column(values)) * (main * np.sqrt(1 - sine**2) + other * sine))

    return Coordinate(name, words, measure, move, _FARTHEST_TILT)


@functools.cache
def motion_coordinates(turn: Turn, dim: int, symbol: str) -> tuple[Coordinate, ...]:
    """`symbol` is that of the translation."""
    found = [
        *angle_coordinates(turn, dim),
        Coordinate(
            "length",
            f"|{symbol}|",
            lambda cases: norm(_column(cases.plain)),
            lambda values, x: _with_column(values, normalised(_column(values)) * x),
            LONGEST,
            scales=True,
            decades=(-13, 9),
            bottom=SHORTEST,
        ),
    ]
    if dim == 3:
        found.append(_tilt(turn, "along", f"the tilt of {symbol} from the axis", from_the_axis=True))
        found.append(_tilt(turn, "across", f"the tilt of {symbol} from the plane of the turn", from_the_axis=False))
    return tuple(found)
