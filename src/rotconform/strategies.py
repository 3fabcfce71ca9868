"""Hypothesis strategies for the inputs on which rotation code goes wrong. They draw from the grader's own regimes.

>>> from hypothesis import find
>>> find(isoclinic_skews(sign=-1), lambda S: True).round(4)[[0, 2], [1, 3]].tolist()
[-0.7071, 0.7071]
"""

from collections.abc import Callable, Sequence

import numpy as np
from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument
from numpy.typing import DTypeLike

from . import regimes
from .basics.errors import did_you_mean
from .basics.precision import PRECISIONS, Array
from .operations.registry import OPERATIONS, regimes_of, usual_setup
from .regimes.points import points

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
_Family = Callable[[int], tuple[regimes.Regime, ...]]


def skews(*, dim: int = 3, regime: str | None = None, dtype: DTypeLike = "float64") -> _Matrices:
    """Skew-symmetric matrices from one regime, or from all the core ones."""
    return _matrices(regimes.skew_regimes, dim, None if regime is None else [regime], dtype)


def rotations(*, dim: int = 3, regime: str | None = None, dtype: DTypeLike = "float64") -> _Matrices:
    """Rotation matrices from one regime, or from all the core ones."""
    return _matrices(regimes.rotation_regimes, dim, None if regime is None else [regime], dtype)


def skew_regimes(*, dim: int = 3, extended: bool = False) -> list[str]:
    """The names that `skews` takes."""
    return [regime.name for regime in _family(regimes.skew_regimes, dim) if extended or regime.core]


def rotation_regimes(*, dim: int = 3, extended: bool = False) -> list[str]:
    """The names that `rotations` takes."""
    return [regime.name for regime in _family(regimes.rotation_regimes, dim) if extended or regime.core]


def arguments(
    op: str, *, dim: int = 3, regime: str | None = None, dtype: DTypeLike = "float64", euler: str = "ZYX"
) -> st.SearchStrategy[tuple[Array, ...]]:
    """The arguments of any operation, as `rotconform.reference` takes them, from one regime or all the core ones.

    >>> from hypothesis import find
    >>> [np.shape(value) for value in find(arguments("slerp", regime="half-turn"), lambda values: True)]
    [(3, 3), (3, 3), ()]
    """
    return _values(_regimes_of(op, dim, euler), dim, None if regime is None else [regime], dtype)


def regime_names(op: str, *, dim: int = 3, extended: bool = False) -> list[str]:
    """The names that `arguments` takes."""
    return [regime.name for regime in _regimes_of(op, dim, "ZYX") if extended or regime.core]


def tiny_skews(*, dim: int = 3, dtype: DTypeLike = "float64") -> _Matrices:
    """θ from 1e-6 down to the smallest normal numbers."""
    return _matrices(regimes.skew_regimes, dim, ["tiny", "underflow"], dtype)


def simple_skews(*, near: bool = False, tiny: bool = False, dtype: DTypeLike = "float64") -> _Matrices:
    """4D matrices with δ = 0, and so α = 0: exactly, or `near`. With `tiny`, θ is below 1e-6."""
    return skews(dim=4, regime=("delta-near" if near else "delta-zero") + "-tiny" * tiny, dtype=dtype)


def isoclinic_skews(
    *, sign: int | None = None, near: bool = False, tiny: bool = False, dtype: DTypeLike = "float64"
) -> _Matrices:
    """4D matrices with ρ = 0, exactly or `near`: (a, b, c) = sign·(f, −e, d), for both signs by default."""
    sides = {None: ["left", "right"], 1: ["left"], -1: ["right"]}
    if sign not in sides:
        raise InvalidArgument(f"sign must be 1, -1 or None, not {sign!r}")
    names = [f"rho-{'near' if near else 'zero'}-{side}" + "-tiny" * tiny for side in sides[sign]]
    return _matrices(regimes.skew_regimes, 4, names, dtype)


def half_turns(*, dim: int = 3, near: bool = False, dtype: DTypeLike = "float64") -> _Matrices:
    """Exactly symmetric half turns, or with `near` rotations whose largest angle is within 0.1 of π."""
    return rotations(dim=dim, regime="below-half-turn" if near else "symmetric-half-turn", dtype=dtype)


def _family(family: _Family, dim: int) -> tuple[regimes.Regime, ...]:
    if not isinstance(dim, int) or not 2 <= dim <= regimes.LARGEST_DIM:
        raise InvalidArgument(f"dim must be a whole number from 2 to {regimes.LARGEST_DIM}, not {dim!r}")
    return family(dim)


def _matrices(family: _Family, dim: int, names: Sequence[str] | None, dtype: DTypeLike) -> _Matrices:
    return _values(_family(family, dim), dim, names, dtype).map(lambda values: values[0])


def _regimes_of(op: str, dim: int, euler: str) -> tuple[regimes.Regime, ...]:
    if op not in OPERATIONS:
        raise InvalidArgument(f"There is no operation {op!r}.{did_you_mean(str(op), OPERATIONS)}")
    setup = usual_setup(op, dim, euler=euler)
    if objection := OPERATIONS[op].objection(setup):
        raise InvalidArgument(objection)
    return regimes_of(setup)


def _values(
    family: tuple[regimes.Regime, ...], dim: int, names: Sequence[str] | None, dtype: DTypeLike
) -> st.SearchStrategy[tuple[Array, ...]]:
    known = {regime.name: regime for regime in family}
    try:
        precision = PRECISIONS[np.dtype(dtype).name]
    except (KeyError, TypeError):
        raise InvalidArgument(f"dtype must be float64 or float32, not {dtype!r}") from None
    for name in names or ():
        if name not in known:
            raise InvalidArgument(f"{dim}D has no regime {name!r}.{did_you_mean(str(name), known)}")

    def strategy(regime: regimes.Regime) -> st.SearchStrategy[tuple[Array, ...]]:
        return points(regime.width(dim)).map(
            lambda point: tuple(
                np.array(value[0], precision.name, order="C") for value in regime.values(point[None], dim, precision)
            )
        )

    chosen = [known[name] for name in names] if names else [regime for regime in known.values() if regime.core]
    return st.one_of([strategy(regime) for regime in chosen])
