"""How an operation's arguments and answers are written as rows of numbers."""

import functools
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ...basics.precision import Array, Values
from ...forms.conventions import LAID_OUT, Setup
from ...forms.form import Form, Kind, decoded
from ...oracles.fast import DD
from ...regimes import LARGEST_DIM
from ..measures import tamed

_REMEMBERED_SETUPS = 1 << 14


class Written:
    """An operation declares the kinds that it takes and gives. The rest follows from them."""

    name: ClassVar[str]
    # The kinds of its arguments, by their symbols, and of its answers.
    takes: ClassVar[Mapping[str, Kind]]
    gives: ClassVar[tuple[Kind, ...]]
    dims: ClassVar[range] = range(2, LARGEST_DIM + 1)
    # Conventions that choose no form. Probing tries each value of the first. The second are the user's to declare.
    choices: ClassVar[Mapping[str, tuple[Any, ...]]] = {}
    declarable: ClassVar[tuple[str, ...]] = ()
    # The operation that the target itself computes, where this one grades its derivative.
    differentiates: ClassVar[str | None] = None
    # It draws its answers at random, so it has no inputs to search, to export or to replay.
    is_random: ClassVar[bool] = False

    def arguments(self, setup: Setup) -> Mapping[str, Kind]:
        return self.takes

    def objection(self, setup: Setup) -> str | None:
        """Why this can't be graded, if it can't."""
        if setup.dim not in self.dims:
            span = f"{self.dims[0]}D" + (f" to {self.dims[-1]}D" if len(self.dims) > 1 else "")
            return f"{self.name} is graded in {span}, not in {setup.dim}D"
        for name, values in self.open_conventions.items():
            value = getattr(setup.conventions, name)
            if value not in values and not self._is_laid_out(setup, value):
                return f"{self.name} has no --{name} {value}"
        if setup.conventions.degrees and "degrees" not in self.uses:
            return f"{self.name} can't be graded in degrees"
        if setup.conventions.halved and not (
            setup.conventions.tangent == "planes" and setup.conventions.rotation == "rotor"
        ):
            return "--halved goes with --tangent planes and --rotation rotor"
        return next((form.objection for form in (*self.inputs(setup), *self.outputs(setup)) if form.objection), None)

    def _is_laid_out(self, setup: Setup, value: object) -> bool:
        """Whether it names a form that probing doesn't try from a list, and that the operation has."""
        forms = (*self.inputs(setup), *self.outputs(setup)) if value in LAID_OUT else ()
        return any(form.is_laid_out and form.name == value for form in forms)

    @functools.cached_property
    def open_conventions(self) -> dict[str, tuple[Any, ...]]:
        """What probing works out, with the values that it tries."""
        found = dict(self.choices)
        for kind in (*self.takes.values(), *self.gives):
            found |= kind.choices
        return dict(sorted(found.items()))

    @property
    def uses(self) -> tuple[str, ...]:
        """The conventions that mean something here."""
        return (*self.open_conventions, *self.declarable)

    def inputs(self, setup: Setup) -> tuple[Form, ...]:
        return _forms(self, setup)[0]

    def outputs(self, setup: Setup) -> tuple[Form, ...]:
        return _forms(self, setup)[1]

    def input_size(self, setup: Setup) -> int:
        return sum(form.size for form in self.inputs(setup))

    def answer_size(self, setup: Setup) -> int:
        return sum(form.size for form in self.outputs(setup))

    def copies(self, setup: Setup) -> int:
        """How many rows one case is written as."""
        return math.prod(form.copies for form in self.inputs(setup))

    def encode(self, setup: Setup, values: Values) -> Array:
        """The rows to hand to the target: for each case, every mix of its arguments' copies."""
        with np.errstate(all="ignore"):
            rows, *others = (
                form.encode(value).reshape(len(value), form.copies, form.size)
                for form, value in zip(self.inputs(setup), values, strict=True)
            )
            for other in others:
                pairs = [np.repeat(rows, other.shape[1], axis=1), np.tile(other, (1, rows.shape[1], 1))]
                rows = np.concatenate(pairs, axis=2)
            return setup.precision.round(rows.reshape(-1, rows.shape[2]))

    def answered(self, setup: Setup, answers: Array) -> tuple[DD, ...]:
        """What finite rows of answers stand for."""
        return decoded(self.outputs(setup), tamed(answers))

    def are_inputs(self, setup: Setup, rows: Array) -> Array:
        """For rows that come from outside: whether each argument is of its kind."""
        valid = np.asarray((np.abs(rows) <= setup.precision.largest).all(axis=1))
        forms = self.inputs(setup)
        with np.errstate(all="ignore"):
            for form, value in zip(forms, decoded(forms, DD(np.where(valid[:, None], rows, 0.0))), strict=True):
                valid &= np.isfinite(value.hi).all(axis=tuple(range(1, value.hi.ndim)))
                valid &= form.holds(value.hi)
        return valid


@functools.lru_cache(_REMEMBERED_SETUPS)
def _forms(operation: Written, setup: Setup) -> tuple[tuple[Form, ...], tuple[Form, ...]]:
    """Of the arguments, and of the answer."""
    taken = tuple(kind.form(setup) for kind in operation.arguments(setup).values())
    return taken, tuple(kind.form(setup) for kind in operation.gives)
