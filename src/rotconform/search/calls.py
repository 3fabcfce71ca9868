"""Hands a function its numbers in each of the other ways, and confirms each wrong answer.

Answers are judged by the operation's own checks, so that a quaternion of the other sign is the same answer. A way is
blamed only for an input that the function gets right when it is called as usual, and if the way has a control, only
where that is right too. An exception, a crash or a hang is never blamed.
"""

import functools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..basics.grades import Grade, grade_of
from ..basics.precision import Array
from ..basics.protocol import Answers, Fault
from ..calls.source import CallWriter, Shape, cases_of, code_names
from ..calls.ways import COLUMNS, LONG_STACK, ONE_FOR_MANY, READ_ONLY, STACK, TELLING_STACKS, WAYS, Way
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, signature_of
from ..operations.trial import Trial, check, errors_of
from ..results.caveats import Caveat, Remark
from ..results.finding import CALLS, Case, Handover
from ..results.result import Spec
from ..targets.connection import Connection
from ..targets.routes import route_holds_in
from ..targets.scripts import Script, ScriptResult
from .allotment import BUDGETS
from .harness import BatchPlacement, Harness
from .judge import Judge, Tally

# Their count is prime to every short length, so that no axis of a stack repeats one input.
_GENERIC_ANGLES = np.array([0.83, 1.19, 0.61, 1.42, 0.97, 0.43, 1.87, 1.31, 2.34, 1.06, 1.63])
_MOST_WHOLE_INPUTS = 16
_ROUNDED_INPUTS = 2
_MOST_CONFIRMED = 3
# Another path through the code rounds otherwise, so a way's ratio must be this many times that of the usual call.
_CLEAR_OF = 4.0
_LARGEST_DIM_OF_A_STACK = 8
_LARGEST_DIM_OF_A_LONG_STACK = 4
# JAX compiles each step for each shape, so it gets only the shapes that can pass for a vector or a matrix.
_SHAPES_FOR_JAX = ((3,), (4,), (3, 3))
_AMBIGUOUS = "It reads a stack of {} as a single input, since it also takes one input of that shape."
WRONG_ON_STACKS = Caveat(
    "wrong on stacks that it doesn't offer",
    "It answers stacks in the right shape, but wrongly. That doesn't gate, since its docstring offers no such stacks.",
)


class WayFailure(NamedTuple):
    case: Case
    grade: Grade
    # The absolute error. There is none where the answer has no numbers to compare.
    error: float | None
    # Hypothesis drew its shape, so another seed may not try it.
    is_drawn: bool = False

    @property
    def way(self) -> Way:
        """It isn't a field, since a way's functions can't be sent from a worker."""
        assert self.case.handover
        return WAYS[self.case.handover.way]

    @property
    def shape(self) -> Shape:
        assert self.case.handover
        return _whole_shape(self.case.handover)

    @property
    def mark(self) -> str:
        """What a baseline knows it by, such as "stack 3" or "integers"."""
        return f"{self.way.name} {'x'.join(map(str, self.shape))}" if self.way.shapes else self.way.name


@dataclass(frozen=True)
class TriedCalls:
    # How many tries got an answer, and the names of their ways.
    answered: int = 0
    ways: tuple[str, ...] = ()
    # The worst of the answers that pass, and the largest ratio of each gating check in them.
    passing: Case | None = None
    ratios: dict[str, float] = field(default_factory=dict)
    failures: Sequence[WayFailure] = ()
    remarks: Sequence[Remark] = ()
    # The words of its docstring that make wrong stacks of 5 and 7 gate.
    offer: str = ""

    @property
    def has_wrong_stacks(self) -> bool:
        """True if stacks of 5 or 7 are wrong, whether or not that gates."""
        return WRONG_ON_STACKS in self.remarks or any(one.way.instead_of for one in self.failures)

    @property
    def marks(self) -> dict[str, Grade]:
        """What a baseline records: the grade of each way that fails, but for the shapes that Hypothesis drew."""
        return {one.mark: one.grade for one in self.failures if not one.is_drawn}


class _ScriptAnswers(NamedTuple):
    """The cases of one try that are judged."""

    setup: Setup
    # In the flattened stack.
    places: Array
    inputs: Array
    answers: Answers
    batched: bool

    def pairs(self) -> set[tuple[str, bytes, bytes]]:
        """Returns all that each case's verdict depends on: the dtype, the input and the answer."""
        pairs = zip(self.inputs, self.answers.rows, strict=True)
        return {(self.setup.dtype, given.tobytes(), answer.tobytes()) for given, answer in pairs}

    def trial(self) -> Trial:
        cases = OPERATIONS[self.setup.operation].cases(self.setup, self.inputs, "drifted")
        return check(cases, self.answers, batched=self.batched)


class CallTester:
    def __init__(self, spec: Spec, target: Connection) -> None:
        self._spec = spec
        self._setup = spec.setup
        self._target = target
        self._operation = OPERATIONS[spec.operation]
        self._signature = signature_of(spec.setup)
        self._harness = Harness(spec.setup, target, "drifted")
        self._habits = target.habits()
        self._results: dict[Script, ScriptResult] = {}
        self._usual: dict[bytes, Trial | None] = {}
        # Each input with an answer that has passed. Most ways give the very same answers.
        self._passed: set[tuple[str, bytes, bytes]] = set()
        self._ways: list[str] = []
        self._passing = Tally()
        # Only a stack of 5 or 7 shows this, since a tuple of four arrays of 4 can be read either way.
        self._by_component = False

    def tried(self, *, with_stacks: bool, other_inputs: Collection[Shape]) -> TriedCalls:
        """Returns what all the ways show. `other_inputs` are the shapes of the function's other forms of input."""
        if not any(map(self._as_usual, self._generic[:_MOST_CONFIRMED])):
            return TriedCalls()
        opened = self._screened() if with_stacks and self._setup.dim <= _LARGEST_DIM_OF_A_STACK else []
        failures: list[WayFailure] = []
        remarks: list[Remark] = []
        # If some way of stacking is right, that is what its docstring can be speaking of.
        offer = self._habits.offer if all(way.instead_of for way in opened) else ""
        for way in [*opened, *(way for way in WAYS.values() if not way.screen)]:
            # A length at which stacks fail would fail in each other way of stacking too, for the same cause.
            failing = {side for one in failures if one.way is STACK for side in one.shape}
            found = self._failures(way, takes_stacks=STACK in opened, avoiding=failing)
            if way.instead_of and found and not offer:
                remarks.append(WRONG_ON_STACKS)
                continue
            ambiguous = [one for one in found if self._is_another_input(one, other_inputs)]
            remarks += [_AMBIGUOUS.format(one.shape[0]) for one in ambiguous]
            failures += [one for one in found if one not in ambiguous]
        worst = {name: pair for name, pair in self._passing.worst_by_check().items() if name in self._operation.gating}
        return TriedCalls(
            answered=sum(not result.error for result in self._results.values()),
            ways=tuple(dict.fromkeys(self._ways)),
            passing=_passing_case(max(worst.values(), key=lambda pair: pair[0])[1]) if worst else None,
            ratios={name: ratio for name, (ratio, _) in worst.items()},
            failures=self._with_plain_examples(failures),
            remarks=[*remarks, *self._notes(opened)],
            offer=offer,
        )

    def failure_of(self, handover: Handover) -> WayFailure | None:
        """Returns the confirmed failure of one try, if it has one."""
        (result,) = self._run([handover])
        return self._failure_in(handover, result)

    def _failure_in(self, handover: Handover, result: ScriptResult) -> WayFailure | None:
        if result.error:
            return None
        self._ways.append(handover.way)
        if (rows := _rows_of(handover, result)) is not None and not rows.size:
            return None
        answered = self._answered(handover, result)
        if answered.pairs() <= self._passed:
            return None
        trial, places = answered.trial(), answered.places
        severity = trial.severity()
        if severity.max() <= self._setup.limit:
            self._passing.add(trial)
            self._passed |= answered.pairs()
        for k in np.argsort(-severity, kind="stable")[:_MOST_CONFIRMED].tolist():
            usual = self._as_usual(trial.cases.rows[k]) if severity[k] > self._setup.limit else None
            if usual and severity[k] > _CLEAR_OF * usual.severity()[0] and self._is_its_own(handover, trial):
                own = replace(handover, place=int(places[k]), alone=usual.answers[0].tolist())
                return _failure(own, trial.one(k))
        return None

    def _screened(self) -> list[Way]:
        """Returns the ways of stacking that the function takes."""
        opened: list[Way] = []
        for way in WAYS.values():
            is_replaced = any(one.name == way.instead_of for one in opened)
            # If probing found that it takes stacks, the search tells what is wrong with them.
            is_searched = way.instead_of == STACK.name and self._setup.conventions.calls != "single"
            is_worth_it = way.screen and (STACK in opened or not way.needs_stacks) and not (is_replaced or is_searched)
            if is_worth_it and self._passes_its_screen(way):
                opened.append(way)
        return opened

    def _passes_its_screen(self, way: Way) -> bool:
        for shape in way.screen:
            handover = self._handover(way, self._generic, shape)
            if not way.applies(self._writer(handover)):
                return False
            (result,) = self._run([handover])
            if result.misshapen and result.by_component is not None:
                self._by_component = True
                handover = replace(handover, by_component=True)
            elif result.error or result.misshapen:
                return False
            if not (way.screens_by_shape or self._passes(handover, result)):
                return False
        return True

    def _failures(self, way: Way, *, takes_stacks: bool, avoiding: Collection[int]) -> list[WayFailure]:
        handovers = [one for one in self._handovers(way, takes_stacks) if way.applies(self._writer(one))]
        handovers = [one for one in handovers if not (way.shapes and set(_whole_shape(one)) & set(avoiding))]
        found = filter(None, map(self._failure_in, handovers, self._run(handovers)))
        if not way.shapes:
            return [failure] if (failure := next(found, None)) else []
        return list(found) or self._drawn_failures(way, avoiding)

    def _handovers(self, way: Way, takes_stacks: bool) -> Iterator[Handover]:
        if way.screen:
            yield from (self._handover(way, self._generic, shape) for shape in way.shapes if self._is_worth(way, shape))
            return
        usual = TELLING_STACKS[0] if self._setup.conventions.calls == "batch" else ()
        if way.inputs == "whole":
            yield from (self._handover(way, row[None], usual) for row in self._whole_inputs())
            return
        yield self._handover(way, self._generic, usual)
        if way.inputs == "with the identity":
            yield self._handover(way, self._rows_at(np.zeros(1)), usual)
        if way.group == "layout" and takes_stacks and not usual:
            yield self._handover(way, self._generic, TELLING_STACKS[0])

    def _is_worth(self, way: Way, shape: Shape) -> bool:
        """A loop in Python has no chunks to get wrong, and would take seconds over a long stack."""
        if self._signature.framework == "jax":
            return shape in (*_SHAPES_FOR_JAX, *way.screen)
        if shape != LONG_STACK:
            return True
        shorter, longer = self._run([self._handover(STACK, self._generic, one) for one in TELLING_STACKS])
        return self._setup.dim <= _LARGEST_DIM_OF_A_LONG_STACK and longer.calls <= shorter.calls

    def _drawn_failures(self, way: Way, avoiding: Collection[int]) -> list[WayFailure]:
        """Returns the failure at the smallest shape, if one that Hypothesis draws fails."""
        if (
            not way.drawn_axes
            or not BUDGETS[self._spec.search.effort].with_hypothesis
            or self._signature.framework == "jax"
        ):
            return []

        def failure_at(shape: Shape) -> WayFailure | None:
            return None if set(shape) & set(avoiding) else self.failure_of(self._handover(way, self._generic, shape))

        # Hypothesis takes half a second to import, which a quick run needn't wait for.
        from .plainest import drawn_shapes, smallest_shape

        seed = self._spec.search.seed
        if not any(map(failure_at, drawn_shapes(way.drawn_axes, seed))):
            return []
        shape = smallest_shape(way.drawn_axes, lambda shape: bool(failure_at(shape)), seed)
        failure = failure_at(shape) if shape else None
        return [failure._replace(is_drawn=True)] if failure else []

    def _with_plain_examples(self, failures: Sequence[WayFailure]) -> list[WayFailure]:
        """Returns the failures, with the first of each group on round inputs if it shows as much on those."""
        shown = set()
        plainer = list(failures)
        for k, failure in enumerate(failures):
            handover = failure.case.handover
            if handover and failure.way.group not in shown and handover.rows == self._generic.tolist():
                again = self.failure_of(replace(handover, rows=self._round_inputs.tolist(), place=0, alone=[]))
                if again and again.grade == failure.grade:
                    plainer[k] = again._replace(is_drawn=failure.is_drawn)
            shown.add(failure.way.group)
        return plainer

    def _notes(self, opened: Collection[Way]) -> Iterator[str]:
        """Yields a note for each exception where users would expect an answer."""
        if STACK in opened and (error := self._error_of(self._handover(STACK, self._generic, (0,)))):
            yield f"It takes stacks, but not an empty one: it {error}."
        handover = next(self._handovers(READ_ONLY, False))
        is_tried = READ_ONLY.applies(self._writer(handover))
        error = self._error_of(handover) if is_tried else ""
        if error and self._as_usual(self._generic[0]):
            yield f"It doesn't take a read-only array: it {error}."
        if COLUMNS in opened and ONE_FOR_MANY not in opened:
            yield f"It takes many vectors only as columns. Given {self._setup.dim} as rows, it reads their columns."

    def _error_of(self, handover: Handover) -> str:
        """Returns what a try raised, if it has been made."""
        return self._results.get(self._script(handover), ScriptResult()).error.removesuffix(".")

    def _is_another_input(self, failure: WayFailure, other_inputs: Collection[Shape]) -> bool:
        return failure.way is STACK and (*failure.shape, *self._signature.inputs[0]) in other_inputs

    def _is_its_own(self, handover: Handover, trial: Trial) -> bool:
        """True unless the way's control fails too, or the objects of its route do in a stack of that shape."""
        way = WAYS[handover.way]
        if way.control:
            script = Script(tuple(way.control(self._writer(handover))), _whole_shape(handover))
            (result,) = self._target.run_scripts(self._signature, code_names(self._signature), [script])
            return not result.error and self._passes(handover, result)
        shapes = {tuple(shape) for shape in handover.shapes if shape and all(shape)}
        return all(route_holds_in(self._target, trial, shape) for shape in shapes)

    def _as_usual(self, row: Array) -> Trial | None:
        """Returns the trial of one call at a time, if the function is right for this input in its usual calls."""
        if row.tobytes() not in self._usual:
            modes = self._setup.conventions.call_modes
            placements = (BatchPlacement(batched, TELLING_STACKS[0][0] if batched else None) for batched in modes)
            # A function that remembers its last input must not have this one in mind.
            self._harness.run_rows(self._generic[-2:], modes[-1])
            trials = [self._harness.run_alone(row, placement) for placement in placements]
            is_right = all(trial and trial.severity()[0] <= self._setup.limit for trial in trials)
            self._usual[row.tobytes()] = trials[-1] if is_right else None
        return self._usual[row.tobytes()]

    def _passes(self, handover: Handover, result: ScriptResult) -> bool:
        answered = self._answered(handover, result)
        return answered.pairs() <= self._passed or answered.trial().severity().max() <= self._setup.limit

    def _answered(self, handover: Handover, result: ScriptResult) -> _ScriptAnswers:
        if not all(_whole_shape(handover)):
            handover = replace(handover, shapes=[[]] * len(handover.shapes))
        rows = _rows_of(handover, result)
        faults = {}
        if rows is None:
            rows = np.full((1, self._signature.output_size), np.nan)
            faults = {0: Fault("shape", result.misshapen)}
        # An answer to integers is held to the precision of the floats that it comes in.
        is_narrow = WAYS[handover.way].inputs == "whole" and rows.dtype == np.float32
        setup = replace(self._setup, dtype="float32") if is_narrow else self._setup
        places = _telling_places(rows, len(handover.rows)) if len(rows) >= LONG_STACK[0] else np.arange(len(rows))
        answers = Answers(rows[places].astype(float), faults)
        return _ScriptAnswers(setup, places, cases_of(handover, setup, places), answers, any(handover.shapes))

    def _run(self, handovers: Sequence[Handover]) -> list[ScriptResult]:
        scripts = [self._script(handover) for handover in handovers]
        if new := [script for script in dict.fromkeys(scripts) if script not in self._results]:
            results = self._target.run_scripts(self._signature, code_names(self._signature), new)
            self._results |= zip(new, results, strict=True)
        return [self._results[script] for script in scripts]

    def _script(self, handover: Handover) -> Script:
        way = WAYS[handover.way]
        shape = _whole_shape(handover)
        counts_calls = way is STACK and shape in TELLING_STACKS and self._signature.framework != "jax"
        return Script(tuple(way.lines(self._writer(handover))), shape, way.restores, counts_calls)

    def _writer(self, handover: Handover) -> CallWriter:
        return CallWriter(self._setup, handover, "function", code_names(self._signature))

    def _handover(self, way: Way, rows: Array, shape: Shape) -> Handover:
        last, others = way.split(shape)
        return Handover(
            way=way.name,
            rows=rows.tolist(),
            shapes=[list(others)] * (len(self._operation.inputs(self._setup)) - 1) + [list(last)],
            is_property=self._habits.is_property,
            by_component=self._by_component,
            output=self._habits.output,
        )

    def _rows_at(self, angles: Array) -> Array:
        values = tuple(map(self._setup.precision.round, self._operation.ordinary(self._setup, angles)))
        return self._harness.encode(values)[:: self._operation.copies(self._setup)]

    @functools.cached_property
    def _generic(self) -> Array:
        largest = _GENERIC_ANGLES.max()
        return self._rows_at(_GENERIC_ANGLES * min(1.0, (self._setup.conventions.max_angle or math.inf) / largest / 2))

    @functools.cached_property
    def _round_inputs(self) -> Array:
        """As many as there are generic ones, and like those, far from the special cases."""
        rows = self._everyday(whole=False)
        theta = self._operation.cases(self._setup, rows).theta
        chosen = rows[(theta > _GENERIC_ANGLES.min()) & (theta < _GENERIC_ANGLES.max())]
        return chosen[: len(_GENERIC_ANGLES)] if len(chosen) > 1 else self._generic

    def _whole_inputs(self) -> Array:
        """Returns round inputs with an array of whole numbers: the plainest, and others from all over the list."""
        rows = self._everyday(whole=True)
        builders = self._signature.route.builders or [None] * len(self._signature.inputs)
        arrays = [part for part, builder in zip(self._signature.cut(rows), builders, strict=True) if not builder]
        is_whole = [(part == np.rint(part)).reshape(len(rows), -1).all(axis=1) for part in arrays]
        rows = rows[np.any(is_whole, axis=0)] if arrays else rows[:0]
        most = _MOST_WHOLE_INPUTS // 2
        spread = np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)
        # No round angle in radians is a whole number.
        rounded = np.rint(2 * self._generic[:_ROUNDED_INPUTS]) + 0.0
        rounded = rounded[self._operation.are_inputs(self._setup, rounded)]
        return np.vstack([rows[np.union1d(np.arange(min(most, len(rows))), spread)], rounded])

    def _everyday(self, *, whole: bool) -> Array:
        everyday = self._operation.domain_of(self._setup).everyday
        assert everyday
        values = ((whole and everyday.whole) or everyday.round)(self._setup.dim)
        rows = self._harness.encode(tuple(map(self._setup.precision.round, values)))
        return rows[:: self._operation.copies(self._setup)]


def _whole_shape(handover: Handover) -> Shape:
    return np.broadcast_shapes(*map(tuple, handover.shapes))


def _rows_of(handover: Handover, result: ScriptResult) -> Array | None:
    return result.by_component if handover.by_component and result.by_component is not None else result.rows


def _telling_places(answers: Array, period: int) -> Array:
    """A long stack repeats its inputs. Returns the places of the first round, and of the answer least like those."""
    differences = np.abs(answers - np.resize(answers[:period], answers.shape)).max(axis=1)
    return np.append(np.arange(period), np.nan_to_num(differences, nan=np.inf).argmax())


def _passing_case(one: Trial) -> Case:
    judge = Judge(one.cases.setup, "drifted")
    judge.trust([one])
    return judge.case(one, detailed=False)


def _failure(handover: Handover, one: Trial) -> WayFailure:
    """Returns it as mpmath measures it."""
    way = WAYS[handover.way]
    case = replace(Judge(one.cases.setup, "drifted").case(one), regime=CALLS, handover=handover)
    if way.group == "own-object":
        case = replace(case, check="mutation", ratio=None, message="changed an object that it was given")
    ratio = math.inf if case.ratio is None else case.ratio
    grade = "B" if way.is_strict else grade_of(ratio, 0.0, one.cases.setup.precision)
    return WayFailure(case, grade, None if one.faults else float(errors_of(one).max()))
