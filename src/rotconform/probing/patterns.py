"""The setups of an operation, grouped by how their arguments are written. One call serves a whole group."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

from ..basics.errors import GradingError
from ..basics.precision import Dtype
from ..basics.route import CUTS, Shapes
from ..forms.conventions import RARE_FORMS, Arguments, Conventions, Packing, Setup
from ..forms.form import Form
from ..forms.rotations import AsHomogeneous
from ..operations.registry import OPERATIONS
from ..options.options import Options

USUAL_DIMS: tuple[int, ...] = (3, 2, 4)
RARER_DIMS: tuple[int, ...] = (5, 6, 7, 8)

ALL_RARE = frozenset(RARE_FORMS)

Pinned = tuple[tuple[str, Any], ...]


@dataclass(frozen=True, eq=False)
class Pattern:
    """Setups of one operation and dimension whose arguments are written alike."""

    setups: list[Setup]

    @property
    def first(self) -> Setup:
        return self.setups[0]

    @functools.cached_property
    def op(self) -> str:
        return self.first.operation

    @functools.cached_property
    def inputs(self) -> tuple[Form, ...]:
        return OPERATIONS[self.op].inputs(self.first)

    @functools.cached_property
    def by_size(self) -> dict[int, list[Setup]]:
        """The setups, by how many numbers the answer has."""
        found: dict[int, list[Setup]] = {}
        for setup in self.setups:
            found.setdefault(OPERATIONS[setup.operation].answer_size(setup), []).append(setup)
        return found

    def cut_by(self, arguments: Arguments) -> Shapes:
        """The shapes of its arguments."""
        return _cut(self, arguments)


Patterns = tuple[Pattern, ...]


@functools.cache
def _cut(pattern: Pattern, arguments: Arguments) -> Shapes:
    return CUTS[arguments].of([(form.name, form.shapes) for form in pattern.inputs])


@functools.cache
def cut_alike(pattern: Pattern, arguments: Arguments) -> list[Pattern]:
    """A cut may tell apart forms that are otherwise written alike, as the orders of a quaternion are."""
    cut = CUTS[arguments]
    groups: dict[Shapes, list[Setup]] = {}
    if not cut.is_rare:
        return [pattern]
    for setup in pattern.setups:
        forms = OPERATIONS[pattern.op].inputs(setup)
        groups.setdefault(cut.of([(form.name, form.shapes) for form in forms]), []).append(setup)
    return [Pattern(setups) for setups in groups.values()] if len(groups) > 1 else [pattern]


def pinned_for(op: str, chosen: Mapping[str, Any]) -> Pinned:
    """Returns those of the user's pins that say what this operation's numbers mean."""
    meant = OPERATIONS[op].meaningful(chosen)
    return tuple((name, value) for name, value in chosen.items() if name in meant)


@functools.cache
def patterns(
    op: str, dims: tuple[int, ...], dtype: Dtype, pinned: Pinned, rare: frozenset[str] = frozenset()
) -> list[Pattern]:
    """Plain matrices come before those inside a 4×4 one, and the `rare` forms come last."""
    operation = OPERATIONS[op]
    found: dict[object, list[Setup]] = {}
    setups = [*_setups(op, dims, dtype, dict(pinned), rare), *_inside_a_4x4(op, dims, dtype, dict(pinned))]
    for setup in sorted(setups, key=lambda setup: len(setup.conventions.rare_forms)):
        # A call in one order of a quaternion's numbers is a valid call in the other.
        group = found.setdefault((setup.dim, *((type(form), form.shapes) for form in operation.inputs(setup))), [])
        group.append(setup)
    return [Pattern(setups) for setups in found.values()]


@functools.cache
def laid_out_patterns(op: str, dims: tuple[int, ...], dtype: Dtype, pinned: Pinned) -> list[Pattern]:
    """Returns the patterns for 4D rotations that are pairs of quaternions, or rotors."""
    if 4 not in dims or "rotation" not in OPERATIONS[op].open_conventions or "rotation" in dict(pinned):
        return []
    forms = ("quat-pair", "rotor")
    return [pattern for form in forms for pattern in patterns(op, (4,), dtype, (*pinned, ("rotation", form)))]


def _inside_a_4x4(op: str, dims: tuple[int, ...], dtype: Dtype, pinned: dict[str, Any]) -> list[Setup]:
    operation = OPERATIONS[op]
    if "homogeneous" in pinned or 3 not in dims:
        return []
    as_a_matrix = {"rotation": "matrix"} if "matrix" in operation.open_conventions.get("rotation", ()) else {}
    return [
        setup
        for setup in _setups(op, (3,), dtype, as_a_matrix | pinned | {"homogeneous": True})
        if any(isinstance(form, AsHomogeneous) for form in (*operation.inputs(setup), *operation.outputs(setup)))
    ]


def _setups(
    op: str, dims: tuple[int, ...], dtype: Dtype, pinned: dict[str, Any], rare: frozenset[str] = frozenset()
) -> list[Setup]:
    operation = OPERATIONS[op]
    return [setup for dim in dims if dim in operation.dims for setup in _setups_in(op, dim, dtype, pinned, rare)]


def _setups_in(op: str, dim: int, dtype: Dtype, pinned: dict[str, Any], rare: frozenset[str]) -> list[Setup]:
    setups = list(OPERATIONS[op].setups(Setup(op, dim, dtype, Conventions(**pinned)), pinned, rare))
    if pinned.get("rotation") == "quat-pair" and "packing" not in pinned:
        return [setup.but(packing=packing) for packing in get_args(Packing) for setup in setups]
    return setups


def refuse_the_impossible(op: str, pins: Options) -> None:
    """Raises GradingError if the pins leave nothing to try in a dimension that they name, or in any."""
    pinned = pinned_for(op, pins.chosen())
    groups: list[tuple[int, ...]] = [(dim,) for dim in pins.dim]
    for dims in groups or [USUAL_DIMS]:
        if not patterns(op, dims, "float64", pinned, ALL_RARE) and not laid_out_patterns(op, dims, "float64", pinned):
            mixes = OPERATIONS[op].mixes(Setup(op, dims[0], "float64", Conventions(**dict(pinned))), dict(pinned))
            objections = filter(None, map(OPERATIONS[op].objection, mixes))
            raise GradingError(f"{next(objections, f'{op} has no such form in {dims[0]}D')}.")
