"""Puts cases to a target, and checks the answers."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.precision import Array, Values
from ..basics.protocol import Answers
from ..forms.conventions import Setup
from ..operations.operation import Operation
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial, check
from ..regimes import Quality
from ..targets.connection import Connection
from ..targets.routes import caused_by_the_route

# A batch's largest angle often decides the branch for all of it.
_FAR = 50.0

_LONG_BATCH = 4096
_SHORTEST_LONG_BATCH = 16
_LONG_BATCH_NUMBERS = 65536


@dataclass(frozen=True, eq=False)
class BatchPlacement:
    """How a row is put to the target: alone, in a batch of its own copies, or in a batch beside another."""

    batched: bool
    length: int | None = None
    beside: Array | None = None


class Witness(NamedTuple):
    """A row that is known to fail, and the calls that must come before it."""

    row: Array
    before: Array = np.empty(0)


class Part(NamedTuple):
    """The next so many cases of a block. They go to the target by themselves, as one batch or one at a time."""

    length: int
    batched: bool


@dataclass(frozen=True)
class Harness:
    setup: Setup
    target: Connection
    quality: Quality = "rounded"

    @property
    def operation(self) -> Operation:
        return OPERATIONS[self.setup.operation]

    def encode(self, values: Values) -> Array:
        return self.operation.encode(self.setup, values)

    def run(self, values: Values, batched: bool) -> Trial | None:
        """None if every input is outside --max-angle, or fails by its route."""
        return self.run_parts(values, self.encode(values), [Part(len(values[0]), batched)])

    def run_parts(self, values: Values, rows: Array, parts: Sequence[Part]) -> Trial | None:
        """Returns one trial of all the parts, which is far quicker to check than one of each.

        `rows` are the values, written out.
        """
        copies = self.operation.copies(self.setup)
        trial = self._trial(rows, [Part(part.length * copies, part.batched) for part in parts])
        if trial is None:
            return None
        source = trial.source // copies
        unchanged = len(trial) == len(rows) == len(values[0])
        return dataclasses.replace(
            trial, made=values if unchanged else tuple(value[source] for value in values), source=source
        )

    def run_rows(self, rows: Array, batched: bool) -> Trial | None:
        return self._trial(rows, [Part(len(rows), batched)])

    def _trial(self, rows: Array, parts: Sequence[Part]) -> Trial | None:
        cases = self.operation.cases(self.setup, rows, self.quality)
        source = np.flatnonzero(self.operation.are_graded(cases))
        if len(source) < len(rows):
            cases = cases.only(source)
            parts = _with_only(parts, source)
        if not len(source):
            return None
        answers = self._answers(self.setup.handing(self.quality), cases.rows, parts)
        if len(answers.rows) < len(source):
            source, cases = source[: len(answers.rows)], cases.only(np.arange(len(answers.rows)))
        batched = np.repeat([part.batched for part in parts], [part.length for part in parts])[: len(source)]
        trial = dataclasses.replace(check(cases, answers, batched=batched), source=source)
        if answers.halted:
            return trial
        if self.quality == "scaled":
            return self._without(trial, functools.partial(self._fails_unscaled, parts))
        has_route = self.setup.conventions.build or self.setup.conventions.read
        return self._without(trial, functools.partial(caused_by_the_route, self.target)) if has_route else trial

    def _answers(self, setup: Setup, rows: Array, parts: Sequence[Part]) -> Answers:
        """Returns those of each part in turn, up to a crash or a hang."""
        first, *others = (part for part in parts if part.length)
        answers = self.target.run(setup, rows[: first.length], first.batched)
        for part in others:
            if answers.halted:
                break
            start = len(answers.rows)
            answers = answers.followed_by(self.target.run(setup, rows[start : start + part.length], part.batched))
        return answers

    def _fails_unscaled(self, parts: Sequence[Part], trial: Trial, severity: Array) -> Array:
        """Such a failure isn't the doing of the incoming gradient, and the other regimes tell of it."""
        answers = self._answers(self.setup, trial.cases.rows, parts)
        if len(answers.rows) < len(trial):
            return np.ones(len(trial), dtype=bool)
        return np.asarray(
            (severity > self.setup.limit) & (check(trial.cases, answers).severity() > self.setup.limit / 2)
        )

    def _without(self, trial: Trial, is_excused: Callable[[Trial, Array], Array]) -> Trial | None:
        severity = np.maximum(trial.severity(), trial.severity(strict=True))
        if not (severity > self.setup.limit).any():
            return trial
        kept = np.flatnonzero(~is_excused(trial, severity))
        return trial.only(kept) if len(kept) else None

    def company(self, row: Array) -> list[Array]:
        """What to put beside a row in a batch. Batched code often takes one branch for all, by its extremes."""
        angles = np.array([0.0, 1.0, np.pi if self.operation.turn(self.setup).principal else _FAR])
        return [row, *self.encode(self.operation.ordinary(self.setup, angles))[:: self.operation.copies(self.setup)]]

    def ways(self, row: Array) -> list[BatchPlacement]:
        """Every way of calling that a row is tried in, the plainest first."""
        modes = self.setup.conventions.call_modes
        if not self.target.calls_are_cheap or not modes[0]:
            return [BatchPlacement(modes[0])]
        if self.quality == "integer":  # the usual company isn't whole numbers
            return [BatchPlacement(True, length=2) if batched else BatchPlacement(False) for batched in reversed(modes)]
        longest = max(_LONG_BATCH_NUMBERS // len(row), _SHORTEST_LONG_BATCH)
        lengths = dict.fromkeys([2, 1, 3, 4, self.setup.dim, min(_LONG_BATCH, longest)])
        ways = [BatchPlacement(False)] if False in modes else []
        return (
            ways
            + [BatchPlacement(True, length=n) for n in lengths]
            + [BatchPlacement(True, beside=other) for other in self.company(row)[1:]]
        )

    def run_alone(self, row: Array, way: BatchPlacement) -> Trial | None:
        """The company isn't what is being graded, so it is left out of the trial."""
        rows = np.tile(row, (way.length or 1, 1)) if way.beside is None else np.array([row, way.beside])
        trial = self.run_rows(rows, way.batched)
        return trial.one(0) if trial and trial.source[0] == 0 else None

    def run_after(self, before: Array, row: Array, batched: bool | None = None) -> Trial | None:
        """Returns the row's trial in a fresh process, where there is one to be had, and after these rows.

        They go one by one if they can.
        """
        self.target.restart()
        batched = self.setup.conventions.call_modes[-1] if batched is None else batched
        trial = self.run_rows(np.vstack([before.reshape(-1, len(row)), row]), batched)
        return trial.one(len(trial) - 1) if trial and trial.source[-1] == before.size // len(row) else None

    def replays(self, witness: Witness) -> Iterator[Trial]:
        if len(witness.before):
            modes = reversed(self.setup.conventions.call_modes)
            yield from filter(None, (self.run_after(witness.before, witness.row, batched) for batched in modes))
            return
        for way in self.ways(witness.row):
            if trial := self.run_alone(witness.row, way):
                yield trial
                if trial.halted:
                    return


def _with_only(parts: Sequence[Part], kept: Array) -> list[Part]:
    """Returns the parts of the rows with these numbers, which ascend."""
    ends = kept.searchsorted(np.cumsum([part.length for part in parts]))
    lengths = np.diff(ends, prepend=0).tolist()
    return [Part(length, part.batched) for length, part in zip(lengths, parts, strict=True)]
