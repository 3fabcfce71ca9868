"""One library's entry: its grades, and its findings as fresh inputs, Arb and their own reproductions bear them out."""

import contextlib
import math
import os
import traceback

import claims
import msgspec
import witness

import rotconform
from rotconform.basics.grades import LIMIT, conforms
from rotconform.basics.text import rough
from rotconform.catalog.entries import CATALOG
from rotconform.operations.registry import OPERATIONS, is_of_a_branch, value_of
from rotconform.options.options import Options
from rotconform.reports import phrases
from rotconform.reports.examples import example_text
from rotconform.reports.families import families
from rotconform.results.finding import OWN_WORDS, size_text
from rotconform.runs.derivatives import TOLD_THERE
from rotconform.targets.scheduler import Connections

from .libraries import opened
from .names import own_name
from .reproductions import reproductions

# Arb's ratio and mpmath's agree to this share.
# A steeper derivative moves the answer far within one step of the grader's differences, which then understate it.
_STEEPEST = 1e8
_AGREES_WITHIN = 0.02
# An error of this size that is no angle is told by a word.
_GROSS = 0.5
# Two errors within this factor are of about one size.
_ABOUT = 100
# The result whose plot the README shows.
_PLOTTED = ("torch.matrix_exp", "exp", 3, "float64")


def entry_or_error(name, effort, prefix):
    """A library that can't be graded mustn't cost the others their run."""
    start = _processor_time()
    try:
        entry = entry_of(name, effort, prefix)
    except Exception:
        entry = {"name": name, "error": traceback.format_exc()}
    return entry, _processor_time() - start


def _processor_time():
    """In seconds, with that of the children that have ended."""
    return sum(os.times()[:4])


def entry_of(name, effort, prefix):
    rows = []
    doubts = []
    to_reproduce = []
    with opened(name, prefix) as library:
        for run in library.runs:
            report = rotconform.grade(**run, effort=effort, jobs=1, source=True)
            with contextlib.closing(Connections()) as targets:
                own = [_row(name, family, targets, doubts, to_reproduce) for family in families(report)]
            if "cases" in run:
                own = [row | {"rerun": f"{row['rerun']} --cases {run['cases']}"} for row in own]
            rows += own
        shown = reproductions([(result, finding) for result, finding, _ in to_reproduce], library.path)
    for (result, finding, published), lines in zip(to_reproduce, shown, strict=True):
        if lines is None:
            doubts.append(_doubt(result, finding, ["its reproduction shows its fault"]))
        else:
            published["reproduction"] = {"language": lines.language, "text": lines.text}
    about = {field: getattr(library, field) for field in ("name", "language", "version", "folder")}
    method = {"effort": effort, "platform": report.run.platform, "versions": report.run.versions}
    return msgspec.to_builtins(about | method | {"doubts": doubts, "rows": rows})


def _row(library, family, targets, doubts, to_reproduce):
    result = family.lead
    findings = []
    for told in (one for one in family.told if one.finding.core):
        false = claims.false_claims(claims.harness_in(targets, told.result), told.result, told.finding)
        findings.append(_published(family, told, false))
        if false:
            doubts.append(_doubt(told.result, told.finding, false))
        if not conforms(told.finding.grade) and (told.finding.example or told.finding.worst.handover):
            to_reproduce.append((told.result, told.finding, findings[-1]))
    is_told = any(one["grade"] == family.grade for one in findings) or TOLD_THERE.format("value") in family.caveats
    if family.grade and not conforms(family.grade) and not is_told:
        doubts.append(f"{result.target.name} {family.title}: no finding accounts for its {family.grade}")
    is_plotted = (result.target.name, result.operation, result.dim, result.dtype) == _PLOTTED
    return {
        "function": own_name(library, result),
        "target": result.target.name,
        "title": family.title,
        "caveats": family.caveats,
        "operation": result.operation,
        "dim": result.dim,
        "dtype": result.dtype,
        "rotation": result.conventions.rotation,
        "grade": family.grade,
        "everyday": family.everyday,
        "rerun": _rerun(family),
        "notes": family.notes,
        "findings": findings,
        "profile": result.profile["theta"] if is_plotted else None,
    }


def _published(family, told, false):
    """Where a claim is `false`, only the example and its error stand. Arb may add to those that are."""
    result = told.result
    finding = told.finding
    has_a_case = not conforms(finding.grade) and finding.example is not None
    evidence = _by_arb(result, finding.worst, false) if has_a_case else None
    example = example_text(finding.shown, result.setup) if has_a_case else None
    entry = phrases.manual_entry(result, finding)
    if finding.worst.handover:
        evidence = _call_by_arb(result, finding.worst, false)
        facts = dict(phrases.call_facts(result, finding.worst))
        example = f"{facts['call']} gave {facts['gave']}; right is {facts['right']}"
    return {
        "grade": finding.grade,
        "harm": finding.harm,
        "error": finding.error,
        "place": finding.place,
        "size": _size(finding),
        "is_another_branch": is_of_a_branch(finding.check),
        "everyday": _shows_every_day(result, finding),
        "documented": finding.documented,
        "text": "Fails on the input given." if false else phrases.sentence(finding),
        "detail": "" if false else family.detail(told),
        "manual": entry and f"docs/{entry.replace('#', '.md#')}",
        "fix": finding.fix,
        "example": example,
        "needs_other_inputs": _needs_other_inputs(finding.shown),
        "source": phrases.source_location(finding.source) if finding.source else None,
        "evidence": evidence,
        "reproduction": None,
    }


def _needs_other_inputs(case):
    return bool(case.handover or case.before or case.batch_length or case.beside not in (None, case.arguments))


def _size(finding):
    """For a cell of the overview."""
    if finding.worst.handover:
        return finding.depends_on[0]
    if finding.check in OWN_WORDS:
        return {"uniformity": "biased", "round-trip": "mismatch"}[finding.check]
    if is_of_a_branch(finding.check):
        return "branch"
    if finding.worst.is_fault:
        return {"nan": "NaN", "exception": "raises", "mutation": "mutates"}.get(finding.check, finding.check)
    if size_text(finding).endswith("°"):
        return size_text(finding)
    return "gross" if finding.error >= _GROSS else rough(finding.error, 1)


def _shows_every_day(result, finding):
    """Beside a size, the mark must mean errors of about that size."""
    if finding.harm != "imprecise" or not finding.everyday:
        return finding.everyday
    largest = max((tried.error or 0.0 for tried in result.everyday.values()), default=0.0)
    return largest * _ABOUT >= (finding.error or 0.0)


def _doubt(result, finding, false):
    return f"{result.target.name} {result.title}: {false} of {finding.text!r}"


def _rerun(family):
    result = family.lead
    if result.rerun:
        return result.rerun
    if result.target.name not in CATALOG and not result.target.command:
        return phrases.rerun_command(result)
    pinned = phrases.pinned(result).but(effort=result.search.effort)
    if len(family.results) > 1:
        pinned = pinned.but(euler=None)
    if result.target.command:
        return f"rotconform grade {pinned.but(command=result.target.command).flags()}"
    kept = {name: getattr(pinned, name) for name in ("op", "dim", "dtype", "euler", "effort")}
    return f"rotconform grade {Options(target=result.target.name, **kept).flags()}"


def _by_arb(result, case, false):
    if case.ratio is None:
        # A missing answer has no error to measure. Any matrix has a nearest rotation, and any quaternion a rotation.
        if value_of(result.operation) not in ("project", "from-quat"):
            try:
                witness.assert_is_input(result.setup, case.arguments)
            except AssertionError:
                false.append("by Arb, the input is valid")
        return {"text": "", "arb_ratio": None}
    ratio = witness.worst(result.setup, case.arguments, case.answer)[0]
    is_too_steep = bool(OPERATIONS[result.operation].order) and case.comparison.error > _STEEPEST and ratio > case.ratio
    if not (ratio > LIMIT and (is_too_steep or math.isclose(ratio, case.ratio, rel_tol=_AGREES_WITHIN))):
        false.append(f"by Arb, the ratio is {ratio:.3g} and not {case.ratio:.3g}")
    return {"text": f"Arb confirms its worst input, whose error is {rough(ratio)} times rounding.", "arb_ratio": ratio}


def _call_by_arb(result, case, false):
    """Arb measures the answer in that way of calling, and the one of one call at a time."""
    if witness.worst(result.setup, case.arguments, case.handover.alone)[0] > LIMIT:
        false.append("by Arb, one call at a time is right")
    if None in (case.answer or [None]):
        return {"text": "", "arb_ratio": None}
    ratio = witness.worst(result.setup, case.arguments, case.answer)[0]
    if not ratio > LIMIT:
        false.append(f"by Arb, the ratio is {ratio:.3g}")
    return {"text": "Arb confirms that this answer is off, and that of one call at a time isn't.", "arb_ratio": ratio}
