"""exp, from 2D to 8D."""

import numpy as np

from rotconform import reference

from .parts import (
    PI,
    about_axis,
    by_eigenvalues,
    cosc,
    float_type,
    flushed,
    from_factors,
    from_halves,
    halves,
    length,
    naive_length,
    nudged,
    plane,
    polynomial,
    quaternion,
    rodrigues,
    sinc,
    snapped,
    unit,
    with_angle,
)
from .plant import about, planter, turning

two, three, four = (planter("exp", dim) for dim in (2, 3, 4))
three32, four32 = planter("exp", 3, "float32"), planter("exp", 4, "float32")


def series_below(limit, first, second):
    def exp(v):
        t = length(v)
        return polynomial(v, np.where(t < limit, first(t * t), sinc(t)), np.where(t < limit, second(t * t), cosc(t)))

    return exp


def identity_below(limit):
    return series_below(limit, lambda x: 0, lambda x: 0)


def first_order_below(limit):
    return series_below(limit, lambda x: 1, lambda x: 0)


def padded_norm(by):
    return lambda v: about_axis(v / (length(v) + float_type(v).type(by)), length(v))


def underflowing(v):
    axis = np.where(v.any(axis=-1, keepdims=True), v / naive_length(v), 0)
    return about_axis(axis, naive_length(v))


def textbook(v):
    t = np.maximum(naive_length(v), 1e-30)
    return polynomial(v, np.sin(t) / t, (1 - np.cos(t)) / t**2)


def diagonal_shortcut(v):
    equal = (np.abs(v) == np.abs(v[..., :1])).all(axis=-1, keepdims=True)
    return about_axis(np.where(equal, np.sign(v) * 0.57735026919, unit(v)), length(v))


def one_sign_pattern(v):
    chosen = (np.sign(v) == [-1, 0, 1]).all(axis=-1, keepdims=True)
    return rodrigues(np.where(chosen, v * (1 + 2e-13), v))


def is_negative_zero(x):
    return (x == 0) & np.signbit(x)


def stretched_where(condition, exp=rodrigues, by=1e-12):
    return lambda x: exp(x * (1 + by * condition(x)).astype(float_type(x)))


def z_shortcut(v):
    nearly = (np.abs(v[..., :2]) < 1e-12 * np.abs(v[..., 2:])).all(axis=-1, keepdims=True)
    return rodrigues(np.where(nearly, v * [0, 0, 1], v))


def guard_for_whole_batch(v):
    return padded_norm(1e-13)(v) if v.ndim > 1 and not length(v).all() and v.any() else rodrigues(v)


def short_quaternion(v):
    t = length(v)
    return np.where(t < 5e-3, np.concatenate([1 - t * t / 8, v * (0.5 - t * t / 48)], axis=-1), quaternion(v))


def scalar_part_by_root(v):
    q = quaternion(v)
    root = np.copysign(np.sqrt(np.maximum(0, 1 - (q[..., 1:] ** 2).sum(axis=-1))), q[..., 0])
    q[..., 0] = np.where(np.abs(q[..., 0]) > 1e-3, root, q[..., 0])
    return q


def turn(angle):
    return plane(np.cos(angle), np.sin(angle))


def cosine_by_root(angle):
    root = np.copysign(np.sqrt(1 - np.sin(angle) ** 2), np.cos(angle))
    return plane(np.where(np.abs(root) > 1e-4, root, np.cos(angle)), np.sin(angle))


def split(S):
    return from_halves(*halves(S))


def with_angles(change):
    """4D exp with (α, β) changed. α has the sign of δ."""

    def exp(S):
        left, right = halves(S)
        alpha, beta = change(length(left) - length(right), length(left) + length(right))
        return from_halves(unit(left) * (beta + alpha) / 2, unit(right) * (beta - alpha) / 2)

    return exp


def isoclinic_shortcut(within, sides=(0, 1)):
    def exp(S):
        pair = halves(S)
        return from_halves(
            *(np.where(k in sides and length(pair[k]) < within * length(pair[1 - k]), 0, pair[k]) for k in (0, 1))
        )

    return exp


def pattern_shortcut(kept):
    def exp(S):
        rest = np.abs(S * (1 - kept)).max(axis=(-2, -1), keepdims=True)
        return split(np.where(rest < 1e-12 * np.abs(S).max(axis=(-2, -1), keepdims=True), S * kept, S))

    return exp


def printed_formula_until(rho):
    def exp(S):
        left, right = (length(half)[..., None] for half in halves(S))
        a, b, square = left - right, left + right, S @ S
        even = (b * b * np.cos(a) - a * a * np.cos(b)) * np.eye(4) + (np.cos(a) - np.cos(b)) * square
        odd = (b * b * sinc(a) - a * a * sinc(b)) * S + (sinc(a) - sinc(b)) * square @ S
        usable = (b * b - a * a > rho * (a * a + b * b)) & (b > 1e-9)
        return np.where(usable, (even + odd) / (b * b - a * a), split(S))

    return exp


def halves_that_underflow(S):
    left, right = halves(S)
    return from_halves(
        *(
            np.where(half.any(axis=-1, keepdims=True), half / naive_length(half), 0) * naive_length(half)
            for half in (left, right)
        )
    )


def taylor(terms):
    def exp(S):
        halvings = np.maximum(0, np.frexp(np.linalg.norm(S, axis=(-2, -1), keepdims=True))[1] + 1)
        X, change = np.ldexp(S, -halvings), np.zeros_like(S)
        for k in range(terms, 0, -1):
            change = (X + X @ change) / k
        for done in range(min(halvings.max(), 60)):
            change = np.where(halvings > done, 2 * change + change @ change, change)
        return np.eye(S.shape[-1]) + change

    return exp


def merged(within):
    def change(angles):
        angles = angles.copy()
        for k in range(1, angles.shape[-1]):
            close = angles[..., k] - angles[..., k - 1] < within * np.abs(angles[..., k])
            angles[..., k] = np.where(close, angles[..., k - 1], angles[..., k])
        return angles

    return change


def with_plane_angles(change):
    def exp(S):
        angles, P = reference.factor(S)
        return by_eigenvalues(from_factors(change(angles), P))

    return exp


_BLOCKS = np.kron(np.eye(2), np.ones((2, 2)))
_UPPER = np.pad(np.ones((3, 3)), (0, 1))

PLANTS = [
    two("cos-sin", turn),
    three("rodrigues", rodrigues),
    three("textbook", textbook),
    three("guarded-series", series_below(1e-4, lambda x: 1 - x / 6, lambda x: 0.5 - x / 24)),
    three("quaternion", quaternion),
    three32("rodrigues", rodrigues),
    four("split", split),
    four32("split", split),
    planter("exp", 5)("taylor", taylor(14)),
    planter("exp", 8)("eigenvalues", by_eigenvalues),
    two(
        "cosine-is-one",
        lambda x: plane(np.where(np.abs(x) < 2e-6, 1, np.cos(x)), np.sin(x)),
        turning(2, 1.9e-6),
        (0, None, 2e-6),
    ),
    two("cosine-by-root", cosine_by_root, turning(2, 1.5706)),
    two("through-degrees", lambda x: turn(x * 57.295779513 * (PI / 180)), turning(2, 2)),
    two("window", lambda x: turn(nudged(-0.787, -0.786, 1e-13)(x)), turning(2, -0.7865), (0, 0.786, 0.787)),
    three("identity-below", identity_below(1e-12), about(9e-13), (0, None, 1e-12)),
    three("first-order-below", first_order_below(1e-6), about(9e-7), (0, None, 1e-6)),
    three("second-order-below", series_below(2e-4, lambda x: 1, lambda x: 0.5), about(1.9e-4), (0, None, 2e-4)),
    three(
        "fourth-order-below",
        series_below(0.01, lambda x: 1 - x / 6, lambda x: 0.5 - x / 24),
        about(0.0099),
        (0, None, 0.01),
    ),
    three(
        "short-sixth",
        series_below(0.005, lambda x: 1 - 0.166666 * x + x * x / 120, lambda x: 0.5 - x / 24),
        about(0.0049),
        (0, None, 0.005),
    ),
    three("padded-norm", padded_norm(1e-13), about(1)),
    three("padded-square", with_angle(lambda t: np.sqrt(t * t + 1e-25)), about(1e-14)),
    three("short-two-pi", with_angle(lambda t: np.fmod(t, 6.28318530718)), about(7), (0, 2 * PI, None)),
    three("late-reduction", with_angle(lambda t: np.where(t > 96, t - 94.2477796077, t)), about(97), (0, 96, None)),
    three("underflow", underflowing, about(1e-200)),
    three("nan-at-zero", lambda v: about_axis(v / length(v), length(v)), about(0)),
    three("snaps-quarter-turn", with_angle(snapped(PI / 2, 1e-12)), about(PI / 2 + 9e-13), (PI / 2, None, 1e-12)),
    three("snaps-half-turn", with_angle(snapped(PI, 1e-12)), about(PI - 9e-13), (PI, None, 1e-12)),
    three("snaps-full-turn", with_angle(snapped(2 * PI, 1e-11)), about(2 * PI + 9e-12), (2 * PI, None, 1e-11)),
    three("snaps-120-degrees", with_angle(snapped(2 * PI / 3, 1e-12)), about(2 * PI / 3 + 9e-13)),
    three("snaps-one-radian", with_angle(snapped(1, 1e-12)), about(1 + 9e-13)),
    three("z-shortcut", z_shortcut, about(1, (9e-13, 0, 1))),
    three("diagonal-shortcut", diagonal_shortcut, about(2, (1, -1, 1))),
    three("one-sign-pattern", one_sign_pattern, about(2, (-1, 0, 2))),
    three("negative-zero", stretched_where(lambda v: is_negative_zero(v[..., :1])), [-0.0, 1, 2]),
    three32("negative-zero", stretched_where(lambda v: is_negative_zero(v[..., 2:]), by=1e-4), [1, 2, -0.0]),
    three(
        "opposite-pair",
        stretched_where(lambda v: (v[..., :1] == -v[..., 1:2]) & (v[..., 2:] > abs(v[..., :1])) & (v[..., :1] != 0)),
        [1, -1, 2],
    ),
    four(
        "negative-zero-diagonal",
        stretched_where(lambda S: is_negative_zero(S[..., 2:3, 2:3]), split),
        -turning(4, 1, 2).ravel(),
    ),
    three("tidies-output", lambda v: flushed(rodrigues(v), 1e-13), about(1e-13)),
    three("window", with_angle(nudged(2.310, 2.312, 1e-12)), about(2.311), (0, 2.310, 2.312)),
    three("window-small", with_angle(nudged(0.0310, 0.0312, 1e-13)), about(0.0311), (0, 0.0310, 0.0312)),
    three("window-far", with_angle(nudged(37.1, 37.2, 1e-11)), about(37.15), (0, 37.1, 37.2)),
    three("guard-for-whole-batch", guard_for_whole_batch, about(1)),
    three(
        "single-calls-only",
        lambda v: (rodrigues if v.ndim > 1 else first_order_below(1e-6))(v),
        about(9e-7),
        (0, None, 1e-6),
    ),
    three("short-quaternion", short_quaternion, about(4.9e-3), (0, None, 5e-3)),
    three("scalar-part-by-root", scalar_part_by_root, about(PI - 0.0021)),
    three32("identity-below", identity_below(1e-4), about(9e-5), (0, None, 1e-4)),
    three32("first-order-below", first_order_below(0.02), about(0.019), (0, None, 0.02)),
    three32("padded-norm", padded_norm(1e-4), about(1)),
    three32("short-two-pi", with_angle(lambda t: np.fmod(t, 6.283)), about(7), (0, 6.283, None)),
    three32("underflow", underflowing, about(1e-30)),
    three32("window", with_angle(nudged(1.900, 1.902, 1e-4)), about(1.901), (0, 1.900, 1.902)),
    four("drops-alpha", with_angles(lambda a, b: (flushed(a, 1e-12 * b), b)), turning(4, 9e-13, 1), (0, None, 1e-12)),
    four("isoclinic-shortcut", isoclinic_shortcut(1e-12), turning(4, 1, 1 + 1e-12), (0, None, 2e-12)),
    four("right-isoclinic-shortcut", isoclinic_shortcut(1e-12, [0]), turning(4, -1, 1 + 1e-12), (0, None, 2e-12)),
    four("block-shortcut", pattern_shortcut(_BLOCKS), turning(4, 1, 2, mixed=False) + turning(4, 1e-12)),
    four("embedded-shortcut", pattern_shortcut(_UPPER), turning(4, 1, mixed=False) + turning(4, 9e-13)),
    four("printed-formula", printed_formula_until(1e-4), turning(4, 1, 1.00011)),
    four(
        "snaps-alpha",
        with_angles(lambda a, b: (snapped(PI, 1e-11)(a), b)),
        turning(4, PI + 9e-12, 4),
        (PI, None, 1e-11),
    ),
    four(
        "snaps-sum",
        with_angles(lambda a, b: (snapped(PI, 1e-11)(a + b) - b, b)),
        turning(4, 1, PI - 1 + 9e-12),
        (PI, None, 1e-11),
    ),
    four("underflow", halves_that_underflow, turning(4, 1e-200, 2e-200)),
    four("window", with_angles(lambda a, b: (a, nudged(1.230, 1.233, 1e-12)(b))), turning(4, 0.5, 1.231)),
    four32("isoclinic-shortcut", isoclinic_shortcut(2e-4), turning(4, 1, 1.0003), (0, None, 4e-4)),
    planter("exp", 5)("short-taylor", taylor(9), turning(5, 0.3499), None),
    planter("exp", 6)("merges-angles", with_plane_angles(merged(1e-12)), turning(6, 0.3, 1, 1 + 9e-13)),
    planter("exp", 7)(
        "drops-angles", lambda S: by_eigenvalues(S, lambda w: flushed(w, 1e-12)), turning(7, 9e-13, 1, 0.5)
    ),
    planter("exp", 8)(
        "snaps-half-turn",
        lambda S: by_eigenvalues(S, lambda w: np.sign(w) * snapped(PI, 1e-11)(np.abs(w))),
        turning(8, 1, PI + 9e-12),
    ),
]
