"""Sound building blocks, for one input or a stack, which compute in the dtype that they are given."""

import numpy as np

from rotconform import reference

PI = np.pi


def length(v):
    return np.hypot.reduce(v, axis=-1, keepdims=True)


def naive_length(v):
    return np.sqrt((v * v).sum(axis=-1, keepdims=True))


def unit(v):
    # Scaled first, so that a subnormal vector gives a unit one too.
    v = np.ldexp(v, -np.frexp(np.abs(v).max(axis=-1, keepdims=True))[1])
    return v / np.where(v.any(axis=-1, keepdims=True), length(v), 1)


def sinc(x):
    return np.where(x == 0, 1, np.sin(x) / x)


def cosc(x):
    """(1 − cos x)/x²."""
    return sinc(x / 2) ** 2 / 2


def hat(v):
    x, y, z = np.moveaxis(v, -1, 0)
    return np.stack([0 * x, -z, y, z, 0 * x, -x, -y, x, 0 * x], axis=-1).reshape(*v.shape[:-1], 3, 3)


def vee(M):
    return np.stack([M[..., 2, 1] - M[..., 1, 2], M[..., 0, 2] - M[..., 2, 0], M[..., 1, 0] - M[..., 0, 1]], -1) / 2


def polynomial(v, first, second):
    """I + first·K + second·K²."""
    K = hat(v)
    return np.eye(3, dtype=v.dtype) + first[..., None] * K + second[..., None] * (K @ K)


def rodrigues(v):
    return polynomial(v, sinc(length(v)), cosc(length(v)))


def about_axis(axis, theta):
    return polynomial(axis, np.sin(theta), 2 * np.sin(theta / 2) ** 2)


def float_type(x):
    """The dtype of an answer to x: its own, or float64 for integers."""
    return np.result_type(x.dtype, np.float32)


def with_angle(change):
    """exp, by a changed angle."""
    return lambda v: about_axis(unit(v), change(length(v)).astype(float_type(v)))


def snapped(to, within):
    return lambda x: np.where(np.abs(x - to) < within, to, x)


def nudged(low, high, by):
    """As one wrong coefficient in a table of intervals would."""
    return lambda x: np.where((x > low) & (x < high), x + by, x)


def flushed(values, below):
    return np.where(np.abs(values) < below, 0, values)


def quaternion(v):
    half = length(v) / 2
    return np.concatenate([np.cos(half), sinc(half) * v / 2], axis=-1)


def plane(cosine, sine):
    return np.stack([cosine, -sine, sine, cosine], axis=-1).reshape(*np.shape(sine), 2, 2)


def halves(S):
    abc, fed = S[..., [0, 0, 1], [1, 2, 2]], S[..., [2, 1, 0], [3, 3, 3]] * np.array([1, -1, 1], S.dtype)
    return (abc + fed) / 2, (abc - fed) / 2


def isoclinic(abc, sign):
    upper = np.zeros((*abc.shape[:-1], 4, 4), abc.dtype)
    upper[..., [0, 0, 1], [1, 2, 2]], upper[..., [2, 1, 0], [3, 3, 3]] = abc, abc * [sign, -sign, sign]
    return upper - upper.swapaxes(-1, -2)


def from_halves(left, right, size=length):
    first, second = (
        np.cos(size(half))[..., None] * np.eye(4, dtype=half.dtype) + isoclinic(sinc(size(half)) * half, sign)
        for half, sign in ((left, 1), (right, -1))
    )
    return first @ second


def by_eigenvalues(S, change=lambda w: w):
    w, V = np.linalg.eigh(1j * S)
    return np.eye(S.shape[-1]) + ((V * np.expm1(-1j * change(w))[..., None, :]) @ V.conj().swapaxes(-1, -2)).real


def from_factors(angles, P):
    half = (P[..., 0 : 2 * angles.shape[-1] : 2] * angles[..., None, :]) @ P[..., 1::2].swapaxes(-1, -2)
    return half - half.swapaxes(-1, -2)


def quaternion_rows(R):
    """4·q·qᵀ."""
    trace = np.trace(R, axis1=-2, axis2=-1)[..., None, None]
    outer = np.empty((*R.shape[:-2], 4, 4), R.dtype)
    outer[..., :1, :1] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = 2 * vee(R)
    outer[..., 1:, 1:] = R + R.swapaxes(-1, -2) + (1 - trace) * np.eye(3, dtype=R.dtype)
    return outer


def shepperd(R, choose=lambda diagonal: diagonal.argmax(axis=-1)):
    outer = quaternion_rows(R)
    best = np.asarray(choose(np.diagonal(outer, axis1=-2, axis2=-1)))
    return np.take_along_axis(outer, best[..., None, None], axis=-2)[..., 0, :]


def quaternion_log(q, flip_below=0.0):
    q = np.where(q[..., :1] < flip_below, -q, q)
    return 2 * np.arctan2(length(q[..., 1:]), q[..., :1]) * unit(q[..., 1:])


def log(R):
    return quaternion_log(shepperd(R))


def log_with_angle(change):
    return lambda R: (unit(log(R)) * change(length(log(R)))).astype(float_type(R))


def log_with_angles(change):
    """The 4D log, with its two angles changed."""

    def changed(R):
        angles, P = reference.factor(reference.log(R))
        return from_factors(change(angles), P)

    return changed


def jacobian(v, series_below=0.5, terms=8):
    theta = length(v)
    series, term = np.zeros_like(theta), np.full_like(theta, 1 / 6)
    for k in range(terms):
        series, term = series + term, -term * theta**2 / ((2 * k + 4) * (2 * k + 5))
    return polynomial(v, -cosc(theta), np.where(theta < series_below, series, (1 - sinc(theta)) / theta**2))
