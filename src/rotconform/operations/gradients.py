"""The derivatives that PyTorch or JAX take of the target's own exp and log.

An answer is the function's value, followed by its whole Jacobian, output by output.
"""

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ..basics.geometry import largest_entry, skew_from_entries
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..forms.conventions import RARE_CONVENTIONS, Setup
from ..forms.rotations import ROTATION, rotation_form
from ..forms.tangents import SKEW, TangentForm
from ..oracles.fast import DD
from .cases import NOT_APPLICABLE, Cases, Errors
from .domains import OnRotations, OnSkews
from .measures import accuracy, decidable, off_orthogonal, tamed
from .operation import Operation
from .oracle import FAST, Oracle
from .pasted import EVERYWHERE, EXPECTED, Pasted

_DERIVATIVE = (
    "value, jacobian = answer[:{size}], answer[{size}:].reshape({size}, -1)",
    "changes = exact({velocities}) @ jacobian.T  # one for each direction of the tangent basis",
    "actual = np.array([(decode(value + change) - decode(value - change)).ravel() / 2 for change in changes])",
    EXPECTED,
)


class Gradient(Operation):
    declarable: ClassVar[tuple[str, ...]] = ("transposed",)
    gating = ("derivative",)
    pasted: ClassVar = {"derivative": Pasted(_DERIVATIVE, EVERYWHERE)}

    def answer_size(self, setup: Setup) -> int:
        return super().answer_size(setup) * (1 + self.input_size(setup))

    def objection(self, setup: Setup) -> str | None:
        if objection := super().objection(setup):
            return objection
        if any(form.is_laid_out for form in (*self.inputs(setup), *self.outputs(setup))):
            return f"{self.name} isn't graded for vectors of planes, pairs or rotors"
        if any(getattr(setup.conventions, name) for name in RARE_CONVENTIONS):
            return f"{self.name} needs a function from one plain array to another"
        if TangentForm.of(setup).has_axis:
            return f"{self.name} needs a tangent that is a vector, not an axis and an angle"
        return None

    def pasted_facts(self, setup: Setup, row: Array) -> dict[str, object]:
        return {"velocities": self.velocities(setup, row[None])[0].tolist(), "size": self.outputs(setup)[0].size}

    @abstractmethod
    def velocities(self, setup: Setup, rows: Array) -> Array:
        """(N, m, k): how each row moves along each of the m directions of the tangent basis."""

    def _along(self, cases: Cases, answers: Array, oracle: Oracle) -> DD:
        """The change of the output's matrix along each direction, as (N, m, n·n)."""
        velocities = self.velocities(cases.setup, cases.rows)
        form, (count, m, _) = self.outputs(cases.setup)[0], velocities.shape
        size = form.size
        values = tamed(answers[:, None, :size])
        changes = oracle.matmul(DD(velocities), tamed(answers[:, size:].reshape(count, size, -1)).T)
        # Every form is linear or quadratic in its row, so a central difference is exact.
        ahead, behind = (
            form.decode((changes.scaled(sign) + values).map(lambda rows: rows.reshape(-1, size))) for sign in (1, -1)
        )
        return (ahead - behind).scaled(0.5).map(lambda M: M.reshape(count, m, -1))


class ExpGradient(Gradient, OnSkews):
    name = "exp-grad"
    gives = (ROTATION,)
    compared = "dR"
    differentiates = "exp"
    dims = range(2, 9)

    def velocities(self, setup: Setup, rows: Array) -> Array:
        return np.tile(TangentForm.of(setup).encode(_basis(setup.dim)), (len(rows), 1, 1))

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        basis = _basis(cases.setup.dim)
        actual = self._along(cases, answers, oracle)
        expected = oracle.exp_derivatives(decidable(cases), basis).map(lambda M: M.reshape(actual.hi.shape))
        return Errors({"derivative": accuracy(cases, actual.minus(expected), actual)}, actual, expected)


class LogGradient(Gradient, OnRotations):
    name = "log-grad"
    gives = (SKEW,)
    declarable = ("transposed", "any_branch")
    compared = "dS"
    differentiates = "log"
    dims = range(2, 4)

    def velocities(self, setup: Setup, rows: Array) -> Array:
        return np.stack([rotation_form(setup).velocity(rows, E) for E in _basis(setup.dim)], axis=1)

    def has_truth(self, cases: Cases) -> Array:
        # Any nearer to the cut, a conforming log may land on either side of it.
        return np.asarray(math.pi - cases.theta > LIMIT * math.pi * off_orthogonal(cases, FAST, 0))

    def objection(self, setup: Setup) -> str | None:
        if setup.conventions.any_branch:
            return "log-grad is graded on the principal branch only"
        return super().objection(setup)

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        setup, basis = cases.setup, _basis(cases.setup.dim)
        actual = self._along(cases, answers, oracle)
        generators = basis.reshape(len(basis), -1)
        if setup.dim == 2:
            expected = DD(np.tile(generators, (len(answers), 1, 1)))
        else:
            expected = oracle.log_derivative(cases.values[0]).T.map(lambda columns: columns @ generators)
        unit = off_orthogonal(cases, FAST, 0) * np.maximum(1, cases.theta) if cases.quality == "noisy" else cases.unit
        error = np.where(self.has_truth(cases), largest_entry(actual.minus(expected)), NOT_APPLICABLE)
        return Errors({"derivative": (error, unit)}, actual, expected)


def _basis(dim: int) -> Array:
    """The generators of the coordinate planes. In 3D they are those of the axes x, y and z."""
    if dim == 3:
        return TangentForm("rotvec", 3).decode(DD(np.eye(3))).hi
    return skew_from_entries(np.eye(dim * (dim - 1) // 2))
