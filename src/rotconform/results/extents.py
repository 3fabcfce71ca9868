"""Whether cases lie in windows, and whether two findings are one."""

import contextlib
import sys
from collections.abc import Iterable

import numpy as np
from msgspec.structs import replace

from ..basics.grades import conforms
from ..basics.precision import Array
from ..basics.stored import compact
from ..forms.conventions import Setup
from ..operations.cases import Cases
from ..operations.registry import OPERATIONS
from .model import Case, Finding, Window

# A coordinate that is a difference is measured to about this many ε.
_ROUNDING = 8
# Two findings from different searches may be one if their windows are within this factor.
_SAME_WITHIN = 1.1


def position(cases: Cases, quantity: str, centre: float) -> Array:
    with np.errstate(all="ignore"):
        coordinate = OPERATIONS[cases.setup.operation].coordinate(cases.setup, quantity)
        return np.asarray(np.abs(coordinate.measure(cases) - centre))


def resolution(setup: Setup, quantity: str, centre: float) -> float:
    """How near to its centre a position can't be told from it."""
    coordinate = OPERATIONS[setup.operation].coordinate(setup, quantity)
    exact = coordinate.discrete or (coordinate.scales and not centre)
    return 0.0 if exact else _ROUNDING * setup.precision.epsilon * max(1.0, centre)


def inside(cases: Cases, extent: Iterable[Window]) -> Array:
    found = np.ones(len(cases), dtype=bool)
    for window in extent:
        x = position(cases, window.quantity, window.centre)
        slack = resolution(cases.setup, window.quantity, window.centre) + _ROUNDING * cases.setup.precision.epsilon * x
        found &= (x >= window.low - slack) & (x - slack <= window.high)
    return found


def widened(window: Window, factor: float, *, of_its_width: bool = True) -> Window:
    """By a factor at each end. A narrow window grows by that much of its own width, if `of_its_width`."""
    if of_its_width and window.low:
        factor = 1 + (factor - 1) * min(1.0, window.high / window.low - 1)
    return replace(window, low=window.low / factor, high=min(window.high * factor, sys.float_info.max))


def lies_in(case: Case, setup: Setup, extent: Iterable[Window]) -> bool:
    cases = OPERATIONS[setup.operation].cases(setup, np.array([case.arguments]))
    return bool(inside(cases, extent)[0])


def are_one(first: Finding, first_setup: Setup, second: Finding, second_setup: Setup) -> bool:
    """Whether the two are of one level, and either has a case in the other's extent, or their extents overlap."""
    if conforms(first.grade) != conforms(second.grade):
        return False
    pairs = list(zip(first.extent, second.extent, strict=False))
    alike = len(first.extent) == len(second.extent) and all(
        (a.quantity, a.centre) == (b.quantity, b.centre) for a, b in pairs
    )
    if alike and all(max(a.low, b.low) <= min(a.high, b.high) for a, b in pairs):
        return True
    for finding, setup, other in ((first, first_setup, second), (second, second_setup, first)):
        with contextlib.suppress(ValueError):  # a coordinate of one form, which the other lacks
            extent = [widened(window, _SAME_WITHIN) for window in other.extent]
            if any(lies_in(case, setup, extent) for case in (finding.worst, finding.simplest)):
                return True
    return False


def combined(findings: Iterable[Finding], setup: Setup) -> list[Finding]:
    """The worst first, each once, and without the extended ones that only continue a core one."""
    unique: dict[str, Finding] = {}
    for finding in sorted(findings, key=lambda finding: finding.rank):
        core = (other for other in unique.values() if other.core and other.worst.is_fault >= finding.worst.is_fault)
        if finding.verdict != "advisory" or not any(are_one(finding, setup, other, setup) for other in core):
            # Against a baseline of format 1, each shard judges a finding by its own regimes.
            story = compact(replace(finding, verdict="failed", reason=""))
            if story not in unique or finding.verdict == "failed" != unique[story].verdict:
                unique[story] = finding
    return list(unique.values())
