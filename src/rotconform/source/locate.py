"""Decides which line a finding comes from.

A few failing inputs are the witnesses: the worst, and others from all over the finding. An exception, a changed input
and a NaN show their line directly. Otherwise the worst witness's call is recorded, each suspect step is changed in
turn, and those that have the looked-for effect are tried on the other witnesses. In order of preference:

1. A remedy for nearly all of them: with one condition reversed, or one step left out, the error falls a hundredfold.
   If a sign on the condition's failing side is a remedy too, then that is named. A mere guard against zero
   gives way to 2.
2. The last step at which a nudge of an ulp or two moves the answer by about the error.
3. A remedy for the worst of them. Both sides of a threshold can be poor, and then the other side helps only near it.
   It counts if the better side for each witness leaves a hundredth of the worst error, as moving the threshold would.
4. For a wrong answer, the one line of a branch without which the failing check is met, though another isn't.
5. A condition whose other side is right wherever it has an answer at all, and has one for most witnesses.

A wrong line is worse than none, so where the witnesses disagree nothing is named.
"""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Answers
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial, check
from ..regimes import Quality
from ..results.finding import Source
from .files import CodeRange
from .instrumented import Line
from .observers import Change, Spot
from .suspects import Suspect, has_returned

# Calls a method of the InstrumentedTarget by its name, wherever that is. Gives None if that goes wrong.
Ask = Callable[..., Any]

_WORST_WITNESSES = 3
_OTHER_WITNESSES = 4
_FEWEST_WITNESSES = 2
# The share of the witnesses that come to a step which must bear it out. At least half of them must come to it.
_AGREEING = 0.75
_MOST_SUSPECTS = 120
# Each experiment on a derivative takes a backward pass for every number of the answer.
_MOST_SUSPECTS_OF_A_DERIVATIVE = 20
_MOST_CONFIRMED = 4
# A remedy divides the error by this. A small error need only come under the limit, though not by mere chance.
_FALL, _LEAST_FALL = 100.0, 4.0
# An error is made of several roundings, so a nudge need explain only a share of it. Any nudge makes some noise.
_SHARE_OF_ERROR, _NOISE = 1 / 8, 4.0
# A nudge that moves the answer by more than this many times the error isn't what the error is made of.
_OVERSHOOT = 100.0
# An error this large can hardly grow, so it says nothing against a step that a nudge doesn't move it.
_SATURATED = 1e-2
# Pairs of ulps and a pattern of directions. One ulp may be rounded away at once, where a sum crosses a power of two.
_Nudges = Sequence[tuple[int, int]]
_UP: _Nudges = [(2, 0)]
_DOWN: _Nudges = [(-2, 0)]
_CONFIRMING: _Nudges = [(2, 0), (-2, 0), (1, 1), (-1, 1)]
_STAND_INS = (0.0, 1.0)
# The suspects for a rounding are scanned from the end, this many at a time.
_SCANNED_AT_ONCE = 10
_EVIDENCE = {"reverse": "branch", "bypass": "bypass", "unsign": "bypass", "negate": "sign", "nudge": "rounding"}
_DIRECT = {"exception": "raising_lines", "mutation": "mutating_lines"}


@dataclass(frozen=True)
class Failing:
    """Inputs that fail in one way, which is a check or a kind of fault."""

    setup: Setup
    quality: Quality
    symptom: str
    rows: Array


class _Effects(NamedTuple):
    """The effects of some changes on some witnesses, with the changes first."""

    # The ratio of the failing check, and the largest of the gating ones. Both are infinite for a fault.
    ratios: Array
    severities: Array
    reached: Array
    limit: float


class _NoAnswerError(Exception):
    pass


def source_of(failing: Failing, ask: Ask) -> Source | None:
    try:
        with np.errstate(all="ignore"):
            return _LineLocator(failing, ask).verdict()
    except _NoAnswerError:
        return None


class _LineLocator:
    def __init__(self, failing: Failing, ask: Ask) -> None:
        self._failing = failing
        self._limit = failing.setup.limit
        self._ask_instrumented = ask
        self._most_suspects = (
            _MOST_SUSPECTS_OF_A_DERIVATIVE if OPERATIONS[failing.setup.operation].order else _MOST_SUSPECTS
        )
        self._operation = OPERATIONS[failing.setup.operation]
        self._rows, self._answers = self._witnesses()
        trial = self._checked(self._rows, self._answers)
        self._ratios = self._ratios_of(trial)
        self._severities = trial.severity()
        self._is_saturated = self._ratios * failing.setup.precision.epsilon > _SATURATED

    def verdict(self) -> Source | None:
        symptom = self._failing.symptom
        if symptom in _DIRECT:
            return _source(_agreed(self._ask(_DIRECT[symptom], self._rows)), symptom)
        if not self._ask("rewrite", self._rows):
            return None
        if symptom == "nan" and (line := self._nan_line()):
            return _source(line, "nan")
        if len(self._rows) < _FEWEST_WITNESSES:
            return None
        if self._operation.order:
            return self._led_by(0)
        # The worst may lie in a corner with code of its own, so a middling one gets a turn too.
        middling = max(len(self._rows) // 2, int(self._is_saturated.argmin()))
        return self._led_by(0) or self._led_by(middling) or self._wrong_line() or self._needed_branch()

    def _witnesses(self) -> tuple[Array, Answers]:
        """The worst first, and their answers. Each still fails in the same way, and does so with its compilers off."""
        symptom = self._failing.symptom
        trial = self._checked(self._failing.rows, self._ask("answers", self._failing.rows))
        ratios = self._ratios_of(trial)
        kinds = np.array([trial.faults[k].kind if k in trial.faults else "" for k in range(len(trial))])
        alike = (kinds == "") & (ratios > self._limit) if symptom in self._operation.check_names else kinds == symptom
        while alike.any():
            chosen = _spread(np.flatnonzero(alike)[np.argsort(-ratios[alike], kind="stable")])
            answers, are_its_own = self._ask("interpreted_answers", self._failing.rows[chosen])
            if all(are_its_own):
                return self._failing.rows[chosen], answers
            alike[chosen] = are_its_own
        raise _NoAnswerError

    def _nan_line(self) -> Line | None:
        births = self._ask("births", self._rows)
        return _agreed([birth and self._ask("line", self._blamed(birth, k)) for k, birth in enumerate(births)])

    def _blamed(self, birth: Spot, witness: int) -> CodeRange:
        """A helper that is handed a zero vector is at fault only if a plain stand-in for its 0/0 would have done."""
        callers: list[CodeRange] = self._ask("zero_handed_to", self._rows[witness], birth)
        if not callers:
            return birth.span
        fills = self._effects([Change(birth, "fill", constant=fill) for fill in _STAND_INS], [witness])
        return birth.span if (fills.severities <= self._limit).any() else callers[0]

    def _led_by(self, lead: int) -> Source | None:
        remedies, magnifiers = self._ask("suspects", self._rows[lead])
        promising, effects, cured = self._tried(remedies, lead)
        remedy = _best_remedy(promising, effects, _borne_out(cured, effects.reached))
        # The other side of a guard against zero can be right by luck, as when the answer is nearly zero.
        may_be_rounding = self._failing.symptom != "nan" and (remedy is None or remedy.is_a_guard)
        if may_be_rounding and (magnifier := self._magnifier(magnifiers[-self._most_suspects :], lead)):
            return None if magnifier.is_opaque else self._named(magnifier)
        if remedy:
            return self._named(self._wrong_sign(remedy, lead) or remedy)
        remedy = _best_remedy(promising, effects, self._would_do_if_moved(effects, cured))
        return self._named(remedy) if remedy else None

    def _would_do_if_moved(self, effects: _Effects, cured: Array) -> Array:
        """Whether each cures the worst witnesses, and the better of its two sides leaves no witness nearly as bad."""
        left = np.minimum(effects.severities, self._severities).max(axis=1)
        is_enough = left <= max(self._severities.max() / _FALL, self._limit)
        return np.asarray(cured[:, :_WORST_WITNESSES].all(axis=1) & is_enough)

    def _wrong_sign(self, remedy: Suspect, lead: int) -> Suspect | None:
        """A condition may be right, and only lead to code that is wrong."""
        if remedy.change.kind != "reverse":
            return None
        promising, effects, cured = self._tried(self._ask("signs", self._rows[lead], remedy.change), lead)
        return _best_remedy(promising, effects, _borne_out(cured, effects.reached))

    def _wrong_line(self) -> Source | None:
        """A branch may be needed, and be wrong. Then skipping it meets the failing check, and fails another."""
        if not self._is_saturated[0]:
            return None
        remedies, _ = self._ask("suspects", self._rows[0])
        reversals = [one for one in remedies if one.change.kind == "reverse" and not one.change.everywhere]
        promising, effects, cured = self._tried(reversals, 0, at_any_cost=True)
        if remedy := _best_remedy(promising, effects, _borne_out(cured, effects.reached)):
            lines = self._ask("skipped_lines", self._rows[0], remedy.change)
            return _source(lines[0], "path") if len(lines) == 1 else None
        return None

    def _needed_branch(self) -> Source | None:
        """A branch may be wrong, and be needed where the other side has no answer. Those witnesses say nothing."""
        lead = len(self._rows) // 2
        remedies, _ = self._ask("suspects", self._rows[lead])
        promising, effects, _ = self._tried([one for one in remedies if one.change.kind == "reverse"], lead)
        heard = effects.reached & np.isfinite(effects.severities)
        passing = effects.severities <= self._limit
        remedy = _best_remedy(promising, effects, _borne_out(passing, heard) & (passing | ~heard).all(axis=1))
        return self._named(remedy) if remedy else None

    def _tried(
        self, remedies: Sequence[Suspect], lead: int, *, at_any_cost: bool = False
    ) -> tuple[list[Suspect], _Effects, Array]:
        """The last few that cure the lead, their effects on all the witnesses, and which of those they cure."""
        remedies = remedies[-self._most_suspects :]
        cured = self._cured(self._effects([one.change for one in remedies], [lead]), [lead], at_any_cost)
        promising = [remedy for remedy, cures in zip(remedies, cured[:, 0], strict=True) if cures][-_MOST_CONFIRMED:]
        effects = self._effects([one.change for one in promising], range(len(self._rows)))
        return promising, effects, self._cured(effects, slice(None), at_any_cost)

    def _cured(self, effects: _Effects, witnesses: slice | list[int], at_any_cost: bool) -> Array:
        before = self._ratios[witnesses]
        enough = np.where(
            np.isfinite(before),
            np.maximum(before / _FALL, np.minimum(self._limit, before / _LEAST_FALL)),
            self._limit,
        )
        # One check can be met at the cost of another, as by returning the identity.
        no_worse = effects.severities <= np.maximum(self._severities[witnesses], self._limit)
        return np.asarray((effects.ratios <= enough) & (no_worse | at_any_cost))

    def _magnifier(self, suspects: Sequence[Suspect], lead: int) -> Suspect | None:
        """The last that is borne out.

        One whose nudge has a floor only passes on what an earlier step has lost. It is named where no such step is
        found, where that step's function was over and had given a fair answer, and where it makes an angle.
        If it takes over from a function that was over, but isn't borne out, then the witnesses disagree.
        """
        relative: list[Suspect] = []
        floored: list[Suspect] = []
        for suspect in self._matching(suspects, lead):
            if suspect.change.floor:
                if not relative:
                    floored.append(suspect)
                continue
            relative.append(suspect)
            if self._is_borne_out(suspect, lead):
                later = [one for one in floored if _takes_over(suspect, one)]
                is_handed_on = any(has_returned(suspect.change.spot, one.change.spot) for one in later)
                return self._first_borne_out(later, lead) or (None if is_handed_on else suspect)
            if len(relative) == _MOST_CONFIRMED:
                break
        return self._first_borne_out(floored, lead)

    def _matching(self, suspects: Sequence[Suspect], lead: int) -> Iterator[Suspect]:
        """Yields the suspects whose nudge moves the lead's answer by about its error, the last first."""
        for end in range(len(suspects), 0, -_SCANNED_AT_ONCE):
            some = suspects[max(end - _SCANNED_AT_ONCE, 0) : end][::-1]
            moves, _ = self._moves(some, [lead], _UP)
            # Those that met a clamp or the end of a domain get a nudge the other way.
            stuck = moves[:, 0] == 0
            moves[stuck], _ = self._moves(list(itertools.compress(some, stuck)), [lead], _DOWN)
            yield from itertools.compress(some, _explains(moves[:, 0], self._ratios[lead]))

    def _first_borne_out(self, suspects: Sequence[Suspect], lead: int) -> Suspect | None:
        return next((one for one in suspects[:_MOST_CONFIRMED] if self._is_borne_out(one, lead)), None)

    def _is_borne_out(self, suspect: Suspect, lead: int) -> bool:
        moves, reached = self._moves([suspect], range(len(self._rows)), _CONFIRMING)
        explained = _explains(moves, self._ratios)
        close = explained & (moves <= _OVERSHOOT * self._ratios)
        heard = ~self._is_saturated | explained[0]
        is_borne_out = _borne_out(explained[:, heard], reached[:, heard])[0]
        # A line that accounts only for the lesser errors isn't that of the error which the finding states.
        is_borne_out &= explained[0, :_WORST_WITNESSES].any() | self._is_saturated[0]
        return bool(is_borne_out and self._are_enough(close[0]) and self._is_fair(suspect, lead))

    def _are_enough(self, close: Array) -> bool:
        """True if the nudge moves enough of the witnesses by about their error, and one of those has right digits.

        Rounding gives errors of every size. An answer with no right digit is as easily moved by a nudge that breaks
        a tie, or that turns an angle of (0, 0), whatever is at fault.
        """
        return bool((close & ~self._is_saturated).any() and close.sum() >= _FEWEST_WITNESSES)

    def _is_fair(self, suspect: Suspect, lead: int) -> bool:
        """A nudge hands over a copy. That alone changes the answer, if the step writes to its operand."""
        control = self._effects([dataclasses.replace(suspect.change, ulps=0)], [lead])
        return bool(abs(control.ratios[0, 0] - self._ratios[lead]) < _NOISE)

    def _moves(self, suspects: Sequence[Suspect], witnesses: Sequence[int], nudges: _Nudges) -> tuple[Array, Array]:
        """The most that a nudge changes each witness's ratio, and whether its call came to the step."""
        changes = [
            dataclasses.replace(one.change, ulps=ulps, pattern=pattern) for one in suspects for ulps, pattern in nudges
        ]
        effects = self._effects(changes, witnesses)
        shape = (len(suspects), len(nudges), len(witnesses))
        # A nudge past the end of a function's domain tells nothing.
        moves = np.where(np.isfinite(effects.ratios), np.abs(effects.ratios - self._ratios[list(witnesses)]), 0.0)
        return moves.reshape(shape).max(axis=1), np.asarray(effects.reached.reshape(shape).any(axis=1))

    def _effects(self, changes: Sequence[Change], witnesses: Sequence[int]) -> _Effects:
        shape = (len(changes), len(witnesses))
        if not changes:
            return _Effects(np.empty(shape), np.empty(shape), np.empty(shape, dtype=bool), self._limit)
        experiments = [(self._rows[k], change) for change in changes for k in witnesses]
        answers, reached = self._ask("perform", experiments)
        trial = self._checked(np.array([row for row, _ in experiments]), answers)
        severities = trial.severity()
        ratios = self._ratios_of(trial)
        # An exception may be a right answer to some inputs, but it is no remedy.
        ratios[list(answers.faults)] = np.inf
        # Vectorised code comes to both sides of a `where`, and throws one away.
        answered = answers.rows.reshape((*shape, -1))
        is_used = (answered != self._answers.rows[list(witnesses)]).any(axis=2)
        return _Effects(
            ratios.reshape(shape), severities.reshape(shape), np.reshape(reached, shape) & is_used, self._limit
        )

    def _checked(self, rows: Array, answers: Answers) -> Trial:
        return check(self._operation.cases(self._failing.setup, rows, self._failing.quality), answers)

    def _ratios_of(self, trial: Trial) -> Array:
        severities = trial.severity()
        return np.where(np.isfinite(severities), trial.ratios.get(self._failing.symptom, severities), np.inf)

    def _named(self, suspect: Suspect) -> Source | None:
        evidence = _EVIDENCE[suspect.change.kind]
        return _source(self._ask("line", suspect.change.spot.span), evidence, suspect.origin)

    def _ask(self, method: str, *arguments: Any) -> Any:
        answer = self._ask_instrumented(method, *arguments)
        if answer is None:
            raise _NoAnswerError
        return answer


def _spread(ranked: Array) -> Array:
    """The first few, and others from all over the rest."""
    worst = ranked[:_WORST_WITNESSES]
    rest = ranked[_WORST_WITNESSES:]
    places = np.linspace(-1, len(rest) - 1, min(len(rest), _OTHER_WITNESSES) + 1)[1:]
    return np.concatenate([worst, rest[np.unique(places.round().astype(int))]])


def _explains(moves: Array, ratios: Array) -> Array:
    return np.asarray(moves >= np.maximum(_SHARE_OF_ERROR * ratios, _NOISE))


def _takes_over(first: Suspect, later: Suspect) -> bool:
    is_apart = later.makes_an_angle or has_returned(first.change.spot, later.change.spot)
    return later.order > first.order and is_apart


def _borne_out(shown: Array, reached: Array) -> Array:
    """True for each change that the witnesses bear out.

    A witness that takes another way through the code says nothing about it.
    """
    count = shown.sum(axis=1)
    heard = reached.sum(axis=1)
    return np.asarray((count >= _FEWEST_WITNESSES) & (count >= _AGREEING * heard) & (2 * heard >= reached.shape[1]))


def _best_remedy(remedies: Sequence[Suspect], effects: _Effects, eligible: Array) -> Suspect | None:
    """Returns the one of the highest standing; then the one that makes most witnesses pass; then the last."""
    passing = (effects.severities <= effects.limit).sum(axis=1)
    ranks = [(remedy.standing, passing[k], k) for k, remedy in enumerate(remedies)]
    best = max(np.flatnonzero(eligible).tolist(), key=ranks.__getitem__, default=None)
    return None if best is None else remedies[best]


def _agreed(lines: Sequence[Line | None]) -> Line | None:
    """The line that nearly all show."""
    places = Counter((line.file, line.line) for line in lines if line)
    for line in filter(None, lines):
        if places[line.file, line.line] >= _AGREEING * len(lines):
            return line
    return None


def _source(line: Line | None, evidence: Any, origin: int | None = None) -> Source | None:
    return line and Source(**line._asdict(), evidence=evidence, origin=origin)
