"""(a, b) → a rotation that takes the direction of a to that of b."""

import numpy as np

from ..basics.geometry import largest_entry, norm
from ..basics.precision import Array
from ..forms.rotations import ANY_ROTATION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes.draws import normalised
from .cases import Answered, ByCheck, Cases, Errors
from .checks import (
    ACCURACY,
    DECODED,
    NO_MIRROR,
    ORTHOGONALITY,
    UNIT_AXIS,
    Check,
    Pasted,
    mirrors,
    orthogonality,
    unit_axis,
)
from .hints import Hints, Term
from .operation import Operation, Wording
from .oracle import Oracle
from .smoothness import Conditioning, Smoothness, side_by_side
from .vectors import ON_VECTORS, unit_vectors

_UNIT_VECTORS = (DECODED, "a, b = (v / (v @ v).sqrt() for v in {given}.reshape(2, {n}))")
# The source of `_detour`, in 3D and in other dimensions.
_DETOUR_IN_3D = """trace, twist = np.trace(actual), (actual - actual.T)[[2, 0, 1], [1, 2, 0]]
rows = np.vstack([[1 + trace, *twist], np.c_[twist, actual + actual.T + (1 - trace) * np.eye(3, dtype=int)]])
q = rows[rows.diagonal().argmax()] / (2 * rows.diagonal().max().sqrt())
detour = abs(q[1:] @ (a + b) / 2)"""
_DETOUR = """mirror = actual - 2 * np.outer(actual @ a, a)
detour = max(np.abs(mirror - mirror.T).max() / 2, abs(np.trace(mirror) + 2 - len(a)) / len(a))"""


def _detour(R: DD, a: DD, b: DD, oracle: Oracle) -> Array:
    """Returns how far each rotation is from the shortest. That holds at opposite vectors too, where many are.

    In 3D the shortest has its axis across a + b. In any dimension it is a reflection in a, and then one more.
    """
    n = R.hi.shape[-1]
    if n == 3:
        return largest_entry(oracle.matmul(fast.matrix_to_quaternion(R)[:, None, 1:], a + b).hi) / 2
    mirror = R - oracle.matmul(oracle.matmul(R, a), a.T).scaled(2.0)
    trace = sum((mirror[:, k, k] for k in range(n)), DD(np.full(len(R), 2.0 - n)))
    return np.asarray(np.maximum(largest_entry(mirror.minus(mirror.T)) / 2, np.abs(trace.hi) / n))


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    R = answer.value
    epsilon = cases.setup.precision.epsilon
    a, b = unit_vectors(cases, oracle)
    turned = oracle.matmul(R, a)
    errors: ByCheck = {
        "accuracy": (largest_entry(turned.minus(b)), epsilon),
        "orthogonality": (orthogonality(R, oracle), epsilon),
        "determinant": (mirrors(R), epsilon),
        "shortest": (_detour(R, a, b, oracle), epsilon),
        "unit-axis": unit_axis(answer, epsilon),
    }
    return Errors(errors, turned, b)


def _conditioning(cases: Cases, order: int) -> Conditioning:
    a, b = (normalised(value.T) for value in cases.plain)
    clearance = norm(a + b)
    reach = np.minimum(1, clearance)
    return Conditioning(1 / reach**order, clearance=clearance, reach=reach)


def _sides(start: Cases, moved: Cases, answer: Answered, oracle: Oracle) -> tuple[DD, DD]:
    R = answer.value
    a, b = unit_vectors(moved, oracle)
    actual = side_by_side(oracle.by_entries(R, a), oracle.by_entries(R.T, R))
    return actual, side_by_side(b, DD(np.tile(np.eye(start.setup.dim), (len(R), 1, 1))))


ALIGN = Operation(
    name="align",
    domain=ON_VECTORS,
    gives=(ANY_ROTATION,),
    dims=range(2, 9),
    choices={"transposed": (False, True)},
    checks=(
        ACCURACY.but(pasted=Pasted(_UNIT_VECTORS, "np.abs(actual @ a - b).max()")),
        ORTHOGONALITY,
        NO_MIRROR,
        Check(
            "shortest",
            Pasted((*_UNIT_VECTORS, "{detour}"), "detour"),
            is_strict=True,
            words="doesn't turn the shortest way",
        ),
        UNIT_AXIS,
    ),
    truth=None,
    errors=_errors,
    by_residual=True,
    smoothness=Smoothness(conditioning=_conditioning, sides=_sides),
    wording=Wording(
        "Ra",
        "R",
        axes="vectors a",
        held_against="one that takes a to b",
        pasted_facts=lambda cases: {"detour": _DETOUR_IN_3D if cases.setup.dim == 3 else _DETOUR},
    ),
    hints=Hints(verbs=(Term.ALIGN,)),
)
