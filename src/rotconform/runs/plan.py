"""From options to the results to fill in, and the tasks that fill them."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import metadata

from msgspec.structs import replace

from ..basics.errors import GradingError, did_you_mean
from ..basics.progress import Progress
from ..basics.version import VERSION
from ..catalog.documented import documented_for
from ..catalog.names import requests_for
from ..gate.baseline import FORMAT, Baseline
from ..gate.breaches import Terms
from ..gate.coverage import Coverage, by_module, of_this_release
from ..gate.entry import Entry, FixedInputs
from ..gate.record import fixed_inputs_for
from ..gate.spellings import is_within
from ..operations.registry import OPERATIONS, regimes_of
from ..options.options import Options
from ..options.settings import Settings
from ..results.caveats import of_conventions, of_derivatives, with_remarks
from ..results.documented import with_documented
from ..results.report import Report, Run, Ungraded
from ..results.result import Result
from ..search.allotment import Allotment, allotments_within, inputs_in, usual_allotments
from . import accounting
from .grading import Grading
from .holding import Holding
from .opening import Targets
from .requests import Planned
from .sampling import SamplerGrading
from .task import Task
from .visits import Visit, visit

# The one regime that is graded when a target hangs on everything.
_WITNESS = "ordinary"
_OLD_BASELINE = (
    "Its baseline is of format 1, where a large known fault can hide a new one. While the gate passes, run with "
    "--update-baseline to record ceilings instead."
)
_NARROWING = ("op", "dim", "dtype", "euler", "include", "exclude", "regime")


@dataclass
class Plan:
    asked: Options
    # As it was read, and with the names that this run has for its targets.
    loaded: Baseline | None = None
    baseline: Baseline | None = None
    gradings: list[Grading] = field(default_factory=list)
    ungraded: list[Ungraded] = field(default_factory=list)
    vanished: list[Entry] = field(default_factory=list)
    changed: list[tuple[Entry, str]] = field(default_factory=list)
    stale: list[Entry] = field(default_factory=list)
    unimported: list[Entry] = field(default_factory=list)
    public_names: int | None = None
    # What an update records of each target, and what it then says that it did.
    coverages: list[Coverage] = field(default_factory=list)
    updates: list[str] = field(default_factory=list)

    @property
    def results(self) -> list[Result]:
        """Without regimes as yet."""
        return [grading.result for grading in self.gradings]

    def entry(self, result: Result) -> Entry | None:
        return self.baseline.entry_for(result) if self.baseline else None

    def report(self, results: list[Result], shard: tuple[int, int] | None = None) -> Report:
        versions = {"rotconform": VERSION, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in ("numpy", "mpmath", "hypothesis")}
        versions |= {result.target.library: result.target.version for result in results if result.target.version}
        # What can't change the results is left out, so that reports of the same run are the same.
        seeds = {result.search.seed for result in results}
        flags = self.asked.but(jobs=None, seed=seeds.pop() if len(seeds) == 1 else None).flags()
        run = Run(
            command=f"rotconform grade {flags}",
            versions=versions,
            platform=f"{platform.system()} {platform.machine()}",
            baseline=self.asked.baseline,
            shard=shard,
        )
        mishaps = [grading.mishap.of(grading.result.target.name) for grading in self.gradings if grading.mishap]
        return Report(
            format=1,
            run=run,
            results=[with_documented(result) for result in results],
            stale=[f"{entry.label}: the settings name no such target" for entry in self.stale],
            ungraded=[*self.ungraded, *mishaps],
            vanished=[entry.label for entry in self.vanished],
            changed=[f"{entry.label}: {change}" for entry, change in self.changed],
            unimported=[entry.label for entry in self.unimported],
            public_names=self.public_names,
            updates=self.updates,
        )


def make_plan(
    asked: Options,
    settings: Settings,
    baseline: Baseline | None,
    targets: Targets,
    progress: Progress,
    *,
    any_name: bool,
    updating: bool,
) -> Plan:
    visits = [visit(request, targets, progress) for request in requests_for(asked, settings)]
    _check([one.result for found in visits for one in found.planned])
    plan = Plan(asked, loaded=baseline)
    if baseline or updating:
        holding = Holding(baseline or Baseline(FORMAT, []), targets, updating)
        holding.respell(visits, settings)
        if any_name:
            holding.lend(visits)
        holding.hold(visits)
        plan.baseline = holding.baseline
        plan.vanished = holding.vanished
        plan.changed = holding.changed
        plan.unimported = holding.unimported
        plan.stale = _stale(holding.baseline, visits) if _is_the_whole_project(asked) else []
    results = [one.result for found in visits for one in found.planned]
    for found in visits:
        if not (plan.vanished or plan.unimported or _has_something_to_say(found, visits)):
            raise GradingError(found.emptiness)
        if updating and plan.baseline:
            plan.coverages.append(_coverage_after(found, plan.baseline, is_narrowed=_is_narrowed(asked)))
        gradings = [_grading(one, found, results, plan.baseline, updating=updating) for one in found.planned]
        gradings = [grading for grading in gradings if grading.names]
        plan.gradings += gradings
        graded = {grading.result.target.name for grading in gradings}
        plan.ungraded += accounting.ungraded_of(found, graded, plan.baseline, updating=updating)
        if found.request.module:
            plan.public_names = (plan.public_names or 0) + len(found.aliases)
    accounting.check_requirements(visits)
    return plan


def _has_something_to_say(found: Visit, visits: Sequence[Visit]) -> bool:
    """Of all that a name offers, some may be missing from the installed version, but not all."""
    if found.request.is_one_of_all:
        return any(other.planned for other in visits if other.request.name == found.request.name)
    return bool(found.planned) or any(one.gates or one.outcome == "suspect" for one in found.ungraded)


def _check(results: Sequence[Result]) -> None:
    keys = [result.key for result in results]
    if len(set(keys)) < len(keys):
        twice = next(key for key in keys if keys.count(key) > 1)
        raise GradingError("{} names {} in {}D and {} twice.".format(*twice))
    known = {regime.name for result in results for regime in regimes_of(result.setup)}
    for name in {name for result in results for name in result.search.only} - known:
        raise GradingError(f"There is no regime {name!r} here.{did_you_mean(name, known)}")


def _is_narrowed(asked: Options) -> bool:
    """By its flags. What the settings leave out is no part of the project."""
    return any(name in asked.chosen() for name in _NARROWING)


def _is_the_whole_project(asked: Options) -> bool:
    return asked.target is None and asked.command is None and asked.answers is None and not _is_narrowed(asked)


def _stale(baseline: Baseline, visits: Sequence[Visit]) -> list[Entry]:
    """The entries of targets that the project no longer has."""
    names = {found.name for found in visits}
    modules = [found.request for found in visits if found.request.module]

    def is_in_a_module(entry: Entry) -> bool:
        where = entry.target.rpartition(":")[0]
        return bool(where) and any(is_within(where, one.module or "", one.folder) for one in modules)

    return [entry for entry in baseline.entries if entry.target not in names and not is_in_a_module(entry)]


def _coverage_after(found: Visit, baseline: Baseline, *, is_narrowed: bool) -> Coverage:
    """A narrowed run adopts nothing that it left out, and no run forgets the names of what it couldn't import."""
    before = accounting.coverage_before(found, baseline)
    seen = found.seen
    if before and seen is not None:
        absent = [one.function for one in found.ungraded if one.outcome == "not-imported" and ":" not in one.function]
        modules = [(name, name.rpartition(":")[0]) for name in before.references]
        seen = seen + [
            name for name, where in modules if any(is_within(where, one, found.request.folder) for one in absent)
        ]
    now = of_this_release(found.name, seen, [one.function for one in found.ungraded if one.gates])
    if before is None or not is_narrowed:
        return now
    names = by_module([*before.references, *(seen or [])]) if before.names is not None else None
    return replace(before, target=found.name, ungraded=sorted({*before.ungraded, *now.ungraded}), names=names)


def _grading(
    planned: Planned, found: Visit, others: Sequence[Result], baseline: Baseline | None, *, updating: bool
) -> Grading:
    result = replace(planned.result, documented=documented_for(planned.result, found.request.options.documented))
    result = with_remarks(result, [*of_conventions(result.setup), *of_derivatives(result, others)])
    terms = None
    if baseline:
        dim_was_asked = bool(found.request.options.dim)
        terms = baseline.terms_for(result, dim_was_asked=dim_was_asked, only_raises=planned.only_raises)
    entry = terms.entry if terms else None
    fixed = entry.fixed if entry else None
    if updating:
        result = replace(result, extended=result.extended or bool(fixed and fixed.extended))
        fixed = fixed_inputs_for(result, entry)
    elif entry and entry.regimes and entry.findings is None:
        result = replace(result, notes=[*result.notes, _OLD_BASELINE])
    if OPERATIONS[result.operation].is_random:
        is_asked = not found.request.module or result.operation in found.request.options.op
        return SamplerGrading(result, terms, fixed, is_asked=is_asked)
    tasks = []
    if not result.target.answers:
        result, allotments = _allotted(result, found.request.options.cases)
        tasks = _tasks(result, allotments, terms, fixed, stuck=planned.stuck)
    return Grading(result, tasks, found.answered, terms=terms, fixed=fixed, misfit=planned.fits_as is not None)


def _allotted(result: Result, asked: int | None) -> tuple[Result, dict[str, Allotment]]:
    """The result has a note, if it needs more cases than were `asked` for."""
    if asked is None:
        return result, usual_allotments(result)
    shared_by = result.search.shared_by
    allotments = allotments_within(result, asked // shared_by)
    least = inputs_in(result, allotments) * shared_by
    if least > asked:
        note = f"The least that it can be graded on is about {least:,} cases, which is more than --cases."
        result = replace(result, notes=[*result.notes, note])
    return result, allotments


def _tasks(
    result: Result, allotments: dict[str, Allotment], terms: Terms | None, fixed: FixedInputs | None, *, stuck: bool
) -> list[Task]:
    sweeps = fixed.sweeps(result.setup) if fixed else {}
    witnesses = result.search.only[:1] or (_WITNESS,)
    tasks = []
    for regime in result.planned_regimes():
        allotment = Allotment(0) if stuck and regime.name not in witnesses else allotments[regime.name]
        sweep = sweeps.get(regime.name) if regime.core or result.extended else None
        tasks.append(Task(result, regime.name, allotment, terms.entry if terms else None, sweep))
    return tasks
