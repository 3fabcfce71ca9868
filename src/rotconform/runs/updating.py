"""Records a finished run in its baseline."""

from dataclasses import dataclass

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.progress import Progress
from ..gate import fresh, record
from ..gate.baseline import FORMAT, Baseline
from ..gate.breaches import Terms
from ..gate.ceilings import Ceilings
from ..gate.entry import Entry, FixedInputs
from ..gate.sightings import Sightings, joined, threshold_of
from ..gate.spellings import is_one_module
from ..gate.update import change_told, save
from ..operations.registry import OPERATIONS
from ..regimes import EDITIONS, Regime
from ..results.finding import NEWER
from ..results.result import Result
from ..search.bench import Bench
from .grading import Grading
from .opening import Targets
from .plan import Plan
from .pool import Workers


@dataclass(frozen=True)
class Surroundings:
    """The measuring of how a faulty result fares around its fixed inputs."""

    result: Result
    fixed: FixedInputs
    regime_names: tuple[str, ...]

    def run(self, targets: Targets) -> Ceilings:
        result = self.result
        target = targets.get(result.target, result.search.timeout, result.dtype)
        sweeps = self.fixed.sweeps(result.setup)
        parts: list[Sightings] = []
        for regime in self._regimes():
            parts += fresh.nudged(Bench(result.setup, target, regime.quality), regime, sweeps[regime.name], result)
        ceilings = Ceilings()
        ceilings.raise_to(joined(parts, result), result.setup)
        for axis, seen in fresh.survey(Bench(result.setup, target), result):
            ceilings.raise_to(seen, result.setup, only=axis)
        return ceilings

    def _regimes(self) -> list[Regime]:
        # Whole numbers that are nudged are no longer whole.
        regimes = [regime for regime in self.result.planned_regimes() if regime.quality != "integer"]
        return [regime for regime in regimes if regime.name in self.regime_names]


def update_baseline(plan: Plan, workers: Workers, targets: Targets, progress: Progress) -> None:
    """Writes the file, and then holds the plan to it."""
    assert plan.baseline
    assert plan.asked.baseline
    _refuse_what_cannot_be_recorded(plan)
    entries = plan.baseline.by_key
    changes = {entry.key: change for entry, change in plan.changed}
    graded = {result.key for result in plan.results}
    dropped = {entry.key: "it has vanished" for entry in plan.vanished}
    dropped |= {entry.key: "the settings name no such target" for entry in plan.stale}
    dropped |= {key: change for key, change in changes.items() if key not in graded}
    plan.updates = [f"dropped {entries.pop(key).label}: {reason}" for key, reason in dropped.items()]

    gradings = [grading for grading in plan.gradings if not grading.mishap]
    before = {grading.result.key: grading.judged(grading.names) for grading in gradings}
    changing = [
        one for one in gradings if one.result.key in changes or not _is_as_recorded(one, before[one.result.key])
    ]
    around = _around(changing, workers, targets, progress)
    for grading in changing:
        key = grading.result.key
        earlier = entries.get(key)
        entries[key] = _entry(grading, earlier, around.get(key, Ceilings()))
        if told := change_told(earlier, entries[key], changes.get(key) or _regression(before[key])):
            plan.updates.append(told)
    plan.updates += _newly_accepted(plan)

    folders = {result.target.folder for result in plan.results} or {None}
    stale = {entry.target for entry in plan.stale}
    kept = [one for one in plan.baseline.targets if one.target not in stale]
    for coverage in plan.coverages:
        kept = [one for one in kept if not any(is_one_module(one.target, coverage.target, f) for f in folders)]
        kept.append(coverage)
    plan.baseline = Baseline(FORMAT, list(entries.values()), kept)
    save(plan.asked.baseline, plan.loaded, plan.baseline)
    plan.vanished = []
    plan.changed = []
    plan.stale = []
    for grading in gradings:
        grading.terms = Terms(entries[grading.result.key], EDITIONS[0])


def _refuse_what_cannot_be_recorded(plan: Plan) -> None:
    for entry, change in plan.changed:
        if any(result.search.only for result in plan.results if result.key == entry.key):
            raise GradingError(f"{entry.label} has changed: {change}. Update its baseline without --regime.")


def _is_as_recorded(grading: Grading, judged: Result) -> bool:
    """Whether its entry still says the truth. Another seed finds other cases, and that alone changes no line."""
    entry = grading.terms.entry if grading.terms else None
    if entry is None or (entry.fixed, entry.conventions) != (grading.fixed, judged.conventions):
        return False
    if _regression(judged) or any(regime.reason == NEWER for regime in judged.regimes):
        return False
    if judged.search.only:
        return True
    return not judged.gone and entry.digest == record.digest_of(record.recordable(grading.searched, judged), judged)


def _regression(judged: Result) -> str | None:
    reasons = (regime.reason for regime in judged.regimes if regime.verdict == "failed" and not regime.absence)
    return next((reason.removeprefix("regression: ") for reason in reasons), None)


def _around(gradings: list[Grading], workers: Workers, targets: Targets, progress: Progress) -> dict[object, Ceilings]:
    """By the key of each result that has failures, and can be asked again."""
    work = []
    for grading in gradings:
        result = grading.result
        seen = record.recordable(grading.searched, result)
        # Each hang would cost another timeout.
        is_worth_it = (seen.ratios > threshold_of(result)).any() and "hang" not in seen.symptoms
        if is_worth_it and grading.fixed and grading.tasks and not OPERATIONS[result.operation].is_random:
            names = tuple(name for name, task in grading.tasks.items() if task.fixed and task.cases)
            work.append(Surroundings(result, grading.fixed, names))
    progress(0, len(work), "measuring for the baseline")
    found = workers.run(work, targets, lambda result: None)
    return {one.result.key: ceilings for one, ceilings in zip(work, found, strict=True)}


def _entry(grading: Grading, earlier: Entry | None, around: Ceilings) -> Entry:
    result = grading.result
    assert grading.fixed
    seen = record.recordable(grading.searched, result)
    entry = record.entry_of(result, grading.fixed, seen, around, grading.all_found, misfit=grading.misfit)
    if earlier is None or not result.search.only:
        return entry
    return record.merged_into(replace(earlier, function=entry.function), entry, result.search.only)


def _newly_accepted(plan: Plan) -> list[str]:
    assert plan.baseline
    before = {name for coverage in plan.baseline.targets for name in coverage.ungraded}
    after = {name for coverage in plan.coverages for name in coverage.ungraded}
    return [f"added {name}: it can't be graded, and no longer gates" for name in sorted(after - before)]
