"""Cuts rows into a function's arguments, and joins what it returns into rows, in any framework."""

import functools
import math
from dataclasses import dataclass
from typing import Any

_Shapes = tuple[tuple[int, ...], ...]


class WrongShapeError(Exception):
    pass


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

    @functools.cached_property
    def output_size(self) -> int:
        return sum(map(math.prod, self.outputs))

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
