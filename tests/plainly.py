"""Sound rotation code, written the ways that people write it. Model-written.

Each function passes its angle through `bend`, so that the same code can be given a fault.
"""

import math

import numpy as np
from scipy.spatial.transform import Rotation


def written_with(bend):
    """{name: (operation, function)}."""
    found = {}

    def exp(function):
        found[function.__name__] = "exp", function

    def log(function):
        found[function.__name__] = "log", function

    def bent(v):
        theta = np.linalg.norm(v)
        return v * (bend(theta) / theta) if theta > 0 else v

    def hat(v):
        return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]])

    def core(v):
        return Rotation.from_rotvec(bent(v)).as_matrix()

    def core_log(R):
        return bent(Rotation.from_matrix(R).as_rotvec())

    @exp
    def reshape(v):
        return core(np.reshape(v, 3))

    @exp
    def ravel(v):
        return core(np.ravel(v))

    @exp
    def flatten_first_three(v):
        return core(v.flatten()[:3])

    @exp
    def squeeze(v):
        x, y, z = np.squeeze(v)
        return core(np.array([x, y, z]))

    @exp
    def column(v):
        v = v.reshape(3, 1)
        theta = bend(np.linalg.norm(v))
        if theta < 1e-15:
            return np.eye(3)
        k = v / np.linalg.norm(v)
        return np.cos(theta) * np.eye(3) + (1 - np.cos(theta)) * k @ k.T + np.sin(theta) * hat(k[:, 0])

    @exp
    def one_row(v):
        ((x, y, z),) = v
        return core(np.array([x, y, z]))[None]

    @exp
    def first_of_a_stack(v):
        return core(np.atleast_2d(v)[0])

    @exp
    def unpacking_and_math(v):
        x, y, z = v
        size = math.hypot(x, y, z)
        half = bend(size) / 2
        scale = math.sin(half) / size if size else 0.5
        return math.cos(half), scale * x, scale * y, scale * z

    @exp
    def three_arguments(x, y, z):
        return core(np.array([x, y, z])).tolist()

    @exp
    def lists(v):
        return core(np.array([float(x) for x in v])).tolist()

    @exp
    def flat_list(v):
        return list(core(np.array(list(v)).reshape(3)).flat)

    @exp
    def cross(v):
        size = np.linalg.norm(v)
        if size < 1e-15:
            return np.eye(3)
        K = np.cross(np.eye(3), v / size)
        return np.eye(3) + np.sin(bend(size)) * K + (1 - np.cos(bend(size))) * K @ K

    @exp
    def einsum(v):
        size = np.sqrt(np.einsum("i,i", v, v))
        theta, k = bend(size), v / (size or 1)
        return np.cos(theta) * np.eye(3) + (1 - np.cos(theta)) * np.einsum("i,j", k, k) + np.sin(theta) * hat(k)

    @exp
    def transposing(v):
        x, y, z = v.T
        size = np.sqrt(x * x + y * y + z * z)
        half = bend(size) / 2
        scale = np.where(size > 1e-9, np.sin(half) / size, 0.5)
        return np.array([scale * x, scale * y, scale * z, np.cos(half)]).T

    @exp
    def reshaped_to_any_length(v):
        x, y, z = v.T
        size = np.sqrt(x * x + y * y + z * z)
        half = bend(size) / 2
        scale = np.where(size > 1e-9, np.sin(half) / size, 0.5)
        return np.array([np.cos(half), scale * x, scale * y, scale * z]).reshape(-1, 4)

    @exp
    def rodrigues_of_any_size(S):
        size = np.linalg.norm(S) / np.sqrt(2)
        if size < 1e-15:
            return np.eye(len(S))
        K = S / size
        return np.eye(len(S)) + np.sin(bend(size)) * K + (1 - np.cos(bend(size))) * K @ K

    @exp
    def upper_left_block(S):
        R = np.eye(len(S))
        R[:3, :3] = core(np.array([S[2, 1], S[0, 2], S[1, 0]]))
        return R

    @exp
    def eigh(S):
        values, vectors = np.linalg.eigh(1j * S)
        values = np.sign(values) * bend(np.abs(values))
        return ((vectors * np.exp(-1j * values)) @ vectors.conj().T).real

    @exp
    def axis_and_angle(axis, angle):
        return core(np.reshape(axis, 3) * angle)

    @exp
    def optional_scale(v, scale=1.0):
        return core(np.reshape(v, 3) * scale)

    @exp
    def unit_axis_and_optional_angle(axis, angle=1.0):
        return core(np.reshape(axis, 3) / np.linalg.norm(axis) * angle)

    @exp
    def planar_math(angle):
        angle = math.copysign(bend(abs(angle)), angle)
        return [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]

    @exp
    def planar_numpy(angle):
        angle = np.sign(angle) * bend(np.abs(angle))
        return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

    @exp
    def matrix_class(v):
        return np.asmatrix(core(v.reshape(3)))

    @exp
    def float32_in_lists(v):
        return core(np.asarray(v, np.float32).reshape(3)).astype(np.float32).tolist()

    @exp
    def float32_in_doubles(v):
        return core(v.astype(np.float32).reshape(3)).astype(np.float32).astype(float)

    @exp
    def float32_that_takes_only_doubles(v):
        if v.dtype != np.float64:
            raise TypeError("expected a buffer of doubles")
        return core(v.reshape(3)).astype(np.float32).tolist()

    @log
    def log_reshape(R):
        return core_log(np.reshape(R, (3, 3)))

    @log
    def log_squeeze(R):
        return core_log(np.squeeze(R).reshape(3, 3)).reshape(3, 1)

    @log
    def log_ravel_quaternion(q):
        return bent(Rotation.from_quat(np.ravel(q)).as_rotvec())

    @log
    def log_unpacking_and_math(q):
        w, x, y, z = q
        sine = math.hypot(x, y, z)
        scale = math.copysign(bend(2 * math.atan2(sine, abs(w))) / sine, w) if sine else 0
        return [scale * x, scale * y, scale * z]

    @log
    def log_by_trace(R):
        cosine = (np.trace(R) - 1) / 2
        if cosine < 0 and R.shape == (3, 3):
            return hat(core_log(R))
        A = (R - R.T) / 2
        sine = np.linalg.norm(A) / np.sqrt(2)
        return A * (bend(np.arctan2(sine, cosine)) / sine) if sine > 1e-9 else A

    @log
    def log_pair(R):
        v = core_log(R.reshape(3, 3))
        size = math.hypot(*v)
        return (v / size, size) if size > 1e-100 else (np.array([1.0, 0, 0]), 0.0)

    @log
    def log_planar(R):
        angle = np.arctan2(R[1, 0] - R[0, 1], R[0, 0] + R[1, 1])
        return np.sign(angle) * bend(np.abs(angle))

    @log
    def log_float32_in_lists(R):
        return core_log(np.reshape(R, (3, 3))).astype(np.float32).tolist()

    return found


SOUND = written_with(lambda theta: theta)
FAULTY = written_with(lambda theta: theta * np.where((theta > 0.3) & (theta < 0.33), 1.001, 1))
