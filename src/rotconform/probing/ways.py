"""The ways to call a function, in rounds: the plainest first, and a rarer one only where those show nothing."""

import bisect
import functools
import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, get_args

from ..basics.cuts import CUTS
from ..basics.precision import Dtype
from ..forms.conventions import Arguments, Base, Framework, Naming, Order, Output, Setup
from ..forms.table import with_role
from ..operations.signatures import VECTOR_SHAPES
from ..targets.routes import survey
from ..targets.target import Target
from ..targets.traits import Traits
from .names import words_of
from .patterns import RARER_DIMS, USUAL_DIMS, Pattern, cut_alike, laid_out_patterns, patterns, pinned_for
from .question import Question
from .readings import holds_only_another_form

_MOST_BUILDERS = 3
_COMMON_CUTS = tuple(name for name, cut in CUTS.items() if not cut.is_rare)
_RARE_CUTS = tuple(name for name, cut in CUTS.items() if cut.is_rare)
_PRODUCTS = ("compose", "invert", "apply")
_OF_4D = re.compile(r"so\W?4|rot\w*4|4d", re.IGNORECASE)
_OF_POSES = re.compile(r"se\W?[23]|pose|transf|rigid|isometry|affine|frame|motion", re.IGNORECASE)
_CUTS_FOR_JAX = ("natural", "scalars", "parts")
_FROM_A_BASE = ("exp", "log")
_FROM_A_BASE_NAME = re.compile("exp|log|retr", re.IGNORECASE)
# A method of a class that holds rotations ignores its own, or replaces it, only if its name has one of these.
_CONVERTING = {"set", "from", "to", "2", "make", "create", "exp", "log", "init"}


class Way(NamedTuple):
    """The conventions that say how a function is called, and whether it is given stacks."""

    framework: Framework = "numpy"
    widened: bool = False
    space: str | None = None
    vectors_by: str | None = None
    output: Output | None = None
    base: Base | None = None
    arguments: Arguments = "natural"
    naming: Naming | None = None
    order: Order | None = None
    build: str | None = None
    read: str | None = None
    batched: bool = False

    def of(self, setup: Setup) -> Setup:
        return setup.but(**_conventions_of(self))


@functools.cache
def _conventions_of(way: Way) -> dict[str, object]:
    return {name: value for name, value in way._asdict().items() if name != "batched"}


class Attempt(NamedTuple):
    pattern: Pattern
    way: Way
    # For an output argument: the size that is tried.
    size: int = 0

    @property
    def arity(self) -> int:
        """How many arguments the function is given, with its own object."""
        way = self.way
        extras = bool(way.naming) + (way.output in ("first", "last")) + bool(way.base) + bool(way.space)
        return _arrays(self.pattern, way.arguments) + extras


class Round(NamedTuple):
    attempts: list[Attempt]
    # Each attempt is probed in full, and not only if a first call is answered.
    is_thorough: bool


class Enumerator:
    def __init__(self, target: Target, question: Question) -> None:
        self._target = target
        self._question = question
        self._pins = question.pins
        self._dtype: Dtype = question.dtype or "float64"
        self._traits = target.traits() if target.takes_arguments else Traits()
        is_named_so = _FROM_A_BASE_NAME.search(target.reference.rpartition(":")[2].rpartition(".")[2])
        self._claimed = question.ops if is_named_so else ()
        pinned = ("framework", *with_role("route"))
        self._pinned_way = {name: getattr(self._pins, name) for name in pinned if getattr(self._pins, name)}

    def _suits_its_parameters(self, attempt: Attempt) -> bool:
        """Of those that take text, one may be given the name of a sequence."""
        arity = attempt.arity
        if self._traits.arities is not None and arity not in self._traits.arities:
            return False
        return bisect.bisect_left(self._traits.switches, arity) <= bool(attempt.way.naming)

    @property
    def is_of_jax(self) -> bool:
        return self._traits.is_of_jax

    def rounds(self) -> Iterator[Round]:
        own = self._patterns(self._question.ops, self._pins.dim or USUAL_DIMS, self._dtype)
        for attempts_of in self._kinds():
            is_thorough = self._is_thorough and attempts_of == self._plain
            for framework in self._frameworks(is_thorough):
                yield from self._cut_by_cut(attempts_of(own, Way(framework)), is_thorough)
        yield from self._laid_out()

    def _cut_by_cut(self, attempts: Iterator[Attempt], is_thorough: bool) -> Iterator[Round]:
        """Each shape costs JAX a compilation. So without --op, its code gets only the calls that suit it."""
        is_sparing = self._traits.is_of_jax and not self._question.is_asked
        by_cut: dict[str, list[Attempt]] = {}
        for one in self._allowed(attempts, is_thorough):
            if not is_sparing or (one.way.arguments in _CUTS_FOR_JAX and one.way.output not in ("first", "last")):
                by_cut.setdefault(one.way.arguments, []).append(one)
        return (Round(own, is_thorough) for own in by_cut.values())

    def _laid_out(self) -> Iterator[Round]:
        """These come last, since code for 3D quaternions takes a pair of them for a stack of two."""
        if not self._question.may_be_of_4d or self._question.needs_gradients:
            return
        dims = self._pins.dim or USUAL_DIMS
        ops = self._question.ops
        own = [one for op in ops for one in laid_out_patterns(op, dims, self._dtype, pinned_for(op, self._pins))]
        if not own:
            return
        for framework in self._frameworks(self._is_thorough):
            yield from self._cut_by_cut(self._plain(own, Way(framework)), self._is_thorough)
            if self._traits.spaces:
                yield Round(self._allowed(self._of_a_space(own, Way(framework)), False), False)

    def last_resorts(self) -> Iterator[Round]:
        """For an operation that something points to: higher dimensions, and float32 that isn't simply handed over."""
        ops = tuple(filter(self._question.points_to, self._question.ops))
        dims = self._pins.dim or USUAL_DIMS
        tries = [] if self._pins.dim or not self._question.is_asked else [(RARER_DIMS, self._dtype, False)]
        if (
            self._target.takes_arguments
            and self._question.dtype != "float64"
            and (self._question.is_asked or not self._traits.is_of_jax)
        ):
            tries.append((dims, "float32", self._question.dtype == "float32"))
        for own_dims, dtype, widened in tries:
            for framework in self._frameworks(self._is_thorough):
                attempts = self._plain(self._patterns(ops, own_dims, dtype), Way(framework, widened))
                yield from self._cut_by_cut(attempts, self._is_thorough)

    @property
    def _is_thorough(self) -> bool:
        return self._question.is_asked or not self._target.takes_arguments

    def _kinds(self) -> list["_AttemptsOf"]:
        if not self._target.takes_arguments:
            return [self._plain]
        if self._pins.build or self._pins.space or self._question.needs_gradients:
            return [self._plain, self._cut_rarely]
        if not self._traits.is_method:
            return [self._plain, self._cut_rarely, self._with_objects, self._with_outputs, self._with_vectors]
        if not survey(self._target, self._traits.classes[0]).pairs:
            return [self._of_a_space, self._plain, self._with_objects, self._with_outputs]
        # A method may run on a bare array in place of its object, but that isn't what it is for.
        kinds: list[_AttemptsOf] = [self._with_objects_or_vectors]
        if _CONVERTING.intersection(words_of(self._target.reference.rpartition(".")[2])):
            kinds.append(self._of_a_space)
        return [*kinds, self._plain] if self._question.is_asked else kinds

    def _frameworks(self, is_thorough: bool) -> Iterator[Framework]:
        yield self._pins.framework or "numpy"
        if self._pins.framework or (self._traits.is_of_jax and not is_thorough):
            return
        # Asked only now, because the function may import its framework when it is first called.
        loaded = self._target.frameworks()
        # Code for JAX takes NumPy's arrays on its main path, so a first call needs none of its own.
        others: tuple[Framework, ...] = ("torch", "jax") if is_thorough else ("torch",)
        yield from (framework for framework in others if framework in loaded)

    def _patterns(self, ops: tuple[str, ...], dims: tuple[int, ...], dtype: Dtype) -> list[Pattern]:
        return [pattern for op in ops for pattern in patterns(op, dims, dtype, pinned_for(op, self._pins))]

    def _plain(self, own: list[Pattern], way: Way) -> Iterator[Attempt]:
        if not self._target.takes_arguments:
            return (Attempt(pattern, way._replace(arguments="flat", batched=True)) for pattern in own)
        return _attempts(own, way, _COMMON_CUTS, self._modes())

    def _cut_rarely(self, own: list[Pattern], way: Way) -> Iterator[Attempt]:
        yield from _attempts(own, way, _RARE_CUTS, self._modes())
        if not self._question.needs_gradients:
            yield from self._from_a_base(own, way)

    def _from_a_base(self, own: list[Pattern], way: Way) -> Iterator[Attempt]:
        # Much else is an exp when it is given the identity, as a function that turns points is.
        takers = [one for one in own if one.op in _FROM_A_BASE and one.op in self._claimed]
        for base in get_args(Base):
            yield from _attempts(takers, way._replace(base=base), ("natural",))

    def _with_outputs(self, own: list[Pattern], way: Way) -> Iterator[Attempt]:
        for output in ("first", "last"):
            for attempt in _attempts(own, way._replace(output=output), ("natural", "flat", "scalars")):
                yield from (attempt._replace(size=size) for size in attempt.pattern.by_size)

    def _with_vectors(self, own: list[Pattern], way: Way) -> Iterator[Attempt]:
        takers = [one for one in own if any(shape in VECTOR_SHAPES for form in one.inputs for shape in form.shapes)]
        if way.framework != "numpy":
            return
        for builder in self._traits.vectors:
            with_vectors = way._replace(vectors_by=str(builder))
            if not self._traits.is_method:
                yield from _attempts(takers, with_vectors, ("natural",))
            yield from self._with_objects(takers, with_vectors)

    def _with_objects_or_vectors(self, own: list[Pattern], way: Way) -> Iterator[Attempt]:
        """In one round, since an operator may take either."""
        return itertools.chain(self._with_objects(own, way), self._with_vectors(own, way))

    def _of_a_space(self, own: list[Pattern], way: Way) -> Iterator[Attempt]:
        for space in self._traits.spaces:
            yield from _attempts(own, way._replace(space=space), (*_COMMON_CUTS, *_RARE_CUTS))
            yield from self._from_a_base(own, way._replace(space=space))
            yield from _attempts(own, way._replace(space=space, output="self"), ("natural", "scalars"))

    def _with_objects(self, own: list[Pattern], way: Way) -> Iterator[Attempt]:
        takers = [one for one in own if one.inputs and one.inputs[0].has_objects and len(one.inputs[0].shapes) == 1]
        if not takers:
            return
        for kind in self._traits.classes:
            for build, shape in self._builders(kind, way.framework):
                fitting = [one for one in takers if one.inputs[0].shapes == (shape,) and self._may_take(one, kind)]
                yield from _attempts(fitting, way._replace(build=build), ("natural", "stacked", "times"))

    def _builders(self, kind: str, framework: Framework) -> list[tuple[str, tuple[int, ...]]]:
        known = survey(self._target, kind)
        paired = [(pair.build, pair.built_from.shapes[0], pair.framework) for pair in known.pairs]
        # A builder that no reader bears out may be doing the work itself.
        unpaired = known.builders if any(map(self._question.points_to, self._question.ops)) else []
        usable = [
            (str(build), shape)
            for build, shape, its_framework in dict.fromkeys(paired or unpaired)
            if its_framework == framework and not build.is_(self._target.reference)
        ]
        return usable[:_MOST_BUILDERS] if paired else usable

    def _may_take(self, pattern: Pattern, kind: str) -> bool:
        if not _suits_its_name(pattern, kind):
            return False
        return self._question.is_asked or not holds_only_another_form(
            self._target, kind, pattern.first, pattern.inputs[0]
        )

    def _modes(self) -> tuple[bool, ...]:
        """Whether calls are batched. Without --op, a stack of one shows code that takes only stacks."""
        if self._pins.batch_only:
            return (True,)
        return (False, True) if self._question.is_asked and self._pins.batch is not False else (False,)

    def _allowed(self, attempts: Iterator[Attempt], is_thorough: bool) -> list[Attempt]:
        """Under the user's pins. A thorough round goes against the signature too, so that it can tell what happened."""
        pins = self._pins
        if self._pinned_way:
            attempts = (one._replace(way=one.way._replace(**self._pinned_way)) for one in attempts)
        if pins.arguments and self._target.takes_arguments:
            attempts = (one._replace(way=one.way._replace(arguments=pins.arguments)) for one in attempts)
        if not is_thorough:
            attempts = filter(self._suits_its_parameters, attempts)
        stacks_declared = pins.batch or pins.batch_only
        return [one for one in dict.fromkeys(attempts) if _is_possible(one.way, stacks_declared=bool(stacks_declared))]


_AttemptsOf = Callable[[list[Pattern], Way], Iterator[Attempt]]


@functools.cache
def _arrays(pattern: Pattern, arguments: Arguments) -> int:
    return len(CUTS[arguments].of([(form.name, form.shapes) for form in pattern.inputs]))


def _is_possible(way: Way, *, stacks_declared: bool) -> bool:
    cut = CUTS[way.arguments]
    if cut.as_lists:
        return way.framework == "numpy"
    return not (cut.stacked and (stacks_declared or way.batched))


def _attempts(
    own: list[Pattern], way: Way, cuts: tuple[Arguments, ...], modes: tuple[bool, ...] = (False,)
) -> Iterator[Attempt]:
    """All patterns in one way, before any in the next."""
    return iter(_listed(tuple(own), way, cuts, modes))


@functools.lru_cache(maxsize=512)
def _listed(own: tuple[Pattern, ...], way: Way, cuts: tuple[Arguments, ...], modes: tuple[bool, ...]) -> list[Attempt]:
    namings = (None, *get_args(Naming))
    orders = (None, *get_args(Order))
    found = []
    for order, arguments, naming, batched in itertools.product(orders, cuts, namings, modes):
        varied = way._replace(arguments=arguments, naming=naming, order=order, batched=batched)
        fitting = [pattern for pattern in own if _differs(pattern, varied)]
        found += [Attempt(part, varied) for pattern in fitting for part in cut_alike(pattern, arguments)]
    return found


def _differs(pattern: Pattern, way: Way) -> bool:
    """Whether this way means anything for the pattern, and is no plainer way over again."""
    if way.naming and not pattern.first.conventions.euler:
        return False
    cut = CUTS[way.arguments]
    forms = [(form.name, form.shapes) for form in pattern.inputs]
    is_natural = cut.of(forms) == CUTS["natural"].of(forms)
    if way.order and not (_may_come_earlier(pattern, way.order) and (is_natural or cut.is_rare)):
        return False
    if way.base and pattern.first.conventions.rotation != "matrix":
        return False
    if way.output and cut.joined:
        return True  # its buffer is flat
    return way.arguments == "natural" or cut.stacked or cut.as_lists or not is_natural


def _suits_its_name(pattern: Pattern, kind: str) -> bool:
    """A class that checks nothing takes any square matrix. Its name tells a 2D pose from a 3D rotation, and so on."""
    name = kind.rpartition(":")[2]
    if pattern.first.dim == 4:
        return bool(_OF_4D.search(name))
    if pattern.op not in _PRODUCTS or len(pattern.inputs[0].shapes[0]) == 1:
        return True
    return bool(pattern.first.conventions.pose) == bool(_OF_POSES.search(name))


def _may_come_earlier(pattern: Pattern, order: Order) -> bool:
    """A slerp's t, or the vector that a rotation turns."""
    inputs = pattern.inputs
    fewest = 2 if order == "t-first" else 3
    return len(inputs) >= fewest and inputs[0].has_objects and not inputs[-1].has_objects
