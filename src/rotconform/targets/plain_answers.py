"""The quick way with the usual answer to a single call: float64 numbers, in just the shape that is expected."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..basics.precision import Array
from ..basics.route import Shapes

_FLOAT64 = np.dtype(float)
_FLOATS = frozenset([float, np.float64])
_SEQUENCES = frozenset([tuple, list])


def writer_to(rows: Array, shapes: Shapes) -> Callable[[int, Any], bool]:
    """Returns a function that copies such an answer to the row of a given number, and tells whether it was one."""
    edges = itertools.pairwise(itertools.accumulate(map(math.prod, shapes), initial=0))
    # Splitting the last axis never copies, so these are views of the rows.
    views = [rows[:, start:stop].reshape(len(rows), *shape) for (start, stop), shape in zip(edges, shapes, strict=True)]

    def write_one(k: int, answer: Any) -> bool:
        if not _is_plain(answer, shapes[0]):
            return False
        views[0][k] = answer
        return True

    def write_several(k: int, answer: Any) -> bool:
        if not (type(answer) in _SEQUENCES and len(answer) == len(shapes) and all(map(_is_plain, answer, shapes))):
            return False
        for view, piece in zip(views, answer, strict=True):
            view[k] = piece
        return True

    return write_one if len(shapes) == 1 else write_several


def are_floats(items: Iterable[Any]) -> bool:
    """True if each is a single float64."""
    return _FLOATS.issuperset(map(type, items))


def _is_plain(piece: Any, shape: tuple[int, ...]) -> bool:
    kind = type(piece)
    if kind is np.ndarray:
        return piece.dtype is _FLOAT64 and piece.shape == shape
    if not shape:
        return kind in _FLOATS
    if kind not in _SEQUENCES or len(piece) != shape[0]:
        return False
    return are_floats(piece) if len(shape) == 1 else all(_is_plain(row, shape[1:]) for row in piece)
