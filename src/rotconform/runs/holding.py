"""Holds what a run has found to its baseline: the names, the conventions, and the results that should be there."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.precision import PRECISIONS
from ..catalog.names import Request
from ..forms.conventions import Setup
from ..gate.baseline import Baseline
from ..gate.ceilings import Ceilings
from ..gate.coverage import LARGEST_USUAL_DIM
from ..gate.entry import Entry
from ..gate.pins import EXCUSES, change_text, differences, pinned_setup
from ..gate.sightings import STRICT
from ..gate.spellings import is_within
from ..operations.registry import ALL, OPERATIONS, input_form, input_outline
from ..options.options import Options, pins_of
from ..options.settings import Settings
from ..probing.evidence import NEARLY
from ..probing.fit import fits
from ..regimes import EDITIONS
from ..reports.phrases import rerun_command
from ..results.report import Ungraded
from ..results.result import Result
from ..scan.scan import is_chosen
from .opening import Targets
from .requests import Planned, results_for
from .visits import Visit


@dataclass
class Holding:
    baseline: Baseline
    targets: Targets
    updating: bool
    # The entries that this run should have had a result for, and those whose conventions have changed, with how.
    vanished: list[Entry] = field(default_factory=list)
    changed: list[tuple[Entry, str]] = field(default_factory=list)
    # Those whose code needs a package that is absent. Nothing is known of them, so an update keeps them.
    unimported: list[Entry] = field(default_factory=list)

    def respell(self, visits: Sequence[Visit], settings: Settings) -> None:
        """Gives entries the names that this run has for their functions."""
        results = [one.result for visit in visits for one in visit.planned]
        taken = {result.target.name for result in results}
        for result in results:
            if result.target.function and not self.baseline.entry_for(result):
                self.baseline = self.baseline.renamed(
                    set(self._other_names(result, settings)) - taken, result.target.name
                )

    def lend(self, visits: Sequence[Visit]) -> None:
        """A baseline of one target serves a run of one target under any name, since functions move."""
        ours = {entry.target for entry in self.baseline.entries}
        theirs = {visit.name for visit in visits}
        if len(ours) != 1 or len(theirs) != 1 or ours == theirs or any(visit.request.module for visit in visits):
            return
        self.baseline = self.baseline.renamed(ours, visits[0].name)
        note = f"It is compared with the baseline of {ours.pop()}."
        for visit in visits:
            visit.planned = [_noted(one, note) for one in visit.planned]

    def hold(self, visits: Sequence[Visit]) -> None:
        for visit in visits:
            visit.planned = [self._pinned(one, visit.request.options) for one in self._with_known_forms(visit)]
        graded = {one.result.key for visit in visits for one in visit.planned}
        for entry in self.baseline.entries:
            covering = (visit for visit in visits if entry.key not in graded and self._covers(visit, entry))
            if visit_of_it := next(covering, None):
                self._look_for(entry, visit_of_it)

    def _with_known_forms(self, visit: Visit) -> list[Planned]:
        """Returns its results, each with the `form` of the entry that takes the same arguments."""
        entries: dict[object, list[Entry]] = {}
        for entry in self.baseline.entries:
            if entry.conventions:
                entries.setdefault(entry.group, []).append(entry)
        results = [one.result for one in visit.planned]
        named = []
        for one in visit.planned:
            siblings = [result for result in results if result.group == one.result.group]
            form = self._form_of(one.result, siblings, entries.get(one.result.group, []), visit.request.options)
            named.append(one._replace(result=replace(one.result, form=form)))
        return named

    def _form_of(self, result: Result, siblings: list[Result], entries: list[Entry], asked: Options) -> str:
        """A first form that no entry has is either one more, or what the baseline's first form has become."""
        outlines = {input_outline(pinned_setup(entry, result.setup)): entry for entry in entries}
        if same := outlines.get(input_outline(result.setup)):
            return same.form
        first = next((entry for entry in entries if not entry.form), None)
        if result.form or first is None:
            return result.form
        then = pinned_setup(first, result.setup)
        is_found = any(input_outline(one.setup) == input_outline(then) for one in siblings)
        if is_found:
            return input_form(result.setup)
        if self.updating or result.target.answers is not None or _is_contradicted(then, result.setup, asked):
            return ""
        target = self.targets.get(result.target, result.search.timeout, result.dtype)
        return input_form(result.setup) if _is_a_guess_of_old(first) or fits(target, then) else ""

    def _other_names(self, result: Result, settings: Settings) -> list[str]:
        """The names in the baseline that lead to this result's function, by way of the settings or directly."""
        spelled = {}
        for entry in self.baseline.entries:
            declared = settings.targets[entry.target].target if entry.target in settings.targets else None
            spelled[entry.target] = declared if isinstance(declared, str) else entry.function or entry.target
        same = self.targets.get(result.target, result.search.timeout, None).spellings(list(spelled.values()))
        return [name for name, spelling in spelled.items() if spelling in same]

    def _pinned(self, planned: Planned, asked: Options) -> Planned:
        """Under the entry's conventions. An update takes those that were found, unless only the entry's fit."""
        result = planned.result
        entry = self.baseline.entry_for(result)
        if entry is None:
            return planned
        then = pinned_setup(entry, result.setup)
        now = planned.fits_as or result.setup
        if entry.conventions and _is_contradicted(then, result.setup, asked):
            change = change_text(then, result.setup)
        elif now != then and self._has_moved(result, then, now, entry):
            change = change_text(then, now)
        else:
            change = ""
        if change:
            self.changed.append((entry, change))
        if then == result.setup or result.target.answers is not None:
            return planned
        if self.updating and not result.search.only and (change or not planned.fits_as):
            return planned
        # What probing noted was of other conventions.
        notes = ["It is graded under the baseline's conventions."]
        pinned = replace(result, conventions=then.conventions, notes=notes, caveats=[])
        rerun = rerun_command(pinned) if result.rerun else None
        return planned._replace(result=replace(pinned, rerun=rerun), fits_as=now if change else None)

    def _has_moved(self, result: Result, then: Setup, now: Setup, entry: Entry) -> bool:
        """Whether it fitted the entry's conventions, and now fits others instead."""
        # An older format doesn't say whether it fitted, so there it takes a change in what was graded.
        may_never_have_fitted = entry.misfit or (entry.conventions is None and then == result.setup)
        if may_never_have_fitted:
            return False
        if result.target.answers is not None:
            return True
        target = self.targets.get(result.target, result.search.timeout, result.dtype)
        return not fits(target, then) and fits(target, now)

    def _covers(self, visit: Visit, entry: Entry) -> bool:
        """Whether this visit should have had a result for the entry. No narrowed run speaks of what it left out."""
        request = visit.request
        asked = request.options
        if request.module:
            where = entry.target.rpartition(":")[0]
            is_its_own = bool(where) and is_within(where, request.module, request.folder)
            is_its_own = is_its_own and is_chosen(entry.target, asked)
        else:
            is_its_own = entry.target == visit.name
        if not is_its_own or asked.euler not in (None, entry.euler):
            return False
        is_usual = entry.dim <= LARGEST_USUAL_DIM or entry.fixed is not None
        has_its_dim = entry.dim in asked.dim if asked.dim else is_usual
        # Where a function computes in float64, float32 is graded only if it is asked for.
        in_float64 = (*entry.key[:3], "float64")
        is_a_second_dtype = entry.dtype == "float32" and any(one.result.key == in_float64 for one in visit.planned)
        has_its_dtype = entry.dtype in asked.dtype if asked.dtype else not is_a_second_dtype
        return has_its_dim and has_its_dtype and self._has_its_operation(visit, entry)

    def _has_its_operation(self, visit: Visit, entry: Entry) -> bool:
        asked = visit.request.options.op
        if asked and ALL not in asked:
            return entry.operation in asked
        if OPERATIONS[entry.operation].differentiates:
            return False
        if asked or visit.request.module:
            return True
        # With no --op it is one operation. If that has no entry, the function may have been another.
        found = {one.result.operation for one in visit.planned}
        known = {other.operation for other in self.baseline.entries if other.target == entry.target}
        return entry.operation in found or not found & known

    def _look_for(self, entry: Entry, visit: Visit) -> None:
        """An entry with no result: it is graded if it still fits, and has otherwise changed or vanished."""
        if any(_needs(entry, one, visit.request.folder) for one in visit.ungraded if one.outcome == "not-imported"):
            self.unimported.append(entry)
            return
        own = [one.result for one in visit.planned if one.result.target.name == entry.target]
        successors = [result for result in own if result.dim == entry.dim and not self.baseline.entry_for(result)]
        successors.sort(key=lambda result: result.operation != entry.operation)
        # One that was grossly wrong somewhere may never have been recognised, so there it is enough that it exists.
        must_fit = not _is_gross(entry) or (bool(successors) and not _is_a_guess_of_old(entry))
        if again := self._under_its_pins(entry, visit.request, must_fit=must_fit):
            visit.planned.append(again)
            visit.ungraded = [one for one in visit.ungraded if one.function != entry.target]
        elif successors and (entry.conventions or successors[0].operation == entry.operation):
            now = successors[0].setup
            self.changed.append((entry, change_text(pinned_setup(entry, now), now)))
        elif entry.conventions or visit.request.module:
            self.vanished.append(entry)

    def _under_its_pins(self, entry: Entry, request: Request, *, must_fit: bool) -> Planned | None:
        if entry.conventions is None or request.options.answers is not None:
            return None
        setup = Setup(entry.operation, entry.dim, entry.dtype, entry.conventions)
        options = pins_of(setup).over(request.options)
        options = options.but(target=entry.target) if request.module else options
        try:
            (planned,) = results_for(Request(request.name, options, request.folder, request.module), self.targets)
            target = self.targets.get(planned.result.target, planned.result.search.timeout, entry.dtype)
            if must_fit and not fits(target, setup):
                return None
            return planned._replace(result=replace(planned.result, form=entry.form))
        except GradingError:
            return None


def _is_contradicted(then: Setup, now: Setup, asked: Options) -> bool:
    """By what the user declares, or in a convention that no answer can show."""
    declared = set(asked.chosen())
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


def _noted(planned: Planned, note: str) -> Planned:
    return planned._replace(result=replace(planned.result, notes=[*planned.result.notes, note]))
