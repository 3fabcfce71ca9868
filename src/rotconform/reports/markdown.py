"""The report as Markdown, small enough for a GitHub job summary."""

import re
from collections import Counter
from typing import NamedTuple

from ..basics.grades import grade_text
from ..basics.text import plain
from ..results.report import Report
from ..results.result import RegimeResult, Result, ratio_text
from . import outcome, phrases
from .families import Family, SharedFinding, families
from .snippet import pasted_test

# GitHub drops a job summary of over 1 MiB.
BUDGET = 900_000
_MOST_OBJECTIONS = 200
_MOST_ROWS_OF_A_PASS = 15
# What is kept when not everything fits, the most wanted first.
_ALWAYS, _SUMMARY, _OF_A_FAILURE, _OF_A_PASS, _DETAIL, _REGIMES = range(6)


class _Passage(NamedTuple):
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
    found = families(report)
    shown = sorted(found, key=_is_plain)[:_MOST_ROWS_OF_A_PASS] if report.passed else found
    summary = [
        [
            code(phrases.name_of(f.lead)),
            escaped(f.title),
            grade_text(f.grade),
            escaped("; ".join(filter(None, [f.standing, f.harm, f.caveats]))),
            f"{f.cases:,}",
        ]
        for f in shown
    ]
    summary += [
        [code(one.function), "", outcome.MARKS[one.outcome], escaped(outcome.standing_of(one)), ""]
        for one in outcome.with_a_row(report.ungraded)
    ]
    opening = "".join(f"{escaped(text)}\n\n" for text in outcome.opening(report))
    passages = [_Passage(_ALWAYS, f"{title}\n\n{opening}**{escaped(outcome.verdict(report))}**\n")]
    passages += [
        _Passage(_SUMMARY, line)
        for line in table(["target", "result", "grade", "worst harm and caveats", "cases"], summary)[:-1]
    ]
    if left_out := [family for family in found if not any(family is one for one in shown)]:
        passages.append(_Passage(_ALWAYS, f"\n{_left_out_text(left_out)}"))
    passages.append(_Passage(_ALWAYS, "" if report.public_names is None else f"\n{outcome.tally(report.outcomes)}\n"))
    passages += [_Passage(_OF_A_FAILURE, f"Stale in the baseline: {code(entry)}\n") for entry in report.stale]
    passages += [
        _Passage(_ALWAYS, f"**{kind.capitalize()}:** {code(text)}\n")
        for kind, text in report.objections[:_MOST_OBJECTIONS]
    ]
    passages += [] if report.passed else _details(report, found)
    facts = "".join(f"- {label}: {code(text)}\n" for label, text in outcome.provenance(report))
    passages.append(_Passage(_ALWAYS, f"## How to repeat this\n\n{facts}\n{phrases.evidence(report)}\n"))
    return _within_budget(passages)


def _is_plain(family: Family) -> bool:
    return not (family.harm or family.caveats or family.standing)


def _left_out_text(left_out: list[Family]) -> str:
    grades = Counter(grade_text(family.grade) for family in left_out)
    counts = ", ".join(f"{count} {grade}" for grade, count in sorted(grades.items()))
    with_caveats = sum(bool(family.caveats) for family in left_out)
    return (
        f"And {len(left_out)} more rows ({counts}), {with_caveats} of them with caveats. The HTML report has them all."
    )


def _details(report: Report, found: list[Family]) -> list[_Passage]:
    passages = []
    for family in found:
        passages.append(_Passage(_OF_A_PASS if family.passed else _OF_A_FAILURE, _family(report, family)))
        shown = [(number, told) for number, told in family.numbered() if told.finding.verdict != "advisory"]
        passages += [_Passage(_DETAIL, _finding(told, number)) for number, told in shown]
        passages.append(_Passage(_REGIMES, _regimes(family.lead)))
    if rest := outcome.without_a_row(report.ungraded):
        rows = [[code(one.function), escaped(outcome.standing_of(one))] for one in rest]
        passages.append(_Passage(_REGIMES, _folded("Not graded", table(["name", "why"], rows))))
    return passages


def _within_budget(passages: list[_Passage]) -> str:
    """The passages in their order, but only as many as fit, taken by rank."""
    room = BUDGET
    kept = set()
    for k in sorted(range(len(passages)), key=lambda k: passages[k].rank):
        room -= len(passages[k].text.encode(errors="backslashreplace")) + 1
        if room < 0:
            break
        kept.add(k)
    text = "\n".join(passage.text for k, passage in enumerate(passages) if k in kept)
    return text if len(kept) == len(passages) else f"{text}\nThis page is cut to size. The JSON report has the rest.\n"


def _family(report: Report, family: Family) -> str:
    lines = [f"## {code(family.lead.target.name)} {escaped(family.title)}: grade {grade_text(family.grade)}", ""]
    lines += [
        f"Graded as {code(family.lead.rerun or family.flags)}. {family.everyday}".strip(),
        "",
        *(f"> {escaped(note)}\n" for note in family.notes),
    ]
    lines += [
        f"{k}. {escaped(phrases.summary(told.finding))} {escaped(family.detail(told))}" for k, told in family.numbered()
    ]
    others = [f"The JSON and HTML reports add {family.counted}."] if family.counted else []
    others += [phrases.untold_text(regime) for result in family.results for regime in phrases.untold(result)]
    others += [phrases.gone_text(text) for result in family.results for text in phrases.gone_from(report, result)]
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


def _finding(told: SharedFinding, number: int) -> str:
    result = told.result
    finding = told.finding
    lines = [f"### Finding {number}", ""]
    lines += [f"- {label}: {code(text)}" for label, text in phrases.finding_facts(result, finding)]
    case = phrases.case_to_paste(result, finding)
    if test := case and result.target.function and pasted_test(result, *case):
        fence = "`" * max(3, 1 + max(map(len, re.findall("`+", test)), default=0))
        lines += ["", _folded("A test to paste", [f"{fence}python", test + fence, ""])]
    return "\n".join([*lines, ""])
