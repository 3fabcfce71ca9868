"""Whether cases lie in windows, and which findings a report keeps."""

from collections.abc import Iterable

import numpy as np
from msgspec.structs import replace

from ..basics.grades import conforms
from ..basics.precision import Array
from ..basics.stored import compact
from ..forms.conventions import Setup
from ..operations.cases import Cases
from ..operations.registry import OPERATIONS
from .case import Case
from .finding import Finding, Window

# A coordinate that is a difference is measured to about this many ε.
POSITION_ULPS = 8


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
    if finding.worst.is_fault or other.worst.is_fault:
        return finding.check == other.check
    return conforms(finding.grade) or (not conforms(other.grade) and other.harm in ("wrong", finding.harm))
