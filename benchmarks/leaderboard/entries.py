"""One library's entry: its grades, and those of its findings that fresh inputs and Arb bear out."""

import contextlib
import math
import tempfile
from importlib import metadata

import adapters
import claims
import msgspec
import scanning
import witness

import rotconform
from rotconform.basics.grades import LIMIT, conforms
from rotconform.basics.text import rough
from rotconform.catalog.entries import CATALOG
from rotconform.operations.registry import OPERATIONS
from rotconform.options.options import Options
from rotconform.reports import phrases
from rotconform.reports.families import families
from rotconform.runs.opening import Targets

_AGREES_WITHIN = 0.02
# For each package, its names in the catalog. The project's own come under "rotconform".
_NAMED = {}
for _name, _entry in CATALOG.items():
    _NAMED.setdefault(_entry.packages[0], []).append(_name)
_SCANNED = {module.partition(".")[0]: module for module in scanning.GRADABLE}
_ADAPTED = {example.library: key for key, example in adapters.EXAMPLES.items() if example.library}
OURS = "rotconform"
# The slowest first.
LIBRARIES = list(dict.fromkeys(["jax", "jaxlie", "three.js", "kornia", "pytransform3d", *_NAMED, *_SCANNED, *_ADAPTED]))


def entry_of(name, effort):
    options, rows, doubts = {"effort": effort, "jobs": 1}, [], []
    if name in _ADAPTED:
        key, example = _ADAPTED[name], adapters.EXAMPLES[_ADAPTED[name]]
        with tempfile.TemporaryDirectory() as parent, contextlib.chdir(folder := adapters.built(key, parent)):
            for run in example.runs:
                rows += _rows(report := rotconform.grade(command=example.command, **run, **options), doubts)
            about = (example.language, adapters.version(key, folder), f"examples/{key}")
    else:
        for target in _NAMED.get(name) or [_SCANNED[name]]:
            rows += _rows(report := rotconform.grade(target, op="all", **options), doubts)
        about = ("Python", CATALOG[target].library()[1] if name in _NAMED else metadata.version(name), None)
    entry = dict(zip(("name", "language", "version", "folder"), (name, *about), strict=True))
    run = {"effort": effort, "platform": report.run.platform, "versions": report.run.versions}
    return msgspec.to_builtins(entry | run | {"doubts": doubts, "rows": rows})


def _rows(report, doubts):
    with contextlib.closing(Targets()) as targets:
        return _rows_of(report, targets, doubts)


def _rows_of(report, targets, doubts):
    rows = []
    for family in families(report):
        result, worst = family.lead, [regime.worst for one in family.results for regime in one.regimes if regime.core]
        faults = [case.check for case in worst if case and case.is_fault]
        told = [one for one in family.told if one.finding.core]
        plotted = next(one.name for one in OPERATIONS[result.operation].coordinates(result.setup) if one.decades)
        rows.append({
            "target": result.target.name, "function": result.target.function, "title": family.title,
            "operation": result.operation, "dim": result.dim, "dtype": result.dtype, "grade": family.grade,
            "cases": family.cases, "worst": faults[0] if faults else rough(max(c.ratio or 0.0 for c in worst if c)),
            "rerun": _rerun(family), "notes": family.notes,
            "findings": [_checked(family, one, targets, doubts) for one in told],
            "profile": result.profile["theta"] if plotted == "theta" and not conforms(family.grade) else None,
        })  # fmt: skip
    return rows


def _rerun(family):
    result = family.lead
    if result.rerun:
        return result.rerun
    pinned = phrases.pinned(result).but(effort=result.search.effort, **{"euler": None} if family.results[1:] else {})
    if result.target.command:
        return f"rotconform grade {pinned.but(command=result.target.command).flags()}"
    kept = {name: getattr(pinned, name) for name in ("op", "dim", "euler", "effort")}
    return f"rotconform grade {Options(target=result.target.name, **kept).flags()}"


def _checked(family, told, targets, doubts):
    """Where fresh inputs don't bear out a sentence, only the input and its error stand."""
    result, finding = told.result, told.finding
    doubt = claims.false_claims(claims.bench_in(targets, result), finding)
    evidence = None if conforms(finding.grade) else _confirmed(result, finding.worst, doubt)
    doubts += [f"{result.target.name} {result.title}: {doubt} of {finding.text!r}"] if doubt else []
    return {
        "grade": finding.grade,
        "text": "Fails on the input given." if doubt else phrases.sentence(finding),
        "detail": "" if doubt else family.detail(told),
        "input": phrases.input_text(result, finding.worst.arguments),
        "replay": phrases.replay_command(result, finding.worst, phrases.regime_of(result, finding)),
        "evidence": evidence,
    }


def _confirmed(result, case, doubt):
    if case.ratio is None:
        try:
            # A missing answer has no error to measure. The input must be one that has a right answer.
            witness.assert_is_input(result.setup, case.arguments)
        except AssertionError:
            doubt.append("ARB: that the input is valid")
        return {"check": case.check, "measured": case.message, "arb_ratio": None}
    ratio, error, check = witness.worst(result.setup, case.arguments, case.answer)
    if not (ratio > LIMIT and math.isclose(ratio, case.ratio, rel_tol=_AGREES_WITHIN)):
        doubt.append(f"ARB: the ratio is {ratio:.3g}, not {case.ratio:.3g}")
    measured = f"{check.removesuffix('-error')} error {rough(error)}, ratio {rough(ratio)}, by Arb"
    return {"check": check, "measured": measured, "arb_ratio": ratio}
