"""From the failing cases of some regimes to their findings."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from ..basics.answers import FATAL
from ..basics.grades import grade_of
from ..basics.precision import Array
from ..operations.conditions import NEGATIVE_ZERO
from ..operations.harm import WRONG, sized
from ..operations.registry import OPERATIONS, regimes_of
from ..regimes import Quality
from ..regimes.everyday import RANDOM, ROUND
from ..results.model import Case, Dependence, Finding, Harm, Result, Window
from ..results.rotations import angle_off
from ..search.bench import Bench
from ..search.effort import slowness
from ..search.failures import Failures
from ..search.judge import Judge
from . import words
from .calls import Caller, Rerun
from .dependence import conditions_of, dependences, needs_negative_zeros
from .example import Candidate, examples, harm_starts_at
from .fresh import Fresh
from .pool import Pool
from .reach import Measured, measured
from .sites import Group, Site, Surveyor, grouped
from .symptoms import Symptom, symptoms_of

# A survey of one gauge may have this share of the search's rows, within these bounds. Dear cases have the lower floor.
_SURVEY_SHARE = 0.25
_FEWEST_DEAR_ROWS, _FEWEST_ROWS, _MOST_ROWS = 160, 640, 4000
_DEAR_FROM = 8
# So many candidates are tried until one fails by itself.
_RERUNS = 3
_MORE_EXAMPLES = 2
# A fresh input is judged by the rules of this regime.
_ORDINARY = "ordinary"


@dataclass(frozen=True)
class Found:
    """A finding, and the search's failing cases that are assigned to it."""

    finding: Finding
    level: int
    # With those that fail only a stricter check, around it.
    cases: Failures


def findings_of(result: Result, failures: Failures, bench: Bench | None, *, explores: bool, brief: bool) -> list[Found]:
    """Without a `bench` the target can't be asked again. It gets fresh inputs only if the inquiry `explores`.

    A `brief` inquiry asks it nothing either, since another Euler sequence of its function is told in full.
    """
    with np.errstate(all="ignore"):
        inquiry = _Inquiry(result, Pool(result.setup, failures), None if brief else bench, explores=explores)
        return [inquiry.found(group) for group in inquiry.groups()]


class _Inquiry:
    def __init__(self, result: Result, pool: Pool, bench: Bench | None, *, explores: bool) -> None:
        self._result = result
        self._setup = result.setup
        self._pool = pool
        self._regimes = {regime.name: regime for regime in regimes_of(result.setup)}
        self._caller = Caller(bench, pool, result.search.seed) if bench else None
        self._fresh = None
        # Where it crashes or hangs, fresh inputs would do so again.
        if bench and explores and not np.isin(pool.kinds, FATAL).any():
            self._fresh = Fresh(bench, batched=bool(pool.failures.batched.any()), extended=result.extended)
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
        if self._fresh and self._caller and not symptom.level and self._caller.need_other_calls(symptom, own):
            self._in_company.add(symptom)
        return symptom in self._in_company

    def _survey_rows(self) -> int:
        assert self._fresh
        is_dear = slowness(self._setup, self._fresh.batched) > _DEAR_FROM
        share = int(_SURVEY_SHARE * self._result.search.cases * self._fresh.copies)
        return min(max(share, _FEWEST_DEAR_ROWS if is_dear else _FEWEST_ROWS), _MOST_ROWS)

    def _finding(self, group: Group) -> tuple[Finding, bool]:
        """It has no sentences yet. The second value is false if its worst case couldn't be made to fail again."""
        pool, symptom = self._pool, group.symptom
        members = np.flatnonzero(group.members)
        ratios = pool.failures.severities[members, symptom.level]
        sizes = pool.sizes(symptom)[members]
        by_ratio = members[np.argsort(-ratios, kind="stable")]
        worst, rerun = self._first_to_fail([Candidate(pool.failures.rows[k], k) for k in by_ratio[:_RERUNS]], symptom)
        depends_on: list[Dependence] = [rerun.depends_on] if rerun and rerun.depends_on else []
        is_alone = rerun is not None and not depends_on and symptom not in self._in_company
        fresh = self._fresh if is_alone else None

        largest = None
        if not depends_on and sizes.max() > pool.sizes(symptom)[by_ratio[0]]:
            largest = self._seen(int(members[sizes.argmax()]), symptom)
        error = self._error(largest or worst)
        conditions = conditions_of(pool, group)
        told = measured(group.site, symptom, conditions, error) if fresh else Measured([], None, [])
        if fresh and needs_negative_zeros(pool, group, fresh):
            conditions.append(NEGATIVE_ZERO.name)
        elif fresh:
            depends_on += dependences(pool, group, conditions, fresh, is_located=bool(told.reach))

        candidates = examples(pool, group, conditions, told.reach, fresh)
        example, shown_again = self._first_to_fail(candidates[:_RERUNS], symptom)
        if rerun and (shown_again is None or shown_again.depends_on != rerun.depends_on):
            example = worst
        others = self._about_other_axes(candidates, example, symptom) if "direction" in depends_on else []

        regimes = pool.failures.regimes[members]
        names = [name for name in dict.fromkeys([*self._regimes, *sorted(set(regimes))]) if name in set(regimes)]
        harmful = regimes[sizes >= harm_starts_at(float(sizes.max()))]
        finding = Finding(
            check=worst.check,
            grade="B" if symptom.level else grade_of(float(ratios.max()), 0.0, self._setup.precision),
            core=any(name not in self._regimes or self._regimes[name].core for name in names),
            text="",
            harm=_harm(symptom, error),
            error=error,
            angle=angle_off(largest or worst, self._setup),
            place=_place(group.site, conditions),
            conditions=conditions,
            reach=told.reach,
            example=example,
            more_examples=others,
            everyday=bool(np.isin(harmful, (RANDOM, ROUND)).any()),
            window=told.reach[-1].window if told.reach else None,
            jump=told.jump,
            depends_on=depends_on,
            regimes=names,
            worst=worst,
            largest=largest,
            simplest=example,
            extent=[self._extent(group)],
            profile=told.profile,
        )
        return finding, rerun is not None or not self._can_rerun(symptom)

    def _can_rerun(self, symptom: Symptom) -> bool:
        return self._caller is not None and symptom.fault not in FATAL

    def _first_to_fail(self, candidates: list[Candidate], symptom: Symptom) -> tuple[Case, Rerun | None]:
        """The first that fails again, and what that took. If none does, it is the first of the search's own."""
        for candidate in candidates if self._can_rerun(symptom) else ():
            if rerun := self._rerun(candidate, symptom):
                return self._case(rerun, candidate, symptom), rerun
        own = (candidate.index for candidate in candidates if candidate.index is not None)
        return self._seen(next(own, 0), symptom), None

    def _rerun(self, candidate: Candidate, symptom: Symptom) -> Rerun | None:
        assert self._caller
        if candidate.index is None:
            assert self._fresh
            return self._caller.alone(candidate.row, self._fresh.batched, "rounded", symptom)
        alone = self._caller.case_alone(candidate.index, symptom)
        return alone or self._caller.with_other_calls(candidate.index, symptom)

    def _case(self, rerun: Rerun, candidate: Candidate, symptom: Symptom) -> Case:
        """As mpmath judges it, with what it takes to make it fail again."""
        if candidate.index is None:
            rounded = [name for name, regime in self._regimes.items() if regime.quality == "rounded"]
            regime = _ORDINARY if _ORDINARY in rounded else rounded[0]
        else:
            regime = self._pool.failures.regimes[candidate.index]
        way = rerun.way
        beside = candidate.row if way.length else way.beside
        return replace(
            Judge(self._setup, self._quality(regime)).case(rerun.trial, checks=self._checks(symptom)),
            regime=regime,
            before=None if rerun.before is None else rerun.before.tolist(),
            beside=None if beside is None else beside.tolist(),
            batch_length=way.length if way.length != 2 else None,
        )

    def _seen(self, k: int, symptom: Symptom) -> Case:
        """A case of the pool, with the answer that the search got."""
        regime = self._pool.failures.regimes[k]
        trial = self._pool.failures.trial(k, self._setup, self._quality(regime))
        return replace(
            Judge(self._setup, self._quality(regime)).case(trial, checks=self._checks(symptom)), regime=regime
        )

    def _checks(self, symptom: Symptom) -> tuple[str, ...]:
        return tuple(OPERATIONS[self._setup.operation].checks[k] for k in symptom.checks)

    def _quality(self, regime: str) -> Quality:
        # A file of answers may have rows of no regime.
        return self._regimes[regime].quality if regime in self._regimes else "drifted"

    def _error(self, case: Case) -> float | None:
        if case.comparison is None or case.comparison.error is None:
            return None
        cases = OPERATIONS[self._setup.operation].cases(self._setup, np.array([case.arguments]))
        return float(sized(case.check, cases, np.array([case.comparison.error]))[0])

    def _extent(self, group: Group) -> Window:
        gauge = group.site.gauge
        seen = self._pool.positions(gauge)[group.members]
        low = 0.0 if seen.min() < self._setup.precision.epsilon else float(seen.min())
        return Window(gauge.quantity, gauge.centre, low, float(seen.max()))

    def _about_other_axes(self, candidates: list[Candidate], example: Case, symptom: Symptom) -> list[Case]:
        """The plainest of the search's cases whose signs and zeros differ from the example's, and from each other's."""
        by_pattern = {np.sign(example.arguments).tobytes(): -1}
        for candidate in candidates:
            if candidate.index is not None and len(by_pattern) <= _MORE_EXAMPLES:
                by_pattern.setdefault(np.sign(candidate.row).tobytes(), candidate.index)
        return [self._seen(k, symptom) for k in list(by_pattern.values())[1:]]


def _harm(symptom: Symptom, error: float | None) -> Harm:
    if symptom.fault == "mutation":
        return "side-effect"
    # An answer that fails only a strict check conforms, so it is never wrong.
    return "wrong" if not symptom.level and (error is None or error >= WRONG) else "imprecise"


def _place(site: Site, conditions: list[str]) -> str | None:
    if site.place is None:
        return None
    return next((side.name for side in site.place.sides if side.name and side.condition in conditions), site.place.name)
