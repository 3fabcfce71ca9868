"""slerp, align and project."""

import math

import numpy as np

from rotconform import reference

from .parts import PI, about_axis, flushed, hat, length, log, rodrigues, sinc, unit
from .plant import about, planter, rotation

slerp, align, project = (planter(op, 3) for op in ("slerp", "align", "project"))


def dot(a, b):
    return (a * b).sum(axis=-1, keepdims=True)


def by_the_log(R0, R1, t):
    return R0 @ rodrigues(np.asarray(t)[..., None] * log(R0.swapaxes(-1, -2) @ R1))


def by_chords(q0, q1, t, sign=lambda d: np.where(d < 0, -1, 1), linear_below=0.0, between=unit):
    q0, q1 = (q.reshape(*q.shape[:-1], 4) for q in (q0, q1))
    q1, t = q1 * sign(dot(q0, q1)).astype(q1.dtype), np.asarray(t)[..., None]
    half = 2 * np.arctan2(length(q1 - q0), length(q1 + q0))
    exact = ((1 - t) * sinc((1 - t) * half) * q0 + t * sinc(t * half) * q1) / sinc(half)
    return np.where(half < linear_below, between(q0 + t * (q1 - q0)), exact)


def shoemake(q0, q1, t):
    cosine = sum(a * b for a, b in zip(q0, q1, strict=True))
    q1, cosine = (-q1, -cosine) if cosine < 0 else (q1, cosine)
    if cosine > 1 - 1e-12:
        q = q0 + t * (q1 - q0)
    else:
        q = math.sin((1 - t) * math.acos(cosine)) * q0 + math.sin(t * math.acos(cosine)) * q1
    w, x, y, z = q
    return q / math.hypot(w, x, y, z)


def chords_with(**changes):
    return lambda q0, q1, t: by_chords(q0, q1, t, **changes)


def by_sines(q0, q1, t):
    """With no case for equal ends."""
    q1, t = q1 * np.where(dot(q0, q1) < 0, -1, 1), np.asarray(t)[..., None]
    half = 2 * np.arctan2(length(q1 - q0), length(q1 + q0))
    return (np.sin((1 - t) * half) * q0 + np.sin(t * half) * q1) / np.sin(half)


def quaternions_apart(theta, t=0.3, sign=1):
    start = rotation(about(1, (1, 2, 2)))
    return [*reference.to_quat(start), *sign * reference.to_quat(start @ rotation(about(theta))), t]


def across(a):
    return unit(np.cross(a, np.eye(3, dtype=a.dtype)[np.abs(a).argmin(axis=-1)]))


def by_axis_and_angle(a, b, opposite_within=0.0, fallback=across):
    """The axis is taken from the shorter of b ± a, so it is across a however near they are."""
    a, b = unit(a), unit(b)
    axis = np.cross(a, b - np.where(dot(a, b) < 0, -a, a))
    axis = axis - dot(axis, a) * a
    theta, lost = 2 * np.arctan2(length(a - b), length(a + b)), length(axis) <= np.finfo(a.dtype).eps / 8
    snapped = length(a + b) < opposite_within
    return about_axis(np.where(lost | snapped, fallback(a), unit(axis)), np.where(snapped, PI, theta))


def by_two_reflections(a, b):
    """By way of the coordinate axis that is farthest from both. It isn't the shortest rotation."""
    a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
    x = np.eye(3)[np.argmin(np.abs(a) + np.abs(b))]
    first, second = (np.eye(3) - 2 * np.outer(u, u) / (u @ u) for u in (x - a, x - b))
    return second @ first


def by_frames(a, b):
    frames = [np.stack([v, across(v), np.cross(v, across(v))], axis=-1) for v in (unit(a), unit(b))]
    return frames[1] @ frames[0].swapaxes(-1, -2)


def by_the_half_way_quaternion(a, b):
    w = 1 + dot(a, b)
    return unit(np.concatenate([w, np.where(w > 0, np.cross(a, b), across(a))], axis=-1))


def by_rodrigues(a, b):
    K = hat(np.cross(a, b))
    return np.eye(3) + K + K @ K / (1 + dot(a, b))[..., None]


def by_arccos(a, b):
    chosen = np.where(dot(a, b) > 0, np.arccos(dot(a, b).clip(-1, 1)), 2 * np.arctan2(length(a - b), length(a + b)))
    return np.where(dot(a, b)[..., None] > 0, about_axis(unit(np.cross(a, b)), chosen), by_axis_and_angle(a, b))


def identity_where(chosen):
    return lambda a, b: np.where(chosen(a, b)[..., None], np.eye(3), by_axis_and_angle(a, b))


def vectors_apart(theta):
    a = unit(np.array([1.0, 2, 2]))
    return [*a, *(math.cos(theta) * a + math.sin(theta) * across(a))]


def by_svd(M, mend=True):
    U, _, Vt = np.linalg.svd(M)
    U[..., -1] *= np.sign(np.linalg.det(U @ Vt))[..., None] if mend else 1
    return U @ Vt


def by_kabsch(M):
    U, _, Vt = np.linalg.svd(M)
    return U @ np.diag([1, 1, round(np.linalg.det(U) * np.linalg.det(Vt))]) @ Vt


def by_the_angle(M):
    (a, b), (c, d) = M
    theta = math.atan2(c - b, a + d)
    return [[math.cos(theta), -math.sin(theta)], [math.sin(theta), math.cos(theta)]]


def where_else_svd(chosen, other):
    return lambda M: np.where(chosen(M)[..., None, None], other(M), by_svd(M))


def defect(M):
    return np.abs(M.swapaxes(-1, -2) @ M - np.eye(3)).max(axis=(-2, -1)) + (np.linalg.det(M) < 0)


def by_the_root_of_the_gram(M):
    squares, V = np.linalg.eigh(M.swapaxes(-1, -2) @ M)
    return M @ (V / np.sqrt(squares)[..., None, :]) @ V.swapaxes(-1, -2)


def stalls_at_a_half_turn(M):
    """As an iteration from I does, where the gradient is zero there."""
    return where_else_svd(lambda M: (M == M.swapaxes(-1, -2)).all(axis=(-2, -1)), lambda M: np.eye(3))(M)


def drops_zero_values(M):
    U, values, Vt = np.linalg.svd(M)
    return np.where(values[..., -1:, None] > 0, by_svd(M), (U * np.sign(values)[..., None, :]) @ Vt)


def stretched(*values):
    return rotation(about(1)) @ np.diag(values) @ rotation(about(2, (1, 2, 2)))


PLANTS = [
    slerp("log", by_the_log),
    slerp("chords", chords_with()),
    slerp("shoemake", shoemake),
    planter("slerp", 3, "float32")("chords", chords_with()),
    slerp("never-flips", chords_with(sign=np.ones_like), quaternions_apart(0, 0.5, -1), says="q0·q1 < 0"),
    slerp("sign-of-zero", chords_with(sign=np.sign), [1, 0, 0, 0, 0, 1, 0, 0, 0.3], says="a half turn"),
    slerp("normalised-lerp", chords_with(linear_below=0.03), quaternions_apart(0.059), (0, None, 0.06)),
    slerp("plain-lerp", chords_with(linear_below=1e-5, between=np.asarray), quaternions_apart(1.9e-5), (0, None, 2e-5)),
    slerp("equal-ends", by_sines, quaternions_apart(0), says="NaN"),
    slerp(
        "snaps-t", lambda q0, q1, t: by_chords(q0, q1, flushed(t, 1e-10)), quaternions_apart(2, 9e-11), (0, None, 1e-10)
    ),
    align("axis-and-angle", lambda a, b: by_axis_and_angle(a, b)),
    align("reflections", by_two_reflections),
    align("frames", by_frames),
    planter("align", 3, "float32")("frames", by_frames),
    align("half-way-quaternion", by_the_half_way_quaternion, [0, 1.1e-8, -1, 0, 0, 1], says="opposite vectors"),
    align("rodrigues", by_rodrigues, vectors_apart(PI - 1e-4), says="opposite vectors"),
    align("arccos", by_arccos, vectors_apart(1e-8), says="parallel vectors"),
    align("early-half-turn", lambda a, b: by_axis_and_angle(a, b, 1e-6), vectors_apart(PI - 9e-7), (0, None, 1e-6)),
    align("identity-below", identity_where(lambda a, b: length(a - b) < 1e-9), vectors_apart(9e-10), (0, None, 1e-9)),
    align(
        "identity-if-opposite",
        identity_where(lambda a, b: ~np.cross(a, b).any(axis=-1, keepdims=True)),
        [*unit(np.ones(3)), *-unit(np.ones(3))],
        says="opposite",
    ),
    project("svd", lambda M: by_svd(M)),
    project("kabsch", by_kabsch),
    planter("project", 2)("angle", by_the_angle),
    planter("project", 5, "float32")("svd", lambda M: by_svd(M)),
    project("unmended", lambda M: by_svd(M, mend=False), stretched(2, 1, -0.5), says="where det M < 0"),
    project(
        "close-enough",
        where_else_svd(lambda M: defect(M) < 1e-9, np.asarray),
        stretched(1, 1, 1 + 4e-10),
        says="from orthogonal",
    ),
    project(
        "one-newton-step",
        where_else_svd(lambda M: defect(M) < 1e-4, lambda M: M @ (3 * np.eye(3) - M.swapaxes(-1, -2) @ M) / 2),
        stretched(1, 1, 1 + 4e-5),
        says="from orthogonal",
    ),
    project(
        "root-of-the-gram",
        where_else_svd(lambda M: np.linalg.cond(M) * np.sign(np.linalg.det(M)) > 1e2, by_the_root_of_the_gram),
        stretched(1, 1, 1e-4),
        says="a singular matrix",
    ),
    project("stalls", stalls_at_a_half_turn, np.array([[0.0, 0, 1], [0, -1, 0], [1, 0, 0]]), says="a half turn"),
    project("drops-zero-values", drops_zero_values, np.diag([0, 0, 3**0.5]), says="a singular matrix"),
    project(
        "padded-scale",
        lambda M: by_svd(np.where(np.linalg.norm(M, 2, (-2, -1), True) < 1e-4, np.eye(3), M)),
        9e-5 * stretched(1, 1, 1),
        (0, None, 1e-4),
    ),
]
