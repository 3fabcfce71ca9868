"""What the steps of a run hand to each other: a job, what was measured of it, and the explanation of that."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from ..basics.grades import Gate
from ..basics.precision import Dtype
from ..basics.text import plain
from ..findings.found import Found
from ..forms.conventions import Conventions, Setup
from ..gate.breaches import Terms
from ..gate.entry import Entry, FixedInputs
from ..operations.registry import regimes_of
from ..regimes import Regime
from ..results.case import Case
from ..results.caveats import Remark
from ..results.finding import Finding, Window
from ..results.result import Distribution, Documented, Search, Spec, Subject
from ..search.allotment import Allotment
from ..search.failures import Searched
from ..targets.scheduler import InternalError, Task

# The failures of all the regimes of one role are explained together.
Role: TypeAlias = Literal["advisory", "gating", "noisy"]


class Job(Struct, Spec, frozen=True, kw_only=True):
    """The order for one result. `discover` makes it, `pin` completes it, and it is never stored."""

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
    # For a sampler: the user named the operation, so uniformity gates whatever the function claims.
    is_asked: bool = True
    # For a file of answers, which is searched as it is read: its regimes, by name.
    answered: dict[str, Searched] = {}

    # What the baseline holds it to, and the inputs on which that was measured, or is to be.
    terms: Terms | None = None
    fixed: FixedInputs | None = None
    # The cases of each regime that can be searched.
    allotments: dict[str, Allotment] = {}
    # The regimes that this run reports. A shard has only some.
    reported: tuple[str, ...] = ()
    # The jobs of the same module that should undo it.
    partners: tuple["Job", ...] = ()

    @property
    def regime_names(self) -> list[str]:
        return list(self.allotments or self.answered)

    @property
    def entry(self) -> Entry | None:
        return self.terms.entry if self.terms else None

    def regime(self, name: str) -> Regime:
        return next(regime for regime in regimes_of(self.setup) if regime.name == name)

    def role_of(self, name: str) -> Role:
        if self.answered:
            is_core = self.answered[name].regime.core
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
    # The regimes whose search didn't end, since the run was cut short.
    unfinished: frozenset[str] = frozenset()
    error: InternalError | None = None


@dataclass(frozen=True)
class Explanation:
    """The findings of one job, as yet without verdicts."""

    found: list[Found] = field(default_factory=list)
    of_the_trip: Finding | None = None
    notes: list[str] = field(default_factory=list)


def by_family(jobs: Iterable[Job]) -> dict[Hashable, list[Job]]:
    families: dict[Hashable, list[Job]] = {}
    for job in jobs:
        families.setdefault(job.family, []).append(job)
    return families
