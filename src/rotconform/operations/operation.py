"""What every operation provides."""

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from ..basics.geometry import largest_entry, norm, rotation_angles, skew_angles
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..basics.signature import Signature
from ..forms.conventions import OperationName, Setup
from ..forms.tangents import Form, RotationForm, Shapes, TangentForm, size_of
from ..oracles.fast import DD
from ..regimes import LARGEST_DIM, Quality, Regime, rotation_regimes, skew_regimes
from .oracle import Oracle

Errors: TypeAlias = dict[str, tuple[Array, Array | float]]

# Stands for the error and the ratio of a check that could not fail.
NOT_APPLICABLE = -1.0
_LARGEST_RATIO = 1e300


@dataclass(frozen=True)
class Given:
    """A block of inputs, exactly as the target got them."""

    setup: Setup
    rows: Array
    matrices: DD
    angles: Array
    quality: Quality

    @functools.cached_property
    def theta(self) -> Array:
        return norm(self.angles)

    @functools.cached_property
    def unit(self) -> Array:
        """ε·max(1, θ)."""
        return np.asarray(self.setup.precision.epsilon * np.maximum(1, self.theta))

    @functools.cached_property
    def relative_unit(self) -> Array:
        """εθ, floored at the smallest normal number."""
        precision = self.setup.precision
        return np.asarray(np.maximum(precision.epsilon * self.theta, precision.smallest_normal))

    @functools.cached_property
    def decidable(self) -> Array:
        """Once the limit on accuracy reaches 1, any rotation is as right as another."""
        return np.asarray(LIMIT * self.unit < 1)

    def only(self, cases: Array) -> "Given":
        return Given(self.setup, self.rows[cases], self.matrices[cases], self.angles[:, cases], self.quality)


@dataclass(frozen=True)
class Measured:
    """For each check, the errors and the errors that rounding explains. Then the matrices of the first check."""

    errors: Errors
    actual: DD
    expected: DD

    def ratios(self) -> dict[str, Array]:
        # fmin turns a NaN into the largest ratio, so that an overflow in a check can't pass.
        return {
            check: np.where(error < 0, NOT_APPLICABLE, np.fmin(error / unit, _LARGEST_RATIO))
            for check, (error, unit) in self.errors.items()
        }


class Operation(ABC):
    name: ClassVar[OperationName]
    gating: ClassVar[tuple[str, ...]]
    strict: ClassVar[tuple[str, ...]] = ()
    # The symbol of what the first check compares, and the words for an answer that leaves it trivial.
    compared: ClassVar[str]
    trivial: ClassVar[str] = "returns the identity"
    # The conventions that mean something here.
    uses: ClassVar[tuple[str, ...]]
    dims: ClassVar[range] = range(2, LARGEST_DIM + 1)
    takes_rotations: ClassVar[bool] = False
    # The operation that the target itself computes, where this one grades its derivative.
    differentiates: ClassVar[OperationName | None] = None

    @property
    def checks(self) -> tuple[str, ...]:
        return self.gating + self.strict

    def regimes(self, dim: int) -> tuple[Regime, ...]:
        return rotation_regimes(dim) if self.takes_rotations else skew_regimes(dim)

    def angles(self, matrices: Array) -> Array:
        return rotation_angles(matrices) if self.takes_rotations else skew_angles(matrices)

    def input_form(self, setup: Setup) -> Form:
        return RotationForm.of(setup) if self.takes_rotations else TangentForm.of(setup)

    def encode(self, setup: Setup, matrices: Array) -> Array:
        """The rows to hand to the target."""
        with np.errstate(all="ignore"):
            return setup.precision.round(self.input_form(setup).encode(matrices))

    def are_inputs(self, setup: Setup, rows: Array) -> Array:
        """For rows that come from outside: whether each is a rotation, or skew-symmetric, as it must be."""
        finite = np.asarray((np.abs(rows) <= setup.precision.largest).all(axis=1))
        with np.errstate(all="ignore"):
            M = self.input_form(setup).decode(DD(np.where(finite[:, None], rows, 0.0))).hi
            if not self.takes_rotations:
                return np.asarray(finite & (M == -M.swapaxes(1, 2)).all(axis=(1, 2)) & np.isfinite(M).all(axis=(1, 2)))
            orthogonal = largest_entry(M.swapaxes(1, 2) @ M - np.eye(setup.dim)) < 5e-3
            return np.asarray(finite & orthogonal & (np.linalg.det(np.where(orthogonal[:, None, None], M, 0)) > 0))

    def given(self, setup: Setup, rows: Array, quality: Quality = "rounded") -> Given:
        with np.errstate(all="ignore"):
            matrices = self.input_form(setup).decode(DD(rows))
            return Given(setup, rows, matrices, self.angles(matrices.hi), quality)

    def has_truth(self, given: Given) -> Array:
        """Whether the first check can fail."""
        return given.decidable

    def suits_fewer_dimensions(self, given: Given, answers: Array) -> bool:
        """Whether these wrong answers are what a formula for 2D or 3D gives when it is handed another size."""
        return False

    def answer_size(self, setup: Setup) -> int:
        return size_of(self.output_shapes(setup))

    def signature(self, setup: Setup) -> Signature:
        return Signature(
            self.input_form(setup).shapes,
            self.output_shapes(setup),
            self.answer_size(setup),
            "float64" if setup.conventions.widened else setup.dtype,
            setup.conventions.framework,
            setup.conventions.arguments,
            self.differentiates is not None,
        )

    def objection(self, setup: Setup) -> str | None:
        """Why this can't be graded, if it can't."""
        if setup.dim not in self.dims:
            span = f"{self.dims[0]}D" + (f" to {self.dims[-1]}D" if len(self.dims) > 1 else "")
            return f"{self.name} is graded in {span}, not in {setup.dim}D"
        if not TangentForm.of(setup).exists:
            return f"--tangent {setup.conventions.tangent} doesn't exist in {setup.dim}D"
        if "rotation" in self.uses and not RotationForm.of(setup).exists:
            return f"--rotation {setup.conventions.rotation} doesn't exist in {setup.dim}D"
        if setup.conventions.degrees and "degrees" not in self.uses:
            return f"{self.name} can't be graded in degrees"
        if TangentForm.of(setup).has_axis and self.differentiates:
            return f"{self.name} needs a tangent that is a vector, not an axis and an angle"
        return None

    @abstractmethod
    def output_shapes(self, setup: Setup) -> Shapes:
        """What the target's function returns."""

    @abstractmethod
    def measure(self, given: Given, answers: Array, oracle: Oracle) -> Measured:
        """Answers are finite rows."""
