"""What changed between two reports."""

import math

from ..basics.grades import grade_text, meets, no_digits
from ..basics.text import plain
from ..results.extents import are_one, widened
from ..results.model import Finding, Report, Result
from .by_regime import WOBBLE

_CLEARLY_WIDER = 1.5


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
    lines = lines or ["No grade changed, and no finding is new, worse, better or gone."]
    for name in old.run.versions | new.run.versions:
        if (first := old.run.versions.get(name, "none")) != (second := new.run.versions.get(name, "none")):
            lines.append(f"{name}: {first} → {second}")
    if (old.run.command, old.run.platform) != (new.run.command, new.run.platform):
        lines += [f"{age}: {run.command} (on {run.platform})" for age, run in (("old", old.run), ("new", new.run))]
    return list(map(plain, lines))


def _label(result: Result) -> str:
    return f"{result.target.name} {result.title}"


def _result(old: Result, new: Result) -> list[str]:
    lines = []
    for finding in new.findings:
        earlier = [other for other in old.findings if are_one(other, old.setup, finding, new.setup)]
        if not earlier:
            lines.append(f"  new     {finding.grade}  {finding.text}")
        elif way := _way(earlier[0], finding, new):
            lines.append(f"  {way:8}{finding.grade}  {finding.text}; it was {earlier[0].grade}: {earlier[0].text}")
    for finding in old.findings:
        if not any(are_one(finding, old.setup, other, new.setup) for other in new.findings):
            lines.append(f"  gone    {finding.grade}  {finding.text}")
    before, after = ([regime.name for regime in result.regimes] for result in (old, new))
    for which, names, others in (("new", after, before), ("old", before, after)):
        if only := [name for name in names if name not in others]:
            lines.append(f"  only the {which} report has the regimes {', '.join(only)}")
    grades = " → ".join(grade_text(result.grade) for result in (old, new))
    return [f"{_label(new)}: {grades}", *lines] if lines or old.grade != new.grade else []


def _way(old: Finding, new: Finding, result: Result) -> str | None:
    if old.grade != new.grade:
        return "better" if meets(new.grade, "C") and not meets(old.grade, "C") else "worse"
    ceiling = no_digits(result.setup.precision)
    before, after = (math.inf if one.worst.ratio is None else min(one.worst.ratio, ceiling) for one in (old, new))
    if after > WOBBLE * before or _is_wider(new, old):
        return "worse"
    return "better" if before > WOBBLE * after or _is_wider(old, new) else None


def _is_wider(one: Finding, other: Finding) -> bool:
    if not (one.window and other.window) or (one.window.quantity, one.window.centre) != (
        other.window.quantity,
        other.window.centre,
    ):
        return False
    allowed = widened(other.window, _CLEARLY_WIDER)
    return one.window.low < allowed.low or one.window.high > allowed.high
