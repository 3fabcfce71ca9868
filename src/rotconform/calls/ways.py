"""The ways in which a function is handed its numbers. Each is one row of `WAYS`."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..basics.errors import GradingError
from ..basics.route import CUTS
from ..basics.text import plain
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..results.finding import Handover, WayGroup
from .source import CallWriter, Shape

# Code that works in chunks, or counts in 16 bits, goes wrong from here on.
LONG_STACK = (2**16 + 1,)
# Lengths that no vector or matrix has, so that a right answer for them is no accident.
TELLING_STACKS = ((5,), (7,))
_SHORT_STACKS = ((1,), (2,), (3,), (4,))
_TELLING_GRIDS = ((2, 5), (5, 7))
_SHORT_GRIDS = ((1, 2), (2, 2), (2, 3), (3, 2), (3, 3), (4, 4))
_SCRIBBLE = 7
# The place of an input that no other single call has, so that the function can't know it already.
_UNSEEN = 2


def _plain_call(writer: CallWriter) -> list[str]:
    return [*writer.inputs(), *writer.call(), *writer.reading()]


@dataclass(frozen=True, kw_only=True)
class Way:
    name: str
    # The ways of one group share a finding, whose `depends_on` has this name.
    group: WayGroup
    # A finding's headline. It may have the fields {harm} and {stack}.
    words: str
    lines: Callable[[CallWriter], list[str]] = _plain_call
    applies: Callable[[CallWriter], bool] = lambda writer: True
    # The same calls without what is special about this way. They must be right, or something else is at fault.
    control: Callable[[CallWriter], list[str]] | None = None
    inputs: Literal["generic", "whole", "with the identity"] = "generic"

    # For a way of stacking: the shapes that are tried, if those of the `screen` are answered rightly.
    shapes: tuple[Shape, ...] = ()
    screen: tuple[Shape, ...] = ()
    # From a shape, the leading axes of the last argument, and of the others.
    split: Callable[[Shape], tuple[Shape, Shape]] = lambda shape: (shape, shape)
    # It is tried only for a function that takes stacks.
    needs_stacks: bool = False
    # It is tried only if the way of this name fails its screen, and gates only if the docstring offers stacks.
    instead_of: str | None = None
    # Answers of the right shape are enough to pass the screen.
    screens_by_shape: bool = False
    # The fewest and the most axes of the further shapes that Hypothesis draws.
    drawn_axes: tuple[int, int] | None = None

    # A variable that the lines write to, and whose first item is put back afterwards.
    restores: str | None = None
    # It decides between A and B, and doesn't gate.
    is_strict: bool = False


def _has_several_arguments(writer: CallWriter) -> bool:
    route = writer.signature.route
    is_joined = CUTS[writer.setup.conventions.arguments].joined
    return len(writer.handover.shapes) > 1 and not (is_joined or route.output or route.base)


def _turns_vectors(writer: CallWriter) -> bool:
    vector = (writer.setup.dim,)
    signature = writer.signature
    is_of_vectors = signature.inputs[-1] == vector and signature.outputs == (vector,)
    return _has_several_arguments(writer) and is_of_vectors and writer.names[-1] in writer.plain_names


def _as_columns(writer: CallWriter) -> list[str]:
    last = writer.names[-1]
    return [*writer.inputs(), f"{last} = {last}.T", *writer.call(), *writer.reading(), "answer = answer.T"]


def _arrays_in_memory(writer: CallWriter, fewest_axes: int = 1) -> list[str]:
    """Returns the names of those that have a layout, and can be written to. JAX's have neither."""
    if writer.signature.framework == "jax" or writer.signature.as_lists:
        return []
    return [name for name in writer.plain_names if writer.axes_of(name) >= fewest_axes]


def _laid_out(name: str, words: str, statements: Mapping[str, str], fewest_axes: int = 1) -> Way:
    """`statements` has one for each framework, which lays out the array {0}."""

    def lines(writer: CallWriter) -> list[str]:
        changes = map(statements[writer.signature.framework].format, _arrays_in_memory(writer, fewest_axes))
        return [*writer.inputs(), *changes, *writer.call(), *writer.reading()]

    def applies(writer: CallWriter) -> bool:
        return writer.signature.framework in statements and bool(_arrays_in_memory(writer, fewest_axes))

    return Way(name=name, group="layout", words=words, lines=lines, applies=applies)


def _as_integers(writer: CallWriter) -> list[str]:
    return [*writer.inputs(as_integers=True), *writer.call(), *writer.reading()]


def _read_later(writer: CallWriter) -> list[str]:
    return [*writer.inputs(), *writer.call(), *writer.inputs(1), *writer.call("later"), *writer.reading()]


def _called_twice(writer: CallWriter) -> list[str]:
    return [*writer.inputs(), *writer.call("first"), *_plain_call(writer)]


def _written_to(writer: CallWriter) -> list[str]:
    first = [*writer.inputs(), *writer.call("first"), *writer.reading("first")]
    piece = ["first = first[0]"] if len(writer.signature.outputs) > 1 else []
    return [*first, *piece, f"first[0] = {_SCRIBBLE}", *_plain_call(writer)]


def _with_other_arrays(writer: CallWriter) -> list[str]:
    """Returns a first call that differs from the last only in its arrays. Its numbers and objects are the same."""
    others = writer.arrays(_UNSEEN)
    inputs = writer.arrays() | {name: others[name] for name in _arrays_in_memory(writer)}
    return [*(f"{name} = {text}" for name, text in inputs.items()), *writer.call("first")]


def _after_another(writer: CallWriter) -> list[str]:
    return [*_with_other_arrays(writer), *_plain_call(writer)]


def _changed_in_place(writer: CallWriter) -> list[str]:
    arrays = writer.arrays()
    changes = [f"{name}[...] = {arrays[name]}" for name in _arrays_in_memory(writer)]
    return [*_with_other_arrays(writer), *changes, *writer.call(), *writer.reading()]


def _takes_objects(writer: CallWriter) -> bool:
    return writer.plain_names != writer.names and writer.signature.route.output != "self"


def _on_the_same_objects(writer: CallWriter) -> list[str]:
    """A method that returns its own object, or nothing, is meant to change it."""
    objects = [name for name in writer.names if name not in writer.plain_names]
    is_not_in_place = " and ".join(f"first is not {name}" for name in (*objects, "None"))
    first = [*writer.inputs(), *writer.objects(), *writer.call("first", has_objects=True)]
    return [*first, f"assert {is_not_in_place}", *writer.call(has_objects=True), *writer.reading()]


def _may_write_over(place: int) -> Callable[[CallWriter], bool]:
    def applies(writer: CallWriter) -> bool:
        signature = writer.signature
        if not (signature.route.has_buffer or writer.handover.output) or place >= len(writer.names):
            return False
        return writer.names[place] in _arrays_in_memory(writer) and signature.inputs[place] == signature.buffer_shape

    return applies


def _written_over(place: int, ordinal: str) -> Way:
    def control(writer: CallWriter) -> list[str]:
        return [*writer.inputs(), f"spare = 0 * {writer.names[place]}", *writer.call(out="spare")]

    return Way(
        name=f"output-is-{ordinal}",
        group="aliased-output",
        words=f"{{harm}} when its output is also its {ordinal} input",
        lines=lambda writer: [*writer.inputs(), *writer.call(out=writer.names[place])],
        applies=_may_write_over(place),
        control=control,
        is_strict=True,
    )


def _as_offered(way: Way, name: str) -> Way:
    """Returns the way for a function that answers those stacks in the right shape, but wrongly."""
    return dataclasses.replace(
        way, name=name, instead_of=way.name, screens_by_shape=True, shapes=TELLING_STACKS, drawn_axes=None
    )


STACK = Way(
    name="stack",
    group="stack",
    words="{harm} in a stack of {stack}",
    screen=TELLING_STACKS,
    shapes=(*_SHORT_STACKS, (0,), LONG_STACK),
    drawn_axes=(1, 1),
)
ONE_FOR_MANY = Way(
    name="one-for-many",
    group="broadcast",
    words="{harm} when its last argument alone is a stack of {stack}",
    applies=_has_several_arguments,
    screen=TELLING_STACKS,
    shapes=_SHORT_STACKS,
    split=lambda shape: (shape, ()),
    drawn_axes=(1, 1),
)
# It is only a screen. A function that passes it, and not the one above, can't be right for as many rows as columns.
COLUMNS = Way(
    name="columns",
    group="broadcast",
    words="",
    lines=_as_columns,
    applies=_turns_vectors,
    screen=TELLING_STACKS,
    split=lambda shape: (shape, ()),
)
READ_ONLY = _laid_out("read-only", "{harm} on a read-only array", {"numpy": "{0}.flags.writeable = False"})

_ALL = (
    STACK,
    _as_offered(STACK, "any-stack"),
    Way(
        name="axes",
        group="axes",
        words="{harm} with the leading axes {stack}",
        needs_stacks=True,
        screen=_TELLING_GRIDS,
        screens_by_shape=True,
        shapes=(*_SHORT_GRIDS, *_TELLING_GRIDS, (2, 1, 2), (2, 3, 4)),
        drawn_axes=(2, 3),
    ),
    ONE_FOR_MANY,
    _as_offered(ONE_FOR_MANY, "any-for-many"),
    COLUMNS,
    Way(
        name="many-for-one",
        group="broadcast",
        words="{harm} when all but its last argument are stacks of {stack}",
        applies=_has_several_arguments,
        screen=TELLING_STACKS,
        shapes=_SHORT_STACKS,
        split=lambda shape: ((), shape),
        drawn_axes=(1, 1),
    ),
    Way(
        name="outer",
        group="broadcast",
        words="{harm} when its arguments broadcast to {stack}",
        applies=_has_several_arguments,
        needs_stacks=True,
        screen=((5, 7), (7, 5)),
        shapes=_SHORT_GRIDS,
        split=lambda shape: (shape[1:], (shape[0], 1)),
        drawn_axes=(2, 2),
    ),
    _laid_out(
        "fortran",
        "{harm} on an array in Fortran order",
        {"numpy": "{0} = np.asfortranarray({0})", "torch": "{0} = {0}.mT.contiguous().mT"},
        fewest_axes=2,
    ),
    _laid_out(
        "strided",
        "{harm} on a view with strides, such as a slice of a larger array",
        {"numpy": "{0} = np.repeat({0}, 2, -1)[..., ::2]", "torch": "{0} = {0}.repeat_interleave(2, -1)[..., ::2]"},
    ),
    READ_ONLY,
    Way(
        name="integers",
        group="integers",
        words="{harm} on an array of integers",
        lines=_as_integers,
        applies=lambda writer: writer.arrays(as_integers=True) != writer.arrays(),
        inputs="whole",
    ),
    Way(
        name="kept-answer",
        group="kept-answer",
        words="gives an answer that its next call overwrites",
        lines=_read_later,
        applies=lambda writer: not writer.signature.route.output,
        control=_plain_call,
    ),
    Way(
        name="written-answer",
        group="written-answer",
        words="{harm} once the caller has written to an earlier answer",
        lines=_written_to,
        applies=lambda writer: writer.signature.framework != "jax" and not writer.signature.route.output,
        control=_called_twice,
        inputs="with the identity",
        restores="first",
    ),
    Way(
        name="reused-input",
        group="reused-input",
        words="{harm} on an array that was changed in place since the last call",
        lines=_changed_in_place,
        applies=lambda writer: bool(_arrays_in_memory(writer)),
        control=_after_another,
    ),
    Way(
        name="own-object",
        group="own-object",
        words="changes an object that it is given, so that a second call answers otherwise",
        lines=_on_the_same_objects,
        applies=_takes_objects,
        control=_called_twice,
    ),
    _written_over(0, "first"),
    _written_over(1, "second"),
)
WAYS = {way.name: way for way in _ALL}


def lines_of(handover: Handover, setup: Setup, function: str, spellings: Mapping[str, str]) -> list[str]:
    """Returns the statements of one try, with these names for the function and for what its route needs."""
    check_handover(handover, setup)
    return WAYS[handover.way].lines(CallWriter(setup, handover, function, spellings))


def check_handover(handover: Handover, setup: Setup) -> None:
    """Raises GradingError unless one that was read from a file is a try of this setup."""
    operation = OPERATIONS[setup.operation]
    fits = handover.way in WAYS and len(handover.shapes) == len(operation.inputs(setup))
    fits = fits and all(len(row) == operation.input_size(setup) for row in handover.rows)
    try:
        count = math.prod(np.broadcast_shapes(*map(tuple, handover.shapes)))
    except ValueError:
        fits = False
    fits = fits and handover.place < max(1, count) <= LONG_STACK[0]
    if not (fits and WAYS[handover.way].applies(CallWriter(setup, handover, "function", {}))):
        raise GradingError(f"The report's way of calling, {plain(handover.way)!r}, doesn't fit its function.")
