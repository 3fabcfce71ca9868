"""Puts cases to a target, and checks the answers."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..operations.operation import Operation
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial, check
from ..regimes import Quality
from ..targets.target import Target

# A batch's largest angle often decides the branch for all of it.
_FAR = 50.0


class FaultError(Exception):
    """The target gave no usable answer."""


class OutsideError(Exception):
    """The input is beyond --max-angle."""


@dataclass(frozen=True)
class Bench:
    setup: Setup
    target: Target
    quality: Quality = "rounded"

    @property
    def operation(self) -> Operation:
        return OPERATIONS[self.setup.operation]

    def encode(self, values: Values) -> Array:
        return self.operation.encode(self.setup, values)

    def run(self, values: Values, batched: bool, rows: Array | None = None) -> Trial | None:
        """None if every input is outside --max-angle. `rows` are the values, if they are written out already."""
        rows = self.encode(values) if rows is None else rows
        trial = self.run_rows(rows, batched)
        if trial is None:
            return None
        source = trial.source // self.operation.copies(self.setup)
        unchanged = len(trial) == len(rows) == len(values[0])
        return dataclasses.replace(
            trial, made=values if unchanged else tuple(value[source] for value in values), source=source
        )

    def run_rows(self, rows: Array, batched: bool) -> Trial | None:
        cases, source = self.operation.cases(self.setup, rows, self.quality), np.arange(len(rows))
        if self.setup.conventions.max_angle is not None:
            source = np.flatnonzero(cases.theta <= self.setup.conventions.max_angle)
            cases = cases.only(source)
        if not len(source):
            return None
        answers = self.target.run(self.setup, cases.rows, batched)
        if len(answers.rows) < len(source):
            source, cases = source[: len(answers.rows)], cases.only(np.arange(len(answers.rows)))
        return dataclasses.replace(check(cases, answers, batched=batched), source=source)

    def evaluate(self, *arguments: Array) -> Array:
        """The target as a plain function of one case. It gives what the first check compares."""
        values = tuple(self.setup.precision.round(argument)[None] for argument in arguments)
        trial = self.run(values, self.setup.conventions.call_modes[-1])
        if trial is None:
            raise OutsideError
        if trial.faults:
            raise FaultError(f"it {trial.faults[0].message} for {', '.join(str(x.tolist()) for x in arguments)}")
        return np.asarray(trial.errors.actual.hi[0])

    def company(self, row: Array) -> list[Array]:
        """What to put beside a row in a batch. Batched code often takes one branch for all, by its extremes."""
        angles = np.array([0.0, 1.0, np.pi if self.operation.turn(self.setup).principal else _FAR])
        return [row, *self.encode(self.operation.ordinary(self.setup, angles))[:: self.operation.copies(self.setup)]]

    def replays(self, row: Array) -> Iterator[Trial]:
        """The row in each way that the target is called, and in a batch with each kind of company."""
        modes = self.setup.conventions.call_modes
        blocks = [(row[None], batched) for batched in modes]
        if modes[0] and not self.target.is_command:
            blocks += [(np.array([row, other]), True) for other in self.company(row)]
        for rows, batched in blocks:
            trial = self.run_rows(rows, batched)
            if trial and trial.source[0] == 0:
                # The company isn't what is being graded.
                yield trial.one(0)
            if trial and trial.halted:
                return
