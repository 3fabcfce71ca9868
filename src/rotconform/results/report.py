"""A report: the results of one run, and what else decides its gate."""

from collections import Counter
from typing import Literal, TypeAlias

from msgspec import Struct

from ..basics.grades import Grade, worst_grade
from .finding import Source
from .result import Result

FORMAT = 1
NOT_GRADED = "not graded"
_ONES_OWN = "is a table of your own. A grade takes the answers to `rotconform vectors`, which try every special place."

# What has become of a public name that has no result.
NameOutcome: TypeAlias = Literal["broken", "suspect", "not-imported", "not-recognised", "not-tried"]
# Each of these has a row of its own. The others are counted.
WITH_A_ROW: tuple[NameOutcome, ...] = ("broken", "suspect", "not-imported")


class Run(Struct, frozen=True, kw_only=True):
    """What it takes to repeat the run."""

    command: str
    versions: dict[str, str]
    platform: str
    baseline: str | None = None
    shard: tuple[int, int] | None = None


class Ungraded(Struct, frozen=True):
    """A public function, class or submodule that has no result."""

    function: str
    reason: str
    # It keeps the gate from being met.
    gates: bool = False
    outcome: NameOutcome = "not-recognised"
    # For one that is broken: the line that raises.
    source: Source | None = None
    # It would gate, but the baseline's release may not have seen it.
    newer: bool = False
    # It met a bug in rotconform, which says nothing of the function. No baseline accepts that.
    internal: bool = False


class Report(Struct, frozen=True, kw_only=True):
    """A rotconform report."""

    format: Literal[1]
    run: Run
    results: list[Result]
    # The baseline's entries of targets that the project's settings no longer name.
    stale: list[str] = []
    ungraded: list[Ungraded] = []
    # What the baseline knows of this run's targets, and is no longer there or no longer recognised.
    vanished: list[str] = []
    # The baseline's entries whose conventions have changed, each with the change.
    changed: list[str] = []
    # The baseline's entries for code that needs a package which is absent.
    unimported: list[str] = []
    # How many public names the scanned modules have, with a function's aliases as one. Null where there was no scan.
    public_names: int | None = None
    # What --update-baseline added, loosened, tightened and dropped.
    updates: list[str] = []
    # Why the run was cut short, if it was. Then a regime may have had few of its cases, or none.
    partial: Literal["max-time", "interrupt"] | None = None

    @property
    def objections(self) -> list[tuple[str, str]]:
        """The reasons why the gate isn't met that lie in no result, each with its kind."""
        return [
            *(("vanished", text) for text in self.vanished),
            *(("changed", text) for text in self.changed),
            *(("not imported", text) for text in self.unimported),
            *((NOT_GRADED, f"{one.function} {one.reason}") for one in self.ungraded if one.gates),
            *(
                (NOT_GRADED, f"{one.target.name} {_ONES_OWN}")
                for one in self.results
                if one.checked_rows and one.passed
            ),
        ]

    @property
    def passed(self) -> bool:
        """Whether the gate is met."""
        return not (self.objections or self.partial) and all(result.passed for result in self.results)

    @property
    def is_undecided(self) -> bool:
        """Whether nothing has failed, but something that might have couldn't be graded."""
        is_all_that_is_wrong = all(kind == NOT_GRADED for kind, _ in self.objections)
        return not self.passed and is_all_that_is_wrong and all(result.passed for result in self.results)

    @property
    def is_module_report(self) -> bool:
        """Whether it is of a whole module."""
        return self.public_names is not None or any(result.target.module for result in self.results)

    @property
    def outcomes(self) -> Counter[str]:
        """How many names were graded, and how many have each other outcome."""
        by_name: dict[str, str] = {one.function: one.outcome for one in self.ungraded}
        by_name |= {result.target.name: "graded" for result in self.results}
        return Counter(by_name.values())

    @property
    def grade(self) -> Grade | None:
        """The worst grade of the results. None if none has an F, and something that gates is incomplete or ungraded."""
        worst = worst_grade(result.grade for result in self.results)
        incomplete = any(result.grade is None and any(r.core for r in result.regimes) for result in self.results)
        incomplete |= bool(self.unimported) or any(one.gates for one in self.ungraded)
        return None if (incomplete or self.partial) and worst != "F" else worst
