"""Keeps the worst of a stream of trials, in constant memory."""

from ..basics.answers import FATAL
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..operations.trial import Trial


class Tally:
    """The trials that it keeps have one case each."""

    def __init__(self) -> None:
        self.cases = self.failures = 0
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
