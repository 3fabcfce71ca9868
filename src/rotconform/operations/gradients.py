"""The derivatives that PyTorch or JAX take of the target's own exp and log.

An answer is the function's value, followed by its whole Jacobian, output by output.
"""

import math
from abc import abstractmethod

import numpy as np

from ..basics.geometry import largest_entry, skew_from_entries
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.tangents import Form, RotationForm, Shapes, TangentForm, size_of
from ..oracles.fast import DD
from .measures import accuracy, decidable, gram_defect, tamed
from .operation import NOT_APPLICABLE, Given, Measured, Operation
from .oracle import FAST, Oracle


class Gradient(Operation):
    gating = ("derivative",)
    trivial = "has a derivative of exactly zero"
    uses = ("tangent", "rotation", "transposed")

    def output_form(self, setup: Setup) -> Form:
        return TangentForm.of(setup) if self.takes_rotations else RotationForm.of(setup)

    def output_shapes(self, setup: Setup) -> Shapes:
        return self.output_form(setup).shapes

    def answer_size(self, setup: Setup) -> int:
        return size_of(self.output_shapes(setup)) * (1 + size_of(self.input_form(setup).shapes))

    @abstractmethod
    def velocities(self, setup: Setup, rows: Array) -> Array:
        """(N, m, k): how each row moves along each of the m directions of the tangent basis."""

    def _along(self, given: Given, answers: Array, oracle: Oracle) -> DD:
        """The change of the output's matrix along each direction, as (N, m, n·n)."""
        velocities = self.velocities(given.setup, given.rows)
        form, (count, m, _) = self.output_form(given.setup), velocities.shape
        size = size_of(form.shapes)
        values = tamed(answers[:, None, :size])
        changes = oracle.matmul(DD(velocities), tamed(answers[:, size:].reshape(count, size, -1)).T)
        # Every form is linear or quadratic in its row, so a central difference is exact.
        ahead, behind = (
            form.decode((changes.scaled(sign) + values).map(lambda rows: rows.reshape(-1, size))) for sign in (1, -1)
        )
        return (ahead - behind).scaled(0.5).map(lambda M: M.reshape(count, m, -1))


class ExpGradient(Gradient):
    name = "exp-grad"
    compared = "dR"
    differentiates = "exp"
    dims = range(2, 9)

    def velocities(self, setup: Setup, rows: Array) -> Array:
        return np.tile(TangentForm.of(setup).encode(_basis(setup.dim)), (len(rows), 1, 1))

    def measure(self, given: Given, answers: Array, oracle: Oracle) -> Measured:
        basis = _basis(given.setup.dim)
        actual = self._along(given, answers, oracle)
        expected = oracle.exp_derivatives(decidable(given), basis).map(lambda M: M.reshape(actual.hi.shape))
        return Measured({"derivative": accuracy(given, actual.minus(expected), actual)}, actual, expected)


class LogGradient(Gradient):
    name = "log-grad"
    compared = "dS"
    differentiates = "log"
    dims = range(2, 4)
    takes_rotations = True

    def velocities(self, setup: Setup, rows: Array) -> Array:
        return np.stack([RotationForm.of(setup).velocity(rows, E) for E in _basis(setup.dim)], axis=1)

    def has_truth(self, given: Given) -> Array:
        # Any nearer to the cut, a conforming log may land on either side of it.
        return np.asarray(math.pi - given.theta > LIMIT * math.pi * _off_orthogonal(given))

    def objection(self, setup: Setup) -> str | None:
        if setup.conventions.any_branch:
            return "log-grad is graded on the principal branch only"
        return super().objection(setup)

    def measure(self, given: Given, answers: Array, oracle: Oracle) -> Measured:
        setup, basis = given.setup, _basis(given.setup.dim)
        actual = self._along(given, answers, oracle)
        generators = basis.reshape(len(basis), -1)
        if setup.dim == 2:
            expected = DD(np.tile(generators, (len(answers), 1, 1)))
        else:
            expected = oracle.log_derivative(given.matrices).T.map(lambda columns: columns @ generators)
        unit = _off_orthogonal(given) * np.maximum(1, given.theta) if given.quality == "noisy" else given.unit
        error = np.where(self.has_truth(given), largest_entry(actual.minus(expected)), NOT_APPLICABLE)
        return Measured({"derivative": (error, unit)}, actual, expected)


def _off_orthogonal(given: Given) -> Array:
    return np.asarray(np.maximum(given.setup.precision.epsilon, largest_entry(gram_defect(given.matrices, FAST))))


def _basis(dim: int) -> Array:
    """The generators of the coordinate planes. In 3D they are those of the axes x, y and z."""
    if dim == 3:
        return TangentForm("rotvec", 3).decode(DD(np.eye(3))).hi
    return skew_from_entries(np.eye(dim * (dim - 1) // 2))
