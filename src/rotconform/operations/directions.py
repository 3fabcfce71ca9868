"""Coordinates for which way a turn points. Each is made from its name, so that a stored finding can be tested again.

They work on the axis of the turn: the unit rotation vector in 3D, and the normalised entries of S otherwise.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..basics.geometry import entries_of, norm, skew_from_entries, upper_triangle
from ..basics.precision import Array, Values
from ..forms.tangents import FLIP
from ..regimes.draws import normalised
from .cases import Cases
from .coordinates import Coordinate, Turn

# A condition holds on its boundary, and an axis is known only to rounding.
_ZERO, _TIED = 1e-15, 1e-6

_Measure: TypeAlias = Callable[[Array], Array]
_Move: TypeAlias = Callable[[Array, Array], Array]


def axes(turn: Turn, values: Values) -> Array:
    """(components, N). Zero where nothing turns."""
    with np.errstate(all="ignore"):
        components = _components(turn.of(values))
        scaled = np.ldexp(components, -np.frexp(np.abs(components).max(axis=0))[1])
        return np.asarray(scaled / np.where(scaled.any(axis=0), norm(scaled), 1))


def direction_named(turn: Turn, dim: int, name: str) -> Coordinate:
    """Raises ValueError if there is none."""
    kind, _, listed = name.partition(":")
    count = dim * (dim - 1) // 2
    entries = [f"S[{i},{j}]" for i, j in zip(*upper_triangle(dim), strict=True)]
    labels = {2: ["the angle"], 3: list("xyz")}.get(dim, entries)
    try:
        words, measure, move = _KINDS[kind](listed.split(","), labels)
        measure(np.ones((count, 1)))
    except (KeyError, IndexError, ValueError):
        raise ValueError(f"there is no coordinate {name!r}") from None

    def measure_cases(cases: Cases) -> Array:
        axis = axes(turn, cases.plain)
        return np.where(axis.any(axis=0), measure(axis), 1.0)

    def move_values(values: Values, goal: Array) -> Values:
        axis, theta = move(axes(turn, values), goal), norm(entries_of(turn.of(values)))
        components = axis * (theta / np.where(axis.any(axis=0), norm(axis), 1))
        return turn.put(values, skew_from_entries(_entries(components)))

    discrete = kind in ("signs", "largest", "handed")
    symbol = "that distance"
    return Coordinate(
        name, symbol, measure_cases, move_values, 1.0 if discrete else 0.7, direction=words, discrete=discrete
    )


def _components(S: Array) -> Array:
    return _entries(entries_of(S))


def _entries(components: Array) -> Array:
    """Returns the entries of these components, by a map that is its own inverse."""
    return components[::-1] * FLIP[: len(components), None] if len(components) <= 3 else components


def _off(axis: Array, line: Array) -> Array:
    """The sine of the angle to a line."""
    unit = line[:, None] / math.hypot(*line)
    return norm(axis - unit * (unit * axis).sum(axis=0))


def _pfaffian(axis: Array) -> Array:
    a, b, c, d, e, f = axis
    return np.asarray(a * f - b * e + c * d)


def _small(parts: list[str], labels: list[str]) -> tuple[str, _Measure, _Move]:
    chosen = [int(part) for part in parts]

    def move(axis: Array, goal: Array) -> Array:
        own = np.zeros_like(axis)
        own[chosen] = axis[chosen]
        return np.asarray(normalised(own) * goal + normalised(axis - own) * np.sqrt(1 - goal**2))

    return f"for axes {{}}where {' = '.join(labels[k] for k in chosen)} = 0", lambda axis: norm(axis[chosen]), move


def _tied(relation: str) -> Callable[[list[str], list[str]], tuple[str, _Measure, _Move]]:
    def build(parts: list[str], labels: list[str]) -> tuple[str, _Measure, _Move]:
        i, j = map(int, parts)

        def sign(axis: Array) -> Array | float:
            return {"equal": 1.0, "opposite": -1.0}.get(relation) or np.where(axis[i] * axis[j] < 0, -1.0, 1.0)

        def move(axis: Array, goal: Array) -> Array:
            moved, gap = axis.copy(), np.where(np.abs(axis[i]) < np.abs(axis[j]), -goal, goal)
            middle = np.copysign(np.sqrt(np.maximum(0, (axis[i] ** 2 + axis[j] ** 2) / 2 - gap**2 / 4)), axis[i])
            moved[i], moved[j] = middle + gap / 2, sign(axis) * (middle - gap / 2)
            return moved

        first, second = labels[i], labels[j]
        equation = {
            "equal": f"{first} = {second}",
            "opposite": f"{first} = −{second}",
            "tie": f"|{first}| = |{second}|",
        }
        return f"for axes {{}}where {equation[relation]}", lambda axis: np.abs(axis[i] - sign(axis) * axis[j]), move

    return build


def _line(*, either_way: bool) -> Callable[[list[str], list[str]], tuple[str, _Measure, _Move]]:
    def build(parts: list[str], labels: list[str]) -> tuple[str, _Measure, _Move]:
        line = np.array(parts, dtype=float)
        unit = line[:, None] / math.hypot(*line)

        def measure(axis: Array) -> Array:
            return np.where(either_way | ((unit * axis).sum(axis=0) > 0), _off(axis, line), 1.0)

        def move(axis: Array, goal: Array) -> Array:
            along = (unit * axis).sum(axis=0)
            way = np.where(either_way & (along < 0), -1.0, 1.0)
            return np.asarray(way * unit * np.sqrt(1 - goal**2) + normalised(axis - unit * along) * goal)

        written = ", ".join(parts).replace("-", "−")
        return f"for axes {{}}along {'±' if either_way else ''}({written})", measure, move

    return build


def _like(parts: list[str], labels: list[str]) -> tuple[str, _Measure, _Move]:
    """A line, with its components in any order and of any signs."""
    _, measure, move = _line(either_way=True)(parts, labels)

    def move_sizes(axis: Array, goal: Array) -> Array:
        order, moved = np.argsort(-np.abs(axis), axis=0), np.empty_like(axis)
        np.put_along_axis(moved, order, move(np.take_along_axis(np.abs(axis), order, axis=0), goal), axis=0)
        return np.where(axis < 0, -moved, moved)

    words = f"for axes {{}}along ({', '.join(parts)}), in any order and with any signs"
    return words, lambda axis: measure(-np.sort(-np.abs(axis), axis=0)), move_sizes


def _signs(parts: list[str], labels: list[str]) -> tuple[str, _Measure, _Move]:
    chosen = [k for k, part in enumerate(parts) if part != "*"]
    signs = np.array([{"+": 1.0, "-": -1.0, "0": 0.0}[parts[k]] for k in chosen])[:, None]

    def move(axis: Array, goal: Array) -> Array:
        moved = axis.copy()
        moved[chosen] = np.abs(axis[chosen]) * np.where(goal > 0, np.where(signs == 0, 1, -signs), signs)
        return moved

    def measure(axis: Array) -> Array:
        own = axis[chosen]
        return np.asarray(1.0 * np.where(signs == 0, np.abs(own) > _ZERO, own * signs < -_ZERO).any(axis=0))

    relations = {"+": ">", "-": "<", "0": "="}
    words = "where " + ", ".join(f"{labels[k]} {relations[parts[k]]} 0" for k in chosen)
    return words, measure, move


def _largest(parts: list[str], labels: list[str]) -> tuple[str, _Measure, _Move]:
    (k,) = map(int, parts)

    def move(axis: Array, goal: Array) -> Array:
        moved, each = axis.copy(), np.arange(axis.shape[1])
        other = np.where(goal > 0, np.abs(axis).argmin(axis=0), np.abs(axis).argmax(axis=0))
        moved[k], moved[other, each] = axis[other, each], axis[k]
        return moved

    words = f"for axes whose largest component is {labels[k]}"
    return words, lambda axis: 1.0 * (np.abs(axis[k]) < np.abs(axis).max(axis=0) - _TIED), move


def _handed(parts: list[str], labels: list[str]) -> tuple[str, _Measure, _Move]:
    sign = {"left": 1, "right": -1}[parts[0]]

    def measure(axis: Array) -> Array:
        return np.asarray(1.0 * (sign * _pfaffian(axis) < 0))

    def move(axis: Array, goal: Array) -> Array:
        # Reflecting the last axis changes the sign of δ alone.
        return np.vstack([axis[:3], axis[3:] * np.where(measure(axis) == goal, 1, -1)])

    return f"where δ {'>' if sign > 0 else '<'} 0", measure, move


_KINDS = {
    "small": _small,
    "tie": _tied("tie"),
    "equal": _tied("equal"),
    "opposite": _tied("opposite"),
    "axis": _line(either_way=True),
    "towards": _line(either_way=False),
    "like": _like,
    "signs": _signs,
    "largest": _largest,
    "handed": _handed,
}
