"""M → the nearest rotation. It is judged by what makes it nearest, since it need not be unique."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from .. import oracles, reference
from ..basics.geometry import generic_skews, largest_entry, rotation_angles
from ..basics.precision import Array, Values
from ..forms.arrays import MATRIX
from ..forms.rotations import ANY_ROTATION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes.everyday import MATRICES
from ..regimes.matrices import LARGEST_SCALE, LEAST_SCALE, matrix_regimes
from .cases import Answered, ByCheck, Cases, Errors
from .checks import (
    DECODED,
    EXPECTED,
    NO_MIRROR,
    ORTHOGONALITY,
    UNIT_AXIS,
    Check,
    Pasted,
    every_entry,
    mirrors,
    orthogonality,
    unit_axis,
)
from .coordinates import Coordinate, Turn, angle_coordinates, condition, generic_rotations, rough_log, rounded_exp
from .domains import Domain
from .hints import Hints, Term
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case
from .smoothness import Conditioning, Smoothness, side_by_side

_PRODUCT = (DECODED, "A = actual.T @ {given}.reshape({n}, {n})")


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    R = answer.value
    n = cases.setup.dim
    precision = cases.setup.precision
    # Worked out near 1, so that nothing overflows, and scaled back.
    M, exponent = fast.near_one(cases.values[0]), fast.exponents(cases.plain[0])[:, 0, 0]
    A = oracle.matmul(R.T, M)
    mean = sum((A[:, k, k] for k in range(1, n)), A[:, 0, 0]) / float(n)
    best = oracle.either(fast.largest_trace, case_by_case(oracles.largest_trace))(M) / float(n)
    size = np.ldexp(np.sqrt(np.linalg.eigvalsh(M.hi.swapaxes(1, 2) @ M.hi)[:, -1]), exponent)
    unit = np.maximum(n * precision.epsilon * size, precision.smallest_normal)
    errors: ByCheck = {
        "trace": (np.ldexp(np.maximum(0, best.minus(mean)), exponent), unit),
        "symmetry": (np.ldexp(largest_entry(A.minus(A.T)) / 2, exponent), unit),
        "orthogonality": (orthogonality(R, oracle), n * precision.epsilon),
        "determinant": (mirrors(R), precision.epsilon),
        "unit-axis": unit_axis(answer, precision.epsilon),
    }
    actual, expected = (part.map(lambda x: np.ldexp(x, exponent)[:, None, None]) for part in (mean, best))
    return Errors(errors, actual, expected)


def _conditioning(cases: Cases, order: int) -> Conditioning:
    _, values, _ = _decomposed(cases.plain[0])
    size = np.where(values[:, 0] > 0, values[:, 0], 1.0)
    gap = (values[:, -2] + values[:, -1]) / size
    return Conditioning(cases.setup.dim / np.minimum(1, gap) ** (order + 1), size**-order, gap, gap * size)


def _sides(start: Cases, moved: Cases, answer: Answered, oracle: Oracle) -> tuple[DD, DD]:
    """RᵀM stays symmetric, and R orthogonal. The trace is flat about its maximum, and would show nothing."""
    R = answer.value
    A = oracle.by_entries(R.T, moved.values[0] / (2 * _largest_singular_value(start))[:, None, None])
    identity = DD(np.tile(np.eye(start.setup.dim), (len(R), 1, 1)))
    return side_by_side(A, oracle.by_entries(R.T, R)), side_by_side(A.T, identity)


def _ordinary(dim: int, angles: Array) -> Values:
    frame = generic_rotations(dim, 1 + angles)
    stretch = (frame * np.geomspace(1.5, 0.75, dim)) @ frame.swapaxes(1, 2)
    return (rounded_exp(generic_skews(dim, angles)) @ stretch,)


def _is_singular(cases: Cases) -> Array:
    _, values, _ = _decomposed(cases.plain[0])
    return np.asarray(values[:, -1] <= cases.setup.precision.epsilon**0.5 * values[:, 0])


def _largest_singular_value(cases: Cases) -> Array:
    return np.asarray(np.linalg.norm(cases.plain[0], 2, axis=(1, 2)))


def _decomposed(M: Array) -> tuple[Array, Array, Array]:
    """U·diag(values)·Vᵀ, where U·Vᵀ is the nearest rotation, and so the last value has the sign of det M."""
    U, values, Vt = np.linalg.svd(np.nan_to_num(M))
    sign = np.sign(np.linalg.det(U @ Vt))
    U[..., -1] *= sign[:, None]
    values[:, -1] *= sign
    return U, values, Vt


def _with_turn(values: Values, S: Array) -> Values:
    _, singular, Vt = _decomposed(values[0])
    return (rounded_exp(S) @ (Vt.swapaxes(1, 2) * singular[:, None, :]) @ Vt,)


_OF_THE_NEAREST = Turn(lambda values: rough_log(reference.project(values[0])), _with_turn, principal=True)


def _by_values(change: Callable[[Array, Array], Array]) -> Callable[[Values, Array], Values]:
    """`change` takes the singular values (n, N), descending."""

    def move(values: Values, goal: Array) -> Values:
        U, singular, Vt = _decomposed(values[0])
        return ((U * change(singular.T, goal).T[:, None, :]) @ Vt,)

    return move


def _with_last(values: Array, last: Array) -> Array:
    return np.vstack([values[:-1], last])


def _with_spread(values: Array, spread: Array) -> Array:
    return np.asarray(values[0] * (1 - np.linspace(0, 1, len(values))[:, None] * spread))


@functools.cache
def _coordinates(dim: int) -> tuple[Coordinate, ...]:
    def singular(cases: Cases) -> Array:
        return np.asarray(np.linalg.svd(cases.plain[0], compute_uv=False).T)

    def least(cases: Cases) -> Array:
        values = singular(cases)
        return np.asarray(values[-1] / np.where(values[0] > 0, values[0], 1))

    theta, *of_planes = angle_coordinates(_OF_THE_NEAREST, dim)
    to_least = _by_values(lambda values, x: _with_last(values, np.copysign(x * values[0], values[-1])))
    to_scale = _by_values(lambda values, x: values / values[0] * x)
    mirrored = _by_values(lambda values, holds: _with_last(values, np.where(holds, -1, 1) * np.abs(values[-1])))
    return (
        dataclasses.replace(theta, scales=False, decades=(-17, 1)),
        Coordinate(
            "spread", "1 − σₙ/σ₁", lambda cases: 1 - least(cases), _by_values(_with_spread), 0.5, decades=(-17, 0)
        ),
        Coordinate("rank", "σₙ/σ₁", least, to_least, 0.5),
        Coordinate(
            "scale", "σ₁", lambda cases: singular(cases)[0], to_scale, LARGEST_SCALE, scales=True, bottom=LEAST_SCALE
        ),
        *(dataclasses.replace(one, scales=False, decades=None) for one in of_planes if one.name == "beta"),
        condition("mirrored", "where det M < 0", lambda cases: _decomposed(cases.plain[0])[1][:, -1] < 0, mirrored),
    )


_ON_MATRICES = Domain(
    takes={"M": MATRIX},
    regimes=lambda setup: matrix_regimes(),
    everyday=MATRICES,
    angles=lambda values: rotation_angles(reference.project(values[0])),
    turn=_OF_THE_NEAREST,
    coordinates=lambda setup: _coordinates(setup.dim),
    ordinary=_ordinary,
    may_refuse=_is_singular,
    lengths=_largest_singular_value,
)
PROJECT = Operation(
    name="project",
    # The trace is flat about its maximum, so near I anything like the identity looks right.
    domain=_ON_MATRICES.probed_at(1, 0.5),
    gives=(ANY_ROTATION,),
    dims=range(2, 9),
    checks=(
        Check(
            "trace",
            Pasted((*_PRODUCT, EXPECTED), "expected[0, 0] - np.trace(A) / len(A)"),
            entries=every_entry,
            relative_to=_largest_singular_value,
        ),
        Check("symmetry", Pasted(_PRODUCT, "np.abs(A - A.T).max() / 2"), relative_to=_largest_singular_value),
        ORTHOGONALITY,
        NO_MIRROR,
        UNIT_AXIS,
    ),
    truth=None,
    errors=_errors,
    by_residual=True,
    smoothness=Smoothness(conditioning=_conditioning, sides=_sides),
    wording=Wording("tr(RᵀM)/n", "R", held_against="the nearest rotation"),
    hints=Hints(verbs=(Term.PROJECT,), is_a_by_product=True, is_alike_in_every_dim=True),
)
