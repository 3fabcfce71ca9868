"""The JSON form of a report."""

import json
import re
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.files import PathLike
from ..basics.stored import load_stored, one_a_line
from ..operations.registry import OPERATIONS
from .finding import OWN_WORDS, Case, Finding, Window, values_of
from .report import FORMAT, NameOutcome, Report, Ungraded
from .result import Result

_OUTCOMES_OF_OLD: dict[str, NameOutcome] = {
    "sounds as if": "not-tried",
    "couldn't be imported: .* needs the package": "not-imported",
    "couldn't be imported|couldn't be loaded|crashed|hung": "broken",
}


def to_json(report: Report) -> str:
    fields: dict[str, Any] = {"format": report.format, "run": report.run, "stale": report.stale}
    fields |= {"partial": report.partial}
    fields |= {"vanished": report.vanished, "changed": report.changed, "updates": report.updates}
    fields |= {"unimported": report.unimported, "public_names": report.public_names}
    fields |= {"ungraded": report.ungraded, "results": report.results}
    return one_a_line(fields, "results", write=lambda result: one_a_line(result, "regimes", depth=2)) + "\n"


def load_report(path: PathLike) -> Report:
    """A report that `--json` wrote. Raises GradingError for anything else."""
    report = load_stored(path, "report", Report, FORMAT)
    for result in report.results:
        if flaw := _flaw(result):
            raise GradingError(f"{path} is not a whole rotconform report: {flaw}.")
    results = [_with_findings(result) for result in report.results]
    if report.public_names is not None:
        return replace(report, results=results)
    return replace(report, results=results, ungraded=[_with_outcome(one) for one in report.ungraded])


def _with_outcome(ungraded: Ungraded) -> Ungraded:
    """Earlier releases gave only a reason, which began in one of a few ways."""
    for opening, outcome in _OUTCOMES_OF_OLD.items():
        if re.match(opening, ungraded.reason):
            return replace(ungraded, outcome=outcome)
    return ungraded


def _with_findings(result: Result) -> Result:
    """The first release told each regime's failure on its own, and tested no claim. Equal stories are joined."""
    if result.findings:
        return result
    findings: dict[tuple[str, bool], Finding] = {}
    for regime in sorted(result.regimes, key=lambda regime: regime.grade or "", reverse=True):
        case = regime.failure
        if case and regime.grade and regime.diagnosis:
            theta = float(OPERATIONS[result.operation].cases(result.setup, np.array([case.arguments])).theta[0])
            finding = Finding(
                check=case.check,
                grade=regime.grade,
                core=regime.core,
                text=regime.diagnosis.text,
                regimes=[],
                worst=case,
                simplest=regime.simplest or case,
                extent=[regime.diagnosis.window or Window("theta", 0.0, theta, theta)],
                verdict="passed" if regime.verdict == "fixed" else regime.verdict,
                reason=regime.reason,
            )
            findings.setdefault((finding.text + finding.verdict, finding.core), finding).regimes.append(regime.name)
    return replace(result, findings=sorted(findings.values(), key=lambda finding: finding.rank))


def schema() -> str:
    document: dict[str, Any] = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(document | msgspec.json.schema(Report), indent=1, ensure_ascii=False) + "\n"


def _flaw(result: Result) -> str | None:
    """What the schema can't see."""
    if objection := OPERATIONS[result.operation].objection(result.setup):
        return objection
    for regime in result.regimes:
        cases = [case for case in (regime.worst, regime.strict, regime.simplest) if case]
        unexplained = regime.grade not in (None, "A") and not (regime.failure and regime.failure.comparison)
        if unexplained or not all(_fits(case, result) for case in cases):
            return f"a case of the regime {regime.name!r} doesn't fit its result"
    for finding in result.findings:
        cases = [
            finding.worst,
            finding.simplest,
            *filter(None, [finding.largest, finding.example]),
            *finding.more_examples,
        ]
        if finding.check not in OWN_WORDS and not all(_fits(case, result) and case.comparison for case in cases):
            return "a case of a finding doesn't fit its result"
    windows = [window for finding in result.findings for window in finding.extent]
    windows += [r.diagnosis.window for r in result.regimes if r.diagnosis and r.diagnosis.window]
    try:
        for window in windows:
            OPERATIONS[result.operation].coordinate(result.setup, window.quantity)
    except ValueError as error:
        return str(error)
    return None


def _fits(case: Case, result: Result) -> bool:
    if case.check in OWN_WORDS:
        return True
    operation = OPERATIONS[result.operation]
    size = operation.input_size(result.setup)
    fits = values_of(case.input, result.setup) is not None
    fits &= all(len(row) == size for row in (case.arguments, case.beside, *(case.before or [])) if row is not None)
    fits &= case.answer is None or len(case.answer) == operation.answer_size(result.setup)
    fits &= case.handover is None or len(case.handover.alone) == operation.answer_size(result.setup)
    fits &= case.check in operation.check_names or (case.is_fault and case.ratio is None)
    if comparison := case.comparison:
        i, j = comparison.entry
        matrices = [M for M in (comparison.expected, comparison.actual) if M is not None]
        fits &= all(0 <= i < len(M) and 0 <= j < len(M[i]) and len(set(map(len, M))) == 1 for M in matrices)
        # A later release may add checks, so only the one that the case is told by must have its unit.
        fits &= (operation.check_names[0] if case.ratio is None else case.check) in comparison.units
    return fits
