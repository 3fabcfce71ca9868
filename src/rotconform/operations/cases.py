"""A block of cases, and the errors of the answers to them."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from ..basics.geometry import norm, quantities
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..forms.form import Form, decoded
from ..oracles.fast import DD
from ..regimes import Quality

# For each check: the errors, and the error that rounding explains.
ByCheck: TypeAlias = dict[str, tuple[Array, Array | float]]

# Stands for the error and the ratio of a check that could not fail.
NOT_APPLICABLE = -1.0
_LARGEST_RATIO = 1e300
# Far above any right answer, and low enough that products in double-double don't overflow.
WILD = 1e30


@dataclass(frozen=True)
class Rows:
    """A table of cases. Each field is a column: an array with the cases first, or another table."""

    def __len__(self) -> int:
        return len(self.columns()[0])

    def columns(self) -> list[Any]:
        return [getattr(self, name) for name in self.__dataclass_fields__]

    def only(self, chosen: Array) -> Self:
        """Returns the rows that a mask or a list of indices chooses."""
        return type(self)(*(one.only(chosen) if isinstance(one, Rows) else one[chosen] for one in self.columns()))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(part.columns() for part in parts), strict=True)))


@dataclass(frozen=True)
class Cases:
    """Inputs, exactly as the target gets them."""

    setup: Setup
    rows: Array
    # What the rows stand for, argument by argument.
    values: tuple[DD, ...]
    # Those of the planes that each case turns by, ascending, with shape (planes, N).
    angles: Array
    quality: Quality

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def plain(self) -> Values:
        """The values in float64."""
        return tuple(value.hi for value in self.values)

    @functools.cached_property
    def theta(self) -> Array:
        return norm(self.angles)

    @functools.cached_property
    def quantities(self) -> dict[str, Array]:
        return quantities(self.angles)

    @functools.cached_property
    def unit(self) -> Array:
        """ε·max(1, θ)."""
        return np.asarray(self.setup.precision.epsilon * np.maximum(1, self.theta))

    @functools.cached_property
    def relative_unit(self) -> Array:
        """εθ, floored at the smallest normal number."""
        precision = self.setup.precision
        return np.asarray(np.maximum(precision.epsilon * self.theta, precision.smallest_normal))

    @functools.cached_property
    def decidable(self) -> Array:
        """Once the limit on accuracy reaches 1, any rotation is as right as another."""
        return np.asarray(self.setup.limit * self.unit < 1)

    def only(self, chosen: Array) -> "Cases":
        values = tuple(value[chosen] for value in self.values)
        return Cases(self.setup, self.rows[chosen], values, self.angles[:, chosen], self.quality)


@dataclass(frozen=True)
class Answered:
    """The finite answers to a block of cases, as the checks take them."""

    rows: Array
    # Of each array that is returned.
    forms: tuple[Form, ...]
    # What the rows lack, for answers that were moved in double-double.
    low_parts: Array | None = None

    @property
    def form(self) -> Form:
        return self.forms[0]

    @functools.cached_property
    def values(self) -> tuple[DD, ...]:
        """What the rows stand for."""
        return decoded(self.forms, DD(tamed(self.rows).hi, self.low_parts))

    @property
    def value(self) -> DD:
        return self.values[0]


@dataclass(frozen=True)
class Errors:
    by_check: ByCheck
    # What the first check compares, as a matrix for each case.
    actual: DD
    expected: DD

    def ratios(self) -> dict[str, Array]:
        # fmin turns a NaN into the largest ratio, so that an overflow in a check can't pass.
        return {
            check: np.where(error < 0, NOT_APPLICABLE, np.fmin(error / unit, _LARGEST_RATIO))
            for check, (error, unit) in self.by_check.items()
        }

    def only(self, chosen: Array) -> "Errors":
        by_check = {
            check: (error[chosen], unit[chosen] if isinstance(unit, np.ndarray) else unit)
            for check, (error, unit) in self.by_check.items()
        }
        return Errors(by_check, self.actual[chosen], self.expected[chosen])


def tamed(answers: Array) -> DD:
    return DD(np.clip(answers, -WILD, WILD))
