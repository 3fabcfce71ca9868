"""The Hypothesis strategy for the points that regimes are built from."""

import functools

import numpy as np
from hypothesis import strategies as st

from ..basics.precision import Array

_BITS = 32
# Hypothesis now and then draws constants that it finds in loaded modules, which would make a seed's results
# depend on what is imported. No module has a constant in this range.
_BASE = 3**45


@functools.cache
def points(width: int) -> st.SearchStrategy[Array]:
    return st.tuples(*[st.integers(_BASE, _BASE + 2**_BITS - 1)] * width).map(_point)


@functools.cache
def independent_points(width: int) -> st.SearchStrategy[Array]:
    """Returns a strategy for the same points, each from one draw.

    Hypothesis spends four examples in five on copying one draw of a tuple to another, which keeps them in one regime.
    """
    size = width * _BITS // 8
    return st.binary(min_size=size, max_size=size).map(lambda drawn: np.frombuffer(drawn, ">u4") / 2**_BITS)


def _point(integers: tuple[int, ...]) -> Array:
    # Reversing the bits spreads small integers evenly over [0, 1), and makes shrinking drop binary digits.
    return np.array([int(f"{integer - _BASE:0{_BITS}b}"[::-1], 2) / 2**_BITS for integer in integers])
