"""The report as Markdown, small enough for a GitHub job summary."""

import re
from typing import NamedTuple

from ..basics.grades import grade_text
from ..basics.text import plain
from ..results.model import Finding, RegimeResult, Report, Result, ratio_text
from . import phrases
from .snippet import pasted_test

# GitHub drops a job summary of over 1 MiB.
BUDGET = 900_000
# What is kept when not everything fits, the most wanted first.
_ALWAYS, _SUMMARY, _OF_A_FAILURE, _OF_A_PASS, _DETAIL, _REGIMES = range(6)


class _Part(NamedTuple):
    rank: int
    text: str


def code(text: str) -> str:
    """A code span, in which nothing is markup, a link or a mention."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {plain(text)} {fence}" if "`" in text else f"`{plain(text) or ' '}`"


def escaped(text: str) -> str:
    entities = plain(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$#@]|:(?=//))", r"\\\1", entities)


def table(header: list[str], rows: list[list[str]]) -> list[str]:
    # A bar ends a cell even inside a code span.
    cells = [[re.sub(r"(?<!\\)\|", r"\\|", cell) for cell in row] for row in [header, ["---"] * len(header), *rows]]
    return [*(f"| {' | '.join(row)} |" for row in cells), ""]


def to_markdown(report: Report) -> str:
    title = f"# rotconform: grade {grade_text(report.grade)}"
    summary = [[code(phrases.name_of(r)), r.title, grade_text(r.grade), f"{r.cases:,}"] for r in report.results]
    parts = [_Part(_ALWAYS, f"{title}\n\n**{escaped(phrases.verdict(report))}**\n")]
    parts += [_Part(_SUMMARY, line) for line in table(["target", "result", "grade", "cases"], summary)[:-1]]
    parts.append(_Part(_ALWAYS, ""))
    parts += [_Part(_OF_A_FAILURE, f"Stale in the baseline: {code(entry)}\n") for entry in report.stale]
    for result in report.results:
        parts.append(_Part(_OF_A_PASS if result.passed else _OF_A_FAILURE, _result(report, result)))
        parts += [
            _Part(_DETAIL, _finding(result, finding)) for finding in result.findings if finding.verdict != "advisory"
        ]
        parts.append(_Part(_REGIMES, _regimes(result)))
    facts = "".join(f"- {label}: {code(text)}\n" for label, text in phrases.provenance(report))
    parts.append(_Part(_ALWAYS, f"## How to repeat this\n\n{facts}\n{phrases.EVIDENCE}\n"))
    return _within_budget(parts)


def _within_budget(parts: list[_Part]) -> str:
    """The parts in their order, but only as many as fit, taken by rank."""
    room, kept = BUDGET, set()
    for k in sorted(range(len(parts)), key=lambda k: parts[k].rank):
        room -= len(parts[k].text.encode(errors="backslashreplace")) + 1
        if room < 0:
            break
        kept.add(k)
    text = "\n".join(part.text for k, part in enumerate(parts) if k in kept)
    return text if len(kept) == len(parts) else f"{text}\nThis page is cut to size. The JSON report has the rest.\n"


def _result(report: Report, result: Result) -> str:
    lines = [f"## {code(result.target.name)} {result.title}: grade {grade_text(result.grade)}", ""]
    lines += [f"Graded as {code(phrases.pinned(result).flags())}.", ""]
    lines += [f"> {escaped(note)}\n" for note in [*result.notes, *([phrases.UNFINISHED] if result.unfinished else [])]]
    lines += [
        f"{k}. {escaped(phrases.summary(finding))} {escaped(finding.detail)}"
        for k, finding in enumerate(result.findings, 1)
    ]
    others = [
        *map(phrases.untold_text, phrases.untold(result)),
        *map(phrases.gone_text, phrases.gone_from(report, result)),
    ]
    return "\n".join([*lines, *(f"\n{escaped(text)}" for text in others), ""])


def _regimes(result: Result) -> str:
    rows = table(["regime", "grade", "worst ratio", "cases", "what the data shows"], list(map(_row, result.regimes)))
    return _folded("Every regime", rows)


def _folded(summary: str, lines: list[str]) -> str:
    return "\n".join([f"<details><summary>{summary}</summary>", "", *lines, "</details>", ""])


def _row(regime: RegimeResult) -> list[str]:
    name = escaped(regime.name if regime.core else f"{regime.name} (extended)")
    grade = f"**{grade_text(regime.grade)}**" if regime.verdict == "failed" else grade_text(regime.grade)
    return [name, grade, escaped(ratio_text(regime)), f"{regime.cases:,}", escaped(phrases.remark(regime))]


def _finding(result: Result, finding: Finding) -> str:
    lines = [f"### Finding {result.findings.index(finding) + 1}", ""]
    lines += [f"- {label}: {code(text)}" for label, text in phrases.finding_facts(result, finding)]
    if test := pasted_test(result, finding.worst, phrases.regime_of(result, finding)):
        fence = "`" * max(3, 1 + max(map(len, re.findall("`+", test)), default=0))
        lines += ["", _folded("A test to paste", [f"{fence}python", test + fence, ""])]
    return "\n".join([*lines, ""])
