"""A kind of value, such as a rotation, and a form that a target may write it in, such as a quaternion.

Rows are decoded in double-double, so the oracle sees what the target saw, and our rounding is never charged to it.
"""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..oracles.fast import DD
from .conventions import Setup
from .paths import Path, straight, turning, turns_of

Shapes: TypeAlias = tuple[tuple[int, ...], ...]


class Form(ABC):
    """Values come in stacks, with the cases first, and are written as flat rows."""

    name: str
    # What a valid value is, to end "That input is not ...".
    noun: ClassVar[str] = "finite"
    # Libraries have classes for values of this kind.
    has_objects: ClassVar[bool] = False
    # It has no standard layout, so probing finds one by calling.
    is_laid_out: ClassVar[bool] = False

    @property
    @abstractmethod
    def shapes(self) -> Shapes:
        """The shapes of the arrays that a function takes or returns for one value."""

    @abstractmethod
    def encode(self, values: Array) -> Array:
        """`copies` rows for each value."""

    @abstractmethod
    def decode(self, rows: DD) -> DD: ...

    @abstractmethod
    def source(self) -> list[str]:
        """Returns the source with which a pasted test decodes one row of `numbers`: some steps, and then the value."""

    @functools.cached_property
    def size(self) -> int:
        return size_of(self.shapes)

    @property
    def copies(self) -> int:
        """How many ways of writing one value are tried."""
        return 1

    @property
    def objection(self) -> str | None:
        """Why there is no such form, if there isn't."""
        return None

    @property
    def guessable(self) -> bool:
        return True

    @property
    def details(self) -> Mapping[str, tuple[Any, ...]]:
        """The conventions that mean something only in this form, each with the values that are tried."""
        return {}

    @property
    def has_a_long_way(self) -> bool:
        """True if a value has other rows than those of `encode`, which programs may well hand over."""
        return False

    def the_long_way(self, rows: Array) -> Array:
        """Returns such other rows for the same values."""
        return rows

    def clearance(self, rows: Array) -> Array:
        """Returns how far each row is from where the form itself has no derivative, or 1 if that is further."""
        return np.ones(len(rows))

    def quaternions(self, rows: Array) -> Array:
        """Returns the quaternions as wxyz, for a form whose copies are q and −q."""
        raise NotImplementedError

    def lengthened(self, rows: Array, factor: Array) -> Array:
        """The same rows, with any quaternion in them that many times as long. `factor` is a column."""
        return rows

    def labels(self, symbol: str) -> list[str]:
        """What to call each number of a row."""
        if len(self.shapes[0]) == 2:
            return [f"{symbol}[{i},{j}]" for i, j in np.ndindex(self.shapes[0])]
        return [f"number {k + 1} of {symbol}" for k in range(self.size)] if self.size > 1 else [symbol]

    def paths(self, symbol: str) -> list[Path]:
        """Returns a path for each way in which a value can change."""
        return straight(np.eye(self.size), self.labels(symbol))

    @property
    def smooth(self) -> "Form":
        """The form in which an answer is differentiated."""
        return self

    def holds(self, values: Array, drift: float) -> Array:
        """True for each value that is of this kind, if a rotation may have drifted so far. The values are finite."""
        return np.ones(len(values), dtype=bool)


@dataclass(frozen=True)
class Kind:
    form: Callable[[Setup], Form]
    # The conventions that choose its form, each with its values in the order that they are tried.
    choices: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)


def size_of(shapes: Shapes) -> int:
    return sum(map(math.prod, shapes))


def times(values: DD, factor: DD) -> DD:
    """A product whose first operand may be near overflow or underflow."""
    exponent = np.frexp(values.hi)[1]
    product = values.map(lambda part: np.ldexp(part, -exponent)) * factor + 0.0
    return product.map(lambda part: np.ldexp(part, exponent))


def decoded(forms: Sequence[Form], rows: DD) -> tuple[DD, ...]:
    """Rows that hold one value of each form, side by side."""
    ends = itertools.accumulate(form.size for form in forms)
    return tuple(form.decode(rows[:, end - form.size : end]) for form, end in zip(forms, ends, strict=True))


@dataclass(frozen=True)
class RotationForm(Form):
    name: str
    dim: int
    transposed: bool = False
    noun = "a rotation"
    has_objects = True

    @property
    def objection(self) -> str | None:
        return None if self.dim == 3 else f"--rotation {self.name} doesn't exist in {self.dim}D"

    def encode(self, values: Array) -> Array:
        return self._written(values.swapaxes(1, 2) if self.transposed else values)

    def decode(self, rows: DD) -> DD:
        return self._read(rows).T if self.transposed else self._read(rows)

    def holds(self, values: Array, drift: float) -> Array:
        orthogonal = largest_entry(values.swapaxes(1, 2) @ values - np.eye(self.dim)) < drift
        return np.asarray(orthogonal & (np.linalg.det(np.where(orthogonal[:, None, None], values, 0)) > 0))

    def source(self) -> list[str]:
        *steps, matrix = self._source()
        return [*steps, f"{matrix}.T" if self.transposed else matrix]

    def paths(self, symbol: str) -> list[Path]:
        return turning(turns_of(self.encode, self.dim), symbol, self.dim)

    @abstractmethod
    def _written(self, R: Array) -> Array: ...

    @abstractmethod
    def _read(self, rows: DD) -> DD: ...

    @abstractmethod
    def _source(self) -> list[str]: ...
