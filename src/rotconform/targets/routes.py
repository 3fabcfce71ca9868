"""The routes into and out of a library's class, and what error each adds of its own.

Hard cases are made into objects by each builder, and read back by each reader. The pair that returns them best is as
good as the class's own storage. A builder is no worse than its best pair, and nor is a reader, so that pair also tells
later whether a failure is the route's doing.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from ..basics.geometry import bordered, largest_entry, norm
from ..basics.grades import LIMIT
from ..basics.precision import PRECISIONS, Array, Dtype, are_float32
from ..basics.protocol import Answers, Derivatives, Signature
from ..basics.route import Builder, Reader, Route
from ..calls.source import code_names, round_trip_lines
from ..forms.conventions import Framework, Setup
from ..forms.form import Form
from ..forms.motions import PoseForm
from ..operations.checks import off_diagonal
from ..operations.jets import answer_jet, differences, input_jet, paths_of
from ..operations.registry import OF_A_POSE_MATRIX, OF_A_ROTATION_MATRIX, OPERATIONS, regimes_of, usual_setup, value_of
from ..operations.trial import Trial, check
from ..oracles.fast import DD
from .child import ChildLostError
from .connection import Connection
from .first_answers import KnownClasses
from .scripts import Script
from .trips import through_a_route

# A route is at fault where its own ratio is above this, and within this factor of the failure's.
SOUND_UP_TO, _EXPLAINS_WITHIN = LIMIT / 8, 16.0
_ORDINARY_CASES, _CASES_A_REGIME = 3, 3
_RETURNED_WITHIN = 1e-4
_MOST_TRIPS = 3
# The operations whose arguments are the values that classes hold.
_HOLDING = (OF_A_ROTATION_MATRIX, OF_A_POSE_MATRIX)


@dataclass(frozen=True)
class RoutePair:
    build: Builder
    built_from: Form
    read: Reader
    read_as: Form
    framework: Framework
    # The largest ratio of the round trip, and the mean.
    worst: float
    typical: float

    @property
    def rank(self) -> tuple[bool, float]:
        return self.worst > LIMIT, self.typical


@dataclass(frozen=True)
class ClassRoutes:
    """The routes into and out of one class. The best pairs come first."""

    pairs: list[RoutePair]
    # All that make one of its objects, with the shape of array that each takes.
    builders: list[tuple[Builder, tuple[int, ...], Framework]]

    @functools.cached_property
    def holds_anything(self) -> bool:
        """Whether it only hands back what it was given, of any shape, and so shows no form of its own."""
        converts = any(pair.built_from.shapes != pair.read_as.shapes for pair in self.pairs)
        return not converts and len({pair.read_as.shapes for pair in self.pairs}) > 1

    @property
    def axes(self) -> dict[Reader, int]:
        """The most axes that each reader of a pair gives."""
        most: dict[Reader, int] = {}
        for pair in self.pairs:
            most[pair.read] = max(most.get(pair.read, 0), len(pair.read_as.shapes[0]))
        return most


def survey(target: Connection, kind: str) -> ClassRoutes:
    if kind not in target.surveys:
        found = _surveyed(target, kind, "numpy")
        if not found.pairs and "torch" in target.frameworks():
            found = max(found, _surveyed(target, kind, "torch"), key=lambda one: (len(one.pairs), len(one.builders)))
        target.surveys[kind] = found
        if found.pairs:
            target.known_classes = KnownClasses({**target.known_classes.axes, kind: found.axes})
    known: ClassRoutes = target.surveys[kind]
    return known


def rank_of_reader(target: Connection, reader: Reader) -> int:
    """Returns its place among the readers of its class, the best first. One that no round trip bears out is last."""
    paired = [pair.read for pair in survey(target, reader.kind).pairs] if ":" in reader.kind else []
    return paired.index(reader) if reader in paired else len(paired)


def ends_of(setup: Setup) -> tuple[Builder | None, Reader | None]:
    build, read = setup.conventions.build, setup.conventions.read
    return Builder.parse(build) if build else None, Reader.parse(read) if read else None


def pair_for(target: Connection, route: Builder | Reader, form: Form, function: str) -> RoutePair | None:
    """The best that has this builder or reader in this form, and doesn't pass through the function itself."""
    return next(_pairs_with(target, route, form, function), None)


def _pairs_with(target: Connection, route: Builder | Reader, form: Form, function: str) -> Iterator[RoutePair]:
    for pair in survey(target, route.kind).pairs if ":" in route.kind else ():
        ends = ((pair.build, pair.built_from.shapes), (pair.read, pair.read_as.shapes))
        if (route, form.shapes) in ends and not (pair.build.is_(function) or pair.read.is_(function)):
            yield pair


def caused_by_the_route(target: Connection, trial: Trial, severity: Array) -> Array:
    """Which cases fail by no more than the route does, when it is given their rotations and nothing is computed."""
    setup, failing = trial.cases.setup, np.flatnonzero(severity > trial.limit)
    if not len(failing):
        return np.zeros(len(trial), dtype=bool)
    if OPERATIONS[setup.operation].order:
        return _derivative_fails_in_the_route(target, trial, failing)
    gating, own = trial.severity()[failing] > trial.limit, np.zeros(len(failing))
    taken, given = _held_in_objects(trial)
    builder, reader = ends_of(setup)
    ends = [*((builder, *end) for end in taken), *((reader, *end) for end in given)]
    for route, form, values in ends:
        if route and (pair := pair_for(target, route, form, target.reference)):
            held = _as_held_by(pair.built_from, values[failing])
            rows = setup.precision.round(pair.built_from.encode(held))
            signature = _signature(pair.built_from, setup.dtype, pair.framework)
            trips = target.round_trips(pair.read.kind, signature, rows, (pair.build, [pair.read]))
            if trips:
                back = trips[pair.build][pair.read]
                absolute, relative = _ratios(pair.built_from, rows, pair.read_as, back, setup.dtype)
                ratios = [x.reshape(len(failing), -1).max(axis=1) for x in (absolute, np.maximum(absolute, relative))]
                own = np.maximum(own, np.where(gating, *ratios))
    caused = np.zeros(len(trial), dtype=bool)
    caused[failing] = (own > SOUND_UP_TO) & (
        own * _EXPLAINS_WITHIN >= np.minimum(severity[failing], setup.precision.no_digits)
    )
    return caused


def _derivative_fails_in_the_route(target: Connection, trial: Trial, failing: Array) -> Array:
    """Returns True for each failing case at which every round trip through its builder, or its reader, fails too.

    One that is sound clears that end. With a single trip, a fault at its other end would excuse the function.
    """
    setup = trial.cases.setup
    operation = OPERATIONS[setup.operation]
    of = replace(setup, operation=value_of(setup.operation))
    values = trial.answers[failing, : OPERATIONS[of.operation].answer_size(of)]
    of_values = check(dataclasses.replace(trial.cases.only(failing), setup=of), Answers(values))
    caused = np.zeros(len(trial), dtype=bool)
    caused[failing] = caused_by_the_route(target, of_values, of_values.severity())
    taken, given = _held_in_objects(of_values)
    builder, reader = ends_of(setup)
    for route, form, held in [*((builder, *end) for end in taken), *((reader, *end) for end in given)]:
        pairs = itertools.islice(_pairs_with(target, route, form, target.reference), _MOST_TRIPS) if route else ()
        trips = [_fails_in_a_trip(target, pair, setup, held, operation.order) for pair in pairs]
        if tried := [one for one in trips if one is not None]:
            caused[failing] |= np.all(tried, axis=0)
    return caused


def _fails_in_a_trip(target: Connection, pair: RoutePair, setup: Setup, values: Array, order: int) -> Array | None:
    """Returns True for each value whose round trip has a wrong derivative. None if no gradient gets through at all."""
    form = pair.built_from
    rows = setup.precision.round(form.encode(_as_held_by(form, values)))
    paths = paths_of((("R", form),), order)
    signature = dataclasses.replace(
        _signature(form, setup.dtype, setup.conventions.framework),
        outputs=pair.read_as.shapes,
        answer_size=pair.read_as.size * (1 + form.size + len(paths) * (order - 1)),
        route=Route((pair.build,), pair.read),
        derivatives=Derivatives.of(order, paths),
    )
    try:
        answers = target.call(through_a_route, signature, rows)
    except ChildLostError:
        return None
    if answers.lost or not answers.rows[:, pair.read_as.size :].any():
        return None
    given = input_jet(rows, paths, order)
    answer = answer_jet(answers.rows, pair.read_as.size, given)
    with np.errstate(all="ignore"):
        sides = differences(lambda _, x, y: (pair.read_as.decode(y), form.decode(x)), given, answer, np.ones(len(rows)))
    actual, expected = sides[-1]
    ratios = largest_entry(actual.minus(expected)) / np.maximum(1, largest_entry(rows)) / setup.precision.epsilon
    return np.asarray(~(ratios <= setup.limit).reshape(len(values), -1).all(axis=1))


def route_holds_in(target: Connection, trial: Trial, leading: tuple[int, ...]) -> bool:
    """False if the objects of a stack with these leading axes don't give back the rotations of the trial's cases."""
    setup = trial.cases.setup
    taken, given = _held_in_objects(trial)
    builder, reader = ends_of(setup)
    for route, form, values in [*((builder, *end) for end in taken), *((reader, *end) for end in given)]:
        pair = pair_for(target, route, form, target.reference) if route else None
        if pair is None:
            continue
        encoded = pair.built_from.encode(_as_held_by(pair.built_from, values))[:: pair.built_from.copies]
        rows = setup.precision.round(np.resize(encoded, (math.prod(leading), encoded.shape[1])))
        signature = dataclasses.replace(
            _signature(pair.built_from, setup.dtype, pair.framework),
            outputs=pair.read_as.shapes,
            route=Route((pair.build,), pair.read),
        )
        script = Script(tuple(round_trip_lines(signature, rows[: len(encoded)], leading)), leading)
        (result,) = target.run_scripts(signature, code_names(signature), [script])
        if result.rows is None:
            return False
        ratios, _ = _ratios(pair.built_from, rows, pair.read_as, list(result.rows), setup.dtype)
        if ratios.max() > setup.precision.half_the_digits:
            return False
    return True


def _held_in_objects(trial: Trial) -> tuple[list[tuple[Form, Array]], list[tuple[Form, Array]]]:
    """Returns the rotations or poses that objects would hold, with their forms: of the arguments, and of the answer."""
    setup = trial.cases.setup
    operation = OPERATIONS[setup.operation]
    expected = trial.errors.expected.hi
    # The value of a quaternion that is to be converted is no matrix, and its rotation is the right answer.
    matrices = [value if value.ndim == 3 else expected for value in trial.cases.plain]
    taken = [(form, matrix) for form, matrix in zip(operation.inputs(setup), matrices, strict=True) if form.has_objects]
    form = operation.outputs(setup)[0]
    is_the_answer = form.has_objects and expected.shape[1] == expected.shape[2] > 1
    return taken, [(form, expected)] if is_the_answer else []


def _as_held_by(form: Form, values: Array) -> Array:
    """A class of poses may be given a rotation inside a 4×4 matrix."""
    if isinstance(form, PoseForm) and values.shape[-1] == form.rotation.dim:
        return bordered(values, np.zeros(values.shape[:2]), 1.0)
    return values


def _surveyed(target: Connection, kind: str, framework: Framework) -> ClassRoutes:
    """A few ordinary values show which builders and readers go together. Only those are given the hard ones."""
    pairs = []
    builders = []
    for forms, values in survey_samples():
        for form in forms:
            signature, rows = _signature(form, "float64", framework), form.encode(values) + 0.0
            few = rows[: _ORDINARY_CASES * form.copies]
            for build, returned in target.round_trips(kind, signature, few, None).items():
                builders.append((build, form.shapes[0], framework))
                ends = [
                    (reader, one)
                    for reader, back in returned.items()
                    for one in forms
                    if _returns(form, few, one, back)
                ]
                readers = list(dict.fromkeys(reader for reader, _ in ends))
                trips = target.round_trips(kind, signature, rows, (build, readers)) if ends else {}
                if not trips:
                    continue
                for reader, read_as in ends:
                    worst, typical = _quality(form, rows, read_as, trips[build][reader])
                    pairs.append(RoutePair(build, form, reader, read_as, framework, worst, typical))
    return ClassRoutes(sorted(_understood(pairs), key=lambda pair: pair.rank), list(dict.fromkeys(builders)))


def _quality(built_from: Form, rows: Array, read_as: Form, back: list[Array]) -> tuple[float, float]:
    dtype: Dtype = "float32" if are_float32(np.concatenate(back)) else "float64"
    ratios = np.minimum(_ratios(built_from, rows, read_as, back, dtype)[0], PRECISIONS[dtype].no_digits)
    return ratios.max(), ratios.mean()


def _understood(pairs: list[RoutePair]) -> list[RoutePair]:
    """A class may hand back whatever it was given. It shows that it knows a form by turning it into another."""
    across = [pair for pair in pairs if pair.built_from.shapes != pair.read_as.shapes]
    known = {end for pair in across for end in ((pair.build, pair.built_from), (pair.read, pair.read_as))}
    return [pair for pair in pairs if not across or known & {(pair.build, pair.built_from), (pair.read, pair.read_as)}]


@functools.cache
def survey_samples() -> list[tuple[list[Form], Array]]:
    """Returns the one-array forms of rotations and poses in 3D and 2D, with ordinary values and then hard ones."""
    samples = []
    for name, dim in itertools.product(_HOLDING, (3, 2)):
        operation, usual = OPERATIONS[name], usual_setup(name, dim)
        forms = dict.fromkeys(operation.inputs(setup)[0] for setup in operation.setups(usual, {}))
        blocks = [operation.probes(usual, np.linspace(0.7, 2.1, _ORDINARY_CASES))[0]]
        blocks += [
            regime.values(regime.sweep(0, dim, 0, _CASES_A_REGIME), dim, usual.precision)[0]
            for regime in regimes_of(usual)
            if regime.core
        ]
        samples.append(([form for form in forms if len(form.shapes) == 1], np.concatenate(blocks)))
    return samples


def _signature(form: Form, dtype: Dtype, framework: Framework) -> Signature:
    return Signature(form.shapes, form.shapes, form.size, dtype, framework)


def _returns(built_from: Form, rows: Array, read_as: Form, back: list[Array]) -> bool:
    ratios = _ratios(built_from, rows, read_as, back, "float64")[0] if len(back[0]) == read_as.size else np.inf
    return bool(np.max(ratios) * PRECISIONS["float64"].epsilon < _RETURNED_WITHIN)


def _ratios(built_from: Form, rows: Array, read_as: Form, back: list[Array], dtype: Dtype) -> tuple[Array, Array]:
    """Returns the ratios of each round trip: as for accuracy, and as for a small angle.

    They are infinite where nothing came back.
    """
    lost = np.array([len(one) != read_as.size for one in back])
    blank = np.zeros(read_as.size)
    with np.errstate(all="ignore"):
        given = built_from.decode(DD(rows))
        returned = read_as.decode(DD(np.array([one if len(one) == read_as.size else blank for one in back])))
        error = returned.minus(given)
        R = given.hi
        precision = PRECISIONS[dtype]
        if isinstance(built_from, PoseForm):
            error[:, :-1, -1] /= np.maximum(norm(R[:, :-1, -1].T), precision.smallest_normal)[:, None]
            R = R[:, :-1, :-1]
        n = R.shape[-1]
        unit = np.maximum(precision.epsilon, largest_entry(R.swapaxes(1, 2) @ R - np.eye(n)))
        relative_unit = np.maximum(precision.epsilon * largest_entry(R - np.eye(n)), precision.smallest_normal)
        ratios = largest_entry(error) / unit, off_diagonal(error[:, :n, :n]) / relative_unit
    absolute, relative = (np.where(lost | np.isnan(one), np.inf, one) for one in ratios)
    return absolute, relative
