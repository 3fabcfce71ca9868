"""Decides whether a regime passes: by its grade, or against a baseline."""

import numpy as np
from msgspec.structs import replace

from ..conventions import Setup
from ..geometry import quantities
from ..grades import LIMIT, meets
from ..operations import OPERATIONS
from ..reports.model import Case, RegimeResult, Result, Verdict, Window
from ..text import rough
from .baseline import Entry, KnownRegime, largest_ratio, search_label

WOBBLE = 4.0


def judged(regime: RegimeResult, result: Result, entry: Entry | None) -> RegimeResult:
    verdict, reason = _verdict(regime, result, entry)
    return replace(regime, verdict=verdict, reason=reason)


def is_known(regime: RegimeResult, known: KnownRegime | None, setup: Setup, *, strict: bool) -> bool:
    return known is not None and not _worsening(regime, [known], setup, strict=strict)


def _verdict(regime: RegimeResult, result: Result, entry: Entry | None) -> tuple[Verdict, str]:
    gated, known = regime.core or result.extended, entry.regime(regime.name) if entry else None
    if regime.absence == "outside":
        return "skipped", "outside --max-angle"
    if regime.absence:
        reason = "missing: no row is of this regime" if regime.absence == "missing" else "not run, because it hangs"
        return "failed" if gated else "skipped", reason
    if meets(regime.grade, result.min_grade):
        if known and not meets(known.grade, result.min_grade):
            return "fixed", f"was {known.grade} in the baseline"
        return "passed", ""
    if not gated:
        return "advisory", "extended, so it doesn't gate"
    if entry is None:
        return "failed", f"below {result.min_grade}"
    strict = result.min_grade == "A"
    worsening = _worsening(regime, [known], result.setup, strict=strict) if known else "not in the baseline"
    if not worsening:
        return "known", "in the baseline"
    # Another search may stumble on a known fault from a regime that missed it before, or come nearer to its peak.
    if entry.search != search_label(result) and regime.failure:
        covering = [other for other in entry.regimes if other.window and _covers(other.window, regime.failure, result)]
        if covering and not _worsening(regime, covering + ([known] if known else []), result.setup, strict=strict):
            return "known", f"within the baseline's failure in {covering[0].name}"
    return "failed", f"regression: {worsening}"


def _worsening(regime: RegimeResult, known: list[KnownRegime], setup: Setup, *, strict: bool) -> str:
    if new := [kind for kind in regime.faults if not any(kind in other.faults for other in known)]:
        return f"a new fault ({', '.join(new)})"
    operation = OPERATIONS[setup.operation]
    levels = [(operation.gating, [other.ratio for other in known])]
    levels += [(operation.strict, [other.strict for other in known])] * strict
    for checks, before in levels:
        now, then = largest_ratio(regime, checks) or 0.0, max(ratio or 0.0 for ratio in before)
        # Once no digit is right, one wrong answer is no worse than another.
        if now > LIMIT and min(now, 0.1 / setup.precision.epsilon) > WOBBLE * then:
            return f"the ratio went from {rough(then)} to {rough(now)}"
    return ""


def _covers(window: Window, case: Case, result: Result) -> bool:
    with np.errstate(all="ignore"):
        found = quantities(OPERATIONS[result.operation].angles(np.array([case.input])))
    if window.quantity not in found:
        return False
    position = abs(float(found[window.quantity][0]) - window.centre)
    # An edge moves somewhat with the direction, and is itself measured in floating point.
    slack = 8 * result.setup.precision.epsilon * (window.quantity != "theta" or window.centre > 0) * (1 + window.centre)
    margin = min(1.0, window.high / window.low - 1) if window.low else 1.0
    return window.low / (1 + margin) - slack <= position <= window.high * (1 + margin) + slack
