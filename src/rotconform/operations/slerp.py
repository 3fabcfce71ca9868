"""(R₀, R₁, t) → the rotation at a share t of the way from one to the other.

From 4D on, two planes may both turn by nearly π. The ends then hardly fix the path, so the unit of accuracy grows. That
excuses the choice of a path and no more: the answer must still be a rotation, at the right distance from each end.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..basics.geometry import generic_skews, largest_entry, norm
from ..basics.precision import Array, Values
from ..forms.arrays import NUMBER
from ..forms.form import Form
from ..forms.rotations import ANY_ROTATION
from ..oracles.fast import DD
from ..regimes.everyday import PATHS
from ..regimes.pairs import path_regimes
from .cases import NOT_APPLICABLE, Answered, ByCheck, Cases, Errors
from .checks import (
    ACCURACY,
    DECODED,
    DRIFT,
    EXPECTED,
    GRAM,
    UNIT_AXIS,
    Check,
    Pasted,
    mirrors,
    off_orthogonal,
    orthogonality,
    unit_axis,
)
from .coordinates import (
    BETWEEN_ROTATIONS,
    Coordinate,
    angle_coordinates,
    condition,
    generic_rotations,
    powers_of,
    twice_the_skew_part,
)
from .distance import ON_PAIRS, continued_path, true_distance, true_path
from .hints import Hints, Term
from .log import gap_to_the_cut
from .operation import Operation, Wording
from .oracle import FAST, Oracle
from .smoothness import Conditioning, Smoothness

# Values of t that are inside [0, 1] and outside it, and far from anything special.
_INSIDE = 0.37
_OUTSIDE = 2.6
_EITHER_WAY = (DECODED, EXPECTED, "right = [expected{other_ways}]")
_DISTANCES = (
    DECODED,
    "angles = np.angle(np.linalg.eigvals(np.array({ends}).swapaxes(1, 2) @ actual.astype(float)))",
    "distances = np.linalg.norm(angles, axis=1) / np.sqrt(2)",
    "shortest, longest = {shortest}, {longest}",
)


@dataclass(frozen=True)
class _Winding:
    """How each case goes round, and how well its ends fix that."""

    # How far the ends are from orthogonal.
    u: Array
    # The plane of the largest angle goes the long way, as the quaternions' signs say.
    is_long: Array
    # For each plane: it is so near to a half turn that either way is right.
    is_tied: Array
    # min(1, 2π − φ₁ − φ₂).
    divisor: Array
    unit: Array
    has_truth: Array


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    actual = answer.value
    winding = _winding(cases, oracle)
    expected = _nearest_path(cases, winding, actual, oracle)
    defect = orthogonality(actual, oracle)
    stretched_u = winding.u * np.maximum(1, np.abs(cases.plain[2]))
    is_excused = (winding.divisor < 1) & ~winding.is_long
    off_rotation = np.full(len(cases), NOT_APPLICABLE)
    off_rotation[is_excused] = np.maximum(defect[is_excused], mirrors(actual[is_excused]))
    # An answer that is farther from orthogonal has no distance from anything. The check `rotation` tells of it.
    has_distances = is_excused & (off_rotation < cases.setup.precision.not_unit) & ~_is_outside(cases)
    errors: ByCheck = {
        "accuracy": (np.where(winding.has_truth, largest_entry(actual.minus(expected)), NOT_APPLICABLE), winding.unit),
        "rotation": (off_rotation, cases.setup.dim * stretched_u),
        "geodesic": (
            _off_geodesic(cases, winding, actual, has_distances, oracle),
            winding.u * np.maximum(1, cases.theta),
        ),
        "orthogonality": (defect, stretched_u),
        "unit-axis": unit_axis(answer, stretched_u),
    }
    return Errors(errors, actual, expected)


def _winding(cases: Cases, oracle: Oracle) -> _Winding:
    u = off_orthogonal(cases, oracle, 0, 1)
    agreement = _sign_agreement(cases, ANY_ROTATION.form(cases.setup))
    is_tied = math.pi - cases.angles <= cases.setup.limit * math.pi * u
    # Near −I, the signs of two pairs may be lost in rounding well before a plane is that near to a half turn.
    is_tied[-1] |= np.abs(agreement) <= cases.setup.limit * u
    is_long = agreement <= cases.setup.limit * u
    angles = cases.angles.copy()
    angles[-1] = np.where(is_long, math.tau - angles[-1], angles[-1])
    divisor = np.clip(math.tau - angles[-2:].sum(axis=0), u, 1)
    unit = u * np.maximum(1, norm(angles)) * np.maximum(1, np.abs(cases.plain[2])) / divisor
    return _Winding(u, is_long, is_tied, divisor, unit, (cases.setup.limit * unit < 1) & (is_tied.sum(axis=0) < 2))


def _truth(cases: Cases, oracle: Oracle) -> DD:
    """Where either way round is right, this is one of the two."""
    return _paths(cases, np.arange(len(cases)), _winding(cases, oracle).is_long, oracle)


def _pasted_facts(cases: Cases) -> dict[str, object]:
    winding = _winding(cases, FAST)
    start, end, t = cases.values
    both_ways = [true_path(FAST, start, end, t, np.array([is_long])).hi[0].tolist() for is_long in (False, True)]
    shares = np.array([t.hi[0], 1 - t.hi[0]])
    return {
        "other_ways": "".join(f", exact({way})" for way in both_ways if winding.is_tied[-1, 0]),
        "ends": [start.hi[0].tolist(), end.hi[0].tolist()],
        "shortest": (shares * cases.theta).tolist(),
        "longest": (shares * (cases.theta + _detour(cases, winding.is_tied))).tolist(),
    }


def _polynomial(given: Values, answer: Array, degree: int) -> tuple[Array, list[Array]]:
    back = given[0].swapaxes(1, 2)
    return back @ answer, powers_of(twice_the_skew_part(back @ given[1]), degree)


def _ordinary(dim: int, angles: Array) -> Values:
    start = generic_rotations(dim, 1 + angles)
    return BETWEEN_ROTATIONS.put((start, start, 0.15 + 0.1 * angles), generic_skews(dim, angles))


def _probes(dim: int, angles: Array) -> Values:
    # Far enough apart to tell the path from its start, and near enough to I that the quaternions' signs agree.
    start = generic_rotations(dim, np.full(len(angles), 0.55))
    return BETWEEN_ROTATIONS.put((start, start, 0.6 + 0.1 * angles), generic_skews(dim, 0.5 + 0.7 * angles))


def _sign_agreement(cases: Cases, form: Form) -> Array:
    """q0·q1, for a target that follows the signs. Any other goes the short way, as if this were large."""
    if not cases.setup.conventions.any_branch or form.copies == 1:
        return np.full(len(cases), np.inf)
    start = form.quaternions(cases.rows[:, : form.size])
    end = form.quaternions(cases.rows[:, form.size : 2 * form.size])
    return np.asarray((start * end).sum(axis=1))


def _paths(cases: Cases, chosen: Array, is_long: Array, oracle: Oracle) -> DD:
    start, end, t = (value[chosen] for value in cases.values)
    return true_path(oracle, start, end, t, is_long)


def _conditioning(cases: Cases, order: int) -> Conditioning:
    gap = gap_to_the_cut(cases)
    # Beyond its ends, the answer moves t times as fast as an end does.
    lever = np.maximum(1, np.abs(cases.plain[2]))
    stretch = np.maximum(1, cases.theta) * lever / gap
    return Conditioning(stretch ** (order + 1), clearance=math.pi - cases.angles[-1], reach=gap / lever)


def _sides(start: Cases, moved: Cases, answer: Answered, oracle: Oracle) -> tuple[DD, DD]:
    return answer.value, continued_path(start, moved, moved.values[2], oracle)


def _nearest_path(cases: Cases, winding: _Winding, actual: DD, oracle: Oracle) -> DD:
    """The true value. Where either way round is right, it is the one that is nearer to the answer."""
    # Both ways of a tie go in one block, since at a half turn a block's rounding decides which is the long one.
    tied = np.flatnonzero(winding.is_tied[-1])
    each = np.concatenate([np.arange(len(cases)), tied])
    paths = _paths(cases, each, np.concatenate([winding.is_long, ~winding.is_long[tied]]), oracle)
    expected = paths[: len(cases)]
    other = paths[len(cases) :]
    is_nearer = largest_entry(actual[tied].minus(other)) < largest_entry(actual[tied].minus(expected[tied]))
    is_nearer &= actual.hi[tied].any(axis=(1, 2))
    expected[tied[is_nearer]] = other[is_nearer]
    return expected


def _off_geodesic(cases: Cases, winding: _Winding, actual: DD, applies: Array, oracle: Oracle) -> Array:
    """How far the distances from the two ends are from t·θ and (1 − t)·θ."""
    errors = np.full(len(cases), NOT_APPLICABLE)
    if not applies.any():
        return errors
    start, end, t = (value[applies] for value in cases.values)
    theta = true_distance(oracle, start, end)
    detour = _detour(cases, winding.is_tied)[applies]
    worst = np.zeros(len(theta))
    for one_end, share in ((start, t), (end, -t + 1.0)):
        excess = true_distance(oracle, one_end, actual[applies]).minus(theta * share)
        worst = np.max([worst, -excess, excess - share.hi * detour], axis=0)
    errors[applies] = worst
    return errors


def _detour(cases: Cases, is_tied: Array) -> Array:
    """How much longer a path is if each tied plane goes the other way round."""
    return np.asarray(norm(np.where(is_tied, math.tau - cases.angles, cases.angles)) - cases.theta)


def _is_outside(cases: Cases) -> Array:
    return np.asarray(np.abs(cases.plain[2] - 0.5) > 0.5)


@functools.cache
def _coordinates(dim: int) -> tuple[Coordinate, ...]:
    def move(values: Values, t: Array) -> Values:
        return (*values[:2], np.broadcast_to(1 - np.abs(1 - t), len(values[0])))

    def beyond(values: Values, outside: Array) -> Values:
        return (*values[:2], np.broadcast_to(np.where(outside, _OUTSIDE, _INSIDE), len(values[0])))

    return (
        *angle_coordinates(BETWEEN_ROTATIONS, dim),
        Coordinate("t", "t", lambda cases: cases.plain[2], move, 1.0, (0.0, 0.5, 1.0), decades=(-17, 0)),
        condition("outside", "where t is outside [0, 1]", _is_outside, beyond),
    )


SLERP = Operation(
    name="slerp",
    domain=ON_PAIRS.but(
        takes={"R0": ANY_ROTATION, "R1": ANY_ROTATION, "t": NUMBER},
        regimes=lambda setup: path_regimes(setup.dim),
        everyday=PATHS,
        coordinates=lambda setup: _coordinates(setup.dim),
        ordinary=_ordinary,
        probes=_probes,
    ),
    gives=(ANY_ROTATION,),
    dims=range(2, 9),
    declarable=("any_branch",),
    checks=(
        ACCURACY.but(pasted=Pasted(_EITHER_WAY, "min(np.abs(actual - one).max() for one in right)")),
        Check(
            "rotation",
            Pasted((DECODED,), f"max({GRAM}, int(det(actual) <= 0))"),
            words="gives a matrix that isn't a rotation",
        ),
        Check(
            "geodesic",
            Pasted(_DISTANCES, "max(*(shortest - distances), *(distances - longest))"),
            words="{harm}: as much as {size} off the shortest path",
        ),
        DRIFT,
        UNIT_AXIS,
    ),
    truth=_truth,
    errors=_errors,
    smoothness=Smoothness(conditioning=_conditioning, sides=_sides),
    has_truth=lambda cases: _winding(cases, FAST).has_truth,
    wording=Wording(
        "R",
        about_signs="If it is meant to follow the signs, --any-branch declares that.",
        pasted_facts=_pasted_facts,
        hides_quaternion_order=lambda setup: True,
    ),
    hints=Hints(named="slerp", word="q?slerp", verbs=(Term.INTERPOLATE,), polynomial=_polynomial),
)
