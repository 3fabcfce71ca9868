"""The two oracles that checks run against: a fast one for the search, and mpmath as the judge."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar, cast

import numpy as np

from .. import oracles
from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..oracles import fast
from ..oracles._exact import rational
from ..oracles.fast import DD

_F = TypeVar("_F", bound=Callable[..., Any])

_DIGITS = 40
_MOST_REMEMBERED = 2048
_POINT = 1074  # every double is a whole number of 2⁻¹⁰⁷⁴
_SQUARED_UNITS_IN_ONE = 1 << (2 * _POINT)


@dataclass(frozen=True)
class Oracle:
    """Each function takes and gives stacks of matrices."""

    exp: Callable[[DD], DD]
    jacobian: Callable[[DD], DD]
    matmul: Callable[[DD, DD], DD]

    def by_entries(self, A: DD, B: DD) -> DD:
        """A product in which each entry is accurate relative to its own terms, as a pose's rotation must be."""
        if self is EXACT:
            return self.matmul(A, B)
        first, *others = (A[:, :, k, None] * B[:, None, k, :] for k in range(A.hi.shape[-1]))
        return sum(others, first)

    def either(self, quick: _F, exact: _F) -> _F:
        """Returns the fast function or the one by mpmath, for a true value that one operation alone needs."""
        if self is PROBING:
            return cast(_F, _remembering(quick))
        return exact if self is EXACT else quick


def case_by_case(function: Callable[..., Any], *shape: int) -> Callable[..., DD]:
    """A function of `oracles`, as one that takes and gives stacks. `shape` is that of its value for one case."""

    def evaluate(*stacks: DD) -> DD:
        values = (function(*arguments, digits=_DIGITS) for arguments in zip(*map(_fractions, stacks), strict=True))
        return _stacked((value if shape else [value] for value in values), len(stacks[0]), *shape)

    return evaluate


def _fractions(M: DD) -> Array:
    return np.asarray(np.frompyfunc(_fraction, 2, 1)(M.hi, M.lo))


def _fraction(hi: float, lo: float) -> Fraction:
    return Fraction(hi) + Fraction(lo) if lo else Fraction(hi)


def _skews(S: DD) -> Array:
    upper = np.triu(_fractions(S), 1)
    return np.asarray(upper - upper.swapaxes(1, 2))


def _double_double(values: Array) -> DD:
    hi = values.astype(np.float64)
    return DD(hi, (values - _fractions(DD(hi))).astype(np.float64))


def _stacked(matrices: Iterable[Any], *shape: int) -> DD:
    return _double_double(np.array([rational(x) for M in matrices for x in M], dtype=object).reshape(shape))


def _exact_exp(S: DD) -> DD:
    return _stacked((oracles.exp(M, _DIGITS) for M in _skews(S)), *S.hi.shape)


def _exact_jacobian(S: DD) -> DD:
    return _stacked((oracles.jacobian(M, "right", _DIGITS) for M in _skews(S)), *S.hi.shape)


def _exact_matmul(A: DD, B: DD) -> DD:
    first, second = (np.asarray(np.frompyfunc(_in_smallest_units, 2, 1)(M.hi, M.lo)) for M in (A, B))
    hi, lo = np.asarray(np.frompyfunc(_from_squared_units, 1, 2)(first @ second))
    return DD(hi.astype(np.float64), lo.astype(np.float64))


def _in_smallest_units(*parts: float) -> int:
    ratios = (part.as_integer_ratio() for part in parts)
    return sum(numerator << (_POINT + 1 - denominator.bit_length()) for numerator, denominator in ratios)


def _from_squared_units(count: int) -> tuple[float, float]:
    """A quotient of integers is correctly rounded."""
    hi = count / _SQUARED_UNITS_IN_ONE
    return hi, (count - (_in_smallest_units(hi) << _POINT)) / _SQUARED_UNITS_IN_ONE


def _within_domain(quick: Callable[[DD], DD], exact: Callable[[DD], DD]) -> Callable[[DD], DD]:
    def evaluate(S: DD) -> DD:
        bound = fast.LARGEST_THETA / S.hi.shape[-1]
        if S.hi.max(initial=0.0) <= bound:
            return quick(S)
        outside = largest_entry(S.hi) > bound
        values = quick(S.scaled(~outside[:, None, None]))
        values[outside] = exact(S[outside])
        return values

    return evaluate


def _remembering(function: Callable[..., DD]) -> Callable[..., DD]:
    def evaluate(*stacks: DD) -> DD:
        keys = ((M.hi.shape, M.hi.tobytes(), M.lo.tobytes()) for M in stacks)
        return _remembered(function, *keys).map(np.copy)

    return evaluate


@functools.lru_cache(_MOST_REMEMBERED)
def _remembered(function: Callable[..., DD], *keys: tuple[tuple[int, ...], bytes, bytes]) -> DD:
    return function(*(DD(*(np.frombuffer(part).reshape(shape).copy() for part in parts)) for shape, *parts in keys))


EXACT = Oracle(_exact_exp, _exact_jacobian, _exact_matmul)
FAST = Oracle(
    _within_domain(fast.exp, EXACT.exp),
    _within_domain(fast.jacobian, EXACT.jacobian),
    lambda A, B: fast.matmul(A, B, fine=False),
)
# Thousands of guesses at conventions share a few short stacks of inputs.
PROBING = replace(FAST, exp=_remembering(FAST.exp), jacobian=_remembering(FAST.jacobian))
