"""What the steps of a run hand to each other: jobs, their plan, what was measured, and the explanation of that."""

import os
import platform
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib import metadata
from typing import ClassVar, Literal, NamedTuple, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.files import check_writable
from ..basics.grades import Gate
from ..basics.precision import Dtype
from ..basics.text import plain
from ..basics.version import VERSION
from ..findings.found import Found
from ..forms.conventions import Conventions, Setup
from ..gate.baseline import Baseline, load_baseline
from ..gate.breaches import Terms
from ..gate.coverage import Coverage
from ..gate.entry import Entry, FixedInputs
from ..operations.registry import regimes_of
from ..options.options import Options
from ..options.settings import Settings
from ..regimes import Regime
from ..results.caveats import Remark, with_documented
from ..results.finding import CALLS, Case, Finding, Window
from ..results.report import Report, Run, Ungraded
from ..results.result import CheckedRows, Distribution, Documented, Result, Search, Spec, Subject
from ..search.allotment import Allotment
from ..search.calls import TriedCalls
from ..search.failures import Searched
from ..targets.scheduler import InternalError, Task
from .derivatives import told_once

# The failures of all the regimes of one role are explained together.
Role: TypeAlias = Literal["advisory", "gating", "noisy", "scaled"]

_NARROWING = ("op", "dim", "dtype", "euler", "include", "exclude", "regime")


class CallOrder(NamedTuple):
    # False if the user has said that it takes no stacks.
    with_stacks: bool
    # The shapes of what the same function takes in its other jobs, which a short stack may pass for.
    other_inputs: frozenset[tuple[int, ...]]


class Job(Struct, Spec, frozen=True, kw_only=True):
    """The order for one result. The first two steps make it, and it is never stored."""

    operation: str
    dim: int
    dtype: Dtype
    target: Subject
    conventions: Conventions
    search: Search
    min_grade: Gate
    max_ratio: float | None
    extended: bool
    form: str = ""
    remarks: tuple[Remark, ...] = ()
    documented: list[Documented] = []

    # The target hung on every probe.
    stuck: bool = False
    # It raises on every input in this dimension.
    only_raises: bool = False
    # The setup that its answers do fit, where that takes a convention which wasn't declared.
    fits_as: Setup | None = None
    # The user named the operation. For a sampler, uniformity then gates whatever the function claims.
    is_asked: bool = True
    # For a file of answers, which is searched as it is read: its regimes, by name.
    answered: dict[str, Searched] = {}
    checked_rows: CheckedRows | None = None

    # What the baseline holds it to, and the inputs on which that was measured, or is to be.
    terms: Terms | None = None
    fixed: FixedInputs | None = None
    # The cases of each regime that can be searched.
    allotments: dict[str, Allotment] = {}
    # For the regime `calls`, if the job has it.
    calls: CallOrder | None = None
    # The regimes that this run reports. A shard has only some.
    reported: tuple[str, ...] = ()
    # The jobs of the same module that should undo it.
    partners: tuple["Job", ...] = ()

    @property
    def regime_names(self) -> list[str]:
        return [*(self.allotments or self.answered), *([CALLS] if self.calls else [])]

    @property
    def reported_searches(self) -> list[str]:
        """The regimes that it reports, but for `calls`, which is no search."""
        return [name for name in self.reported if name != CALLS]

    @property
    def entry(self) -> Entry | None:
        return self.terms.entry if self.terms else None

    def regime(self, name: str) -> Regime:
        return next(regime for regime in regimes_of(self.setup) if regime.name == name)

    def role_of(self, name: str) -> Role:
        if self.answered:
            is_core = self.answered[name].regime.core
        elif self.regime(name).quality == "scaled":
            return "scaled"
        elif self.regime(name).quality in ("noisy", "integer"):
            return "noisy"
        else:
            is_core = self.regime(name).core
        return "gating" if is_core or self.extended else "advisory"

    def with_remarks(self, *remarks: Remark) -> "Job":
        return replace(self, remarks=(*self.remarks, *remarks))


@dataclass(frozen=True)
class JobTask(Task):
    """Some of the work on one job."""

    # As the progress bar says it.
    doing: ClassVar[str]
    job: Job

    @property
    def lane(self) -> Hashable:
        return self.job.family

    @property
    def label(self) -> str:
        return f"{self.doing} {plain(self.job.target.name)} {self.job.title}"


class DrawnSample(NamedTuple):
    """What a sampler's draws showed. Its findings follow from their statistics, and need no further call."""

    searched: Searched
    found: list[Found]
    distribution: Distribution | None
    remarks: tuple[Remark, ...]


class BrokenTrip(NamedTuple):
    """An input that a function's partner doesn't give back."""

    partner: Job
    case: Case
    error: float
    place: Window


@dataclass(frozen=True)
class Measured:
    """All that a job's verdict follows from."""

    job: Job
    # By name: the regimes that it reports, and those that had to be searched beside them.
    searched: dict[str, Searched]
    draws: DrawnSample | None = None
    broken_trip: BrokenTrip | None = None
    calls: TriedCalls | None = None
    # The regimes whose search didn't end, since the run was cut short.
    unfinished: frozenset[str] = frozenset()
    error: InternalError | None = None


@dataclass(frozen=True)
class Explanation:
    """The findings of one job, as yet without verdicts."""

    found: list[Found] = field(default_factory=list)
    of_the_trip: Finding | None = None
    of_the_calls: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def by_family(jobs: Iterable[Job]) -> dict[Hashable, list[Job]]:
    families: dict[Hashable, list[Job]] = {}
    for job in jobs:
        families.setdefault(job.family, []).append(job)
    return families


@dataclass(frozen=True)
class Invocation:
    """All that a run starts from."""

    asked: Options
    settings: Settings
    # As it was read. There is none if an update is to write the first.
    baseline: Baseline | None = None
    # The user named the baseline for this run. The project's own says nothing of another target in its folder.
    names_its_baseline: bool = False
    updating: bool = False
    shard: tuple[int, int] | None = None

    @classmethod
    def of(
        cls, asked: Options, settings: Settings, *, updating: bool = False, shard: tuple[int, int] | None = None
    ) -> "Invocation":
        """Returns one with the baseline that the options or the settings name."""
        if shard and updating:
            raise GradingError("A baseline is updated from a whole run, not from a shard.")
        path = asked.baseline or settings.shared.baseline
        if updating:
            if path is None:
                raise GradingError("--update-baseline needs --baseline FILE, or `baseline` under [tool.rotconform].")
            check_writable(path)
        baseline = load_baseline(path) if path is not None and os.path.exists(path) else None
        if path is not None and baseline is None and not updating:
            raise GradingError(f"There is no baseline at {path}. --update-baseline writes one.")
        return cls(asked.but(baseline=path), settings, baseline, asked.baseline is not None, updating, shard)

    @property
    def is_narrowed(self) -> bool:
        """True if flags leave something out. What the settings leave out is no part of the project."""
        return any(name in self.asked.chosen() for name in _NARROWING)

    @property
    def is_of_the_whole_project(self) -> bool:
        asked = self.asked
        return asked.target is None and asked.command is None and asked.answers is None and not self.is_narrowed


@dataclass(frozen=True)
class Mismatches:
    """The baseline's entries that a run doesn't bear out."""

    # It should have had a job for these.
    vanished: list[Entry] = field(default_factory=list)
    # Their conventions have changed, as the text says.
    changed: list[tuple[Entry, str]] = field(default_factory=list)
    # The project's settings no longer name their targets.
    stale: list[Entry] = field(default_factory=list)
    # Their code needs a package that is absent. Nothing is known of them, so an update keeps them.
    unimported: list[Entry] = field(default_factory=list)


@dataclass(frozen=True)
class Plan:
    """The jobs of a run, and all that its report says beside their results."""

    invocation: Invocation
    jobs: list[Job] = field(default_factory=list)
    ungraded: list[Ungraded] = field(default_factory=list)
    public_names: int | None = None
    # With the names that this run has for its targets.
    baseline: Baseline | None = None
    mismatches: Mismatches = field(default_factory=Mismatches)
    # What an update records of each target, and what it then says that it did.
    coverages: list[Coverage] = field(default_factory=list)
    updates: list[str] = field(default_factory=list)

    def report(self, results: Sequence[Result] = (), met_a_bug: Sequence[Ungraded] = ()) -> Report:
        asked = self.invocation.asked
        versions = {"rotconform": VERSION, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in ("numpy", "mpmath", "hypothesis")}
        versions |= {result.target.library: result.target.version for result in results if result.target.version}
        # What can't change the results is left out, so that reports of the same run are the same.
        seeds = {result.search.seed for result in results}
        flags = asked.but(jobs=None, seed=seeds.pop() if len(seeds) == 1 else None).flags()
        run = Run(
            command=f"rotconform grade {flags}",
            versions=versions,
            platform=f"{platform.system()} {platform.machine()}",
            baseline=asked.baseline,
            shard=self.invocation.shard,
        )
        mismatches = self.mismatches
        return Report(
            format=1,
            run=run,
            results=[with_documented(result) for result in told_once(results)],
            stale=[f"{entry.label}: the settings name no such target" for entry in mismatches.stale],
            ungraded=[*self.ungraded, *met_a_bug],
            vanished=[entry.label for entry in mismatches.vanished],
            changed=[f"{entry.label}: {change}" for entry, change in mismatches.changed],
            unimported=[entry.label for entry in mismatches.unimported],
            public_names=self.public_names,
            updates=self.updates,
        )
