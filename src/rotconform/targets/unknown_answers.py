"""Gets numbers out of an answer whose kind and shape aren't known yet. None of this raises."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from ..basics.precision import Array
from ..basics.route import Reader
from . import objects
from .frameworks import Call

# Each with how many numbers it gives.
Readers: TypeAlias = tuple[tuple[Reader, int], ...]


def sized_readers(call: Call, readers: list[Reader], made: Any) -> Readers:
    """Returns those that give numbers. One that gives a tuple comes last, since it can't give a stack as one array."""
    sized = [(reader, size) for reader in readers if (size := len(numbers_by(call, reader, made)))]
    with contextlib.suppress(Exception):
        sized = sorted(sized, key=lambda one: isinstance(objects.read(one[0], made), tuple))
    return tuple(sized)


def axes_by(reader: Reader, made: Any) -> int:
    """Returns how many axes the reader gives, but for those of length 1. This needs no numbers, so JAX can trace it."""
    try:
        return sum(length != 1 for length in np.shape(objects.read(reader, made)))
    except Exception:
        return 0


def numbers_by(call: Call, reader: Reader, made: Any) -> Array:
    try:
        return numbers_in(call, objects.read(reader, made))
    except Exception:
        return np.empty(0)


def numbers_in(call: Call, answer: Any) -> Array:
    """Empty unless it is finite numbers. Symbolic ones would take hours to grade."""
    if type(answer) is np.ndarray and answer.dtype.kind == "f":
        flat = answer.astype(float).ravel()
    else:
        flat = _converted(call, answer)
    return flat if np.isfinite(flat).all() else np.empty(0)


def nan_sizes(call: Call, readers: Iterable[Reader | None], answer: Any) -> tuple[int, ...]:
    """Returns the size of each reading of the answer that is all NaN. With None, it is read as it is."""
    sizes = []
    for reader in readers:
        with contextlib.suppress(Exception):
            numbers = _converted(call, objects.read(reader, answer) if reader else answer)
            if len(numbers) and np.isnan(numbers).all():
                sizes.append(len(numbers))
    return tuple(sizes)


def _converted(call: Call, answer: Any) -> Array:
    pieces = answer if isinstance(answer, tuple | list) else [answer]
    try:
        arrays = [piece if hasattr(piece, "detach") else np.asanyarray(piece) for piece in pieces]
        if any(array.dtype == object for array in arrays):
            return np.empty(0)
        return np.concatenate([call.numbers(array).real for array in arrays], axis=None, dtype=float)
    except Exception:
        return np.empty(0)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
