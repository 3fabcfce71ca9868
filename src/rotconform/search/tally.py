"""Keeps the worst of a stream of trials, in constant memory."""

from ..basics.answers import FATAL
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..operations.registry import OPERATIONS
from ..operations.trial import WRONG, Trial, errors_of
from ..regimes.everyday import RANDOM, ROUND
from ..results.result import Tried


class Tally:
    """The trials that it keeps have one case each."""

    def __init__(self, regime: str = "") -> None:
        self.cases = self.failures = 0
        # Only for everyday inputs, since it takes time.
        self.tried = Tried(0, 0, None) if regime in (RANDOM, ROUND) else None
        self.first: Trial | None = None
        self.by_check: dict[str, tuple[float, Trial]] = {}
        self.by_fault: dict[str, Trial] = {}
        # Where to climb from, by whether the checks are the strict ones: a ratio, whether in a batch, and a point.
        self.leaders: dict[bool, tuple[float, bool, Array]] = {}

    @property
    def halted(self) -> bool:
        return any(kind in self.by_fault for kind in FATAL)

    def add(self, trial: Trial) -> None:
        self.cases += len(trial)
        self.first = self.first or trial.one(0)
        if self.tried:
            self.tried = _with_trial(self.tried, trial)
        kept: dict[int, Trial] = {}
        for check, ratios in trial.ratios.items():
            k = int(ratios.argmax())
            if ratios[k] > self.by_check.get(check, (-0.5,))[0]:
                kept[k] = kept.get(k) or trial.one(k)
                self.by_check[check] = float(ratios[k]), kept[k]
        for k, fault in sorted(trial.faults.items()):
            if fault.kind not in self.by_fault:
                self.by_fault[fault.kind] = trial.one(k)
        self.failures += int((trial.severity() > LIMIT).sum())
        for strict in (False, True):
            ratios = trial.largest(strict=strict)
            k = int(ratios.argmax())
            if trial.points is not None and ratios[k] > self.leaders.get(strict, (0.0,))[0]:
                self.leaders[strict] = float(ratios[k]), trial.batched, trial.points[trial.source[k]].copy()


def _with_trial(tried: Tried, trial: Trial) -> Tried:
    gating = len(OPERATIONS[trial.cases.setup.operation].gating)
    errors = errors_of(trial)[:, :gating].max(axis=1)
    unanswered = sum(fault.kind != "mutation" for fault in trial.faults.values())
    wrong = unanswered + int(((errors >= WRONG) & (trial.largest() > LIMIT)).sum())
    largest = tried.error
    if len(trial.faults) < len(trial):
        largest = max(largest or 0.0, float(errors.max()))
    return Tried(tried.cases + len(trial), tried.wrong + wrong, largest)
