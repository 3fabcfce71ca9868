"""Single calls in many shapes, which show what a function or a class takes, and roughly what it gives back."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..basics.answers import describe
from ..basics.precision import Array
from ..basics.signature import PARTS, Route, Signature
from . import objects
from .frameworks import Call, Function, call_for
from .loading import load

Starting = Callable[[int], None]


class Glance(NamedTuple):
    # How many numbers came back, or 0.
    size: int = 0
    # If an object did: its class, and the ways to read it, each with how many numbers that gives.
    kind: str | None = None
    readers: tuple[tuple[str, int], ...] = ()
    error: str = ""


def glances(
    function: Function, near: str, calls: Sequence[tuple[Signature, Array]], starting: Starting
) -> list[Glance]:
    """`near` is the function's module."""
    found, readers = [], dict[tuple[object, ...], tuple[tuple[str, int], ...]]()
    for k, (signature, row) in enumerate(calls):
        starting(k)
        with _quietly():
            call = call_for(objects.as_function(function), signature)
            try:
                answer = call.unread(row.copy())
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                # Only the first is ever shown, and some take long to put into words.
                found.append(Glance(error=type(error).__name__ if k else describe(error)))
                continue
            kind = objects.name_of(type(answer), near) if objects.is_object(answer) else None
            key = (kind, signature.inputs, signature.arguments, signature.route)
            if kind and key not in readers:
                names = objects.readers_of(kind, answer)
                readers[key] = tuple((name, size) for name in names if (size := len(_read(call, name, answer))))
            if isinstance(answer, tuple) and any(isinstance(part, np.ndarray) for part in answer):
                readers[key] = tuple((name, size) for name in PARTS if (size := len(_read(call, name, answer))))
            found.append(Glance(len(_flat(call, answer)), kind, readers.get(key, ())))
    return found


def round_trips(
    kind: str, signature: Signature, rows: Array, only: tuple[str, ...] | None, starting: Starting
) -> dict[tuple[str, str], list[Array]]:
    """What each row comes back as: for each builder and reader of a class, or `only` for a builder and some readers.

    A builder that refuses the first row is left out. Its reader is "" where it makes something that can't be read.
    """
    found: dict[tuple[str, str], list[Array]] = {}
    for build in only[:1] if only else objects.builders_of(kind):
        call = call_for(lambda made: made, replace(signature, route=Route(build, (True,))))
        readers: list[str] = []
        for k, row in enumerate(rows):
            starting(k)
            with _quietly():
                made = None
                with contextlib.suppress(Exception):
                    made = call.unread(row.astype(signature.dtype))
                if not k:
                    if not only and not isinstance(made, load(kind)):
                        break
                    readers = (
                        list(only[1:])
                        if only
                        else [name for name in objects.readers_of(kind, made) if len(_read(call, name, made))]
                    )
                    found[build, ""] = []
                for reader in readers:
                    found.setdefault((build, reader), []).append(_read(call, reader, made))
    return found


def _read(call: Call, reader: str, made: Any) -> Array:
    try:
        return _flat(call, objects.read(Route(read=reader), made))
    except Exception:
        return np.empty(0)


def _flat(call: Call, answer: Any) -> Array:
    """Empty unless it is finite numbers. Symbolic ones would take hours to grade."""
    try:
        pieces = answer if isinstance(answer, tuple | list) else [answer]
        if any(np.asarray(piece).dtype == object for piece in pieces if not hasattr(piece, "detach")):
            return np.empty(0)
        flat = np.concatenate([call.numbers(piece).real.ravel() for piece in pieces], dtype=float)
    except Exception:
        return np.empty(0)
    return flat if np.isfinite(flat).all() else np.empty(0)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
