"""The report in a terminal. Everything is printed as Text, so that nothing is ever read as markup."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from rich.console import Console
from rich.text import Text

from ..basics import shell
from ..basics.grades import Grade, grade_text
from ..basics.text import plain
from ..results.report import Report, Ungraded
from ..results.result import RegimeResult, Result, ratio_text
from . import outcome, phrases
from .families import Family, SharedFinding, families

_STYLES = {"A": "bold green", "B": "bold cyan", "C": "bold yellow", "F": "bold red", None: "bold"}

_Line: TypeAlias = Sequence[str | tuple[str, str]]


def show(report: Report, console: Console, *, verbose: bool = False, closing: str = "", stored: str = "") -> None:
    """`stored` is where the run's JSON report was written, if it was."""
    found = families(report, apart=verbose)
    if report.is_module_report:
        told = [family for family in found if verbose or _has_a_story(family)]
        lines = [*_card(found, report.ungraded), [], *_tally(report, verbose=verbose), []]
        lines += [line for family in told for line in _family(report, family, verbose=verbose)]
    else:
        lines = [line for family in found for line in _family(report, family, verbose=verbose)]
        lines += _card(found, ()) if len(found) > 1 or any(one.caveats or one.standing for one in found) else []
        lines += _reasons(report.ungraded)
    lines[:0] = [[(text, "bold")] for text in outcome.opening(report)]
    lines += [[(f"{kind}: ", "bold red"), plain(text)] for kind, text in report.objections]
    lines += [[("stale in the baseline: ", "bold yellow"), plain(entry)] for entry in report.stale]
    lines.append([(outcome.verdict(report), "bold green" if report.passed else "bold red")])
    advice = [] if verbose else ["-v shows every regime and finding."]
    if not report.partial and any(one.verdict == "failed" for result in report.results for one in result.findings):
        has_tests = any(result.target.function for result in report.results)
        advice += ["--html or --markdown gives each finding a test to paste."] if has_tests else []
        advice.append("--update-baseline accepts them as known.")
    facts = dict(outcome.provenance(report))
    lines += [
        [(text, "dim")]
        for text in (
            " ".join(advice),
            f"{facts['cases']} cases, seed {facts['seed']}. {phrases.evidence(report)}",
            closing,
        )
        if text
    ]
    for line in lines:
        console.print(Text.assemble(*(_with_its_report(part, stored) for part in line)), soft_wrap=True)


def _has_a_story(family: Family) -> bool:
    if any(told.finding.core for _, told in family.numbered()):
        return True
    return not family.passed and not any(told.is_told_elsewhere for told in family.told)


def _with_its_report(part: str | tuple[str, str], stored: str) -> str | tuple[str, str]:
    """Returns a command that replays a report, with that report's name, or else with the way to get one."""
    start = f"rotconform replay {phrases.SOME_REPORT}"
    if not isinstance(part, str) or not part.startswith(start):
        return part
    if stored:
        return plain(shell.join(["rotconform", "replay", stored])) + part.removeprefix(start)
    return f"{part}  # after a run with --json {phrases.SOME_REPORT}"


def _graded(grade: Grade | None) -> tuple[str, str]:
    return grade_text(grade), _STYLES[grade]


def row(family: Family) -> Text:
    """Returns its row of a module's report, to be shown by itself."""
    return Text.assemble(*_row(family, 0, 0))


def _card(found: list[Family], ungraded: Sequence[Ungraded]) -> Iterator[_Line]:
    notable = outcome.with_a_row(ungraded)
    names = [*(family.lead.target.name for family in found), *(one.function for one in notable)]
    name_width = max((len(plain(name)) for name in names), default=0)
    title_width = max((len(family.title) for family in found), default=0)
    yield from (_row(family, name_width, title_width) for family in found)
    for one in notable:
        mark = (outcome.MARKS[one.outcome], "bold red" if one.gates else "bold yellow")
        yield ["  ", mark, f"  {plain(one.function):{name_width}}  {outcome.standing_of(one)}"]


def _row(family: Family, name_width: int, title_width: int) -> _Line:
    standing = f"[{family.standing}] " if family.standing else ""
    text = f"  {plain(family.lead.target.name):{name_width}}  {family.title:{title_width}}  {standing}{family.harm}"
    if not family.caveats:
        return ["  ", _graded(family.grade), text.rstrip()]
    return ["  ", _graded(family.grade), text, "; " if family.harm else "", (family.caveats, "yellow")]


def _tally(report: Report, *, verbose: bool) -> Iterator[_Line]:
    rest = outcome.without_a_row(report.ungraded)
    # An earlier release didn't list the names that it passed over.
    if report.public_names is not None:
        yield [outcome.tally(report.outcomes), (" -v gives the reasons." if rest and not verbose else "", "dim")]
    if verbose or report.public_names is None:
        yield from _reasons(rest)


def _reasons(ungraded: Sequence[Ungraded]) -> Iterator[_Line]:
    return ([(f"{plain(one.function)}  {outcome.standing_of(one)}", "dim")] for one in ungraded)


def _family(report: Report, family: Family, *, verbose: bool) -> Iterator[_Line]:
    grade = (f"grade {family.grade}" if family.grade else "no grade", _STYLES[family.grade])
    yield [(phrases.name_of(family.lead), "bold"), f"   {family.title}   ", grade, f"   {family.cases:,} cases"]
    yield [(f"  alone: {plain(family.lead.rerun)}" if family.lead.rerun else f"  as {family.flags}", "dim")]
    for note in family.notes:
        yield [("  note: ", "bold yellow"), note]
    if family.everyday:
        yield [(f"  {family.everyday}", "dim")]
    spaced = True
    for number, told in family.numbered(verbose=verbose):
        detailed = verbose or told.finding.verdict == "failed"
        if detailed or spaced:
            yield []
        yield from _finding(family, told, number, verbose=verbose)
        spaced = detailed
    if family.counted and not verbose:
        yield [(f"  -v adds {family.counted}.", "dim")]
    for result in family.results:
        for regime in phrases.untold(result):
            yield ["  ", phrases.untold_text(regime)]
            if regime.worst:
                yield from _labelled(phrases.case_facts(result, regime.worst, regime.name))
        for text in phrases.gone_from(report, result):
            yield ["  ", (phrases.gone_text(text), "green")]
    if verbose:
        yield []
        yield from _table(family.lead)
    yield []


def _finding(family: Family, told: SharedFinding, number: int, *, verbose: bool) -> Iterator[_Line]:
    detailed = verbose or told.finding.verdict == "failed"
    finding = told.finding
    standing = phrases.standing(told.finding)
    mark = (f"[{standing}] " if standing else "", "bold red" if finding.verdict == "failed" else "dim")
    yield [f"{number:3}. ", _graded(finding.grade), "  ", mark, phrases.sentence(finding)]
    detail = family.detail(told) if detailed else family.sequences(told)
    if detail:
        yield [f"        {detail}"]
    if detailed:
        yield from _labelled(phrases.finding_facts(told.result, finding))
    if verbose:
        yield from _labelled(phrases.worst_facts(told.result, finding))


def _labelled(facts: list[tuple[str, str]]) -> Iterator[_Line]:
    for label, text in facts:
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
