"""The report in a terminal. Everything is printed as Text, so that nothing is ever read as markup."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from rich.console import Console
from rich.text import Text

from ..basics.grades import Grade, grade_text
from ..basics.text import plain
from ..results.model import Finding, RegimeResult, Report, Result, ratio_text
from . import phrases

_STYLES = {"A": "bold green", "B": "bold cyan", "C": "bold yellow", "F": "bold red", None: "bold"}


_Line: TypeAlias = Sequence[str | tuple[str, str]]


def show(report: Report, console: Console, *, verbose: bool = False, closing: str = "") -> None:
    lines = [line for result in report.results for line in _result(report, result, verbose=verbose)]
    if len(report.results) > 1:
        lines += [
            ["  ", _graded(result.grade), f"  {plain(result.target.name)}  {result.title}"] for result in report.results
        ]
    lines += [[("stale in the baseline: ", "bold yellow"), plain(entry)] for entry in report.stale]
    lines.append([(phrases.verdict(report), "bold green" if report.passed else "bold red")])
    advice = [] if verbose else ["-v shows every regime."]
    if any(finding.verdict == "failed" for result in report.results for finding in result.findings):
        advice.append(
            "--html or --markdown gives each finding a test to paste. --update-baseline accepts them as known."
        )
    facts = dict(phrases.provenance(report))
    lines += [
        [(text, "dim")]
        for text in (" ".join(advice), f"{facts['cases']} cases, seed {facts['seed']}. {phrases.EVIDENCE}", closing)
        if text
    ]
    for line in lines:
        console.print(Text.assemble(*line), soft_wrap=True)


def _graded(grade: Grade | None) -> tuple[str, str]:
    return grade_text(grade), _STYLES[grade]


def _result(report: Report, result: Result, *, verbose: bool) -> Iterator[_Line]:
    grade = (f"grade {result.grade}" if result.grade else "no grade", _STYLES[result.grade])
    yield [(phrases.name_of(result), "bold"), f"   {result.title}   ", grade, f"   {result.cases:,} cases"]
    yield [(f"  as {phrases.pinned(result).flags()}", "dim")]
    for note in [*result.notes, *([phrases.UNFINISHED] if result.unfinished else [])]:
        yield [("  note: ", "bold yellow"), plain(note)]
    spaced = True
    for number, finding in enumerate(result.findings, 1):
        detailed = verbose or finding.verdict == "failed"
        if detailed or spaced:
            yield []
        yield from _finding(result, finding, number, detailed=detailed)
        spaced = detailed
    for regime in phrases.untold(result):
        yield ["  ", phrases.untold_text(regime)]
        for label, text in phrases.case_facts(result, regime.worst, regime.name) if regime.worst else ():
            yield [(f"        {label:9}", "dim"), text]
    for text in phrases.gone_from(report, result):
        yield ["  ", (phrases.gone_text(text), "green")]
    if verbose:
        yield []
        yield from _table(result)
    yield []


def _finding(result: Result, finding: Finding, number: int, *, detailed: bool) -> Iterator[_Line]:
    standing = phrases.standing(finding)
    mark = (f"[{standing}] " if standing else "", "bold red" if finding.verdict == "failed" else "dim")
    yield [f"{number:3}. ", _graded(finding.grade), "  ", mark, phrases.sentence(finding)]
    if detailed:
        if finding.detail:
            yield [f"        {plain(finding.detail)}"]
        for label, text in phrases.finding_facts(result, finding):
            yield [(f"        {label:9}", "dim"), text]


def _table(result: Result) -> list[list[str | tuple[str, str]]]:
    width = max((len(regime.name) for regime in result.regimes), default=6) + 2
    rows: list[list[str | tuple[str, str]]] = [[(f"  {'regime':{width}}grade  worst ratio", "dim")]]
    for core in (True, False):
        regimes = [regime for regime in result.regimes if regime.core == core]
        if regimes and not core:
            rows.append([("  extended" if result.extended else "  extended, not gating", "dim")])
        for regime in regimes:
            grade = (f"  {grade_text(regime.grade)}", _STYLES[regime.grade])
            tail = f"{ratio_text(regime):>15}   {_numbers(result, regime)}".rstrip()
            rows.append([f"  {plain(regime.name):{width}}", grade, tail])
    return rows


def _numbers(result: Result, regime: RegimeResult) -> str:
    numbers = [str(result.findings.index(finding) + 1) for finding in phrases.findings_in(result, regime)]
    return f"see {', '.join(numbers)}" if numbers else phrases.remark(regime)
