"""One try of a target under one guess at its conventions, and how well the answers fit."""

import copy
import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from ..basics.answers import FATAL, Answers, FaultKind
from ..basics.geometry import largest_entry
from ..basics.precision import PRECISIONS, Array
from ..forms.conventions import Framework, Setup
from ..operations.cases import Cases
from ..operations.oracle import PROBING
from ..operations.registry import OPERATIONS, regimes_of, signature_of, told
from ..targets.target import Target
from .stacks import ANGLES as STACK_ANGLES
from .stacks import try_stacks

# Small angles too, where even a short series is recognisable.
_ANGLES = np.array([0.7316, 1.3127, 0.3093, 0.0417, 2.1049, 0.0231, 2.6183])
_CLOSE = 0.05
# No other reading of a function's answers comes as near to them as this, in either dtype.
_EXACT = 1e-4
_SAMPLES_A_REGIME = 4
_MOST_HANGS = 3

_rows: dict[object, Array] = {}
_cases: dict[object, Cases] = {}


@dataclass(eq=False)
class Guess:
    setup: Setup
    batched: bool
    answers: Answers
    # How many answers are close, and minus their typical error, under the reading of them that fits best.
    score: tuple[int, float] = (0, 0.0)
    # How that reading differs from the setup.
    changes: dict[str, object] = field(default_factory=dict)
    # The rows that were answered.
    rows: Array = field(default_factory=lambda: np.empty((0, 0)))
    # Stacks came back in the right shape, but a case's answer changed with its company.
    mixed_up: bool = False

    @property
    def framework(self) -> Framework:
        return self.setup.conventions.framework

    @property
    def matched(self) -> bool:
        return self.score[0] >= 2 and not self.mixed_up

    @property
    def convincing(self) -> bool:
        return self.score[0] > len(_ANGLES) // 2 and not self.changes

    @property
    def exact(self) -> bool:
        """Right on most inputs, up to the conventions that must be declared."""
        return self.matched and self.score[0] > len(_ANGLES) // 2 and -self.score[1] < _EXACT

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

    def __init__(self, target: Target, *, stacks_declared: bool = False, stops_at_objects: bool = False) -> None:
        self._target, self._stacks_declared = target, stacks_declared
        self._made: dict[tuple[Setup, bool], Guess] = {}
        self._safe = np.ones(len(_ANGLES), dtype=bool)
        self._deadly_inputs: set[object] = set()
        self._hangs = 0
        # It gave an object that isn't numbers, and may take a while to say so in hundreds of other ways.
        self._needs_a_route = False
        self._stops_at_objects = stops_at_objects
        # Many guesses differ only in how the answers are read.
        self._answers: dict[object, Answers] = {}

    @property
    def made(self) -> list[Guess]:
        return [guess for guess in self._made.values() if len(guess.answers.rows)]

    @property
    def exhausted(self) -> bool:
        return (self._hangs >= _MOST_HANGS or self._needs_a_route) and not any(
            guess.matched for guess in self._made.values()
        )

    def make(self, setup: Setup, batched: bool) -> Guess:
        if (setup, batched) not in self._made:
            self._made[setup, batched] = self._guess(setup, batched)
        return self._made[setup, batched]

    def answers_the_identity(self, guess: Guess) -> bool:
        return not self._once(guess.setup, rows_at(guess.setup, np.zeros(1)), guess.batched).lost

    def returns_only_float32(self, guess: Guess) -> bool:
        """Given doubles, on inputs from every core regime. Those are float32 numbers, which a shortcut may pass on."""
        if not guess.answers.only_float32:
            return False
        setup, narrow = guess.setup, PRECISIONS["float32"]
        operation = OPERATIONS[setup.operation]
        samples = [
            operation.encode(setup, regime.values(regime.sweep(0, setup.dim, 0, _SAMPLES_A_REGIME), setup.dim, narrow))
            for regime in regimes_of(setup)
            if regime.core
        ]
        rows = narrow.round(np.concatenate(samples))
        return self._once(setup, rows, guess.batched).only_float32

    def _guess(self, setup: Setup, batched: bool) -> Guess:
        signature = signature_of(setup)
        inputs = (signature.inputs, signature.arguments, signature.framework, signature.dtype)
        if self.exhausted or (inputs, batched) in self._deadly_inputs:
            return Guess(setup, batched, Answers(np.empty((0, 0))))
        guess = self._stacked(setup) if batched else self._ordinary(setup, batched)
        self._needs_a_route |= self._stops_at_objects and guess.answers.were_objects and not guess.answered
        if guess.fault_kind == "hang":
            self._deadly_inputs |= {(inputs, False), (inputs, True)}
        elif guess.fault_kind == "crash" and not self._target.is_command:
            self._deadly_inputs.add((inputs, batched))
        return guess

    def _stacked(self, setup: Setup) -> Guess:
        if self._target.is_command or OPERATIONS[setup.operation].differentiates:
            return self._ordinary(setup, True)
        rows = rows_at(setup, STACK_ANGLES)
        stacks = try_stacks(lambda stack: self._once(setup, stack, None), rows, setup.dim)
        if stacks.refusal:
            return Guess(setup, True, Answers(np.empty((0, 1))).ending_in(stacks.refusal))
        guess = self._ordinary(setup, True)
        guess.mixed_up = not (stacks.taken or self._stacks_declared)
        return guess

    def _ordinary(self, setup: Setup, batched: bool) -> Guess:
        all_rows, order = rows_at(setup, _ANGLES), np.flatnonzero(self._safe)
        answers = self._once(setup, all_rows[order], batched)
        done = len(answers.rows)
        if done < min(4, len(order)) and self._hangs <= 1:
            # It may be these inputs that are deadly, and not their form: try the rest, from the other end.
            order = np.concatenate([order[:done], order[done:][::-1]])
            rest = self._once(setup, all_rows[order[done:]], batched)
            rest.faults = answers.faults | {done + k: fault for k, fault in rest.faults.items()}
            rest.rows = np.vstack([answers.rows, rest.rows])
            answers = rest
        guess = Guess(setup, batched, answers, rows=all_rows[order[: len(answers.rows)]])
        if not OPERATIONS[setup.operation].differentiates:
            _score(guess)
        if guess.matched:
            self._safe[[order[k] for k, fault in answers.faults.items() if fault.kind in FATAL]] = False
        return guess

    def _once(self, setup: Setup, rows: Array, batched: bool | None) -> Answers:
        """With None, the rows go as one whole batch."""
        variables = tuple(told(setup).values()) if self._target.is_command else ()
        key = (signature_of(setup), variables, batched, rows.tobytes())
        if key not in self._answers:
            answers = self._target.run_whole(setup, rows) if batched is None else self._target.run(setup, rows, batched)
            self._hangs += any(fault.kind == "hang" for fault in answers.faults.values())
            self._answers[key] = answers
        return copy.copy(self._answers[key])


def rows_at(setup: Setup, angles: Array) -> Array:
    # Hundreds of setups have the same inputs.
    operation = OPERATIONS[setup.operation]
    key = (setup.operation, setup.dtype, operation.inputs(setup), angles.tobytes())
    if key not in _rows:
        _rows[key] = operation.encode(setup, operation.probes(setup, angles))[:: operation.copies(setup)]
    return _rows[key].copy()


def _cases_of(setup: Setup, rows: Array) -> Cases:
    operation = OPERATIONS[setup.operation]
    key = (setup.operation, operation.inputs(setup), rows.tobytes())
    if key not in _cases:
        _cases[key] = operation.cases(setup, rows)
    return replace(_cases[key], setup=setup)


def _score(guess: Guess) -> None:
    setup, operation = guess.setup, OPERATIONS[guess.setup.operation]
    finite = np.isfinite(guess.answers.rows).all(axis=1)
    if finite.sum() < 2:
        return
    conventions = setup.conventions
    flips: dict[str, object] = {"transposed": not conventions.transposed, "degrees": not conventions.degrees}
    if "side" in operation.declarable:
        flips = {"side": "left" if conventions.side == "right" else "right"}
    names = [name for name in flips if name in operation.declarable]
    for chosen in itertools.chain.from_iterable(itertools.combinations(names, k) for k in range(len(names) + 1)):
        changes = {name: flips[name] for name in chosen}
        with np.errstate(all="ignore"):
            cases = _cases_of(setup.but(**changes), guess.rows[finite])
            measured = operation.measure(cases, guess.answers.rows[finite], PROBING)
            expected = measured.expected.hi
            # Relative to what sets the true value apart from zero, and from the identity.
            identity = np.eye(expected.shape[1]) if expected.shape[1] == expected.shape[2] > 1 else 0
            scale = np.minimum(largest_entry(expected), largest_entry(expected - identity))
            errors = largest_entry(measured.actual.hi - expected) / scale
        close = errors[errors < _CLOSE]
        if len(close) > guess.score[0]:
            guess.score, guess.changes = (len(close), -float(np.median(close))), changes
        if guess.convincing:
            return
