"""slerp, distance and Cayley's map from 4D on."""

import numpy as np

from rotconform import reference

from .four import CONJUGATE, each_short, pair_matrix, pair_of, quaternion_exp, quaternion_log, row_of, short, times
from .parts import PI, by_eigenvalues, flushed, length, nudged, snapped
from .plant import planter, rotation, turning


def between(R0, R1):
    return R0.swapaxes(-1, -2) @ R1


def stacked(t, depth):
    return np.reshape(t, np.shape(t) + (1,) * depth)


def pair_slerp(start, end, t, way=short, change=lambda turn: turn):
    """x → l·x·r moves its left factor from the right, and its right factor from the left."""
    back = start * CONJUGATE
    relative = np.stack([times(back[..., 0, :], end[..., 0, :]), times(end[..., 1, :], back[..., 1, :])], axis=-2)
    step = quaternion_exp(stacked(t, 2) * change(quaternion_log(way(relative))))
    return np.stack([times(start[..., 0, :], step[..., 0, :]), times(step[..., 1, :], start[..., 1, :])], axis=-2)


def through_pairs(**options):
    return lambda R0, R1, t: pair_matrix(pair_slerp(pair_of(R0), pair_of(R1), t, **options))


def by_log(R0, R1, t, exp=by_eigenvalues):
    return R0 @ exp(stacked(t, 2) * reference.log(between(R0, R1)))


def by_complex_power(R0, R1, t):
    """Its eigenvectors are far from orthogonal where angles repeat, and at −1 the power isn't real."""
    values, V = np.linalg.eig(between(R0, R1).astype(complex))
    return R0 @ ((V * values[..., None, :] ** stacked(t, 2)) @ np.linalg.inv(V)).real


def where_both_near_pi(fault):
    """Only where any path would pass the check of accuracy."""

    def slerp(R0, R1, t):
        is_near = np.abs(between(R0, R1) + np.eye(4)).max(axis=(-2, -1), keepdims=True) < 1e-14
        return np.where(is_near, fault(R0, R1, t), through_pairs()(R0, R1, t))

    return slerp


def lerp_below(R0, R1, t):
    is_near = np.abs(R1 - R0).max(axis=(-2, -1), keepdims=True) < 1e-5
    return np.where(is_near, R0 + stacked(t, 2) * (R1 - R0), through_pairs()(R0, R1, t))


def eigen_angles(R0, R1):
    return np.angle(np.linalg.eigvals(between(R0, R1)))


def by_angles(change=lambda angles: angles):
    return lambda R0, R1: length(change(np.abs(eigen_angles(R0, R1))))[..., 0] / 2**0.5


def by_cosines(R0, R1):
    R = between(R0, R1)
    return length(np.arccos(np.clip(np.linalg.eigvalsh((R + R.swapaxes(-1, -2)) / 2), -1, 1)))[..., 0] / 2**0.5


def by_pairs(R0, R1, way=short):
    return 2**0.5 * length(length(quaternion_log(way(pair_of(between(R0, R1)))))[..., 0])[..., 0]


def solved(S, scale=0.5):
    identity = np.eye(S.shape[-1], dtype=S.dtype)
    return np.linalg.solve(identity - scale * S, identity + scale * S)


def by_an_inverse(S):
    identity = np.eye(S.shape[-1], dtype=S.dtype)
    return 2 * np.linalg.inv(identity - S / 2) - identity


def cayley_with(change):
    return lambda S: by_eigenvalues(S, lambda w: 2 * np.arctan(change(w) / 2))


def of_gibbs(g):
    K = reference.from_rotvec(g)
    return np.eye(3) + 2 * (K + K @ K) / (1 + (g * g).sum(axis=-1))[..., None, None]


def below(size, shortcut):
    return lambda S: np.where(np.abs(S).max(axis=(-2, -1), keepdims=True) < size, shortcut(S), solved(S))


def apart(*angles, dim=4, t=None):
    start = rotation(turning(dim, 0.4, 1.1)[::-1, ::-1])
    return row_of([start, start @ rotation(turning(dim, *angles)), *([] if t is None else [t])])


MATRICES = {"rotation": "matrix"}
slerp, slerp32 = planter("slerp", 4, pins=MATRICES), planter("slerp", 4, "float32", pins=MATRICES)
slerp6 = planter("slerp", 6, pins=MATRICES)
distance, distance32 = planter("distance", 4, pins=MATRICES), planter("distance", 4, "float32", pins=MATRICES)
distance7 = planter("distance", 7, pins=MATRICES)
cayley, cayley32, cayley3 = planter("cayley", 4), planter("cayley", 4, "float32"), planter("cayley", 3)
TO_MINUS_ONE = row_of([np.eye(4), -np.eye(4), 0.25])

PLANTS = [
    slerp("pairs", pair_slerp, pins={"rotation": "quat-pair"}),
    slerp("through-pairs", through_pairs()),
    slerp("log-and-exp", by_log),
    slerp32("through-pairs", through_pairs()),
    slerp6("log-and-exp", by_log),
    slerp("each-the-short-way", through_pairs(way=each_short), apart(1.4, 2.4, t=0.5)),
    slerp("follows-the-signs", through_pairs(way=lambda pair: pair), apart(2.9, 3.1, t=0.5)),
    slerp("holds-a-slow-half", through_pairs(change=lambda turn: flushed(turn, 1e-9)), apart(1, 1 + 1e-9, t=0.5)),
    slerp("lerp-below", lerp_below, apart(4e-6, 8e-6, t=0.5)),
    slerp("lerp-at-minus-one", where_both_near_pi(lambda R0, R1, t: R0 + stacked(t, 2) * (R1 - R0)), TO_MINUS_ONE),
    slerp("stays-at-minus-one", where_both_near_pi(lambda R0, R1, t: R0), TO_MINUS_ONE),
    slerp6("complex-power", by_complex_power, row_of([np.eye(6), np.diag([-1.0, -1, 1, 1, 1, 1]), 0.5])),
    distance("eigenvalues", by_angles()),
    distance("pairs", by_pairs),
    distance("frobenius", lambda R0, R1: np.linalg.norm(reference.log(between(R0, R1)), axis=(-2, -1))),
    distance32("pairs", by_pairs),
    distance7("eigenvalues", by_angles()),
    distance("cosines", by_cosines, apart(1e-8, 2e-8)),
    distance("each-the-short-way", lambda R0, R1: by_pairs(R0, R1, each_short), apart(1.4, 2.4)),
    distance("zero-below", by_angles(lambda angles: flushed(angles, 1e-12)), apart(5e-13, 9e-13)),
    distance("snaps-half-turn", by_angles(snapped(PI, 1e-11)), apart(1, PI - 9e-12)),
    distance("at-most-pi", lambda R0, R1: np.minimum(PI, by_angles()(R0, R1)), apart(2.5, 3)),
    distance7("window", by_angles(nudged(1.500, 1.503, 1e-12)), apart(1.501, dim=7)),
    cayley("solve", solved),
    cayley("inverse", by_an_inverse),
    cayley("eigenvalues", cayley_with(lambda w: w)),
    cayley("whole", lambda S: solved(S, -1)),
    cayley32("solve", solved),
    cayley3("gibbs", of_gibbs),
    cayley("first-order-below", below(1e-6, lambda S: np.eye(4) + S), turning(4, 5e-7, 9e-7)),
    cayley("exp-below", below(1e-3, by_eigenvalues), turning(4, 5e-4, 9e-4)),
    cayley(
        "regularised", lambda S: np.linalg.solve((1 + 1e-12) * np.eye(4) - S / 2, np.eye(4) + S / 2), turning(4, 0.5, 1)
    ),
    cayley("drops-a-slow-plane", cayley_with(lambda w: flushed(w, 1e-9)), turning(4, 9e-10, 1)),
    cayley("clips", cayley_with(lambda w: np.clip(w, -50, 50)), turning(4, 1, 60)),
]
