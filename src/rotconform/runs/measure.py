"""The third step: searches each regime, tries the gate's fresh inputs and the round trips, and takes draws."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from msgspec.structs import replace

from ..gate.breaches import breaches_of, knows_of_failures
from ..gate.ceilings import Ceilings
from ..gate.fresh import second_look
from ..gate.sightings import floor_of
from ..gate.verdicts import is_gated, meets_the_gate
from ..operations.registry import OPERATIONS
from ..results.finding import CALLS
from ..results.result import RegimeResult
from ..search.allotment import Allotment
from ..search.calls import CallTester, TriedCalls
from ..search.failures import Failures, Searched, simplest
from ..search.harness import Harness
from ..search.judge import Judge
from ..search.search import RegimeSearch
from ..targets.scheduler import Connections, InternalError, Scheduler
from .job import BrokenTrip, DrawnSample, Job, JobTask, Measured, Role, by_family
from .round_trips import round_trip_tasks
from .sampling import DrawTask

NOT_REACHED = "not run, because the run was cut short"


def measure(jobs: Sequence[Job], scheduler: Scheduler) -> Iterator[list[Measured]]:
    """Yields the jobs that have finished since it last did, in whole families. The others go on meanwhile."""
    waiting = by_family(jobs)
    scheduler.submit(_task(job, name) for job in jobs for name in job.reported if not job.answered)
    while waiting:
        finished = []
        for family in [family for family in waiting if not scheduler.is_busy(family)]:
            scheduler.submit(task for job in waiting[family] for task in _further_tasks(job, scheduler.outcomes))
            if not scheduler.is_busy(family):
                finished += waiting.pop(family)
        if finished:
            yield [measured_so_far(job, scheduler.outcomes) for job in finished]
        else:
            scheduler.advance()


def measured_so_far(
    job: Job, outcomes: Mapping[Hashable, Any], previews: Mapping[str, Searched] | None = None
) -> Measured:
    """Returns what the finished tasks found. A regime that they didn't get to has its preview, or no case."""
    searched = _searched(job, job.reported_searches, outcomes, previews or {})
    needed = {*job.reported, *_companions(job, searched)}
    names = [name for name in job.regime_names if name in needed or job.answered]
    own = {name: outcomes.get(_task(job, name).key) for name in names if not job.answered}
    calls = own.get(CALLS)
    trips = [outcomes.get(task.key) for task in round_trip_tasks(job)]
    return Measured(
        job,
        _searched(job, [name for name in names if name != CALLS], outcomes, previews or {}),
        draws=next((one for one in own.values() if isinstance(one, DrawnSample)), None),
        broken_trip=next((one for one in trips if isinstance(one, BrokenTrip)), None),
        calls=calls if isinstance(calls, TriedCalls) else None,
        unfinished=frozenset(name for name, outcome in own.items() if outcome is None),
        error=next((one for one in (*own.values(), *trips) if isinstance(one, InternalError)), None),
    )


@dataclass(frozen=True)
class SearchTask(JobTask):
    """The search of one regime."""

    doing = "searching"
    regime_name: str
    allotment: Allotment

    @property
    def key(self) -> Hashable:
        return self.doing, self.job.key, self.regime_name, self.allotment

    def run(self, connections: Connections) -> Searched:
        job = self.job
        regime = job.regime(self.regime_name)
        if not self.allotment.sweep:
            return _unsearched(job, regime.name)
        harness = Harness(job.setup, connections.to(job), regime.quality)
        search = RegimeSearch(harness, regime, job.search)
        sweep = job.fixed.sweeps(job.setup).get(regime.name) if job.fixed and (regime.core or job.extended) else None
        fixed = search.run_fixed(sweep, floor_of(job)) if sweep else None
        search.run(self.allotment, job.entry.witnesses(job.setup, regime.name) if job.entry else [])
        if not search.tally.cases:
            return Searched(replace(_unsearched(job, regime.name).regime, absence="outside"), {}, None)
        judge = Judge(job.setup, regime.quality)
        graded, failure = judge.result(regime, search.tally)
        if graded.grade in ("C", "F") and harness.target.has_called_others:
            # A neighbour may have left something behind. The function's own calls are made again, in their order.
            harness.target.restart()
            return self.run(connections)
        failures = search.collector.failures()
        if failure and job.search.shared_by == 1:
            strict = graded.grade == "B"
            plainest = simplest(failures, failure, strict=strict)
            judge.trust([plainest])
            graded = replace(graded, simplest=judge.case(plainest, strict=strict))
        searched = Searched(graded, search.profiler.profile(), failures, fixed)
        return searched._replace(fresh=self._second_look(searched, harness)) if sweep else searched

    def _second_look(self, searched: Searched, harness: Harness) -> Failures | None:
        entry = self.job.entry
        if not (entry and entry.has_ceilings_for(self.regime_name) and searched.failures):
            return None
        breaches = breaches_of(searched, self.job, entry)
        if not len(breaches) or not knows_of_failures(entry, self.job):
            return None
        return second_look(harness, breaches.seen, Ceilings(entry.ceilings), self.job)


@dataclass(frozen=True)
class CallsTask(JobTask):
    """The tries of the regime `calls`."""

    doing = "calling in other ways:"

    @property
    def key(self) -> Hashable:
        return self.doing, self.job.key

    def run(self, connections: Connections) -> TriedCalls:
        assert self.job.calls
        target = connections.to(self.job)
        with_stacks, other_inputs = self.job.calls
        tried = CallTester(self.job, target).tried(with_stacks=with_stacks, other_inputs=other_inputs)
        # Compiled code may have written past the end of an array whose shape it didn't expect.
        if target.restarts_cheaply:
            target.restart()
        return tried


def _task(job: Job, name: str) -> JobTask:
    if name == CALLS:
        return CallsTask(job)
    return DrawTask(job) if OPERATIONS[job.operation].is_random else SearchTask(job, name, job.allotments[name])


def _further_tasks(job: Job, outcomes: Mapping[Hashable, Any]) -> list[JobTask]:
    """Returns the tasks that follow, once the regimes that the job reports have been searched."""
    companions = _companions(job, _searched(job, job.reported_searches, outcomes, {}))
    return [*(_task(job, name) for name in companions), *round_trip_tasks(job)]


def _companions(job: Job, reported: Mapping[str, Searched]) -> list[str]:
    """Returns the regimes that must be searched before the failures of the `reported` ones can be told.

    A fault is told from all the regimes that meet it, so that the story is the same however a run is shared out.
    """
    roles: set[Role] = {job.role_of(name) for name, one in reported.items() if one.failures}
    # A baseline counts the failing inputs of all the regimes together.
    gated = [one.regime for one in reported.values() if is_gated(one.regime, job)]
    if job.terms and not all(meets_the_gate(regime, job) for regime in gated):
        roles |= {"gating", "noisy"} if job.extended else {"gating"}
    return [name for name in job.allotments if name not in reported and job.role_of(name) in roles]


def _searched(
    job: Job, names: Sequence[str], outcomes: Mapping[Hashable, Any], previews: Mapping[str, Searched]
) -> dict[str, Searched]:
    searched = {}
    for name in names:
        outcome = job.answered[name] if job.answered else outcomes.get(_task(job, name).key, previews.get(name))
        if outcome is None:
            outcome = _unsearched(job, name, NOT_REACHED)
        elif isinstance(outcome, InternalError):
            outcome = _unsearched(job, name, outcome.text)
        searched[name] = outcome.searched if isinstance(outcome, DrawnSample) else outcome
    return searched


def _unsearched(job: Job, name: str, reason: str = "") -> Searched:
    core = job.regime(name).core
    regime = RegimeResult(name=name, core=core, grade=None, cases=0, worst=None, absence="not-run", reason=reason)
    return Searched(regime, {}, None)
