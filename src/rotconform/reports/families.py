"""Results as they are told. One function's Euler sequences go together, so that a common fault is told once."""

from dataclasses import dataclass, field
from functools import cached_property

from ..basics.grades import Grade, conforms, grade_text, worst_grade
from ..basics.text import plain
from ..results.caveats import of_conventions
from ..results.finding import Finding
from ..results.report import Report
from ..results.result import Result, with_variant
from . import phrases


@dataclass
class SharedFinding:
    """A finding, and the other sequences that have its like."""

    result: Result
    finding: Finding
    others: list[str] = field(default_factory=list)


@dataclass
class Family:
    results: list[Result]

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
        return plain(" ".join(filter(None, [told.finding.detail, documented, self.sequences(told)])))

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
    """Returns the families in the report's order, but for a whole module, where the worst come first."""
    found: dict[object, Family] = {}
    for result in report.results:
        found.setdefault(result.key if apart else result.family, Family([])).results.append(result)
    return sorted(found.values(), key=_rank) if report.is_module_report else list(found.values())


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
