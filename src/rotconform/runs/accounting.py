"""Gives each name without a result its outcome, and says whether that keeps the gate from being met."""

from collections.abc import Collection, Sequence

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..gate.baseline import Baseline
from ..gate.coverage import Coverage
from ..results.report import Ungraded
from ..scan.scan import matches
from .visits import Visit


def ungraded_of(visit: Visit, graded: Collection[str], baseline: Baseline | None, *, updating: bool) -> list[Ungraded]:
    """Returns one entry for each name that isn't among the `graded`. One that is has an entry only if that gates."""
    by_name: dict[str, Ungraded] = {}
    for one in visit.ungraded:
        if one.gates or (one.function not in graded and one.function not in by_name):
            by_name[one.function] = one
    for name in (one.result.target.name for one in visit.planned):
        if visit.request.module and name not in graded:
            by_name.setdefault(name, Ungraded(name, "has none of the regimes that were asked for", outcome="not-tried"))
    coverage = coverage_before(visit, baseline) if baseline else None
    return [_as_required(_under(coverage, one, visit, updating=updating), visit, graded) for one in by_name.values()]


def check_requirements(visits: Sequence[Visit]) -> None:
    """Raises GradingError for a pattern of --require that matches no name, as after a typo or a deletion."""
    names = [name for visit in visits for name in _names_in(visit)]
    for pattern in dict.fromkeys(pattern for visit in visits for pattern in visit.request.options.require):
        if not any(matches(name, (pattern,)) for name in names):
            raise GradingError(f"--require {pattern} matches no public name, so nothing of that name was graded.")


def coverage_before(visit: Visit, baseline: Baseline) -> Coverage | None:
    """Returns what the baseline records of this visit's target, if anything."""
    if visit.request.module:
        return baseline.coverage_of(visit.request.module, visit.request.module, visit.request.folder)
    return baseline.coverage_for(visit.planned[0].result.target) if visit.planned else None


def _names_in(visit: Visit) -> list[str]:
    names = [alias for aliases in visit.aliases.values() for alias in aliases]
    names += [one.function for one in visit.ungraded]
    for one in visit.planned:
        names += filter(None, [one.result.target.name, one.result.target.function])
    return names


def _under(coverage: Coverage | None, ungraded: Ungraded, visit: Visit, *, updating: bool) -> Ungraded:
    """It doesn't gate if the baseline accepts it, or can't tell whether it is new."""
    folder = visit.request.folder
    if not ungraded.gates:
        return ungraded
    if updating or (coverage and coverage.accepts(ungraded.function, folder)):
        return replace(ungraded, gates=False)
    if coverage and coverage.may_have_missed(ungraded, folder):
        return replace(ungraded, gates=False, newer=ungraded.outcome == "broken")
    return ungraded


def _as_required(ungraded: Ungraded, visit: Visit, graded: Collection[str]) -> Ungraded:
    if ungraded.gates or ungraded.function in graded:
        return ungraded
    aliases = visit.aliases.get(ungraded.function, [ungraded.function])
    if any(matches(alias, visit.request.options.require) for alias in aliases):
        return replace(ungraded, gates=True, newer=False, reason=f"is required, and {ungraded.reason}")
    # With nothing but suspects, a pass would say nothing at all.
    return replace(ungraded, gates=True) if ungraded.outcome == "suspect" and not graded else ungraded
