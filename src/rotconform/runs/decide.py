"""The last step: from what was measured to a result. It is pure, and calls no target.

The grade and the verdict of each regime follow from the measurements alone. Findings are only put beside them, each
with the verdict of the cases that it holds.
"""

from collections.abc import Sequence

from msgspec.structs import replace

from ..basics.grades import Grade, conforms
from ..findings.found import Found
from ..gate.verdicts import KNOWN, CallVerdicts, Ruling, Verdicts
from ..probing.messages import MIXED_UP
from ..regimes import EDITIONS
from ..regimes.everyday import ROUND
from ..reports.phrases import fix_command, rerun_command
from ..results.caveats import caveats_of, notes_of
from ..results.finding import CALLS, NEWER, Finding, combined
from ..results.profile import joined
from ..results.result import Diagnosis, RegimeResult, Result, Spec, everyday_of, grade_of_regimes
from .job import BrokenTrip, Explanation, Job, Measured
from .measure import NOT_REACHED

_BEGUN = "only begun, because the run was cut short"


def decide(measured: Measured, explanation: Explanation) -> Result:
    job = measured.job
    verdicts = Verdicts(job, measured.searched, job.terms)
    regimes = [_with_its_verdict(name, measured, verdicts) for name in job.reported]
    is_cut_short = not measured.unfinished.isdisjoint(job.reported)
    measured_remarks = [remark for part in (measured.draws, measured.calls) if part for remark in part.remarks]
    remarks = [*job.remarks, *measured_remarks, *explanation.notes]
    # Probing's own word on stacks gives way to what the regime `calls` found.
    if measured.calls and measured.calls.has_wrong_stacks:
        remarks = [remark for remark in remarks if remark != MIXED_UP]
    result = Result(
        **{name: getattr(job, name) for name in Spec.__annotations__},
        grade=_grade(measured, regimes),
        notes=notes_of(remarks),
        caveats=caveats_of(remarks),
        findings=_findings(measured, explanation, verdicts),
        everyday=everyday_of(regimes),
        documented=job.documented,
        distribution=measured.draws.distribution if measured.draws else None,
        checked_rows=job.checked_rows,
        gone=[] if is_cut_short else [*verdicts.gone(), *_gone_ways(measured)],
        regimes=[_diagnosed(regime, explanation) for regime in regimes],
        profile=joined(measured.searched[name].profile for name in job.reported_searches),
    )
    return replace(result, rerun=rerun_command(result)) if job.target.module else result


def _grade(measured: Measured, reported: Sequence[RegimeResult]) -> Grade | None:
    """Returns the worst grade of the core regimes that were searched. A run that was cut short has an F or none."""
    if measured.broken_trip:
        return "F"
    grade = grade_of_regimes(reported, (one.regime.grade for one in measured.searched.values() if one.regime.core))
    return grade if grade == "F" or measured.unfinished.isdisjoint(measured.job.reported) else None


def _gone_ways(measured: Measured) -> list[str]:
    """Returns the ways that the baseline knows to fail, and that this run didn't see fail."""
    job = measured.job
    known = job.entry.ways if job.entry and job.calls and not measured.error else None
    failing = measured.calls.marks if measured.calls else {}
    return [
        f"{grade}: a failure in the way of calling {mark!r}"
        for mark, grade in (known or {}).items()
        if mark not in failing
    ]


def _regime_of_calls(measured: Measured) -> RegimeResult:
    if measured.calls:
        return CallVerdicts(measured.job, measured.calls, measured.job.terms).regime()
    reason = measured.error.text if measured.error else NOT_REACHED
    return RegimeResult(name=CALLS, core=True, grade=None, cases=0, worst=None, absence="not-run", reason=reason)


def _with_its_verdict(name: str, measured: Measured, verdicts: Verdicts) -> RegimeResult:
    if name == CALLS:
        return _regime_of_calls(measured)
    regime = verdicts.regime(name)
    # A few cases can show a failure, and can't show that there is none.
    if name in measured.unfinished and not regime.absence and regime.verdict in ("passed", "fixed"):
        return replace(regime, grade=None, absence="not-run", verdict="skipped", reason=_BEGUN)
    # The regime of round inputs carries the round trip, so that a report which lists regimes shows it too.
    if name == ROUND and measured.broken_trip:
        verdict, reason = _ruling_on_a_trip(measured.job, measured.broken_trip)
        if regime.verdict == "passed" or verdict == "failed":
            return replace(regime, verdict=verdict, reason=reason)
    return regime


def _ruling_on_a_trip(job: Job, trip: BrokenTrip) -> Ruling:
    """A disagreement follows from the conventions, so a baseline that pins both sets of them knows of it."""
    partner = next(one for one in job.partners if one.key == trip.partner.key)
    if all(one.entry and one.entry.conventions == one.conventions for one in (job, partner)):
        return KNOWN
    if all(one.terms and one.terms.edition_for(ROUND) < EDITIONS[0] for one in (job, partner)):
        return "advisory", NEWER
    return "failed", f"below {job.min_grade}"


def _findings(measured: Measured, explanation: Explanation, verdicts: Verdicts) -> list[Finding]:
    job = measured.job
    findings = list(map(verdicts.finding, explanation.found))
    if calls := measured.calls:
        for finding in explanation.of_the_calls:
            own = [one for one in calls.failures if one.way.group in finding.depends_on]
            findings.append(_ruled(finding, CallVerdicts(job, calls, job.terms).ruling_on(own)))
    findings = [_with_its_fix(finding, job) for finding in combined(findings, job.setup)]
    if measured.broken_trip and explanation.of_the_trip:
        findings.insert(0, _ruled(explanation.of_the_trip, _ruling_on_a_trip(job, measured.broken_trip)))
    return sorted(findings, key=lambda finding: finding.rank)


def _with_its_fix(finding: Finding, job: Job) -> Finding:
    """A baseline that knows of a finding doesn't take its fix away."""
    gates = finding.core and (job.min_grade == "A" or not conforms(finding.grade))
    return replace(finding, fix=fix_command(job)) if gates else finding


def _ruled(finding: Finding, ruling: Ruling) -> Finding:
    return replace(finding, verdict=ruling[0], reason=ruling[1])


def _diagnosed(regime: RegimeResult, explanation: Explanation) -> RegimeResult:
    """Returns the regime with the words of the finding that holds its failure."""
    if finding := _holder(regime, explanation.found):
        return replace(regime, diagnosis=Diagnosis(f"{finding.text}. {finding.detail}".rstrip(". "), finding.window))
    if regime.name == ROUND and explanation.of_the_trip:
        return replace(regime, diagnosis=Diagnosis(explanation.of_the_trip.text))
    if regime.name == CALLS and regime.failure:
        of_stacks = [one.finding for one in explanation.found if "batch" in one.finding.depends_on]
        telling = sorted(explanation.of_the_calls, key=lambda one: one.rank) or of_stacks
        return replace(regime, diagnosis=Diagnosis(telling[0].text)) if telling else regime
    return regime


def _holder(regime: RegimeResult, found: Sequence[Found]) -> Finding | None:
    own = sorted((one for one in found if regime.name in one.cases.regimes), key=lambda one: one.finding.rank)
    if not regime.failure or not own:
        return None
    holders = [one for one in own if (one.cases.rows == regime.failure.arguments).all(axis=1).any()]
    return (holders or own)[0].finding
