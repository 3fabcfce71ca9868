"""The report as Markdown, small enough for a GitHub job summary."""

import re

from ..text import plain
from . import phrases
from .model import RegimeResult, Report, Result
from .snippet import pasted_test

# GitHub drops a job summary of over 1 MiB.
_BUDGET = 700_000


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
    lines = [
        f"# rotconform: grade {phrases.grade_text(report.grade)}",
        "",
        f"**{escaped(phrases.verdict(report))}**",
        "",
    ]
    summary = [[code(phrases.name_of(r)), r.title, phrases.grade_text(r.grade), f"{r.cases:,}"] for r in report.results]
    lines += table(["target", "result", "grade", "cases"], summary)
    lines += [f"Stale in the baseline: {code(entry)}\n" for entry in report.stale]
    room = _BUDGET
    for result in report.results:
        lines += [f"## {code(result.target.name)} {result.title}: grade {phrases.grade_text(result.grade)}", ""]
        lines += [f"Graded as {code(phrases.pinned(result).flags())}.", ""]
        lines += [f"> {escaped(note)}\n" for note in result.notes]
        lines += table(
            ["regime", "grade", "worst ratio", "cases", "what the data shows"], list(map(_row, result.regimes))
        )
        for regime in result.regimes:
            if regime.failure:
                details = _failure(result, regime)
                room -= len(details.encode())
                lines += [details] * (room > 0)
    lines += ["More failures are in the JSON report.\n"] * (room <= 0)
    lines += ["## How to repeat this", "", *(f"- {label}: {code(text)}" for label, text in phrases.provenance(report))]
    return "\n".join([*lines, "", phrases.EVIDENCE, ""])


def _row(regime: RegimeResult) -> list[str]:
    name = escaped(regime.name) + " (extended)" * (not regime.core)
    grade = (
        f"**{phrases.grade_text(regime.grade)}**" if regime.verdict == "failed" else phrases.grade_text(regime.grade)
    )
    return [name, grade, escaped(phrases.ratio_text(regime)), f"{regime.cases:,}", escaped(phrases.remark(regime))]


def _failure(result: Result, regime: RegimeResult) -> str:
    lines = [f"### {escaped(regime.name)}: grade {regime.grade}", ""]
    lines += [
        f"- {label}: {code(text)}" if label else f"  - {code(text)}"
        for label, text in phrases.failure_facts(result, regime)
    ]
    if test := pasted_test(result, regime):
        fence = "`" * max(3, 1 + max(map(len, re.findall("`+", test)), default=0))
        lines += [
            "",
            "<details><summary>A test to paste</summary>",
            "",
            f"{fence}python",
            test + fence,
            "",
            "</details>",
        ]
    return "\n".join([*lines, ""])
