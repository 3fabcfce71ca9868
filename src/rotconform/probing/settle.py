"""From a recognised guess to the setup to grade: its framework, its dtype, whether it takes stacks, and the notes."""

from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.numbers import TOO_FEW_DIGITS
from ..basics.precision import PRECISIONS
from ..basics.protocol import FATAL
from ..basics.route import CUTS
from ..forms.conventions import Calls, Setup
from ..operations.registry import OPERATIONS, regimes_of, signature_of, value_of
from ..operations.trial import check
from ..results.caveats import Caveat, Remark
from ..targets.connection import Connection
from . import messages
from .comparing import rows_at
from .dimensions import raises_by_a_fault, right_in_another_dimension
from .evidence import NEARLY, Question
from .guesses import Guess, Guesser
from .patterns import patterns, pinned_for

# An error below this is no float32's.
_ROUNDING = 1e-12

# In 16 bits, an answer within so many times the limit is taken for one of the same conventions.
_ROUGHLY = 4
_ANGLES = np.linspace(0.4, 2.6, 7)
_SAMPLES_A_REGIME = 4


@dataclass
class Probed:
    setup: Setup
    notes: list[Remark] = field(default_factory=list)
    # It hung on every input, so that grading more than one regime would only wait.
    stuck: bool = False
    # The setup that its answers do fit, where that takes a convention which wasn't declared.
    fits_as: Setup | None = None
    # It is right on the probes, as the setup stands.
    is_right: bool = False
    # It raises on every input in this dimension, and has its conventions from another.
    only_raises: bool = False


class Settler:
    def __init__(self, guesser: Guesser, question: Question) -> None:
        self._guesser = guesser
        self._target = guesser.target
        self._question = question
        self._pins = question.pins

    def in_its_framework(self, guesses: list[Guess]) -> list[Guess]:
        """Code for PyTorch or JAX may take NumPy's arrays on its main path, and not on the rare ones."""
        framework = guesses[0].answers.framework
        if framework in ("numpy", guesses[0].framework) or self._pins.framework:
            return guesses
        return self._again(guesses, [guess.setup.but(framework=framework) for guess in guesses]) or guesses

    def in_its_dtype(self, guesses: list[Guess]) -> tuple[list[Guess], list[Remark]]:
        """Returns the guesses in float32 if that is all that it takes or gives, with a note that says so."""
        first, asked = guesses[0], self._question.dtype
        if first.answers.dtype == "float16" and not any(PRECISIONS[one].is_narrow for one in self._pins.dtype):
            raise GradingError(messages.FLOAT16)
        if first.setup.precision.is_narrow:
            return guesses, []
        if first.setup.dtype == "float32":
            return guesses, [] if asked else [messages.TAKES_FLOAT32]
        if asked is None and self._rounds_its_input(first):
            narrow = [replace(guess.setup, dtype="float32") for guess in guesses]
            widened = [setup.but(widened=self._target.takes_arguments) for setup in narrow]
            return self._again(guesses, widened) or guesses, [messages.ROUNDS_ITS_INPUT]
        if not first.matched or not self._is_narrow(first):
            return guesses, []
        if asked is None:
            narrow = [replace(guess.setup, dtype="float32") for guess in guesses]
            widened = [setup.but(widened=True) for setup in narrow] if self._target.takes_arguments else narrow
            guesses = self._again(guesses, narrow) or self._again(guesses, widened) or guesses
        return guesses, [messages.narrowed(first.answers.dtype, guesses[0].setup.dtype)]

    def _rounds_its_input(self, guess: Guess) -> bool:
        """True if its answers are doubles, but the very same as for the nearest float32 numbers."""
        if not guess.is_right or guess.fit.error < _ROUNDING or self._is_narrow(guess):
            return False
        rounded = PRECISIONS["float32"].round(guess.rows)
        return np.array_equal(self._guesser.answers(guess.setup, rounded, guess.batched).rows, guess.answers.rows)

    def _is_narrow(self, guess: Guess) -> bool:
        if guess.answers.dtype != "float64":
            return True
        return guess.answers.only_float32 and returns_only_float32(self._target, guess.setup, batched=guess.batched)

    def _again(self, guesses: list[Guess], setups: list[Setup]) -> list[Guess]:
        """The same guesses under these setups, or none if the first fits less well."""
        again = [self._guesser.make(setup, guess.batched) for guess, setup in zip(guesses, setups, strict=True)]
        for new, old in zip(again, guesses, strict=True):
            if new.answered and new.fit.close >= old.fit.close:
                new.fit = new.fit if new.evidence >= old.evidence else old.fit
        return again if again[0].answered and again[0].matched >= guesses[0].matched else []

    def probed(self, guess: Guess, shared_notes: list[Remark]) -> Probed:
        remark = guess.answers.remark
        if remark.startswith(TOO_FEW_DIGITS):
            raise GradingError(f"The command prints {remark}")
        calls, about_calls = self._calls(guess)
        setup = guess.setup.but(calls=calls)
        notes = [
            messages.hint(guess) if guess.matched else "",
            messages.inferred(guess, self._pins),
            *shared_notes,
            *guess.remarks,
            self._about_other_names(guess),
            remark,
            about_calls,
            *messages.about_the_route(self._target, setup),
        ]
        reading = best_reading(self._target, guess).but(calls=calls) if guess.matched else setup
        return Probed(
            setup,
            [note for note in notes if note],
            fits_as=reading if reading != setup else None,
            is_right=guess.is_right_as_it_stands,
        )

    def unanswered(self, answered_dims: set[int]) -> list[Probed]:
        """Code that hangs, or that crashes on all but the identity, is graded though nothing shows its conventions."""
        probed: dict[int, Probed] = {}
        for guess in self._guesser.made:
            dim, kind = guess.setup.dim, guess.fault_kind
            wanted = dim not in {*answered_dims, *probed} and (self._pins.dim or not (answered_dims or probed))
            if not wanted:
                continue
            setup = guess.setup.but(calls="batch" if guess.batched else "single")
            if kind == "hang" or (kind == "crash" and self._answers_the_identity(guess)):
                probed[dim] = Probed(setup, [messages.A_GUESS], stuck=kind == "hang")
            elif (
                self._pins.dim
                and raises_by_a_fault(self._guesser, guess)
                and right_in_another_dimension(self._guesser, guess)
            ):
                probed[dim] = self.raising(guess)
        return list(probed.values())

    def raising(self, guess: Guess) -> Probed:
        """Returns the setup of a dimension in which it gives no answer, with the conventions of another."""
        setup = guess.setup.but(calls="batch" if guess.batched else "single")
        note = f"It is meant for any dimension, and the exception in {setup.dim}D comes from no `raise` of its own."
        return Probed(setup, [note], only_raises=True)

    def _answers_the_identity(self, guess: Guess) -> bool:
        # A command may have exited because it doesn't offer that form.
        if not self._target.takes_arguments:
            return False
        return not self._guesser.answers(guess.setup, rows_at(guess.setup, np.zeros(1)), guess.batched).lost

    def _about_other_names(self, guess: Guess) -> str:
        """Two sets of conventions may describe the very same call."""
        setup = guess.setup
        operation = OPERATIONS[setup.operation]
        if not guess.is_right_as_it_stands:
            return ""
        flags = []
        for name, value in self._single_changes(setup):
            other = setup.but(**{name: value})
            if operation.objection(other) or operation.inputs(other) == operation.inputs(setup):
                continue
            is_the_same_call = signature_of(other) == signature_of(setup)
            if is_the_same_call and self._guesser.make(other, guess.batched).is_right_as_it_stands:
                flags.append(messages.flag(name, value))
        return messages.other_names(flags)

    def _single_changes(self, setup: Setup) -> list[tuple[str, object]]:
        """Each convention that probing works out, with each other value of it that would have been tried."""
        names = OPERATIONS[setup.operation].open_conventions
        changes: dict[tuple[str, object], None] = {}
        pinned = pinned_for(setup.operation, self._pins.chosen())
        for pattern in patterns(setup.operation, (setup.dim,), setup.dtype, pinned):
            for other in pattern.setups:
                differing = [
                    (name, value)
                    for name in names
                    if (value := getattr(other.conventions, name)) != getattr(setup.conventions, name)
                ]
                if len(differing) == 1:
                    changes[differing[0]] = None
        return list(changes)

    def _calls(self, guess: Guess) -> tuple[Calls, Remark]:
        if not self._target.takes_arguments or self._pins.batch_only:
            return "batch", ""
        if self._pins.batch is False:
            return "single", ""
        if CUTS[guess.setup.conventions.arguments].stacked:
            mixed_up = self._guesser.make(guess.setup.but(arguments="natural"), True).mixed_up
            return "single", messages.MIXED_UP if mixed_up else ""
        other = self._guesser.make(guess.setup, not guess.batched)
        deadly = other.fault_kind in FATAL
        if (other.answered and self._is_meant(other)) or (deadly and self._pins.batch):
            return "both", ""
        calls: Calls = "batch" if guess.batched else "single"
        if deadly:
            # Compiled code may well crash on a shape that it doesn't take.
            given = "one input" if guess.batched else "a stack"
            note = f"Given {given} it {other.summary}, so that isn't graded. If it should work, pass --batch."
            return calls, Caveat(f"not graded on {given}, where it gives no answer", note)
        if guess.batched:
            return calls, messages.WRONG_ALONE if other.answered else ""
        if self._pins.batch:
            raise GradingError(f"--batch was given, but on a stack of inputs it {other.summary}")
        return calls, messages.MIXED_UP if other.mixed_up else ""

    def _is_meant(self, other_way: Guess) -> bool:
        """Code for stacks may answer one input by accident too, by taking its rows for cases."""
        if other_way.batched:
            return not other_way.mixed_up
        return other_way.matched or bool(self._pins.batch)


def fits(target: Connection, setup: Setup) -> bool:
    """True if it is right on ordinary inputs: for q and −q, in each of its ways of calling, and in its dtype."""
    setup = replace(setup, operation=value_of(setup.operation))
    for batched in setup.conventions.call_modes:
        if not is_right(target, setup, batched=batched):
            return False
    if setup.dtype == "float64":
        return not returns_only_float32(target, setup, batched=setup.conventions.call_modes[0])
    return True


def is_right(target: Connection, setup: Setup, *, batched: bool) -> bool:
    operation = OPERATIONS[setup.operation]
    rows = operation.encode(setup, operation.ordinary(setup, _ANGLES))
    # Changing its input is a fault, but says nothing of its conventions.
    answers = target.run(setup, rows, batched).without_mutations()
    trial = check(operation.cases(setup, rows[: len(answers.rows)]), answers)
    return bool((trial.severity() < max(NEARLY / setup.precision.epsilon, _ROUGHLY * setup.limit)).all())


def best_reading(target: Connection, guess: Guess) -> Setup:
    """The guess's setup, with whatever would have to be declared for its answers to fit."""
    reading = guess.reading
    if "any_branch" not in OPERATIONS[reading.operation].declarable or not guess.is_right:
        return reading
    other_branch = reading.but(any_branch=True)
    if reading == other_branch or is_right(target, reading, batched=guess.batched):
        return reading
    return other_branch if is_right(target, other_branch, batched=guess.batched) else reading


def returns_only_float32(target: Connection, setup: Setup, *, batched: bool) -> bool:
    """Given doubles: ordinary ones, and then float32 numbers from every core regime, which a shortcut may pass on."""
    operation = OPERATIONS[setup.operation]
    ordinary = target.run(setup, operation.encode(setup, operation.ordinary(setup, _ANGLES)), batched)
    if ordinary.dtype != "float64":
        return True
    if not ordinary.only_float32:
        return False
    narrow = PRECISIONS["float32"]
    samples = [
        operation.encode(setup, regime.values(regime.sweep(0, setup.dim, 0, _SAMPLES_A_REGIME), setup.dim, narrow))
        for regime in regimes_of(setup)
        if regime.core
    ]
    return target.run(setup, narrow.round(np.concatenate(samples)), batched).only_float32
