"""mpmath measures again the cases that the search kept. Grades come from these ratios alone."""

import math

import numpy as np

from ..basics.answers import FAULT_KINDS, Outcome
from ..basics.grades import grade_of
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations import EXACT, OPERATIONS
from ..regimes import Quality, Regime
from ..results.model import Case, Comparison, RegimeResult
from .bench import Trial, check
from .tally import Specimen, Tally


class Judge:
    def __init__(self, setup: Setup, quality: Quality) -> None:
        self._setup, self._quality, self._operation = setup, quality, OPERATIONS[setup.operation]
        self._trials: dict[Specimen, tuple[Trial, int]] = {}

    def result(self, regime: Regime, tally: Tally, *, detailed: bool = False) -> tuple[RegimeResult, Specimen | None]:
        """The regime's result, and the specimen that decides a grade below A."""
        specimens = list(dict.fromkeys(specimen for _, specimen in tally.by_check.values()))
        self._measure(specimens)
        ratios = {name: max((self._ratio(s, name) for s in specimens), default=-1.0) for name in self._operation.checks}

        def leader(checks: tuple[str, ...]) -> Specimen | None:
            return max(specimens, key=lambda s: max((self._ratio(s, name) for name in checks), default=0), default=None)

        gating, strict = (
            max((ratios[name] for name in checks), default=0.0)
            for checks in (self._operation.gating, self._operation.strict)
        )
        faults = [kind for kind in FAULT_KINDS if kind in tally.by_fault]
        grade = grade_of(math.inf if faults else gating, strict, self._setup.precision)
        worst = tally.by_fault[faults[0]] if faults else leader(self._operation.gating) if gating >= 0 else tally.first
        strictest = leader(self._operation.strict) if grade == "B" else None
        result = RegimeResult(
            name=regime.name,
            core=regime.core,
            grade=grade,
            cases=tally.cases,
            worst=self.case(worst, detailed=detailed or grade > "B") if worst else None,
            failures=max(tally.failures, 1) if grade > "B" else 0,
            ratios={name: ratio if ratio >= 0 else None for name, ratio in ratios.items()},
            faults=faults,
            strict=self.case(strictest, strict=True) if strictest else None,
        )
        return result, worst if grade > "B" else strictest

    def case(self, specimen: Specimen, *, strict: bool = False, detailed: bool = True) -> Case:
        self._measure([specimen])
        checks = self._operation.strict if strict else self._operation.gating
        name = max(checks, key=lambda name: self._ratio(specimen, name))
        fault = specimen.fault
        answer = [x if math.isfinite(x) else None for x in specimen.answer.tolist()]
        answered = not fault or fault.kind in ("nan", "mutation", "complex")
        return Case(
            check=fault.kind if fault else name,
            ratio=None if fault or self._ratio(specimen, name) < 0 else self._ratio(specimen, name),
            input=specimen.input.tolist(),
            arguments=specimen.row.tolist(),
            batched=specimen.batched,
            answer=answer if detailed and answered else None,
            message=fault.message
            if fault
            else "not applicable: it can't fail here" * (self._ratio(specimen, name) < 0),
            comparison=self._comparison(specimen, name) if detailed else None,
        )

    def _measure(self, specimens: list[Specimen]) -> None:
        new = [specimen for specimen in specimens if specimen not in self._trials]
        if new:
            given = self._operation.given(self._setup, np.array([s.row for s in new]), self._quality)
            faults = {k: specimen.fault for k, specimen in enumerate(new) if specimen.fault}
            trial = check(given, Outcome(np.array([s.answer for s in new]), faults), EXACT)
            self._trials |= {specimen: (trial, k) for k, specimen in enumerate(new)}

    def _ratio(self, specimen: Specimen, name: str) -> float:
        trial, k = self._trials[specimen]
        return float(trial.ratios[name][k])

    def _comparison(self, specimen: Specimen, name: str) -> Comparison:
        trial, k = self._trials[specimen]
        measured = trial.measured
        actual, expected = _finite(measured.actual.hi[k]), _finite(measured.expected.hi[k])
        with np.errstate(all="ignore"):
            differences = np.abs(actual - expected)
        if name == "small-angle":
            np.fill_diagonal(differences, 0)
        i, j = np.unravel_index(differences.argmax(), differences.shape)
        return Comparison(
            expected=expected.tolist() if self._operation.has_truth(trial.given)[k] else None,
            actual=None if specimen.fault else actual.tolist(),
            entry=(int(i), int(j)),
            error=None if specimen.fault else float(_finite(measured.errors[name][0][k])),
            units={check: float(np.broadcast_to(unit, len(trial))[k]) for check, (_, unit) in measured.errors.items()},
        )


def _finite(values: Array) -> Array:
    return np.asarray(np.nan_to_num(values) + 0.0)
