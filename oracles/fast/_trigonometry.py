"""Sine and cosine in double-double, from a table and a short series."""

import functools
from collections.abc import Callable
from fractions import Fraction

import mpmath
import numpy as np

from .._exact import Real, rational
from ._arithmetic import DD, Array, where

with mpmath.workprec(160):
    _PI = rational(+mpmath.pi)

PI = DD.constant(_PI)

# The remainder is then under 2⁻¹⁰, so only the first two terms of each series need double-double.
_SIDE = 64
_STEPS = _SIDE * _SIDE
_STEP = DD.constant(2 * _PI / _STEPS)
_MINUS_SIXTH = DD.constant(Fraction(-1, 6))

# Added under a root, it keeps a length from zero and from underflow, and changes no result by over 2⁻⁴⁰⁰.
FLOOR = 2.0**-400


def sin_cos(x: DD) -> tuple[DD, DD]:
    """Each to 2⁻⁹⁶·max(1, |x|), for |x| ≤ 2⁶¹. Near zero the sine keeps that accuracy relative to x."""
    # A count of table steps would no longer be an exact integer, so whole turns come off first.
    far = np.abs(x.hi) > 2.0**30
    if far.any():
        x = where(far, x + PI * (-2 * np.rint(x.hi / (2 * PI.hi))), x)
    steps = np.rint(x.hi / _STEP.hi)
    r = x + _STEP * -steps
    square = r * r
    z = square.hi
    sine = r + r * (square * _MINUS_SIXTH + z * z * (1 / 120 - z * (1 / 5040 - z / 362880)))
    cosine = square.scaled(-0.5) + z * z * (1 / 24 - z * (1 / 720 - z / 40320)) + 1.0
    index = steps.astype(np.int64) & (_STEPS - 1)
    table_sine, table_cosine = (column[index] for column in _table())
    return table_sine * cosine + table_cosine * sine, table_cosine * cosine - table_sine * sine


def length(vector: list[DD]) -> DD:
    x, y, z = vector
    total = x * x + y * y + z * z
    total.hi += FLOOR
    return total.sqrt()


def arctan2(y: DD, x: DD) -> DD:
    """One Newton step from the float64 value."""
    first = DD(np.arctan2(y.hi, x.hi))
    sine, cosine = sin_cos(first)
    step: Array = (y * cosine).minus(x * sine) / (x.hi * cosine.hi + y.hi * sine.hi)
    return first + step


@functools.cache
def _table() -> tuple[DD, DD]:
    def column(function: Callable[[Real], Real], stride: int) -> DD:
        with mpmath.workprec(160):
            values = [DD.constant(rational(function(mpmath.mpf(2 * k * stride) / _STEPS))) for k in range(_SIDE)]
        return DD(np.array([value.hi for value in values]), np.array([value.lo for value in values]))

    coarse_sine, coarse_cosine = column(mpmath.sinpi, _SIDE)[:, None], column(mpmath.cospi, _SIDE)[:, None]
    fine_sine, fine_cosine = column(mpmath.sinpi, 1), column(mpmath.cospi, 1)
    sine = coarse_sine * fine_cosine + coarse_cosine * fine_sine
    cosine = coarse_cosine * fine_cosine - coarse_sine * fine_sine
    return sine.map(np.ravel), cosine.map(np.ravel)
