"""The arrays that a strategy has handed to a test, as they were then. The function under test may change them."""

import weakref

from .precision import Array, Values

_copies: dict[int, Array] = {}


def remembered(arrays: Values) -> Values:
    """Returns the same arrays, and keeps a copy of each for as long as it lives."""
    for array in arrays:
        _copies[id(array)] = array.copy()
        weakref.finalize(array, _copies.pop, id(array), None)
    return arrays


def as_drawn(array: Array) -> Array:
    return _copies.get(id(array), array)
