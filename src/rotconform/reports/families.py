"""Results as they are told. One function's Euler sequences go together, so that a common fault is told once."""

from dataclasses import dataclass, field
from functools import cached_property

from msgspec.structs import replace

from ..basics.grades import Grade, conforms, grade_text, worst_grade
from ..basics.text import plain
from ..operations.places import THETA
from ..results.caveats import of_conventions
from ..results.finding import Finding, lies_in
from ..results.report import Report
from ..results.result import Result, with_variant
from . import phrases

TINY_TURN = 1e-100


@dataclass
class SharedFinding:
    """A finding, and the other sequences that have its like."""

    result: Result
    finding: Finding
    others: list[str] = field(default_factory=list)
    # The other functions that have this symptom from this line. Theirs `is_told_elsewhere`.
    functions: list[str] = field(default_factory=list)
    is_told_elsewhere: bool = False

    @property
    def is_extended(self) -> bool:
        return not self.finding.core and not self.result.extended

    @property
    def needs_a_tiny_turn(self) -> bool:
        """True if every input that shows it turns by far less than any program means to, but by more than 0."""
        seen = self.finding.extent[:1]
        if not seen or (seen[0].quantity, seen[0].centre) != THETA[:2] or seen[0].high >= TINY_TURN:
            return False
        return not lies_in(self.finding.shown, self.result.setup, [replace(seen[0], low=0.0, high=0.0)])


@dataclass
class Family:
    results: list[Result]
    has_a_baseline: bool = False

    @cached_property
    def lead(self) -> Result:
        """The first with the worst grade, which stands for the rest."""
        return next(result for result in self.results if result.grade == self.grade)

    @property
    def grade(self) -> Grade | None:
        return worst_grade(result.grade for result in self.results)

    @property
    def passed(self) -> bool:
        return all(result.passed for result in self.results)

    @property
    def cases(self) -> int:
        return sum(result.cases for result in self.results)

    @property
    def title(self) -> str:
        lead = self.lead
        count = len(self.results)
        operation = with_variant(lead.operation, None, lead.form)
        return lead.title if count == 1 else f"{operation}, {count} sequences · {lead.dim}D · {lead.dtype}"

    @property
    def flags(self) -> str:
        pinned = phrases.revealed(self.lead)
        return plain((pinned if len(self.results) == 1 else pinned.but(euler=None)).flags())

    @property
    def notes(self) -> list[str]:
        holders: dict[str, list[Result]] = {}
        for result in self.results:
            for note in [*result.notes, *([phrases.UNFINISHED] if result.unfinished else [])]:
                holders.setdefault(note, []).append(result)
        notes = [note if own == self.results else f"{_named(own)}: {note}" for note, own in holders.items()]
        grades = sorted({grade_text(result.grade) for result in self.results}, reverse=True)
        if len(grades) > 1:
            by_grade = ([result for result in self.results if grade_text(result.grade) == grade] for grade in grades)
            notes.append(" ".join(f"{grade_text(own[0].grade)} in {_named(own)}." for own in by_grade))
        return list(map(plain, notes))

    @cached_property
    def told(self) -> list[SharedFinding]:
        if len(self.results) == 1:
            return [SharedFinding(self.lead, finding) for finding in self.lead.findings]
        pairs = [(result, finding) for result in self.results for finding in result.findings]
        told: list[SharedFinding] = []
        for result, finding in sorted(pairs, key=lambda pair: not pair[1].reach):
            sequence = result.conventions.euler or ""
            twins = [one for one in told if one.result is not result and _alike(one.finding, finding)]
            if not any(finding.harm != "wrong" or twin.finding.harm == "wrong" for twin in twins):
                told.append(SharedFinding(result, finding))
                continue
            for twin in twins:
                if sequence not in twin.others:
                    twin.others.append(sequence)
        return sorted(told, key=lambda one: one.finding.rank)

    def numbered(self, *, verbose: bool = False) -> list[tuple[int, SharedFinding]]:
        """Returns the findings to show under it, with their numbers. The slight ones need `verbose`."""
        own = [(number, one) for number, one in enumerate(self.told, 1) if not one.is_told_elsewhere]
        return [(number, one) for number, one in own if verbose or not self._is_only_counted(one)]

    def _is_only_counted(self, told: SharedFinding) -> bool:
        if told.is_extended or not told.needs_a_tiny_turn:
            return told.is_extended
        others = [one.finding for one in self.told if not (one.is_extended or one.needs_a_tiny_turn)]
        return any(one.grade >= told.finding.grade and one.verdict == told.finding.verdict for one in others)

    @property
    def counted(self) -> str:
        """How many findings aren't shown, in words such as "2 extended findings"."""
        hidden = [one for one in self.told if self._is_only_counted(one)]
        extended = sum(one.is_extended for one in hidden)
        counts = {"extended finding{}": extended, f"finding{{}} at 0 < θ < {TINY_TURN:g}": len(hidden) - extended}
        return " and ".join(f"{count} {noun.format('s' * (count > 1))}" for noun, count in counts.items() if count)

    @property
    def standing(self) -> str:
        """Under a baseline: new, known or fixed. It is empty where there is nothing to say."""
        if not self.has_a_baseline:
            return ""
        if not self.passed:
            return "new"
        verdicts = {regime.verdict for result in self.results for regime in result.regimes}
        has_gone = "fixed" in verdicts or any(result.gone for result in self.results)
        if "known" in verdicts:
            return "known, and partly fixed" if has_gone else "known"
        return "fixed" if has_gone else ""

    def sequences(self, told: SharedFinding) -> str:
        """A sentence on which have the finding, where there are several."""
        own = told.result.conventions.euler
        if len(self.results) == 1:
            return ""
        if len(told.others) == len(self.results) - 1:
            return f"That is in {own}, and every other sequence fails there too."
        if told.others:
            return f"That is in {own}. These fail there too: {', '.join(told.others)}."
        return f"That is in {own}."

    def detail(self, told: SharedFinding) -> str:
        documented = f"That is documented: {told.finding.documented}." if told.finding.documented else ""
        shared = f"The same line does the same in {', '.join(told.functions)}." if told.functions else ""
        return plain(" ".join(filter(None, [told.finding.detail, documented, self.sequences(told), shared])))

    @property
    def worst(self) -> Finding | None:
        return next((one.finding for one in self.told if one.finding.core), None)

    @property
    def harm(self) -> str:
        """The worst harm and its size."""
        if self.worst and self.worst.documented:
            return "as documented"
        return phrases.harm_text(self.worst) if self.worst else ""

    @property
    def caveats(self) -> str:
        """What excuses or limits its grade. An earlier release's report has only what its conventions show."""
        stored = [words for result in self.results for words in result.caveats]
        words = stored or [caveat.words for caveat in of_conventions(self.lead.setup)]
        return plain("; ".join(dict.fromkeys(words)))

    @property
    def everyday(self) -> str:
        """How everyday inputs fared.

        That is told only beside a finding that gates, where it says how likely a user is to meet that.
        """
        return phrases.everyday_text(self.results) if self.worst and not conforms(self.worst.grade) else ""

    @property
    def worst_text(self) -> str:
        return phrases.sentence(self.worst) if self.worst else ""


def families(report: Report, *, apart: bool = False) -> list[Family]:
    """Returns the families in the report's order, but for a whole module, where the worst come first.

    Under a baseline, what is new comes before all else.
    """
    has_a_baseline = bool(report.run.baseline)
    found: dict[object, Family] = {}
    for result in report.results:
        found.setdefault(result.key if apart else result.family, Family([], has_a_baseline)).results.append(result)
    in_order = sorted(found.values(), key=_rank) if report.is_module_report else list(found.values())
    in_order.sort(key=lambda family: family.standing != "new")
    if not apart:
        _join_shared_lines(in_order)
    return in_order


def _join_shared_lines(found: list[Family]) -> None:
    """One line and one symptom are told once, with the first function that has them."""
    first: dict[object, SharedFinding] = {}
    for told in (one for family in found for one in family.told):
        finding, result = told.finding, told.result
        if not finding.source:
            continue
        key = (finding.source.file, finding.source.line, _kind(finding), finding.harm, finding.place, result.dtype)
        lead = first.setdefault(key, told)
        if lead.result.target.name != result.target.name:
            told.is_told_elsewhere = True
            if result.target.name not in lead.functions:
                lead.functions.append(result.target.name)


def _rank(family: Family) -> tuple[object, ...]:
    core = [one.finding.rank[:-1] for one in family.told if one.finding.core]
    return not core, core[:1], family.lead.target.name


def _named(results: list[Result]) -> str:
    return ", ".join(result.conventions.euler or "" for result in results)


def _alike(told: Finding, other: Finding) -> bool:
    """Whether another sequence's finding adds nothing to one that is told. It may be known in less detail."""
    if _kind(told) != _kind(other):
        return False
    if told.harm is None:  # from a release that had no places
        one = told.extent[0]
        its = other.extent[0]
        is_along_the_same = (one.quantity, one.centre) == (its.quantity, its.centre)
        return told.grade == other.grade and is_along_the_same and max(one.low, its.low) <= min(one.high, its.high)
    return None in (told.place, other.place) or told.place == other.place


def _kind(finding: Finding) -> tuple[object, ...]:
    symptom = finding.check if finding.worst.is_fault else conforms(finding.grade)
    return symptom, finding.core, finding.verdict, finding.documented
