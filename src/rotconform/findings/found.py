"""From the failing cases of some regimes to their findings."""

import math
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from ..basics.grades import grade_of
from ..basics.precision import Array
from ..basics.protocol import FATAL
from ..operations.coordinates import NEGATIVE_ZERO
from ..operations.registry import OPERATIONS, regimes_of
from ..regimes.everyday import INTEGER_ARRAYS, LOSS_SCALING, RANDOM, ROUND
from ..results.finding import Case, Finding, Harm, Window
from ..results.result import Spec
from ..results.rotations import angle_off
from ..search.allotment import slowness
from ..search.failures import Failures
from ..search.harness import Harness
from . import words
from .calls import CaseBuilder, Repeated, Reproducer
from .controls import absence_away
from .example import Candidate, examples, harm_starts_at
from .fresh import FreshInputs
from .pool import FailurePool, Symptom, symptoms_of
from .reach import conditions_of, dependences, measured, needs_negative_zeros
from .sites import Group, Site, Surveyor, grouped

# A survey of one gauge may have this share of the search's rows, within these bounds. Slow ones have the lower floor.
_SURVEY_SHARE, _SURVEY_SHARE_OF_SINGLE_CALLS = 0.25, 0.1
_FEWEST_EXPENSIVE_ROWS = 160
_FEWEST_ROWS = 640
_MOST_ROWS = 4000
_EXPENSIVE_FROM = 8


@dataclass(frozen=True)
class Found:
    """A finding, and the search's failing cases that are assigned to it."""

    finding: Finding
    level: int
    # With those that fail only a stricter check, around it.
    cases: Failures


def findings_of(spec: Spec, failures: Failures, harness: Harness | None, *, explores: bool, brief: bool) -> list[Found]:
    """Returns the findings.

    Without a `harness` the target can't be asked again. It gets fresh inputs only with `explores`.

    With `brief` it is asked nothing either, since another Euler sequence of its function is told in full.
    """
    with np.errstate(all="ignore"):
        maker = _FindingMaker(spec, FailurePool(spec.setup, failures), None if brief else harness, explores=explores)
        return [maker.found(group) for group in maker.groups()]


class _FindingMaker:
    def __init__(self, spec: Spec, pool: FailurePool, harness: Harness | None, *, explores: bool) -> None:
        self._spec = spec
        self._setup = spec.setup
        self._pool = pool
        self._regimes = {regime.name: regime for regime in regimes_of(spec.setup)}
        self._caller = Reproducer(harness, pool, spec.search.seed) if harness else None
        self._fresh = None
        # Where it crashes or hangs, fresh inputs would do so again.
        if harness and explores and not np.isin(pool.kinds, FATAL).any():
            self._fresh = FreshInputs(harness, batched=pool.has_batches, extended=spec.extended)
        # The symptoms that depend on the other calls.
        self._in_company: set[Symptom] = set()

    def groups(self) -> list[Group]:
        pool = self._pool
        surveyor = Surveyor(self._fresh, self._survey_rows()) if self._fresh else None
        waiting = np.ones(len(pool), dtype=bool)
        groups: list[Group] = []
        for symptom in symptoms_of(OPERATIONS[self._setup.operation]):
            own = waiting & (pool.sizes(symptom) > 0)
            waiting &= ~own
            if not own.any():
                continue
            if self._has_no_site(symptom, own):
                groups.append(Group(symptom, Site(), own, np.zeros_like(own)))
            else:
                groups += grouped(pool, symptom, own, groups, surveyor)
        return groups

    def found(self, group: Group) -> Found:
        finding, repeats = self._finding(group)
        text = words.headline(finding, self._setup, repeats=repeats)
        finding = replace(finding, text=text, detail=words.detail(finding, self._setup))
        return Found(finding, group.symptom.level, self._pool.failures.only(group.members | group.fringe))

    def _has_no_site(self, symptom: Symptom, own: Array) -> bool:
        """Whether a symptom is one finding wherever its cases lie."""
        if symptom.fault in (*FATAL, "mutation"):
            return True
        if (self._pool.failures.regimes[own] == LOSS_SCALING).all():
            return True
        # Few rotations can be written in integers, so they lie at places by chance.
        if symptom.fault == "exception" and (self._pool.failures.regimes[own] == INTEGER_ARRAYS).all():
            return True
        if self._fresh and self._caller and not symptom.level and self._caller.need_other_calls(symptom, own):
            self._in_company.add(symptom)
        return symptom in self._in_company

    def _survey_rows(self) -> int:
        assert self._fresh
        is_expensive = slowness(self._setup, self._fresh.batched) > _EXPENSIVE_FROM
        share = _SURVEY_SHARE if self._fresh.batched else _SURVEY_SHARE_OF_SINGLE_CALLS
        rows = int(share * self._spec.search.cases * self._fresh.copies)
        return min(max(rows, _FEWEST_EXPENSIVE_ROWS if is_expensive else _FEWEST_ROWS), _MOST_ROWS)

    def _finding(self, group: Group) -> tuple[Finding, bool]:
        """Returns the finding, as yet without sentences, and whether its worst case could be made to fail again."""
        evidence = CaseBuilder(self._pool, group.symptom, self._caller)
        members = np.flatnonzero(group.members)
        by_ratio = members[np.argsort(-self._pool.failures.severities[members, group.symptom.level], kind="stable")]
        repeated = evidence.first_to_repeat([Candidate(self._pool.failures.rows[k], k) for k in by_ratio.tolist()])
        worst = repeated.case if repeated else evidence.as_seen(by_ratio[0])
        finding = self._from_its_cases(group, worst)
        if repeated and repeated.depends_on:
            finding = replace(
                finding, depends_on=[repeated.depends_on], largest=evidence.largest_in_a_batch_like(worst)
            )
        else:
            finding = replace(finding, largest=self._largest(group, by_ratio[0], evidence))
        finding = self._with_its_harm(finding, group, evidence)
        # Fresh inputs can show only what fails by itself.
        fresh = self._fresh if repeated and not finding.depends_on and group.symptom not in self._in_company else None
        if fresh:
            finding = self._with_experiments(finding, group, fresh)
        is_fleeting = evidence.can_repeat and not repeated
        # Each try at a fault of history costs many fresh processes.
        if not is_fleeting and "history" not in finding.depends_on:
            finding = self._with_examples(finding, group, evidence, fresh, repeated)
        if (evidence.error_of(finding.shown) or 0.0) > (finding.error or math.inf):
            finding = self._with_its_harm(replace(finding, largest=finding.shown), group, evidence)
        return finding, not is_fleeting

    def _from_its_cases(self, group: Group, worst: Case) -> Finding:
        """All that needs no call."""
        pool, level = self._pool, group.symptom.level
        regimes = pool.failures.regimes[group.members]
        names = [name for name in dict.fromkeys([*self._regimes, *sorted(set(regimes))]) if name in regimes]
        sizes = pool.sizes(group.symptom)[group.members]
        harmful = regimes[sizes >= harm_starts_at(float(sizes.max()), self._setup.precision)]
        ratio = float(pool.failures.severities[group.members, level].max())
        conditions = conditions_of(pool, group)
        return Finding(
            check=worst.check,
            grade="B" if level else grade_of(ratio, 0.0, self._setup.precision),
            core=any(name not in self._regimes or self._regimes[name].core for name in names),
            text="",
            place=_place(group.site, conditions),
            conditions=conditions,
            example=worst,
            everyday=bool(np.isin(harmful, (RANDOM, ROUND)).any()),
            regimes=names,
            worst=worst,
            simplest=worst,
            extent=[self._extent(group)],
        )

    def _largest(self, group: Group, worst: int, evidence: CaseBuilder) -> Case | None:
        """The case with the largest error, unless that is the worst."""
        sizes = np.where(group.members, self._pool.sizes(group.symptom), 0.0)
        return evidence.as_seen(int(sizes.argmax())) if sizes.max() > sizes[worst] else None

    def _with_its_harm(self, finding: Finding, group: Group, evidence: CaseBuilder) -> Finding:
        case = finding.largest or finding.worst
        error = evidence.error_of(case)
        return replace(
            finding,
            harm=_harm(group.symptom, error, self._setup.precision.wrong),
            error=error,
            angle=angle_off(case, self._setup),
        )

    def _with_experiments(self, finding: Finding, group: Group, fresh: FreshInputs) -> Finding:
        reach, jump, profile = measured(group.site, group.symptom, finding.conditions, finding.error)
        finding = replace(finding, reach=reach, window=reach[-1].window if reach else None, jump=jump, profile=profile)
        if needs_negative_zeros(self._pool, group, fresh):
            return replace(finding, conditions=[*finding.conditions, NEGATIVE_ZERO.name])
        depends_on = dependences(self._pool, group, finding.conditions, fresh, is_located=bool(reach))
        return replace(finding, depends_on=depends_on)

    def _with_examples(
        self, finding: Finding, group: Group, evidence: CaseBuilder, fresh: FreshInputs | None, worst: Repeated | None
    ) -> Finding:
        """The example must need the same other calls as the `worst` case. Failing that, the worst is the example."""
        fresh = fresh and fresh.called(batched=finding.worst.batched)
        candidates = examples(self._pool, group, finding.conditions, finding.reach, fresh)
        if worst is None:
            example = evidence.as_seen(next(one.index for one in candidates if one.index is not None))
        else:
            repeated = evidence.first_to_repeat(candidates)
            example = repeated.case if repeated and repeated.depends_on == worst.depends_on else worst.case
        others = evidence.about_other_axes(candidates, example) if "direction" in finding.depends_on else []
        place = None if fresh and _fails_elsewhere(fresh, group, finding, example) else finding.place
        return replace(finding, example=example, simplest=example, more_examples=others, place=place)

    def _extent(self, group: Group) -> Window:
        gauge = group.site.gauge
        seen = self._pool.positions(gauge)[group.members]
        low = 0.0 if seen.min() < self._setup.precision.epsilon else float(seen.min())
        return Window(gauge.quantity, gauge.centre, low, float(seen.max()))


def _fails_elsewhere(fresh: FreshInputs, group: Group, finding: Finding, example: Case) -> bool:
    """True if no window bears its place out, and even its best example mostly fails away from there too."""
    site = group.site
    if site.place is None or finding.reach:
        return False
    return bool(absence_away(fresh, group.symptom, site.place, site.gauge, np.array([example.arguments]))[0] <= 1 / 2)


def _harm(symptom: Symptom, error: float | None, wrong: float) -> Harm:
    if symptom.fault == "mutation":
        return "side-effect"
    # An answer that fails only a strict check conforms, so it is never wrong.
    return "wrong" if not symptom.level and (error is None or error >= wrong) else "imprecise"


def _place(site: Site, conditions: list[str]) -> str | None:
    if site.place is None:
        return None
    return next((side.name for side in site.place.sides if side.name and side.condition in conditions), site.place.name)
