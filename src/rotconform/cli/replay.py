"""`rotconform replay`."""

import contextlib
import dataclasses
import math
import re
from collections.abc import Iterator
from typing import Any

import click
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.numbers import parse_number
from ..basics.text import plain, rough
from ..options.options import FLAGS, Options, parse_options
from ..options.settings import find_settings
from ..reports import phrases
from ..reports.snippet import pasted_test
from ..results.model import RegimeResult, Report, Result
from ..results.storage import load_report
from ..runs import replay as replaying
from ..runs.opening import Targets
from ..runs.run import planned
from . import shared

_OF_A_SEARCH = ("answers", "vectors", "cases", "seed", "effort", "extended", "baseline", "jobs")


@click.command()
@click.argument("source", metavar="REPORT.json|TARGET", required=False)
@click.option("--input", "numbers", metavar="X,Y,...", help="One input, as the target takes it.")
@click.option("--test", is_flag=True, help="Print a pytest test for each of a report's failures, and run nothing.")
@shared.flags(name for name in FLAGS if name not in _OF_A_SEARCH)
def replay(source: str | None, numbers: str | None, test: bool, **values: Any) -> int:
    """Run reported cases again: a report's failures, or one --input.

    --op, --dim, --dtype and --regime choose among a report's cases. This runs the function that the report names.
    """
    if numbers is not None:
        replayed = list(_of_input(parse_options(values | {"target": source}), numbers))
    elif source is None:
        raise GradingError("Name a JSON report, or a target and an --input.")
    else:
        asked = parse_options(values)
        chosen = _chosen(load_report(source), asked)
        replayed = chosen if test else list(_again(chosen, asked))
    for result, regime in replayed:
        click.echo(pasted_test(result, regime) or "" if test else _account(result, regime))
    return int(not test and any(regime.verdict == "failed" for _, regime in replayed))


def _of_input(asked: Options, numbers: str) -> Iterator[tuple[Result, RegimeResult]]:
    try:
        arguments = [parse_number(word) for word in re.split(r"[\s,;\[\]()]+", numbers) if word]
    except ValueError:
        arguments = []
    if not arguments or not all(map(math.isfinite, arguments)):
        raise GradingError(f"--input must be finite numbers parted by commas, not {numbers!r}.")
    settings = find_settings()
    with planned(asked, dataclasses.replace(settings, shared=settings.shared.but(baseline=None))) as (plan, targets):
        fitting = [result for result in plan.results if replaying.input_size(result) == len(arguments)]
        result = (fitting or plan.results)[0]
        yield result, replaying.replay(result, (*asked.regime, "ordinary")[0], arguments, targets)


def _chosen(report: Report, asked: Options) -> list[tuple[Result, RegimeResult]]:
    chosen = [
        (result, regime)
        for result in report.results
        if all(
            not wanted or own in wanted
            for own, wanted in zip(result.key[1:], (asked.op, asked.dim, asked.dtype), strict=True)
        )
        for regime in result.regimes
        if regime.worst and (regime.name in asked.regime if asked.regime else regime.verdict in ("failed", "known"))
    ]
    if not chosen:
        raise GradingError("The report has no such failure. --regime NAME replays the worst case of any regime.")
    return chosen


def _again(chosen: list[tuple[Result, RegimeResult]], asked: Options) -> Iterator[tuple[Result, RegimeResult]]:
    with contextlib.closing(Targets()) as targets:
        for result, regime in chosen:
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
            case = regime.failure or regime.worst
            assert case
            yield result, replaying.replay(result, regime.name, case.arguments, targets)


def _account(result: Result, regime: RegimeResult) -> str:
    lines = [f"{phrases.name_of(result)}   {result.title}   {plain(regime.name)}   grade {regime.grade}"]
    if case := regime.failure or regime.worst:
        lines += [f"  {phrases.input_text(result, case)}", f"  {phrases.outcome_text(result, case)}"]
    ratios = (f"{check} {'n/a' if ratio is None else rough(ratio)}" for check, ratio in regime.ratios.items())
    return "\n".join([*lines, f"  ratios: {', '.join(ratios)}"])
