"""Works out which operations a target computes, how it is called, and in which forms. This is the one pipeline:

1. Enumerate the ways to call it, in rounds (`ways`).
2. Call it once in each, and see what size of answer or what object comes back (`first_calls`).
3. Score each setup that the answer could be in, on seven probes (`comparing`). Or look closer (`faulty`).
4. Choose, for each operation and dimension, the plainest setup with the most evidence, if that is enough (`evidence`).
"""

import contextlib
from collections.abc import Iterable, Iterator

import numpy as np

from ..basics.route import PARTS
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..targets.child import ChildLostError
from ..targets.connection import Connection
from ..targets.first_answers import FirstAnswer
from .attempts import Attempt, CallStyle
from .claims import claimed_by
from .comparing import cases_of
from .dimensions import as_a_pose
from .evidence import Evidence, Question
from .faulty import look_closer
from .first_calls import first_call, readings
from .guesses import COMMONEST, Guess, Guesser
from .layouts import best_layout
from .lengths import changing_lengths
from .ways import Enumerator, Round


class Recogniser:
    def __init__(self, target: Connection, question: Question) -> None:
        self.target = target
        self.question = question
        self.guesser = Guesser(target, stacks_declared=bool(question.pins.batch or question.pins.batch_only))
        # What the first call of each attempt gave.
        self.first_answers: list[tuple[Attempt, FirstAnswer]] = []
        # Every guess that was scored, the plainest first.
        self.scored: list[Guess] = []
        # For each operation, the first way of calling in which it was right. No other is tried after that.
        self._right_ways: dict[str, CallStyle] = {}
        self._settled: set[tuple[str, int]] = set()
        # A function can tell a skew matrix from a rotation, but not a rotation vector from three angles. So once a
        # call on vectors is right as one operation, it is scored as no other.
        self._explained: dict[object, str] = {}
        self._met: set[object] = set()
        self._enumerator = Enumerator(target, question)

    def recognised(self) -> list[Guess]:
        """The best guess for each operation and dimension that has the evidence.

        Unless the operation was asked for, this raises ChildLostError if the target hangs, or crashes again and again.
        """
        self._search(self._enumerator.rounds())
        if not self._right_ways and not any(guess.matched for guess in self.scored):
            self._search(self._enumerator.last_resorts())
        if not self._right_ways:
            for guess in self.scored:
                look_closer(self.guesser, guess, self.question)
        self._demand_poses()
        return self._chosen() or self._wrong_in_any_convention()

    def _demand_poses(self) -> None:
        """Where its 4×4 matrices are poses, no gentler reading of them stands."""
        for guess in filter(self._may_hide_a_pose, self.scored):
            if pose := as_a_pose(self.guesser, guess, self.question.pins):
                place = (pose.setup.operation, pose.setup.dim)
                self.scored = [one for one in self.scored if (one.setup.operation, one.setup.dim) != place]
                self.scored.append(pose)
                return

    def _may_hide_a_pose(self, guess: Guess) -> bool:
        """True for a right guess of rotations, and for a wrong one of poses where nothing else is right."""
        if not guess.setup.conventions.pose:
            return guess.is_right
        return guess.answered and not guess.is_right and (guess.setup.operation, guess.setup.dim) not in self._settled

    def _wrong_in_any_convention(self) -> list[Guess]:
        guess = changing_lengths(self.guesser, self.scored)
        return [guess] if guess else []

    def _search(self, rounds: Iterable[Round]) -> None:
        for one in rounds:
            if one.is_thorough:
                self._probe_each(one.attempts)
            elif not self.guesser.has_hung:
                self._probe_those_answered(one.attempts)
            if self._right_ways or self.guesser.exhausted:
                return

    def _probe_each(self, attempts: list[Attempt]) -> None:
        for attempt in filter(self._is_open, attempts):
            setups = [(setup, attempt.way.read) for setup in attempt.pattern.setups]
            first = self.guesser.make(attempt.way.of(attempt.pattern.first), attempt.way.batched)
            is_no_array = first.answers.were_objects or first.fault_kind == "shape"
            if is_no_array and self._may_be_read(attempt):
                first_answer = self._first_answers([attempt])[0]
                routed = [one for one in self._readings(attempt, first_answer) if one[1]]
                setups = [*routed, *setups] if first_answer.kind else [*setups, *routed]
            self._score(attempt, setups)

    def _may_be_read(self, attempt: Attempt) -> bool:
        way = attempt.way
        return self.target.takes_arguments and not (way.read or way.batched)

    def _probe_those_answered(self, possible: list[Attempt]) -> None:
        claimed = [one for one in possible if one.pattern.op in self.question.claimed]
        others = [one for one in possible if one.pattern.op not in self.question.claimed]
        self._score_answered(claimed)
        if not self._right_ways:
            self._score_answered(others)
        # It is what its name says. Where calls are expensive it is tried as nothing else.
        elif not self._enumerator.is_of_jax:
            # Compiled code may well crash on the inputs of other operations.
            with contextlib.suppress(ChildLostError):
                self._score_answered(others)

    def _score_answered(self, possible: list[Attempt]) -> None:
        for attempt, first_answer in zip(possible, self._first_answers(possible), strict=True):
            if not first_answer.has_numbers:
                continue
            # Arguments that are handed over in another shape, to the same effect, show nothing new.
            effect = (attempt.pattern, first_answer, attempt.way._replace(arguments="natural"))
            if effect not in self._met and self._is_open(attempt):
                self._met.add(effect)
                self._score(attempt, self._readings(attempt, first_answer))

    def _first_answers(self, attempts: list[Attempt]) -> list[FirstAnswer]:
        """Operations whose arguments are written alike share a call."""
        # An echo is a fault in an operation that a name claims, unless the function may be a mere getter.
        by_its_name = {op for op in claimed_by(self.target.reference) if not OPERATIONS[op].hints.is_like_a_getter}
        claimed = self.question.claimed | by_its_name
        wanted = [first_call(one, one.pattern.op in claimed) for one in attempts]
        calls = list(dict.fromkeys(wanted))
        found = [FirstAnswer(error="lost")] * len(calls)
        with contextlib.suppress(*[ChildLostError] if self.question.is_asked else []):
            found = self.target.first_answers(calls) if calls else []
        by_call = dict(zip(calls, found, strict=True))
        first_answers = [by_call[call] for call in wanted]
        self.first_answers += zip(attempts, first_answers, strict=True)
        return first_answers

    def _readings(self, attempt: Attempt, first_answer: FirstAnswer) -> Iterator[tuple[Setup, str | None]]:
        for setup, reader in readings(self.target, attempt.pattern, first_answer, is_asked=self.question.is_asked):
            if not attempt.size or attempt.size == OPERATIONS[setup.operation].answer_size(setup):
                yield setup, attempt.way.read or reader

    def _is_open(self, attempt: Attempt) -> bool:
        op = attempt.pattern.op
        way = _without_objects(attempt.way)
        if self._explained.get(_call_on_vectors(attempt), op) != op:
            return False
        return (op, attempt.pattern.first.dim) not in self._settled and self._right_ways.get(op, way) == way

    def _score(self, attempt: Attempt, setups: Iterable[tuple[Setup, str | None]]) -> None:
        # A function that is told its sequence is recognised by a few.
        few_sequences = attempt.way.naming and not self.question.pins.euler
        for setup, reader in setups:
            if few_sequences and setup.conventions.euler not in COMMONEST:
                continue
            guess = self.guesser.make(attempt.way._replace(read=reader).of(setup), attempt.way.batched)
            if (
                self.question.needs_gradients
                and guess.answers.framework == "numpy"
                and not guess.setup.conventions.read
            ):
                continue
            self.scored.append(guess)
            if (laid_out := best_layout(self.guesser, guess, self.question.pins)) is not guess:
                guess = laid_out
                self.scored.append(guess)
            if guess.is_right:
                self._right_ways.setdefault(setup.operation, _without_objects(attempt.way))
            if guess.is_right_as_it_stands:
                self._settled.add((setup.operation, setup.dim))
                if call := _call_on_vectors(attempt):
                    self._explained[call] = setup.operation
                # Some answers fit two readings, as a half turn fits either way round. Another may fit them all.
                if guess.fit.right == len(guess.rows):
                    return

    def _chosen(self) -> list[Guess]:
        best: dict[tuple[str, int], Guess] = {}
        for guess in filter(self._has_the_evidence, self.scored):
            key = (guess.setup.operation, guess.setup.dim)
            if key not in best or _is_better(guess, best[key]):
                best[key] = guess
        chosen = list(best.values())
        # A function that is right as one operation is no faulty version of another.
        chosen = [guess for guess in chosen if guess.setup.operation in self._right_ways] or chosen
        # Nor is a part of an answer that is recognised whole an answer of its own.
        return [guess for guess in chosen if guess.setup.conventions.read not in PARTS] or chosen

    def _has_the_evidence(self, guess: Guess) -> bool:
        if guess.evidence < self.question.needs(guess.setup):
            return False
        if guess.evidence >= Evidence.PARTLY_RIGHT:
            return guess.fit.right == len(guess.rows) or not lookalike(guess)
        # Two guesses, at a fault and at a convention, are one too many unless the user has named the operation.
        return (self.question.is_asked or not guess.fit.changes) and not lookalike(guess)


def lookalike(guess: Guess) -> str | None:
    """What its answers are, if they are those of a different, well-known function."""
    if not guess.answered or not np.isfinite(guess.answers.rows).all():
        return None
    with np.errstate(all="ignore"):
        return OPERATIONS[guess.setup.operation].lookalike(cases_of(guess.setup, guess.rows), guess.answers.rows)


def _is_better(guess: Guess, earlier: Guess) -> bool:
    """True if the guess should replace the earlier one.

    Among rough fits, a much smaller error decides. Rounding decides nothing, so the plainer guess stands.
    """
    if guess.rank != earlier.rank:
        return guess.rank > earlier.rank
    return guess.matched and not guess.is_right and guess.fit.error < earlier.fit.error / 2


def _call_on_vectors(attempt: Attempt) -> object:
    """None if it is given a matrix."""
    shapes = attempt.pattern.cut_by("natural")
    return None if any(len(shape) > 1 for shape in shapes) else (attempt.way, shapes)


def _without_objects(way: CallStyle) -> CallStyle:
    return way._replace(build=None)
