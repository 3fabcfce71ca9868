"""The first two columns or rows of a rotation, which Gram-Schmidt makes orthonormal: the 6D form."""

from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from .conventions import Setup
from .form import Form, RotationForm, Shapes
from .paths import Path, straight

_SHAPES: dict[str, Shapes] = {
    "columns": ((6,),),
    "rows": ((6,),),
    "3x2": ((3, 2),),
    "2x3": ((2, 3),),
    "apart": ((3,), (3,)),
    "rows-apart": ((3,), (3,)),
}
_OF_ROWS = ("rows", "2x3", "rows-apart")


@dataclass(frozen=True)
class AxisPair(Form):
    """Not a rotation but the two vectors themselves, with shape (2, 3), of any lengths and at any angle."""

    layout: str
    name = "two-axes"
    noun = "two vectors that aren't parallel"

    @classmethod
    def of(cls, setup: Setup) -> "AxisPair":
        return cls(setup.conventions.axes or "columns")

    @property
    def shapes(self) -> Shapes:
        return _SHAPES[self.layout]

    @property
    def details(self) -> dict[str, tuple[object, ...]]:
        return {"axes": tuple(_SHAPES)}

    @property
    def are_rows(self) -> bool:
        return self.layout in _OF_ROWS

    def encode(self, values: Array) -> Array:
        return (values.swapaxes(1, 2) if self.layout == "3x2" else values).reshape(len(values), self.size)

    def decode(self, rows: DD) -> DD:
        if self.layout == "3x2":
            return rows.map(lambda numbers: numbers.reshape(len(numbers), 3, 2)).T
        return rows.map(lambda numbers: numbers.reshape(len(numbers), 2, 3))

    def holds(self, values: Array, drift: float) -> Array:
        first, second = (fast.near_one(DD(values[:, k])).hi for k in range(2))
        return np.asarray(np.cross(first, second).any(axis=1))

    def labels(self, symbol: str) -> list[str]:
        names = [f"the {name} of the {which} axis" for which in ("first", "second") for name in "xyz"]
        return [str(name) for name in self.encode(np.reshape(names, (1, 2, 3)))[0]]

    def source(self) -> list[str]:
        return ["numbers.reshape(3, 2).T" if self.layout == "3x2" else "numbers.reshape(2, 3)"]


@dataclass(frozen=True)
class AsTwoAxes(RotationForm):
    pair: AxisPair = AxisPair("columns")

    @classmethod
    def of(cls, setup: Setup) -> "AsTwoAxes":
        pair = AxisPair.of(setup)
        return cls(pair.name, setup.dim, pair.are_rows, pair)

    @property
    def shapes(self) -> Shapes:
        return self.pair.shapes

    @property
    def details(self) -> dict[str, tuple[object, ...]]:
        return self.pair.details

    def labels(self, symbol: str) -> list[str]:
        return self.pair.labels(symbol)

    def paths(self, symbol: str) -> list[Path]:
        return straight(np.eye(self.size), self.labels(symbol))

    def _written(self, R: Array) -> Array:
        return self.pair.encode(R.swapaxes(1, 2)[:, :2])

    def _read(self, rows: DD) -> DD:
        return fast.from_two_axes(self.pair.decode(rows))

    def _source(self) -> list[str]:
        return [
            f"a, b = {self.pair.source()[-1]}",
            "a = a / ((a @ a).sqrt() or 1)",
            "b = b - (a @ b) * a",
            "b = b / ((b @ b).sqrt() or 1)",
            "np.array([a, b, np.roll(a, 2) * np.roll(b, 1) - np.roll(a, 1) * np.roll(b, 2)]).T",
        ]
