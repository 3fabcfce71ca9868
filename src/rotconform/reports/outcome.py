"""The words for a whole run: its verdict, and how to repeat it."""

from collections import Counter
from collections.abc import Sequence
from typing import get_args

from ..basics.text import plain, rough
from ..results.finding import NEWER, UNSURE
from ..results.report import WITH_A_ROW, NameOutcome, Report, Ungraded
from ..results.result import TRIES_WITHIN, CheckedRows
from .families import families
from .phrases import gone_from, source_location

PARTIAL = {"max-time": "Partial: --max-time ran out.", "interrupt": "Partial: it was interrupted."}
_MOST_NAMED_ROWS = 8
# What stands in a row in place of a grade.
MARKS = {"broken": "!", "suspect": "?", "not-imported": "-"}


def opening(report: Report) -> list[str]:
    """Returns the sentences that a report starts with: those on each table of the user's own."""
    return [plain(text) for one in report.results if one.checked_rows for text in _of_a_table(one.checked_rows)]


def _of_a_table(table: CheckedRows) -> list[str]:
    wrong = table.rows - table.right
    share = f"{table.right:,} of {table.rows:,} rows {'is' if table.right == 1 else 'are'}"
    if not wrong:
        share = f"All {table.rows:,} rows are" if table.rows > 1 else "The one row is"
    text = f"{share} right" + (f", to {rough(table.error)}" if table.error else ", exactly" * bool(table.right))
    if wrong:
        named = [str(number) for number in table.wrong[:_MOST_NAMED_ROWS]]
        named += [f"{wrong - len(named):,} more"] if wrong > len(named) else []
        text += f"; {table.counted_in}{'s' * (wrong > 1)} {_listed(named, 'and')} {'are' if wrong > 1 else 'is'} wrong"
    if not table.lacking:
        return [f"{text}."]
    return [f"{text}.", f"To within {TRIES_WITHIN:g}, it has no row {_listed(table.lacking, 'or')}."]


def _listed(texts: Sequence[str], link: str) -> str:
    return f"{', '.join(texts[:-1])} {link} {texts[-1]}" if len(texts) > 1 else texts[0]


def verdict(report: Report) -> str:
    findings = [one.finding for family in families(report) for one in family.told if not one.is_told_elsewhere]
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
    if report.unimported:
        sentences.append(f"Not imported: the code of {_counted(len(report.unimported), 'result')} in the baseline.")
    if ungraded := sum(one.gates for one in report.ungraded):
        sentences.append(f"For want of a grade, {_counted(ungraded, 'name')} can't meet the gate.")
    if known:
        sentences.append(f"Known: {_counted(known, 'finding')}.")
    if report.is_module_report:
        sentences.append(_coverage(report))
    sentences += _not_gating(report)
    fixed = sum(regime.verdict == "fixed" for result in report.results for regime in result.regimes)
    gone = sum(len(gone_from(report, result)) for result in report.results)
    if fixed or gone:
        what = f"Gone: {_counted(gone, 'finding')}" if gone else f"Fixed: {_counted(fixed, 'regime')}"
        sentences.append(plain(f"{what}. To record that: {report.run.command} --update-baseline"))
    if only := sorted({name for result in report.results for name in result.search.only}):
        sentences.insert(1, plain(f"Only these regimes were graded: {', '.join(only)}."))
    return " ".join(sentences)


def _coverage(report: Report) -> str:
    """How much of the module the verdict is about."""
    counts = report.outcomes
    others = "".join(f", {counts[name]} {_spoken(name)}" for name in ("broken", "not-imported") if counts[name])
    return f"{_counted(counts['graded'], 'function')} graded, {counts['suspect']} suspect{others}."


def _not_gating(report: Report) -> list[str]:
    """The failures that a baseline doesn't know, and that pass all the same."""
    reasons = [{regime.reason for regime in result.regimes} for result in report.results]
    adopt = plain(f"{report.run.command} --update-baseline")
    sentences = []
    newer = sum(NEWER in own for own in reasons)
    newly_broken = sum(one.newer for one in report.ungraded)
    unseen = [f"failures in {_counted(newer, 'result')}"] if newer else []
    unseen += [_counted(newly_broken, "broken name")] if newly_broken else []
    if unseen:
        sentences.append(
            f"Not gated: {' and '.join(unseen)} that the baseline's release couldn't find. To adopt them: {adopt}"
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


def with_a_row(ungraded: Sequence[Ungraded]) -> list[Ungraded]:
    """Returns those that have a row of their own, the gravest first."""
    return [one for outcome in WITH_A_ROW for one in ungraded if one.outcome == outcome]


def without_a_row(ungraded: Sequence[Ungraded]) -> list[Ungraded]:
    """Returns the rest: those that weren't recognised, and then those that weren't tried."""
    return sorted((one for one in ungraded if one.outcome not in WITH_A_ROW), key=lambda one: one.outcome)


def standing_of(ungraded: Ungraded) -> str:
    """Returns its outcome and the reason, such as "suspect: it fits no convention"."""
    place = f", at {source_location(ungraded.source)}" if ungraded.source else ""
    return plain(f"{_spoken(ungraded.outcome)}: it {ungraded.reason}{place}")


def tally(counts: Counter[str], graded: str = "graded") -> str:
    """Returns a sentence in which the outcomes add up to the public names."""
    parts = [f"{counts['graded']} {graded}"]
    parts += [f"{counts[name]} {_spoken(name)}" for name in get_args(NameOutcome) if counts[name]]
    return f"Of {_counted(counts.total(), 'public name')}: {', '.join(parts)}."


def _spoken(outcome: str) -> str:
    return outcome.replace("-", " ")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
