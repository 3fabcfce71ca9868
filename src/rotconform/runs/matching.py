"""Matches what a run has discovered with its baseline: the names, the conventions, and the jobs that should exist."""

import dataclasses
from collections.abc import Sequence

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.precision import PRECISIONS
from ..forms.conventions import Setup
from ..gate.baseline import Baseline
from ..gate.ceilings import Ceilings
from ..gate.coverage import LARGEST_USUAL_DIM, is_within
from ..gate.entry import EXCUSES, Entry, change_text, differences, pinned_setup
from ..gate.sightings import STRICT
from ..operations.registry import ALL, OPERATIONS, input_form, input_outline, value_of
from ..options.options import Options
from ..options.settings import Settings
from ..probing.evidence import NEARLY
from ..probing.settle import fits
from ..regimes import EDITIONS
from ..results.report import Ungraded
from ..scan.scan import is_chosen, is_excluded
from ..targets.scheduler import Connections
from .discover import Discovered, job_under
from .job import Job, Mismatches
from .requests import Request


class BaselineMatcher:
    def __init__(self, baseline: Baseline, connections: Connections, *, updating: bool) -> None:
        # With the names that this run has for its targets.
        self.baseline = baseline
        self.mismatches = Mismatches()
        self._connections = connections
        self._updating = updating

    def match_names(self, targets: Sequence[Discovered], settings: Settings) -> None:
        """Gives entries the names that this run has for their functions."""
        jobs = [job for target in targets for job in target.jobs]
        taken = {job.target.name for job in jobs}
        for job in jobs:
            if job.target.function and not self.baseline.entry_for(job):
                self.baseline = self.baseline.renamed(set(self._other_names(job, settings)) - taken, job.target.name)

    def adopt_only_target(self, targets: list[Discovered]) -> list[Discovered]:
        """Lets a baseline of one target serve a run of one target under any name, since functions move.

        Returns the targets, with a note on each job if it did.
        """
        ours = {entry.target for entry in self.baseline.entries}
        theirs = {target.name for target in targets}
        if len(ours) != 1 or len(theirs) != 1 or ours == theirs or any(target.request.module for target in targets):
            return targets
        self.baseline = self.baseline.renamed(ours, targets[0].name)
        note = f"It is compared with the baseline of {ours.pop()}."
        return [dataclasses.replace(one, jobs=[job.with_remarks(note) for job in one.jobs]) for one in targets]

    def apply_pinned_conventions(self, targets: Sequence[Discovered]) -> list[Discovered]:
        """Returns the targets with each job under its entry's conventions, and with a job for each entry that fits."""
        pinned = []
        for target in targets:
            jobs = [self._pinned(job, target.request.options) for job in self._with_known_forms(target)]
            pinned.append(dataclasses.replace(target, jobs=jobs))
        graded = {job.key for target in pinned for job in target.jobs}
        for entry in self.baseline.entries:
            covering = (k for k, target in enumerate(pinned) if entry.key not in graded and self._covers(target, entry))
            if (k := next(covering, None)) is not None:
                pinned[k] = self._look_for(entry, pinned[k])
        return pinned

    def find_stale_entries(self, targets: Sequence[Discovered]) -> None:
        """Notes the entries of targets that the project no longer has."""
        names = {target.name for target in targets}
        modules = [target.request for target in targets if target.request.module]
        for entry in self.baseline.entries:
            if entry.target not in names and not any(_is_in_its_module(entry, request) for request in modules):
                self.mismatches.stale.append(entry)

    def _with_known_forms(self, target: Discovered) -> list[Job]:
        """Returns its jobs, each with the `form` of the entry that takes the same arguments."""
        entries: dict[object, list[Entry]] = {}
        for entry in self.baseline.entries:
            if entry.conventions:
                entries.setdefault(entry.group, []).append(entry)
        named = []
        for job in target.jobs:
            siblings = [other for other in target.jobs if other.group == job.group]
            form = self._form_of(job, siblings, entries.get(job.group, []), target.request.options)
            named.append(replace(job, form=form))
        return named

    def _form_of(self, job: Job, siblings: list[Job], entries: list[Entry], asked: Options) -> str:
        """A first form that no entry has is either one more, or what the baseline's first form has become."""
        outlines = {input_outline(pinned_setup(entry, job.setup)): entry for entry in entries}
        if same := outlines.get(input_outline(job.setup)):
            return same.form
        first = next((entry for entry in entries if not entry.form), None)
        if job.form or first is None:
            return job.form
        then = pinned_setup(first, job.setup)
        if any(input_outline(one.setup) == input_outline(then) for one in siblings):
            return input_form(job.setup)
        if self._updating or job.answered or _is_contradicted(then, job.setup, asked):
            return ""
        return input_form(job.setup) if _is_a_guess_of_old(first) or fits(self._connections.to(job), then) else ""

    def _other_names(self, job: Job, settings: Settings) -> list[str]:
        """Returns the names in the baseline that lead to this job's function, by way of the settings or directly."""
        spelled = {}
        for entry in self.baseline.entries:
            declared = settings.targets[entry.target].target if entry.target in settings.targets else None
            spelled[entry.target] = declared if isinstance(declared, str) else entry.function or entry.target
        same = self._connections.get(job.target, job.search.timeout, None).spellings(list(spelled.values()))
        return [name for name, spelling in spelled.items() if spelling in same]

    def _pinned(self, job: Job, asked: Options) -> Job:
        """Returns the job under its entry's conventions. An update keeps those found, unless only the entry's fit."""
        entry = self.baseline.entry_for(job)
        if entry is None:
            return job
        then = pinned_setup(entry, job.setup)
        now = job.fits_as or job.setup
        if entry.conventions and _is_contradicted(then, job.setup, asked):
            change = change_text(then, job.setup)
        elif now != then and self._has_moved(job, then, now, entry):
            change = change_text(then, now)
        else:
            change = ""
        if change:
            self.mismatches.changed.append((entry, change))
        if then == job.setup or job.answered:
            return job
        if self._updating and not job.search.only and (change or not job.fits_as):
            return job
        # What probing noted was of other conventions.
        remarks = ("It is graded under the baseline's conventions.",)
        return replace(job, conventions=then.conventions, remarks=remarks, fits_as=now if change else None)

    def _has_moved(self, job: Job, then: Setup, now: Setup, entry: Entry) -> bool:
        """True if it fitted the entry's conventions, and now fits others instead."""
        # An older format doesn't say whether it fitted, so there it takes a change in what was graded.
        may_never_have_fitted = entry.misfit or (entry.conventions is None and then == job.setup)
        if may_never_have_fitted:
            return False
        if job.answered:
            return True
        connection = self._connections.to(job)
        return not fits(connection, then) and fits(connection, now)

    def _covers(self, target: Discovered, entry: Entry) -> bool:
        """True if this target should have had a job for the entry. No narrowed run speaks of what it left out."""
        request = target.request
        asked = request.options
        if request.module:
            is_its_own = _is_in_its_module(entry, request) and is_chosen(entry.target, asked)
            is_its_own = is_its_own and not is_excluded(entry.target, target.aliases, asked)
        else:
            is_its_own = entry.target == target.name
        if not is_its_own or asked.euler not in (None, entry.euler):
            return False
        is_usual = entry.dim <= LARGEST_USUAL_DIM or entry.fixed is not None
        has_its_dim = entry.dim in asked.dim if asked.dim else is_usual
        # Where a function computes in float64, float32 is graded only if it is asked for.
        in_float64 = (*entry.key[:3], "float64")
        is_a_second_dtype = entry.dtype == "float32" and any(one.key == in_float64 for one in target.jobs)
        is_a_second_dtype |= PRECISIONS[entry.dtype].is_narrow
        has_its_dtype = entry.dtype in asked.dtype if asked.dtype else not is_a_second_dtype
        return has_its_dim and has_its_dtype and self._has_its_operation(target, entry)

    def _has_its_operation(self, target: Discovered, entry: Entry) -> bool:
        asked = target.request.options.op
        if entry.operation in asked:
            return True
        if OPERATIONS[entry.operation].order > target.request.orders:
            return False
        if asked and ALL not in asked:
            return value_of(entry.operation) in asked
        if asked or target.request.module:
            return True
        # With no --op it is one operation. If that has no entry, the function may have been another.
        found = {one.operation for one in target.jobs}
        known = {other.operation for other in self.baseline.entries if other.target == entry.target}
        return value_of(entry.operation) in found or not found & known

    def _look_for(self, entry: Entry, target: Discovered) -> Discovered:
        """Returns the target with a job for the entry if that still fits. Otherwise it has changed or vanished."""
        if any(_needs(entry, one, target.request.folder) for one in target.ungraded if one.outcome == "not-imported"):
            self.mismatches.unimported.append(entry)
            return target
        own = [job for job in target.jobs if job.target.name == entry.target]
        successors = [job for job in own if job.dim == entry.dim and not self.baseline.entry_for(job)]
        successors.sort(key=lambda job: job.operation != entry.operation)
        # One that was grossly wrong somewhere may never have been recognised, so there it is enough that it exists.
        must_fit = not _is_gross(entry) or (bool(successors) and not _is_a_guess_of_old(entry))
        if again := self._under_its_pins(entry, target.request, must_fit=must_fit):
            ungraded = [one for one in target.ungraded if one.function != entry.target]
            return dataclasses.replace(target, jobs=[*target.jobs, again], ungraded=ungraded)
        if successors and (entry.conventions or successors[0].operation == entry.operation):
            now = successors[0].setup
            self.mismatches.changed.append((entry, change_text(pinned_setup(entry, now), now)))
        elif entry.conventions or target.request.module:
            self.mismatches.vanished.append(entry)
        return target

    def _under_its_pins(self, entry: Entry, request: Request, *, must_fit: bool) -> Job | None:
        if entry.conventions is None or request.options.answers is not None:
            return None
        setup = Setup(entry.operation, entry.dim, entry.dtype, entry.conventions)
        if request.module:
            request = Request(None, request.options.but(target=entry.target), request.folder, request.module)
        try:
            job = job_under(setup, request, self._connections)
            if must_fit and not fits(self._connections.to(job), setup):
                return None
        except GradingError:
            return None
        return replace(job, form=entry.form)


def _is_in_its_module(entry: Entry, request: Request) -> bool:
    where = entry.target.rpartition(":")[0]
    return bool(where) and is_within(where, request.module or "", request.folder)


def _is_contradicted(then: Setup, now: Setup, asked: Options) -> bool:
    """True if they differ in what the user declares, or in a convention that no answer can show."""
    declared = set(asked.chosen())
    declared |= {"keywords"} if asked.keyword else set()
    declared |= {"calls"} if declared & {"batch", "batch_only"} else set()
    return any(name in declared or name in EXCUSES for name in differences(then, now))


def _needs(entry: Entry, unimported: Ungraded, folder: str | None) -> bool:
    """True if the entry is of that function, or of one in that submodule."""
    where = entry.target.rpartition(":")[0]
    is_a_module = ":" not in unimported.function
    return entry.target == unimported.function or (is_a_module and is_within(where, unimported.function, folder))


def _is_a_guess_of_old(entry: Entry) -> bool:
    """True if an earlier release found it grossly wrong, which may be because it misread the function."""
    return entry.fixed is not None and entry.fixed.edition < EDITIONS[0] and _is_gross(entry)


def _is_gross(entry: Entry) -> bool:
    ceilings = Ceilings(entry.ceilings)
    highest = max((ceilings.highest(symptom) for symptom in ceilings.symptoms if symptom != STRICT), default=0.0)
    return highest * PRECISIONS[entry.dtype].epsilon >= NEARLY
