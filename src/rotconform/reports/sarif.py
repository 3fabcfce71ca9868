"""The report as SARIF 2.1.0, from which a code host marks the line of each finding."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import quote

from ..basics.errors import GradingError
from ..basics.files import read_text
from ..basics.text import plain
from ..basics.version import VERSION
from ..results.finding import Finding, Source
from ..results.report import Report
from ..results.result import Result
from . import outcome, phrases
from .families import Family, SharedFinding, families
from .phrases import source_explanation

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LEVELS = {"failed": "error", "known": "note"}
_KNOWN = "The baseline knows this finding."
_HELP_FOR_A_FINDING = (
    "The message gives an input that fails. Run the same grade on your own machine to see the right answer, and a "
    "command that runs that input again. `rotconform manual findings` says how to read a finding, and "
    "`rotconform manual baselines` how to accept one as known."
)
_HELP_FOR_A_BROKEN_FUNCTION = (
    "Call the function on any rotation to see the error. Mend it, or leave it out with --exclude. "
    "`rotconform manual modules` says when a function counts as broken."
)
# In a message, brackets would make a link and braces a placeholder.
_ESCAPES = str.maketrans({"\\": "\\\\", "[": "\\[", "]": "\\]", "{": "{{", "}": "}}"})


class _Item(NamedTuple):
    """Something to tell. With a line and a rule it is a result, and otherwise a notification."""

    level: str
    text: str
    source: Source | None = None
    rule: dict[str, Any] | None = None
    # What it is of. With the line's text, it makes a fingerprint that holds when lines move and seeds change.
    identity: tuple[object, ...] = ()


def to_sarif(report: Report) -> str:
    """Returns SARIF in which a gate that isn't met is never a clean run.

    A host refuses a result that has no line, and closes the alerts that a successful run doesn't repeat. So a failure
    without a line is an error of the run itself, which then doesn't count as successful. GitHub makes an alert of
    every result, suppressed or not, so a finding that the baseline knows is only a note of the run.
    """
    rules: dict[str, dict[str, Any]] = {}
    results = []
    notifications = []
    met: Counter[str] = Counter()
    for item in _items(report):
        source = item.source
        message = {"text": plain(item.text).translate(_ESCAPES)}
        if source is None or item.rule is None:
            notifications.append({"level": item.level, "message": message})
            continue
        rules.setdefault(item.rule["id"], item.rule)
        identity = json.dumps([*item.identity, source.file, source.function, source.code])
        met[identity] += 1
        fingerprint = f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}:{met[identity]}"
        result = {
            "ruleId": item.rule["id"],
            "level": item.level,
            "message": message,
            "locations": [_location(source)],
            # GitHub reads only the first. Its own hash of the line would join two findings that share one.
            "partialFingerprints": {"primaryLocationLineHash": fingerprint, "rotconformFinding/v1": fingerprint},
        }
        results.append(result | ({"baselineState": "new"} if report.run.baseline else {}))
    run = {
        "tool": {"driver": {"name": "rotconform", "version": VERSION, "rules": list(rules.values())}},
        "invocations": [
            {
                "commandLine": plain(report.run.command),
                "executionSuccessful": all(one["level"] != "error" for one in notifications),
                "toolExecutionNotifications": notifications,
            }
        ],
        "columnKind": "unicodeCodePoints",
        "results": results,
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _items(report: Report) -> Iterator[_Item]:
    for family in families(report):
        for told in family.told:
            result, finding = told.result, told.finding
            if level := _LEVELS.get(finding.verdict):
                identity = (*result.key, finding.check)
                rule = _rule_of(result, finding) if finding.verdict == "failed" else None
                yield _Item(level, _text(family, told), finding.source, rule, identity)
        if not family.passed and all(told.finding.verdict != "failed" for told in family.told):
            failed = (regime for result in family.results for regime in result.regimes if regime.verdict == "failed")
            reasons = " ".join(map(phrases.untold_text, failed))
            yield _Item("error", f"{family.lead.target.name} ({family.title}) fails the gate. {reasons}")
    for one in outcome.with_a_row(report.ungraded):
        text = f"{one.function} is {outcome.standing_of(one)}."
        if one.gates and one.source:
            yield _Item("error", text, one.source, _broken_rule(), (one.function,))
        elif not one.gates:
            yield _Item("warning", text)
    # The findings of what has no grade weren't looked for, so their absence must close no alert.
    yield from (_Item("error", f"{kind}: {text}") for kind, text in report.objections)
    if report.partial:
        yield _Item("error", outcome.PARTIAL[report.partial])


def _rule_of(result: Result, finding: Finding) -> dict[str, Any]:
    if finding.worst.is_fault:
        summary = f"{result.operation} has the fault {finding.check!r} on a valid input."
        detail = "rotconform called the function on inputs that have a right answer, and one of those calls went wrong."
    else:
        summary = f"{result.operation} fails the {finding.check} check."
        detail = "On some of the inputs that rotconform tried, the answers are further off than the gate allows."
    return _rule(f"{result.operation}/{finding.check}", summary, detail, _HELP_FOR_A_FINDING)


def _broken_rule() -> dict[str, Any]:
    summary = "The function fails whatever its input is."
    return _rule("broken", summary, "It gave no answer, so it has no grade.", _HELP_FOR_A_BROKEN_FUNCTION)


def _rule(name: str, summary: str, detail: str, advice: str) -> dict[str, Any]:
    return {
        "id": name,
        "shortDescription": {"text": summary},
        "fullDescription": {"text": f"{summary} {detail}"},
        "help": {"text": advice},
    }


def _text(family: Family, told: SharedFinding) -> str:
    result, finding = told.result, told.finding
    sentences = [f"{result.target.name} ({family.title}): {phrases.sentence(finding)}"]
    if finding.source:
        sentences.append(f"At `{finding.source.code}`, {source_explanation(finding.source)}.")
    case = finding.example or finding.worst
    sentences.append(f"It fails on {phrases.input_text(result, case.arguments)}.")
    if finding.fix:
        sentences.append(f"`{finding.fix}` prints code to replace it.")
    if finding.verdict == "known":
        sentences.append(_KNOWN)
    return " ".join(sentences)


def _location(source: Source) -> dict[str, Any]:
    artifact = {"uri": quote(source.file, errors="replace")}
    return {
        "physicalLocation": {"artifactLocation": artifact, "region": _region(source)},
        "logicalLocations": [{"fullyQualifiedName": plain(source.function), "kind": "function"}],
    }


def _region(source: Source) -> dict[str, int]:
    """Returns the columns of the expression, or of the whole line if it isn't there exactly once."""
    region = {"startLine": source.line, "startColumn": 1, "endLine": source.line}
    line = _line_of(source)
    if not line.strip():
        # Without an end, the region runs to the end of the line.
        return region
    marked = source.code if source.code and line.count(source.code) == 1 else line.strip()
    start = line.index(marked) + 1
    return region | {"startColumn": start, "endColumn": start + len(marked)}


def _line_of(source: Source) -> str:
    """Returns the line's text, which a report doesn't hold. It is empty if the file can't be read from here."""
    try:
        lines = read_text(source.file).split("\n") if os.path.isfile(source.file) else []
    except GradingError:
        return ""
    return lines[source.line - 1] if source.line <= len(lines) else ""
