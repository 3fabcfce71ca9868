"""The words for a whole run: its verdict, and how to repeat it."""

from collections.abc import Sequence

from ..basics.text import plain
from ..results.model import NEWER, UNSURE, Report, Ungraded
from .families import families
from .phrases import gone_from

PARTIAL = {"max-time": "Partial: --max-time ran out.", "interrupt": "Partial: it was interrupted."}


def verdict(report: Report) -> str:
    findings = [one.finding for family in families(report) for one in family.told]
    failed, known = (sum(finding.verdict == kind for finding in findings) for kind in ("failed", "known"))
    gates = " or ".join(sorted({result.gate for result in report.results}))
    gate = f"the gate of {gates}" if gates else "the gate"
    if report.run.baseline:
        own_limit = any(result.max_ratio for result in report.results)
        gate = f"against the baseline, with {gate}" if own_limit else "against the baseline"
    text = f"{'Passes' if report.passed else 'Fails'} {gate}"
    if report.is_undecided:
        text = f"Not known to pass {gate}"
    if report.run.shard:
        text += f", in shard {report.run.shard[0]} of {report.run.shard[1]}"
    sentences = [f"{text}, on {_counted(failed, 'finding')}." if failed else f"{text}."]
    if report.partial:
        so_far = "No failure was found so far, so there is no verdict." if report.is_undecided else sentences[0]
        sentences = [f"{PARTIAL[report.partial]} {so_far}"]
    if report.vanished:
        sentences.append(f"Vanished: {_counted(len(report.vanished), 'result')} that the baseline knows.")
    if report.changed:
        sentences.append(f"Changed: the conventions of {_counted(len(report.changed), 'result')}.")
    if ungraded := sum(one.gates for one in report.ungraded):
        sentences.append(f"Not graded: {_counted(ungraded, 'function')}, which --exclude would leave out.")
    sentences += _not_gating(report)
    if known:
        sentences.append(f"Known: {_counted(known, 'finding')}.")
    fixed = sum(regime.verdict == "fixed" for result in report.results for regime in result.regimes)
    gone = sum(len(gone_from(report, result)) for result in report.results)
    if fixed or gone:
        what = f"Gone: {_counted(gone, 'finding')}" if gone else f"Fixed: {_counted(fixed, 'regime')}"
        sentences.append(plain(f"{what}. To record that: {report.run.command} --update-baseline"))
    if only := sorted({name for result in report.results for name in result.search.only}):
        sentences.insert(1, plain(f"Only these regimes were graded: {', '.join(only)}."))
    return " ".join(sentences)


def _not_gating(report: Report) -> list[str]:
    """The failures that a baseline doesn't know, and that pass all the same."""
    reasons = [{regime.reason for regime in result.regimes} for result in report.results]
    adopt = plain(f"{report.run.command} --update-baseline")
    sentences = []
    if newer := sum(NEWER in own for own in reasons):
        sentences.append(
            f"Not gated: failures in {_counted(newer, 'result')} that the baseline's release couldn't find. "
            f"To adopt them: {adopt}"
        )
    if unsure := sum(UNSURE in own for own in reasons):
        sentences.append(f"In {_counted(unsure, 'result')} a few inputs are above the baseline, too few to fail it.")
    return sentences


def provenance(report: Report) -> list[tuple[str, str]]:
    run = report.run
    seeds = sorted({result.search.seed for result in report.results})
    facts = [
        ("command", run.command),
        ("seed", ", ".join(map(str, seeds))),
        ("cases", f"{sum(result.cases for result in report.results):,}"),
        ("versions", ", ".join(f"{name} {version}" for name, version in run.versions.items())),
        ("platform", run.platform),
    ]
    return [(label, plain(text)) for label, text in facts]


def ungraded_lines(ungraded: Sequence[Ungraded], *, each: bool) -> list[str]:
    """A line for `each` function, or else their count. Those that seem to be faulty are among the objections."""
    harmless = [one for one in ungraded if not one.gates]
    if each or not harmless:
        return [plain(f"not graded: {one.function} {one.reason}") for one in harmless]
    return [f"not graded: {_counted(len(harmless), 'function')}, which -v names"]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
