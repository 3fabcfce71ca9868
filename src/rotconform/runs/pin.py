"""The second step: settles each job's conventions, its terms under the baseline, its cases and its shard."""

import itertools
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..catalog.documented import documented_for
from ..gate.baseline import FORMAT, Baseline
from ..gate.record import fixed_inputs_for
from ..operations.registry import OPERATIONS
from ..results.caveats import of_conventions, of_derivatives
from ..search.allotment import Allotment, allotments_within, inputs_in, usual_allotments
from ..targets.connections import Connections
from . import accounting
from .discover import Discovered
from .job import Job, by_family
from .matching import BaselineMatcher
from .plan import Invocation, Mismatches, Plan
from .round_trips import with_partners

# The one regime that is graded when a target hangs on everything.
_WITNESS = "ordinary"
_OLD_BASELINE = (
    "Its baseline is of format 1, where a large known fault can hide a new one. While the gate passes, run with "
    "--update-baseline to record ceilings instead."
)


def pin(targets: list[Discovered], invocation: Invocation, connections: Connections) -> Plan:
    """Returns the plan of the run. It calls a target only to ask whether the baseline's conventions still fit."""
    targets, baseline, mismatches = _matched(targets, invocation, connections)
    if not (mismatches.vanished or mismatches.unimported):
        _refuse_an_empty_target(targets)
    updating = invocation.updating
    discovered = [job for target in targets for job in target.jobs]
    jobs = []
    ungraded = []
    coverages = []
    for target in targets:
        own = [_described(job, target, discovered) for job in target.jobs]
        if baseline:
            own = [_with_terms(job, target, baseline, updating=updating) for job in own]
        own = [_allotted(job, target.request.options.cases) for job in own]
        own = [job for job in own if job.regime_names]
        jobs += own
        ungraded += accounting.ungraded_of(target, {job.target.name for job in own}, baseline, updating=updating)
        if baseline and updating:
            coverages.append(accounting.coverage_after(target, baseline, is_narrowed=invocation.is_narrowed))
    accounting.check_requirements(targets)
    counts = [len(target.aliases) for target in targets if target.request.module]
    jobs = with_partners(list(_shared_out(jobs, invocation.shard)))
    return Plan(invocation, jobs, ungraded, sum(counts) if counts else None, baseline, mismatches, coverages)


def _matched(
    targets: list[Discovered], invocation: Invocation, connections: Connections
) -> tuple[list[Discovered], Baseline | None, Mismatches]:
    if not (invocation.baseline or invocation.updating):
        return targets, None, Mismatches()
    matcher = BaselineMatcher(invocation.baseline or Baseline(FORMAT, []), connections, updating=invocation.updating)
    matcher.match_names(targets, invocation.settings)
    if invocation.names_its_baseline and not invocation.updating:
        targets = matcher.adopt_only_target(targets)
    targets = matcher.apply_pinned_conventions(targets)
    if invocation.is_of_the_whole_project:
        matcher.find_stale_entries(targets)
    return targets, matcher.baseline, matcher.mismatches


def _refuse_an_empty_target(targets: Sequence[Discovered]) -> None:
    """Of all that a name offers, some may be missing from the installed version, but not all."""
    for target in targets:
        if target.request.is_one_of_all:
            is_empty = not any(other.jobs for other in targets if other.request.name == target.request.name)
        else:
            is_empty = not (target.jobs or any(one.gates or one.outcome == "suspect" for one in target.ungraded))
        if is_empty:
            raise GradingError(target.emptiness)


def _described(job: Job, target: Discovered, others: Sequence[Job]) -> Job:
    """Returns the job with its documented limits, and the caveats of its conventions."""
    options = target.request.options
    is_asked = not target.request.module or job.operation in options.op
    job = replace(job, documented=documented_for(job, options.documented), is_asked=is_asked)
    return job.with_remarks(*of_conventions(job.setup), *of_derivatives(job, others))


def _with_terms(job: Job, target: Discovered, baseline: Baseline, *, updating: bool) -> Job:
    terms = baseline.terms_for(job, dim_was_asked=bool(target.request.options.dim), only_raises=job.only_raises)
    entry = terms.entry
    job = replace(job, terms=terms, fixed=entry.fixed if entry else None)
    if updating:
        job = replace(job, extended=job.extended or bool(job.fixed and job.fixed.extended))
        return replace(job, fixed=fixed_inputs_for(job, entry))
    is_of_format_1 = entry and entry.regimes and entry.findings is None
    return job.with_remarks(_OLD_BASELINE) if is_of_format_1 else job


def _allotted(job: Job, asked: int | None) -> Job:
    """Returns the job with the cases of each regime, and a note if it needs more than were `asked` for."""
    if job.target.answers:
        return job
    names = [regime.name for regime in job.planned_regimes()]
    if OPERATIONS[job.operation].is_random:
        return replace(job, allotments=dict.fromkeys(names, Allotment(job.search.cases)))
    shared_by = job.search.shared_by
    allotments = usual_allotments(job) if asked is None else allotments_within(job, asked // shared_by)
    if asked is not None and (least := inputs_in(job, allotments) * shared_by) > asked:
        note = f"The least that it can be graded on is about {least:,} cases, which is more than --cases."
        job = job.with_remarks(note)
    searched = (job.search.only[:1] or (_WITNESS,)) if job.stuck else names
    return replace(job, allotments={name: allotments[name] if name in searched else Allotment(0) for name in names})


def _shared_out(jobs: Sequence[Job], shard: tuple[int, int] | None) -> Iterator[Job]:
    """Yields each job with the regimes that this shard reports. Whole jobs are shared out if there are enough."""
    index, count = shard or (1, 1)
    # The sequences of one function stay together, since they are told together.
    families = list(by_family(jobs))
    turns = itertools.count()
    for job in jobs:
        if len(families) >= count or job.answered or job.search.shared_by > 1:
            names = job.regime_names if families.index(job.family) % count == index - 1 else []
        else:
            names = [name for name in job.regime_names if next(turns) % count == index - 1]
        yield replace(job, reported=tuple(names))
