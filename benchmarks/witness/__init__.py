"""Measures one case with Arb, in ball arithmetic, sharing no formula or conversion with the grader."""

import math

import flint

from rotconform.operations.registry import value_of

from . import derivatives, everyday, exponentials, forms, geodesics, motions, products
from .balls import EPSILON, defect, given_rotations, given_skew, largest, rotation

_MEASURES = exponentials.MEASURES | everyday.MEASURES | motions.MEASURES | geodesics.MEASURES | products.MEASURES
_MEASURES |= forms.MEASURES
_BITS = 400
# How many of their arguments are rotations.
_ON_ROTATIONS = {"log": 1, "to-euler": 1, "slerp": 2}


def worst(setup, arguments, answer):
    """(ratio, error, check) for the worst gating check."""
    if not all(x is not None and math.isfinite(x) for x in answer):
        return math.inf, math.inf, "nan"
    with flint.ctx.workprec(_BITS):
        if setup.operation in _MEASURES:
            errors = _MEASURES[setup.operation](setup, list(arguments), list(answer))
        else:
            errors = derivatives.errors(setup, list(arguments), list(answer), _MEASURES)
        return max((float(error / unit), float(error), check) for check, (error, unit) in errors.items())


def assert_is_input(setup, arguments):
    """That it has a right answer, which a target may not refuse to give."""
    op, numbers, limit = value_of(setup.operation), list(arguments), 32 * EPSILON[setup.dtype]
    assert all(map(math.isfinite, numbers))
    with flint.ctx.workprec(_BITS):
        if count := _ON_ROTATIONS.get(op) or setup.conventions.arity:
            rotations, u = given_rotations(setup, numbers, count)
            assert u < limit
            assert all(R.det() > 0 for R in rotations)
        elif op in ("to-quat", "from-quat"):
            assert defect(rotation(setup, numbers, "matrix" if op == "to-quat" else None)) < limit
        elif op in products.MEASURES:
            assert products.off_orthogonal(setup, numbers) < limit
        elif op == "se-log":
            assert defect(motions.block(motions.pose(setup, numbers), range(setup.dim), range(setup.dim))) < limit
        elif op in ("align", "angle"):
            assert all(abs(math.hypot(*v) - 1) < limit for v in (numbers[: setup.dim], numbers[setup.dim :]))
        elif op == "convert":
            T = products.element(forms.sides(setup)[0], numbers)
            assert defect(motions.block(T, range(setup.dim), range(setup.dim))) < limit
        elif op == "project":
            assert flint.arb_mat(setup.dim, setup.dim, numbers).det() > 0
        elif op in exponentials.MEASURES or op in ("jacobian-inverse", "cayley"):
            S, theta, _ = given_skew(setup, numbers)
            assert theta <= 100
            assert largest(S + S.transpose()) == 0
