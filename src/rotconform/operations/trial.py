"""Cases, the answers to them, and how those fare in the checks.

A ratio compares an error with rounding. The error's size says what it does to the answer, which is what a user feels.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..basics.precision import PRECISIONS, Array, Values
from ..basics.protocol import FATAL, Answers, Fault
from .cases import NOT_APPLICABLE, Cases, Errors
from .oracle import FAST, Oracle
from .registry import OPERATIONS

_NOT_FINITE = Fault("nan", "returned NaN or infinity")


@dataclass(frozen=True, eq=False)
class Trial:
    """A faulty case has no ratios."""

    cases: Cases
    answers: Array
    faults: dict[int, Fault]
    errors: Errors
    ratios: dict[str, Array]
    # For each case: whether it was in a batch, its values before they were written as a row, and its place in the
    # block that was asked for.
    batched: Array
    made: Values
    source: Array
    # Where in their regime they came from, if they did.
    points: Array | None = None
    # How many got an exception where that is a right answer.
    refused: int = 0

    def __len__(self) -> int:
        return len(self.cases)

    @property
    def limit(self) -> float:
        return self.cases.setup.limit

    def one(self, k: int) -> "Trial":
        """A copy of one case, which keeps nothing of its block alive."""
        at = np.array([k])
        return Trial(
            self.cases.only(at),
            self.answers[at],
            {0: self.faults[k]} if k in self.faults else {},
            self.errors.only(at),
            {check: ratios[at] for check, ratios in self.ratios.items()},
            self.batched[at],
            tuple(value[at] for value in self.made),
            np.zeros(1, dtype=int),
            None if self.points is None else self.points[self.source[at]],
        )

    def only(self, chosen: Array) -> "Trial":
        return dataclasses.replace(
            self,
            cases=self.cases.only(chosen),
            answers=self.answers[chosen],
            faults={new: self.faults[old] for new, old in enumerate(chosen.tolist()) if old in self.faults},
            errors=self.errors.only(chosen),
            ratios={check: ratios[chosen] for check, ratios in self.ratios.items()},
            batched=self.batched[chosen],
            made=tuple(value[chosen] for value in self.made),
            source=self.source[chosen],
        )

    @property
    def halted(self) -> bool:
        """Whether the target crashed or hung."""
        return any(fault.kind in FATAL for fault in self.faults.values())

    def largest(self, *, strict: bool = False) -> Array:
        """The largest ratio of each case, over the gating checks or over the strict ones."""
        operation = OPERATIONS[self.cases.setup.operation]
        checks = operation.strict if strict else operation.gating
        largest = np.full(len(self), NOT_APPLICABLE)
        for check in checks:
            np.maximum(largest, self.ratios[check], out=largest)
        return largest

    def severity(self, *, strict: bool = False) -> Array:
        """The same, with infinity for a fault."""
        severity = self.largest(strict=strict)
        if self.faults:
            severity[list(self.faults)] = np.inf
        return severity


def check(cases: Cases, answers: Answers, oracle: Oracle = FAST, *, batched: Array | bool = False) -> Trial:
    faults, rows = dict(answers.faults), answers.rows
    if not np.isfinite(rows).all():
        with np.errstate(all="ignore"):
            is_a_fault = OPERATIONS[cases.setup.operation].not_finite(cases, rows)
        for k in np.flatnonzero(is_a_fault).tolist():
            faults.setdefault(k, _NOT_FINITE)
    # The fast oracle runs along the cases for small n, so that is how they should lie in memory.
    sound = np.array(rows, order="F" if cases.setup.dim <= 4 else "C")
    faulty = np.array(list(faults), dtype=int)
    sound[faulty] = 0
    with np.errstate(all="ignore"):
        errors = OPERATIONS[cases.setup.operation].measure(cases, sound, oracle)
        ratios = errors.ratios()
    for values in ratios.values():
        values[faulty] = NOT_APPLICABLE
    all_faults = len(faults)
    if any(fault.kind == "exception" for fault in faults.values()):
        refusable = OPERATIONS[cases.setup.operation].may_refuse(cases)
        faults = {k: fault for k, fault in faults.items() if not (refusable[k] and _is_a_refusal(fault))}
    return Trial(
        cases,
        rows,
        faults,
        errors,
        ratios,
        np.full(len(rows), batched),
        cases.plain,
        np.arange(len(rows)),
        refused=all_faults - len(faults),
    )


def _is_a_refusal(fault: Fault) -> bool:
    return fault.kind == "exception" and not fault.is_accident


# For the checks that aren't made in 16 bits.
WRONG = PRECISIONS["float64"].wrong
_SMALLEST_ERROR = float(np.finfo(float).smallest_subnormal)
_LARGEST_ERROR = 1e300


def sized(check: str, cases: Cases, errors: Array) -> Array:
    """One check's errors, as a finding gives them."""
    relative_to = OPERATIONS[cases.setup.operation].check(check).relative_to
    if relative_to:
        scale = relative_to(cases)
        with np.errstate(all="ignore"):
            errors = errors / np.where(scale > 0, scale, 1.0)
    # fmin turns a NaN, which an overflow leaves, into the largest error.
    return np.asarray(np.maximum(np.fmin(errors, _LARGEST_ERROR), 0.0))


def errors_of(trial: Trial) -> Array:
    """(N, checks): the error in each check. It is zero for a case that has a fault, or a refusal."""
    columns = []
    for check in OPERATIONS[trial.cases.setup.operation].check_names:
        errors = sized(check, trial.cases, trial.errors.by_check[check][0])
        columns.append(np.where(trial.ratios[check] > 0, errors, 0.0))
    return np.stack(columns, axis=1)


def failing_errors_of(trial: Trial) -> Array:
    """The same, with zero for each check that passes."""
    checks = OPERATIONS[trial.cases.setup.operation].check_names
    fails = np.stack([trial.ratios[check] > trial.limit for check in checks], axis=1)
    return np.where(fails, np.maximum(errors_of(trial), _SMALLEST_ERROR), 0.0)
