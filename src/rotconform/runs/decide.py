"""The last step: from what was measured to a result. It is pure, and calls no target.

The grade and the verdict of each regime follow from the measurements alone. Findings are only put beside them, each
with the verdict of the cases that it holds.
"""

from collections.abc import Sequence

from msgspec.structs import replace

from ..basics.grades import Grade
from ..findings.found import Found
from ..gate.verdicts import KNOWN, Ruling, Verdicts
from ..regimes import EDITIONS
from ..regimes.everyday import ROUND
from ..reports.phrases import rerun_command
from ..results.caveats import caveats_of, notes_of
from ..results.finding import NEWER, Finding, combined
from ..results.profile import joined
from ..results.result import Diagnosis, RegimeResult, Result, Spec, everyday_of, grade_of_regimes
from .job import BrokenTrip, Explanation, Job, Measured

_BEGUN = "only begun, because the run was cut short"


def decide(measured: Measured, explanation: Explanation) -> Result:
    job = measured.job
    verdicts = Verdicts(job, measured.searched, job.terms)
    regimes = [_with_its_verdict(name, measured, verdicts) for name in job.reported]
    is_cut_short = not measured.unfinished.isdisjoint(job.reported)
    remarks = [*job.remarks, *(measured.draws.remarks if measured.draws else ()), *explanation.notes]
    return Result(
        **{name: getattr(job, name) for name in Spec.__annotations__},
        grade=_grade(measured),
        notes=notes_of(remarks),
        caveats=caveats_of(remarks),
        rerun=rerun_command(job) if job.target.module else None,
        findings=_findings(measured, explanation, verdicts),
        everyday=everyday_of(regimes),
        documented=job.documented,
        distribution=measured.draws.distribution if measured.draws else None,
        gone=[] if is_cut_short else verdicts.gone(),
        regimes=[_diagnosed(regime, explanation) for regime in regimes],
        profile=joined(measured.searched[name].profile for name in job.reported),
    )


def _grade(measured: Measured) -> Grade | None:
    """Returns the worst grade of the core regimes that were searched. A run that was cut short has an F or none."""
    if measured.broken_trip:
        return "F"
    reported = [measured.searched[name].regime for name in measured.job.reported]
    grade = grade_of_regimes(reported, (one.regime.grade for one in measured.searched.values() if one.regime.core))
    return grade if grade == "F" or measured.unfinished.isdisjoint(measured.job.reported) else None


def _with_its_verdict(name: str, measured: Measured, verdicts: Verdicts) -> RegimeResult:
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
    findings = combined(map(verdicts.finding, explanation.found), measured.job.setup)
    if not (measured.broken_trip and explanation.of_the_trip):
        return findings
    verdict, reason = _ruling_on_a_trip(measured.job, measured.broken_trip)
    of_the_trip = replace(explanation.of_the_trip, verdict=verdict, reason=reason)
    return sorted([of_the_trip, *findings], key=lambda finding: finding.rank)


def _diagnosed(regime: RegimeResult, explanation: Explanation) -> RegimeResult:
    """Returns the regime with the words of the finding that holds its failure."""
    if finding := _holder(regime, explanation.found):
        return replace(regime, diagnosis=Diagnosis(f"{finding.text}. {finding.detail}".rstrip(". "), finding.window))
    if regime.name == ROUND and explanation.of_the_trip:
        return replace(regime, diagnosis=Diagnosis(explanation.of_the_trip.text))
    return regime


def _holder(regime: RegimeResult, found: Sequence[Found]) -> Finding | None:
    own = sorted((one for one in found if regime.name in one.cases.regimes), key=lambda one: one.finding.rank)
    if not regime.failure or not own:
        return None
    holders = [one for one in own if (one.cases.rows == regime.failure.arguments).all(axis=1).any()]
    return (holders or own)[0].finding
