"""One result on its way: its regimes are searched, then its findings are made, and then the gate is applied."""

from collections.abc import Collection, Sequence

import numpy as np
from msgspec.structs import replace

from ..findings.found import Found, found_in, found_live
from ..gate.known import Entry
from ..gate.verdicts import entry_of_result, with_verdicts
from ..results.model import Result
from ..results.profile import joined
from ..search.bench import Bench
from ..search.failures import Failures, Searched
from .opening import Targets
from .task import Task, run_task

_GATING, _ADVISORY, _NOISY = "gating", "advisory", "noisy"


class Grading:
    def __init__(self, result: Result, tasks: Sequence[Task] = (), searched: Sequence[Searched] = ()) -> None:
        """A file of answers comes searched already, and has no tasks."""
        self.result, self.tasks = result, {task.regime_name: task for task in tasks}
        self.searched = {one.regime.name: one for one in searched}
        self._found: dict[str, tuple[list[Found], bool]] = {}

    @property
    def names(self) -> list[str]:
        return list(self.tasks or self.searched)

    def search(self, name: str, targets: Targets) -> Searched:
        if name not in self.searched:
            self.searched[name] = run_task(self.tasks[name], targets)
        return self.searched[name]

    def lacking(self, names: Collection[str]) -> list[Task]:
        """What else must be searched before the failures of these regimes can be told.

        A fault is told from all the regimes that meet it, so that the story is the same however a run is shared out.
        """
        kinds = {self._kind(name) for name in names if self.searched[name].failures}
        return [task for name, task in self.tasks.items() if name not in self.searched and self._kind(name) in kinds]

    def find(self, names: Collection[str], targets: Targets) -> None:
        for task in self.lacking(names):
            self.search(task.regime_name, targets)
        for kind in sorted({self._kind(name) for name in names if self.searched[name].failures} - set(self._found)):
            own = [self.searched[name].failures for name in self.names if self._kind(name) == kind]
            self._found[kind] = self._found_among(Failures.joined([part for part in own if part]), kind, targets)

    def judged(self, names: Collection[str], entry: Entry | None) -> Result:
        """With these regimes, and the findings that they have a part in."""
        own = [self.searched[name] for name in self.names if name in names]
        kinds = sorted({self._kind(one.regime.name) for one in own if one.failures})
        found = [one for kind in kinds for one in self._found[kind][0]]
        unfinished = any(self._found[kind][1] for kind in kinds if kind == _GATING)
        result = replace(self.result, profile=joined(one.profile for one in own), unfinished=unfinished)
        return with_verdicts(result, [one.regime for one in own], found, entry)

    def to_record(self, earlier: Entry | None) -> Entry:
        found = [one for kind in sorted(self._found) for one in self._found[kind][0]]
        return entry_of_result(self.result, [self.searched[name].regime for name in self.names], found, earlier)

    def _kind(self, name: str) -> str:
        """Regimes of one kind have their findings made together."""
        regime = self.tasks[name].regime if self.tasks else None
        if regime and regime.quality == "noisy":
            return _NOISY
        core = regime.core if regime else self.searched[name].regime.core
        return _GATING if core or self.result.extended else _ADVISORY

    def _found_among(self, failures: Failures, kind: str, targets: Targets) -> tuple[list[Found], bool]:
        result = self.result
        # Fresh inputs have no noise, so they can't show what noisy ones do.
        if not self.tasks or kind == _NOISY:
            return found_in(result, failures), False
        bench = Bench(result.setup, targets.get(result.target, result.search.timeout, result.dtype))
        swept = {name: task.cases for name, task in self.tasks.items()}
        extended = any(not self.tasks[name].regime.core for name in set(failures.regimes))
        with np.errstate(all="ignore"):
            return found_live(bench, result, failures, swept, extended=extended, gates=kind == _GATING)
