"""The report in a terminal. Everything is printed as Text, so that nothing is ever read as markup."""

from rich.console import Console
from rich.text import Text

from ..basics.grades import grade_text
from ..basics.text import plain
from ..results.model import Report, Result, ratio_text
from . import phrases

_STYLES = {"A": "bold green", "B": "bold cyan", "C": "bold yellow", "F": "bold red", None: "bold"}


def show(report: Report, console: Console, *, verbose: bool = False) -> None:
    def say(*parts: str | tuple[str, str]) -> None:
        console.print(Text.assemble(*parts), soft_wrap=True)

    for result in report.results:
        grade = (f"grade {result.grade}" if result.grade else "no grade", _STYLES[result.grade])
        say((phrases.name_of(result), "bold"), f"   {result.title}   ", grade, f"   {result.cases:,} cases")
        say((f"  as {phrases.pinned(result).flags()}", "dim"))
        for note in result.notes:
            say(("  note: ", "bold yellow"), plain(note))
        uneventful = result.grade == "A" and all(r.verdict in ("passed", "advisory") for r in result.regimes)
        if verbose or not uneventful or len(report.results) <= 3:
            say()
            for row in _table(result):
                say(*row)
        elif lower := [f"{plain(r.name)} {r.grade}" for r in result.regimes if r.grade != "A"]:
            say(f"  extended, not gating: {', '.join(lower)}")
        for regime in result.regimes:
            if phrases.shown_case(regime) and (verbose or regime.verdict == "failed"):
                say("\n  ", (plain(regime.name), "bold"))
                for label, text in phrases.failure_facts(result, regime):
                    say((f"    {label:19}", "dim"), text)
        say()
    for result in report.results if len(report.results) > 1 else ():
        say(
            "  ",
            (grade_text(result.grade), _STYLES[result.grade]),
            f"  {plain(result.target.name)}  {result.title}",
        )
    for entry in report.stale:
        say(("stale in the baseline: ", "bold yellow"), plain(entry))
    say((phrases.verdict(report), "bold green" if report.passed else "bold red"))
    if any(regime.failure and regime.verdict == "failed" for result in report.results for regime in result.regimes):
        say(
            ("--html or --markdown gives each failure a test to paste. --update-baseline accepts them as known.", "dim")
        )
    facts = dict(phrases.provenance(report))
    say((f"{facts['cases']} cases, seed {facts['seed']}. {phrases.EVIDENCE}", "dim"))


def _table(result: Result) -> list[list[str | tuple[str, str]]]:
    width = max((len(regime.name) for regime in result.regimes), default=0) + 2
    rows: list[list[str | tuple[str, str]]] = [[(f"  {'regime':{width}}grade  worst ratio", "dim")]]
    for core in (True, False):
        regimes = [regime for regime in result.regimes if regime.core == core]
        if regimes and not core:
            rows.append([("  extended" + ", not gating" * (not result.extended), "dim")])
        for regime in regimes:
            grade = (f"  {grade_text(regime.grade)}", _STYLES[regime.grade])
            tail = f"{ratio_text(regime):>15}   {phrases.remark(regime)}".rstrip()
            rows.append([f"  {plain(regime.name):{width}}", grade, tail])
    return rows
