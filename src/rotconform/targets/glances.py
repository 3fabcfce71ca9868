"""Single calls in many shapes, which show what a function or a class takes, and roughly what it gives back."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..basics.answers import describe
from ..basics.precision import Array
from ..basics.reused import Reused
from ..basics.route import LISTED, PARTS, Builder, Reader, Route
from ..basics.signature import Signature
from . import objects
from .frameworks import Call, Function, call_for
from .loading import load

Starting = Callable[[int], None]
Readers: TypeAlias = tuple[tuple[Reader, int], ...]
# For each builder that takes the rows, and each of its readers: what each row comes back as.
RoundTrips: TypeAlias = dict[Builder, dict[Reader, list[Array]]]

# Above float32's rounding, and far below what any operation changes a probe's numbers by.
_ECHO_WITHIN = 1e-6


@dataclass(frozen=True, eq=False)
class FirstCall(Reused):
    signature: Signature
    # They are tried until one is answered.
    rows: Array
    # If given: an echo, which only rearranges the input, counts as no answer, provided that this row gets one too.
    second_row: Array | None = None


class BestReader(NamedTuple):
    """Of a class, with the most axes that it gives for an object that holds one value."""

    reader: Reader
    axes: int


class Glance(NamedTuple):
    # The finite numbers that came back, if any did.
    numbers: tuple[float, ...] = ()
    # If an object did, its class. For that or a tuple: the ways to read it, each with how many numbers that gives.
    kind: str | None = None
    readers: Readers = ()
    error: str = ""


_REFUSED = Glance(error="an exception")
_OF_NO_USE = Glance()


def glances(
    function: Function,
    near: str,
    calls: Sequence[FirstCall],
    best_readers: Mapping[str, BestReader],
    starting: Starting,
) -> list[Glance]:
    """`near` is the function's module, and `best_readers` are for the classes that are known."""
    glancer = _Glancer(objects.as_function(function), near, best_readers)
    found = []
    with _quietly():
        for k, call in enumerate(calls):
            starting(k)
            found.append(glancer.first_answer(call))
    return found


class _Glancer:
    """Most functions of a library compute no operation, and most of their answers are echoes or stacks of values.

    Those are dropped here, since scoring an answer under every convention costs far more than a call.
    """

    def __init__(self, function: Function, near: str, best_readers: Mapping[str, BestReader]) -> None:
        self._function = function
        self._near = near
        self._best_readers = best_readers
        self._readers: dict[object, Readers] = {}
        self._has_raised = False

    def first_answer(self, first: FirstCall) -> Glance:
        call = call_for(self._function, first.signature)
        for row in first.rows:
            glance, answer = self._at(call, row)
            if not (glance.numbers or glance.readers):
                continue
            if first.second_row is None or not self._is_an_echo(call, row, glance, answer):
                return glance
            again = self._at(call, first.second_row)
            return _OF_NO_USE if self._is_an_echo(call, first.second_row, *again) else glance
        return glance

    def _at(self, call: Call, row: Array) -> tuple[Glance, Any]:
        try:
            answer = call.unread(row.astype(call.signature.dtype))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            # Only the first is ever shown, and some take long to put into words.
            glance = _REFUSED if self._has_raised else Glance(error=describe(error))
            self._has_raised = True
            return glance, None
        return self._at_the_answer(call, answer), answer

    def _at_the_answer(self, call: Call, answer: Any) -> Glance:
        kind = objects.name_of(answer.__class__, self._near) if objects.is_object(answer) else None
        best = self._best_readers.get(kind or "")
        if best and _holds_a_stack(call, best, answer):
            return _OF_NO_USE
        numbers = tuple(_flat(call, answer).tolist())
        if kind:
            key = (kind, call.signature.inputs, call.signature.stacked, call.signature.route)
            if not self._readers.get(key):
                self._readers[key] = _sized(call, objects.readers_of(kind, answer), answer)
            return Glance(numbers, kind, self._readers[key])
        if isinstance(answer, tuple) and any(np.ndim(part) for part in answer if not isinstance(part, tuple | list)):
            return Glance(numbers, None, _sized(call, [Reader.parse(name) for name in PARTS], answer))
        return Glance(numbers)

    def _is_an_echo(self, call: Call, row: Array, glance: Glance, answer: Any) -> bool:
        """Of an object, only what it holds counts. Any more is its readers' work."""
        readers = [reader for reader, _ in glance.readers]
        best = self._best_readers.get(glance.kind or "")
        if best and best.reader in readers:
            readers = [best.reader]
        numbers = np.concatenate([glance.numbers, *(_read(call, reader, answer) for reader in readers)])
        return len(numbers) > 0 and only_rearranges(numbers, row)


def only_rearranges(numbers: Array, row: Array) -> bool:
    """Whether each number is whole, or is one of the row's but for its sign."""
    sizes = np.abs(numbers[numbers != np.rint(numbers)])
    distances = np.abs(sizes[:, None] - np.abs(row))
    return bool((distances < _ECHO_WITHIN).any(axis=1).all())


def _holds_a_stack(call: Call, best: BestReader, made: Any) -> bool:
    try:
        return call.numbers(objects.read(best.reader, made)).squeeze().ndim > best.axes
    except Exception:
        return False


def round_trips(
    kind: str, signature: Signature, rows: Array, only: tuple[Builder, Sequence[Reader]] | None, starting: Starting
) -> RoundTrips:
    """For each builder and reader of a class, or `only` for one builder and some readers."""
    found: RoundTrips = {}
    with _quietly():
        builders = [only[0]] if only else objects.builders_of(kind)
        for builder in builders:
            call = call_for(lambda made: made, replace(signature, route=Route((builder,))))
            # Lists are only for a builder that refuses arrays.
            if builder.manner == LISTED and builder._replace(manner="") in found:
                continue
            starting(0)
            readers = only[1] if only else _readers_of_what_it_makes(call, kind, rows[0])
            if readers is None:
                continue
            found[builder] = {reader: [] for reader in readers}
            for k, row in enumerate(rows if readers else ()):
                starting(k)
                made = _made(call, row)
                for reader in readers:
                    found[builder][reader].append(_read(call, reader, made))
    return found


def _readers_of_what_it_makes(call: Call, kind: str, row: Array) -> list[Reader] | None:
    """None if it makes no object of the class."""
    made = _made(call, row)
    if not isinstance(made, load(kind)):
        return None
    return [reader for reader, _ in _sized(call, objects.readers_of(kind, made), made)]


def _made(call: Call, row: Array) -> Any:
    try:
        return call.unread(row.astype(call.signature.dtype))
    except Exception:
        return None


def _sized(call: Call, readers: list[Reader], made: Any) -> Readers:
    return tuple((reader, size) for reader in readers if (size := len(_read(call, reader, made))))


def _read(call: Call, reader: Reader, made: Any) -> Array:
    try:
        return _flat(call, objects.read(reader, made))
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
