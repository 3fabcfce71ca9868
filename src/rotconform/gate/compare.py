"""What changed between two reports. Each is held to the other as it would be to a baseline made from it."""

import math

import numpy as np

from ..basics.grades import LIMIT, conforms, grade_text
from ..basics.precision import Array
from ..basics.text import plain
from ..operations.registry import OPERATIONS
from ..results.finding import CALLS, Case, Finding
from ..results.profile import FAULT, LIMIT_LEVEL, Axis
from ..results.report import Report
from ..results.result import Result
from .ceilings import HALF_DECADES, Ceilings, axes_of, with_neighbours
from .entry import change_text
from .sightings import ERROR, STRICT, WOBBLE, joined, largest_ratio, of_one_symptom


def changes(old: Report, new: Report) -> list[str]:
    # Two reports of one target each are compared whatever they call it.
    alone = all(len({result.target.name for result in report.results}) == 1 for report in (old, new))
    before, after = ({result.key[alone:]: result for result in report.results} for report in (old, new))
    lines = []
    unpaired = {key: result for key, result in after.items() if key not in before}
    for key, result in before.items():
        successor = after.get(key) or _successor(result, unpaired, any_name=alone)
        if successor:
            lines += _changes_of(result, successor)
        else:
            lines.append(f"{_label(result)}: only in the old report, grade {grade_text(result.grade)}")
    lines += [f"{_label(one)}: only in the new report, grade {grade_text(one.grade)}" for one in unpaired.values()]
    lines = lines or ["No grade or convention changed, and no finding is new, worse, better or gone."]
    for name in old.run.versions | new.run.versions:
        first, second = (report.run.versions.get(name, "none") for report in (old, new))
        if first != second:
            lines.append(f"{name}: {first} → {second}")
    if (old.run.command, old.run.platform) != (new.run.command, new.run.platform):
        lines += [f"{age}: {run.command} (on {run.platform})" for age, run in (("old", old.run), ("new", new.run))]
    return list(map(plain, lines))


def _label(result: Result) -> str:
    return f"{result.target.name} {result.title}"


def _successor(old: Result, unpaired: dict[tuple[str | int, ...], Result], *, any_name: bool) -> Result | None:
    """Takes the result that has come in its place, with another Euler sequence or dtype."""
    for key, new in unpaired.items():
        is_the_same = any_name or new.target.name == old.target.name
        if is_the_same and (new.operation, new.dim) == (old.operation, old.dim):
            return unpaired.pop(key)
    return None


def _changes_of(old: Result, new: Result) -> list[str]:
    lines = []
    if change := change_text(old.setup, new.setup):
        lines.append(f"  changed {change}")
    was, is_now = _ceilings_of(old), _ceilings_of(new)
    for finding in new.findings:
        if (ceiling := _exceeded(finding, new, was, old)) is not None:
            lines.append(f"  {'worse' if ceiling > new.limit else 'new':8}{finding.grade}  {finding.text}")
    if not lines:
        lines += [f"  wider   it now fails {span}" for span in _newly_failing(old, new)]
    for finding in old.findings:
        if (ceiling := _exceeded(finding, old, is_now, new)) is not None:
            lines.append(f"  {'better' if ceiling > old.limit else 'gone':8}{finding.grade}  {finding.text}")
    before, after = ([regime.name for regime in result.regimes] for result in (old, new))
    for which, names, others in (("new", after, before), ("old", before, after)):
        if only := [name for name in names if name not in others]:
            lines.append(f"  only the {which} report has the regimes {', '.join(only)}")
    grades = " → ".join(grade_text(result.grade) for result in (old, new))
    return [f"{_label(new)}: {grades}", *lines] if lines or old.grade != new.grade else []


def _ceilings_of(result: Result) -> Ceilings:
    """Returns its ceilings by regime, and along the coordinates that the report has plots for."""
    ceilings = Ceilings()
    operation = OPERATIONS[result.operation]
    for regime in result.regimes:
        levels = {ERROR: largest_ratio(regime, operation.gating), STRICT: largest_ratio(regime, operation.strict)}
        for symptom, level in (levels | dict.fromkeys(regime.faults, math.inf)).items():
            ceilings.raise_regimes(symptom, {regime.name: level})
    return ceilings


def _plotted(result: Result, *, faults: bool) -> dict[str, Array]:
    """Returns the largest ratio of the core regimes in each cell of each coordinate that has a plot."""
    found = {}
    for name, coordinate in axes_of(result.setup).items():
        if not coordinate.decades or name not in result.profile:
            continue
        axis = Axis(*coordinate.decades)
        levels = np.zeros(HALF_DECADES.size)
        for k, level in result.profile[name]:
            if (level == FAULT) == faults:
                first, last = HALF_DECADES.cell_of(10.0 ** (axis.first_decade + np.array([k, k + 1]) / axis.per_decade))
                # The bins at either end also hold all that lies beyond them.
                own = slice(first if k else 0, last + 1 if k + 1 < axis.bins else None)
                levels[own] = np.maximum(levels[own], math.inf if faults else _ratio_of(level))
        found[name] = levels
    return found


def _ratio_of(level: int) -> float:
    return float(LIMIT * 10 ** ((level - LIMIT_LEVEL) / 10))


def _exceeded(finding: Finding, result: Result, ceilings: Ceilings, other: Result) -> float | None:
    """The other result's ceiling over the finding's worst case, if the case is beyond what that allows."""
    shared = [name for name in finding.regimes if any(regime.name == name for regime in other.regimes)]
    if not shared:
        return None
    if shared == [CALLS]:
        return _exceeded_in_its_way(finding, other)
    symptom = _symptom(finding.worst, finding)
    ratio = math.inf if finding.worst.ratio is None else min(finding.worst.ratio, result.setup.precision.no_digits)
    here = Ceilings(ceilings.stored())
    is_core = all(regime.core for regime in result.regimes if regime.name in shared)
    if symptom != STRICT and is_core and symptom in here.symptoms:
        for name, levels in _plotted(other, faults=symptom != ERROR).items():
            here.raise_cells(symptom, name, levels)
    # Which regime meets a failure changes with the seed, so any of its regimes may speak for it.
    rows = np.array([finding.worst.arguments])
    seen = joined([of_one_symptom(rows, symptom, np.array([ratio]), name, 0) for name in shared], result)
    ceiling = float(here.over(seen, result.setup).max())
    largest = max((_own_ratio(result, name, symptom) for name in shared), default=ratio)
    return ceiling if min(ratio, largest) > max(result.limit, WOBBLE * ceiling) else None


def _exceeded_in_its_way(finding: Finding, other: Result) -> float | None:
    """The same for a way of calling, which has a grade and no cells. Its ceiling is 0 if it passes in the other."""
    grades = [one.grade for one in other.findings if (one.regimes, one.depends_on) == ([CALLS], finding.depends_on)]
    if not grades:
        return 0.0
    return math.inf if finding.grade > max(grades) else None


def _own_ratio(result: Result, name: str, symptom: str) -> float:
    """Returns the ratio as the search measured it.

    Explaining a failure may find a worse case, which the other search never tried.
    """
    operation = OPERATIONS[result.operation]
    regime = next(regime for regime in result.regimes if regime.name == name)
    if symptom not in (ERROR, STRICT):
        return math.inf
    return largest_ratio(regime, operation.gating if symptom == ERROR else operation.strict)


def _symptom(case: Case, finding: Finding) -> str:
    if case.is_fault:
        return case.check
    return STRICT if conforms(finding.grade) else ERROR


def _newly_failing(old: Result, new: Result) -> list[str]:
    """Where the plainest coordinate fails now, clear of where it did."""
    before, after = _plotted(old, faults=False), _plotted(new, faults=False)
    name = next((name for name in after if name in before), None)
    if name is None:
        return []
    is_new = (before[name] > 0) & (after[name] > np.maximum(new.limit, WOBBLE * with_neighbours(before[name])))
    edges = np.flatnonzero(np.diff(np.pad(is_new, 1).astype(int))).reshape(-1, 2)
    symbol = axes_of(new.setup)[name].symbol
    return [f"somewhere with {symbol} {HALF_DECADES.span_text(start, stop)}" for start, stop in edges.tolist()]
