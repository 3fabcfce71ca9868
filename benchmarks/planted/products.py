"""compose, invert and apply."""

import numpy as np

from rotconform import reference

from .four import CONJUGATE, row_of, times, with_w_by_a_root
from .parts import flushed, length, quaternion, unit
from .plant import about, planter, rotation


def turned(q, x):
    twice = 2 * np.cross(q[..., 1:], x)
    return x + q[..., :1] * twice + np.cross(q[..., 1:], twice)


def sandwiched(q, x):
    return times(times(q, np.concatenate([0 * x[..., :1], x], axis=-1)), q * CONJUGATE)[..., 1:]


def multiplied(R, x):
    return (R @ x[..., None])[..., 0]


def moved(T, x):
    return multiplied(T[..., :-1, :-1], x) + T[..., :-1, -1]


def pose_inverse(T, shift=lambda R, t: -multiplied(R, t)):
    inverse = T.copy()
    inverse[..., :-1, :-1] = T[..., :-1, :-1].swapaxes(-1, -2)
    inverse[..., :-1, -1] = shift(inverse[..., :-1, :-1], T[..., :-1, -1])
    return inverse


def pose_product(T0, T1):
    """Of a quaternion and a translation, in one row."""
    return np.concatenate([times(T0[..., :4], T1[..., :4]), T0[..., 4:] + turned(T0[..., :4], T1[..., 4:])], axis=-1)


def is_nearly_one(q):
    return np.abs(q[..., :1]) > 1 - 1e-12


def q_of(theta, axis=(2, -3, 6)):
    return quaternion(theta * unit(np.array(axis, float)))


def pose(theta, t):
    return np.vstack([np.c_[rotation(about(theta)), t], [0, 0, 0, 1]])


def without_short_shifts(T):
    return np.where(np.arange(4) < 3, T, flushed(T, 1e-9))


def planters(op):
    """For quaternions, for matrices, for poses, and in float32."""
    quaternions, matrices = {"rotation": "quat-wxyz"}, {"rotation": "matrix"}
    poses = matrices | {"pose": "homogeneous"}
    return *(planter(op, 3, pins=pins) for pins in (quaternions, matrices, poses)), planter(
        op, 3, "float32", pins=quaternions
    )


compose, compose_matrices, compose_poses, compose32 = planters("compose")
invert, invert_matrices, invert_poses, invert32 = planters("invert")
apply, apply_matrices, apply_poses, apply32 = planters("apply")
ONE, OTHER, SMALL = q_of(1), q_of(2, (1, 2, 2)), q_of(1e-6)
X = np.array([1.0, 2, 3])

PLANTS = [
    compose("hamilton", times),
    compose("normalising", lambda p, q: unit(times(p, q))),
    compose("other-order", lambda p, q: times(q, p), pins={"reverse": True}),
    compose("quaternion-and-t", pose_product, pins={"pose": "quat-t"}),
    compose_matrices("matrices", np.matmul),
    compose32("hamilton", times),
    planter("compose", 2, pins={"rotation": "matrix"})("matrices", np.matmul),
    planter("compose", 4, pins={"rotation": "matrix"})("matrices", np.matmul),
    compose("skips-a-small-factor", lambda p, q: np.where(is_nearly_one(q), p, times(p, q)), row_of([ONE, SMALL])),
    compose(
        "snaps-to-one",
        lambda p, q: np.where(is_nearly_one(r := times(p, q)), [1, 0, 0, 0], r),
        row_of([ONE, q_of(1e-6 - 1)]),
    ),
    compose("w-by-a-root", lambda p, q: with_w_by_a_root(times(p, q)), row_of([ONE, q_of(np.pi - 1 - 1e-7)])),
    compose("padded-length", lambda p, q: (r := times(p, q)) / (length(r) + 1e-12), row_of([ONE, OTHER])),
    compose_matrices("chops", lambda A, B: flushed(A @ B, 1e-12), row_of([np.eye(3), rotation(about(9e-13))])),
    compose_poses(
        "drops-short-shifts", lambda A, B: A @ without_short_shifts(B), row_of([pose(1, 0 * X), pose(2, 1e-10 * X)])
    ),
    invert("conjugate", lambda q: q * CONJUGATE),
    invert("reciprocal", lambda q: q * CONJUGATE / length(q) ** 2),
    invert_matrices("transpose", lambda R: R.swapaxes(-1, -2)),
    invert_matrices("elimination", np.linalg.inv),
    invert_poses("pose", pose_inverse),
    invert32("reciprocal", lambda q: q * CONJUGATE / length(q) ** 2),
    invert("padded-length", lambda q: q * CONJUGATE / (length(q) ** 2 + 1e-12), ONE),
    invert("one-is-its-own", lambda q: np.where(is_nearly_one(q), q, q * CONJUGATE), SMALL),
    invert("half-turn-is-its-own", lambda q: np.where(np.abs(q[..., :1]) < 1e-9, q, q * CONJUGATE), q_of(np.pi - 1e-9)),
    invert_matrices(
        "through-the-log", lambda R: reference.exp(-flushed(reference.log(R), 1e-10)), rotation(about(1e-10))
    ),
    invert_poses(
        "unturned-short-shift",
        lambda T: pose_inverse(T, lambda R, t: np.where(length(t) < 1e-6, -t, -multiplied(R, t))),
        pose(1, 1e-7 * X),
    ),
    apply("cross-products", turned),
    apply("sandwich", sandwiched),
    apply("by-the-inverse", lambda q, x: turned(q * CONJUGATE, x), pins={"reverse": True}),
    apply_matrices("matrix", multiplied),
    apply_poses("pose", moved),
    apply32("cross-products", turned),
    apply("skips-a-small-turn", lambda q, x: np.where(is_nearly_one(q), x, turned(q, x)), row_of([SMALL, X])),
    apply("nan-at-zero", lambda q, x: length(x) * turned(q, x / length(x)), row_of([ONE, 0 * X])),
    apply("chops", lambda q, x: flushed(turned(q, x), 1e-14), row_of([ONE, 1e-14 * X])),
    apply(
        "leaves-the-axis",
        lambda q, x: np.where(length(np.cross(unit(q[..., 1:]), unit(x))) < 1e-8, x, turned(q, x)),
        row_of([ONE, [2, -3, 6 + 5e-8]]),
    ),
    apply_matrices(
        "through-a-sum",
        lambda R, x: multiplied(R, x + 1) - multiplied(R, 1 + 0 * x),
        row_of([rotation(about(1)), 1e-9 * X]),
    ),
]
