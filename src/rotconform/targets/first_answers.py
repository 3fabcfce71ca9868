"""Single calls in many shapes, which show what a function takes, and roughly what it gives back."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Reused, Signature, describe
from ..basics.route import PARTS, Reader
from . import objects
from .callee import Callee
from .defects import Defect, defect_of, package_of
from .frameworks import Call, Function, call_for
from .traits import uses_jax
from .unknown_answers import Readers, axes_by, nan_sizes, numbers_by, numbers_in, quietly, sized_readers

# Above float32's rounding, and far below what any operation changes a probe's numbers by.
_ECHO_WITHIN = 1e-6


@dataclass(frozen=True, eq=False)
class FirstRows(Reused):
    # They are tried until one is answered.
    tried: Array
    # If given: an echo, which only rearranges the input, counts as no answer, provided that this row gets one too.
    second_row: Array | None


@dataclass(frozen=True, eq=False)
class FirstCall(Reused):
    signature: Signature
    rows: FirstRows


@dataclass(frozen=True, eq=False)
class KnownClasses(Reused):
    # For each class, the readers that give values back, each with the most axes that it gives for one value.
    axes: Mapping[str, Mapping[Reader, int]]


class FirstAnswer(NamedTuple):
    # The finite numbers that came back, if any did.
    numbers: tuple[float, ...] = ()
    # If an object did, its class. For that or a tuple: the ways to read it, each with how many numbers that gives.
    kind: str | None = None
    readers: Readers = ()
    error: str = ""
    defect: Defect | None = None
    # If nothing but NaN came back: how many numbers that was, by each way to read it.
    nan_sizes: tuple[int, ...] = ()
    # It answered, but with an echo or a stack of values, which isn't worth scoring.
    is_dropped: bool = False

    @property
    def has_numbers(self) -> bool:
        return bool(self.numbers or self.readers)


_REFUSED = FirstAnswer(error="an exception")
_OF_NO_USE = FirstAnswer(is_dropped=True)


def first_answers(callee: Callee, calls: Sequence[FirstCall], known: KnownClasses) -> list[FirstAnswer]:
    caller = _FirstCaller(objects.as_function(callee.function), callee.module, known)
    found = []
    with quietly():
        for k, call in enumerate(calls):
            callee.starting(k)
            found.append(caller.first_answer(call))
    return found


class _FirstCaller:
    """Most functions of a library compute no operation, and most of their answers are echoes or stacks of values.

    Those are dropped here, since scoring an answer under every convention costs far more than a call.
    """

    def __init__(self, function: Function, near: str, known: KnownClasses) -> None:
        self._function = function
        self._near = near
        self._axes = known.axes
        self._readers: dict[object, Readers] = {}
        self._has_raised = False
        self._may_trace = bool(known.axes) and uses_jax(function, near)

    def first_answer(self, first: FirstCall) -> FirstAnswer:
        call = call_for(self._function, first.signature)
        if self._may_trace and self._traces_to_a_stack(call, first.rows.tried[0]):
            return _OF_NO_USE
        for row in first.rows.tried:
            answer, refusal = self._answer(call, row)
            if refusal:
                first_answer = refusal
            elif self._is_a_stack(answer) or self._only_echoes(call, row, answer, first.rows.second_row):
                first_answer = _OF_NO_USE
            else:
                first_answer = self._at(call, answer)
            if first_answer.has_numbers:
                break
        return first_answer

    def _answer(self, call: Call, row: Array) -> tuple[Any, FirstAnswer | None]:
        """Returns (answer, None), or (None, the refusal) if the call raised."""
        try:
            return call.unread(row.astype(call.signature.numpy_dtype)), None
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            # Only the first is ever shown, and some take long to put into words.
            refusal = _REFUSED if self._has_raised else FirstAnswer(error=describe(error))
            self._has_raised = True
            defect = defect_of(error, package_of(self._function))
            return None, refusal._replace(defect=defect) if defect else refusal

    def _at(self, call: Call, answer: Any) -> FirstAnswer:
        numbers = tuple(numbers_in(call, answer).tolist())
        if kind := self._kind_of(answer):
            readers = self._readers_of(call, kind, answer)
            unread = () if readers else nan_sizes(call, objects.readers_of(kind, answer), answer)
            return FirstAnswer(numbers, kind, readers, nan_sizes=unread)
        if not numbers and (sizes := nan_sizes(call, [None], answer)):
            return FirstAnswer(nan_sizes=sizes)
        if isinstance(answer, tuple) and any(np.ndim(part) for part in answer if not isinstance(part, tuple | list)):
            return FirstAnswer(numbers, None, sized_readers(call, [Reader.parse(name) for name in PARTS], answer))
        return FirstAnswer(numbers)

    def _kind_of(self, answer: Any) -> str | None:
        return objects.name_of(answer.__class__, self._near) if objects.is_object(answer) else None

    def _readers_of(self, call: Call, kind: str, made: Any) -> Readers:
        key = (kind, call.signature.inputs, call.signature.stacked, call.signature.route)
        if not self._readers.get(key):
            self._readers[key] = sized_readers(call, objects.readers_of(kind, made), made)
        return self._readers[key]

    def _is_a_stack(self, answer: Any) -> bool:
        known = self._axes.get(self._kind_of(answer) or "", {})
        return any(axes_by(reader, answer) > most for reader, most in known.items())

    def _traces_to_a_stack(self, call: Call, row: Array) -> bool:
        """JAX can tell the shape of an answer without compiling the call."""
        import jax

        verdicts = []

        def trace(traced_row: Any) -> None:
            verdicts.append(self._is_a_stack(call.unread(traced_row)))

        # Code that can't be traced is simply called.
        with contextlib.suppress(Exception):
            jax.eval_shape(trace, row.astype(call.signature.numpy_dtype))
        return any(verdicts)

    def _only_echoes(self, call: Call, row: Array, answer: Any, second_row: Array | None) -> bool:
        """A faulty branch may echo too, so it takes two rows to tell."""
        if second_row is None or not only_rearranges(self._held_in(call, answer), row):
            return False
        second_answer, _ = self._answer(call, second_row)
        return only_rearranges(self._held_in(call, second_answer), second_row)

    def _held_in(self, call: Call, answer: Any) -> Array:
        """Any one reader of an object may give only a part of it."""
        kind = self._kind_of(answer)
        if not kind:
            return numbers_in(call, answer)
        readings = [numbers_by(call, reader, answer) for reader, _ in self._readers_of(call, kind, answer)]
        return np.concatenate([numbers_in(call, answer), *readings])


def only_rearranges(numbers: Array, row: Array) -> bool:
    """Whether there are numbers, and each is whole, or is one of the row's but for its sign."""
    if not len(numbers):
        return False
    sizes = np.abs(numbers[numbers != np.rint(numbers)])
    distances = np.abs(sizes[:, None] - np.abs(row))
    return bool((distances < _ECHO_WITHIN).any(axis=1).all())
