"""Hypothesis strategies for the inputs on which rotation code goes wrong. They draw from the grader's own regimes.

A failure shrinks to small integers, where the family has a failing input of that kind.

>>> from hypothesis import find
>>> find(isoclinic_skews(sign=-1), lambda S: True)[[0, 2], [1, 3]].tolist()
[1.0, -1.0]
"""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument
from numpy.typing import DTypeLike

from . import regimes
from .basics.drawn import remembered
from .basics.errors import GradingError, did_you_mean
from .basics.geometry import skew_from_entries
from .basics.precision import PRECISIONS, Array, Values, precision_of
from .forms.conventions import Setup
from .operations.coordinates import OF_A_SKEW
from .operations.plainly import as_arguments, first_setup
from .operations.registry import OF_A_ROTATION_MATRIX, OF_A_SKEW_MATRIX, OPERATIONS, inputs_at, regimes_of
from .regimes.everyday import ROUND
from .regimes.points import independent_points

__all__ = [
    "arguments",
    "half_turns",
    "isoclinic_skews",
    "regime_names",
    "rotation_regimes",
    "rotations",
    "simple_skews",
    "skew_regimes",
    "skews",
    "tiny_skews",
]

_Matrices = st.SearchStrategy[Array]
# Each draws one case: the values of its arguments, and the rows that they are written as.
_Cases = st.SearchStrategy[tuple[Values, Array]]

# Above this dimension, small integers in every entry would turn by more than the core regimes do.
_LARGEST_INTEGER_DIM = 8
# A case that is halved must land clear of `max_angle`, whatever its rounding.
_CLEAR_OF = 1 - 1e-5


def skews(
    dim: int = 3, *, regime: str | None = None, dtype: DTypeLike = "float64", max_angle: float | None = None
) -> _Matrices:
    """Skew-symmetric matrices from one regime, or from all the core ones.

    Here and below, a case whose θ is above `max_angle` is halved until it fits, which keeps δ and ρ as they are.
    """
    setup = _setup(OF_A_SKEW_MATRIX, dim, dtype)
    if regime is not None:
        return _matrices(setup, _of_regimes(setup, [regime]), max_angle)
    return _matrices(setup, _whole_skews(setup) | _of_regimes(setup, skew_regimes(dim)), max_angle)


def rotations(
    dim: int = 3, *, regime: str | None = None, dtype: DTypeLike = "float64", max_angle: float | None = None
) -> _Matrices:
    """Rotation matrices from one regime, or from all the core ones."""
    setup = _setup(OF_A_ROTATION_MATRIX, dim, dtype)
    names = ["signed-permutation", *rotation_regimes(dim)] if regime is None else [regime]
    return _matrices(setup, _of_regimes(setup, names), max_angle)


def skew_regimes(dim: int = 3, *, extended: bool = False) -> list[str]:
    """The names that `skews` takes."""
    return [regime.name for regime in regimes.skew_regimes(_checked(dim)) if extended or regime.core]


def rotation_regimes(dim: int = 3, *, extended: bool = False) -> list[str]:
    """The names that `rotations` takes."""
    return [regime.name for regime in regimes.rotation_regimes(_checked(dim)) if extended or regime.core]


def arguments(
    op: str,
    dim: int = 3,
    *,
    regime: str | None = None,
    dtype: DTypeLike = "float64",
    max_angle: float | None = None,
    **conventions: Any,
) -> st.SearchStrategy[tuple[Array, ...]]:
    """The arguments of any operation, from one regime or from all the core ones.

    They are written as `rotconform.reference` takes them, or as the conventions say, such as `rotation="quat-xyzw"`.
    The one argument of `sample` is a seed.

    >>> from hypothesis import find
    >>> [np.shape(value) for value in find(arguments("slerp", regime="half-turn"), lambda values: True)]
    [(3, 3), (3, 3), ()]
    """
    # Earlier releases took a sequence for every operation.
    if op in OPERATIONS and "euler" not in OPERATIONS[op].meaningful(conventions):
        conventions.pop("euler", None)
    setup = _setup(op, dim, dtype, **conventions)
    if OPERATIONS[op].is_random:
        return st.tuples(st.integers(0, 2**32 - 1).map(np.array))
    core = [one.name for one in regimes_of(setup) if one.core]
    names = sorted(core, key=lambda name: name != ROUND) if regime is None else [regime]
    cases = _of_regimes(setup, names)
    if OPERATIONS[op].turn(setup) is OF_A_SKEW and regime is None:
        cases = _whole_skews(setup) | cases
    copies = st.integers(0, OPERATIONS[op].copies(setup) - 1)
    return st.builds(
        lambda rows, copy: remembered(as_arguments(setup, rows[copy])), _within(setup, cases, max_angle), copies
    )


def regime_names(op: str, dim: int = 3, *, extended: bool = False) -> list[str]:
    """The names that `arguments` takes."""
    return [regime.name for regime in regimes_of(_setup(op, dim, "float64")) if extended or regime.core]


def tiny_skews(dim: int = 3, *, dtype: DTypeLike = "float64", max_angle: float | None = None) -> _Matrices:
    """θ from 1e-6 down to the smallest normal numbers."""
    setup = _setup(OF_A_SKEW_MATRIX, dim, dtype)
    return _matrices(setup, _of_regimes(setup, ["tiny", "underflow"]), max_angle)


def simple_skews(
    *, near: bool = False, tiny: bool = False, dtype: DTypeLike = "float64", max_angle: float | None = None
) -> _Matrices:
    """4D matrices with δ = 0, and so α = 0: exactly, or at and `near` it. With `tiny`, θ is below 1e-6."""
    setup = _setup(OF_A_SKEW_MATRIX, 4, dtype)
    cases = _of_regimes(setup, [("delta-near" if near else "delta-zero") + "-tiny" * tiny])
    if not tiny:
        cases = _of_matrices(setup, _small_integers(8, 3).map(_wedge).filter(np.any)) | cases
    return _matrices(setup, cases, max_angle)


def isoclinic_skews(
    *,
    sign: int | None = None,
    near: bool = False,
    tiny: bool = False,
    dtype: DTypeLike = "float64",
    max_angle: float | None = None,
) -> _Matrices:
    """4D matrices with ρ = 0, exactly or at and `near` it: (a, b, c) = sign·(f, −e, d), for both signs by default."""
    sides = {1: "left", -1: "right"}
    if sign is not None and sign not in sides:
        raise InvalidArgument(f"sign must be 1, -1 or None, not {sign!r}")
    signs = list(sides) if sign is None else [sign]
    setup = _setup(OF_A_SKEW_MATRIX, 4, dtype)
    cases = _of_regimes(setup, [f"rho-{'near' if near else 'zero'}-{sides[one]}" + "-tiny" * tiny for one in signs])
    if not tiny:
        whole = _small_integers(4, 3).map(lambda drawn: _isoclinic(drawn[:3], signs[int(drawn[3]) % len(signs)]))
        cases = _of_matrices(setup, whole.filter(np.any)) | cases
    return _matrices(setup, cases, max_angle)


def half_turns(
    dim: int = 3, *, near: bool = False, dtype: DTypeLike = "float64", max_angle: float | None = None
) -> _Matrices:
    """Exactly symmetric half turns, or with `near` rotations whose largest angle is within 0.1 of π.

    `max_angle` leaves out those whose other planes turn too far, so it must be at least π.
    """
    turns = rotations(dim, regime="below-half-turn" if near else "symmetric-half-turn", dtype=dtype)
    if max_angle is None:
        return turns
    if not _checked_angle(max_angle) >= math.pi:
        raise InvalidArgument(f"A half turn has θ ≥ π, which is above max_angle={max_angle!r}")
    setup = _setup(OF_A_ROTATION_MATRIX, dim, dtype)
    return turns.filter(lambda R: _theta(setup, R.reshape(1, -1).astype(float)) * _CLEAR_OF <= max_angle)


def _checked(dim: int) -> int:
    if not isinstance(dim, int) or not 2 <= dim <= regimes.LARGEST_DIM:
        raise InvalidArgument(f"dim must be a whole number from 2 to {regimes.LARGEST_DIM}, not {dim!r}")
    return dim


def _checked_angle(max_angle: float) -> float:
    if not (isinstance(max_angle, numbers.Real) and max_angle > 0):
        raise InvalidArgument(f"max_angle must be positive, not {max_angle!r}")
    return max_angle


def _setup(op: str, dim: int, dtype: DTypeLike, **conventions: Any) -> Setup:
    precision = precision_of(dtype)
    if precision is None:
        raise InvalidArgument(f"dtype must be one of {', '.join(PRECISIONS)}, not {dtype!r}")
    try:
        return first_setup(op, _checked(dim), precision.name, conventions)
    except GradingError as error:
        raise InvalidArgument(str(error)) from None


def _of_regimes(setup: Setup, names: Sequence[str]) -> _Cases:
    known = {regime.name: regime for regime in regimes_of(setup)}

    def of_regime(name: str) -> _Cases:
        if name not in known:
            raise InvalidArgument(f"{setup.dim}D has no regime {name!r}.{did_you_mean(str(name), known)}")
        regime = known[name]
        drawn = independent_points(regime.width(setup.dim))
        return drawn.map(lambda point: inputs_at(OPERATIONS[setup.operation], setup, regime, point[None]))

    return st.one_of([of_regime(name) for name in dict.fromkeys(names)])


def _of_matrices(setup: Setup, matrices: _Matrices) -> _Cases:
    return matrices.map(lambda S: ((S[None],), OPERATIONS[setup.operation].encode(setup, (S[None],))))


def _whole_skews(setup: Setup) -> _Cases:
    if setup.dim > _LARGEST_INTEGER_DIM:
        return st.nothing()
    entries = _small_integers(setup.dim * (setup.dim - 1) // 2, 5)
    return _of_matrices(setup, entries.map(lambda whole: skew_from_entries(whole[:, None])[0]))


def _small_integers(size: int, largest: int) -> _Matrices:
    """Returns a strategy for vectors of them.

    Each is one draw, as a regime's point is, since a failure shrinks towards fewer draws. Shrinking leaves the last
    byte nonzero, so that one is put first.
    """
    by_size = np.array(sorted(range(largest, -largest - 1, -1), key=abs), float)
    drawn = st.binary(min_size=size, max_size=size)
    return drawn.map(lambda data: by_size[np.frombuffer(data, np.uint8)[::-1] % len(by_size)])


def _wedge(both: Array) -> Array:
    x, y = np.split(both, 2)
    return np.asarray(np.outer(x, y) - np.outer(y, x))


def _isoclinic(abc: Array, sign: int) -> Array:
    a, b, c = abc
    return np.asarray(skew_from_entries(np.array([a, b, c, sign * c, -sign * b, sign * a])[:, None])[0])


def _theta(setup: Setup, rows: Array) -> float:
    return float(OPERATIONS[setup.operation].cases(setup, rows[:1]).theta[0])


def _within(setup: Setup, cases: _Cases, max_angle: float | None) -> _Matrices:
    """Returns a strategy for the rows of the cases, with each angle brought within `max_angle`."""
    if max_angle is None:
        return cases.map(lambda case: case[1])
    limit = _checked_angle(max_angle)
    operation = OPERATIONS[setup.operation]

    def halved(case: tuple[Values, Array]) -> Array:
        values, rows = case
        theta = _theta(setup, rows)
        if theta <= limit:
            return rows
        halvings = math.ceil(math.log2(theta) - math.log2(limit * _CLEAR_OF))
        turn = operation.turn(setup)
        return operation.encode(setup, turn.put(values, np.ldexp(turn.of(values), -halvings)))

    return cases.map(halved).filter(lambda rows: _theta(setup, rows) <= limit)


def _matrices(setup: Setup, cases: _Cases, max_angle: float | None) -> _Matrices:
    return _within(setup, cases, max_angle).map(lambda rows: as_arguments(setup, rows[0])[0])
