"""The report. Every format renders these objects, and the JSON schema is made from them."""

import math
from typing import Annotated, Literal, TypeAlias

import msgspec
import numpy as np
from msgspec import Meta, Struct

from ..basics.answers import FAULT_KINDS, FaultKind
from ..basics.grades import LIMIT, Gate, Grade, conforms, half_the_digits, worst_grade
from ..basics.precision import Dtype, Values
from ..basics.text import rough
from ..forms.conventions import Conventions, Setup
from ..operations.registry import OPERATIONS, regimes_of
from ..regimes import Regime

FORMAT = 1
# The checks that are made outside the search. Their findings are told by their sentences alone.
OWN_WORDS = ("draw", "uniformity", "round-trip")
NOT_GRADED = "not graded"
# The reasons why a failure is advisory: it is told, and doesn't gate.
EXTENDED = "extended, so it doesn't gate"
NEWER = "newer than the baseline, so it doesn't gate"
UNSURE = "above the baseline on too few inputs to be called new, so it doesn't gate"
_GRAVEST_FIRST = ("wrong", "side-effect", "imprecise")

Effort: TypeAlias = Literal["quick", "standard", "deep"]
Verdict: TypeAlias = Literal["passed", "failed", "known", "fixed", "advisory", "skipped"]
Dependence: TypeAlias = Literal["direction", "sign", "batch", "history"]
Harm: TypeAlias = Literal["wrong", "imprecise", "side-effect"]
Cause: TypeAlias = Literal["series", "cancellation", "shortcut"]
OperationName: TypeAlias = Annotated[str, Meta(extra_json_schema={"enum": list(OPERATIONS)})]
Ratio: TypeAlias = Annotated[float, Meta(ge=0)]
Matrix: TypeAlias = list[list[float]]


def check_operation(name: str, euler: str | None) -> None:
    """For a struct that is being read from a file."""
    if name not in OPERATIONS:
        raise ValueError(f"there is no operation {name!r}; a newer rotconform may know it")
    if euler not in OPERATIONS[name].choices.get("euler", [None]):
        raise ValueError(f"{name} has no Euler sequence {euler!r}")


def with_sequence(operation: str, euler: str | None) -> str:
    """The sequence is part of a result's identity."""
    return f"{operation} {euler}" if euler else operation


class Comparison(Struct, frozen=True):
    """The two matrices that the first check compares, rounded to float64, and the entry where they differ most."""

    # Null where no value is right or wrong: at a huge θ, or for a derivative at the cut.
    expected: Matrix | None
    actual: Matrix | None
    entry: tuple[int, int]
    error: float | None
    # The error that makes a ratio of 1, for each check.
    units: dict[str, float]


class Case(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One input. `check` names a check or a fault. A fault has no ratio, nor has a check that can't fail."""

    check: str
    ratio: Ratio | None
    # The value of each argument, one under the other, and the flat row of numbers that the target was given.
    input: Matrix
    arguments: list[float]
    batched: bool
    # The arguments of a second input, with which a batch shows the failure again.
    beside: list[float] | None = None
    # Or the length of a batch of its own copies that does.
    batch_length: Annotated[int, Meta(ge=1, le=4096)] | None = None
    # The arguments of the calls that must come first, in a fresh process.
    before: list[list[float]] | None = None
    answer: list[float | None] | None = None
    message: str = ""
    comparison: Comparison | None = None
    # For a finding's case: the regime whose rules it was judged by.
    regime: str | None = None

    @property
    def is_fault(self) -> bool:
        return self.check in FAULT_KINDS


class Window(Struct, frozen=True):
    """Failures were seen where low ≤ |quantity − centre| ≤ high."""

    quantity: str
    centre: float
    low: float
    high: float


class Diagnosis(Struct, frozen=True):
    text: str
    window: Window | None = None


class Reach(Struct, frozen=True):
    """Most fresh inputs in the window have an error above this one. It is null where they get no answer."""

    error: float | None
    window: Window


class Tried(Struct, frozen=True):
    """How one kind of everyday inputs fared: how many there were, how many were wrong, and the largest error."""

    cases: int
    wrong: int
    error: float | None


class Source(Struct, frozen=True, kw_only=True):
    """The line that a finding comes from, and the experiment that showed it."""

    # Relative to the project's root, or to the folder that the package is installed in.
    file: str
    line: Annotated[int, Meta(ge=1)]
    function: str
    # The expression, as the target's own text.
    code: str
    evidence: Literal["exception", "nan", "mutation", "branch", "bypass", "sign", "path", "rounding"]
    # For `rounding`: the line of the same file that computed the value which `code` takes, if it is another.
    origin: Annotated[int, Meta(ge=1)] | None = None


class Finding(Struct, frozen=True, kw_only=True):
    """One set of failing inputs with one story. Each claim in it was tested on fresh inputs."""

    check: str
    grade: Grade
    core: bool
    # What is wrong and where, and then what more is known of it.
    text: str
    detail: str = ""
    # Null in a report of a release that didn't measure it.
    harm: Harm | None = None
    # The largest. Null where there is no answer.
    error: float | None = None
    # The largest plane angle between the answer and the right one, at that case. Null where it is no rotation.
    angle: float | None = None
    # The name of the special set that it lies at.
    place: str | None = None
    # The names of conditions that all its cases meet, such as the sign of a quaternion. Its windows assume them.
    conditions: list[str] = []
    # From the largest errors down to the limit.
    reach: list[Reach] = []
    # The plainest input that does the same harm, and more of them where the failure depends on the direction.
    example: Case | None = None
    more_examples: list[Case] = []
    # Whether a random or a round input does the same harm.
    everyday: bool = False
    # Where the function's own documents exclude these inputs, or allow for this error: what they say.
    documented: str | None = None
    # Fresh inputs inside it fail, in any direction.
    window: Window | None = None
    # Where the error changes tenfold, in the coordinate of the extent's first window, along the worst input's axis.
    jump: float | None = None
    cause: Cause | None = None
    depends_on: list[Dependence] = []
    regimes: list[str]
    # The case with the largest ratio, and the one with the largest error, if that is another.
    worst: Case
    largest: Case | None = None
    simplest: Case
    # Every failing case that was seen lies in all of these. Unlike `window`, they promise nothing of other inputs.
    extent: list[Window]
    # For the plot: places along the extent's first window, and the level of the largest ratio at each.
    profile: list[tuple[float, int]] = []
    source: Source | None = None
    verdict: Verdict = "failed"
    reason: str = ""

    @property
    def rank(self) -> tuple[object, ...]:
        """Sorts the worst first: by harm, then by whether an everyday input shows it, and then by error."""
        size = self.error if self.harm else self.worst.ratio
        size = math.inf if size is None else size
        harm = _GRAVEST_FIRST.index(self.harm) if self.harm else "FCBA".index(self.grade)
        return not self.core, conforms(self.grade), bool(self.documented), harm, not self.everyday, -size, self.text

    @property
    def shown(self) -> Case:
        """The case that is printed under it."""
        return self.example or self.worst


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
    # Why there is no grade, if there is none.
    absence: Literal["outside", "missing", "not-run"] | None = None
    verdict: Verdict = "skipped"
    reason: str = ""

    @property
    def failure(self) -> Case | None:
        """The case that decides a grade below A."""
        return None if self.grade == "A" else self.strict if self.grade == "B" else self.worst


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
    """For a sampler: the statistic that is furthest from uniform, as the share of the draws in each bin."""

    statistic: str
    edges: list[float]
    measured: list[float]
    uniform: list[float]
    draws: int
    distance: float
    bound: float


class Result(Struct, frozen=True, kw_only=True):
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
    notes: list[str] = []
    # For a function that a scan found: the command that grades it alone.
    rerun: str | None = None
    findings: list[Finding] = []
    # For `random` and for `round` inputs.
    everyday: dict[str, Tried] = {}
    documented: list[Documented] = []
    distribution: Distribution | None = None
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
    def setup(self) -> Setup:
        return Setup(self.operation, self.dim, self.dtype, self.conventions)

    @property
    def key(self) -> tuple[str, str, int, str]:
        return self.target.name, with_sequence(self.operation, self.conventions.euler), self.dim, self.dtype

    @property
    def family(self) -> tuple[object, ...]:
        """What the results of one function's Euler sequences have in common."""
        return (self.target, self.operation, self.dtype) if self.search.shared_by > 1 else self.key

    @property
    def title(self) -> str:
        return f"{OPERATIONS[self.operation].title(self.setup)} · {self.dim}D · {self.dtype}"

    @property
    def gate(self) -> str:
        if self.max_ratio is None:
            return self.min_grade
        return f"--max-ratio {self.max_ratio:g}" + (" with the strict checks" if self.min_grade == "A" else "")

    @property
    def largest_ratio(self) -> float:
        """That meets the gate."""
        return self.max_ratio or (half_the_digits(self.setup.precision) if self.min_grade == "C" else LIMIT)

    @property
    def cases(self) -> int:
        return sum(regime.cases for regime in self.regimes)

    @property
    def passed(self) -> bool:
        return all(regime.verdict != "failed" for regime in self.regimes) and all(
            finding.verdict != "failed" for finding in self.findings
        )

    def planned_regimes(self) -> list[Regime]:
        """Those that its run tries. Only a Python function can be handed an array of integers."""
        chosen = [regime for regime in regimes_of(self.setup) if regime.name in (self.search.only or [regime.name])]
        return [regime for regime in chosen if regime.quality != "integer" or self.target.function]

    def with_regimes(self, regimes: list[RegimeResult], profile: dict[str, list[tuple[int, int]]]) -> "Result":
        """A core regime that is missing leaves the result without a grade, unless another already has an F."""
        core = [regime for regime in regimes if regime.core]
        # Looking again may find worse than any regime did. With --extended, a finding's worst case may be extended.
        found_again = [] if self.extended else [finding.grade for finding in self.findings if finding.core]
        grade = worst_grade([*(regime.grade for regime in core), *found_again]) if core else None
        if grade != "F" and any(regime.absence in ("missing", "not-run") for regime in core):
            grade = None
        everyday = {regime.name: regime.tried for regime in regimes if regime.tried}
        return msgspec.structs.replace(self, regimes=regimes, profile=profile, grade=grade, everyday=everyday)


class Run(Struct, frozen=True, kw_only=True):
    """What it takes to repeat the run."""

    command: str
    versions: dict[str, str]
    platform: str
    baseline: str | None = None
    shard: tuple[int, int] | None = None


class Ungraded(Struct, frozen=True):
    """A function of a scanned module that speaks of rotations, and has no result."""

    function: str
    reason: str
    # It may be faulty for all that is known, so the gate isn't met.
    gates: bool = False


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
            *((NOT_GRADED, f"{one.function} {one.reason}") for one in self.ungraded if one.gates),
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
    def is_a_card(self) -> bool:
        """Whether it is of a whole module."""
        return any(result.target.module for result in self.results)

    @property
    def grade(self) -> Grade | None:
        """The worst grade of the results. None if one is incomplete and none has an F."""
        worst = worst_grade(result.grade for result in self.results)
        incomplete = any(result.grade is None and any(r.core for r in result.regimes) for result in self.results)
        return None if (incomplete or self.partial) and worst != "F" else worst


def ratio_text(regime: RegimeResult) -> str:
    """The worst gating ratio, or the fault."""
    if regime.worst is None:
        return ""
    if regime.worst.ratio is None:
        return regime.worst.check if regime.worst.is_fault else "n/a"
    return rough(round(regime.worst.ratio, 2))


def values_of(input: Matrix, setup: Setup) -> Values | None:
    """A case's `input` as a block of one case. None if it isn't of this setup."""
    shapes = [value.shape for value in OPERATIONS[setup.operation].ordinary(setup, np.ones(1))]
    rows = [row for shape in shapes for row in np.atleast_2d(np.empty(shape[1:]))]
    if list(map(len, input)) != list(map(len, rows)):
        return None
    numbers = np.split(
        np.concatenate(input, dtype=float), np.cumsum([math.prod(shape) for shape in shapes[:-1]], dtype=int)
    )
    return tuple(part.reshape(shape) for part, shape in zip(numbers, shapes, strict=True))
