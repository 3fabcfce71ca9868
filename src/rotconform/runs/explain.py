"""The fourth step: makes findings from the failing cases. No verdict depends on them."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..basics.text import rough
from ..calls.ways import STACK
from ..findings.found import Found, findings_of
from ..operations.trial import WRONG
from ..results.finding import CALLS, Finding, Harm
from ..search.calls import TriedCalls, WayFailure
from ..search.failures import Failures
from ..search.harness import Harness
from ..targets.scheduler import Connections, InternalError, Scheduler
from .job import Explanation, JobTask, Measured, Role
from .round_trips import finding_of

_MOST_TOLD = 3


def explain(batch: Sequence[Measured], scheduler: Scheduler) -> list[Explanation]:
    """Returns an explanation for each. Euler sequences mostly share their faults, so each is told in full once."""
    tasks = []
    met = set()
    for measured in batch:
        for role, failures in _failures_by_role(measured):
            failing_levels = tuple(failures.severities.max(axis=0) > measured.job.limit)
            manner = (measured.job.family, role, failing_levels, frozenset(failures.kinds))
            tasks.append(ExplainTask(measured.job, role, failures, brief=manner in met))
            met.add(manner)
    scheduler.run(tasks)
    return [explained_so_far(measured, scheduler.outcomes) for measured in batch]


def explained_so_far(measured: Measured, outcomes: Mapping[Hashable, Any]) -> Explanation:
    """Returns what the finished tasks found. The other failures are explained without asking the target."""
    job = measured.job
    found = list(measured.draws.found) if measured.draws else []
    notes = []
    for role, failures in _failures_by_role(measured):
        outcome = outcomes.get(ExplainTask(job, role, failures).key)
        if outcome is None:
            found += findings_of(job, failures, None, explores=False, brief=True)
        elif isinstance(outcome, InternalError):
            notes.append(f"Its failures are listed by regime, since explaining them {outcome.text}.")
        else:
            found += outcome
    of_the_trip = finding_of(job, measured.broken_trip) if measured.broken_trip else None
    return Explanation(found, of_the_trip, _of_the_calls(measured.calls, found) if measured.calls else [], notes)


@dataclass(frozen=True)
class ExplainTask(JobTask):
    """The making of findings from the failures of all the regimes that have one role."""

    doing = "explaining"
    role: Role
    failures: Failures
    # Another Euler sequence of the same function is being told in full.
    brief: bool = False

    @property
    def key(self) -> Hashable:
        return self.doing, self.job.key, self.role

    def run(self, connections: Connections) -> list[Found]:
        job = self.job
        # Fresh inputs have no noise, so they can't show what noisy ones do.
        explores = self.role == "gating"
        harness = None if job.answered else Harness(job.setup, connections.to(job))
        if harness and explores and harness.target.has_called_others:
            harness.target.restart()
        return findings_of(job, self.failures, harness, explores=explores, brief=self.brief)


def _of_the_calls(calls: TriedCalls, found: Sequence[Found]) -> list[Finding]:
    """Returns one finding for each group of ways that fails, unless the search has told of that very stack."""
    told = {(one.finding.worst.batch_length,) for one in found if "batch" in one.finding.depends_on}
    groups: dict[str, list[WayFailure]] = {}
    for failure in calls.failures:
        groups.setdefault(failure.way.group, []).append(failure)
    untold = [own for own in groups.values() if not all(one.way is STACK and one.shape in told for one in own)]
    return [_of_a_way(first, others, calls.offer) for first, *others in untold]


def _of_a_way(first: WayFailure, others: Sequence[WayFailure], offer: str) -> Finding:
    harm: Harm = "wrong" if first.error is None or first.error >= WRONG else "imprecise"
    also = ", and ".join(_way_text(one, "fails") for one in others[:_MOST_TOLD])
    more = f", and in {len(others) - _MOST_TOLD} more such ways" if len(others) > _MOST_TOLD else ""
    details = [f"It also {also}{more}."] if others else []
    if first.way.instead_of:
        details.append(f'Its docstring offers stacks: "{offer}". If it takes none, --no-batch says so.')
    return Finding(
        check=first.case.check,
        grade=max(one.grade for one in (first, *others)),
        core=True,
        text=_way_text(first, "gives a wrong answer" if harm == "wrong" else f"is off by {rough(first.error or 0.0)}"),
        detail=" ".join(details),
        harm="side-effect" if first.case.check == "mutation" else harm,
        error=first.error,
        everyday=True,
        depends_on=[first.way.group],
        regimes=[CALLS],
        worst=first.case,
        simplest=first.case,
        extent=[],
    )


def _way_text(failure: WayFailure, harm: str) -> str:
    shape = failure.shape
    return failure.way.words.format(harm=harm, stack=f"{shape[0]:,}" if len(shape) == 1 else shape)


def _failures_by_role(measured: Measured) -> Iterator[tuple[Role, Failures]]:
    """Yields each role in which a reported regime fails, with the failures of all its regimes."""
    if measured.draws:
        return
    job = measured.job
    failing = {name: one.failures for name, one in measured.searched.items() if one.failures}
    for role in sorted({job.role_of(name) for name in failing if name in job.reported}):
        yield role, Failures.joined([failures for name, failures in failing.items() if job.role_of(name) == role])
