"""Gives each regime its verdict from its cases, and each finding the verdict of the cases that it holds."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from msgspec.structs import replace

from ..basics.grades import meets, worst_grade
from ..basics.protocol import FATAL, FAULT_KINDS
from ..findings.found import Found
from ..operations.registry import OPERATIONS
from ..results.finding import CALLS, EXTENDED, NEWER, UNSURE, Finding, Verdict
from ..results.result import RegimeResult, Spec
from ..search.calls import TriedCalls, WayFailure
from ..search.failures import Searched
from .breaches import Breaches, Terms, breaches_of, count_of_fixed, evidence, knows_of_failures
from .ceilings import HALF_DECADES, positions, with_neighbours
from .entry import Entry, WorstInput
from .old_formats import is_still_there, known_to_pass
from .sightings import STRICT, Sightings, joined, largest_ratio, sighted, threshold_of

Ruling = tuple[Verdict, str]

_WITHOUT_AN_ANSWER = (*FATAL, "exception", "shape", "nan")
KNOWN: Ruling = ("known", "in the baseline")
_NEWER: Ruling = ("advisory", NEWER)
_GRAVEST_FIRST = ("failed", "known", "advisory", "passed")
_EDITION_OF_CALLS = 4


class Verdicts:
    """The verdicts on one job's regimes. `terms` is None where there is no baseline."""

    def __init__(self, spec: Spec, searched: Mapping[str, Searched], terms: Terms | None) -> None:
        self._spec = spec
        self._searched = searched
        self._terms = terms
        self._entry = terms.entry if terms else None
        failing = [name for name, one in searched.items() if is_gated(one.regime, spec)] if terms else []
        failing = [name for name in failing if not meets_the_gate(searched[name].regime, spec)]
        self._breaches = {name: breaches_of(searched[name], spec, self._entry) for name in failing}
        self._fixed_count = count_of_fixed([self._gating(name) for name in failing])
        # By regime: why its failures are worse than those of the baseline's entry.
        self.regressions = {name: reason for name in failing if (reason := self._regression(name))}
        self._rulings = {name: self._ruling(one.regime) for name, one in searched.items()}

    @property
    def has_newer_failures(self) -> bool:
        """True if a regime fails in a way that the baseline's release couldn't see."""
        return _NEWER in self._rulings.values()

    def regime(self, name: str) -> RegimeResult:
        verdict, reason = self._rulings[name]
        return replace(self._searched[name].regime, verdict=verdict, reason=reason)

    def finding(self, found: Found) -> Finding:
        """Returns the finding with its verdict. It fails only where one of its regimes does."""
        verdict, reason = self._ruling_on(found)
        if verdict == "failed" and all(self._rulings[name][0] != "failed" for name in set(found.cases.regimes)):
            verdict, reason = "passed", ""
        return replace(found.finding, verdict=verdict, reason=reason)

    def gone(self) -> list[str]:
        """What the baseline records, and no case shows any more."""
        if self._entry is None:
            return []
        spec = self._spec
        seen = joined([sighted(one, spec) for one in self._searched.values()], spec)
        failing = seen.only(seen.ratios > threshold_of(spec))
        gone = []
        for known in self._entry.worst_inputs(spec.setup):
            if known.regime not in (spec.search.only or [known.regime]) or self._was_cut_short(known.regime):
                continue
            if isinstance(known, WorstInput):
                gone += [] if _fails_near(known, failing, spec) else [known.remark]
            elif not is_still_there(known, failing, spec):
                gone.append(known.text)
        return gone

    def _was_cut_short(self, name: str) -> bool:
        """True if the regime didn't run, or a crash or a hang ended it."""
        regime = self._searched[name].regime if name in self._searched else None
        return regime is not None and (regime.absence == "not-run" or bool(set(regime.faults) & set(FATAL)))

    def _gating(self, name: str) -> Breaches:
        """Returns the breaches that the baseline's own release would have failed."""
        assert self._terms
        breaches = self._breaches[name]
        return breaches.only(breaches.seen.editions <= self._terms.edition_for(name))

    def _regression(self, name: str) -> str | None:
        gating = self._gating(name)
        return evidence(gating, self._fixed_count, self._entry, self._spec) if self._entry and len(gating) else None

    def _ruling(self, regime: RegimeResult) -> Ruling:
        if self._terms is None or regime.name not in self._breaches:
            return _ruling_alone(regime, self._spec, self._entry)
        if not len(self._breaches[regime.name]):
            return KNOWN if self._entry else _ruling_alone(regime, self._spec, None)
        if not len(self._gating(regime.name)):
            return _NEWER
        if self._entry is None:
            return "failed", _below_the_gate(self._spec)
        if reason := self.regressions.get(regime.name):
            return "failed", f"regression: {reason}"
        return "advisory", UNSURE

    def _ruling_on(self, found: Found) -> Ruling:
        """Returns "failed" if one of its cases fails, and otherwise "known" if one of them is."""
        spec = self._spec
        ratio = math.inf if found.finding.worst.ratio is None else found.finding.worst.ratio
        if not (found.finding.core or spec.extended):
            return "advisory", EXTENDED
        if (found.level and spec.min_grade != "A") or ratio <= spec.largest_ratio:
            return "passed", ""
        if self._terms is None:
            return "failed", _below_the_gate(spec)
        rulings = []
        for name in sorted(set(found.cases.regimes) & set(self._breaches)):
            own = {row.tobytes() for row in found.cases.rows[found.cases.regimes == name]}
            breaches = self._breaches[name].seen
            of_its_level = (breaches.symptoms == STRICT) == bool(found.level)
            breaching = own & {row.tobytes() for row in breaches.rows[of_its_level]}
            if breaching:
                rulings.append(self._rulings[name])
            if own - breaching and self._entry:
                rulings.append(KNOWN)
        for verdict in ("failed", "known", "advisory"):
            if ruling := next((ruling for ruling in rulings if ruling[0] == verdict), None):
                return ruling
        # It is beyond the gate only on inputs that were tried to explain it.
        if self._entry:
            return KNOWN
        return ("failed", _below_the_gate(spec)) if self._terms.edition else _NEWER


class CallVerdicts:
    """The verdicts on the regime `calls`, and on each way that fails. A baseline knows such a way by its mark."""

    def __init__(self, spec: Spec, tried: TriedCalls, terms: Terms | None) -> None:
        self._spec = spec
        self._tried = tried
        self._terms = terms
        self._known = terms.entry.ways if terms and terms.entry else None

    def regime(self) -> RegimeResult:
        if not self._tried.answered:
            reason = "not tried, since its usual calls aren't right, or no other way got an answer"
            return RegimeResult(
                name=CALLS, core=True, grade=None, cases=0, worst=None, absence="outside", reason=reason
            )
        failures = self._tried.failures
        checks = OPERATIONS[self._spec.operation].check_names
        gating = [one for one in failures if not one.way.is_strict]
        verdict, reason = self.ruling_on(failures)
        ratios: dict[str, float | None] = {name: self._tried.ratios.get(name) for name in checks}
        for case in (one.case for one in gating if one.case.ratio):
            ratios[case.check] = max(ratios[case.check] or 0.0, case.ratio or 0.0)
        return RegimeResult(
            name=CALLS,
            core=True,
            grade=worst_grade(["A", *(one.grade for one in failures)]),
            cases=self._tried.answered,
            worst=max(gating, key=lambda one: one.grade).case if gating else self._tried.passing,
            failures=len(gating),
            ratios=ratios,
            faults=[kind for kind in FAULT_KINDS if any(one.case.check == kind for one in gating)],
            ways=list(self._tried.ways),
            strict=failures[0].case if failures and not gating else None,
            verdict=verdict,
            reason=reason,
        )

    def ruling_on(self, failures: Sequence[WayFailure]) -> Ruling:
        """Returns the gravest ruling on any of them."""
        rulings = [self._ruling(failure) for failure in failures]
        return min(rulings, key=lambda ruling: _GRAVEST_FIRST.index(ruling[0]), default=("passed", ""))

    def _ruling(self, failure: WayFailure) -> Ruling:
        spec = self._spec
        ratio = math.inf if failure.case.ratio is None else failure.case.ratio
        if ratio <= spec.largest_ratio or (failure.way.is_strict and spec.min_grade != "A"):
            return "passed", ""
        if self._terms is None or (self._terms.entry is None and self._terms.edition >= _EDITION_OF_CALLS):
            return "failed", _below_the_gate(spec)
        if self._known is None:
            return _NEWER
        if failure.grade <= self._known.get(failure.mark, "A"):
            return KNOWN
        if not failure.is_drawn:
            return "failed", f"regression: the baseline has no {failure.grade} for the way of calling {failure.mark!r}"
        return "advisory", UNSURE


def judged_alone(regime: RegimeResult, spec: Spec) -> RegimeResult:
    """Returns the regime with the verdict that it has where there is no baseline."""
    verdict, reason = _ruling_alone(regime, spec, None)
    return replace(regime, verdict=verdict, reason=reason)


def is_gated(regime: RegimeResult, spec: Spec) -> bool:
    return not regime.absence and (regime.core or spec.extended)


def meets_the_gate(regime: RegimeResult, spec: Spec) -> bool:
    operation = OPERATIONS[spec.operation]
    checks: Collection[str] = operation.check_names if spec.min_grade == "A" else operation.gating
    return not regime.faults and largest_ratio(regime, list(checks)) <= spec.largest_ratio


def excuses_anything(entry: Entry | None, spec: Spec) -> bool:
    if entry is None:
        return False
    if any(spec.max_ratio or not meets(known.grade, spec.min_grade) for known in entry.findings or []):
        return True
    return knows_of_failures(entry, spec) or not all(known_to_pass(known, spec) for known in entry.regimes)


def _ruling_alone(regime: RegimeResult, spec: Spec, entry: Entry | None) -> Ruling:
    gates = regime.core or spec.extended
    if regime.absence == "outside":
        has_a_route = spec.conventions.build or spec.conventions.read
        cause = "its route fails on every case" if has_a_route else "none of its cases has a right answer"
        return "skipped", "outside --max-angle" if spec.conventions.max_angle else cause
    if regime.absence == "missing":
        return "failed" if gates else "skipped", regime.reason
    if regime.absence:
        # A reason of its own is a fault of ours, which the report tells apart from the target's.
        return ("failed", "not run, because it hangs") if gates and not regime.reason else ("skipped", regime.reason)
    if meets_the_gate(regime, spec):
        known = entry.regime(regime.name) if entry else None
        if known and not known_to_pass(known, spec):
            return "fixed", f"was {known.grade} in the baseline"
        return "passed", ""
    return ("failed", _below_the_gate(spec)) if gates else ("advisory", EXTENDED)


def _below_the_gate(spec: Spec) -> str:
    return f"below {spec.min_grade}" if spec.max_ratio is None else f"beyond {spec.gate}"


def _fails_near(known: WorstInput, failing: Sightings, spec: Spec) -> bool:
    """True if a case fails in or beside its cell of the plainest coordinate. What comes and goes isn't gone.

    Nor is one that can't be measured, since there is no answer there now.
    """
    is_like_it = (failing.symptoms == known.symptom) | np.isin(failing.symptoms, _WITHOUT_AN_ANSWER)
    rows: Sequence[Sequence[float]] = [known.arguments, *failing.rows[is_like_it].tolist()]
    own, *others = HALF_DECADES.cell_of(next(iter(positions(spec.setup, np.array(rows)).values())))
    return bool(with_neighbours(np.bincount(others, minlength=HALF_DECADES.size))[own]) if others else False
