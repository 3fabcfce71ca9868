"""Takes each function through its stages, with no function waiting for another: its regimes, then its findings."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..basics.answers import FATAL
from ..basics.grades import LIMIT
from ..basics.progress import Progress
from ..basics.text import plain
from ..results.result import Result
from .grading import Grading
from .mishaps import Guarded, Mishap
from .opening import Targets
from .pool import Work, Workers
from .task import Inquiry, Task


class Share(NamedTuple):
    """A result, and those of its regimes that this run reports."""

    grading: Grading
    names: list[str]

    @property
    def tasks(self) -> list[Task]:
        return [self.grading.tasks[name] for name in self.names if name in self.grading.tasks]


def by_family(shares: Sequence[Share]) -> dict[object, list[Share]]:
    families: dict[object, list[Share]] = {}
    for share in shares:
        families.setdefault(share.grading.result.family, []).append(share)
    return families


class Pipeline:
    def __init__(self, shares: Sequence[Share], workers: Workers, targets: Targets, progress: Progress) -> None:
        self._families = by_family(shares)
        self._gradings = {share.grading.result.key: share.grading for share in shares}
        self._workers = workers
        self._targets = targets
        self._progress = progress
        # For each piece of work that is under way, by identity: what it is called, and what takes its outcome.
        self._under_way: dict[int, tuple[str, Callable[[Any], None]]] = {}
        self._waiting_for: Counter[object] = Counter()
        self._done = 0

    def preview(self, tasks: Sequence[Task]) -> None:
        """What these find is reported only if the run is cut short."""
        wanted = [Guarded(task) for task in tasks if not self._has_halted(task)]
        self._workers.submit(wanted)
        for done, (work, searched) in enumerate(self._workers.outcomes(self._targets), 1):
            assert isinstance(work, Guarded)
            assert isinstance(work.work, Task)
            if not isinstance(searched, Mishap):
                self._gradings[work.result.key].previews[work.work.regime_name] = searched
            self._progress(done, len(wanted), label("previewing", work.result))

    def run(self, finished: Callable[[list[Share]], None]) -> None:
        """`finished` is told of each function, once all its findings are made."""
        for family, shares in self._families.items():
            self._search([task for share in shares for task in share.tasks])
            self._advance(family, finished)
        for work, outcome in self._workers.outcomes(self._targets):
            doing, take = self._under_way.pop(id(work))
            take(outcome)
            self._done += 1
            self._progress(self._done, self._done + len(self._under_way), label(doing, work.result))
            self._waiting_for[work.result.family] -= 1
            self._advance(work.result.family, finished)

    def _advance(self, family: object, finished: Callable[[list[Share]], None]) -> None:
        shares = self._families[family]
        if not self._waiting_for[family]:
            self._search([task for grading, names in shares for task in grading.lacking(names)])
        if not self._waiting_for[family]:
            self._explain(shares)
        if not self._waiting_for[family]:
            finished(shares)

    def _search(self, tasks: Sequence[Task]) -> None:
        for task in tasks:
            grading = self._gradings[task.result.key]
            self._submit(task, "searching", functools.partial(grading.take_search, task.regime_name))

    def _explain(self, shares: Sequence[Share]) -> None:
        """Sequences mostly share their faults, so only the first that fails in each way is told in full."""
        met = set()
        for grading, names in shares:
            for kind, inquiry in grading.inquiries(names).items():
                manner = (kind, *_manner_of_failing(inquiry))
                own = dataclasses.replace(inquiry, brief=manner in met)
                self._submit(own, "explaining", functools.partial(grading.take_findings, kind))
                met.add(manner)

    def _submit(self, work: Work, doing: str, take: Callable[[Any], None]) -> None:
        guarded = Guarded(work)
        self._under_way[id(guarded)] = (doing, take)
        self._waiting_for[work.result.family] += 1
        self._workers.submit([guarded])

    def _has_halted(self, task: Task) -> bool:
        """Each crash costs a process, and each hang a timeout."""
        earlier = self._gradings[task.result.key].previews.get(task.regime_name)
        return earlier is not None and any(fault in FATAL for fault in earlier.regime.faults)


def label(doing: str, result: Result) -> str:
    return f"{doing} {plain(result.target.name)} {result.title}"


def _manner_of_failing(inquiry: Inquiry) -> tuple[object, ...]:
    return tuple(inquiry.failures.severities.max(axis=0) > LIMIT), frozenset(inquiry.failures.kinds)
