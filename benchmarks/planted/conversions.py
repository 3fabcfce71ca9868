"""to-quat, from-quat, to-euler and from-euler. Most are written as a textbook would, for one input at a time."""

import math

import numpy as np

from rotconform import reference

from .parts import PI, flushed, hat, length, quaternion_rows, shepperd, snapped, unit
from .plant import about, planter, rotation

to_quat, from_quat, to_euler, from_euler = (planter(op, 3) for op in ("to-quat", "from-quat", "to-euler", "from-euler"))


def shepperd_by_cases(R):
    (a, b, c), (d, e, f), (g, h, i) = R
    rows = [
        [1 + a + e + i, h - f, c - g, d - b],
        [h - f, 1 + a - e - i, b + d, c + g],
        [c - g, b + d, 1 - a + e - i, f + h],
        [d - b, c + g, f + h, 1 - a - e + i],
    ]
    k = 0 if a + e + i > 0 else 1 if a > e and a > i else 2 if e > i else 3
    return [x / (2 * math.sqrt(rows[k][k])) for x in rows[k]]


def by_eigenvector(R):
    return np.linalg.eigh(quaternion_rows(R))[1][..., -1]


def by_roots(R):
    """Each component from the diagonal, with its sign from the skew part."""
    outer = quaternion_rows(R)
    return np.copysign(np.sqrt(np.maximum(0, np.diagonal(outer, 0, -2, -1))) / 2, outer[..., 0, :])


def padded_root(R):
    row = shepperd(R)
    return row / (2 * np.sqrt(np.abs(row).max(axis=-1, keepdims=True) + 1e-8))


def signs_lost_at_a_half_turn(R):
    q = unit(shepperd(R))
    return np.where(q[..., :1] == 0, np.abs(q), q)


def by_the_trace_down_to(least):
    return lambda R: unit(shepperd(R, lambda diagonal: np.where(diagonal[..., 0] > least, 0, diagonal.argmax(axis=-1))))


def quaternion_changed(change):
    return lambda R: change(unit(shepperd(R)))


def by_entries(q):
    w, x, y, z = q
    return [
        [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
    ]


def by_hats(q, scale=lambda square: 2 / square):
    K = hat(q[..., 1:])
    return np.eye(3, dtype=q.dtype) + scale((q * q).sum(axis=-1))[..., None, None] * (q[..., :1, None] * K + K @ K)


def by_outer_product(xyzw):
    v, w = xyzw[..., :3], xyzw[..., 3:, None]
    return (
        (w * w - (v * v).sum(axis=-1)[..., None, None]) * np.eye(3)
        + 2 * v[..., None] * v[..., None, :]
        + 2 * w * hat(v)
    )


def through_the_angle(q):
    return reference.exp(hat(2 * np.arccos(q[..., :1].clip(-1, 1)) * unit(q[..., 1:])))


def w_from_the_rest(q):
    w = np.sqrt(np.maximum(0, 1 - length(q[..., 1:]) ** 2))
    return by_hats(np.concatenate([np.copysign(w, q[..., :1]), q[..., 1:]], axis=-1))


def turned(axis, angle):
    along = np.diag(np.eye(3, dtype=angle.dtype)[axis])
    cosine, sine = (function(angle)[..., None, None] for function in (np.cos, np.sin))
    return along + cosine * (np.eye(3, dtype=angle.dtype) - along) + sine * hat(along[axis])


def yaw_pitch_roll(e):
    return turned(2, e[..., 0]) @ turned(1, e[..., 1]) @ turned(0, e[..., 2])


def written_out(roll, pitch, yaw):
    (cr, cp, cy), (sr, sp, sy) = (map(function, (roll, pitch, yaw)) for function in (math.cos, math.sin))
    return [
        [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
        [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
        [-sp, cp * sr, cp * cr],
    ]


def zxz_quaternion(e):
    a, b, c = np.moveaxis(e / 2, -1, 0)
    parts = [np.cos(b) * np.cos(a + c), np.sin(b) * np.cos(a - c), np.sin(b) * np.sin(a - c), np.cos(b) * np.sin(a + c)]
    return np.stack(parts, axis=-1)


def cosine_from_the_sine(e):
    pitch = np.arctan2(np.sin(e[..., 1]), np.copysign(np.sqrt(1 - np.sin(e[..., 1]) ** 2), np.cos(e[..., 1])))
    return yaw_pitch_roll(np.stack([e[..., 0], pitch, e[..., 2]], axis=-1))


def with_pitch(change):
    return lambda e: yaw_pitch_roll(np.stack([e[..., 0], change(e[..., 1]), e[..., 2]], axis=-1))


def by_what_is_left(R):
    """ZYX, taking the last angle from what the first leaves."""
    yaw = np.arctan2(R[..., 1, 0], R[..., 0, 0])
    pitch = np.arctan2(-R[..., 2, 0], np.hypot(R[..., 0, 0], R[..., 1, 0]))
    c, s = np.cos(yaw), np.sin(yaw)
    roll = np.arctan2(s * R[..., 0, 2] - c * R[..., 1, 2], c * R[..., 1, 1] - s * R[..., 0, 1])
    return np.stack([yaw, pitch, roll], axis=-1)


def zxz_by_half_angles(q):
    w, x, y, z = q
    half_sum, half_difference = math.atan2(z, w), math.atan2(y, x)
    return half_sum + half_difference, 2 * math.atan2(math.hypot(x, y), math.hypot(w, z)), half_sum - half_difference


def xyz_in_degrees(R):
    (_, b, c), (_, e, f), (_, h, i) = R
    first = math.atan2(-f, i)
    cosine, sine = math.cos(first), math.sin(first)
    last = math.atan2(cosine * R[1][0] + sine * R[2][0], cosine * e + sine * h)
    return [math.degrees(angle) for angle in (first, math.atan2(c, math.hypot(R[0][0], b)), last)]


def each_on_its_own(R):
    angles = by_what_is_left(R)
    angles[..., 2] = np.arctan2(R[..., 2, 1], R[..., 2, 2])
    return angles


def by_arcsine(clamp):
    def angles_of(R):
        angles = by_what_is_left(R)
        angles[..., 1] = np.arcsin(np.clip(-R[..., 2, 0], -clamp, clamp))
        return angles

    return angles_of


def with_a_lock(within, sign_at_the_second=1):
    def angles_of(R):
        angles = by_what_is_left(R)
        yaw = np.arctan2(-R[..., 0, 1], R[..., 1, 1]) * np.where(angles[..., 1] < 0, sign_at_the_second, 1)
        locked = np.stack([yaw, np.copysign(PI / 2, angles[..., 1]), 0 * yaw], axis=-1)
        return np.where(np.hypot(R[..., :1, 0], R[..., 1:2, 0]) < within, locked, angles)

    return angles_of


def quaternion_of(theta):
    return reference.to_quat(rotation(about(theta)))


def near_the_lock(distance, side=1):
    return np.array(by_entries(reference.to_quat(yaw_pitch_roll(np.array([0.3, side * (PI / 2 - distance), -0.7])))))


PLANTS = [
    to_quat("by-cases", shepperd_by_cases),
    to_quat("largest-row", lambda R: unit(shepperd(R))),
    to_quat("eigenvector", by_eigenvector),
    planter("to-quat", 3, "float32")("largest-row", lambda R: unit(shepperd(R))),
    to_quat("roots", by_roots, rotation(about(0.5, (1e-8, 1, 0))), says="at small angles"),
    to_quat("padded-root", padded_root, np.eye(3), says="on ordinary inputs"),
    to_quat(
        "signs-lost", signs_lost_at_a_half_turn, np.array([[0.0, -1, 0], [-1, 0, 0], [0, 0, -1]]), says="a half turn"
    ),
    to_quat("late-branch", by_the_trace_down_to(1e-8), rotation(about(PI - 2e-4)), (PI, 1e-4, None)),
    to_quat(
        "identity-below",
        quaternion_changed(lambda q: np.where(length(q[..., 1:]) < 1e-10, [1, 0, 0, 0], q)),
        rotation(about(1.9e-10)),
        (0, None, 2e-10),
    ),
    to_quat(
        "flushes-w",
        quaternion_changed(lambda q: q * np.where(np.abs(q[..., :1]) < 1e-11, [0, 1, 1, 1], 1)),
        rotation(about(PI - 1.9e-11)),
        (PI, None, 2e-11),
    ),
    from_quat("entries", by_entries),
    from_quat("normalising", by_hats),
    from_quat("outer-product", by_outer_product),
    planter("from-quat", 3, "float32")("normalising", by_hats),
    from_quat("arccos", through_the_angle, quaternion_of(1e-8), says="at small angles"),
    from_quat("w-from-the-rest", w_from_the_rest, quaternion_of(PI - 1e-8), says="a half turn"),
    from_quat(
        "padded-norm",
        lambda q: by_hats(q, lambda square: 2 / (square + 1e-12)),
        quaternion_of(2),
        says="on ordinary inputs",
    ),
    from_quat(
        "identity-below",
        lambda q: by_hats(q * np.where(length(q[..., 1:]) < 1e-10, [1, 0, 0, 0], 1)),
        quaternion_of(1.9e-10),
        (0, None, 2e-10),
    ),
    from_quat(
        "flushes-w",
        lambda q: by_hats(q * np.where(np.abs(q[..., :1]) < 1e-11, [0, 1, 1, 1], 1)),
        quaternion_of(PI - 1.9e-11),
        (PI, None, 2e-11),
    ),
    from_quat(
        "flips-w-alone",
        lambda q: by_hats(q * np.where(q[..., :1] < -0.9, [-1, 1, 1, 1], 1)),
        -quaternion_of(0.5),
        says="when w < 0",
    ),
    from_euler("product", yaw_pitch_roll),
    from_euler("written-out", written_out),
    from_euler("zxz-quaternion", zxz_quaternion),
    planter("from-euler", 3, "float32")("product", yaw_pitch_roll),
    from_euler("cosine-from-the-sine", cosine_from_the_sine, [0.3, PI / 2 - 1e-8, 1], says="gimbal lock"),
    from_euler("identity-below", lambda e: yaw_pitch_roll(e * (length(e) > 1e-10)), [9e-11, 0, 0], (0, None, 1e-10)),
    from_euler("snaps-the-lock", with_pitch(snapped(PI / 2, 1e-10)), [0.3, PI / 2 - 9e-11, 1], says="1.0e-10"),
    from_euler("flushes-the-pitch", with_pitch(lambda x: flushed(x, 1e-11)), [0.3, 9e-12, 1], (0, None, 1e-11)),
    from_euler("wraps-by-a-short-pi", with_pitch(lambda x: np.fmod(x, 6.283185307)), [0.3, 7, 1], (0, 6.283, None)),
    from_euler(
        "linear-below",
        lambda e: np.where(length(e)[..., None] < 1e-5, np.eye(3) + hat(e[..., ::-1]), yaw_pitch_roll(e)),
        [9e-6, 0, 0],
        (0, None, 1e-5),
    ),
    to_euler("what-is-left", by_what_is_left),
    to_euler("half-angles", zxz_by_half_angles),
    to_euler("degrees", xyz_in_degrees),
    planter("to-euler", 3, "float32")("what-is-left", by_what_is_left),
    to_euler("each-on-its-own", each_on_its_own, near_the_lock(1e-9), says="gimbal lock"),
    to_euler("arcsine", by_arcsine(1), near_the_lock(1e-8), says="gimbal lock"),
    planter("to-euler", 3, "float32")("unclamped", by_arcsine(2), [0, 0, 1, 0, 1, 0, -1.0000001, 0, 0], says="NaN"),
    to_euler("early-lock", with_a_lock(4e-3), near_the_lock(math.radians(-0.22)), (0, None, 4e-3)),
    to_euler("wrong-at-one-pole", with_a_lock(1e-15, -1), near_the_lock(0, -1), says="the nearest lock is −π/2"),
    to_euler(
        "zero-below",
        lambda R: by_what_is_left(R) * (length(by_what_is_left(R)) > 1e-10),
        rotation(about(9e-11)),
        (0, None, 1e-10),
    ),
]
