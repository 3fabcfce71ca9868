"""Single calls in many shapes, which show what a function takes, and roughly what it gives back."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..basics.answers import describe
from ..basics.precision import Array
from ..basics.reused import Reused
from ..basics.route import PARTS, Reader
from ..basics.signature import Signature
from . import objects
from .frameworks import Call, Function, call_for
from .shared import Starting
from .traits import uses_jax
from .unknown_answers import Readers, numbers_by, numbers_in, quietly, sized_readers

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

    def gives_a_stack(self, made: Any) -> bool:
        try:
            shape = np.shape(objects.read(self.reader, made))
        except Exception:
            return False
        return sum(length != 1 for length in shape) > self.axes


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
    with quietly():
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
        self._may_trace = bool(best_readers) and uses_jax(function, near)

    def first_answer(self, first: FirstCall) -> Glance:
        call = call_for(self._function, first.signature)
        if self._may_trace and self._traces_to_a_stack(call, first.rows[0]):
            return _OF_NO_USE
        for row in first.rows:
            glance, answer = self._at(call, row)
            if not (glance.numbers or glance.readers):
                continue
            if first.second_row is None or not self._is_an_echo(call, row, glance, answer):
                return glance
            again = self._at(call, first.second_row)
            return _OF_NO_USE if self._is_an_echo(call, first.second_row, *again) else glance
        return glance

    def _traces_to_a_stack(self, call: Call, row: Array) -> bool:
        """JAX can tell the shape of an answer without compiling the call."""
        import jax

        stacks = []

        def trace(traced_row: Any) -> None:
            answer = call.unread(traced_row)
            if best := self._best_readers.get(self._kind_of(answer) or ""):
                stacks.append(best.gives_a_stack(answer))

        # Code that can't be traced is simply called.
        with contextlib.suppress(Exception):
            jax.eval_shape(trace, row.astype(call.signature.dtype))
        return any(stacks)

    def _kind_of(self, answer: Any) -> str | None:
        return objects.name_of(answer.__class__, self._near) if objects.is_object(answer) else None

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
        kind = self._kind_of(answer)
        best = self._best_readers.get(kind or "")
        if best and best.gives_a_stack(answer):
            return _OF_NO_USE
        numbers = tuple(numbers_in(call, answer).tolist())
        if kind:
            key = (kind, call.signature.inputs, call.signature.stacked, call.signature.route)
            if not self._readers.get(key):
                self._readers[key] = sized_readers(call, objects.readers_of(kind, answer), answer)
            return Glance(numbers, kind, self._readers[key])
        if isinstance(answer, tuple) and any(np.ndim(part) for part in answer if not isinstance(part, tuple | list)):
            return Glance(numbers, None, sized_readers(call, [Reader.parse(name) for name in PARTS], answer))
        return Glance(numbers)

    def _is_an_echo(self, call: Call, row: Array, glance: Glance, answer: Any) -> bool:
        """Of an object, only what it holds counts. Any more is its readers' work."""
        readers = [reader for reader, _ in glance.readers]
        best = self._best_readers.get(glance.kind or "")
        if best and best.reader in readers:
            readers = [best.reader]
        numbers = np.concatenate([glance.numbers, *(numbers_by(call, reader, answer) for reader in readers)])
        return len(numbers) > 0 and only_rearranges(numbers, row)


def only_rearranges(numbers: Array, row: Array) -> bool:
    """Whether each number is whole, or is one of the row's but for its sign."""
    sizes = np.abs(numbers[numbers != np.rint(numbers)])
    distances = np.abs(sizes[:, None] - np.abs(row))
    return bool((distances < _ECHO_WITHIN).any(axis=1).all())
