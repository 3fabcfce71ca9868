"""Whether a regime meets the gate: by itself, or against a baseline of format 1, which records regimes."""

import hypothesis
import numpy as np
from msgspec.structs import replace

from ..basics.grades import LIMIT, meets, no_digits
from ..basics.text import rough
from ..operations.registry import OPERATIONS, regimes_of
from ..results.model import Case, RegimeResult, Result, Verdict, Window
from .known import Entry, KnownRegime

# Another search, or another machine, may find a ratio this many times as large for the same code.
WOBBLE = 4.0

_GENERATORS = f"hypothesis {hypothesis.__version__}, edition 2"


def largest_ratio(regime: RegimeResult, checks: tuple[str, ...]) -> float | None:
    return max((ratio for check in checks if (ratio := regime.ratios.get(check)) is not None), default=None)


def gated_ratio(regime: RegimeResult, result: Result) -> float:
    """The largest, over the checks that the gate looks at."""
    operation = OPERATIONS[result.operation]
    return largest_ratio(regime, operation.checks if result.min_grade == "A" else operation.gating) or 0.0


def judged(regime: RegimeResult, result: Result, entry: Entry | None) -> RegimeResult:
    verdict, reason = _verdict(regime, result, entry)
    return replace(regime, verdict=verdict, reason=reason)


def known_to_pass(known: KnownRegime, result: Result) -> bool:
    if result.max_ratio is None:
        return meets(known.grade, result.min_grade)
    ratios = [known.ratio, known.strict] if result.min_grade == "A" else [known.ratio]
    return not known.faults and all((ratio or 0.0) <= result.max_ratio for ratio in ratios)


def is_known(regime: RegimeResult, known: KnownRegime | None, result: Result, *, strict: bool) -> bool:
    return known is not None and not _worsening(regime, [known], result, strict=strict)


def below_the_gate(result: Result) -> str:
    return f"below {result.min_grade}" if result.max_ratio is None else f"beyond {result.gate}"


def _verdict(regime: RegimeResult, result: Result, entry: Entry | None) -> tuple[Verdict, str]:
    gated, known = regime.core or result.extended, entry.regime(regime.name) if entry else None
    if regime.absence == "outside":
        return "skipped", "outside --max-angle" if result.conventions.max_angle else "its route fails on every case"
    if regime.absence:
        reason = "missing: no row is of this regime" if regime.absence == "missing" else "not run, because it hangs"
        return "failed" if gated else "skipped", reason
    if not regime.faults and gated_ratio(regime, result) <= result.largest_ratio:
        if known and not known_to_pass(known, result):
            return "fixed", f"was {known.grade} in the baseline"
        return "passed", ""
    if not gated:
        return "advisory", "extended, so it doesn't gate"
    if entry is None:
        return "failed", below_the_gate(result)
    strict = result.min_grade == "A"
    worsening = _worsening(regime, [known], result, strict=strict) if known else "not in the baseline"
    if not worsening:
        return "known", "in the baseline"
    # A regime that is newer than the baseline meets the old faults too.
    regimes = {one.name: one for one in regimes_of(result.setup)}
    if (
        known is None
        and regime.name in regimes
        and entry.findings is None
        and regimes[regime.name].edition > entry.edition
    ):
        gating = [old for old in entry.regimes if old.name in regimes and (regimes[old.name].core or result.extended)]
        if gating and not _worsening(regime, gating, result, strict=strict):
            return "known", "newer than the baseline, and no worse than its failures"
    # Another search may stumble on a known fault from a regime that missed it before, or come nearer to its peak.
    search = f"seed {result.search.seed}, {result.search.cases} cases, {result.search.effort}, {_GENERATORS}"
    if entry.search != search and regime.failure:
        covering = [other for other in entry.regimes if other.window and _covers(other.window, regime.failure, result)]
        if covering and not _worsening(regime, covering + ([known] if known else []), result, strict=strict):
            return "known", f"within the baseline's failure in {covering[0].name}"
    return "failed", f"regression: {worsening}"


def _worsening(regime: RegimeResult, known: list[KnownRegime], result: Result, *, strict: bool) -> str:
    if new := [kind for kind in regime.faults if not any(kind in other.faults for other in known)]:
        return f"a new fault ({', '.join(new)})"
    operation = OPERATIONS[result.operation]
    levels = [(operation.gating, [other.ratio for other in known])]
    levels += [(operation.strict, [other.strict for other in known])] * strict
    for checks, before in levels:
        now, then = largest_ratio(regime, checks) or 0.0, max(ratio or 0.0 for ratio in before)
        if now > (result.max_ratio or LIMIT) and min(now, no_digits(result.setup.precision)) > WOBBLE * then:
            return f"the ratio went from {rough(then)} to {rough(now)}"
    return ""


def _covers(window: Window, case: Case, result: Result) -> bool:
    with np.errstate(all="ignore"):
        found = OPERATIONS[result.operation].cases(result.setup, np.array([case.arguments])).quantities
    if window.quantity not in found:
        return False
    position = abs(float(found[window.quantity][0]) - window.centre)
    # An edge moves somewhat with the direction, and is itself measured in floating point.
    slack = 8 * result.setup.precision.epsilon * (window.quantity != "theta" or window.centre > 0) * (1 + window.centre)
    margin = min(1.0, window.high / window.low - 1) if window.low else 1.0
    return window.low / (1 + margin) - slack <= position <= window.high * (1 + margin) + slack
