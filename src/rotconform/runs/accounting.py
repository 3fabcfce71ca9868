"""Gives each name without a result its outcome, and says whether that keeps the gate from being met."""

from collections.abc import Collection, Sequence

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..gate.baseline import Baseline
from ..gate.coverage import Coverage, by_module, of_this_release
from ..gate.spellings import is_within
from ..results.report import Ungraded
from ..scan.scan import matches
from .discover import Discovered


def ungraded_of(
    target: Discovered, graded: Collection[str], baseline: Baseline | None, *, updating: bool
) -> list[Ungraded]:
    """Returns one entry for each name that isn't among the `graded`. One that is has an entry only if that gates."""
    by_name: dict[str, Ungraded] = {}
    for one in target.ungraded:
        if one.gates or (one.function not in graded and one.function not in by_name):
            by_name[one.function] = one
    for name in (one.target.name for one in target.jobs):
        if target.request.module and name not in graded:
            by_name.setdefault(name, Ungraded(name, "has none of the regimes that were asked for", outcome="not-tried"))
    coverage = coverage_before(target, baseline) if baseline else None
    return [_as_required(_under(coverage, one, target, updating=updating), target, graded) for one in by_name.values()]


def check_requirements(targets: Sequence[Discovered]) -> None:
    """Raises GradingError for a pattern of --require that matches no name, as after a typo or a deletion."""
    names = [name for target in targets for name in _names_in(target)]
    for pattern in dict.fromkeys(pattern for target in targets for pattern in target.request.options.require):
        if not any(matches(name, (pattern,)) for name in names):
            raise GradingError(f"--require {pattern} matches no public name, so nothing of that name was graded.")


def coverage_before(target: Discovered, baseline: Baseline) -> Coverage | None:
    """Returns what the baseline records of this target, if anything."""
    if target.request.module:
        return baseline.coverage_of(target.request.module, target.request.module, target.request.folder)
    return baseline.coverage_for(target.jobs[0].target) if target.jobs else None


def _names_in(target: Discovered) -> list[str]:
    names = [alias for aliases in target.aliases.values() for alias in aliases]
    names += [one.function for one in target.ungraded]
    for one in target.jobs:
        names += filter(None, [one.target.name, one.target.function])
    return names


def _under(coverage: Coverage | None, ungraded: Ungraded, target: Discovered, *, updating: bool) -> Ungraded:
    """It doesn't gate if the baseline accepts it, or can't tell whether it is new."""
    folder = target.request.folder
    if not ungraded.gates:
        return ungraded
    if updating or (coverage and coverage.accepts(ungraded.function, folder)):
        return replace(ungraded, gates=False)
    if coverage and coverage.may_have_missed(ungraded, folder):
        return replace(ungraded, gates=False, newer=ungraded.outcome == "broken")
    return ungraded


def _as_required(ungraded: Ungraded, target: Discovered, graded: Collection[str]) -> Ungraded:
    if ungraded.gates or ungraded.function in graded:
        return ungraded
    aliases = target.aliases.get(ungraded.function, [ungraded.function])
    if any(matches(alias, target.request.options.require) for alias in aliases):
        return replace(ungraded, gates=True, newer=False, reason=f"is required, and {ungraded.reason}")
    # With nothing but suspects, a pass would say nothing at all.
    return replace(ungraded, gates=True) if ungraded.outcome == "suspect" and not graded else ungraded


def coverage_after(target: Discovered, baseline: Baseline, *, is_narrowed: bool) -> Coverage:
    """Returns what an update records. A narrowed run adopts nothing that it left out, and none forgets absent names."""
    before = coverage_before(target, baseline)
    seen = target.seen
    if before and seen is not None:
        absent = [one.function for one in target.ungraded if one.outcome == "not-imported" and ":" not in one.function]
        modules = [(name, name.rpartition(":")[0]) for name in before.references]
        seen = seen + [
            name for name, where in modules if any(is_within(where, one, target.request.folder) for one in absent)
        ]
    now = of_this_release(target.name, seen, [one.function for one in target.ungraded if one.gates])
    if before is None or not is_narrowed:
        return now
    names = by_module([*before.references, *(seen or [])]) if before.names is not None else None
    return replace(before, target=target.name, ungraded=sorted({*before.ungraded, *now.ungraded}), names=names)
