"""convert in each of its further forms, poses with angles, align beyond 3D, and the angle between two vectors."""

import math

import numpy as np

from .plant import planter


def _hat(v):
    x, y, z = v
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def _unit(v):
    return v / math.hypot(*v)


def _three(v):
    return np.reshape(v, 3) + 0.0


def _matrix(w, v):
    K = _hat(v)
    return np.eye(3) + 2 * (w * K + K @ K) / (w * w + v @ v)


def _quaternion(R):
    """Shepperd's method, with w first and not negative."""
    (a, b, c), (d, e, f), (g, h, i) = R
    rows = np.array(
        [
            [1 + a + e + i, h - f, c - g, d - b],
            [h - f, 1 + a - e - i, b + d, c + g],
            [c - g, b + d, 1 - a + e - i, f + h],
            [d - b, c + g, f + h, 1 - a - e + i],
        ]
    )
    q = _unit(rows[rows.diagonal().argmax()])
    return -q if q[0] < 0 else q


# Modified Rodrigues parameters.


def mrp_to_matrix(p):
    p = _three(p)
    K = _hat(p)
    return np.eye(3) + (8 * K @ K + 4 * (1 - p @ p) * K) / (1 + p @ p) ** 2


def quaternion_to_mrp(q):
    w, *v = np.reshape(q, 4) * (-1 if q[0] < 0 else 1)
    return np.array(v) / (1 + w)


def _mrp_without_the_sign(q):
    w, *v = np.reshape(q, 4)
    return np.array(v) / (1 + w)


def _mrp_shadow_unsigned(p):
    p = _three(p)
    return mrp_to_matrix(p / (p @ p) if p @ p > 1 else p)


def _mrp_identity_below(p):
    return np.eye(3) if math.hypot(*_three(p)) < 1e-9 else mrp_to_matrix(p)


def _mrp_from_the_trace(R):
    (a, b, c), (d, e, f), (g, h, i) = R
    root = np.sqrt(1 + a + e + i)
    return np.array([h - f, c - g, d - b]) / (root * (root + 2))


# Gibbs vectors.


def rotvec_to_gibbs(v):
    theta = math.hypot(*_three(v))
    return _three(v) * (math.tan(theta / 2) / theta if theta > 1e-8 else 0.5)


def matrix_to_gibbs(R):
    w, *v = _quaternion(R)
    return np.array(v) / w


def _gibbs_by_the_trace(R):
    (a, b, c), (d, e, f), (g, h, i) = R
    return np.array([h - f, c - g, d - b]) / (1 + a + e + i)


def _gibbs_series_below(v):
    return _three(v) / 2 if math.hypot(*_three(v)) < 1e-3 else rotvec_to_gibbs(v)


def _gibbs_clipped(v):
    gibbs = rotvec_to_gibbs(v)
    return gibbs * min(1, 1e6 / max(1, math.hypot(*gibbs)))


def _gibbs_to_rotvec_by_arccos(g):
    g = _three(g)
    return 2 * math.acos(1 / math.sqrt(1 + g @ g)) * _unit(g) if g.any() else g


# Two axes.


def frame_by_cross_products(first, second):
    x = _unit(_three(first))
    y = _unit(np.cross(np.cross(x, _three(second)), x))
    return np.column_stack([x, y, np.cross(x, y)])


def _gram_schmidt(numbers, passes=2, padding=0.0, least=0.0):
    x, y = np.reshape(numbers, 6).reshape(2, 3) + 0.0
    x = x / max(math.hypot(*x) + padding, least)
    for _ in range(passes):
        y = y - (x @ y) * x
        y = y / max(math.hypot(*y) + padding, least)
    return np.array([x, y, np.cross(x, y)])


def _frame_with_a_fallback(first, second):
    is_parallel = math.hypot(*np.cross(_unit(_three(first)), _unit(_three(second)))) < 1e-3
    return frame_by_cross_products(first, np.eye(3)[np.abs(first).argmin()] if is_parallel else second)


# Poses.


def _pose(R, t):
    return np.block([[R, np.reshape(t, (-1, 1))], [np.zeros(len(t)), 1]])


def _about(axis, angle):
    return _matrix(math.cos(angle / 2), math.sin(angle / 2) * np.eye(3)[axis])


def _from_rpy(pose):
    x, y, z, roll, pitch, yaw = pose
    return _pose(_about(2, yaw) @ _about(1, pitch) @ _about(0, roll), [x, y, z])


def _to_rpy(T):
    yaw = math.atan2(T[1, 0], T[0, 0])
    rest = _about(2, -yaw) @ T[:3, :3]
    return np.array([*T[:3, 3], math.atan2(-rest[1, 2], rest[1, 1]), math.atan2(-rest[2, 0], rest[0, 0]), yaw])


def _to_rpy_by_arcsine(T):
    roll, yaw = math.atan2(T[2, 1], T[2, 2]), math.atan2(T[1, 0], T[0, 0])
    return np.array([*T[:3, 3], roll, math.asin(np.clip(-T[2, 0], -1, 1)), yaw])


def _to_rpy_locked_early(T):
    if math.hypot(T[0, 0], T[1, 0]) > 1e-6:
        return _to_rpy(T)
    return np.array([*T[:3, 3], math.atan2(-T[1, 2], T[1, 1]), math.copysign(math.pi / 2, -T[2, 0]), 0])


def _inverse(T):
    return _pose(T[:3, :3].T, -T[:3, :3].T @ T[:3, 3])


def invert_rpy(pose):
    return _to_rpy(_inverse(_from_rpy(pose)))


def _from_clipped_rpy(pose):
    *_, roll, pitch, yaw = pose
    return _from_rpy([*pose[:3], roll, pitch, np.clip(yaw, -math.pi, math.pi)])


def _to_pq(T, quaternion=_quaternion, kept=float):
    T = np.reshape(T, (4, 4))
    return np.array([*map(kept, T[:3, 3]), *quaternion(T[:3, :3])])


def _from_pq(pose, least=0.0):
    x, y, z, w, *v = np.reshape(pose, 7)
    return _pose(_matrix(w, np.array(v)), [one if abs(one) >= least else 0.0 for one in (x, y, z)])


def _quaternion_from_the_trace(R):
    w = np.sqrt(1 + np.trace(R)) / 2
    return np.array([w, *(np.array([R[2, 1] - R[1, 2], R[0, 2] - R[2, 0], R[1, 0] - R[0, 1]]) / (4 * w))])


def _from_pq_unturned_below(pose):
    T = _from_pq(pose)
    return _pose(np.eye(3), T[:3, 3]) if abs(pose[3]) > 1 - 1e-12 else T


def compose_planar(a, b, wrapped=lambda angle: angle):
    (x, y, heading), (u, v, turn) = a, b
    c, s = math.cos(heading), math.sin(heading)
    return np.array([x + c * u - s * v, y + s * u + c * v, wrapped(heading + turn)])


def invert_planar(pose, least=0.0):
    x, y, heading = pose
    c, s = (1.0, 0.0) if abs(heading) < least else (math.cos(heading), math.sin(heading))
    return np.array([-c * x - s * y, s * x - c * y, -heading])


def _planar_from_matrix(T):
    (c, _, x), (s, _, y), _ = T
    return np.array([x, y, math.copysign(math.acos(np.clip(c, -1, 1)), s)])


def _planar_exp(twist):
    u, v, turn = twist
    along, across = (math.sin(turn) / turn, (1 - math.cos(turn)) / turn) if turn else (1.0, 0.0)
    return np.array([along * u - across * v, across * u + along * v, turn])


# Two directions.


def _mirror(normal):
    return np.eye(len(normal)) - 2 * np.outer(normal, normal) / (normal @ normal)


def _vectors(a, b, dim):
    return (_unit(np.reshape(vector, dim)) for vector in (a, b))


def align_by_two_mirrors(a, b, dim=4):
    """Opposite vectors are first brought to the same side by a half turn."""
    a, b = _vectors(a, b, dim)
    if a @ b > -0.5:
        return _mirror(a + b) @ _mirror(a)
    side = b - (a @ b) * a
    side = side if math.hypot(*side) > 1e-15 else np.eye(dim)[np.abs(a).argmin()]
    for _ in range(2):
        side = _unit(side - (a @ side) * a)
    return _mirror(b - a) @ _mirror(-a) @ _mirror(side) @ _mirror(a)


def align_in_the_plane(a, b):
    (x, y), (u, v) = _vectors(a, b, 2)
    c, s = x * u + y * v, x * v - y * u
    return np.array([[c, -s], [s, c]])


def _align_by_the_cosine(a, b, dim=4):
    a, b = _vectors(a, b, dim)
    K = np.outer(b, a) - np.outer(a, b)
    return np.eye(dim) + K + K @ K / (1 + a @ b)


def _align_with_a_shortcut(cosine, answer, dim):
    def align(a, b):
        a, b = _vectors(a, b, dim)
        return answer.copy() if cosine * (a @ b) > 1 - 1e-10 else align_by_two_mirrors(a, b, dim)

    return align


def _align_by_the_arccosine(a, b):
    (x, y), (u, v) = _vectors(a, b, 2)
    angle = math.copysign(math.acos(np.clip(x * u + y * v, -1, 1)), x * v - y * u)
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def angle_by_the_cross_product(a, b):
    a, b = _three(a), _three(b)
    return math.atan2(math.hypot(*np.cross(a, b)), a @ b)


def angle_by_chords(a, b):
    a, b = _vectors(a, b, 4)
    return 2 * math.atan2(math.hypot(*(a - b)), math.hypot(*(a + b)))


def _cosine(a, b):
    a, b = _vectors(a, b, 3)
    return a @ b


def _angle_by_one_chord(a, b):
    a, b = _vectors(a, b, 4)
    return 2 * math.asin(min(1, math.hypot(*(a - b)) / 2))


_AXIS = np.array([2, -3, 6]) / 7
_OTHER = np.array([3, 6, 2]) / 7
_NEAR_A_HALF_TURN = _matrix(1e-7, _AXIS)
_SLANTED = np.array([*_AXIS, *(_AXIS + 1e-5 * _OTHER)])
_NEAR_LOCK = [1, 2, 3, 0.4, math.pi / 2 - 1e-7, 0.9]
_IN_4D = np.array([1, 2, 2, 4]) / 5
_ACROSS = np.array([2, -1, 4, -2]) / 5

convert, planar = planter("convert", 3), planter("convert", 2)
angle, align = planter("angle", 3), planter("align", 4)
PLANTS = [
    convert("mrp-textbook", mrp_to_matrix),
    convert("mrp-of-a-quaternion", quaternion_to_mrp),
    convert("mrp-without-the-sign", _mrp_without_the_sign, [-math.cos(1e-4), *(math.sin(1e-4) * _AXIS)]),
    convert("mrp-shadow-unsigned", _mrp_shadow_unsigned, 2 * _AXIS),
    convert("mrp-identity-below", _mrp_identity_below, 5e-10 * _AXIS),
    convert("mrp-from-the-trace", _mrp_from_the_trace, np.ravel(_NEAR_A_HALF_TURN)),
    convert("gibbs-of-a-rotvec", rotvec_to_gibbs),
    convert("gibbs-of-a-matrix", matrix_to_gibbs),
    convert("gibbs-by-the-trace", _gibbs_by_the_trace, np.ravel(_NEAR_A_HALF_TURN)),
    convert("gibbs-series-below", _gibbs_series_below, 9e-4 * _AXIS),
    convert("gibbs-clipped", _gibbs_clipped, (math.pi - 1e-9) * _AXIS),
    convert("gibbs-by-arccos", _gibbs_to_rotvec_by_arccos, 1e-7 * _AXIS),
    convert("axes-by-cross-products", frame_by_cross_products),
    convert("axes-twice", lambda numbers: _gram_schmidt(numbers)),
    convert("axes-once", lambda numbers: _gram_schmidt(numbers, passes=1), _SLANTED),
    convert("axes-padded", lambda numbers: _gram_schmidt(numbers, padding=1e-12), [*_AXIS, *_OTHER]),
    convert("axes-floored", lambda numbers: _gram_schmidt(numbers, least=0.05), [*(0.02 * _AXIS), *_OTHER]),
    convert("axes-with-a-fallback", _frame_with_a_fallback, _SLANTED),
    convert("pose-to-pq", lambda T: _to_pq(T)),
    convert("pose-from-pq", lambda pose: _from_pq(pose)),
    convert(
        "pose-from-the-trace",
        lambda T: _to_pq(T, _quaternion_from_the_trace),
        np.ravel(_pose(_NEAR_A_HALF_TURN, _AXIS)),
    ),
    convert("pose-rounded", lambda T: _to_pq(T, kept=lambda x: round(x, 12)), np.ravel(_pose(np.eye(3), _AXIS))),
    convert("pose-flushed", lambda pose: _from_pq(pose, 1e-10), [5e-11, 0, 0, 1, 0, 0, 0]),
    convert("pose-unturned-below", _from_pq_unturned_below, [1, 2, 3, math.cos(1e-6), *(1e-6 * _AXIS)]),
    convert("rpy-from-a-matrix", lambda T: _to_rpy(np.reshape(T, (4, 4)))),
    convert("rpy-by-arcsine", lambda T: _to_rpy_by_arcsine(np.reshape(T, (4, 4))), np.ravel(_from_rpy(_NEAR_LOCK))),
    convert("rpy-clipped", _from_clipped_rpy, [1, 2, 3, 0.4, 0.5, 4]),
    planter("compose", 3)("rpy", lambda a, b: _to_rpy(_from_rpy(a) @ _from_rpy(b))),
    planter("compose", 3)(
        "rpy-locked-early", lambda a, b: _to_rpy_locked_early(_from_rpy(a) @ _from_rpy(b)), [0] * 6 + _NEAR_LOCK
    ),
    planter("invert", 3)(
        "rpy-by-arcsine",
        lambda pose: _to_rpy_by_arcsine(_inverse(_from_rpy(pose))),
        _to_rpy(_inverse(_from_rpy(_NEAR_LOCK))),
    ),
    planter("compose", 2)("planar", lambda a, b: compose_planar(a, b)),
    planter("invert", 2)("planar", lambda pose: invert_planar(pose)),
    planter("compose", 2)(
        "planar-short-pi",
        lambda a, b: compose_planar(a, b, lambda angle: math.remainder(angle, 2 * 3.14159265)),
        [1, 2, 2, 1, 2, 2],
    ),
    planter("invert", 2)("planar-unturned-below", lambda pose: invert_planar(pose, 1e-9), [1, 2, 5e-10]),
    planar("planar-by-arccos", _planar_from_matrix, [1, -1e-9, 1, 1e-9, 1, 2, 0, 0, 1]),
    planter("se-exp", 2)("planar-cancels", _planar_exp, [1, 2, 1e-8]),
    align("two-mirrors", lambda a, b: align_by_two_mirrors(a, b)),
    planter("align", 2)("in-the-plane", align_in_the_plane),
    align("by-the-cosine", lambda a, b: _align_by_the_cosine(a, b), [*_IN_4D, *(1e-6 * _ACROSS - _IN_4D)]),
    align("identity-below", _align_with_a_shortcut(1, np.eye(4), 4), [*_IN_4D, *(1e-6 * _ACROSS + _IN_4D)]),
    planter("align", 5)("negated", _align_with_a_shortcut(-1, -np.eye(5), 5), [*_IN_4D, 0, *-_IN_4D, 0]),
    planter("align", 2)("by-the-arccosine", _align_by_the_arccosine, [1, 0, 1, 1e-9]),
    angle("by-the-cross-product", angle_by_the_cross_product),
    planter("angle", 4)("by-chords", angle_by_chords),
    angle("arccos", lambda a, b: np.arccos(_cosine(a, b)), [1, 0, 0, 1, 1e-9, 0]),
    angle("clamped", lambda a, b: np.arccos(np.clip(_cosine(a, b), -1 + 1e-7, 1 - 1e-7)), [1, 0, 0, 1, 0, 0]),
    angle("zero-below", lambda a, b: (x := angle_by_the_cross_product(a, b)) * (x > 1e-10), [1, 0, 0, 1, 5e-11, 0]),
    planter("angle", 4)("by-one-chord", _angle_by_one_chord, [1, 0, 0, 0, -1, 1e-9, 0, 0]),
]
