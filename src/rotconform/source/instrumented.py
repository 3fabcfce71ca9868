"""Makes the calls that locate a line, in the process that has the target.

JAX and numba are kept from compiling in all but the calls that give the target's own answers.
For the length of a request, each of the target's own functions that the failing inputs run is given rewritten code.
The functions stay the same objects, so decorators, methods, properties and `from a import b` all lead to it. What an
experiment leaves in a cache is anyone's guess, so nothing may be graded in this process afterwards.
An experiment may run code that no input reaches, so it is kept from writing files.
"""

import gc
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Answers, Signature
from ..basics.read_only import without_writing
from ..targets.callee import Callee
from ..targets.loading import import_module, load
from ..targets.objects import as_function
from .compilers import interpreted
from .files import CodeRange, OwnFiles, code_at
from .observers import Change, Changer, NanPatcher, Recorder, Spot, Step
from .rewriting import Hooks, Observer, rewritten
from .suspects import Suspect, magnifiers, remedies, signs, zero_handed_to
from .tracing import CodeTracer, LineTracer, MutationTracer, raised_at, traced

_MOST_BIRTHS = 6
# A compiler may fuse a product with a sum, which moves an answer by this many ulps of its largest entry.
_FUSED_ULPS = 4
_IDLE = Observer()

# What is in force while the target itself runs, and not while its route does. It is given the arguments.
_Watch = Callable[[Sequence[Any]], AbstractContextManager[Any]]

_hooks = Hooks()
# For each piece of code that was met, by identity: itself, its rewritten twin, and the functions that have it.
_twins: dict[int, tuple[CodeType, CodeType | None, list[FunctionType]]] = {}


@dataclass(frozen=True, eq=False)
class CallRecipe:
    """How each input is put to the target."""

    # The target's `module:name`, and the module of the library that it belongs to or adapts.
    reference: str
    library: str
    signature: Signature
    dtype: str
    # The length of a batch of its own copies, and a row that comes after them. With no length, it is called alone.
    copies: int | None
    beside: Array | None


class Line(NamedTuple):
    file: str
    line: int
    function: str
    code: str


class ExperimentAnswers(NamedTuple):
    answers: Answers
    # For each experiment, whether the call came to the spot that was to be changed.
    reached: list[bool]


class _InterpretedRun(NamedTuple):
    """One input's answer with the compilers off, and the target's own code that ran."""

    answer: Answers
    codes: list[CodeType]


class InstrumentedTarget:
    def __init__(self, recipe: CallRecipe, function: Any, starting: Callable[[int], None]) -> None:
        self._recipe = recipe
        self._function = as_function(function)
        self._own = OwnFiles(import_module(recipe.library))
        self._caller = Callee(self._watched, starting=starting)
        self._surveys: dict[bytes, _InterpretedRun] = {}
        self._codes: list[CodeType] = []
        self._paths: frozenset[str] = frozenset()
        self._watch: _Watch = nullcontext
        self._raised_at: CodeRange | None = None

    def answers(self, rows: Array) -> Answers | None:
        """The target's own. None if the first shows that none of its code is Python."""
        self._run(rows[0])  # so that nothing is traced while it imports or compiles
        return _joined([self._run(row) for row in rows]) if self._survey(rows[0]).codes else None

    def interpreted_answers(self, rows: Array) -> tuple[Answers, list[bool]]:
        """Returns its answers with its compilers off, and whether each is its own but for the last digit."""
        answers = [self._survey(row).answer for row in rows]
        dtype = self._recipe.dtype
        alike = [_are_alike(answer, self._run(row), dtype) for answer, row in zip(answers, rows, strict=True)]
        return _joined(answers), alike

    def raising_lines(self, rows: Array) -> list[Line | None]:
        lines = []
        for row in rows:
            self._call(row)
            lines.append(self.line(self._raised_at))
        return lines

    def mutating_lines(self, rows: Array) -> list[Line | None]:
        sentries = []

        def watch(arguments: Sequence[Any]) -> AbstractContextManager[None]:
            sentries.append(MutationTracer(self._own, arguments))
            return traced(sentries[-1])

        for row in rows:
            self._call(row, watch)
        return [self.line(sentry.culprit) for sentry in sentries]

    def rewrite(self, rows: Array) -> bool:
        """Prepares for experiments on these inputs. Tells whether the new code gives the target's own answers."""
        surveys = [self._survey(row) for row in rows]
        self._codes = list({id(code): code for survey in surveys for code in survey.codes}.values())
        self._paths = frozenset(code.co_filename for code in self._codes)
        _make_twins(self._codes)
        with self._rewritten():
            answers = self._each_observed(list(rows), [_IDLE] * len(rows))
        return all(_are_the_same(survey.answer, answer) for survey, answer in zip(surveys, answers, strict=True))

    def births(self, rows: Array) -> list[Spot | None]:
        with self._rewritten():
            return [self._birth_that_counts(row) for row in rows]

    def zero_handed_to(self, row: Array, birth: Spot) -> list[CodeRange]:
        """The call that handed a helper the zero vector which it divides there, if there is one."""
        return zero_handed_to(self._steps(row), birth)

    def suspects(self, row: Array) -> tuple[list[Suspect], list[Suspect]]:
        """Returns the remedies and the magnifiers of one input."""
        steps = self._steps(row)
        dtype = self._recipe.dtype
        of_derivatives = self._recipe.signature.derivatives is not None
        with np.errstate(all="ignore"):
            return remedies(steps, dtype), magnifiers(steps, self._own.package, dtype, of_derivatives=of_derivatives)

    def signs(self, row: Array, reversal: Change) -> list[Suspect]:
        """Returns the signs on the failing side of a condition."""
        changer = Changer(self._paths, reversal)
        with self._rewritten():
            self._observed(row, changer)
        return signs(self._steps(row), reversal.spot, changer.visited)

    def skipped_lines(self, row: Array, reversal: Change) -> list[Line | None]:
        """Returns the lines of the condition's function that run only while it isn't reversed."""
        with self._rewritten():
            skipped = self._trail(row, _IDLE) - self._trail(row, Changer(self._paths, reversal))
        condition = reversal.spot.span
        return [
            self.line(span) for span in skipped if (span.path, span.function) == (condition.path, condition.function)
        ]

    def perform(self, experiments: Sequence[tuple[Array, Change]]) -> ExperimentAnswers:
        changers = [Changer(self._paths, change) for _, change in experiments]
        rows = [row for row, _ in experiments]
        with self._rewritten():
            answers = self._each_observed(rows, changers)
        return ExperimentAnswers(_joined(answers), [changer.reached for changer in changers])

    def line(self, span: CodeRange | None) -> Line | None:
        return span and Line(self._own.name_of(span.path), span.line, span.function, code_at(span))

    def _steps(self, row: Array) -> list[Step]:
        recorder = Recorder(self._paths)
        with self._rewritten():
            self._observed(row, recorder)
        return recorder.steps

    def _birth_that_counts(self, row: Array) -> Spot | None:
        """The first spot that makes the answer NaN by itself, when all the others are healed."""
        everywhere = NanPatcher(self._paths)
        if _has_nan(self._observed(row, everywhere)):
            return None
        for spot in list(everywhere.births)[:_MOST_BIRTHS]:
            if _has_nan(self._observed(row, NanPatcher(self._paths, everywhere.births.keys() - {spot}))):
                return spot
        return None

    def _trail(self, row: Array, observer: Observer) -> set[CodeRange]:
        trail = LineTracer(self._paths)

        @contextmanager
        def watch(arguments: Sequence[Any]) -> Iterator[None]:
            with _observing(observer), traced(trail):
                yield

        without_writing(lambda: self._call(row, watch))
        return trail.lines

    def _survey(self, row: Array) -> _InterpretedRun:
        key = row.tobytes()
        if key not in self._surveys:
            census = CodeTracer(self._own)
            answer = self._call(row, lambda arguments: traced(census))
            self._surveys[key] = _InterpretedRun(answer, list(census.codes.values()))
        return self._surveys[key]

    @contextmanager
    def _rewritten(self) -> Iterator[None]:
        swaps = [_twins[id(code)] for code in self._codes]
        try:
            _assign((function, twin or code) for code, twin, functions in swaps for function in functions)
            yield
        finally:
            _assign((function, code) for code, _, functions in swaps for function in functions)

    def _observed(self, row: Array, observer: Observer) -> Answers:
        return self._each_observed([row], [observer])[0]

    def _each_observed(self, rows: Sequence[Array], observers: Sequence[Observer]) -> list[Answers]:
        """They share one guarded thread, which takes longer to start than a call does."""

        def observed(row: Array, observer: Observer) -> Answers:
            return self._call(row, lambda arguments: _observing(observer))

        return without_writing(lambda: list(map(observed, rows, observers)))

    def _call(self, row: Array, watch: _Watch = nullcontext) -> Answers:
        with interpreted():
            if not self._recipe.signature.derivatives:
                return self._run(row, watch)
            # A backward pass of the target's own runs after it has returned.
            with watch(()):
                return self._run(row)

    def _run(self, row: Array, watch: _Watch = nullcontext) -> Answers:
        """The answer to this row, without those of its company."""
        recipe = self._recipe
        self._watch = watch
        self._raised_at = None
        rows = [row] * (recipe.copies or 1)
        if recipe.beside is not None:
            rows.append(recipe.beside)
        answers = self._caller.run(recipe.signature, np.array(rows), "whole" if recipe.copies else "single")
        return Answers(answers.rows[:1], {0: answers.faults[0]} if 0 in answers.faults else {})

    def _watched(self, *arguments: Any) -> Any:
        try:
            with self._watch(arguments):
                return self._function(*arguments)
        except Exception as error:
            self._raised_at = raised_at(error, self._own)
            raise


# The one that a parent process is working with.
_current: list[InstrumentedTarget] = []


def instrument(callee: Callee, recipe: CallRecipe) -> None:
    _current[:] = [InstrumentedTarget(recipe, load(recipe.reference), callee.starting)]


def ask(callee: Callee, method: str, *arguments: Any) -> Any:
    """None if it goes wrong: code that can't be looked into has no source, and that is no error."""
    try:
        return getattr(_current[0], method)(*arguments)
    except Exception:
        return None


@contextmanager
def _observing(observer: Observer) -> Iterator[None]:
    _hooks.observe(observer)
    try:
        yield
    finally:
        _hooks.observe(_IDLE)


def _make_twins(codes: Sequence[CodeType]) -> None:
    new = [code for code in codes if id(code) not in _twins]
    if not new:
        return
    # A copy of a child has frozen what was imported, and frozen objects aren't searched.
    gc.unfreeze()
    functions = [one for one in gc.get_referrers(*new) if isinstance(one, FunctionType)]
    for code in new:
        # A function that is defined anew in each call has no object now. It is rewritten with the one around it.
        having = [function for function in functions if function.__code__ is code]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _twins[id(code)] = (code, rewritten(code, _hooks) if having else None, having)


def _assign(pairs: Iterable[tuple[FunctionType, CodeType]]) -> None:
    for function, code in pairs:
        function.__code__ = code


def _joined(parts: Sequence[Answers]) -> Answers:
    faults = {k: part.faults[0] for k, part in enumerate(parts) if part.faults}
    return Answers(np.concatenate([part.rows for part in parts]), faults)


def _has_nan(answers: Answers) -> bool:
    return not answers.faults and not np.isfinite(answers.rows).all()


def _are_the_same(first: Answers, second: Answers) -> bool:
    return first.faults == second.faults and np.array_equal(first.rows, second.rows, equal_nan=True)


def _are_alike(first: Answers, second: Answers, dtype: str) -> bool:
    largest = np.abs(second.rows[np.isfinite(second.rows)]).max(initial=0.0)
    allowed = _FUSED_ULPS * np.finfo(dtype).eps * largest
    return first.faults == second.faults and np.allclose(first.rows, second.rows, 0.0, allowed, equal_nan=True)
