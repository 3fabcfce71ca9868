"""One input as a report holds it, with its answer and how that compares with the right one."""

import math
from typing import Annotated, TypeAlias

import numpy as np
from msgspec import Meta, Struct

from ..basics.answers import FAULT_KINDS
from ..basics.precision import Values
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS

# The checks that are made outside the search. Their findings are told by their sentences alone.
OWN_WORDS = ("draw", "uniformity", "round-trip")

Ratio: TypeAlias = Annotated[float, Meta(ge=0)]
Matrix: TypeAlias = list[list[float]]


class Comparison(Struct, frozen=True):
    """The two matrices that the first check compares, rounded to float64, and the entry where they differ most."""

    # Null where no value is right or wrong: at a huge θ, or for a derivative at the cut.
    expected: Matrix | None
    actual: Matrix | None
    entry: tuple[int, int]
    error: float | None
    # The error that makes a ratio of 1, for each check.
    units: dict[str, float]


class Case(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One input. `check` names a check or a fault. A fault has no ratio, nor has a check that can't fail."""

    check: str
    ratio: Ratio | None
    # The value of each argument, one under the other, and the flat row of numbers that the target was given.
    input: Matrix
    arguments: list[float]
    batched: bool
    # The arguments of a second input, with which a batch shows the failure again.
    beside: list[float] | None = None
    # Or the length of a batch of its own copies that does.
    batch_length: Annotated[int, Meta(ge=1, le=4096)] | None = None
    # The arguments of the calls that must come first, in a fresh process.
    before: list[list[float]] | None = None
    answer: list[float | None] | None = None
    message: str = ""
    comparison: Comparison | None = None
    # For a finding's case: the regime whose rules it was judged by.
    regime: str | None = None

    @property
    def is_fault(self) -> bool:
        return self.check in FAULT_KINDS


def values_of(input: Matrix, setup: Setup) -> Values | None:
    """A case's `input` as a block of one case. None if it isn't of this setup."""
    shapes = [value.shape for value in OPERATIONS[setup.operation].ordinary(setup, np.ones(1))]
    rows = [row for shape in shapes for row in np.atleast_2d(np.empty(shape[1:]))]
    if list(map(len, input)) != list(map(len, rows)):
        return None
    numbers = np.split(
        np.concatenate(input, dtype=float), np.cumsum([math.prod(shape) for shape in shapes[:-1]], dtype=int)
    )
    return tuple(part.reshape(shape) for part, shape in zip(numbers, shapes, strict=True))
