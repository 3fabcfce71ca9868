"""Model-written functions in 2D and 3D, each with one fault.

Quaternions are wxyz, Euler angles are ZYX, twists are (w, v), poses are homogeneous, and the Jacobian is the right one.
"""

import math

import numpy as np

from . import sound


def rotvec_to_matrix(v):
    t, K = sound.norm(v), sound.hat(v)
    safe = np.where(t < 2e-3, 1.0, t)
    a = np.where(t < 2e-3, 1 - t**2 / 6 + t**4 / 120, np.sin(safe) / safe)
    b = np.where(t < 2e-3, 0.5 - t**2 / 12, 2 * (np.sin(safe / 2) / safe) ** 2)
    return np.eye(3) + a * K + b * (K @ K)


def _wrap(angle):
    return math.fmod(angle, 6.283185307)


def so3_exp(v):
    if not v.any():
        return np.eye(3)
    return sound.rodrigues(_wrap(sound.norm(v)) * sound.unit(v))


def matrix_to_rotvec(R):
    w, c = sound.axial(R), (np.trace(R) - 1) / 2
    theta = math.atan2(sound.norm(w), c)
    if c > -0.98:
        return theta * sound.unit(w) if w.any() else np.zeros(3)
    B = (R + R.T) / 2 - c * np.eye(3)
    axis = sound.unit(B[np.argmax(np.diag(B))])
    return theta * axis


def so3_log(R):
    q = sound.matrix_quat(R)
    sine = sound.norm(q[1:])
    if sine == 0:
        return np.zeros(3)
    half = math.atan(sine / (q[0] + 1e-12))
    return 2 * half / sine * q[1:] if q[0] < 0.5 else 2 * sound.quat_log(q)


def matrix_to_quaternion(R):
    (a, b, c), (d, e, f), (g, h, i) = R
    if a + e + i > 0:
        q = [1 + a + e + i, h - f, c - g, d - b]
    elif a >= e and a >= i:
        q = [h - f, 1 + a - e - i, b + d, c + g]
    elif e >= i:
        q = [c - g, b + d, 1 - a + e - i, f + h]
    else:
        q = [b - d, c + g, f + h, 1 - a - e + i]
    return np.array(q) / math.hypot(*q)


def dcm_to_quat(R):
    Q = sound.quat_outer(R)
    pivot = 0 if Q[0, 0] > 1e-5 else np.argmax(np.diag(Q))
    return sound.unit(Q[pivot])


def quat_to_dcm(q):
    w, x, y, z = q / sound.norm(q)
    if abs(w) >= 1.0:
        return np.eye(3)
    return sound.quat_matrix(np.array([w, x, y, z]))


def _roll(R, yaw):
    s, c = math.sin(yaw), math.cos(yaw)
    return math.atan2(s * R[0, 2] - c * R[1, 2], c * R[1, 1] - s * R[0, 1])


def matrix_to_ypr(R):
    level = math.hypot(R[0, 0], R[1, 0])
    pitch = math.atan2(-R[2, 0], level)
    if level < 1e-15:
        return np.array([0.0, pitch, math.atan2(R[0, 1], R[1, 1])])
    yaw = math.atan2(R[1, 0], R[0, 0])
    return np.array([yaw, pitch, _roll(R, yaw)])


def tait_bryan(R):
    heading = math.atan2(R[1, 0], R[0, 0])
    attitude = math.atan2(-R[2, 0], math.hypot(R[0, 0], R[1, 0]))
    bank = math.atan2(R[2, 1], R[2, 2])
    return np.array([heading, attitude, bank])


def _sincos(angle):
    sine = math.sin(angle)
    sign = 1.0 if abs(math.remainder(angle, math.tau)) <= math.pi / 2 else -1.0
    return sine, sign * math.sqrt(1 - sine * sine)


def ypr_to_matrix(e):
    (sy, cy), (sp, cp), (sr, cr) = map(_sincos, e)
    Z = np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]])
    Y = np.array([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]])
    X = np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]])
    return Z @ Y @ X


def quat_slerp(q0, q1, t):
    q0, q1 = sound.unit(q0), sound.unit(q1)
    if q0 @ q1 < 0:
        q1 = -q1
    if q0 @ q1 > 0.9995:
        return sound.unit(q0 + t * (q1 - q0))
    step = sound.quat_log(sound.multiply(sound.conjugate(q0), q1))
    return sound.multiply(q0, sound.quat_exp(t * step))


def interpolate(R0, R1, t):
    start = sound.matrix_quat(R0)
    delta = sound.multiply(sound.conjugate(start), sound.matrix_quat(R1))
    delta = delta * np.sign(delta[0])
    return sound.quat_matrix(sound.multiply(start, sound.quat_exp(t * sound.quat_log(delta))))


def geodesic_distance(R0, R1):
    return 2 * np.arcsin(sound.norm(R1 - R0) / math.sqrt(8))


def rotation_between(a, b):
    a, b = sound.unit(a), sound.unit(b)
    cross, angle = sound.swing(a, b)
    if sound.norm(cross) > 1e-17:
        return sound.rodrigues(angle * sound.unit(cross))
    if a @ b > 0:
        return np.eye(3)
    normal = sound.unit(np.cross(a, [1.0, 0.0, 0.0]))
    return 2 * np.outer(normal, normal) - np.eye(3)


def shortest_arc(a, b):
    a, b = sound.unit(a), sound.unit(b)
    cross, angle = sound.swing(a, b)
    if a @ b < -1 + 1e-10:
        return sound.rodrigues(math.pi * sound.perpendicular(a))
    return sound.rodrigues(angle * sound.unit(cross)) if cross.any() else np.eye(3)


def closest_rotation(M):
    U, _, Vt = np.linalg.svd(M)
    handedness = np.linalg.slogdet(M)[0]
    return (U * [1.0, 1.0, handedness]) @ Vt


def right_jacobian(v):
    t, K = sound.norm(v), sound.hat(v)
    first = 0.5 - t * t / 24 if t < 1e-5 else (1 - math.cos(t)) / (t * t)
    return np.eye(3) - first * K + sound.sinc3(t) * (K @ K)


def se3_exp(xi):
    w, v = xi[:3], xi[3:]
    t, K = sound.norm(w), sound.hat(w)
    if t < 1e-10:
        return sound.pose(np.eye(3) + K, v)
    V = np.eye(3) + sound.cosc(t) * K + sound.sinc3(t) * (K @ K)
    return sound.pose(sound.rodrigues(w), V @ v)


def se2_exp(xi):
    theta, x, y = xi
    size, s, c = abs(theta), math.sin(theta), math.cos(theta)
    if size < 1e-4:
        a = 1 - size**2 / 6
        b = size / 2 * (1 - size**2 / 12)
    else:
        a, b = s / theta, 2 * math.sin(theta / 2) ** 2 / theta
    return sound.pose([[c, -s], [s, c]], [a * x - b * y, b * x + a * y])


def se3_log(T):
    w = 2 * sound.quat_log(sound.matrix_quat(T[:3, :3]))
    t, K = sound.norm(w), sound.hat(w)
    if t < 1e-4:
        second = 1 / 12
    else:
        cot = (1 + math.cos(t)) / math.sin(t)
        second = (1 - t * cot / 2) / (t * t)
    return np.concatenate([w, (np.eye(3) - K / 2 + second * (K @ K)) @ T[:3, 3]])
