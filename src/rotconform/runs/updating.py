"""Records a finished run in its baseline."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..gate import fresh, record
from ..gate.baseline import FORMAT, Baseline
from ..gate.breaches import Terms
from ..gate.ceilings import Ceilings
from ..gate.coverage import Coverage, is_one_module
from ..gate.entry import Entry, Key
from ..gate.sightings import Sightings, joined, threshold_of
from ..gate.update import change_told, save
from ..gate.verdicts import Verdicts
from ..operations.registry import OPERATIONS
from ..regimes import EDITIONS
from ..search.harness import Harness
from ..targets.scheduler import Connections, InternalError, Scheduler
from .job import Explanation, Job, JobTask, Measured, Mismatches, Plan


def update_baseline(
    plan: Plan, everything: Sequence[Measured], explanations: Mapping[Hashable, Explanation], scheduler: Scheduler
) -> Plan:
    """Writes the file. Returns the plan as it is under the new baseline, with the words for what changed."""
    assert plan.baseline
    assert plan.invocation.asked.baseline
    _refuse_what_cannot_be_recorded(plan)
    entries = plan.baseline.by_key
    updates = [f"dropped {entries.pop(key).label}: {reason}" for key, reason in _dropped(plan).items()]

    changes = {entry.key: change for entry, change in plan.mismatches.changed}
    verdicts = {one.job.key: Verdicts(one.job, one.searched, one.job.terms) for one in everything if not one.error}
    recordable = [one for one in everything if not one.error]
    changing = [one for one in recordable if one.job.key in changes or not _is_as_recorded(one, verdicts[one.job.key])]
    around = _around(changing, scheduler)
    for measured in changing:
        key = measured.job.key
        earlier = entries.get(key)
        entries[key] = _entry(measured, explanations[key], earlier, around.get(key, Ceilings()))
        regression = next(iter(verdicts[key].regressions.values()), None)
        if told := change_told(earlier, entries[key], changes.get(key) or regression):
            updates.append(told)
    updates += _newly_accepted(plan.baseline, plan.coverages)

    baseline = Baseline(FORMAT, list(entries.values()), _coverages(plan.baseline, plan))
    save(plan.invocation.asked.baseline, plan.invocation.baseline, baseline)
    terms = {key: Terms(entries[key], EDITIONS[0]) for key in verdicts}
    jobs = [_under(job, terms) for job in plan.jobs]
    mismatches = Mismatches(unimported=plan.mismatches.unimported)
    return dataclasses.replace(plan, jobs=jobs, baseline=baseline, mismatches=mismatches, updates=updates)


@dataclass(frozen=True)
class SurroundingsTask(JobTask):
    """The measuring of how a faulty function fares around its fixed inputs."""

    doing = "measuring for the baseline:"

    @property
    def key(self) -> Hashable:
        return self.doing, self.job.key

    def run(self, connections: Connections) -> Ceilings:
        job = self.job
        assert job.fixed
        target = connections.to(job)
        sweeps = job.fixed.sweeps(job.setup)
        parts: list[Sightings] = []
        for regime in job.planned_regimes():
            has_fixed_inputs = regime.name in sweeps and (regime.core or job.extended)
            # Whole numbers that are nudged are no longer whole.
            if has_fixed_inputs and job.allotments[regime.name].sweep and regime.quality != "integer":
                parts += fresh.nudged(Harness(job.setup, target, regime.quality), regime, sweeps[regime.name], job)
        ceilings = Ceilings()
        ceilings.raise_to(joined(parts, job), job.setup)
        for axis, seen in fresh.survey(Harness(job.setup, target), job):
            ceilings.raise_to(seen, job.setup, only=axis)
        return ceilings


def _refuse_what_cannot_be_recorded(plan: Plan) -> None:
    for entry, change in plan.mismatches.changed:
        if any(job.search.only for job in plan.jobs if job.key == entry.key):
            raise GradingError(f"{entry.label} has changed: {change}. Update its baseline without --regime.")


def _dropped(plan: Plan) -> dict[Key, str]:
    """Returns the reason for each entry that has no job to take its place."""
    graded = {job.key for job in plan.jobs}
    dropped = {entry.key: "it has vanished" for entry in plan.mismatches.vanished}
    dropped |= {entry.key: "the settings name no such target" for entry in plan.mismatches.stale}
    return dropped | {entry.key: change for entry, change in plan.mismatches.changed if entry.key not in graded}


def _is_as_recorded(measured: Measured, verdicts: Verdicts) -> bool:
    """True if its entry still says the truth. Another seed finds other cases, and that alone changes no line."""
    job = measured.job
    if job.entry is None or (job.entry.fixed, job.entry.conventions) != (job.fixed, job.conventions):
        return False
    if measured.calls and measured.calls.marks != job.entry.ways:
        return False
    if verdicts.regressions or verdicts.has_newer_failures:
        return False
    if job.search.only:
        return True
    return not verdicts.gone() and job.entry.digest == record.digest_of(record.recordable(measured.searched, job), job)


def _around(changing: Sequence[Measured], scheduler: Scheduler) -> dict[Key, Ceilings]:
    """Returns further ceilings for each job that has failures, and whose target can be asked again."""
    tasks = []
    for measured in changing:
        job = measured.job
        seen = record.recordable(measured.searched, job)
        # Each hang would cost another timeout.
        is_worth_it = (seen.ratios > threshold_of(job)).any() and "hang" not in seen.symptoms
        if is_worth_it and job.allotments and not OPERATIONS[job.operation].is_random:
            tasks.append(SurroundingsTask(job))
    around = {}
    for task, outcome in zip(tasks, scheduler.run(tasks), strict=True):
        if isinstance(outcome, InternalError):
            raise GradingError(f"The baseline wasn't updated, since {task.job.target.name} {outcome.text}")
        around[task.job.key] = outcome
    return around


def _entry(measured: Measured, explanation: Explanation, earlier: Entry | None, around: Ceilings) -> Entry:
    job = measured.job
    assert job.fixed
    seen = record.recordable(measured.searched, job)
    entry = record.entry_of(job, job.fixed, seen, around, explanation.found, misfit=job.fits_as is not None)
    if earlier and job.search.only:
        entry = record.merged_into(replace(earlier, function=entry.function), entry, job.search.only)
    return replace(entry, ways=measured.calls.marks) if measured.calls else entry


def _newly_accepted(baseline: Baseline, coverages: Sequence[Coverage]) -> list[str]:
    before = {name for coverage in baseline.targets for name in coverage.ungraded}
    after = {name for coverage in coverages for name in coverage.ungraded}
    return [f"added {name}: it can't be graded, and no longer gates" for name in sorted(after - before)]


def _coverages(baseline: Baseline, plan: Plan) -> list[Coverage]:
    """Returns those of this run, and the baseline's own of every other target that the project still has."""
    folders = {job.target.folder for job in plan.jobs} or {None}
    stale = {entry.target for entry in plan.mismatches.stale}
    kept = [one for one in baseline.targets if one.target not in stale]
    for coverage in plan.coverages:
        kept = [one for one in kept if not any(is_one_module(one.target, coverage.target, f) for f in folders)]
        kept.append(coverage)
    return kept


def _under(job: Job, terms: Mapping[Key, Terms]) -> Job:
    partners = tuple(_under(partner, terms) for partner in job.partners)
    return replace(job, terms=terms.get(job.key, job.terms), partners=partners)
