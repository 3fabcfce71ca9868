"""The JSON form of a report."""

import json
from typing import Any

import msgspec

from ..basics.errors import GradingError
from ..basics.files import PathLike
from ..basics.stored import load_stored, one_a_line
from ..operations.registry import OPERATIONS
from .model import FORMAT, Case, Report, Result, values_of


def to_json(report: Report) -> str:
    fields = {"format": report.format, "run": report.run, "stale": report.stale, "results": report.results}
    return one_a_line(fields, "results", write=lambda result: one_a_line(result, "regimes", depth=2)) + "\n"


def load_report(path: PathLike) -> Report:
    """A report that `--json` wrote. Raises GradingError for anything else."""
    report = load_stored(path, "report", Report, FORMAT)
    for result in report.results:
        if flaw := _flaw(result):
            raise GradingError(f"{path} is not a whole rotconform report: {flaw}.")
    return report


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
    return None


def _fits(case: Case, result: Result) -> bool:
    operation = OPERATIONS[result.operation]
    size = operation.input_size(result.setup)
    fits = values_of(case.input, result.setup) is not None
    fits &= all(len(row) == size for row in (case.arguments, case.beside) if row is not None)
    fits &= case.check in operation.checks or (case.is_fault and case.ratio is None)
    if comparison := case.comparison:
        i, j = comparison.entry
        matrices = [M for M in (comparison.expected, comparison.actual) if M is not None]
        fits &= all(0 <= i < len(M) and 0 <= j < len(M[i]) and len(set(map(len, M))) == 1 for M in matrices)
        fits &= all(check in comparison.units for check in operation.checks)
    return fits
