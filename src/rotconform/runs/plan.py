"""What a run was asked to do, what it has settled on doing, and the report that comes of that."""

import os
import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import metadata

from ..basics.errors import GradingError
from ..basics.files import check_writable
from ..basics.version import VERSION
from ..gate.baseline import Baseline, load_baseline
from ..gate.coverage import Coverage
from ..gate.entry import Entry
from ..options.options import Options
from ..options.settings import Settings
from ..results.documented import with_documented
from ..results.report import Report, Run, Ungraded
from ..results.result import Result
from .job import Job

_NARROWING = ("op", "dim", "dtype", "euler", "include", "exclude", "regime")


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
            results=[with_documented(result) for result in results],
            stale=[f"{entry.label}: the settings name no such target" for entry in mismatches.stale],
            ungraded=[*self.ungraded, *met_a_bug],
            vanished=[entry.label for entry in mismatches.vanished],
            changed=[f"{entry.label}: {change}" for entry, change in mismatches.changed],
            unimported=[entry.label for entry in mismatches.unimported],
            public_names=self.public_names,
            updates=self.updates,
        )
