"""The report as SARIF 2.1.0, from which a code host marks the line of each finding."""

import hashlib
import json
from collections import Counter
from typing import Any
from urllib.parse import quote

from ..basics.text import plain
from ..basics.version import VERSION
from ..results.model import Finding, Report, Result, Source
from . import phrases
from .families import Family, Told, families
from .source_words import explanation

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LEVELS = {"failed": "error", "known": "note"}
_KNOWN = "The baseline knows this finding."
# In a message, brackets would make a link and braces a placeholder.
_ESCAPES = str.maketrans({"\\": "\\\\", "[": "\\[", "]": "\\]", "{": "{{", "}": "}}"})


def to_sarif(report: Report) -> str:
    """A finding with no line can't be marked, and a host refuses a result without one. It is a notification."""
    gating = [(family, one) for family in families(report) for one in family.told if one.finding.verdict in _LEVELS]
    rules: dict[str, dict[str, Any]] = {}
    results = []
    notifications = []
    met: Counter[str] = Counter()
    for family, told in gating:
        finding, source = told.finding, told.finding.source
        message = _message(family, told)
        if source is None:
            notifications.append({"level": "note", "message": message})
            continue
        rule = _rule(told.result, finding)
        rules.setdefault(rule["id"], rule)
        # It holds when lines move, and when another seed finds other inputs.
        identity = json.dumps([*told.result.key, finding.check, source.file, source.function, source.code])
        met[identity] += 1
        fingerprint = f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}:{met[identity]}"
        result = {
            "ruleId": rule["id"],
            "level": _LEVELS[finding.verdict],
            "message": message,
            "locations": [_location(source)],
            "partialFingerprints": {"rotconformFinding/v1": fingerprint},
        }
        results.append(result | _standing(finding, report))
    run = {
        "tool": {"driver": {"name": "rotconform", "version": VERSION, "rules": list(rules.values())}},
        "invocations": [
            {
                "commandLine": plain(report.run.command),
                "executionSuccessful": not report.partial,
                "toolExecutionNotifications": notifications,
            }
        ],
        "results": results,
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _rule(result: Result, finding: Finding) -> dict[str, Any]:
    if finding.worst.is_fault:
        text = f"{result.operation} has the fault {finding.check!r} on a valid input."
    else:
        text = f"{result.operation} fails the {finding.check} check."
    return {"id": f"{result.operation}/{finding.check}", "shortDescription": {"text": text}}


def _message(family: Family, told: Told) -> dict[str, str]:
    result, finding = told.result, told.finding
    sentences = [f"{result.target.name} ({family.title}): {phrases.sentence(finding)}"]
    if finding.source:
        sentences.append(f"At `{finding.source.code}`, {explanation(finding.source)}.")
    case = finding.example or finding.worst
    sentences.append(f"It fails on {phrases.input_text(result, case.arguments)}.")
    if finding.verdict == "known":
        sentences.append(_KNOWN)
    return {"text": plain(" ".join(sentences)).translate(_ESCAPES)}


def _location(source: Source) -> dict[str, Any]:
    artifact = {"uri": quote(source.file, errors="replace")}
    return {
        "physicalLocation": {"artifactLocation": artifact, "region": {"startLine": source.line}},
        "logicalLocations": [{"fullyQualifiedName": plain(source.function), "kind": "function"}],
    }


def _standing(finding: Finding, report: Report) -> dict[str, Any]:
    """Beside a baseline. The format wants these of every result or of none."""
    if finding.verdict == "known":
        return {"baselineState": "unchanged", "suppressions": [{"kind": "external", "justification": _KNOWN}]}
    return {"baselineState": "new", "suppressions": []} if report.run.baseline else {}
