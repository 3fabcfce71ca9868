"""Keeps the worst of a stream of trials, in constant memory, and judges a regime by them.

mpmath measures again the cases that decide a grade, unless they are far under the limit.
"""

import math

import numpy as np

from ..basics.grades import conforms, grade_of
from ..basics.precision import Array, Values
from ..basics.protocol import FATAL, FAULT_KINDS, Answers
from ..forms.conventions import Setup
from ..operations.cases import NOT_APPLICABLE
from ..operations.oracle import EXACT
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial, check, errors_of
from ..regimes import Quality, Regime
from ..regimes.everyday import RANDOM, ROUND
from ..results.finding import Case, Comparison
from ..results.result import RegimeResult, Tried

# A share of the limit.
_FAR_UNDER = 1 / 4
_AGREEING = 1e-3
_NOT_APPLICABLE = "not applicable: it can't fail here"


class Tally:
    """The trials that it gives have one case each. It keeps at most one block alive for each check."""

    def __init__(self, regime: str = "") -> None:
        self.cases = self.failures = 0
        # Only for everyday inputs, since it takes time.
        self.tried = Tried(0, 0, None) if regime in (RANDOM, ROUND) else None
        self.first: Trial | None = None
        # For each check: the largest ratio, and the trial and the case that have it.
        self._worst: dict[str, tuple[float, Trial, int]] = {}
        self.by_fault: dict[str, Trial] = {}
        # Where to climb from, by whether the checks are the strict ones: a ratio, whether in a batch, and a point.
        self.leaders: dict[bool, tuple[float, bool, Array]] = {}

    @property
    def halted(self) -> bool:
        return any(kind in self.by_fault for kind in FATAL)

    def worst_by_check(self) -> dict[str, tuple[float, Trial]]:
        """Returns each check's largest ratio, and its case. Checks with the same case have the same trial."""
        distinct = {(trial, k) for _, trial, k in self._worst.values()}
        cases = {(trial, k): trial.one(k) for trial, k in distinct}
        return {name: (ratio, cases[trial, k]) for name, (ratio, trial, k) in self._worst.items()}

    def add(self, trial: Trial) -> None:
        self.cases += len(trial)
        self.first = self.first or trial.one(0)
        if self.tried:
            self.tried = _with_trial(self.tried, trial)
        for name, ratios in trial.ratios.items():
            k = int(ratios.argmax())
            if ratios[k] > self._worst.get(name, (NOT_APPLICABLE,))[0]:
                self._worst[name] = float(ratios[k]), trial, k
        for k, fault in sorted(trial.faults.items()):
            if fault.kind not in self.by_fault:
                self.by_fault[fault.kind] = trial.one(k)
        self.failures += int((trial.severity() > trial.limit).sum())
        for strict in (False, True):
            ratios = trial.largest(strict=strict)
            k = int(ratios.argmax())
            if trial.points is not None and ratios[k] > self.leaders.get(strict, (0.0,))[0]:
                self.leaders[strict] = float(ratios[k]), bool(trial.batched[k]), trial.points[trial.source[k]].copy()


def _with_trial(tried: Tried, trial: Trial) -> Tried:
    # A fault keeps a case from the checks. But a call that changed its input still gave an answer, right or wrong.
    answers = Answers(trial.answers, trial.faults).without_mutations()
    if len(answers.faults) < len(trial.faults):
        trial = check(trial.cases, answers)
    gating = len(OPERATIONS[trial.cases.setup.operation].gating)
    errors = errors_of(trial)[:, :gating].max(axis=1)
    are_wrong = (errors >= trial.cases.setup.precision.wrong) & (trial.largest() > trial.limit)
    wrong = len(trial.faults) + int(are_wrong.sum())
    largest = tried.error
    if len(trial.faults) < len(trial):
        largest = max(largest or 0.0, float(errors.max()))
    return Tried(tried.cases + len(trial), tried.wrong + wrong, largest)


class Judge:
    def __init__(self, setup: Setup, quality: Quality) -> None:
        self._setup = setup
        self._quality = quality
        self._operation = OPERATIONS[setup.operation]
        self._trials: dict[Trial, tuple[Trial, int]] = {}

    def result(self, regime: Regime, tally: Tally, *, detailed: bool = False) -> tuple[RegimeResult, Trial | None]:
        """The regime's result, and the case that decides a grade below A."""
        kept = list(dict.fromkeys(one for _, one in tally.worst_by_check().values()))
        if not detailed and self._confirms(kept):
            self.trust([one for one in [*kept, tally.first, *tally.by_fault.values()] if one])
        self._measure(kept)
        ratios = {name: max((self._ratio(s, name) for s in kept), default=-1.0) for name in self._operation.check_names}

        def leader(checks: tuple[str, ...]) -> Trial | None:
            return max(kept, key=lambda s: max((self._ratio(s, name) for name in checks), default=0), default=None)

        gating, strict = (
            max((ratios[name] for name in checks), default=0.0)
            for checks in (self._operation.gating, self._operation.strict)
        )
        faults = [kind for kind in FAULT_KINDS if kind in tally.by_fault]
        grade = grade_of(math.inf if faults else gating, strict, self._setup.precision)
        worst = leader(self._operation.gating) if gating >= 0 else tally.first
        if faults:
            worst = tally.by_fault[faults[0]]
        strictest = leader(self._operation.strict) if grade == "B" else None
        result = RegimeResult(
            name=regime.name,
            core=regime.core,
            grade=grade,
            cases=tally.cases,
            worst=self.case(worst, detailed=detailed or not conforms(grade)) if worst else None,
            failures=0 if conforms(grade) else max(tally.failures, 1),
            ratios={name: ratio if ratio >= 0 else None for name, ratio in ratios.items()},
            faults=faults,
            tried=tally.tried,
            strict=self.case(strictest, strict=True) if strictest else None,
        )
        return result, strictest if conforms(grade) else worst

    def case(self, one: Trial, *, strict: bool = False, checks: tuple[str, ...] = (), detailed: bool = True) -> Case:
        """Returns it as told by the worst of these `checks`, or else of the gating or the `strict` ones."""
        self._measure([one])
        checks = checks or (self._operation.strict if strict else self._operation.gating)
        name = max(checks, key=lambda name: self._ratio(one, name))
        fault, ratio = one.faults.get(0), self._ratio(one, name)
        answer = [x if math.isfinite(x) else None for x in one.answers[0].tolist()]
        answered = not fault or fault.kind in ("nan", "mutation", "complex")
        remark = _NOT_APPLICABLE if ratio < 0 else ""
        return Case(
            check=fault.kind if fault else name,
            ratio=None if fault or ratio < 0 else ratio,
            input=as_rows(one.made),
            arguments=one.cases.rows[0].tolist(),
            batched=bool(one.batched[0]),
            answer=answer if detailed and answered else None,
            message=fault.message if fault else remark,
            comparison=self._comparison(one, name) if detailed else None,
        )

    def trust(self, trials: list[Trial]) -> None:
        """Takes the fast oracle's word for those that mpmath hasn't measured. They must decide nothing."""
        self._trials = {one: (one, 0) for one in trials} | self._trials

    def _confirms(self, kept: list[Trial]) -> bool:
        """Measures the worst for the gating checks, and if that passes for the strict ones. Do the oracles agree?"""
        for strict in (False, True):
            worst = max(kept, key=lambda one: one.largest(strict=strict)[0], default=None)
            fast = 0.0 if worst is None else float(worst.largest(strict=strict)[0])
            if worst is None or fast <= _FAR_UNDER * worst.limit:
                continue
            self._measure([worst])
            trial, k = self._trials[worst]
            if not math.isclose(trial.largest(strict=strict)[k], fast, rel_tol=_AGREEING):
                return False
            if fast > trial.limit:
                break
        return True

    def _measure(self, kept: list[Trial]) -> None:
        new = [one for one in kept if one not in self._trials]
        if new:
            cases = self._operation.cases(self._setup, np.array([s.cases.rows[0] for s in new]), self._quality)
            faults = {k: one.faults[0] for k, one in enumerate(new) if one.faults}
            trial = check(cases, Answers(np.array([s.answers[0] for s in new]), faults), EXACT)
            self._trials |= {one: (trial, k) for k, one in enumerate(new)}

    def _ratio(self, one: Trial, name: str) -> float:
        trial, k = self._trials[one]
        return float(trial.ratios[name][k])

    def _comparison(self, one: Trial, name: str) -> Comparison:
        trial, k = self._trials[one]
        errors = trial.errors
        actual, expected = _finite(errors.actual.hi[k]), _finite(errors.expected.hi[k])
        with np.errstate(all="ignore"):
            differences = np.abs(actual - expected)
        if (entries := self._operation.entries(name, differences.shape)) is not None:
            differences[~entries] = 0
        i, j = np.unravel_index(differences.argmax(), differences.shape)
        return Comparison(
            expected=expected.tolist() if self._operation.has_truth(trial.cases)[k] else None,
            actual=None if one.faults.get(0) else actual.tolist(),
            entry=(int(i), int(j)),
            error=None if one.faults.get(0) else float(_finite(errors.by_check[name][0][k])),
            units={check: float(np.broadcast_to(unit, len(trial))[k]) for check, (_, unit) in errors.by_check.items()},
        )


def as_rows(made: Values) -> list[list[float]]:
    """One case's values, one under the other."""
    return [row for value in made for row in np.atleast_2d(value[0]).tolist()]


def _finite(values: Array) -> Array:
    return np.asarray(np.nan_to_num(values) + 0.0)
