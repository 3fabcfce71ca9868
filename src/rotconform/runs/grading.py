"""One result on its way: its regimes are searched, then its findings are made, and then the gate is applied."""

from collections.abc import Collection, Sequence

from msgspec.structs import replace

from ..findings.found import Found
from ..gate.known import Entry
from ..gate.verdicts import entry_of_result, with_verdicts
from ..results.model import Result
from ..results.profile import joined
from ..search.failures import Failures, Searched
from .opening import Targets
from .task import Inquiry, Task

_GATING, _ADVISORY, _NOISY = "gating", "advisory", "noisy"


class Grading:
    def __init__(self, result: Result, tasks: Sequence[Task] = (), searched: Sequence[Searched] = ()) -> None:
        """A file of answers comes searched already, and has no tasks."""
        self.result, self.tasks = result, {task.regime_name: task for task in tasks}
        self.searched = {one.regime.name: one for one in searched}
        # By the kind of regime: the findings, and whether the budget for them ran out.
        self.found: dict[str, tuple[list[Found], bool]] = {}

    @property
    def names(self) -> list[str]:
        return list(self.tasks or self.searched)

    def lacking(self, names: Collection[str]) -> list[Task]:
        """What else must be searched before the failures of these regimes can be told.

        A fault is told from all the regimes that meet it, so that the story is the same however a run is shared out.
        """
        kinds = self._failing_kinds(names)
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

    def judged(self, names: Collection[str], entry: Entry | None) -> Result:
        """With these regimes, and the findings that they have a part in."""
        own, kinds = [self.searched[name] for name in self.names if name in names], self._failing_kinds(names)
        found = [one for kind in kinds for one in self.found[kind][0]]
        unfinished = any(self.found[kind][1] for kind in kinds if kind == _GATING)
        result = replace(self.result, profile=joined(one.profile for one in own), unfinished=unfinished)
        return with_verdicts(result, [one.regime for one in own], found, entry)

    def to_record(self, earlier: Entry | None) -> Entry:
        found = [one for kind in sorted(self.found) for one in self.found[kind][0]]
        return entry_of_result(self.result, [self.searched[name].regime for name in self.names], found, earlier)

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
        # Fresh inputs have no noise, so they can't show what noisy ones do.
        swept = {} if kind == _NOISY else {name: task.cases for name, task in self.tasks.items()}
        return Inquiry(self.result, Failures.joined([part for part in own if part]), swept, gates=kind == _GATING)
