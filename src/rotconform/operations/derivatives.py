"""The first and second derivatives that PyTorch or JAX take of a target, for any operation.

The inputs move along paths that stay in their domain, and the answer moves as the target's derivatives say. Whatever
the value's check compares must then stay equal, to that order. So an answer needn't be unique, and no operation has
an oracle for its derivative: the two sides are differenced in double-double, or by mpmath for the judge.

The moved cases keep the angles of the cases that they come from. So each choice that goes by an angle is made once.
"""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.form import decoded
from ..oracles.fast import DD
from .cases import NOT_APPLICABLE, Answered, ByCheck, Cases, Errors, tamed
from .checks import Check, axis_place, drift, within_rounding
from .jets import Jet, answer_jet, as_rotation_vectors, differences, input_jet
from .operation import Operation, Wording
from .oracle import Oracle
from .smoothness import Conditioning

SUFFIXES = {1: "grad", 2: "hessian"}
NOUNS = {1: "gradient", 2: "second derivative"}
_LARGEST_DIM = 8
_OF_ORDER = {
    1: Check("derivative", None, words="its gradient is {harm} by as much as {size}", turns_the_answer=False),
    2: Check(
        "second-derivative", None, words="its second derivative is {harm} by as much as {size}", turns_the_answer=False
    ),
}
VALUE = Check("value", None, words="its value is {harm} by as much as {size}", turns_the_answer=False, edition=4)
_FINITE = Check("finite", None, is_strict=True, words="has no gradient, and gives NaN for it", turns_the_answer=False)


class Tolerance(NamedTuple):
    """For each case, and one order of derivative."""

    # False where there is no derivative, or where any would be within the limit.
    exists: Array
    unit: Array
    scale: Array
    reach: Array


def derivative_of(of: Operation, order: int) -> Operation:
    """Returns the operation that grades this derivative of another."""
    return dataclasses.replace(
        of,
        name=name_of_derivative(of.name, order),
        differentiates=of.name,
        order=order,
        dims=range(of.dims.start, min(of.dims.stop, _LARGEST_DIM + 1)),
        own_objection=lambda setup: of.own_objection(setup) or _objection(setup),
        checks=(*(_OF_ORDER[k] for k in range(order, 0, -1)), VALUE, _FINITE),
        truth=None,
        errors=functools.partial(_errors, of, order),
        not_finite=functools.partial(_not_finite, of, order),
        has_truth=lambda cases: tolerance_of(of, cases, order, None).exists,
        laws={},
        wording=Wording(
            f"d{'²' * (order - 1)}{of.wording.compared}",
            axes=of.wording.axes,
            hides_quaternion_order=of.wording.hides_quaternion_order,
        ),
        hints=type(of.hints)(),
    )


def name_of_derivative(name: str, order: int) -> str:
    return f"{name}-{SUFFIXES[order]}"


@np.errstate(all="ignore")
def tolerance_of(of: Operation, cases: Cases, order: int, values: Array | None) -> Tolerance:
    """`values` are those that were answered, if they are known."""
    assert of.smoothness
    conditioning = of.smoothness.conditioning(cases, order)
    if values is not None and axis_place(of.outputs(cases.setup)[0]):
        conditioning = _with_an_axis(conditioning, order, _answered_angles(of, cases.setup, values))
    elif values is not None:
        conditioning = _in_its_form(conditioning, order, of.outputs(cases.setup)[0].clearance(tamed(values).hi))
    growth, scale, clearance, reach = (np.broadcast_to(one, len(cases)) for one in conditioning)
    u = drift(cases, of.inputs(cases.setup))
    has_digits = cases.setup.precision.limit * u * growth < 1
    exists = of.has_truth(cases) & has_digits & ~within_rounding(clearance, u, cases.setup)
    return Tolerance(exists, np.where(exists, u * growth, 1.0), scale, reach)


def residual_derivatives(
    of: Operation, cases: Cases, given: Jet, answer: Jet, reach: Array, oracle: Oracle
) -> list[tuple[DD, DD]]:
    """Returns the derivatives of the two sides that should be equal, order by order."""
    assert of.smoothness
    sides = of.smoothness.sides
    forms = of.outputs(cases.setup)
    if axis := axis_place(forms[0]):
        answer = as_rotation_vectors(answer, axis)

    def compare(numbers: Array, rows: DD, answers: DD) -> tuple[DD, DD]:
        start = cases.only(numbers)
        moved = dataclasses.replace(start, rows=rows.hi, values=decoded(of.inputs(cases.setup), rows))
        answered = Answered(answers.hi, tuple(form.smooth for form in forms), answers.lo)
        if sides:
            return sides(start, moved, answered, oracle)
        errors = of.errors_of(moved, answered, oracle)
        return errors.actual, errors.expected

    return differences(compare, given, answer, reach)


def _errors(of: Operation, order: int, cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    setup = cases.setup
    epsilon = setup.precision.epsilon
    values = answer.rows[:, : of.answer_size(setup)]
    of_the_value = of.measure(cases, values, oracle).ratios()
    worst = np.max([of_the_value[check] for check in of.gating], axis=0)
    tolerances = [tolerance_of(of, cases, k, values) for k in range(1, order + 1)]
    is_finite = np.isfinite(answer.rows).all(axis=1)
    judged = np.flatnonzero(tolerances[0].exists & is_finite)
    errors: ByCheck = {}
    found = _differenced(of, order, cases, answer.rows, tolerances[-1].reach, judged, oracle)
    for k, (tolerance, (actual, expected)) in enumerate(zip(tolerances, found, strict=True), 1):
        error = largest_entry(actual.minus(expected)) / tolerance.scale
        errors[_OF_ORDER[k].name] = np.where(tolerance.exists & is_finite, error, NOT_APPLICABLE), tolerance.unit
    errors[VALUE.name] = np.where(worst < 0, NOT_APPLICABLE, worst * epsilon), epsilon
    has_no_gradient = ~tolerances[0].exists & (order == 1)
    errors[_FINITE.name] = np.where(has_no_gradient, 1.0 * ~is_finite, NOT_APPLICABLE), epsilon
    return Errors(errors, *found[-1])


def _differenced(
    of: Operation, order: int, cases: Cases, answers: Array, reach: Array, chosen: Array, oracle: Oracle
) -> list[tuple[DD, DD]]:
    """Returns the derivatives of both sides for the chosen cases, and zeros for the others."""
    if not len(chosen):
        return [(DD(np.zeros((len(cases), 1, 1))),) * 2] * order
    given = input_jet(cases.rows[chosen], of.paths(cases.setup, order), order)
    answer = answer_jet(answers[chosen], of.answer_size(cases.setup), given)

    def among_zeros(part: Array) -> Array:
        whole = np.zeros((len(cases), *part.shape[1:]))
        whole[chosen] = part
        return whole

    found = residual_derivatives(of, cases.only(chosen), given, answer, reach[chosen], oracle)
    return [(actual.map(among_zeros), expected.map(among_zeros)) for actual, expected in found]


def _not_finite(of: Operation, order: int, cases: Cases, answers: Array) -> Array:
    """Returns True for each answer that has a NaN or an infinity where it mustn't."""
    assert of.smoothness
    values = answers[:, : of.answer_size(cases.setup)]
    must_be_finite = tolerance_of(of, cases, order, np.nan_to_num(values)).exists
    if order == 1:
        must_be_finite = must_be_finite | of.smoothness.must_be_finite(cases)
    return np.asarray(~np.isfinite(values).all(axis=1) | (must_be_finite & ~np.isfinite(answers).all(axis=1)))


def _answered_angles(of: Operation, setup: Setup, values: Array) -> Array:
    """Returns the distance of each angle from a whole number of turns, for answers that are an axis and an angle."""
    form = of.outputs(setup)[0]
    angles = tamed(values).hi[:, 3 if axis_place(form) == slice(0, 3) else 0]
    radians = np.radians(angles) if getattr(form, "degrees", False) else angles
    return np.asarray(np.abs(radians - math.tau * np.rint(radians / math.tau)))


def _with_an_axis(conditioning: Conditioning, order: int, angles: Array) -> Conditioning:
    growth = conditioning.growth / np.minimum(1, angles) ** (order - 1)
    return conditioning._replace(growth=growth, clearance=np.minimum(conditioning.clearance, angles))


def _in_its_form(conditioning: Conditioning, order: int, clearance: Array) -> Conditioning:
    """An answer's numbers move ever faster near its form's own singularity, as Euler angles do near gimbal lock."""
    return Conditioning(
        conditioning.growth / clearance ** (order + 1),
        conditioning.scale,
        np.minimum(conditioning.clearance, clearance),
        # A reach above 1 is a large matrix's, and stays in proportion.
        np.minimum(conditioning.reach, clearance * np.maximum(1, conditioning.reach)),
    )


def _objection(setup: Setup) -> str | None:
    return f"{setup.operation} is graded on the principal branch only" if setup.conventions.any_branch else None
