"""One way to call a function for one pattern, and the families that such attempts come in.

A scan asks for the same families over and over, so each is listed once for each kind of signature.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from ..basics.route import BUFFER_PLACES, CUTS, Route
from ..forms.conventions import Arguments, Base, Framework, Naming, Order, Output, Setup
from ..targets.parameters import Parameters
from .patterns import Pattern, cut_alike

# What one argument is. An object counts as an array.
Given: TypeAlias = Literal["an array", "a number", "a sequence's name"]

_REMEMBERED = 4096
# What a parameter takes, and what it is therefore not given.
_NEVER_GIVEN = (("a switch", "an array"), ("a switch", "a number"))
_UNLIKELY = (("a number", "an array"), ("a number", "a sequence's name"))
_CUTS_FOR_JAX = ("natural", "scalars", "parts")


class CallStyle(NamedTuple):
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
    keywords: tuple[str, ...] = ()
    batched: bool = False

    def of(self, setup: Setup) -> Setup:
        return setup.but(**_conventions_of(self))


@functools.cache
def _conventions_of(way: CallStyle) -> dict[str, object]:
    return {name: value for name, value in way._asdict().items() if name != "batched"}


class Attempt(NamedTuple):
    pattern: Pattern
    way: CallStyle
    # For an output argument: the size that is tried.
    size: int = 0


class AttemptGroup(NamedTuple):
    """One way, under each of some cuts, each order of the arguments, and each way to name a sequence."""

    patterns: tuple[Pattern, ...]
    way: CallStyle
    cuts: tuple[Arguments, ...]
    # Whether calls are batched.
    modes: tuple[bool, ...] = (False,)


class Limits(NamedTuple):
    """What the user and the function's signature leave to try."""

    # The fields of a way that are pinned, with their values.
    pinned: tuple[tuple[str, Any], ...]
    stacks_declared: bool
    # Only the calls that suit JAX are made.
    is_sparing: bool
    parameters: Parameters
    # The operations that are tried even against an annotation.
    claimed: frozenset[str]

    def allow(self, way: CallStyle) -> bool:
        cut = CUTS[way.arguments]
        if self.is_sparing and (way.arguments not in _CUTS_FOR_JAX or way.output in BUFFER_PLACES):
            return False
        if cut.as_lists:
            return way.framework == "numpy"
        return not (cut.stacked and (self.stacks_declared or way.batched))

    def suit(self, arguments: tuple[Given, ...], *, is_claimed: bool) -> bool:
        arities = self.parameters.arities
        if arities is not None and len(arguments) not in arities:
            return False
        refused = _NEVER_GIVEN if is_claimed else _NEVER_GIVEN + _UNLIKELY
        return not any(pair in refused for pair in zip(self.parameters.takes, arguments, strict=False))


@functools.lru_cache(_REMEMBERED)
def attempts_of(family: AttemptGroup, limits: Limits) -> list[Attempt]:
    """All patterns in one way, before any in the next."""
    own = family.way
    found: list[Attempt] = []
    for variant, patterns in _variants(family.patterns, family.cuts, family.modes, own.base, own.output):
        way = own._replace(**(variant | dict(limits.pinned)))
        if not limits.allow(way):
            continue
        suits: dict[object, bool] = {}
        for pattern, inputs in zip(patterns, _inputs(patterns, way.arguments), strict=True):
            is_claimed = pattern.op in limits.claimed
            if (inputs, is_claimed) not in suits:
                suits[inputs, is_claimed] = limits.suit(_arguments(inputs, way), is_claimed=is_claimed)
            if suits[inputs, is_claimed]:
                sizes = pattern.by_size if own.output in BUFFER_PLACES else (0,)
                found += [Attempt(pattern, way, size) for size in sizes]
    return found


@functools.lru_cache(_REMEMBERED)
def _variants(
    patterns: tuple[Pattern, ...],
    cuts: tuple[Arguments, ...],
    modes: tuple[bool, ...],
    base: Base | None,
    output: Output | None,
) -> list[tuple[dict[str, Any], tuple[Pattern, ...]]]:
    """The fields that each way of a family sets, and the patterns for which that means anything."""
    found = []
    for variant in _every_variant(cuts, modes):
        way = CallStyle(base=base, output=output, **variant)
        fitting = [pattern for pattern in patterns if _differs(pattern, way)]
        if fitting:
            found.append((variant, tuple(part for one in fitting for part in cut_alike(one, way.arguments))))
    return found


def _every_variant(cuts: tuple[Arguments, ...], modes: tuple[bool, ...]) -> Iterator[dict[str, Any]]:
    namings = (None, *get_args(Naming))
    orders = (None, *get_args(Order))
    for order, arguments, naming, batched in itertools.product(orders, cuts, namings, modes):
        yield {"order": order, "arguments": arguments, "naming": naming, "batched": batched}


@functools.lru_cache(_REMEMBERED)
def _inputs(patterns: tuple[Pattern, ...], arguments: Arguments) -> list[tuple[Given, ...]]:
    """Returns the arguments that hold each pattern's input. A stack of one number is a number."""
    return [
        tuple("a number" if math.prod(shape) == 1 else "an array" for shape in pattern.cut_by(arguments))
        for pattern in patterns
    ]


def _arguments(inputs: tuple[Given, ...], way: CallStyle) -> tuple[Given, ...]:
    """All that the function is given, with its own object, in their order."""
    given = list(inputs)
    if way.naming:
        given.insert(0 if way.naming == "first" else len(given), "a sequence's name")
    own_object: list[Given] = ["an array"] if way.space else []
    route = Route(output=way.output, order=way.order, base=way.base)
    return (*own_object, *route.arranged(given, "an array", "an array"))


def _differs(pattern: Pattern, way: CallStyle) -> bool:
    """Whether this way means anything for the pattern, and is no plainer way over again."""
    if way.naming and not pattern.first.conventions.euler:
        return False
    if way.order and not _may_come_earlier(pattern, way.order):
        return False
    cut = CUTS[way.arguments]
    is_natural = pattern.cut_by(way.arguments) == pattern.cut_by("natural")
    if way.order and not (is_natural or cut.is_rare):
        return False
    if way.base and pattern.first.conventions.rotation != "matrix":
        return False
    if way.output and cut.joined:
        return True  # its buffer is flat
    return way.arguments == "natural" or cut.stacked or cut.as_lists or not is_natural


def _may_come_earlier(pattern: Pattern, order: Order) -> bool:
    """A slerp's t, or the vector that a rotation turns."""
    inputs = pattern.inputs
    fewest = 2 if order == "t-first" else 3
    return len(inputs) >= fewest and inputs[0].has_objects and not inputs[-1].has_objects
