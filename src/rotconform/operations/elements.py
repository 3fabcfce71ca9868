"""What products, inverses and turned vectors share: each argument that turns is a rotation, or a pose."""

import dataclasses
import functools
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ..basics.geometry import bordered, largest_entry, norm
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..forms.rotations import QUATERNIONS
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.everyday import Everyday
from ..regimes.products import everyday_poses, for_poses, not_unit_regime
from .cases import NOT_APPLICABLE, ByCheck, Cases
from .measures import NOT_UNIT, gram_defect
from .operation import Operation
from .oracle import Oracle
from .pasted import DECODED, EXPECTED, Pasted
from .turns import Turn

_ROTATIONS = (DECODED, EXPECTED, "actual, expected = actual[:{n}, :{n}], expected[:{n}, :{n}]")
PASTED = {
    "accuracy": Pasted(_ROTATIONS, "np.abs(actual - expected).max()"),
    "translation": Pasted((DECODED, EXPECTED), "np.abs(actual - expected)[:-1, -1].max()"),
    "last-row": Pasted((DECODED, EXPECTED), "np.abs(actual - expected)[-1].max()"),
}


@dataclasses.dataclass(frozen=True)
class Element:
    """One argument, for a block of cases."""

    # The rotation or the pose. For a quaternion that isn't unit, it is that of the normalised one.
    matrix: DD
    # |q|² for such a quaternion, and otherwise 1. It is shaped to multiply the matrix.
    stretch: DD
    # The larger of ε and how far its rotation is from orthogonal.
    u: Array
    # The length of its translation, or 0.
    shift: Array


class OnElements(Operation):
    """A subclass says how its inputs are drawn as rotations. Those of poses follow."""

    dims = range(2, 5)
    rotation_inputs: ClassVar[Everyday]
    rotation_turn: ClassVar[Turn]

    @abstractmethod
    def rotation_regimes(self, dim: int) -> tuple[Regime, ...]: ...

    @abstractmethod
    def ordinary_rotations(self, dim: int, angles: Array) -> Values: ...

    def objection(self, setup: Setup) -> str | None:
        if setup.conventions.pose and setup.dim > 3:
            return f"poses are graded in 2D and 3D, not in {setup.dim}D"
        return super().objection(setup)

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        regimes = self.rotation_regimes(setup.dim)
        if setup.conventions.pose:
            return tuple(map(for_poses, regimes))
        return (*regimes, not_unit_regime(regimes)) if _has_any_length(setup) else regimes

    def everyday(self, setup: Setup) -> Everyday:
        return everyday_poses(self.rotation_inputs) if setup.conventions.pose else self.rotation_inputs

    def turn(self, setup: Setup) -> Turn:
        return within_poses(self.rotation_turn) if setup.conventions.pose else self.rotation_turn

    def ordinary(self, setup: Setup, angles: Array) -> Values:
        values = self.ordinary_rotations(setup.dim, angles)
        if not setup.conventions.pose:
            return values
        shifts = [generic_vectors(setup.dim, angles + k + 1) for k in range(len(values))]
        return tuple(bordered(R, t, 1.0) if R.ndim == 3 else R for R, t in zip(values, shifts, strict=True))

    def probes(self, setup: Setup, angles: Array) -> Values:
        # Near the identity, a rotation looks like its inverse, and two of them seem to commute.
        return self.ordinary(setup, 0.9 + 0.6 * angles)

    def turning(self, setup: Setup, values: Values) -> Values:
        rotations = [value[:, : setup.dim, : setup.dim] for value in values if value.ndim == 3]
        return tuple(R / _stretch(setup, DD(R)).hi for R in rotations)

    def may_refuse(self, cases: Cases) -> Array:
        return np.asarray(super().may_refuse(cases) | is_not_unit(cases))

    def are_inputs(self, setup: Setup, rows: Array) -> Array:
        if not _has_any_length(setup):
            return super().are_inputs(setup, rows)
        forms = self.inputs(setup)
        parts = np.split(rows, np.cumsum([form.size for form in forms[:-1]], dtype=int), axis=1)
        with np.errstate(all="ignore"):
            units = [q / norm(q.T)[:, None] if form.copies > 1 else q for form, q in zip(forms, parts, strict=True)]
        return super().are_inputs(setup, np.hstack(units))

    def entries(self, check: str, shape: tuple[int, ...]) -> Array | None:
        rows, columns = np.indices(shape)
        is_last_row = rows == shape[0] - 1
        parts = {"translation": (columns == shape[1] - 1) & ~is_last_row, "last-row": is_last_row}
        return parts.get(check, super().entries(check, shape))


def generic_vectors(dim: int, phases: Array) -> Array:
    """Of about unit length, and in no special direction."""
    return np.asarray(np.cos(1.7 * phases[:, None] + np.arange(1, dim + 1) ** 2 * 0.9) + 0.2)


@functools.cache
def within_poses(turn: Turn) -> Turn:
    def rotations(values: Values) -> Values:
        return tuple(value[:, :-1, :-1] if value.ndim == 3 else value for value in values)

    def put(values: Values, S: Array) -> Values:
        pairs = zip(turn.put(rotations(values), S), values, strict=True)
        return tuple(bordered(new, old[:, :-1, -1], 1.0) if old.ndim == 3 else new for new, old in pairs)

    return Turn(lambda values: turn.of(rotations(values)), put, turn.principal)


def is_not_unit(cases: Cases) -> Array:
    stretches = [_stretch(cases.setup, value).hi[:, 0, 0] for value in cases.values if value.hi.ndim == 3]
    return np.asarray(np.any(np.array(stretches) != 1, axis=0))


def element(cases: Cases, place: int, oracle: Oracle) -> Element:
    n = cases.setup.dim
    value = cases.values[place]
    stretch = _stretch(cases.setup, value)
    matrix = value / stretch if (stretch.hi != 1).any() else value
    defect = largest_entry(gram_defect(matrix[:, :n, :n], oracle))
    shift = norm(value.hi[:, :n, n].T) if cases.setup.conventions.pose else np.zeros(len(cases))
    return Element(matrix, stretch, np.maximum(cases.setup.precision.epsilon, defect), shift)


def nearest_multiple(actual: DD, normalised: DD, factors: list[DD]) -> tuple[DD, Array]:
    """Of the right answers for quaternions that aren't unit, the one nearest to the answer, and its factor."""
    nearest = normalised
    chosen = np.ones(len(actual))
    for factor in factors:
        if (factor.hi == 1).all():
            continue
        other = normalised * factor + 0.0
        is_nearer = largest_entry(actual.minus(other)) < largest_entry(actual.minus(nearest))
        is_nearer &= actual.hi.any(axis=(1, 2))
        nearest = fast.where(is_nearer[:, None, None], other, nearest)
        chosen = np.where(is_nearer, factor.hi[:, 0, 0], chosen)
    return nearest, chosen


def element_errors(cases: Cases, actual: DD, expected: DD, unit: Array, shift: Array) -> ByCheck:
    """For an answer that is a rotation or a pose. `shift` is the length of the translations that went into it."""
    n = cases.setup.dim
    pose = cases.setup.conventions.pose
    error = actual.minus(expected)
    never = np.full(len(cases), NOT_APPLICABLE)
    return {
        "accuracy": (largest_entry(error[:, :n, :n]), unit),
        "translation": (largest_entry(error[:, :n, n]) if pose else never, scaled_unit(cases, unit, shift)),
        "last-row": (largest_entry(error[:, n]) if pose == "homogeneous" else never, unit),
    }


def scaled_unit(cases: Cases, unit: Array, length: Array) -> Array:
    return np.asarray(np.maximum(unit * length, cases.setup.precision.smallest_normal))


def _has_any_length(setup: Setup) -> bool:
    return setup.conventions.rotation in QUATERNIONS and not setup.conventions.pose


def _stretch(setup: Setup, value: DD) -> DD:
    """A quaternion stands for |q|² times its rotation, so that is the length of any row."""
    ones = DD(np.ones((len(value), 1, 1)))
    if not _has_any_length(setup):
        return ones
    rough = norm(value.hi[:, 0].T)
    is_stretched = (np.abs(rough - 1) >= NOT_UNIT) & (rough > 0)
    if is_stretched.any():
        ones[is_stretched] = fast.squared_length(value[is_stretched][:, 0]).sqrt()[:, None, None]
    return ones
