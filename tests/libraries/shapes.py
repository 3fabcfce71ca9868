"""Functions in the rarer shapes of call, and faulty ones that a scan must not pass over. Quaternions are wxyz."""

import functools

import numpy as np
from planted import parts

from rotconform import reference


class RotationGroup:
    """A configured space, which holds no rotation."""

    def __init__(self, n):
        self.n = n

    def log(self, start, end):
        return reference.log(start.reshape(self.n, self.n).T @ end.reshape(self.n, self.n))


class _OfVectors:
    def matrix_from_rotation_vector(self, v):
        return parts.rodrigues(v.reshape(3))


class SpecialOrthogonal:
    """A factory.

    point_type : str, {'vector', 'matrix'}
    """

    def __new__(cls, n, point_type="matrix"):
        return _OfVectors() if point_type == "vector" else object()


class Attitude:
    def __init__(self, quaternion=(1.0, 0, 0, 0)):
        self.q = np.asarray(quaternion, float)

    def from_axis_angle(self, axis, angle):
        return parts.rodrigues(axis.reshape(3) * float(angle))

    def set_from_matrix(self, R):
        self.q = reference.to_quat(R.reshape(3, 3))

    def set_from_matrix_roughly(self, R):
        self.q = parts.flushed(reference.to_quat(R.reshape(3, 3)), 1e-10)


class Vector3:
    def __init__(self, x, y, z):
        self.x, self.y, self.z = map(float, (x, y, z))


def rotation_about(angle, axis):
    return parts.rodrigues(float(angle) * np.array([axis.x, axis.y, axis.z]))


def slerp_at_times(q0, q1, times):
    ends = [reference.from_quat(q.reshape(4)) for q in (q0, q1)]
    return np.array([reference.to_quat(reference.slerp(*ends, t)) for t in times])


def twist_to_pose(omega, v):
    T = reference.se_exp(np.block([[parts.hat(omega.reshape(3)), v.reshape(3, 1)], [np.zeros((1, 4))]]))
    return T[:3, :3], T[:3, 3]


def _exp(v, scale):
    return parts.rodrigues(scale * v.reshape(3))


rotvec_to_matrix = functools.partial(_exp, scale=1.0)


def exp_truncated(v):
    K = parts.hat(v.reshape(3))
    return sum(np.linalg.matrix_power(K, k) / np.prod(np.arange(1.0, k + 1)) for k in range(6))


def quaternion_about_axis(angle, axis):
    return parts.quaternion(float(angle) * axis.reshape(3))


# As if it came from the package's own C extension.
quaternion_about_axis.__module__ = "_accelerated"


def attitude_of(R):
    """One branch has a slip."""
    q = reference.to_quat(R.reshape(3, 3))
    return q[[0, 1, 2, 1]] if np.abs(q).argmax() == 0 else q


def orientation_of(q):
    """One entry has a slip."""
    return reference.from_quat(q.reshape(4)) * [[1, 1, 1], [1, 1, -1], [1, 1, 1]]


def mirrored_attitude(R):
    """Sound, for a frame of the other hand."""
    return reference.to_quat(R.reshape(3, 3)) * [1, 1, 1, -1]


def quaternion_polar_form(q):
    """Sound: the axis, and half the angle."""
    v = parts.quaternion_log(q.reshape(4))
    return parts.unit(v), np.linalg.norm(v) / 2


def gibbs_to_rotation(g):
    return reference.from_quat(np.append(1, g.reshape(3)))


def __getattr__(name):
    if name == "rotation_to_rotvec":
        return lambda R: parts.log(R.reshape(3, 3))
    raise AttributeError(name)
