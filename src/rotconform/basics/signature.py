"""Cuts rows into a function's arguments, and joins what it returns into rows, in any framework."""

import functools
import math
from dataclasses import dataclass
from typing import Any

from .reused import Reused
from .route import Route, Shapes


class WrongShapeError(Exception):
    pass


@dataclass(frozen=True)
class Signature(Reused):
    # The shape of each argument that holds numbers, and of each array that is returned.
    inputs: Shapes
    outputs: Shapes
    answer_size: int
    dtype: str
    framework: str
    # One case is handed over as a stack of one.
    stacked: bool = False
    as_lists: bool = False
    differentiate: bool = False
    # Strings that go before the numbers, and after them.
    leading: tuple[str, ...] = ()
    trailing: tuple[str, ...] = ()
    # Of the array that it writes one answer to, if it does.
    buffer_shape: tuple[int, ...] = ()
    route: Route = Route()  # noqa: RUF009

    @functools.cached_property
    def output_size(self) -> int:
        return sum(map(math.prod, self.outputs))

    @property
    def arity(self) -> int:
        """How many arguments the function is given, with its own object."""
        return len(self.inputs) + len(self.leading) + len(self.trailing) + self.route.extra_arguments

    def split(self, rows: Any) -> list[Any]:
        """The arguments for one row, or for a stack of rows."""
        return self._cut(rows[None] if self.stacked else rows)

    def split_each(self, rows: Any) -> list[tuple[Any, ...]]:
        """The arguments for each row of a stack. That is much quicker than cutting the rows one by one."""
        stacks = [stack[:, None] if self.stacked else stack for stack in self._cut(rows)]
        return list(zip(*stacks, strict=True)) if stacks else [()] * len(rows)

    def _cut(self, rows: Any) -> list[Any]:
        if len(self.inputs) == 1 and self.inputs[0]:
            return [rows.reshape((*rows.shape[:-1], *self.inputs[0]))]
        parts = []
        start = 0
        for shape in self.inputs:
            stop = start + math.prod(shape)
            if shape:
                parts.append(rows[..., start:stop].reshape((*rows.shape[:-1], *shape)))
            else:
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
    found = tuple(array.shape)
    size = math.prod(shape)
    if found != batch + shape and _squeezed(found) not in (_squeezed(batch + shape), _squeezed((*batch, size))):
        raise WrongShapeError(f"returned shape {found}, not {batch + shape}")
    return array.reshape((*batch, size))


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(length for length in shape if length != 1)
