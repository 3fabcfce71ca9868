"""Model-written helpers with no planted fault. Quaternions are wxyz."""

import math

import numpy as np


def norm(v):
    return math.hypot(*np.ravel(v))


def unit(v):
    v = v / np.abs(v).max()
    return v / norm(v)


def hat(v):
    x, y, z = v
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def axial(R):
    return np.array([R[2, 1] - R[1, 2], R[0, 2] - R[2, 0], R[1, 0] - R[0, 1]]) / 2


def sinc(t):
    return math.sin(t) / t if t else 1.0


def cosc(t):
    """(1 - cos t) / t^2."""
    return sinc(t / 2) ** 2 / 2


def sinc3(t):
    """(t - sin t) / t^3."""
    if abs(t) < 1:
        return sum((-t * t) ** j / math.factorial(2 * j + 3) for j in range(9, -1, -1))
    return (1 - sinc(t)) / (t * t)


def rodrigues(v):
    theta, K = norm(v), hat(v)
    return np.eye(3) + sinc(theta) * K + cosc(theta) * (K @ K)


def multiply(p, q):
    return np.array([p[0] * q[0] - p[1:] @ q[1:], *(p[0] * q[1:] + q[0] * p[1:] + hat(p[1:]) @ q[1:])])


def conjugate(q):
    return np.array([q[0], -q[1], -q[2], -q[3]])


def quat_exp(v):
    t = norm(v)
    return np.array([math.cos(t), *(sinc(t) * v)])


def quat_log(q):
    angle = math.atan2(norm(q[1:]), q[0])
    return angle * (unit(q[1:]) if q[1:].any() else np.array([1.0, 0.0, 0.0]))


def quat_matrix(q):
    K = hat(q[1:])
    return np.eye(3) + 2 / (q @ q) * (q[0] * K + K @ K)


def quat_outer(R):
    """4 q q^T, for the quaternion q of R."""
    Q = np.empty((4, 4))
    Q[0, 0] = 1 + np.trace(R)
    Q[0, 1:] = Q[1:, 0] = 2 * axial(R)
    Q[1:, 1:] = R + R.T + (1 - np.trace(R)) * np.eye(3)
    return Q


def matrix_quat(R):
    Q = quat_outer(R)
    q = unit(Q[np.argmax(np.diag(Q))])
    return -q if q[0] < 0 else q


def pose(R, t):
    T = np.eye(len(t) + 1)
    T[:-1, :-1], T[:-1, -1] = R, t
    return T


def perpendicular(a):
    return unit(np.cross(a, np.eye(3)[np.argmin(np.abs(a))]))


def swing(a, b):
    """The axis times the sine, and the angle, between unit vectors."""
    cross = np.cross(a, b + a if a @ b < 0 else b - a)
    cross = cross - (cross @ a) * a
    return cross, math.atan2(norm(cross), a @ b)


# The matrices of multiplication by 1, i, j and k, from the left and from the right.
LEFT = np.array([np.column_stack([multiply(e, f) for f in np.eye(4)]) for e in np.eye(4)])
RIGHT = np.array([np.column_stack([multiply(f, e) for f in np.eye(4)]) for e in np.eye(4)])


def split(S):
    """The two isoclinic halves of a 4D skew matrix."""
    return np.einsum("kij,ij->k", LEFT[1:], S) / 4, np.einsum("kij,ij->k", RIGHT[1:], S) / 4


def join(a, b):
    return np.tensordot(a, LEFT[1:], 1) + np.tensordot(b, RIGHT[1:], 1)


def pair_matrix(p, q):
    return np.tensordot(p, LEFT, 1) @ np.tensordot(q, RIGHT, 1)


def associate(R):
    """p q^T, where R is x -> p x q."""
    return np.einsum("aij,bjk,ik->ab", LEFT, RIGHT, R) / 4


def top_plane(A):
    """An orthogonal matrix whose first two columns span the fastest plane of a nonzero skew A."""
    z = np.linalg.eigh(1j * (A / np.abs(A).max()))[1][:, -1]
    return np.linalg.qr(np.column_stack([z.real, z.imag]), mode="complete")[0]


def arrange(S, P):
    """The angles of P's planes, made positive and ascending, and P to match."""
    P, half = P.copy(), len(S) // 2
    angles = np.diag(P.T @ S @ P, 1)[::2]
    P[:, 1 : 2 * half : 2] *= np.where(angles < 0, -1.0, 1.0)
    order = np.argsort(np.abs(angles))
    columns = [2 * k + j for k in order for j in (0, 1)] + list(range(2 * half, len(S)))
    return np.abs(angles)[order], P[:, columns]


def factor(S):
    P = np.eye(len(S))
    for k in range(0, len(S) - 2, 2):
        A = P[:, k:].T @ S @ P[:, k:]
        A = A - A.T
        if not A.any():
            break
        P[:, k:] = P[:, k:] @ top_plane(A)
    return arrange(S, P)
