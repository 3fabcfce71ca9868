"""Gives each finding its verdict, and each regime the verdict of the findings that account for it.

A baseline is held against a finding's failing cases, not against its story, which another search may tell otherwise.
"""

import contextlib
import math
from collections.abc import Mapping, Sequence

import numpy as np
from msgspec.structs import replace

from ..basics.grades import LIMIT, conforms, meets, no_digits
from ..basics.precision import Array
from ..basics.stored import compact
from ..basics.text import rough
from ..findings.found import Found
from ..operations.registry import OPERATIONS
from ..results.extents import combined, inside, lies_in, widened
from ..results.model import Diagnosis, Finding, RegimeResult, Result, Verdict
from .by_regime import WOBBLE, below_the_gate, gated_ratio, judged, known_to_pass
from .known import Entry, KnownFinding, known_finding, written_as


def with_verdicts(
    result: Result, regimes: Sequence[RegimeResult], found: Sequence[Found], entry: Entry | None
) -> Result:
    """`found` may be of more regimes than these."""
    recorded = entry if entry is None or entry.findings is None or entry.regimes else None
    alone = {regime.name: judged(regime, result, recorded) for regime in regimes}
    findings = [_judged(one, result, entry, alone) for one in found]
    pairs = list(zip(found, findings, strict=True))
    told = [
        _regime(regime, result, entry, [pair for pair in pairs if regime.name in pair[0].explains])
        for regime in alone.values()
    ]
    gone = [
        known.text
        for known in (entry.findings or [] if entry else [])
        if known.regime in (result.search.only or [known.regime])
        and not any(_in(known, one, result).any() for one in found)
    ]
    return replace(result, findings=combined(findings, result.setup), gone=gone).with_regimes(told, result.profile)


def entry_of_result(
    result: Result, regimes: Sequence[RegimeResult], found: Sequence[Found], earlier: Entry | None
) -> Entry:
    """What to record. A finding that is as it was keeps its line, so that an update changes only what has changed."""
    only, before = result.search.only, (earlier.findings or []) if earlier else []
    rewritten = earlier is not None and earlier.written_as != written_as(result.setup)
    findings = [known for known in before if only and known.regime not in only]
    for one in found:
        if one.finding.core or result.extended:
            new = known_finding(one)
            same = (known for known in before if not rewritten and _is_unchanged(known, new, one, result))
            findings.append(next(same, new))
    near = {
        name: ratio for name, ratio in (earlier.near_the_limit if earlier else {}).items() if only and name not in only
    }
    near |= {
        regime.name: float(f"{ratio:.2g}") for regime in regimes if (ratio := _near_the_limit(regime, result, findings))
    }
    return Entry(
        target=result.target.name,
        operation=result.operation,
        euler=result.conventions.euler,
        dim=result.dim,
        dtype=result.dtype,
        regimes=[known for known in earlier.regimes if known.name not in only] if earlier and only else [],
        written_as=written_as(result.setup),
        near_the_limit=dict(sorted(near.items())),
        findings=sorted({compact(known): known for known in findings}.values(), key=_place),
    )


def excuses_anything(entry: Entry | None, result: Result) -> bool:
    if entry is None:
        return False
    failing = (known for known in entry.findings or [] if not meets(known.grade, result.min_grade) or result.max_ratio)
    return any(failing) or any(not known_to_pass(known, result) for known in entry.regimes)


def _place(known: KnownFinding) -> tuple[object, ...]:
    return conforms(known.grade), [(w.quantity, w.centre, w.low, w.high) for w in known.within], known.check


def _judged(found: Found, result: Result, entry: Entry | None, regimes: Mapping[str, RegimeResult]) -> Finding:
    verdict, reason = _verdict(found, result, entry)
    if verdict == "failed" and entry and entry.regimes:
        # Format 1 knows regimes, and gates by them alone.
        own = [regimes[name] for name in found.finding.regimes if name in regimes]
        failed = next((regime for regime in own if regime.verdict == "failed"), None)
        verdict, reason = (
            ("failed", failed.reason if entry.findings is None else reason) if failed else ("known", "in the baseline")
        )
    return replace(found.finding, verdict=verdict, reason=reason)


def _verdict(found: Found, result: Result, entry: Entry | None) -> tuple[Verdict, str]:
    finding = found.finding
    ratio = math.inf if finding.worst.ratio is None else finding.worst.ratio
    if not (finding.core or result.extended):
        return "advisory", "extended, so it doesn't gate"
    if (found.level and result.min_grade != "A") or ratio <= result.largest_ratio:
        return "passed", ""
    if entry is None or entry.findings is None:
        return "failed", below_the_gate(result)
    severity = found.cases.severities[:, found.level]
    unexcused, own = severity > result.largest_ratio, []
    for known in entry.findings:
        here = _in(known, found, result)
        unexcused &= ~(here & _no_worse(known, found, result))
        if here.any():
            own.append(known)
    # Noise strays a little past a soft edge, and over the limit where it came near it before.
    if any(not known.sharp for known in own):
        unexcused &= severity > WOBBLE * max(LIMIT, result.largest_ratio)
    unexcused &= severity > WOBBLE * max((entry.near_the_limit.get(name, 0.0) for name in finding.regimes), default=0.0)
    if not unexcused.any():
        return "known", "in the baseline"
    if not own:
        return "failed", "new"
    outside = unexcused & ~np.any([_in(known, found, result) for known in own], axis=0)
    if outside.any():
        return "failed", f"wider than in the baseline, where it {own[0].text}"
    if new_kinds := sorted(set(found.cases.kinds[unexcused]) - {""}):
        return "failed", f"worse than in the baseline: a new fault ({', '.join(new_kinds)})"
    then = max(known.ratio for known in own)
    return (
        "failed",
        f"worse than in the baseline: the ratio went from {rough(then)} to {rough(float(severity[unexcused].max()))}",
    )


def _in(known: KnownFinding, found: Found, result: Result) -> Array:
    """Which of the cases lie where a known finding of their own level, or a graver one, is."""
    count = len(found.cases)
    if conforms(known.grade) and not found.level:
        return np.zeros(count, dtype=bool)
    if "history" in known.depends_on and "history" in found.finding.depends_on:
        return np.ones(count, dtype=bool)
    try:
        return inside(OPERATIONS[result.operation].cases(result.setup, found.cases.rows), known.within)
    except ValueError:  # a coordinate of a form that the target no longer takes
        return np.zeros(count, dtype=bool)


def _no_worse(known: KnownFinding, found: Found, result: Result) -> Array:
    if found.level and not conforms(known.grade):
        return np.ones(len(found.cases), dtype=bool)
    kinds, severity = (
        found.cases.kinds,
        np.minimum(found.cases.severities[:, found.level], no_digits(result.setup.precision)),
    )
    return np.where(kinds == "", severity <= WOBBLE * known.ratio, np.isin(kinds, known.faults))


def _is_unchanged(known: KnownFinding, new: KnownFinding, found: Found, result: Result) -> bool:
    if (known.grade, known.faults, len(known.within)) != (new.grade, new.faults, len(new.within)):
        return False
    as_wide = all(
        (then.quantity, then.centre) == (now.quantity, now.centre)
        and then.low >= (wide := widened(now, 2.0)).low
        and then.high <= wide.high
        for then, now in zip(known.within, new.within, strict=True)
    )
    as_bad = known.ratio <= 2 * new.ratio and new.ratio <= 2 * known.ratio
    return as_wide and as_bad and bool(_in(known, found, result).all())


def _near_the_limit(regime: RegimeResult, result: Result, findings: Sequence[KnownFinding]) -> float | None:
    """A regime's ratio, if it is so near the gate that another search may cross it, and is no finding's doing."""
    ratio = gated_ratio(regime, result)
    if (
        not (regime.core or result.extended)
        or regime.worst is None
        or ratio * WOBBLE <= result.largest_ratio
        or ratio > LIMIT
    ):
        return None
    for known in findings:
        with contextlib.suppress(ValueError):
            if not conforms(known.grade) and lies_in(
                regime.worst, result.setup, [widened(w, WOBBLE**2) for w in known.within]
            ):
                return None
    return ratio


def _regime(
    regime: RegimeResult, result: Result, entry: Entry | None, own: Sequence[tuple[Found, Finding]]
) -> RegimeResult:
    if regime.failure:
        arguments = regime.failure.arguments
        holders = [finding for found, finding in own if (found.cases.rows == arguments).all(axis=1).any()]
        if finding := next(
            iter(holders or sorted((finding for _, finding in own), key=lambda finding: finding.rank)), None
        ):
            regime = replace(
                regime, diagnosis=Diagnosis(f"{finding.text}. {finding.detail}".rstrip(". "), finding.window)
            )
    if regime.verdict != "failed" or regime.absence or entry is None or entry.findings is None:
        return regime
    verdicts = {finding.verdict: finding.reason for _, finding in own}
    if "failed" in verdicts:
        return replace(regime, reason=f"regression: {verdicts['failed']}")
    near = not regime.faults and gated_ratio(regime, result) <= WOBBLE * entry.near_the_limit.get(regime.name, 0.0)
    return replace(regime, verdict="known", reason="in the baseline") if "known" in verdicts or near else regime
