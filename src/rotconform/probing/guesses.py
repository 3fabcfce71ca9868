"""One try of a target under one guess at its conventions."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import FATAL, Answers, FaultKind
from ..forms.conventions import Framework, Naming, Setup
from ..operations.registry import command_environment, signature_of
from ..oracles._sequences import SEQUENCES
from ..results.caveats import Remark
from ..targets.connection import Connection
from . import stacks
from .comparing import ANGLES, rows_at
from .evidence import Evidence, Fit, fit_of

_MOST_HANGS = 3
_FEWEST_PROBES = 4

# A function that is told its sequence is recognised by one of these.
COMMONEST = ("ZYX", "XYZ", "xyz", "ZYZ")
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    str,
    str.swapcase,
    lambda sequence: sequence[::-1],
    lambda sequence: sequence[::-1].swapcase(),
)
_WRONG = "Its answers for this sequence have the right shape, but are wrong on ordinary inputs."


@dataclass(eq=False)
class Guess:
    setup: Setup
    batched: bool
    answers: Answers
    # The rows that were answered.
    rows: Array = field(default_factory=lambda: np.empty((0, 0)))
    fit: Fit = field(default_factory=Fit)
    # Stacks came back in the right shape, but a case's answer changed with its company.
    mixed_up: bool = False
    # What the report should say of how it came to be chosen.
    remarks: list[Remark] = field(default_factory=list)

    @property
    def evidence(self) -> Evidence:
        return Evidence.NONE if self.mixed_up else self.fit.evidence

    @property
    def is_right(self) -> bool:
        """True if it is right on most probes, up to the conventions that must be declared."""
        return self.evidence == Evidence.RIGHT

    @property
    def is_right_as_it_stands(self) -> bool:
        return self.is_right and not self.fit.changes

    @property
    def matched(self) -> bool:
        return self.evidence >= Evidence.SOME_NEAR

    @property
    def rank(self) -> tuple[Evidence, bool, int]:
        return self.evidence, not self.fit.changes, self.fit.close

    @property
    def reading(self) -> Setup:
        """The setup that its answers fit best."""
        return self.setup.but(**self.fit.changes)

    @property
    def framework(self) -> Framework:
        return self.setup.conventions.framework

    @property
    def fault_kind(self) -> FaultKind | None:
        """The first fault, if no input got an answer of the right shape."""
        return None if self.answered or not self.answers.faults else self.answers.faults[0].kind

    @property
    def answered(self) -> bool:
        return len(self.answers.lost) < len(self.answers.rows)

    @property
    def summary(self) -> str:
        if not self.answered:
            return self.answers.faults[0].message
        if self.mixed_up:
            return "gave the right shape, but with its cases mixed up"
        finite = np.isfinite(self.answers.rows).all(axis=1).any()
        return f"gave the right shape, but {'wrong values' if finite else 'NaN or infinity'}"


class Guesser:
    """Makes each guess once, and spends few processes and timeouts on a target that crashes or hangs."""

    def __init__(self, target: Connection, *, stacks_declared: bool = False) -> None:
        self.target = target
        self._stacks_declared = stacks_declared
        self._made: dict[tuple[Setup, bool], Guess] = {}
        self._safe = np.ones(len(ANGLES), dtype=bool)
        self._deadly_inputs: set[object] = set()
        self._hangs = 0
        # Many guesses differ only in how the answers are read.
        self._answers: dict[object, Answers] = {}

    @property
    def made(self) -> list[Guess]:
        return [guess for guess in self._made.values() if len(guess.answers.rows)]

    @property
    def has_hung(self) -> bool:
        return self._hangs > 0

    @property
    def exhausted(self) -> bool:
        return self._hangs >= _MOST_HANGS and not any(guess.matched for guess in self._made.values())

    def make(self, setup: Setup, batched: bool) -> Guess:
        if (setup, batched) not in self._made:
            self._made[setup, batched] = self._guess(setup, batched)
        return self._made[setup, batched]

    def answers(self, setup: Setup, rows: Array, batched: bool | None) -> Answers:
        """Returns the target's answers. If `batched` is None, the rows go as one whole batch."""
        variables = () if self.target.takes_arguments else tuple(command_environment(setup).values())
        key = (signature_of(setup), variables, batched, rows.tobytes())
        if key not in self._answers:
            answers = self.target.run_whole(setup, rows) if batched is None else self.target.run(setup, rows, batched)
            self._hangs += any(fault.kind == "hang" for fault in answers.faults.values())
            self._answers[key] = answers
        return self._answers[key]

    def _guess(self, setup: Setup, batched: bool) -> Guess:
        signature = signature_of(setup)
        inputs = (signature.inputs, signature.stacked, signature.as_lists, signature.framework, signature.dtype)
        if self.exhausted or (inputs, batched) in self._deadly_inputs:
            return Guess(setup, batched, Answers(np.empty((0, 0))))
        guess = self._stacked(setup) if batched else self._ordinary(setup, batched)
        if guess.fault_kind == "hang":
            self._deadly_inputs |= {(inputs, False), (inputs, True)}
        # A command may have exited only because it doesn't offer what it was told.
        elif guess.fault_kind == "crash" and self.target.takes_arguments:
            self._deadly_inputs.add((inputs, batched))
        return guess

    def _stacked(self, setup: Setup) -> Guess:
        if not self.target.takes_arguments:
            return self._ordinary(setup, True)
        rows = rows_at(setup, stacks.ANGLES)
        tried = stacks.try_stacks(lambda stack: self.answers(setup, stack, None), rows, setup.dim)
        if tried.refusal:
            return Guess(setup, True, Answers(np.empty((0, 1))).ending_in(tried.refusal))
        guess = self._ordinary(setup, True)
        guess.mixed_up = not (tried.taken or self._stacks_declared)
        return guess

    def _ordinary(self, setup: Setup, batched: bool) -> Guess:
        all_rows = rows_at(setup, ANGLES)
        order = np.flatnonzero(self._safe)
        answers = self.answers(setup, all_rows[order], batched)
        done = len(answers.rows)
        if done < min(_FEWEST_PROBES, len(order)) and self._hangs <= 1:
            # It may be these inputs that are deadly, and not their form: try the rest, from the other end.
            order = np.concatenate([order[:done], order[done:][::-1]])
            answers = _joined(answers, self.answers(setup, all_rows[order[done:]], batched))
        guess = Guess(setup, batched, answers, all_rows[order[: len(answers.rows)]])
        if guess.answered:
            guess.fit = fit_of(setup, guess.rows, answers.rows)
        if guess.matched:
            self._safe[[order[k] for k, fault in answers.faults.items() if fault.kind in FATAL]] = False
        return guess


def _joined(first: Answers, rest: Answers) -> Answers:
    joined = copy.copy(rest)
    joined.faults = first.faults | {len(first.rows) + k: fault for k, fault in rest.faults.items()}
    joined.rows = np.vstack([first.rows, rest.rows])
    return joined


def other_sequences(guesser: Guesser, known: Setup) -> list[tuple[Setup, list[str]]]:
    """Each sequence that it answers for, rightly or not, with notes. None if it can't be told which is wanted."""
    batched, plain = known.conventions.call_modes[0], known.but(calls="single")
    is_told = known.conventions.naming or not guesser.target.takes_arguments
    namings = [known.conventions.naming] if is_told else get_args(Naming)
    for naming in namings:
        guesses = {name: guesser.make(plain.but(euler=name, naming=naming), batched) for name in SEQUENCES}
        if sum(guess.is_right for guess in guesses.values()) < 2:
            continue
        offered = [name for name, guess in guesses.items() if guess.answered and not _ignores_case(name, guesses)]
        missing = [name for name in SEQUENCES if name not in offered]
        notes = [f"It refuses, or takes for another sequence: {', '.join(missing)}."] if missing else []
        return [
            (known.but(euler=name, naming=naming), notes if guesses[name].matched else [*notes, _WRONG])
            for name in offered
        ]
    return [] if is_told else _by_an_optional_parameter(guesser, known)


def _by_an_optional_parameter(guesser: Guesser, known: Setup) -> list[tuple[Setup, list[str]]]:
    """Returns the sequences that it offers by a keyword, with notes. The known one is that of its default.

    Libraries spell a sequence in either case, and from either end. The default shows which spellings can be this
    function's, and of those, the one under which it is right most often is taken.
    """
    parameter = guesser.target.traits().sequence_parameter
    if parameter is None or parameter[0] in dict(signature_of(known).keywords):
        return []
    name, default = parameter
    usual = known.conventions.euler or ""
    plain = known.but(calls="single")
    best: list[Guess] = []
    for spelled in (spelled for spelled in _SPELLINGS if spelled(usual) == default):
        setups = {one: plain.but(euler=one, named_by=f"{name}={spelled(one)!r}") for one in SEQUENCES} | {usual: plain}
        guesses = {one: guesser.make(setup, known.conventions.call_modes[0]) for one, setup in setups.items()}
        offered = [guess for one, guess in guesses.items() if guess.answered and not _ignores_case(one, guesses)]
        best = max(best, offered, key=lambda found: sum(guess.is_right for guess in found))
    if sum(guess.is_right for guess in best) < 2:
        return []
    return [(guess.setup.but(calls=known.conventions.calls), [] if guess.matched else [_WRONG]) for guess in best]


def _ignores_case(name: str, guesses: dict[str, Guess]) -> bool:
    """A target with only intrinsic sequences, or only extrinsic ones, may not care how they are spelled."""
    twin = guesses[name.swapcase()]
    return twin.is_right and np.array_equal(guesses[name].answers.rows, twin.answers.rows)
