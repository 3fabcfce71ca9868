"""Values that have one form: a number, a vector, or any matrix."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array
from ..oracles.fast import DD
from .form import Form, Kind, Shapes, times
from .paths import Path, generators, straight, turning
from .tangents import PI_SOURCE, RADIAN


@dataclass(frozen=True)
class ArrayForm(Form):
    name: str
    shape: tuple[int, ...]
    transposed: bool = False
    # For angles.
    degrees: bool = False

    @property
    def shapes(self) -> Shapes:
        return (self.shape,)

    def encode(self, values: Array) -> Array:
        rows = (values.swapaxes(1, 2) if self.transposed else values).reshape(len(values), self.size)
        return rows * (180 / math.pi) if self.degrees else rows

    def decode(self, rows: DD) -> DD:
        rows = times(rows, RADIAN) if self.degrees else rows
        values = rows.map(lambda numbers: numbers.reshape(len(numbers), *self.shape))
        return values.T if self.transposed else values

    def labels(self, symbol: str) -> list[str]:
        return [f"{symbol}[{k}]" for k in range(self.size)] if len(self.shape) == 1 else super().labels(symbol)

    def paths(self, symbol: str) -> list[Path]:
        return straight(self.encode(np.eye(self.size).reshape(-1, *self.shape)), self.labels(symbol))

    def source(self) -> list[str]:
        value = f"numbers.reshape({self.shape or (1, 1)}){'.T' if self.transposed else ''}"
        return [f"{value} * {PI_SOURCE} / 180" if self.degrees else value]


class Direction(ArrayForm):
    noun = "a vector that isn't zero"

    def holds(self, values: Array, drift: float) -> Array:
        return np.asarray(values.any(axis=1))

    def paths(self, symbol: str) -> list[Path]:
        return turning(generators(self.size), symbol, self.size)


DIRECTION = Kind(lambda setup: Direction("vector", (setup.dim,)))
EULER_ANGLES = Kind(lambda setup: ArrayForm("angles", (3,), degrees=setup.conventions.degrees))
NUMBER = Kind(lambda setup: ArrayForm("number", ()))
ANGLE = Kind(lambda setup: ArrayForm("angle", (), degrees=setup.conventions.degrees))
MATRIX = Kind(lambda setup: ArrayForm("matrix", (setup.dim, setup.dim), setup.conventions.transposed))
VECTOR = Kind(lambda setup: ArrayForm("vector", (setup.dim,)))
