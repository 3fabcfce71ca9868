"""The second step: settles each job's conventions, its terms under the baseline, its cases and its shard.

It also gives each name without a job its outcome, and says whether that keeps the gate from being met.
"""

import itertools
from collections.abc import Collection, Iterator, Sequence

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..catalog.entries import documented_for
from ..gate.baseline import FORMAT, Baseline
from ..gate.coverage import Coverage, by_module, is_within, of_this_release
from ..gate.record import fixed_inputs_for
from ..operations.registry import OPERATIONS, signature_of
from ..results.caveats import of_conventions, of_derivatives
from ..results.finding import CALLS
from ..results.report import Ungraded
from ..scan.scan import matches
from ..search.allotment import Allotment, allotments_within, inputs_in, usual_allotments
from ..targets.scheduler import Connections
from .discover import Discovered
from .job import CallOrder, Invocation, Job, Mismatches, Plan, by_family
from .matching import BaselineMatcher
from .round_trips import with_partners

# The one regime that is graded when a target hangs on everything.
_WITNESS = "ordinary"
_OLD_BASELINE = (
    "Its baseline is of format 1, where a large known fault can hide a new one. While the gate passes, run with "
    "--update-baseline to record ceilings instead."
)


def pin(targets: list[Discovered], invocation: Invocation, connections: Connections) -> Plan:
    """Returns the plan of the run. It asks a target only for its other names, and whether conventions still fit."""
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
        own = [_with_calls(job, target) for job in own]
        own = [job for job in own if job.regime_names]
        jobs += own
        ungraded += ungraded_of(target, {job.target.name for job in own}, baseline, updating=updating)
        if baseline and updating:
            coverages.append(coverage_after(target, baseline, is_narrowed=invocation.is_narrowed))
    check_requirements(targets)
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
    """Raises GradingError for a target with nothing to report.

    Of all that a name offers, some may be missing from the installed version, but not all.
    """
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
    is_asked = job.is_asked and (not target.request.module or job.operation in options.op)
    job = replace(job, documented=documented_for(job, options.documented), is_asked=is_asked)
    return job.with_remarks(*of_conventions(job.setup), *of_derivatives(job, others, job.remarks))


def _with_terms(job: Job, target: Discovered, baseline: Baseline, *, updating: bool) -> Job:
    was_left_out = job.only_raises or (OPERATIONS[job.operation].order > 0 and not job.is_asked)
    terms = baseline.terms_for(job, dim_was_asked=bool(target.request.options.dim), was_left_out=was_left_out)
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


def _with_calls(job: Job, target: Discovered) -> Job:
    """Returns the job with the regime `calls`, if that applies. One Euler sequence stands for the others."""
    is_first = job.key == next(one.key for one in target.jobs if one.family == job.family)
    is_wanted = CALLS in (job.search.only or [CALLS])
    if not (job.can_be_called_otherwise and is_first and is_wanted) or job.stuck or job.only_raises:
        return job
    siblings = [one for one in target.jobs if one.target.name == job.target.name and one.can_be_called_otherwise]
    other_inputs = frozenset(signature_of(one.setup).inputs[0] for one in siblings)
    return replace(job, calls=CallOrder(target.request.options.batch is not False, other_inputs))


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


def ungraded_of(
    target: Discovered, graded: Collection[str], baseline: Baseline | None, *, updating: bool
) -> list[Ungraded]:
    """Returns one entry for each name that isn't among the `graded`. One that is has an entry only if that gates."""
    by_name: dict[str, Ungraded] = {}
    for one in target.ungraded:
        if one.gates or (one.function not in graded and one.function not in by_name):
            by_name[one.function] = one
    for name in (one.target.name for one in target.jobs):
        if target.request.module and name not in graded:
            by_name.setdefault(name, Ungraded(name, "has none of the regimes that were asked for", outcome="not-tried"))
    coverage = coverage_before(target, baseline) if baseline else None
    return [_as_required(_under(coverage, one, target, updating=updating), target, graded) for one in by_name.values()]


def check_requirements(targets: Sequence[Discovered]) -> None:
    """Raises GradingError for a pattern of --require that matches no name, as after a typo or a deletion."""
    names = [name for target in targets for name in _names_in(target)]
    for pattern in dict.fromkeys(pattern for target in targets for pattern in target.request.options.require):
        if not any(matches(name, (pattern,)) for name in names):
            raise GradingError(f"--require {pattern} matches no public name, so nothing of that name was graded.")


def coverage_before(target: Discovered, baseline: Baseline) -> Coverage | None:
    """Returns what the baseline records of this target, if anything."""
    if target.request.module:
        return baseline.coverage_of(target.request.module, target.request.module, target.request.folder)
    return baseline.coverage_for(target.jobs[0].target) if target.jobs else None


def _names_in(target: Discovered) -> list[str]:
    names = [alias for aliases in target.aliases.values() for alias in aliases]
    names += [one.function for one in target.ungraded]
    for one in target.jobs:
        names += filter(None, [one.target.name, one.target.function])
    return names


def _under(coverage: Coverage | None, ungraded: Ungraded, target: Discovered, *, updating: bool) -> Ungraded:
    """Returns it as the baseline has it: it doesn't gate if that accepts it, or can't tell whether it is new."""
    folder = target.request.folder
    if not ungraded.gates or ungraded.internal:
        return ungraded
    if updating or (coverage and coverage.accepts(ungraded.function, folder)):
        return replace(ungraded, gates=False)
    if coverage and coverage.may_have_missed(ungraded, folder):
        return replace(ungraded, gates=False, newer=ungraded.outcome == "broken")
    return ungraded


def _as_required(ungraded: Ungraded, target: Discovered, graded: Collection[str]) -> Ungraded:
    if ungraded.gates or ungraded.function in graded:
        return ungraded
    aliases = target.aliases.get(ungraded.function, [ungraded.function])
    if any(matches(alias, target.request.options.require) for alias in aliases):
        return replace(ungraded, gates=True, newer=False, reason=f"is required, and {ungraded.reason}")
    # With nothing but suspects, a pass would say nothing at all.
    return replace(ungraded, gates=True) if ungraded.outcome == "suspect" and not graded else ungraded


def coverage_after(target: Discovered, baseline: Baseline, *, is_narrowed: bool) -> Coverage:
    """Returns what an update records. A narrowed run adopts nothing that it left out, and none forgets absent names."""
    before = coverage_before(target, baseline)
    seen = target.seen
    if before and seen is not None:
        absent = [one.function for one in target.ungraded if one.outcome == "not-imported" and ":" not in one.function]
        modules = [(name, name.rpartition(":")[0]) for name in before.references]
        seen = seen + [
            name for name, where in modules if any(is_within(where, one, target.request.folder) for one in absent)
        ]
    accepted = [one.function for one in target.ungraded if one.gates and not one.internal]
    now = of_this_release(target.name, seen, accepted)
    if before is None or not is_narrowed:
        return now
    names = by_module([*before.references, *(seen or [])]) if before.names is not None else None
    return replace(before, target=target.name, ungraded=sorted({*before.ungraded, *now.ungraded}), names=names)
