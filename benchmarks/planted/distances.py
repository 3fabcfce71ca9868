"""distance."""

import numpy as np

from rotconform import reference

from .parts import PI, float_type, flushed, length, nudged, snapped, vee
from .plant import about, planter, rotation

three, three32 = planter("distance", 3), planter("distance", 3, "float32")


def between(R0, R1):
    return R0.swapaxes(-1, -2) @ R1


def cosine(R):
    return (np.trace(R, axis1=-2, axis2=-1) - 1) / 2


def by_arctan(R0, R1):
    return np.arctan2(length(vee(between(R0, R1)))[..., 0], cosine(between(R0, R1)))


def by_arccos(R0, R1):
    return np.arccos(np.clip(cosine(between(R0, R1)), -1, 1))


def by_chord(R0, R1):
    return 2 * np.arcsin(np.minimum(1, np.linalg.norm(R1 - R0, axis=(-2, -1)) / 8**0.5))


def by_quaternion_chords(q0, q1):
    chords = [length((q0 + sign * q1).reshape(*q0.shape[:-1], 4))[..., 0] for sign in (1, -1)]
    return 4 * np.arctan2(np.minimum(*chords), np.maximum(*chords))


def of_one_quaternion(q, w=np.abs):
    q = q.reshape(*q.shape[:-1], 4)
    return 2 * np.arctan2(length(q[..., 1:])[..., 0], w(q[..., 0]))


def apart(theta):
    start = rotation(about(1, (1, 2, 2)))
    return np.concatenate([start.ravel(), (start @ rotation(about(theta))).ravel()])


def changed(change):
    return lambda R0, R1: change(by_arctan(R0, R1)).astype(float_type(R0))


PLANTS = [
    three("arctan", by_arctan),
    three("chords", by_quaternion_chords),
    three("one-quaternion", of_one_quaternion),
    three("one-matrix", lambda R: reference.distance(R)),
    three32("arctan", by_arctan),
    three("arccos", by_arccos, apart(1e-8)),
    three("chord", by_chord, apart(PI - 1e-8)),
    three("long-way-for-minus-q", lambda q: of_one_quaternion(q, w=lambda w: w), [-1.0, 0, 0, 0]),
    three("zero-below", changed(lambda t: flushed(t, 1e-12)), apart(9e-13), (0, None, 1e-12)),
    three("snaps-half-turn", changed(snapped(PI, 1e-12)), apart(PI - 9e-13), (PI, None, 1e-12)),
    three("window", changed(nudged(1.500, 1.503, 1e-12)), apart(1.501), (0, 1.500, 1.503)),
    three32("zero-below", changed(lambda t: flushed(t, 1e-4)), apart(9e-5), (0, None, 1e-4)),
]
