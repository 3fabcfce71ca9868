"""log, from 2D to 5D."""

import numpy as np

from rotconform import reference

from .parts import (
    PI,
    flushed,
    length,
    log,
    log_with_angle,
    log_with_angles,
    nudged,
    quaternion_log,
    shepperd,
    snapped,
    unit,
    vee,
)
from .plant import about, planter, rotation, turning

two, three, four = (planter("log", dim) for dim in (2, 3, 4))
three32 = planter("log", 3, "float32")


def angle(R):
    return np.arctan2(R[..., 1, 0] - R[..., 0, 1], R[..., 0, 0] + R[..., 1, 1])


def angle_by_arccos(R):
    return np.where(
        np.abs(R[..., 1, 0]) > 1e-4, np.copysign(np.arccos(R[..., 0, 0].clip(-1, 1)), R[..., 1, 0]), angle(R)
    )


def cosine(R):
    return (np.trace(R, axis1=-2, axis2=-1)[..., None] - 1) / 2


def is_symmetric_half_turn(R):
    return ~vee(R).any(axis=-1, keepdims=True) & (cosine(R) < 0)


def replaced(where, by):
    """The sound log, but for some rotations."""
    return lambda R: np.where(where(R, length(log(R))), by(R), log(R))


def other_sign(R):
    return np.where(is_symmetric_half_turn(R), -log(R), log(R))


def strict_maximum(diagonal):
    # With a tie for the largest, no branch is taken, and the last row is the fallback.
    alone = (diagonal == diagonal.max(axis=-1, keepdims=True)).sum(axis=-1) == 1
    return np.where(alone, diagonal.argmax(axis=-1), 3)


def by_schur(below=0.0):
    def schur_log(R):
        import scipy.linalg

        n = len(R)
        if R.shape != (n, n):
            raise ValueError("one matrix at a time")
        # Without the shift and the Newton step, LAPACK's own error brings the backward error near the limit.
        T, Q = scipy.linalg.schur(R - np.eye(n))
        Q -= Q @ (Q.T @ Q - np.eye(n)) / 2
        T = np.where(T != 0, Q.T @ (R - np.eye(n)) @ Q, 0) + np.eye(n)
        B, flips, k = np.zeros((n, n)), [], 0
        while k < n:
            if k + 1 < n and T[k + 1, k] != 0:
                B[k + 1, k], k = flushed(angle(T[k : k + 2, k : k + 2]), below), k + 2
            else:
                flips, k = flips + [k] * bool(T[k, k] < 0), k + 1
        B[flips[1::2], flips[::2]] = PI
        S = Q @ B @ Q.T
        return S - S.T

    return schur_log


def loses_the_quadrant_at_a_tie(R):
    c, s = R[..., 0, 0], R[..., 1, 0]
    return np.arctan2(s, np.where((-c == s) & (s > 0), s, c))


def sign_of_w(q):
    """It flips for −0.0 as for a negative w, but leaves out the flip of the angle."""
    q = q.reshape(*q.shape[:-1], 4)
    return quaternion_log(q) * np.where((q[..., :1] == 0) & np.signbit(q[..., :1]), 1 - 1e-12, 1)


def minus_identity_as_zero(R):
    return np.where((np.trace(R, axis1=-2, axis2=-1) == -4)[..., None, None], 0, reference.log(R))


_SWAP = np.array([[0.0, -1, 0], [-1, 0, 0], [0, 0, -1]])

PLANTS = [
    two("arctan", angle),
    three("shepperd", log),
    three("other-sign", other_sign),
    three("quaternion", lambda q: quaternion_log(q.reshape(*q.shape[:-1], 4))),
    three32("shepperd", log),
    four("two-quaternions", reference.log),
    planter("log", 5)("schur", by_schur()),
    two("arccos", angle_by_arccos, rotation(turning(2, 1.3e-4)), (0, 1e-4, None)),
    two("tie", loses_the_quadrant_at_a_tie, np.array([[-1, -1], [1, -1]]) * 0.5**0.5),
    three("negative-zero-w", sign_of_w, [-0.0, 0.6, 0, 0.8]),
    three("zero-below", log_with_angle(lambda t: flushed(t, 1e-12)), rotation(about(9e-13)), (0, None, 1e-12)),
    three("sine-for-angle", replaced(lambda R, t: t < 2e-4, vee), rotation(about(1.9e-4)), (0, None, 2e-4)),
    three("snaps-half-turn", log_with_angle(snapped(PI, 1e-12)), rotation(about(PI - 9e-13)), (PI, None, 1e-12)),
    three(
        "late-half-turn-branch",
        replaced(lambda R, t: t < PI - 1e-4, lambda R: unit(vee(R)) * length(log(R))),
        rotation(about(PI - 1.1e-4)),
        (PI, 1e-4, None),
    ),
    three(
        "arccos",
        replaced(lambda R, t: (t > 1e-4) & (t < 1), lambda R: unit(vee(R)) * np.arccos(cosine(R))),
        rotation(about(1.1e-4)),
        (0, 1e-4, None),
    ),
    three("short-pi", replaced(lambda R, t: is_symmetric_half_turn(R), lambda R: unit(log(R)) * 3.14159265359), _SWAP),
    three("loses-signs", replaced(lambda R, t: is_symmetric_half_turn(R), lambda R: np.abs(log(R))), _SWAP),
    three("unclamped", lambda R: log(R) + 0 * np.arccos(np.maximum(cosine(R), 0)), np.diag([1 + 2.0**-52] * 3)),
    three("ties", lambda R: quaternion_log(shepperd(R, strict_maximum)), _SWAP),
    three(
        "late-flip",
        lambda q: quaternion_log(q.reshape(*q.shape[:-1], 4), -1e-12),
        rotation(about(PI - 1e-12)),
        (PI, None, 2e-12),
    ),
    three("window", log_with_angle(nudged(2.500, 2.502, 1e-12)), rotation(about(2.501)), (0, 2.500, 2.502)),
    three("window-near-half-turn", log_with_angle(nudged(3.0900, 3.0902, 1e-12)), rotation(about(3.0901))),
    three32("zero-below", log_with_angle(lambda t: flushed(t, 1e-4)), rotation(about(9e-5)), (0, None, 1e-4)),
    three32("snaps-half-turn", log_with_angle(snapped(PI, 1e-3)), rotation(about(PI - 9e-4)), (PI, None, 1e-3)),
    four("minus-identity", minus_identity_as_zero, -np.eye(4)),
    four(
        "drops-alpha",
        log_with_angles(lambda angles: flushed(angles, 1e-12 * angles[..., 1:])),
        rotation(turning(4, 9e-13, 1)),
        (0, None, 1e-12),
    ),
    four(
        "snaps-half-turn", log_with_angles(snapped(PI, 1e-11)), rotation(turning(4, 1, PI - 9e-12)), (PI, None, 1e-11)
    ),
    planter("log", 5)("drops-angles", by_schur(1e-12), rotation(turning(5, 9e-13, 1))),
]
