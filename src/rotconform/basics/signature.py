"""Cuts rows into a function's arguments, and joins what it returns into rows, in any framework."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

_T = TypeVar("_T")
_Shapes = tuple[tuple[int, ...], ...]
SPREAD = "(*)"
# The ways to read a tuple that holds more than the answer, or holds it in pieces: how many of its items are joined.
PARTS = {"first": 1, "first-two": 2}


class WrongShapeError(Exception):
    pass


class Route(NamedTuple):
    """What stands between the arrays and the function, beyond a plain call."""

    # `module:Class.builder`, with SPREAD after it if it takes a number at a time, and the arguments that it is for.
    build: str | None = None
    built: tuple[bool, ...] = ()
    # `module:Class.attribute`, with () after it for a method, several attributes parted by commas, or one of PARTS.
    read: str | None = None
    output: str | None = None
    order: str | None = None

    @property
    def is_plain(self) -> bool:
        return not (self.build or self.read or self.output or self.order)

    @property
    def attributes(self) -> list[str]:
        """Those that are read, as they are written after the dot."""
        return (self.read or "").rpartition(":")[2].rpartition(".")[2].split(",")

    def arranged(self, arguments: list[_T], out: _T) -> list[_T]:
        """In the order that the function takes them, with `out` if it takes that."""
        if self.order:
            *others, last = arguments
            place = 0 if self.order == "t-first" else 1
            arguments = [*others[:place], last, *others[place:]]
        return [out, *arguments] if self.output == "first" else [*arguments, out] if self.output else arguments


@dataclass(frozen=True)
class Signature:
    inputs: _Shapes
    outputs: _Shapes
    answer_size: int
    dtype: str
    framework: str
    arguments: str
    differentiate: bool
    # Strings that go before the numbers, and after them.
    leading: tuple[str, ...] = ()
    trailing: tuple[str, ...] = ()
    route: Route = Route()  # noqa: RUF009

    @functools.cached_property
    def output_size(self) -> int:
        return sum(map(math.prod, self.outputs))

    @property
    def buffer_shape(self) -> tuple[int, ...]:
        """Of the array that it writes one answer to, if it does."""
        return self.outputs[0] if len(self.outputs) == 1 and self.arguments != "flat" else (self.output_size,)

    @property
    def arity(self) -> int:
        """How many arguments the function is given."""
        arrays = {"flat": 1, "scalars": sum(map(math.prod, self.inputs))}.get(self.arguments, len(self.inputs))
        return arrays + len(self.leading) + len(self.trailing) + bool(self.route.output)

    def split(self, rows: Any) -> list[Any]:
        """The arguments for one row, or for a stack of rows."""
        if self.arguments == "flat":
            return [rows]
        if self.arguments == "stacked":
            rows = rows[None]
        shapes = ((),) * rows.shape[-1] if self.arguments == "scalars" else self.inputs
        parts, start = [], 0
        for shape in shapes:
            if shape:
                stop = start + math.prod(shape)
                parts.append((rows if len(shapes) == 1 else rows[..., start:stop]).reshape((*rows.shape[:-1], *shape)))
            else:
                stop = start + 1
                parts.append(rows[start] if rows.ndim == 1 else rows[:, start])
            start = stop
        return parts

    def pieces(self, answer: Any) -> list[tuple[Any, tuple[int, ...]]]:
        """Each returned array, with the shape that it should have."""
        if len(self.outputs) == 1:
            return [(answer, self.outputs[0])]
        if isinstance(answer, tuple | list) and len(answer) == len(self.outputs):
            return list(zip(answer, self.outputs, strict=True))
        return [(answer, (self.output_size,))]


def flattened(array: Any, shape: tuple[int, ...], batch: tuple[int, ...]) -> Any:
    """The array as one row for each case. It may be flat already, and may have extra axes of length 1."""
    found, size = tuple(array.shape), math.prod(shape)
    if found != batch + shape and _squeezed(found) not in (_squeezed(batch + shape), _squeezed((*batch, size))):
        raise WrongShapeError(f"returned shape {found}, not {batch + shape}")
    return array.reshape((*batch, size))


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(length for length in shape if length != 1)
