"""Rigid motions and the other Jacobians. A twist is (ω, v), and the Jacobians are the left ones."""

import math

import numpy as np

from rotconform import reference

from .parts import PI, cosc, hat, length, log, polynomial, quaternion, rodrigues, sinc
from .plant import planter

se_exp, se_log, inverse = planter("se-exp", 3), planter("se-log", 3), planter("jacobian-inverse", 3)
plane_exp, plane_log = planter("se-exp", 2), planter("se-log", 2)
slope, slope_inverse = planter("se-jacobian", 3), planter("se-jacobian-inverse", 3)


def coefficients(series_below=2.0, terms=12, factorials=True):
    """c₂ to c₅ as the textbook has them, with one cutoff for all."""

    def of(theta):
        t, sine, cosine = theta, np.sin(theta), np.cos(theta)
        closed = [(1 - cosine) / t**2, (t - sine) / t**3, (t**2 / 2 - 1 + cosine) / t**4, (t**3 / 6 - t + sine) / t**5]
        weights = [[1 / math.factorial(2 * j + k) if factorials else 1 for j in range(terms)] for k in range(2, 6)]
        series = [np.polyval(np.array(own[::-1], theta.dtype), -(t**2)) for own in weights]
        return [np.where(t < series_below, *pair) for pair in zip(series, closed, strict=True)]

    return of


SOUND = coefficients()


def published(theta):
    return [reference.coefficient(order, theta) for order in range(2, 6)]


def jacobian(w, c=SOUND):
    return polynomial(w, *c(length(w))[:2])


def jacobian_inverse(w, c=SOUND):
    c2, c3, c4, _ = c(length(w))
    return polynomial(w, np.full_like(c2, -0.5), (c3 - 2 * c4) / (2 * c2))


def by_cotangent(series_below, series=lambda t: 1 / 12 + t**2 / 720 + t**4 / 30240):
    def inverse_of(w):
        t = length(w)
        return polynomial(
            w, np.full_like(t, -0.5), np.where(t < series_below, series(t), (1 - t / 2 / np.tan(t / 2)) / t**2)
        )

    return inverse_of


def by_the_sine(w):
    """The usual form, whose quotient is 0/0 at a half turn."""
    t = length(w)
    usual = polynomial(w, np.full_like(t, -0.5), 1 / t**2 - (1 + np.cos(t)) / (2 * t * np.sin(t)))
    return np.where(t[..., None] < 1, jacobian_inverse(w), usual)


def times(M, v):
    return (M @ v[..., None])[..., 0]


def pose(R, t):
    T = np.zeros((*t.shape[:-1], t.shape[-1] + 1, t.shape[-1] + 1), t.dtype)
    T[..., :-1, :-1], T[..., :-1, -1], T[..., -1, -1] = R, t, 1
    return T


def exp_with(V=jacobian, R=rodrigues, v=np.asarray):
    return lambda xi: pose(R(xi[..., :3]), times(V(xi[..., :3]), v(xi[..., 3:])))


def exp_as_a_row(vw):
    v, w = vw[..., :3], vw[..., 3:]
    c2, c3, _, _ = published(length(w))
    return np.concatenate([v + c2 * np.cross(w, v) + c3 * np.cross(w, np.cross(w, v)), quaternion(w)], axis=-1)


def log_with(inverse_of=jacobian_inverse, spin=log, t=np.asarray):
    def twist_of(T):
        w = spin(T[..., :3, :3].reshape(*T.shape[:-2], 3, 3))
        return np.concatenate([w, times(inverse_of(w), t(T[..., :3, 3]))], axis=-1)

    return twist_of


def log_by_solving(R, t):
    w = log(R)
    return np.append(np.linalg.solve(jacobian(w), t), w)


def plane_exp_with(dropped_below=None, second=lambda t: t * cosc(t)):
    def exp(twist):
        x, y, theta = np.moveaxis(twist, -1, 0)
        a, b = sinc(theta), second(theta)
        t = np.stack([a * x - b * y, b * x + a * y], axis=-1)
        R = np.stack([np.cos(theta), -np.sin(theta), np.sin(theta), np.cos(theta)], -1).reshape(*theta.shape, 2, 2)
        return pose(R, t if dropped_below is None else t * (np.abs(theta) > dropped_below)[..., None])

    return exp


def plane_log_of(T):
    (cosine, _, x), (sine, _, y), _ = T
    theta = math.atan2(sine, cosine)
    a = theta / 2 / math.tan(theta / 2) if theta else 1.0
    return [a * x + theta / 2 * y, a * y - theta / 2 * x, theta]


def coupling(w, v, c=SOUND):
    """As Barfoot and Furgale (2014) write it."""
    W, V, (_, c3, c4, c5) = hat(w), hat(v), (x[..., None] for x in c(length(w)))
    first, second = W @ V + V @ W + W @ V @ W, W @ W @ V + V @ W @ W - 3 * W @ V @ W
    return V / 2 + c3 * first + c4 * second + (c4 - 3 * c5) / 2 * (W @ V @ W @ W + W @ W @ V @ W)


def blocks(J, Q):
    return np.block([[J, np.zeros_like(J)], [Q, J]])


def slope_with(Q=coupling, J=jacobian):
    return lambda xi: blocks(J(xi[..., :3]), Q(xi[..., :3], xi[..., 3:]))


def inverse_with(Q=coupling, inverse_of=jacobian_inverse):
    def inverted(xi):
        J = inverse_of(xi[..., :3])
        return blocks(J, -J @ Q(xi[..., :3], xi[..., 3:]) @ J)

    return inverted


def by_derivative(w, v):
    W, V, (c2, c3, c4, c5) = hat(w), hat(v), (x[..., None] for x in published(length(w)))
    along = (w * v).sum(axis=-1)[..., None, None]
    return c2 * V + c3 * (W @ V + V @ W) + along * ((2 * c4 - c3) * W + (3 * c5 - c4) * W @ W)


def by_the_series_in_ad(xi):
    ad, total = blocks(hat(xi[..., :3]), hat(xi[..., 3:])), np.eye(6)
    for k in range(30, 1, -1):
        total = np.eye(6) + ad @ total / k
    # Elimination by blocks keeps a long v out of the rotation's.
    J = np.linalg.inv(total[..., :3, :3])
    return blocks(J, -J @ total[..., 3:, :3] @ J)


def using(function, **changes):
    return lambda *arguments: function(*arguments, c=coefficients(**changes))


def twist(theta, size=1.0):
    return [2 * theta / 7, -3 * theta / 7, 6 * theta / 7, 0.6 * size, 0.8 * size, 0]


def pose_of(theta, size=1.0):
    return exp_with()(np.array(twist(theta, size)))


def _faults_of_a_coupling(plant, build):
    short = using(coupling, series_below=0.1, terms=2)
    return [
        plant(
            "one-tiny-cutoff",
            build(using(coupling, series_below=7e-15, terms=1)),
            twist(1e-8),
            says="in the coupling block",
        ),
        plant(
            "short-series",
            build(lambda w, v: np.where(length(w)[..., None] < 0.1, short(w, v), coupling(w, v))),
            twist(0.099),
            (0, None, 0.1),
        ),
        plant(
            "first-order-below", build(lambda w, v: coupling(w * (length(w) > 1e-9), v)), twist(9e-10), (0, None, 1e-9)
        ),
        plant(
            "drops-a-short-v", build(lambda w, v: coupling(w, v * (length(v) > 1e-8))), twist(1, 9e-9), (0, None, 1e-8)
        ),
        plant(
            "nan-at-zero",
            build(lambda w, v: coupling(w, v) / np.sign(length(w))[..., None]),
            twist(0),
            says="NaN or infinity in the coupling block",
        ),
    ]


PLANTS = [
    se_exp("textbook", exp_with()),
    se_exp("row", exp_as_a_row),
    planter("se-exp", 3, "float32")("textbook", exp_with()),
    plane_exp("textbook", plane_exp_with()),
    se_exp(
        "one-tiny-cutoff", exp_with(using(jacobian, series_below=1e-8, terms=1)), twist(2e-8), says="of the translation"
    ),
    se_exp(
        "no-factorials",
        exp_with(
            lambda w: np.where(length(w)[..., None] < 1e-5, using(jacobian, terms=1, factorials=False)(w), jacobian(w))
        ),
        twist(9e-6),
        (0, None, 1e-5),
    ),
    se_exp("v-alone-below", exp_with(lambda w: jacobian(w * (length(w) > 1e-9))), twist(9e-10), (0, None, 1e-9)),
    se_exp(
        "identity-below",
        exp_with(R=lambda w: rodrigues(w * (length(w) > 1e-10))),
        twist(9e-11),
        (0, None, 1e-10),
        "at small angles",
    ),
    se_exp("drops-a-short-v", exp_with(v=lambda v: v * (length(v) > 1e-9)), twist(1, 9e-10), (0, None, 1e-9)),
    plane_exp("drops-the-translation", plane_exp_with(0.0), [1, 2, 0], says="translation"),
    plane_exp(
        "cancels",
        plane_exp_with(second=lambda t: np.where(t == 0, 0, (1 - np.cos(t)) / t)),
        [1, 2, 1e-8],
        says="of the translation",
    ),
    se_log("textbook", log_with()),
    se_log("solving", log_by_solving),
    planter("se-log", 3, "float32")("textbook", log_with()),
    plane_log("textbook", plane_log_of),
    se_log(
        "one-tiny-cutoff",
        log_with(lambda w: np.linalg.inv(using(jacobian, series_below=1e-8, terms=1)(w))),
        pose_of(2e-8),
        says="of the translation",
    ),
    se_log("by-the-sine", log_with(by_the_sine), pose_of(PI - 1e-8), says="of the translation"),
    se_log(
        "t-alone-below", log_with(lambda w: jacobian_inverse(w * (length(w) > 1e-9))), pose_of(9e-10), (0, None, 1e-9)
    ),
    se_log(
        "zero-below",
        log_with(spin=lambda R: log(R) * (length(log(R)) > 1e-10)),
        pose_of(9e-11),
        (0, None, 1e-10),
        "at small angles",
    ),
    se_log("drops-a-short-t", log_with(t=lambda t: t * (length(t) > 1e-9)), pose_of(1, 9e-10), (0, None, 1e-9)),
    inverse("coefficients", lambda w: jacobian_inverse(w)),
    inverse("cotangent", by_cotangent(1e-2)),
    planter("jacobian-inverse", 3, "float32")("cotangent", by_cotangent(0.1)),
    inverse("nan-at-zero", by_cotangent(0.0), [0, 0, 0], says="NaN"),
    inverse(
        "one-tiny-cutoff",
        lambda w: np.linalg.inv(using(jacobian, series_below=1e-8, terms=1)(w)),
        twist(2e-8)[:3],
        says="at small angles",
    ),
    inverse("by-the-sine", by_the_sine, twist(PI - 1e-8)[:3], says="a half turn"),
    inverse("short-series", by_cotangent(0.1, lambda t: 1 / 12), twist(0.099)[:3], (0, None, 0.1)),
    inverse("identity-below", lambda w: jacobian_inverse(w * (length(w) > 1e-10)), twist(9e-11)[:3], (0, None, 1e-10)),
    slope("textbook", slope_with()),
    slope("derivative", slope_with(by_derivative)),
    planter("se-jacobian", 3, "float32")("textbook", slope_with()),
    *_faults_of_a_coupling(slope, slope_with),
    slope(
        "rotation-below",
        slope_with(J=lambda w: jacobian(w * (length(w) > 1e-10))),
        twist(9e-11),
        (0, None, 1e-10),
        "at small angles",
    ),
    slope_inverse("textbook", inverse_with()),
    slope_inverse("series-in-ad", by_the_series_in_ad),
    planter("se-jacobian-inverse", 3, "float32")("textbook", inverse_with()),
    *_faults_of_a_coupling(slope_inverse, inverse_with),
]
