"""The ways to call a function for an operation, each with the setups that its answer could then be read in."""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple, get_args

from ..forms.conventions import Arguments, Conventions, Framework, Naming, Order, Output, Setup
from ..forms.form import Form
from ..operations.registry import OPERATIONS
from .sequences import COMMONEST

_DIMS = (3, 2, 4)


class Manner(NamedTuple):
    """The conventions that say how a function is called."""

    framework: Framework
    arguments: Arguments
    naming: Naming | None
    order: Order | None
    output: Output | None
    build: str | None = None


@dataclass(frozen=True, eq=False)
class Pattern:
    """Setups of one operation and dimension whose arguments are written alike."""

    setups: list[Setup]

    @property
    def first(self) -> Setup:
        return self.setups[0]

    @functools.cached_property
    def inputs(self) -> tuple[Form, ...]:
        return OPERATIONS[self.first.operation].inputs(self.first)

    @functools.cached_property
    def by_size(self) -> dict[int, list[Setup]]:
        """By how many numbers the answer has."""
        found: dict[int, list[Setup]] = {}
        for setup in self.setups:
            found.setdefault(OPERATIONS[setup.operation].answer_size(setup), []).append(setup)
        return found


@functools.cache
def patterns(op: str) -> list[Pattern]:
    operation, found = OPERATIONS[op], dict[object, list[Setup]]()
    for dim, homogeneous in itertools.product(_DIMS, (False, True)):
        for setup in operation.setups(Setup(op, dim, "float64", Conventions(homogeneous=homogeneous)), {}):
            if operation.objection(setup):
                continue
            inputs, outputs = operation.inputs(setup), operation.outputs(setup)
            if not homogeneous or any(form.name == "homogeneous" for form in (*inputs, *outputs)):
                # A call in one order of a quaternion's numbers is a valid call in the other.
                found.setdefault((dim, *((type(form), form.shapes) for form in inputs)), []).append(setup)
    return [Pattern(setups) for setups in found.values()]


@functools.cache
def ways(pattern: Pattern, framework: Framework, *, built: bool, outputs: bool) -> list[Manner]:
    """How its arguments may be handed over, the plainest first."""
    namings = (None, *get_args(Naming)) if pattern.first.conventions.euler else (None,)
    takes_t = len(pattern.inputs) > 2
    orders = (None, *get_args(Order)) if takes_t else (None,)
    is_flat = len(pattern.inputs) == 1 and [len(shape) for shape in pattern.inputs[0].shapes] == [1]
    found = []
    for arguments, naming, order in itertools.product(get_args(Arguments), namings, orders):
        shaped = arguments in ("natural", "stacked")
        repeated = arguments == "flat" and is_flat and not outputs
        if repeated or (not shaped and (built or order)) or (outputs and arguments == "stacked"):
            continue
        places = get_args(Output) if outputs else (None,)
        found += [Manner(framework, arguments, naming, order, output) for output in places]
    return found


def worth_trying(setup: Setup, way: Manner) -> bool:
    """A function that is told its sequence is recognised by a few."""
    return not way.naming or setup.conventions.euler in COMMONEST
