"""Classes in the styles of SciPy, jaxlie, Sophus and spatialmath, and functions in the shapes that libraries use."""

import dataclasses

import numpy as np
from planted import parts

from rotconform import reference


class Rotation:
    """It keeps a quaternion to itself, and has from_ and as_ methods."""

    def __init__(self, xyzw):
        self._q = parts.unit(np.roll(np.reshape(xyzw, (*np.shape(xyzw)[:-1], 4)), 1, axis=-1))

    @classmethod
    def from_rotvec(cls, rotvec):
        return cls(np.roll(parts.quaternion(rotvec), -1, axis=-1))

    @classmethod
    def from_matrix(cls, matrix):
        return cls(np.roll(reference.to_quat(matrix), -1, axis=-1))

    def as_quat(self):
        return np.roll(self._q, -1, axis=-1)

    def as_matrix(self):
        return reference.from_quat(self._q)

    def as_rotvec(self):
        return parts.quaternion_log(self._q)

    def as_euler(self, seq, degrees=False):
        return reference.to_euler(seq, self.as_matrix())

    def inv(self):
        return Rotation(self.as_quat() * [-1, -1, -1, 1])


@dataclasses.dataclass(frozen=True)
class SO3:
    """A dataclass that checks nothing. Its from_matrix and as_matrix are faulty, and its exp and log aren't."""

    wxyz: np.ndarray

    @staticmethod
    def exp(tangent):
        return SO3(parts.quaternion(tangent))

    def log(self):
        return parts.quaternion_log(self.wxyz)

    @classmethod
    def from_matrix(cls, matrix):
        return cls(parts.unit(parts.quaternion_rows(matrix)[..., 0, :]))

    def as_matrix(self):
        return parts.flushed(reference.from_quat(self.wxyz), 1e-9)


class SophusSO3:
    """Matrices alone go in and out, and what goes in is snapped near a half turn."""

    def __init__(self, matrix):
        q = reference.to_quat(matrix)
        self._q = parts.unit(np.concatenate([parts.flushed(q[..., :1], 1e-6), q[..., 1:]], axis=-1))

    @staticmethod
    def exp(omega):
        made = SophusSO3(np.eye(3))
        made._q = parts.quaternion(omega)
        return made

    def log(self):
        return parts.quaternion_log(self._q)

    def rough_log(self):
        return parts.flushed(self.log(), 1e-10)

    def matrix(self):
        return reference.from_quat(self._q)


class SE3:
    """It keeps a matrix, and has properties and capitals."""

    def __init__(self, T):
        if np.shape(T) != (4, 4):
            raise ValueError("a pose is 4×4")
        self.A = T

    @classmethod
    def Exp(cls, twist):
        return cls(reference.se_exp(np.block([[parts.hat(twist[3:]), twist[:3, None]], [np.zeros((1, 4))]])))

    @property
    def twist(self):
        X = reference.se_log(self.A)
        return np.append(X[:3, 3], parts.vee(X[:3, :3]))


class Quat:
    """It has a number for each component, and takes t between the ends."""

    def __init__(self, w, x, y, z):
        self.w, self.x, self.y, self.z = map(float, (w, x, y, z))

    def slerp(self, t, other):
        ends = (reference.from_quat([q.w, q.x, q.y, q.z]) for q in (self, other))
        return Quat(*reference.to_quat(reference.slerp(*ends, t)))


def rotation_matrix(angle, direction, point=None):
    T = np.eye(4)
    T[:3, :3] = parts.rodrigues(float(angle) * direction)
    return T


def rotation_from_matrix(T):
    if T.shape != (4, 4):
        raise ValueError("it must be 4×4")
    v = parts.log(T[:3, :3])
    return float(parts.length(v)[0]), parts.unit(v)


def quat_to_mat(res, quat):
    res[:] = reference.from_quat(quat).ravel()


def rpy_to_rotation(roll, pitch, yaw):
    return reference.from_euler("xyz", [roll, pitch, yaw])
