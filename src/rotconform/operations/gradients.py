"""The derivatives that PyTorch or JAX take of the target's own exp and log.

An answer is the function's value, followed by its whole Jacobian, output by output.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..basics.geometry import largest_entry, skew_from_entries
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..forms.conventions import LAID_OUT, RARE_CONVENTIONS, Setup
from ..forms.rotations import rotation_form
from ..forms.tangents import TangentForm
from ..oracles.fast import DD
from .cases import NOT_APPLICABLE, Answered, Cases, Errors, tamed
from .checks import EVERYWHERE, EXPECTED, Check, Pasted, accuracy, decidable, every_entry, off_orthogonal
from .exp import EXP
from .log import LOG
from .operation import Operation, Wording
from .oracle import FAST, Oracle

_DERIVATIVE = (
    "value, jacobian = answer[:{size}], answer[{size}:].reshape({size}, -1)",
    "changes = exact({velocities}) @ jacobian.T  # one for each direction of the tangent basis",
    "actual = np.array([(decode(value + change) - decode(value - change)).ravel() / 2 for change in changes])",
    EXPECTED,
)


def _along(answer: Answered, velocities: Array, oracle: Oracle) -> DD:
    """The change of the output's matrix along each direction, as (N, m, n·n)."""
    form = answer.form
    count, m, _ = velocities.shape
    size = form.size
    values = tamed(answer.rows[:, None, :size])
    changes = oracle.matmul(DD(velocities), tamed(answer.rows[:, size:].reshape(count, size, -1)).T)
    # Every form is linear or quadratic in its row, so a central difference is exact.
    ahead, behind = (
        form.decode((changes.scaled(sign) + values).map(lambda rows: rows.reshape(-1, size))) for sign in (1, -1)
    )
    return (ahead - behind).scaled(0.5).map(lambda M: M.reshape(count, m, -1))


def _skew_velocities(cases: Cases) -> Array:
    """Returns how each row moves along each of the m directions of the tangent basis, as (N, m, k)."""
    return np.tile(TangentForm.of(cases.setup).encode(_basis(cases.setup.dim)), (len(cases), 1, 1))


def _rotation_velocities(cases: Cases) -> Array:
    """Returns the same for rows that are rotations."""
    form = rotation_form(cases.setup)
    return np.stack([form.velocity(cases.rows, E) for E in _basis(cases.setup.dim)], axis=1)


def _errors_of_exp(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    basis = _basis(cases.setup.dim)
    actual = _along(answer, _skew_velocities(cases), oracle)
    expected = oracle.exp_derivatives(decidable(cases), basis).map(lambda M: M.reshape(actual.hi.shape))
    return Errors({"derivative": accuracy(cases, actual.minus(expected), actual)}, actual, expected)


def _is_clear_of_the_cut(cases: Cases) -> Array:
    # Any nearer to the cut, a conforming log may land on either side of it.
    return np.asarray(math.pi - cases.theta > LIMIT * math.pi * off_orthogonal(cases, FAST, 0))


def _errors_of_log(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    setup = cases.setup
    basis = _basis(setup.dim)
    actual = _along(answer, _rotation_velocities(cases), oracle)
    generators = basis.reshape(len(basis), -1)
    if setup.dim == 2:
        expected = DD(np.tile(generators, (len(cases), 1, 1)))
    else:
        expected = oracle.log_derivative(cases.values[0]).T.map(lambda columns: columns @ generators)
    unit = off_orthogonal(cases, FAST, 0) * np.maximum(1, cases.theta) if cases.quality == "noisy" else cases.unit
    error = np.where(_is_clear_of_the_cut(cases), largest_entry(actual.minus(expected)), NOT_APPLICABLE)
    return Errors({"derivative": (error, unit)}, actual, expected)


def _basis(dim: int) -> Array:
    """The generators of the coordinate planes. In 3D they are those of the axes x, y and z."""
    if dim == 3:
        return TangentForm("rotvec", 3).decode(DD(np.eye(3))).hi
    return skew_from_entries(np.eye(dim * (dim - 1) // 2))


def _objection(setup: Setup) -> str | None:
    name = setup.operation
    if name == LOG_GRAD.name and setup.conventions.any_branch:
        return f"{name} is graded on the principal branch only"
    if setup.conventions.tangent in LAID_OUT or setup.conventions.rotation in LAID_OUT:
        return f"{name} isn't graded for vectors of planes, pairs or rotors"
    if any(getattr(setup.conventions, rare) for rare in RARE_CONVENTIONS):
        return f"{name} needs a function from one plain array to another"
    if TangentForm.of(setup).has_axis:
        return f"{name} needs a tangent that is a vector, not an axis and an angle"
    return None


def _gradient(of: Operation, velocities: Callable[[Cases], Array], compared: str, **fields: Any) -> Operation:
    def pasted_facts(cases: Cases) -> dict[str, object]:
        return {"velocities": velocities(cases)[0].tolist(), "size": of.outputs(cases.setup)[0].size}

    return Operation(
        name=f"{of.name}-grad",
        differentiates=of.name,
        domain=of.domain,
        gives=of.gives,
        own_objection=_objection,
        checks=(Check("derivative", Pasted(_DERIVATIVE, EVERYWHERE), entries=every_entry),),
        truth=None,
        wording=Wording(compared, pasted_facts=pasted_facts),
        **fields,
    )


EXP_GRAD = _gradient(EXP, _skew_velocities, "dR", dims=range(2, 9), declarable=("transposed",), errors=_errors_of_exp)
LOG_GRAD = _gradient(
    LOG,
    _rotation_velocities,
    "dS",
    dims=range(2, 4),
    declarable=("transposed", "any_branch"),
    errors=_errors_of_log,
    has_truth=_is_clear_of_the_cut,
)
