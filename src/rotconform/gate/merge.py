"""Joins the reports of shards into the report of the whole run."""

from collections.abc import Sequence

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..regimes import EDITIONS, of_edition
from ..results.finding import CALLS, combined
from ..results.profile import joined
from ..results.report import Report
from ..results.result import RegimeResult, Result, Spec, everyday_of, grade_of_regimes


def merged(named: Sequence[tuple[str, Report]]) -> Report:
    first_name, first = named[0]
    shards: dict[int, str] = {}
    count = 0
    for name, report in named:
        if report.run.shard is None:
            raise GradingError(f"{name} is not a shard: it comes from a run without --shard.")
        index, count = report.run.shard[0], count or report.run.shard[1]
        theirs, ours = _identity(report), _identity(first)
        for aspect in ours:
            if theirs[aspect] != ours[aspect]:
                raise GradingError(f"{name} and {first_name} are not shards of one run: they differ in {aspect}.")
        if index in shards:
            raise GradingError(f"{name} and {shards[index]} are both shard {index} of {count}.")
        shards[index] = name
    if len(shards) < count or sorted(shards) != list(range(1, count + 1)):
        missing = [str(index) for index in range(1, min(count, 1000) + 1) if index not in shards]
        raise GradingError(f"Of {count} shards, these are missing: {', '.join(missing)}.")
    results = [_joined(parts) for parts in zip(*(report.results for _, report in named), strict=True)]
    ungraded = list(dict.fromkeys(one for _, report in named for one in report.ungraded))
    partial = next((report.partial for _, report in named if report.partial), None)
    return replace(first, run=replace(first.run, shard=None), results=results, ungraded=ungraded, partial=partial)


def _identity(report: Report) -> dict[str, object]:
    return {
        "the number of shards": report.run.shard and report.run.shard[1],
        "the seed": {result.search.seed for result in report.results},
        "the command": report.run.command,
        "versions": report.run.versions,
        "the platform": report.run.platform,
        "the baseline": (report.stale, report.vanished, report.changed, report.unimported),
        "what they grade": [_spec_of(result) for result in report.results],
    }


def _names(result: Result, edition: int) -> list[str]:
    return [regime.name for regime in of_edition(result.planned_regimes(), edition)]


def _joined(parts: Sequence[Result]) -> Result:
    result = parts[0]
    regimes = [regime for part in parts for regime in part.regimes]
    if result.target.answers is None:
        held = sorted(regime.name for regime in regimes if regime.name != CALLS)
        wanted = next((names for edition in EDITIONS if sorted(names := _names(result, edition)) == held), None)
        if wanted is None:
            raise GradingError(f"The shards don't hold each regime of {result.title} exactly once.")
        regimes.sort(key=lambda regime: [*wanted, CALLS].index(regime.name))
    return joined_results(parts, regimes)


def joined_results(parts: Sequence[Result], regimes: list[RegimeResult]) -> Result:
    """Returns one result. Each part that met a failure has all the findings of that kind, and the others have none."""
    first = parts[0]
    return replace(
        first,
        grade=grade_of_regimes(regimes, (part.grade for part in parts)),
        # The part that met a failing stack has the command that shows it.
        rerun=next((part.rerun for part in parts if any(one.name == CALLS for one in part.regimes)), first.rerun),
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        caveats=list(dict.fromkeys(words for part in parts for words in part.caveats)),
        findings=combined((finding for part in parts for finding in part.findings), first.setup),
        everyday=everyday_of(regimes),
        distribution=next((part.distribution for part in parts if part.distribution), None),
        unfinished=any(part.unfinished for part in parts),
        gone=[text for text in first.gone if all(text in part.gone for part in parts)],
        regimes=regimes,
        profile=joined(part.profile for part in parts),
    )


def _spec_of(result: Result) -> list[object]:
    return [getattr(result, name) for name in (*Spec.__annotations__, "documented")]
