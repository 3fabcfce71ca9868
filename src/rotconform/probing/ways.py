"""The ways to call a function, in rounds: the plainest first, and a rarer one only where those show nothing."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, get_args

from ..basics.precision import Dtype
from ..basics.route import BUFFER_PLACES, CUTS
from ..forms.conventions import Base, Framework, with_role
from ..forms.motions import ROTATION_OR_POSE
from ..operations.hints import CONVERTING_WORDS
from ..operations.registry import OPERATIONS, VECTOR_SHAPES
from ..options.options import Options
from ..targets.connection import Connection
from ..targets.parameters import Parameters
from ..targets.routes import survey
from ..targets.traits import Traits
from .attempts import Attempt, AttemptGroup, CallStyle, Limits, attempts_of
from .claims import words_of
from .evidence import Question
from .first_calls import holds_only_another_form
from .patterns import (
    ALL_RARE,
    RARER_DIMS,
    USUAL_DIMS,
    Pattern,
    Patterns,
    Pinned,
    laid_out_patterns,
    patterns,
    pinned_for,
)

_MOST_BUILDERS = 3
_COMMON_CUTS = tuple(name for name, cut in CUTS.items() if not cut.is_rare)
_RARE_CUTS = tuple(name for name, cut in CUTS.items() if cut.is_rare)
_OF_4D = re.compile(r"so\W?4|rot\w*4|4d", re.IGNORECASE)
_OF_POSES = re.compile(r"se\W?[23]|pose|transf|rigid|isometry|affine|frame|motion", re.IGNORECASE)
_FROM_A_BASE_NAME = re.compile("exp|log|retr", re.IGNORECASE)


class Round(NamedTuple):
    attempts: list[Attempt]
    # Each attempt is probed in full, and not only if a first call is answered.
    is_thorough: bool


class Enumerator:
    def __init__(self, target: Connection, question: Question) -> None:
        self._target = target
        self._question = question
        self._pins = question.pins
        self._dtype: Dtype = question.dtype or "float64"
        self._traits = target.traits() if target.takes_arguments else Traits()
        is_named_so = _FROM_A_BASE_NAME.search(target.reference.rpartition(":")[2].rpartition(".")[2])
        self._may_take_a_base = bool(is_named_so)
        self._chosen = self._pins.chosen()
        self._pinned = _pinned_way(self._pins, takes_arguments=target.takes_arguments)

    @property
    def is_of_jax(self) -> bool:
        return self._traits.is_of_jax

    def rounds(self) -> Iterator[Round]:
        own = self._patterns(self._question.ops, self._pins.dim or USUAL_DIMS, self._dtype)
        for families_of in self._kinds():
            is_thorough = self._is_thorough and families_of == self._plain
            for framework in self._frameworks(is_thorough):
                yield from self._cut_by_cut(families_of(own, CallStyle(framework)), is_thorough)
        yield from self._laid_out()

    def _cut_by_cut(self, families: Iterable[AttemptGroup], is_thorough: bool) -> Iterator[Round]:
        """Each shape costs JAX a compilation. So without --op, its code gets only the calls that suit it."""
        is_sparing = self._traits.is_of_jax and not self._question.is_asked
        by_cut: dict[str, list[Attempt]] = {}
        for one in self._attempts(families, is_thorough, is_sparing=is_sparing):
            by_cut.setdefault(one.way.arguments, []).append(one)
        return (Round(own, is_thorough) for own in by_cut.values())

    def _laid_out(self) -> Iterator[Round]:
        """Yields the rounds for pairs and rotors.

        These come last, since code for 3D quaternions takes a pair of them for a stack of two.
        """
        if not self._question.may_be_of_4d:
            return
        dims = self._pins.dim or USUAL_DIMS
        ops = self._question.ops
        own = tuple(one for op in ops for one in laid_out_patterns(op, dims, self._dtype, pinned_for(op, self._chosen)))
        if not own:
            return
        for framework in self._frameworks(self._is_thorough):
            yield from self._cut_by_cut(self._plain(own, CallStyle(framework)), self._is_thorough)
            if self._traits.spaces:
                yield Round(self._attempts(self._of_a_space(own, CallStyle(framework)), False), False)

    def last_resorts(self) -> Iterator[Round]:
        """Yields more rounds for an operation that something points to: in higher dimensions, and in float32."""
        ops = tuple(op for op in self._question.ops if op in self._question.claimed)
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
                families = self._plain(self._patterns(ops, own_dims, dtype), CallStyle(framework, widened))
                yield from self._cut_by_cut(families, self._is_thorough)

    @property
    def _is_thorough(self) -> bool:
        return self._question.is_asked or not self._target.takes_arguments

    def _kinds(self) -> list["_FamiliesOf"]:
        if not self._target.takes_arguments:
            return [self._plain]
        if self._pins.build or self._pins.space:
            return [self._plain, self._cut_rarely]
        if not self._traits.is_method:
            return [self._plain, self._cut_rarely, self._with_objects, self._with_outputs, self._with_vectors]
        if not survey(self._target, self._traits.classes[0]).pairs:
            return [self._of_a_space, self._plain, self._with_objects, self._with_outputs]
        # A method may run on a bare array in place of its object, but that isn't what it is for.
        kinds: list[_FamiliesOf] = [self._with_objects_or_vectors]
        if CONVERTING_WORDS.intersection(words_of(self._target.reference.rpartition(".")[2])):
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

    def _patterns(self, ops: tuple[str, ...], dims: tuple[int, ...], dtype: Dtype) -> Patterns:
        found: list[Pattern] = []
        for op in ops:
            found += patterns(op, dims, dtype, pinned_for(op, self._chosen), self._rare_forms(op))
        return tuple(found)

    def _rare_forms(self, op: str) -> frozenset[str]:
        """Each guess starts a program anew, so one is told of a rare form only by an operation that is about forms."""
        values = {value for own in OPERATIONS[op].open_conventions.values() for value in own}
        tries_all = self._question.is_asked and (self._target.takes_arguments or "to" in OPERATIONS[op].uses)
        return (ALL_RARE if tries_all else self._question.rare_forms) & values

    def _plain(self, own: Patterns, way: CallStyle) -> Iterator[AttemptGroup]:
        yield AttemptGroup(own, way, _COMMON_CUTS, self._modes())

    def _cut_rarely(self, own: Patterns, way: CallStyle) -> Iterator[AttemptGroup]:
        yield AttemptGroup(own, way, _RARE_CUTS, self._modes())
        yield from self._from_a_base(own, way)

    def _from_a_base(self, own: Patterns, way: CallStyle) -> Iterator[AttemptGroup]:
        # Much else is an exp when it is given the identity, as a function that turns points is.
        takers = tuple(one for one in own if OPERATIONS[one.op].hints.may_take_a_base and self._may_take_a_base)
        for base in get_args(Base):
            yield AttemptGroup(takers, way._replace(base=base), ("natural",))

    def _with_outputs(self, own: Patterns, way: CallStyle) -> Iterator[AttemptGroup]:
        if self._traits.is_method or not self._traits.parameters.may_fill_one:
            own = tuple(one for one in own if one.op in self._question.claimed)
        for output in BUFFER_PLACES:
            yield AttemptGroup(own, way._replace(output=output), ("natural", "flat", "scalars"))

    def _with_vectors(self, own: Patterns, way: CallStyle) -> Iterator[AttemptGroup]:
        if way.framework != "numpy" or not self._traits.vectors:
            return
        takers = tuple(one for one in own if any(shape in VECTOR_SHAPES for shape in one.cut_by("natural")))
        for builder in self._traits.vectors:
            with_vectors = way._replace(vectors_by=str(builder))
            if not self._traits.is_method:
                yield AttemptGroup(takers, with_vectors, ("natural",))
            yield from self._with_objects(takers, with_vectors)

    def _with_objects_or_vectors(self, own: Patterns, way: CallStyle) -> Iterator[AttemptGroup]:
        """Yields the attempts with objects and those with vectors in one round, since an operator may take either."""
        return itertools.chain(self._with_objects(own, way), self._with_vectors(own, way))

    def _of_a_space(self, own: Patterns, way: CallStyle) -> Iterator[AttemptGroup]:
        for space in self._traits.spaces:
            yield AttemptGroup(own, way._replace(space=space), (*_COMMON_CUTS, *_RARE_CUTS))
            yield from self._from_a_base(own, way._replace(space=space))
            yield AttemptGroup(own, way._replace(space=space, output="self"), ("natural", "scalars"))

    def _with_objects(self, own: Patterns, way: CallStyle) -> Iterator[AttemptGroup]:
        takers = [one for one in own if one.inputs and one.inputs[0].has_objects and len(one.inputs[0].shapes) == 1]
        if not takers:
            return
        for kind in self._traits.classes:
            for build, shape in self._builders(kind, way.framework):
                shaped = (one for one in takers if one.inputs[0].shapes == (shape,))
                fitting = tuple(one for one in shaped if self._may_take(one, kind))
                yield AttemptGroup(fitting, way._replace(build=build), ("natural", "stacked", "times"))

    def _builders(self, kind: str, framework: Framework) -> list[tuple[str, tuple[int, ...]]]:
        known = survey(self._target, kind)
        paired = [(pair.build, pair.built_from.shapes[0], pair.framework) for pair in known.pairs]
        # A builder that no reader bears out may be doing the work itself.
        unpaired = known.builders if self._question.claimed else []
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

    def _attempts(
        self, families: Iterable[AttemptGroup], is_thorough: bool, *, is_sparing: bool = False
    ) -> list[Attempt]:
        """Returns the attempts under the user's pins.

        A thorough round goes against the signature too, so that it can tell what happened.
        """
        # Without their names, which would only keep functions from sharing a list.
        parameters = Parameters() if is_thorough else self._traits.parameters._replace(required=())
        stacks_declared = bool(self._pins.batch or self._pins.batch_only)
        limits = Limits(self._pinned, stacks_declared, is_sparing, parameters, self._question.claimed)
        attempts = itertools.chain.from_iterable(attempts_of(family, limits) for family in families)
        # Pins make different ways alike.
        return list(dict.fromkeys(attempts) if self._pinned else attempts)


_FamiliesOf = Callable[[Patterns, CallStyle], Iterator[AttemptGroup]]


def _pinned_way(pins: Options, *, takes_arguments: bool) -> Pinned:
    names = ("framework", "arguments", *with_role("route"))
    pinned = {name: getattr(pins, name) for name in names if getattr(pins, name)}
    pinned |= {"keywords": pins.keyword} if pins.keyword else {}
    if not takes_arguments:
        pinned = {"naming": None, "order": None} | pinned | {"arguments": "flat", "batched": True}
    return tuple(pinned.items())


def _suits_its_name(pattern: Pattern, kind: str) -> bool:
    """A class that checks nothing takes any square matrix. Its name tells a 2D pose from a 3D rotation, and so on."""
    name = kind.rpartition(":")[2]
    if pattern.first.dim == 4:
        return bool(_OF_4D.search(name))
    if ROTATION_OR_POSE not in OPERATIONS[pattern.op].takes.values() or len(pattern.inputs[0].shapes[0]) == 1:
        return True
    return bool(pattern.first.conventions.pose) == bool(_OF_POSES.search(name))
