"""A finding: what is wrong, how badly, where, and at which line."""

import math
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct

from ..basics.grades import Grade, conforms
from .case import Case

# The reasons why a failure is advisory: it is told, and doesn't gate.
EXTENDED = "extended, so it doesn't gate"
NEWER = "newer than the baseline, so it doesn't gate"
UNSURE = "above the baseline on too few inputs to be called new, so it doesn't gate"
_GRAVEST_FIRST = ("wrong", "side-effect", "imprecise")

Verdict: TypeAlias = Literal["passed", "failed", "known", "fixed", "advisory", "skipped"]
Dependence: TypeAlias = Literal["direction", "sign", "batch", "history"]
Harm: TypeAlias = Literal["wrong", "imprecise", "side-effect"]
Cause: TypeAlias = Literal["series", "cancellation", "shortcut"]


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
    verdict: Verdict = "failed"
    reason: str = ""

    @property
    def rank(self) -> tuple[object, ...]:
        """Sorts the worst first: by harm, then by whether an everyday input shows it, and then by error."""
        if self.harm:
            harm = _GRAVEST_FIRST.index(self.harm)
            size = self.error
        else:  # from a release that measured no harm
            harm = "FCBA".index(self.grade)
            size = self.worst.ratio
        if size is None:
            size = math.inf
        return not self.core, conforms(self.grade), bool(self.documented), harm, not self.everyday, -size, self.text

    @property
    def shown(self) -> Case:
        """The case that is printed under it."""
        return self.example or self.worst
