"""Functions that are right when they are called politely, and wrong in one other way.

Beside them are sound ones, each with the nearest innocent habit. All are model-written and model-labelled.
"""

import functools
from typing import NamedTuple

import numpy as np

from rotconform import reference

from .parts import rodrigues


def product(p, q):
    p, q = np.broadcast_arrays(np.asarray(p, float), np.asarray(q, float))
    if p.shape[-1:] != (4,):
        raise ValueError("these are no quaternions")
    a, b = p[..., 1:], q[..., 1:]
    w = p[..., :1] * q[..., :1] - np.sum(a * b, -1, keepdims=True)
    return np.concatenate([w, p[..., :1] * b + q[..., :1] * a + np.cross(a, b)], -1)


def conjugate(q):
    return np.asarray(q, float) * [1, -1, -1, -1]


def turned(R, v):
    return np.einsum("...ij,...j->...i", np.asarray(R, float), np.asarray(v, float))


def one(value, *shape):
    value = np.asarray(value)
    if value.shape != shape:
        raise ValueError(f"it takes one of the shape {shape}")
    return value


def is_a_stack(value, axes):
    return np.ndim(value) > axes


# Short and long stacks.


def product_by_the_first_three(p, q):
    """The cross product goes along the first axis of length 3."""
    answer = product(p, q)
    a, b = np.broadcast_arrays(np.asarray(p, float)[..., 1:], np.asarray(q, float)[..., 1:])
    answer[..., 1:] += np.cross(a, b, axis=a.shape.index(3)) - np.cross(a, b)
    return answer


def conjugate_in_chunks(q):
    q = np.asarray(q, float)
    answer = conjugate(q)
    if is_a_stack(q, 1):
        answer[2**16 :] = q[2**16 :]
    return answer


def quaternion_as_a_tuple(R):
    """A stack of 4 is taken to have its components first already."""
    q = reference.to_quat(R)
    return tuple(q if q.shape[0] == 4 else q.T)


def product_of_no_stack_at_all(p, q):
    return product(p, q) if np.size(p) else np.array([1.0, 0, 0, 0])


def product_of_either_sign(p, q):
    return product(p, q) * (-1 if is_a_stack(p, 1) and len(p) == 3 else 1)


def quaternion_as_a_sound_tuple(R):
    return tuple(np.moveaxis(reference.to_quat(R), -1, 0))


# Stacks that are offered, and mixed up.


def inverse_by_the_whole_norm(q):
    """Takes quaternions of shape (..., 4)."""
    return conjugate(q) / np.sum(np.square(q))


def exp_by_the_whole_angle(v):
    """Takes a batch of rotation vectors."""
    v = np.asarray(v, float)
    if not is_a_stack(v, 1):
        return rodrigues(v)
    return rodrigues(v / np.linalg.norm(v, axis=-1, keepdims=True).clip(1e-300) * np.linalg.norm(v))


def quaternion_of_the_whole_length(v):
    """Vectorised over the rotation vectors."""
    q = reference.to_quat(rodrigues(np.asarray(v, float)))
    return q / np.linalg.norm(q)


def inverse_of_just_one(q):
    """Takes one quaternion. There is no support for stacks."""
    return conjugate(q) / np.sum(np.square(q))


# Leading axes.


def exp_flattened_by_columns(v):
    v = np.asarray(v, float)
    return rodrigues(v.reshape(-1, v.shape[-1], order="F")).reshape(*v.shape[:-1], 3, 3)


def inverse_along_axis_one(q):
    q = np.asarray(q, float)
    return conjugate(q) / np.sum(q * q, axis=min(1, q.ndim - 1), keepdims=True)


def transpose_of_a_square_grid(R):
    R = np.asarray(R, float)
    return R.swapaxes(-1, -2).swapaxes(0, 1) if R.ndim == 4 and len(R) == R.shape[1] else R.swapaxes(-1, -2).copy()


def exp_of_one_axis_only(v):
    if is_a_stack(v, 2):
        raise ValueError("it takes one leading axis")
    return rodrigues(np.asarray(v, float))


# One argument for the whole stack.


def turned_rows_or_columns(R, v):
    """It takes vectors as rows or as columns, and guesses which."""
    R, v = one(R, 3, 3), np.asarray(v, float)
    return R @ v if len(v) == 3 else v @ R.T


def turned_by_many(R, v):
    R, v = np.asarray(R, float), one(v, 3)
    return v @ R if R.shape == (3, 3, 3) else R @ v


def product_in_pairs_where_it_can(p, q):
    p, q = np.asarray(p, float), np.asarray(q, float)
    if p.ndim == 3 and q.ndim == 2 and p.shape[:2] == (len(q), 1):
        return np.broadcast_to(product(p[:, 0], q), (len(q), len(q), 4))
    return product(p, q)


def turned_backwards_if_many(R, v):
    """Turns points of shape (3,) or (N, 3)."""
    R = one(R, 3, 3)
    return v @ R if is_a_stack(v, 1) else R @ v


def turned_columns(R, v):
    return one(R, 3, 3) @ np.asarray(v, float)


# Layouts.


def quaternion_from_memory(R):
    return reference.to_quat(one(R, 3, 3).astype(float).ravel(order="K").reshape(3, 3))


def exp_without_strides(v):
    v = one(v, 3)
    return rodrigues(np.lib.stride_tricks.as_strided(v, (3,), (v.itemsize,)).astype(float))


def conjugate_unless_it_cannot_write(q):
    q = one(q, 4)
    return conjugate(q) if q.flags.writeable else q.copy()


def exp_of_contiguous_arrays_only(v):
    if not (np.asarray(v).flags.c_contiguous and np.asarray(v).flags.writeable):
        raise ValueError("it takes a contiguous array that can be written to")
    return rodrigues(np.asarray(v, float))


# Integers.


def exp_in_the_dtype_given(v):
    return rodrigues(np.asarray(v, float)).astype(np.asarray(v).dtype)


def turned_into_an_array_like_it(R, v):
    answer = np.empty_like(one(v, 3))
    answer[:] = one(R, 3, 3) @ v
    return answer


def quaternion_by_way_of_float32(R):
    q = reference.to_quat(np.asarray(R, float))
    return q.astype(np.float32).astype(float) if np.asarray(R).dtype.kind == "i" else q


def from_euler_in_the_dtype_given(angles):
    return reference.from_euler("ZYX", one(angles, 3)).astype(angles.dtype)


def exp_of_integers_in_float32(v):
    R = rodrigues(np.asarray(v, float))
    return R.astype(np.float32) if np.asarray(v).dtype.kind == "i" else R


# An answer that is kept.

_MATRIX = np.empty((3, 3))
_QUATERNION = np.empty(4)
_SCRATCH = np.empty(12)


def exp_into_one_buffer(v):
    _MATRIX[:] = rodrigues(one(v, 3).astype(float))
    return _MATRIX


def product_into_one_buffer(p, q):
    _QUATERNION[:] = product(one(p, 4), one(q, 4))
    return _QUATERNION


def turned_into_a_view(R, v):
    _SCRATCH[:3] = one(R, 3, 3) @ one(v, 3)
    return _SCRATCH[:3]


def transpose_as_a_view(R):
    return np.asarray(R).swapaxes(-1, -2)


# An answer that is written to.

_IDENTITY = np.eye(3)
_ZERO = np.zeros(3)


@functools.lru_cache(64)
def _cached(*v):
    return rodrigues(np.array(v, float))


@functools.lru_cache(64)
def _cached_read_only(*v):
    R = rodrigues(np.array(v, float))
    R.flags.writeable = False
    return R


def exp_from_a_cache(v):
    return _cached(*one(v, 3).tolist())


def exp_with_one_identity(v):
    return rodrigues(v.astype(float)) if one(v, 3).any() else _IDENTITY


def log_with_one_zero(R):
    return _ZERO if (one(R, 3, 3) == np.eye(3)).all() else reference.log(R)[[2, 0, 1], [1, 2, 0]]


def exp_from_a_cache_that_copies(v):
    return _cached(*one(v, 3).tolist()).copy()


def exp_from_a_read_only_cache(v):
    return _cached_read_only(*one(v, 3).tolist())


# An input that is changed in place.


def _remembering(function, is_the_same):
    last = []

    @functools.wraps(function)
    def remembering(*arguments):
        if not (last and all(map(is_the_same, arguments, last[0]))):
            last[:] = [arguments, function(*arguments)]
        return last[1].copy()

    return remembering


def exp_of_one(v):
    return rodrigues(one(v, 3).astype(float))


def exp_of_an_axis(axis, angle):
    return rodrigues(one(axis, 3) / np.linalg.norm(axis) * one(angle))


def product_of_two(p, q):
    return product(one(p, 4), one(q, 4))


exp_remembered_by_identity = _remembering(exp_of_one, lambda new, old: new is old)
# It keeps the array itself, and no copy, so it compares the array with itself.
exp_remembered_without_a_copy = _remembering(exp_of_one, np.array_equal)
axis_remembered_without_a_copy = _remembering(exp_of_an_axis, np.array_equal)
product_remembered_by_address = _remembering(product_of_two, lambda new, old: new.ctypes.data == old.ctypes.data)


def exp_remembered_by_value(v):
    return _cached(*one(v, 3).tolist()).copy()


# A method's own object.


class Quaternion:
    def __init__(self, wxyz):
        self.wxyz = np.array(one(wxyz, 4), float)

    def inverse(self):
        self.wxyz[1:] *= -1
        return Quaternion(self.wxyz)

    def __mul__(self, other):
        self.wxyz = product(self.wxyz, other.wxyz)
        return Quaternion(self.wxyz)

    def rotate(self, v):
        answer = reference.from_quat(self.wxyz) @ one(v, 3)
        self.wxyz = conjugate(self.wxyz)
        return answer

    def invert(self):
        """In place, which it shows by returning its own object."""
        self.wxyz[1:] *= -1
        return self

    def to_rotation_matrix(self):
        """It changes its numbers, and not its rotation."""
        self.wxyz = -self.wxyz
        return reference.from_quat(self.wxyz)


# An output that is also an input.


def product_into(out, p, q):
    out[0] = p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]
    out[1] = p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2]
    out[2] = p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1]
    out[3] = p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0]


def transpose_into(R, out=None):
    out = np.empty((3, 3)) if out is None else out
    for i, j in np.ndindex(3, 3):
        out[i, j] = one(R, 3, 3)[j, i]
    return out


def turned_into(R, v, out=None):
    out = np.empty(3) if out is None else out
    for i in range(3):
        out[i] = one(R, 3, 3)[i] @ one(v, 3)
    return out


def product_into_by_way_of_a_copy(out, p, q):
    out[:] = product(one(p, 4), one(q, 4))


class Subject(NamedTuple):
    op: str
    # For a faulty one: the group of ways that shows it, and its grade.
    group: str | None = None
    grade: str = "A"


FAULTY = {
    "product_by_the_first_three": Subject("compose", "stack", "F"),
    "conjugate_in_chunks": Subject("invert", "stack", "F"),
    "quaternion_as_a_tuple": Subject("to-quat", "stack", "F"),
    "product_of_no_stack_at_all": Subject("compose", "stack", "F"),
    "inverse_by_the_whole_norm": Subject("invert", "stack", "F"),
    "exp_by_the_whole_angle": Subject("exp", "stack", "F"),
    "quaternion_of_the_whole_length": Subject("exp", "stack", "F"),
    "exp_flattened_by_columns": Subject("exp", "axes", "F"),
    "inverse_along_axis_one": Subject("invert", "axes", "F"),
    "transpose_of_a_square_grid": Subject("invert", "axes", "F"),
    "turned_rows_or_columns": Subject("apply", "broadcast", "F"),
    "turned_by_many": Subject("apply", "broadcast", "F"),
    "product_in_pairs_where_it_can": Subject("compose", "broadcast", "F"),
    "turned_backwards_if_many": Subject("apply", "broadcast", "F"),
    "quaternion_from_memory": Subject("to-quat", "layout", "F"),
    "exp_without_strides": Subject("exp", "layout", "F"),
    "conjugate_unless_it_cannot_write": Subject("invert", "layout", "F"),
    "exp_in_the_dtype_given": Subject("exp", "integers", "F"),
    "turned_into_an_array_like_it": Subject("apply", "integers", "F"),
    "quaternion_by_way_of_float32": Subject("to-quat", "integers", "F"),
    "from_euler_in_the_dtype_given": Subject("from-euler", "integers", "F"),
    "exp_into_one_buffer": Subject("exp", "kept-answer", "F"),
    "product_into_one_buffer": Subject("compose", "kept-answer", "F"),
    "turned_into_a_view": Subject("apply", "kept-answer", "F"),
    "exp_from_a_cache": Subject("exp", "written-answer", "F"),
    "exp_with_one_identity": Subject("exp", "written-answer", "F"),
    "log_with_one_zero": Subject("log", "written-answer", "F"),
    "exp_remembered_by_identity": Subject("exp", "reused-input", "F"),
    "exp_remembered_without_a_copy": Subject("exp", "reused-input", "F"),
    "product_remembered_by_address": Subject("compose", "reused-input", "F"),
    "axis_remembered_without_a_copy": Subject("exp", "reused-input", "F"),
    "Quaternion.inverse": Subject("invert", "own-object", "F"),
    "Quaternion.__mul__": Subject("compose", "own-object", "F"),
    "Quaternion.rotate": Subject("apply", "own-object", "F"),
    "product_into": Subject("compose", "aliased-output", "B"),
    "transpose_into": Subject("invert", "aliased-output", "B"),
    "turned_into": Subject("apply", "aliased-output", "B"),
}
SOUND = {
    "product_of_either_sign": Subject("compose"),
    "quaternion_as_a_sound_tuple": Subject("to-quat"),
    "inverse_of_just_one": Subject("invert"),
    "exp_of_one_axis_only": Subject("exp"),
    "turned_columns": Subject("apply"),
    "exp_of_contiguous_arrays_only": Subject("exp"),
    "exp_of_integers_in_float32": Subject("exp"),
    "transpose_as_a_view": Subject("invert"),
    "exp_from_a_cache_that_copies": Subject("exp"),
    "exp_from_a_read_only_cache": Subject("exp"),
    "exp_remembered_by_value": Subject("exp"),
    "Quaternion.invert": Subject("invert"),
    "Quaternion.to_rotation_matrix": Subject("from-quat"),
    "product_into_by_way_of_a_copy": Subject("compose"),
}
