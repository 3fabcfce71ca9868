"""Keeps the worst of a stream of trials, in constant memory."""

from dataclasses import dataclass

import numpy as np

from ..basics.answers import FATAL, Fault
from ..basics.grades import LIMIT
from ..basics.precision import Array
from .bench import Trial


@dataclass(frozen=True, eq=False)
class Specimen:
    """One case, copied out of its block."""

    input: Array
    row: Array
    answer: Array
    batched: bool
    fault: Fault | None
    # Where in its regime it came from. A replayed input has no point.
    point: Array | None

    @classmethod
    def of(cls, trial: Trial, k: int, points: Array | None = None) -> "Specimen":
        point = None if points is None else points[trial.source[k]].copy()
        parts = (trial.inputs[k].copy(), trial.given.rows[k].copy(), trial.answers[k].copy())
        return cls(*parts, trial.batched, trial.faults.get(k), point)


class Tally:
    def __init__(self) -> None:
        self.cases = self.failures = 0
        self.first: Specimen | None = None
        self.by_check: dict[str, tuple[float, Specimen]] = {}
        self.by_fault: dict[str, Specimen] = {}
        # Where to climb from, by whether the checks are the strict ones: a ratio, whether in a batch, and a point.
        self.leaders: dict[bool, tuple[float, bool, Array]] = {}
        # The smallest and largest θ that failed, by whether the checks are the strict ones.
        self.failing_thetas = {False: (np.inf, 0.0), True: (np.inf, 0.0)}

    @property
    def halted(self) -> bool:
        return any(kind in self.by_fault for kind in FATAL)

    def add(self, trial: Trial, points: Array | None = None) -> None:
        self.cases += len(trial)
        self.first = self.first or Specimen.of(trial, 0, points)
        specimens: dict[int, Specimen] = {}
        for check, ratios in trial.ratios.items():
            k = int(ratios.argmax())
            if ratios[k] > self.by_check.get(check, (-0.5,))[0]:
                specimens[k] = specimens.get(k) or Specimen.of(trial, k, points)
                self.by_check[check] = float(ratios[k]), specimens[k]
        for k, fault in sorted(trial.faults.items()):
            if fault.kind not in self.by_fault:
                self.by_fault[fault.kind] = Specimen.of(trial, k, points)
        for strict, (low, high) in self.failing_thetas.items():
            ratios = trial.largest(strict=strict)
            k = int(ratios.argmax())
            if ratios[k] > LIMIT or trial.faults:
                failing = trial.given.theta[trial.severity(strict=strict) > LIMIT]
                self.failures += 0 if strict else len(failing)
                self.failing_thetas[strict] = float(failing.min(initial=low)), float(failing.max(initial=high))
            if points is not None and ratios[k] > self.leaders.get(strict, (0.0,))[0]:
                self.leaders[strict] = float(ratios[k]), trial.batched, points[trial.source[k]].copy()
