"""A finding: what is wrong, how badly, where, at which line, and the cases that show it."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal, TypeAlias

import numpy as np
from msgspec import Meta, Struct
from msgspec.structs import replace

from ..basics.grades import Grade, conforms
from ..basics.precision import Array, Values
from ..basics.protocol import FAULT_KINDS
from ..basics.stored import compact
from ..basics.text import rough
from ..forms.conventions import Setup
from ..operations.cases import WILD, Cases
from ..operations.registry import OPERATIONS, is_of_the_rotation
from ..regimes.everyday import INTEGER_ARRAYS, RANDOM

# The reasons why a failure is advisory: it is told, and doesn't gate.
EXTENDED = "extended, so it doesn't gate"
NEWER = "newer than the baseline, so it doesn't gate"
UNSURE = "above the baseline on too few inputs to be called new, so it doesn't gate"
_GRAVEST_FIRST = ("wrong", "side-effect", "imprecise")

Verdict: TypeAlias = Literal["passed", "failed", "known", "fixed", "advisory", "skipped"]
WayGroup: TypeAlias = Literal[
    "stack",
    "axes",
    "broadcast",
    "layout",
    "integers",
    "kept-answer",
    "written-answer",
    "reused-input",
    "own-object",
    "aliased-output",
]
Dependence: TypeAlias = Literal["direction", "sign", "batch", "history", WayGroup]
Harm: TypeAlias = Literal["wrong", "imprecise", "side-effect"]
Cause: TypeAlias = Literal["series", "cancellation", "shortcut"]

# An error is told in degrees only if the angle accounts for this share of it. Otherwise it is in something else.
_ACCOUNTS_FOR = 0.5

# The regime in which a function is handed its numbers in other ways.
CALLS = "calls"
# The checks that are made outside the search. Their findings are told by their sentences alone.
OWN_WORDS = ("draw", "uniformity", "round-trip")

Ratio: TypeAlias = Annotated[float, Meta(ge=0)]
Matrix: TypeAlias = list[list[float]]

# A coordinate that is a difference is measured to about this many ε.
POSITION_ULPS = 8


class Comparison(Struct, frozen=True):
    """The two matrices that the first check compares, rounded to float64, and the entry where they differ most."""

    # Null where no value is right or wrong: at a huge θ, or for a derivative at the cut.
    expected: Matrix | None
    actual: Matrix | None
    entry: tuple[int, int]
    error: float | None
    # The error that makes a ratio of 1, for each check.
    units: dict[str, float]


class Handover(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One try of the regime `calls`, from which its lines of Python are written."""

    way: str
    # The inputs, which a stack goes round as often as it needs to, and the leading axes of each argument.
    rows: Annotated[Matrix, Meta(min_length=1)]
    shapes: list[Annotated[list[Annotated[int, Meta(ge=0, le=1 << 17)]], Meta(max_length=3)]]
    is_property: bool = False
    # It answers a stack with a tuple, which has an array for each component.
    by_component: bool = False
    # An optional parameter that it writes its answer to.
    output: Annotated[str, Meta(pattern=r"^[a-z]+$")] | None = None
    # For one that fails: the place in the flattened stack, and what one call at a time gives for that input.
    place: Annotated[int, Meta(ge=0)] = 0
    alone: list[float] = []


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
    handover: Handover | None = None

    @property
    def is_fault(self) -> bool:
        return self.check in FAULT_KINDS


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


class Window(Struct, frozen=True):
    """Failures were seen where low ≤ |quantity − centre| ≤ high."""

    quantity: str
    centre: float
    low: float
    high: float


class Reach(Struct, frozen=True):
    """Most fresh inputs in the window have an error above this one. It is null where they get no answer."""

    error: float | None
    window: Window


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
    # For one that gates: the command that prints a listing to replace the function, if there is such a listing.
    fix: str | None = None
    verdict: Verdict = "failed"
    reason: str = ""

    @property
    def rank(self) -> tuple[object, ...]:
        """Sorts what fails the gate first, then by harm, by how often users meet it, and by error."""
        if self.harm:
            harm = _GRAVEST_FIRST.index(self.harm)
            size = self.error
        else:  # from a release that measured no harm
            harm = "FCBA".index(self.grade)
            size = self.worst.ratio
        if size is None:
            size = math.inf
        kind = not self.core, self.verdict != "failed", conforms(self.grade), bool(self.documented)
        return *kind, harm, not self.everyday, not (self.everyday and RANDOM in self.regimes), -size, self.text

    @property
    def shown(self) -> Case:
        """The case that is printed under it."""
        return self.example or self.worst


def degrees_text(angle: float) -> str:
    return f"{rough(math.degrees(angle))}°"


def size_text(finding: Finding) -> str:
    """Returns its size: in degrees for a wrong rotation, and otherwise the error itself.

    Empty where there is no answer.
    """
    if finding.error is None:
        return ""
    is_turned = finding.harm == "wrong" and is_of_the_rotation(finding.check)
    if is_turned and finding.angle and finding.angle >= _ACCOUNTS_FOR * min(finding.error, 1):
        return degrees_text(finding.angle)
    # Larger answers are cut to this before they are measured.
    return f"{rough(WILD)} or more" if finding.error >= WILD else rough(finding.error)


def position(cases: Cases, quantity: str, centre: float) -> Array:
    with np.errstate(all="ignore"):
        coordinate = OPERATIONS[cases.setup.operation].coordinate(cases.setup, quantity)
        return np.asarray(np.abs(coordinate.measure(cases) - centre))


def resolution(setup: Setup, quantity: str, centre: float) -> float:
    """How near to its centre a position can't be told from it."""
    coordinate = OPERATIONS[setup.operation].coordinate(setup, quantity)
    exact = coordinate.discrete or (coordinate.scales and not centre)
    return 0.0 if exact else POSITION_ULPS * setup.precision.epsilon * max(1.0, centre)


def inside(cases: Cases, extent: Iterable[Window]) -> Array:
    found = np.ones(len(cases), dtype=bool)
    for window in extent:
        x = position(cases, window.quantity, window.centre)
        slack = (
            resolution(cases.setup, window.quantity, window.centre) + POSITION_ULPS * cases.setup.precision.epsilon * x
        )
        found &= (x >= window.low - slack) & (x - slack <= window.high)
    return found


def lies_in(case: Case, setup: Setup, extent: Iterable[Window]) -> bool:
    cases = OPERATIONS[setup.operation].cases(setup, np.array([case.arguments]))
    return bool(inside(cases, extent)[0])


def combined(findings: Iterable[Finding], setup: Setup) -> list[Finding]:
    """The worst first, each once, and without the extended ones that only continue a core one."""
    unique: dict[str, Finding] = {}
    for finding in sorted(findings, key=lambda finding: finding.rank):
        if finding.verdict == "advisory" and any(_continues(finding, other) for other in unique.values()):
            continue
        # Against a baseline of format 1, each shard judges a finding by its own regimes.
        story = compact(replace(finding, verdict="failed", reason=""))
        if story not in unique or finding.verdict == "failed":
            unique[story] = finding
    return list(unique.values())


def _continues(finding: Finding, other: Finding) -> bool:
    """Whether an extended finding does the same harm as a core one, at the same place or in one that is anywhere."""
    if finding.core or not other.core or other.place not in (None, finding.place):
        return False
    if other.worst.handover:
        return other.depends_on == ["integers"] and finding.regimes == [INTEGER_ARRAYS]
    if finding.worst.is_fault or other.worst.is_fault:
        return finding.check == other.check
    return conforms(finding.grade) or (not conforms(other.grade) and other.harm in ("wrong", finding.harm))
