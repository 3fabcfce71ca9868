"""The domain of two directions, which align and angle share."""

import dataclasses
import functools
import math

import numpy as np

from .. import oracles, reference
from ..basics.geometry import entries_of, generic_skews, norm
from ..basics.precision import Array, Values
from ..forms.arrays import DIRECTION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes.draws import normalised
from ..regimes.everyday import VECTORS
from ..regimes.pairs import apart, vector_regimes
from .cases import Cases
from .coordinates import Coordinate, Turn, angle_coordinates, condition
from .domains import Domain
from .oracle import Oracle, case_by_case

_NOT_UNIT = 1e-2
# Beyond this angle, a failure is told by its distance from opposite.
_NEARLY_OPPOSITE = 2.9
_OTHER_LENGTHS = (0.43, 2.9)


def unit_vectors(cases: Cases, oracle: Oracle) -> tuple[DD, DD]:
    """Returns a and b over their lengths, as columns."""
    a, b = map(oracle.either(fast.direction, case_by_case(oracles.direction, cases.setup.dim, 1)), cases.values)
    return a, b


def _between(values: Values) -> Array:
    a, b = (normalised(value.T) for value in values)
    return np.asarray(2 * np.arctan2(norm(a - b), norm(a + b)))


def _is_not_unit(vectors: Array) -> Array:
    return np.asarray(np.abs(norm(vectors.T) - 1) > _NOT_UNIT)


def _turn_of(values: Values) -> Array:
    """In 3D its axis is a, since what goes wrong at ±a depends on which way that points. Otherwise it takes a to b."""
    a, b = (normalised(value.T) for value in values)
    if len(a) == 3:
        return reference.from_rotvec((a * _between(values)).T)
    half = apart(a, b, np.full(1, math.pi / 2)).T[:, :, None] * (a * _between(values)).T[:, None, :]
    return np.asarray(half - half.swapaxes(1, 2))


def _with_turn(values: Values, S: Array) -> Values:
    dim = S.shape[-1]
    theta = norm(entries_of(S))
    if dim == 3:
        rotvec = S[:, [2, 0, 1], [1, 2, 0]].T
        old_a, old_b = values or (generic_skews(3, np.ones(len(S)))[:, [0, 1, 2], [1, 2, 0]],) * 2
        a = normalised(np.where(rotvec.any(axis=0), rotvec, old_a.T))
        towards = normalised(old_b.T)
    else:
        generic = normalised(entries_of(generic_skews(dim + 1, np.ones(len(S))))[:dim]).T
        old_a, old_b = values or (generic, generic)
        a = normalised(old_a.T)
        towards = normalised(np.einsum("nij,jn->in", S, a))
    b = apart(a, towards, np.minimum(theta, math.pi))
    lengths = [np.where(_is_not_unit(old), norm(old.T), 1.0) for old in (old_a, old_b)]
    return (a * lengths[0]).T, (b * lengths[1]).T


_BETWEEN_VECTORS = Turn(_turn_of, _with_turn, principal=True)


@functools.cache
def _coordinates(dim: int) -> tuple[Coordinate, ...]:
    def rescaled(values: Values, other: Array) -> Values:
        pairs = zip(values, _OTHER_LENGTHS, strict=True)
        return tuple((normalised(value.T) * np.where(other, length, 1.0)).T for value, length in pairs)

    theta, *_, half_turn = angle_coordinates(_BETWEEN_VECTORS, dim)
    return (
        dataclasses.replace(theta, scales=False, centres=(0.0, math.pi / 2), top=_NEARLY_OPPOSITE, decades=(-17, 1)),
        dataclasses.replace(
            half_turn,
            symbol="the distance from opposite",
            move=lambda values, x: theta.move(values, math.pi - x),
            locates=True,
        ),
        condition("not-unit", "where the vectors aren't unit", lambda cases: _is_not_unit(cases.plain[0]), rescaled),
    )


# Near parallel, anything like the identity looks right.
ON_VECTORS = Domain(
    takes={"a": DIRECTION, "b": DIRECTION},
    regimes=lambda setup: vector_regimes(setup.dim),
    everyday=VECTORS,
    angles=lambda values: _between(values)[None],
    turn=_BETWEEN_VECTORS,
    coordinates=lambda setup: _coordinates(setup.dim),
).probed_at(0.5, 0.7)
