"""What changed between two reports."""

from ..basics.grades import grade_text
from ..basics.text import plain
from ..operations.registry import OPERATIONS
from ..results.model import RegimeResult, Report, Result, ratio_text
from .baseline import largest_ratio
from .verdicts import WOBBLE


def changes(old: Report, new: Report) -> list[str]:
    # Two reports of one target each are compared whatever they call it.
    alone = all(len({result.target.name for result in report.results}) == 1 for report in (old, new))
    before, after = ({result.key[alone:]: result for result in report.results} for report in (old, new))
    lines = []
    for key in before | after:
        if key in before and key in after:
            lines += _result(before[key], after[key])
        else:
            result = after.get(key) or before[key]
            which = "new" if key in after else "old"
            lines.append(f"{_label(result)}: only in the {which} report, grade {grade_text(result.grade)}")
    lines = lines or [f"No grade changed, and no ratio moved by more than {WOBBLE:g} times."]
    for name in old.run.versions | new.run.versions:
        if (first := old.run.versions.get(name, "none")) != (second := new.run.versions.get(name, "none")):
            lines.append(f"{name}: {first} → {second}")
    if (old.run.command, old.run.platform) != (new.run.command, new.run.platform):
        lines += [f"{age}: {run.command} (on {run.platform})" for age, run in (("old", old.run), ("new", new.run))]
    return list(map(plain, lines))


def _label(result: Result) -> str:
    return f"{result.target.name} {result.title}"


def _result(old: Result, new: Result) -> list[str]:
    before, after = ({regime.name: regime for regime in result.regimes} for result in (old, new))
    lines = []
    for name in before | after:
        if name not in before or name not in after:
            lines.append(f"  {'added' if name in after else 'removed':8}{name}")
        elif way := _way(before[name], after[name], OPERATIONS[new.operation].gating):
            states = (f"{grade_text(r.grade)} ({r.absence or ratio_text(r)})" for r in (before[name], after[name]))
            lines.append(f"  {way:8}{name}: {' → '.join(states)}")
    grades = " → ".join(grade_text(result.grade) for result in (old, new))
    return [f"{_label(new)}: {grades}", *lines] if lines or old.grade != new.grade else []


def _way(old: RegimeResult, new: RegimeResult, checks: tuple[str, ...]) -> str | None:
    if old.grade != new.grade:
        return "changed" if not (old.grade and new.grade) else "worse" if new.grade > old.grade else "better"
    if old.faults != new.faults:
        return "worse" if set(new.faults) - set(old.faults) else "better"
    # Below 1 a ratio is only rounding.
    before, after = (max(1.0, largest_ratio(regime, checks) or 0.0) for regime in (old, new))
    return "worse" if after > WOBBLE * before else "better" if before > WOBBLE * after else None
