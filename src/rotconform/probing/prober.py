"""Tries one operation's conventions on a target, and keeps those that its answers bear out."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import get_args

import numpy as np
from msgspec.structs import replace

from ..basics.answers import FATAL
from ..basics.errors import GradingError
from ..basics.numbers import TOO_FEW_DIGITS
from ..basics.precision import Dtype
from ..forms.conventions import RARE_CONVENTIONS, Arguments, Calls, Conventions, Framework, Naming, Setup
from ..operations.registry import OPERATIONS, signature_of
from ..options.options import Options
from ..targets.target import Target
from . import messages
from .fit import is_right
from .guesses import Guess, Guesser
from .sequences import COMMONEST

_USUAL_DIMS, _RARER_DIMS = (3, 2, 4), (5, 6, 7, 8)


@dataclass
class Probed:
    setup: Setup
    notes: list[str] = field(default_factory=list)
    # It hung on every input, so that grading more than one regime would only wait.
    stuck: bool = False
    # The setup that its answers do fit, where that takes a convention which wasn't declared.
    fits_as: Setup | None = None


class Prober:
    def __init__(
        self, target: Target, op: str, pins: Options, *, refuse: bool = True, stops_at_objects: bool = False
    ) -> None:
        self._target, self._op, self._pins, self._refuse = target, op, pins, refuse
        self.differentiated = OPERATIONS[op].differentiates
        self._pinned_forms = {
            name: value for name, value in pins.chosen().items() if name in OPERATIONS[op].open_conventions
        }
        # Wrong answers show no convention, so they are graded only if the user has said what they are meant to be.
        self._pinned = OPERATIONS[op].telling_convention in pins.chosen()
        self.guesser = Guesser(
            target, stacks_declared=bool(pins.batch or pins.batch_only), stops_at_objects=stops_at_objects
        )
        if self.differentiated and (target.is_command or pins.framework == "numpy"):
            raise GradingError(f"{op} needs a Python function that PyTorch or JAX can differentiate.")

    def probed(self, dtype: Dtype | None) -> list[Probed]:
        matches, notes = self._in_its_dtype(dtype)
        wrong = self._wrong(dtype or "float64", matches)
        accidents = [] if self._pins.dim else _accidental_dimensions(matches, wrong)
        notes += [messages.other_dimensions([guess.setup.dim for guess in accidents])]
        probed = [self._probed(guess, notes) for guess in matches if guess not in accidents]
        probed += [self._probed(guess, [self._about_wrong(guess)]) for guess in wrong if guess not in accidents]
        probed += self._unanswered({guess.setup.dim for guess in matches + wrong})
        return sorted((self._differentiable(one) for one in probed), key=lambda one: one.setup.dim)

    def _in_its_dtype(self, dtype: Dtype | None) -> tuple[list[Guess], list[str]]:
        """The matches, in float32 if that is all that it takes or gives, with a note that says so."""
        matches = self.matches(dtype or "float64")
        if not matches:
            narrow = [] if dtype or self._target.is_command else self.matches("float32")
            if narrow and narrow[0].answers.dtype == "float16":
                raise GradingError(messages.FLOAT16)
            return narrow, [messages.TAKES_FLOAT32]
        first = matches[0]
        if first.answers.dtype == "float16":
            raise GradingError(messages.FLOAT16)
        if dtype == "float32" or not (first.answers.dtype != "float64" or self.guesser.returns_only_float32(first)):
            return matches, []
        if dtype is None:
            matches = self.matches("float32") or matches
        return matches, [messages.narrowed(first.answers.dtype, matches[0].setup.dtype)]

    def matches(self, dtype: Dtype) -> list[Guess]:
        """The best guess for each dimension whose answers are right under some convention."""
        found = self._matches(dtype, widened=False)
        if not found and dtype == "float32" and not self._target.is_command and self._takes_doubles():
            return self._matches(dtype, widened=True)
        return found

    def _takes_doubles(self) -> bool:
        return bool(self._matches("float64", widened=False))

    def _matches(self, dtype: Dtype, *, widened: bool) -> list[Guess]:
        for dims in [self._pins.dim] if self._pins.dim else [_USUAL_DIMS, _RARER_DIMS]:
            loose: list[list[Guess]] = []
            for framework in self._frameworks():
                for arguments, naming in itertools.product(self._arguments(), self._namings()):
                    way = Conventions(framework=framework, arguments=arguments, widened=widened, naming=naming)
                    found = self._in_own_framework(dims, dtype, way)
                    if any(guess.exact for guess in found):
                        return found
                    loose += [found] if found else []
            if loose:
                return max(loose, key=lambda found: max(guess.score for guess in found))
        return []

    def _in_own_framework(self, dims: tuple[int, ...], dtype: Dtype, way: Conventions) -> list[Guess]:
        found = [best for dim in dims if (best := self._best(dim, dtype, way))]
        # Code for PyTorch or JAX may take NumPy's arrays on its main path, and not on the rare ones.
        if found and found[0].answers.framework not in ("numpy", way.framework) and not self._pins.framework:
            way = replace(way, framework=found[0].answers.framework)
            found = [best for dim in dims if (best := self._best(dim, dtype, way))] or found
        if self.differentiated:
            return [best for best in found if best.answers.framework == best.framework != "numpy"]
        return found

    def _frameworks(self) -> Iterator[Framework]:
        yield self._pins.framework or "numpy"
        if not self._pins.framework and not self.guesser.exhausted:
            # Asked only now, because the function may import its framework when it is first called.
            loaded = self._target.frameworks()
            yield from (framework for framework in get_args(Framework)[1:] if framework in loaded)

    def _arguments(self) -> tuple[Arguments, ...]:
        if self._target.is_command:
            return ("flat",)
        if self._pins.arguments:
            return (self._pins.arguments,)
        return ("natural", "stacked") if self._pins.build or self._pins.order else get_args(Arguments)

    def _namings(self) -> tuple[Naming | None, ...]:
        named = "euler" in OPERATIONS[self._op].choices and not self._target.is_command
        return (None, *get_args(Naming)) if named else (None,)

    def _setups(self, dim: int, dtype: Dtype, way: Conventions) -> Iterator[Setup]:
        pins, operation = self._pins, OPERATIONS[self._op]
        declared = {
            name: value
            for name, value in pins.chosen().items()
            if name in (*operation.declarable, "degrees", "max_angle", *RARE_CONVENTIONS)
        }
        setups = list(operation.setups(Setup(self._op, dim, dtype, replace(way, **declared)), self._pinned_forms))
        if way.naming and not pins.euler:
            setups = [setup for setup in setups if setup.conventions.euler in COMMONEST]
        objections = [operation.objection(setup) for setup in setups]
        if all(objections) and self._refuse and (pins.dim or (dim == 3 and pins.tangent != "angle")):
            raise GradingError(f"{objections[0]}.")
        for setup, objection in zip(setups, objections, strict=True):
            if not objection:
                yield replace(setup, operation=self.differentiated or self._op)

    def _modes(self, way: Conventions) -> tuple[bool, ...]:
        if self._target.is_command:
            return (True,)
        if way.arguments == "stacked":
            return () if self._pins.batch or self._pins.batch_only else (False,)
        if self._pins.batch_only:
            return (True,)
        return (False,) if self._pins.batch is False else (False, True)

    def _best(self, dim: int, dtype: Dtype, way: Conventions) -> Guess | None:
        best = None
        for batched, setup in itertools.product(self._modes(way), self._setups(dim, dtype, way)):
            guess = self.guesser.make(setup, batched)
            if guess.matched and (best is None or guess.score > best.score):
                best = guess
                if guess.exact and not guess.changes:
                    break
        return best

    def _probed(self, guess: Guess, shared_notes: list[str]) -> Probed:
        remark = guess.answers.remark
        if remark.startswith(TOO_FEW_DIGITS):
            raise GradingError(f"The command prints {remark}")
        calls, about_calls = self._calls(guess)
        notes = [
            messages.hint(guess),
            messages.inferred(guess, self._pinned_forms),
            *shared_notes,
            self._about_other_forms(guess),
            remark,
            about_calls,
        ]
        setup = guess.setup.but(calls=calls)
        return Probed(setup, [note for note in notes if note], fits_as=self._fits_as(setup, guess))

    def _fits_as(self, setup: Setup, guess: Guess) -> Setup | None:
        reading = setup.but(**guess.changes)
        may_branch = "any_branch" in OPERATIONS[setup.operation].declarable and not setup.conventions.any_branch
        if may_branch and guess.exact and not is_right(self._target, reading, batched=guess.batched):
            other_branch = reading.but(any_branch=True)
            if is_right(self._target, other_branch, batched=guess.batched):
                return other_branch
        return reading if guess.changes else None

    def _about_other_forms(self, guess: Guess) -> str:
        """A function that takes several forms of input has a path for each, and only one is graded."""
        setup, operation = guess.setup, OPERATIONS[guess.setup.operation]
        if not guess.exact or guess.changes:
            return ""
        other_paths: list[str] = []
        other_names: list[str] = []
        for other in self._setups(setup.dim, setup.dtype, setup.conventions):
            differing = [
                name
                for name in operation.open_conventions
                if getattr(other.conventions, name) != getattr(setup.conventions, name)
            ]
            if len(differing) != 1 or operation.inputs(other) == operation.inputs(setup):
                continue
            second = self.guesser.make(other, guess.batched)
            if second.exact and not second.changes:
                flag = messages.flag(differing[0], getattr(other.conventions, differing[0]))
                (other_names if signature_of(other) == signature_of(setup) else other_paths).append(flag)
        return messages.other_forms(other_paths, other_names)

    def _calls(self, guess: Guess) -> tuple[Calls, str]:
        if self._target.is_command or self._pins.batch_only:
            return "batch", ""
        if self._pins.batch is False:
            return "single", ""
        if guess.setup.conventions.arguments == "stacked":
            mixed_up = self.guesser.make(guess.setup.but(arguments="natural"), True).mixed_up
            return "single", messages.MIXED_UP if mixed_up else ""
        other = self.guesser.make(guess.setup, not guess.batched)
        deadly = other.fault_kind in FATAL
        if (other.answered and self._is_meant(other)) or (deadly and self._pins.batch):
            return "both", ""
        calls: Calls = "batch" if guess.batched else "single"
        if deadly:
            # Compiled code may well crash on a shape that it doesn't take.
            given = "one input" if guess.batched else "a stack"
            return calls, f"Given {given} it {other.summary}, so that isn't graded. If it should work, pass --batch."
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

    def _wrong(self, dtype: Dtype, matches: list[Guess]) -> list[Guess]:
        """For each other dimension, wrong answers of which it is clear what they were meant to be."""
        found: dict[int, Guess] = {}
        matching = [(match.setup.conventions, match.setup.dtype, match.batched) for match in matches]
        for guess in self.guesser.made:
            setup = guess.setup
            if matches:
                meant = (setup.conventions, setup.dtype, guess.batched) in matching
            else:
                meant = self._pinned and setup.dtype == dtype and setup.dim in (self._pins.dim or _USUAL_DIMS)
            usable = guess.answered and not guess.mixed_up and not (self.differentiated and guess.framework == "numpy")
            if meant and usable and all(setup.dim != match.setup.dim for match in matches):
                found.setdefault(setup.dim, guess)
        return list(found.values())

    def _about_wrong(self, guess: Guess) -> str:
        setup = guess.setup
        note = f"Its {setup.dim}D answers have the right shape, but are wrong on ordinary inputs."
        if self._pinned_forms:
            unpinned = self._pins.but(**dict.fromkeys(self._pinned_forms), dim=(setup.dim,))
            for match in Prober(self._target, self._op, unpinned, refuse=False).matches(setup.dtype):
                if match.exact:
                    return f"{note} They are right as {messages.flags_of(match, is_command=self._target.is_command)}."
        return note if self._pins.dim else f"{note} --dim chooses the dimensions."

    def _unanswered(self, answered_dims: set[int]) -> list[Probed]:
        """Code that hangs, or that crashes on all but the identity, is graded though nothing shows its conventions."""
        probed: dict[int, Probed] = {}
        for guess in self.guesser.made:
            dim, kind = guess.setup.dim, guess.fault_kind
            wanted = dim not in {*answered_dims, *probed} and (self._pins.dim or not (answered_dims or probed))
            if wanted and (kind == "hang" or (kind == "crash" and self._is_alive(guess))):
                calls: Calls = "batch" if guess.batched else "single"
                probed[dim] = Probed(guess.setup.but(calls=calls), [messages.A_GUESS], stuck=kind == "hang")
        return list(probed.values())

    def _is_alive(self, guess: Guess) -> bool:
        # A command may have exited because it doesn't offer that form.
        return not self._target.is_command and self.guesser.answers_the_identity(guess)

    def _differentiable(self, one: Probed) -> Probed:
        if self.differentiated:
            setup = one.setup
            if setup.conventions.framework == "numpy":
                raise GradingError(f"{self._op} needs a function that PyTorch or JAX can differentiate.")
            one.setup = Setup(self._op, setup.dim, setup.dtype, setup.conventions)
            one.fits_as = one.fits_as and replace(one.fits_as, operation=self._op)
            guess = self.guesser.make(one.setup, setup.conventions.call_modes[0])
            if guess.fault_kind in ("exception", "shape"):
                raise GradingError(f"{setup.conventions.framework} can't differentiate it: it {guess.summary}")
        return one


def _accidental_dimensions(matches: list[Guess], wrong: list[Guess]) -> list[Guess]:
    """Formulas for 2D and 3D often run on a matrix of any size. That they are wrong there is no fault."""
    best = max(matches, key=lambda guess: (guess.exact, guess.score), default=None)
    if best is None or any(guess.exact and guess.setup.dim > 3 for guess in matches):
        return []
    accidents = []
    for guess in matches + wrong:
        operation, finite = OPERATIONS[guess.setup.operation], np.isfinite(guess.answers.rows).all(axis=1)
        if guess is not best and not guess.exact and finite.any():
            cases = operation.cases(guess.setup, guess.rows[finite])
            if operation.suits_fewer_dimensions(cases, guess.answers.rows[finite]):
                accidents.append(guess)
    return accidents
