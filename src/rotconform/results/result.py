"""A result: one setup of one target, with the grade of each of its regimes."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct

from ..basics.grades import Gate, Grade, worst_grade
from ..basics.precision import Dtype
from ..basics.protocol import FaultKind
from ..basics.text import rough
from ..forms.conventions import Conventions, Setup
from ..operations.registry import OPERATIONS, regimes_of
from ..oracles._sequences import SEQUENCES
from ..regimes import Regime
from .finding import Case, Finding, Ratio, Verdict, Window

# A row of a table that is this close to a special place tries it.
TRIES_WITHIN = 1e-3

Effort: TypeAlias = Literal["quick", "standard", "deep"]
OperationName: TypeAlias = Annotated[str, Meta(extra_json_schema={"enum": list(OPERATIONS)})]


def check_operation(name: str, euler: str | None) -> None:
    """Raises ValueError for an unknown operation or sequence, in a struct that is being read from a file."""
    if name not in OPERATIONS:
        raise ValueError(f"there is no operation {name!r}; a newer rotconform may know it")
    of_poses = SEQUENCES if "pose" in OPERATIONS[name].uses else ()
    if euler not in OPERATIONS[name].choices.get("euler", [None, *of_poses]):
        raise ValueError(f"{name} has no Euler sequence {euler!r}")


def with_variant(operation: str, euler: str | None, form: str) -> str:
    """The Euler sequence, and a further form of input, are part of a result's identity."""
    return " ".join(filter(None, [operation, euler, form and f"of {form}"]))


class Diagnosis(Struct, frozen=True):
    text: str
    window: Window | None = None


class Tried(Struct, frozen=True):
    """How one kind of everyday inputs fared: how many there were, how many were wrong, and the largest error."""

    cases: int
    wrong: int
    error: float | None


class RegimeResult(Struct, frozen=True, kw_only=True):
    """`worst` has the worst gating check, and `strict` the worst strict one where that costs the A."""

    name: str
    core: bool
    grade: Grade | None
    cases: int
    worst: Case | None
    failures: int = 0
    # The largest finite ratio of each check. Null where the check could not have failed.
    ratios: dict[str, Ratio | None] = {}
    faults: list[FaultKind] = []
    strict: Case | None = None
    simplest: Case | None = None
    diagnosis: Diagnosis | None = None
    # For a regime of everyday inputs.
    tried: Tried | None = None
    # For the regime `calls`: the ways of calling that got an answer.
    ways: list[str] = []
    # Why there is no grade, if there is none.
    absence: Literal["outside", "missing", "not-run"] | None = None
    verdict: Verdict = "skipped"
    reason: str = ""

    @property
    def failure(self) -> Case | None:
        """The case that decides a grade below A."""
        if self.grade == "A":
            return None
        return self.strict if self.grade == "B" else self.worst


def ratio_text(regime: RegimeResult) -> str:
    """The worst gating ratio, or the fault."""
    if regime.worst is None:
        return ""
    if regime.worst.ratio is None:
        return regime.worst.check if regime.worst.is_fault else "n/a"
    return rough(round(regime.worst.ratio, 2))


class Subject(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What was graded: a function, a command, or a file of answers."""

    name: str
    function: str | None = None
    command: str | None = None
    answers: str | None = None
    # Where it runs, if not in the current folder.
    folder: str | None = None
    # The module in which a scan found it.
    module: str | None = None
    library: str = ""
    version: str = ""

    @property
    def is_adapter(self) -> bool:
        """Whether its function is one of the catalog's own, which users can't be expected to import."""
        return (self.function or "").partition(":")[0].startswith("rotconform.catalog.")


class Search(Struct, frozen=True, kw_only=True):
    seed: int
    cases: int
    effort: Effort
    timeout: float
    # The regimes that the run was narrowed to, if it was.
    only: tuple[str, ...] = ()
    # How many Euler sequences share one run's cases. `cases` is this one's share.
    shared_by: int = 1


class Documented(Struct, frozen=True):
    """A limit that the function's own documents state: at a place or anywhere, for any error or up to one."""

    place: str | None
    error: float | None
    where: str


class Distribution(Struct, frozen=True):
    """A sampler's statistic that is furthest from uniform, as the share of the draws in each bin."""

    statistic: str
    edges: list[float]
    measured: list[float]
    uniform: list[float]
    draws: int
    distance: float
    bound: float


class CheckedRows(Struct, frozen=True, kw_only=True):
    """What became of a table of the user's own."""

    rows: int
    right: int
    # The largest of the right rows.
    error: float
    # The first hundred, by the number of their line, or of their row in a file that has no lines.
    wrong: list[int]
    counted_in: Literal["line", "row"]
    # Words for each special place that no row is near.
    lacking: list[str]


class Spec:
    """What is graded, how hard it is searched, and its gate: all that a job and its result have in common.

    Each of those declares these fields itself, since the order of a result's fields is that of a stored report.
    """

    __slots__ = ()

    operation: str
    dim: int
    dtype: Dtype
    target: Subject
    conventions: Conventions
    search: Search
    min_grade: Gate
    max_ratio: float | None
    extended: bool
    form: str

    @property
    def setup(self) -> Setup:
        return Setup(self.operation, self.dim, self.dtype, self.conventions)

    @property
    def limit(self) -> float:
        return self.setup.limit

    @property
    def key(self) -> tuple[str, str, int, str]:
        return self.target.name, with_variant(self.operation, self.conventions.euler, self.form), self.dim, self.dtype

    @property
    def group(self) -> tuple[str, str, int, str]:
        """What the results of one function's forms of input have in common."""
        return self.target.name, self.operation, self.dim, self.dtype

    @property
    def family(self) -> tuple[object, ...]:
        """What the results of one function's Euler sequences have in common."""
        return (self.target, self.operation, self.form, self.dtype) if self.search.shared_by > 1 else self.key

    @property
    def title(self) -> str:
        form = f" of {self.form}" if self.form else ""
        return f"{OPERATIONS[self.operation].title(self.setup)}{form} · {self.dim}D · {self.dtype}"

    @property
    def gate(self) -> str:
        if self.max_ratio is None:
            return self.min_grade
        return f"--max-ratio {self.max_ratio:g}" + (" with the strict checks" if self.min_grade == "A" else "")

    @property
    def largest_ratio(self) -> float:
        """The largest ratio that meets the gate."""
        return self.max_ratio or (self.setup.precision.half_the_digits if self.min_grade == "C" else self.setup.limit)

    @property
    def can_be_called_otherwise(self) -> bool:
        """True if it is a Python function of inputs, and its values are graded in 32 bits or more."""
        operation = OPERATIONS[self.operation]
        is_left_out = operation.is_random or operation.order or self.setup.precision.is_narrow
        return self.target.function is not None and not is_left_out

    def planned_regimes(self) -> list[Regime]:
        """Returns the regimes that its run tries. Only a Python function can be handed an array of integers."""
        chosen = [regime for regime in regimes_of(self.setup) if regime.name in (self.search.only or [regime.name])]
        return [regime for regime in chosen if regime.quality != "integer" or self.target.function]


class Result(Struct, Spec, frozen=True, kw_only=True):
    """One operation, dimension and dtype of one target. Its grade is the worst of its core regimes."""

    operation: OperationName
    dim: Annotated[int, Meta(ge=2, le=64)]
    dtype: Dtype
    grade: Grade | None = None
    target: Subject
    conventions: Conventions
    search: Search
    min_grade: Gate
    # If set, the gate is this ratio, for the checks that `min_grade` looks at.
    max_ratio: Ratio | None = None
    extended: bool
    # The form of its input, where the function takes several and this isn't the first.
    form: str = ""
    notes: list[str] = []
    # What excuses or limits its grade, each in a few words for its row.
    caveats: list[str] = []
    # For a function that a scan found: the command that grades it alone.
    rerun: str | None = None
    findings: list[Finding] = []
    # For `random` and for `round` inputs.
    everyday: dict[str, Tried] = {}
    documented: list[Documented] = []
    distribution: Distribution | None = None
    checked_rows: CheckedRows | None = None
    # In an earlier release's report: the search for findings spent its budget.
    unfinished: bool = False
    # What the baseline records, and is no longer there.
    gone: list[str] = []
    regimes: list[RegimeResult] = []
    # For each plot, pairs of a bin and about 10·log₁₀ of its largest ratio. 999 marks a fault.
    profile: dict[str, list[tuple[int, int]]] = {}

    def __post_init__(self) -> None:
        check_operation(self.operation, self.conventions.euler)

    @property
    def cases(self) -> int:
        return sum(regime.cases for regime in self.regimes)

    @property
    def passed(self) -> bool:
        """Whether it meets the gate. A shard also holds the findings of regimes that another shard reports."""
        return all(regime.verdict != "failed" for regime in self.regimes) and all(
            finding.verdict != "failed" for finding in self.findings
        )


def grade_of_regimes(regimes: Sequence[RegimeResult], others: Iterable[Grade | None] = ()) -> Grade | None:
    """Returns the worst grade of the core regimes and of `others`. A missing core regime leaves none, or an F."""
    core = [regime for regime in regimes if regime.core]
    if not core:
        return None
    grade = worst_grade([*(regime.grade for regime in core), *others])
    is_incomplete = any(regime.absence in ("missing", "not-run") for regime in core)
    return None if is_incomplete and grade != "F" else grade


def everyday_of(regimes: Sequence[RegimeResult]) -> dict[str, Tried]:
    return {regime.name: regime.tried for regime in regimes if regime.tried}
