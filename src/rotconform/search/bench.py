"""Puts a block of inputs to a target, and checks the answers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..basics.answers import FATAL, Fault, Outcome
from ..basics.geometry import generic_skews
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations import FAST, NOT_APPLICABLE, OPERATIONS, Given, Measured, Oracle
from ..oracles.fast import DD
from ..regimes import Quality
from ..targets.target import Target

_NOT_FINITE = Fault("nan", "returned NaN or infinity")


@dataclass(frozen=True)
class Trial:
    """Checked cases. A faulty case has no ratios."""

    given: Given
    # For each case: S or R as the regime made it, and its place in the block that was asked for.
    inputs: Array
    source: Array
    batched: bool
    answers: Array
    faults: dict[int, Fault]
    ratios: dict[str, Array]
    measured: Measured

    def __len__(self) -> int:
        return len(self.source)

    def first(self) -> "Trial":
        """The first case alone."""
        faults = {0: self.faults[0]} if 0 in self.faults else {}
        return check(self.given.only(np.arange(1)), Outcome(self.answers[:1], faults), batched=self.batched)

    def largest(self, *, strict: bool = False) -> Array:
        """The largest ratio of each case, over the gating checks or over the strict ones."""
        operation = OPERATIONS[self.given.setup.operation]
        checks = operation.strict if strict else operation.gating
        ratios = [self.ratios[check] for check in checks] or [np.full(len(self), NOT_APPLICABLE)]
        return np.asarray(np.max(ratios, axis=0))

    def severity(self, *, strict: bool = False) -> Array:
        """The same, with infinity for a fault."""
        severity = self.largest(strict=strict)
        severity[list(self.faults)] = np.inf
        return severity


def check(given: Given, outcome: Outcome, oracle: Oracle = FAST, *, batched: bool = False) -> Trial:
    faults = dict(outcome.faults)
    answers = outcome.answers
    if not np.isfinite(answers).all():
        for k in np.flatnonzero(~np.isfinite(answers).all(axis=1)).tolist():
            faults.setdefault(k, _NOT_FINITE)
    # The fast oracle runs along the cases for small n, so that is how they should lie in memory.
    sound = np.array(answers, order="F" if given.setup.dim <= 4 else "C")
    sound[list(faults)] = 0
    with np.errstate(all="ignore"):
        measured = OPERATIONS[given.setup.operation].measure(given, sound, oracle)
        ratios = measured.ratios()
    for values in ratios.values():
        values[list(faults)] = NOT_APPLICABLE
    if given.quality == "noisy":
        faults = {k: fault for k, fault in faults.items() if fault.kind != "exception"}
    return Trial(given, given.matrices.hi, np.arange(len(answers)), batched, answers, faults, ratios, measured)


@dataclass(frozen=True)
class Bench:
    setup: Setup
    target: Target
    quality: Quality = "rounded"

    def encode(self, matrices: Array) -> Array:
        return OPERATIONS[self.setup.operation].encode(self.setup, matrices)

    def run(self, matrices: Array, batched: bool, rows: Array | None = None) -> Trial | None:
        """None if every input is outside --max-angle. `rows` are the matrices, if they are written out already."""
        rows = self.encode(matrices) if rows is None else rows
        trial = self.run_rows(rows, batched)
        if trial is None:
            return None
        source = trial.source // (len(rows) // len(matrices))
        inputs = matrices if len(trial) == len(rows) == len(matrices) else matrices[source]
        return replace(trial, inputs=inputs, source=source)

    def run_rows(self, rows: Array, batched: bool) -> Trial | None:
        given, source = OPERATIONS[self.setup.operation].given(self.setup, rows, self.quality), np.arange(len(rows))
        if self.setup.conventions.max_angle is not None:
            source = np.flatnonzero(given.theta <= self.setup.conventions.max_angle)
            given = given.only(source)
        if not len(source):
            return None
        outcome = self.target.run(self.setup, given.rows, batched)
        if len(outcome.answers) < len(source):
            source, given = source[: len(outcome.answers)], given.only(np.arange(len(outcome.answers)))
        return replace(check(given, outcome, batched=batched), source=source)

    def company(self, row: Array) -> list[Array]:
        """What to put beside a row in a batch. Batched code often takes one branch for all, by its extremes."""
        takes_rotations = OPERATIONS[self.setup.operation].takes_rotations
        S = generic_skews(self.setup.dim, np.array([0.0, 1.0, np.pi if takes_rotations else 50.0]))
        rows = self.encode(FAST.exp(DD(S)).hi if takes_rotations else S)
        return [row, *rows[:: len(rows) // len(S)]]


def replays(bench: Bench, row: Array) -> Iterator[Trial]:
    """The row in each way that the target is called, and in a batch with each kind of company."""
    modes = bench.setup.conventions.call_modes
    blocks = [(row[None], batched) for batched in modes]
    if modes[0] and not bench.target.is_command:
        blocks += [(np.array([row, other]), True) for other in bench.company(row)]
    for rows, batched in blocks:
        trial = bench.run_rows(rows, batched)
        if trial and trial.source[0] == 0:
            # The company isn't what is being graded.
            yield trial.first()
        if trial and any(fault.kind in FATAL for fault in trial.faults.values()):
            return
