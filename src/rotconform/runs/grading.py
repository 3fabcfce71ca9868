"""One result on its way: its regimes are searched, then its findings are made, and then the gate is applied."""

from collections.abc import Collection, Sequence

from msgspec.structs import replace

from ..findings.found import Found
from ..gate.breaches import Terms
from ..gate.entry import FixedInputs
from ..gate.verdicts import Verdicts, is_gated, meets_the_gate
from ..results.extents import combined
from ..results.profile import joined
from ..results.result import Diagnosis, RegimeResult, Result
from ..search.failures import Failures, Searched
from .mishaps import Mishap
from .opening import Targets
from .task import Inquiry, Task

_GATING = "gating"
_ADVISORY = "advisory"
_NOISY = "noisy"
_NOT_REACHED = "not run, because the run was cut short"
_BEGUN = "only begun, because the run was cut short"


class Grading:
    def __init__(
        self,
        result: Result,
        tasks: Sequence[Task] = (),
        searched: Sequence[Searched] = (),
        *,
        terms: Terms | None = None,
        fixed: FixedInputs | None = None,
        misfit: bool = False,
    ) -> None:
        """A file of answers comes searched already, and has no tasks."""
        self.result = result
        self.tasks = {task.regime_name: task for task in tasks}
        # Its rows are all that can be tried, so they are its fixed inputs.
        self.searched = {one.regime.name: one._replace(fixed=one.failures) for one in searched}
        # Short searches, which stand in for the regimes that a run doesn't get to.
        self.previews: dict[str, Searched] = {}
        # By the kind of regime: the findings, and whether the budget for them ran out.
        self.found: dict[str, tuple[list[Found], bool]] = {}
        # What the baseline holds it to, and what an update needs to record it.
        self.terms = terms
        self.fixed = fixed
        self.misfit = misfit
        # A fault of ours that kept a regime from being searched.
        self.mishap: Mishap | None = None

    @property
    def all_found(self) -> list[Found]:
        return [one for kind in sorted(self.found) for one in self.found[kind][0]]

    @property
    def names(self) -> list[str]:
        return list(self.tasks or self.searched)

    def lacking(self, names: Collection[str]) -> list[Task]:
        """What else must be searched before the failures of these regimes can be told.

        A fault is told from all the regimes that meet it, so that the story is the same however a run is shared out.
        """
        kinds = set(self._failing_kinds(names))
        # A baseline counts the failing inputs of all the regimes together.
        regimes = [self.searched[name].regime for name in names]
        if self.terms and any(is_gated(one, self.result) and not meets_the_gate(one, self.result) for one in regimes):
            kinds |= {_GATING, _NOISY} if self.result.extended else {_GATING}
        return [task for name, task in self.tasks.items() if name not in self.searched and self._kind(name) in kinds]

    def inquiries(self, names: Collection[str]) -> dict[str, Inquiry]:
        """By the kind of regime, once nothing is lacking."""
        return {kind: self._inquiry(kind) for kind in self._failing_kinds(names) if kind not in self.found}

    def do_here(self, name: str, targets: Targets) -> None:
        """All that one regime's verdict needs, in this process."""
        if name not in self.searched:
            self.searched[name] = self.tasks[name].run(targets)
        for task in self.lacking([name]):
            self.searched[task.regime_name] = task.run(targets)
        self.found |= {kind: inquiry.run(targets) for kind, inquiry in self.inquiries([name]).items()}

    def take_search(self, name: str, outcome: Searched | Mishap) -> None:
        if isinstance(outcome, Mishap):
            self.mishap = outcome
            outcome = Searched(replace(self.tasks[name].not_run, reason=outcome.text), {}, None)
        self.searched[name] = outcome

    def take_findings(self, kind: str, outcome: tuple[list[Found], bool] | Mishap) -> None:
        """The grade and the verdict come from the search, so they stand without the findings."""
        if isinstance(outcome, Mishap):
            note = f"Its failures are listed by regime, since explaining them {outcome.text}."
            self.result = replace(self.result, notes=[*self.result.notes, note])
            outcome = ([], False)
        self.found[kind] = outcome

    def judged(self, names: Collection[str]) -> Result:
        """With these regimes, and the findings that they have a part in."""
        own = [name for name in self.names if name in names]
        kinds = self._failing_kinds(names)
        found = [one for kind in kinds for one in self.found[kind][0]]
        verdicts = Verdicts(self.result, self.searched, self.terms)
        result = replace(
            self.result,
            findings=combined(map(verdicts.finding, found), self.result.setup),
            unfinished=any(self.found[kind][1] for kind in kinds if kind == _GATING),
            gone=verdicts.gone(),
        )
        regimes = [_diagnosed(verdicts.regime(name), found) for name in own]
        return result.with_regimes(regimes, joined(self.searched[name].profile for name in own))

    def judged_so_far(self, names: Collection[str]) -> Result:
        """For a run that was cut short. What the target would have had to be asked is left out."""
        unfinished = [name for name in self.names if name not in self.searched]
        for name in unfinished:
            not_run = Searched(replace(self.tasks[name].not_run, reason=_NOT_REACHED), {}, None)
            self.searched[name] = self.previews.get(name, not_run)
        for kind, inquiry in self.inquiries(names).items():
            self.found[kind] = inquiry.without_the_target()
        result = self.judged(names)
        if not set(unfinished) & set(names):
            return result
        regimes = [_cut_short(regime) if regime.name in unfinished else regime for regime in result.regimes]
        return replace(result, regimes=regimes, grade="F" if result.grade == "F" else None, gone=[])

    def _failing_kinds(self, names: Collection[str]) -> list[str]:
        return sorted({self._kind(name) for name in names if self.searched[name].failures})

    def _kind(self, name: str) -> str:
        """Regimes of one kind have their findings made together."""
        regime = self.tasks[name].regime if self.tasks else None
        if regime and regime.quality in ("noisy", "integer"):
            return _NOISY
        core = regime.core if regime else self.searched[name].regime.core
        return _GATING if core or self.result.extended else _ADVISORY

    def _inquiry(self, kind: str) -> Inquiry:
        own = [self.searched[name].failures for name in self.names if self._kind(name) == kind]
        return Inquiry(self.result, Failures.joined([part for part in own if part]), gates=kind == _GATING)


def _cut_short(regime: RegimeResult) -> RegimeResult:
    """A few cases can show a failure, and can't show that there is none."""
    if regime.absence or regime.verdict not in ("passed", "fixed"):
        return regime
    return replace(regime, grade=None, absence="not-run", verdict="skipped", reason=_BEGUN)


def _diagnosed(regime: RegimeResult, found: Sequence[Found]) -> RegimeResult:
    """With the words of the finding that holds its failure."""
    own = sorted((one for one in found if regime.name in one.cases.regimes), key=lambda one: one.finding.rank)
    if not regime.failure or not own:
        return regime
    holders = [one for one in own if (one.cases.rows == regime.failure.arguments).all(axis=1).any()]
    finding = (holders or own)[0].finding
    return replace(regime, diagnosis=Diagnosis(f"{finding.text}. {finding.detail}".rstrip(". "), finding.window))
