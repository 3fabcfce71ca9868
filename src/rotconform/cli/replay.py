"""`rotconform replay`."""

import contextlib
import dataclasses
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import click
from msgspec.structs import replace

from ..basics.errors import NO_VERDICT, GradingError
from ..basics.files import send
from ..basics.numbers import parse_number
from ..basics.text import plain, rough
from ..operations.registry import ALL, OPERATIONS
from ..options.options import FLAGS, Options, parse_options
from ..options.settings import find_settings
from ..reports import phrases
from ..reports.snippet import pasted_tests
from ..results.finding import CALLS, OWN_WORDS, Case
from ..results.report import Report
from ..results.result import RegimeResult, Result, Spec
from ..results.storage import load_report
from ..runs import replay as replaying
from ..targets.scheduler import Connections
from . import shared

_NO_ONE_CALL = "{name} fails the check {check}, which no one input shows. Grade it again, with the same --seed."
_OF_A_SEARCH = (
    "documented",
    "source",
    "answers",
    "vectors",
    "cases",
    "seed",
    "effort",
    "extended",
    "baseline",
    "jobs",
    "include",
    "exclude",
)


class _Chosen(NamedTuple):
    # Each with the name of its regime.
    cases: list[tuple[Result, str, Case]]
    # A sentence for each finding that no one call shows: a sampler's, or that of a round trip.
    left_out: list[str]


@click.command()
@click.argument("named", metavar="REPORT.json|TARGET", required=False)
@click.option("--input", "numbers", metavar="X,Y,...", help="One input, as the target takes it.")
@click.option("--after", multiple=True, metavar="X,Y,...", help="An input to call it with first. May be repeated.")
@click.option("--finding", type=click.IntRange(1), metavar="N", help="Only this finding of each result.")
@click.option("--test", is_flag=True, help="Print a pytest test for each of a report's findings, and run nothing.")
@shared.flags(name for name in FLAGS if name not in _OF_A_SEARCH)
def replay(
    named: str | None, numbers: str | None, after: tuple[str, ...], finding: int | None, test: bool, **values: Any
) -> int:
    """Run reported cases again: the worst of each of a report's findings, or one --input.

    --op, --dim, --dtype, --euler, --finding and --regime choose among a report's cases. This runs the function that
    the report names.
    """
    if numbers is not None:
        return _show([_of_input(parse_options(values | {"target": named}), numbers, after)])
    if named is None or after:
        raise GradingError("Name a JSON report, or a target and an --input.")
    asked = parse_options(values)
    cases, left_out = _chosen(load_report(named), asked, finding)
    if not cases:
        no_such = "The report has no such failure. --regime NAME replays the worst case of any regime."
        raise GradingError("\n".join(left_out) or no_such)
    for sentence in left_out:
        shared.say(sentence)
    if test:
        send("-", pasted_tests([(result, case, name) for result, name, case in cases]))
        return 0
    status = _show(list(_again(cases, asked)))
    return NO_VERDICT if status == 0 and left_out else status


def _show(replayed: Sequence[tuple[Spec, RegimeResult]]) -> int:
    """Prints them, and returns 1 if one fails the gate."""
    for result, regime in replayed:
        click.echo(_account(result, regime))
    return int(any(regime.verdict == "failed" for _, regime in replayed))


def _row(numbers: str, flag: str) -> list[float]:
    try:
        row = [parse_number(word) for word in re.split(r"[\s,;\[\]()]+", numbers) if word]
    except ValueError:
        row = []
    if not row or not all(map(math.isfinite, row)):
        raise GradingError(f"{flag} must be finite numbers parted by commas, not {numbers!r}.")
    return row


def _of_input(asked: Options, numbers: str, after: Sequence[str]) -> tuple[Spec, RegimeResult]:
    from ..runs.run import plan_for

    arguments = _row(numbers, "--input")
    before = [_row(row, "--after") for row in after]
    settings = find_settings()
    jobs = plan_for(asked, dataclasses.replace(settings, shared=settings.shared.but(baseline=None))).jobs
    job = next((job for job in jobs if replaying.input_size(job) == len(arguments)), jobs[0])
    with contextlib.closing(Connections()) as connections:
        return job, replaying.replay(job, (*asked.regime, "ordinary")[0], arguments, before, connections)


def _chosen(report: Report, asked: Options, number: int | None) -> _Chosen:
    chosen = _Chosen([], [])
    for result in report.results:
        wanted: list[tuple[object, tuple[object, ...]]] = [(result.dim, asked.dim), (result.dtype, asked.dtype)]
        wanted += [] if ALL in asked.op else [(result.operation, asked.op)]
        wanted += [(result.conventions.euler, (asked.euler,))] if asked.euler else []
        if not all(own in choices for own, choices in wanted if choices):
            continue
        findings = [one for one in result.findings if one.verdict in ("failed", "known")]
        if number or not asked.regime:
            findings = result.findings[number - 1 : number] if number else findings
            for finding in findings:
                if finding.check in OWN_WORDS or OPERATIONS[result.operation].is_random:
                    chosen.left_out.append(
                        _NO_ONE_CALL.format(name=phrases.name_of(result), check=plain(finding.check))
                    )
                else:
                    chosen.cases.append((result, phrases.regime_of(result, finding), finding.worst))
        if number:
            continue
        for regime in result.regimes:
            named = regime.name in asked.regime if asked.regime else regime in phrases.untold(result)
            if named and (case := regime.failure or regime.worst):
                chosen.cases.append((result, regime.name, case))
    return chosen


def _again(chosen: list[tuple[Result, str, Case]], asked: Options) -> Iterator[tuple[Spec, RegimeResult]]:
    with contextlib.closing(Connections()) as connections:
        for result, name, case in chosen:
            if result.target.answers is not None:
                raise GradingError("That report is of a file of answers, so there is nothing to run.")
            if result.target.command is not None and asked.command is None:
                command = plain(result.target.command)
                raise GradingError(
                    f"A command is never run from a file. To run it, pass it again as --command: {command}"
                )
            result = replace(
                result,
                target=replace(result.target, command=asked.command),
                search=replace(result.search, timeout=asked.timeout or result.search.timeout),
                min_grade=asked.min_grade or result.min_grade,
                max_ratio=asked.max_ratio or result.max_ratio,
            )
            yield result, replaying.replay_case(result, name, case, connections)


def _account(result: Spec, regime: RegimeResult) -> str:
    lines = [f"{phrases.name_of(result)}   {result.title}   {plain(regime.name)}   grade {regime.grade}"]
    if regime.name == CALLS:
        facts = phrases.call_facts(result, regime.failure) if regime.failure else []
        return "\n".join([*lines, *(f"  {label:7}{text}" for label, text in facts)])
    if case := regime.failure or regime.worst:
        lines += [f"  {phrases.input_text(result, case.arguments)}", f"  {phrases.outcome_text(result, case)}"]
    ratios = (f"{check} {'n/a' if ratio is None else rough(ratio)}" for check, ratio in regime.ratios.items())
    return "\n".join([*lines, f"  ratios: {', '.join(ratios)}"])
