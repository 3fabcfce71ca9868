"""Works out which operations a Python function computes, and by what route, when nothing is known of it.

The function is called once in each pattern. Only where numbers or an object come back, of a size that an operation
could give, are its answers to the probes compared with the truth. Plain calls go first, then those with objects for
arguments, and last those with an output argument.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.answers import Answers
from ..basics.precision import Array
from ..basics.signature import PARTS, Signature
from ..forms.conventions import Framework, Setup
from ..forms.form import Form
from ..operations.registry import OPERATIONS, signature_of
from ..operations.trial import check
from ..targets.glances import Glance
from ..targets.routes import is_same, survey
from ..targets.target import Target
from .guesses import Guess, Guesser, rows_at
from .patterns import Manner, Pattern, patterns, ways, worth_trying

_ONE_ANGLE = np.ones(1)
# Every gating check is within this, on most probes, for a function that is taken to be the operation.
_NEARLY = 1e-4
_MOST_ROUTES = 3


class _Attempt(NamedTuple):
    pattern: Pattern
    way: Manner
    # For an output argument: the size that is tried.
    size: int = 0


@functools.cache
def _call(attempt: _Attempt) -> tuple[Signature, Array]:
    setup = (attempt.pattern.by_size.get(attempt.size) or attempt.pattern.setups)[0].but(**attempt.way._asdict())
    return signature_of(setup), rows_at(setup, _ONE_ANGLE)[0]


class Recogniser:
    def __init__(self, target: Target, *, arities: range | None = None, strict: bool = True) -> None:
        """If `strict`, a conversion's objects must hold the form that they are taken for.

        Otherwise a method that only hands out what its object holds would get the credit for its builder's work.
        """
        self._target, self._arities, self._strict = target, arities, strict
        self.guesser = Guesser(target)
        self._named_like: set[str] = set()
        self.glances: list[Glance] = []

    def recognised(self, ops: Sequence[str], named_like: Iterable[str] = ()) -> list[Guess]:
        """The best guess for each operation and dimension. For those that it is named like, a rough fit will do."""
        own, self._named_like = [pattern for op in ops for pattern in patterns(op)], set(named_like)
        frameworks: list[Framework] = ["numpy", "torch"] if "torch" in self._target.frameworks() else ["numpy"]
        # A method may run on a bare array in place of its object, but that isn't what it is for.
        has_objects = self._target.is_of_objects() and survey(self._target, self._target.classes_taken()[0]).pairs
        for rounds in [self._with_objects] if has_objects else [self._plain, self._with_objects, self._with_outputs]:
            for framework in frameworks:
                if found := self._tried(list(rounds(own, framework))):
                    return found
        return []

    def _plain(self, own: list[Pattern], framework: Framework) -> Iterator[_Attempt]:
        return (_Attempt(one, way) for one in own for way in ways(one, framework, built=False, outputs=False))

    def _with_outputs(self, own: list[Pattern], framework: Framework) -> Iterator[_Attempt]:
        for pattern in own:
            for way, size in itertools.product(ways(pattern, framework, built=False, outputs=True), pattern.by_size):
                yield _Attempt(pattern, way, size)

    def _with_objects(self, own: list[Pattern], framework: Framework) -> Iterator[_Attempt]:
        takers = [one for one in own if one.inputs[0].has_objects and len(one.inputs[0].shapes) == 1]
        for kind in self._target.classes_taken() if takers else ():
            known = survey(self._target, kind)
            paired = [(pair.build, pair.built_from.shapes[0], pair.framework) for pair in known.pairs]
            # A builder that no reader bears out may be doing the work itself.
            unpaired = known.builders if self._named_like else []
            routes = [
                route
                for route in dict.fromkeys(paired or unpaired)
                if route[2] == framework and not is_same(route[0], self._target.reference)
            ]
            for build, shape, _ in routes[:_MOST_ROUTES] if paired else routes:
                for pattern in takers:
                    if pattern.inputs[0].shapes == (shape,) and self._may_convert(
                        pattern.first, pattern.inputs[0], kind
                    ):
                        for way in ways(pattern, framework, built=True, outputs=False):
                            yield _Attempt(pattern, way._replace(build=build))

    def _tried(self, attempts: list[_Attempt]) -> list[Guess]:
        kept = [one for one in attempts if self._arities is None or _call(one)[0].arity in self._arities]
        glances = self._target.glances([_call(one) for one in kept]) if kept else []
        self.glances += glances
        found: dict[tuple[str, int], Guess] = {}
        met = set()
        for attempt, glance in zip(kept, glances, strict=True):
            key = (attempt.pattern.first.operation, attempt.pattern.first.dim)
            # Arguments that are handed over in another shape, to the same effect, show nothing new.
            effect = (attempt.pattern, glance, attempt.way._replace(arguments="natural"))
            if glance.error or effect in met or (key in found and found[key].exact):
                continue
            met.add(effect)
            for setup in self._readings(attempt, glance):
                guess = self.guesser.make(setup, False)
                fits = _is_nearly_right(guess) or (key[0] in self._named_like and guess.convincing)
                if fits and (key not in found or _rank(guess) > _rank(found[key])):
                    found[key] = guess
                if key in found and found[key].exact and not found[key].changes:
                    break
        # A part of an answer that is recognised whole is no answer of its own.
        return [guess for guess in found.values() if guess.setup.conventions.read not in PARTS] or list(found.values())

    def _readings(self, attempt: _Attempt, glance: Glance) -> Iterator[Setup]:
        """The setups that what came back could be an answer in, by the best route first."""
        readers = [
            (name, size) for name, size in glance.readers if size > 1 and not is_same(name, self._target.reference)
        ]
        if glance.kind and (paired := [pair.read for pair in survey(self._target, glance.kind).pairs]):
            readers.sort(key=lambda reader: paired.index(reader[0]) if reader[0] in paired else len(paired))
        by_size: dict[int, str] = {}
        for name, size in readers:
            by_size.setdefault(size, name)
        # A tuple is first taken as it is, and an object by a reader.
        routes = [*by_size.items(), (glance.size, None)] if glance.kind else [(glance.size, None), *by_size.items()]
        for size, reader in routes:
            for setup in attempt.pattern.by_size.get(size, ()) if attempt.size in (0, size) else ():
                form = OPERATIONS[setup.operation].outputs(setup)[0]
                if worth_trying(setup, attempt.way) and self._may_read(reader, setup, form, glance.kind):
                    yield setup.but(**attempt.way._asdict(), read=reader)

    def _may_read(self, reader: str | None, setup: Setup, form: Form, kind: str | None) -> bool:
        """A class's objects are taken only for what its round trips show that they hold."""
        pairs = survey(self._target, kind).pairs if kind and reader else []
        holds = not pairs or any(pair.read_as.shapes == form.shapes for pair in pairs)
        return holds and self._may_convert(setup, form, kind)

    def _may_convert(self, setup: Setup, form: Form, kind: str | None) -> bool:
        operation = OPERATIONS[setup.operation]
        converts = all(one.has_objects for one in (*operation.inputs(setup), *operation.outputs(setup)))
        pairs = survey(self._target, kind).pairs if kind and converts and self._strict else []
        return not pairs or pairs[0].read_as.shapes == form.shapes


def _rank(guess: Guess) -> tuple[object, ...]:
    return guess.exact, not guess.changes, guess.score


def _is_nearly_right(guess: Guess) -> bool:
    """The first check alone would take a reflection for an align, and much else for a project."""
    if not guess.exact:
        return False
    setup = guess.setup.but(**guess.changes)
    operation = OPERATIONS[setup.operation]
    setup = setup.but(any_branch="any_branch" in operation.declarable)
    trial = check(operation.cases(setup, guess.rows), Answers(guess.answers.rows))
    return bool(np.median(trial.severity()) * setup.precision.epsilon < _NEARLY)
