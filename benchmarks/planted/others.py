"""factor and jacobian."""

import numpy as np

from rotconform import reference

from .exps import merged
from .parts import PI, float_type, flushed, jacobian, length, polynomial, sinc, snapped, unit, vee
from .plant import about, planter, turning

slope, slope32 = planter("jacobian", 3), planter("jacobian", 3, "float32")


def factor_with(change=lambda angles: angles, frame=lambda P: P):
    def factor(S):
        angles, P = reference.factor(S)
        return change(angles).astype(float_type(S)), frame(P).astype(float_type(S))

    return factor


def by_helper_axis(switch_within):
    """Gram-Schmidt against x, or against y if the axis is close to x."""

    def factor(S):
        axis = np.where(vee(S).any(axis=-1, keepdims=True), unit(vee(S)), [0, 0, 1])
        helper = np.where(length(axis[..., 1:]) < switch_within, [0, 1, 0], [1, 0, 0])
        v = unit(helper - axis * (axis * helper).sum(axis=-1, keepdims=True))
        return length(vee(S)), np.stack([np.cross(axis, v), v, axis], axis=-1)

    return factor


def jacobian_where(chosen, other):
    return lambda v: np.where(chosen(length(v))[..., None], other(v), jacobian(v))


def cancelling(v):
    t = length(v)
    return polynomial(v, (np.cos(t) - 1) / t**2, (1 - sinc(t)) / t**2)


def first_order(sign):
    return lambda v: polynomial(v, np.full_like(v[..., :1], sign / 2), np.zeros_like(v[..., :1]))


PLANTS = [
    planter("factor", 3)("helper-axis", by_helper_axis(0.7)),
    planter("factor", 4)("split", factor_with()),
    planter("factor", 6, "float32")("deflation", factor_with()),
    slope("series", jacobian),
    slope32("series", jacobian),
    planter("factor", 3)("late-helper-axis", by_helper_axis(1e-3), about(1, (1, 1.1e-3, 3e-4))),
    planter("factor", 4)(
        "drops-alpha", factor_with(lambda a: flushed(a, 1e-12 * a[..., 1:])), turning(4, 9e-13, 1), (0, None, 1e-12)
    ),
    planter("factor", 4)(
        "tidies-frame",
        factor_with(frame=lambda P: flushed(P, 1e-13)),
        turning(4, 1, 2, mixed=False) + turning(4, 2e-13),
    ),
    planter("factor", 6)("merges-angles", factor_with(merged(1e-12)), turning(6, 0.3, 1, 1 + 9e-13)),
    planter("factor", 5, "float32")(
        "drops-angles", factor_with(lambda a: flushed(a, 1e-4 * a[..., 1:])), turning(5, 9e-5, 1)
    ),
    slope("wrong-sign-below", jacobian_where(lambda t: t < 1e-12, first_order(+1)), about(9e-13), (0, None, 1e-12)),
    slope("first-order-below", jacobian_where(lambda t: t < 2e-6, first_order(-1)), about(1.9e-6), (0, None, 2e-6)),
    slope("short-series", lambda v: jacobian(v, 0.1, 3), about(0.099), (0, None, 0.1)),
    slope("cancellation", jacobian_where(lambda t: t > 1e-4, cancelling), about(1.1e-4), (0, 1e-4, None)),
    slope(
        "snaps-full-turn",
        lambda v: jacobian(unit(v) * snapped(2 * PI, 1e-10)(length(v))),
        about(2 * PI + 9e-11),
        (2 * PI, None, 1e-10),
    ),
    slope32("first-order-below", jacobian_where(lambda t: t < 0.03, first_order(-1)), about(0.029), (0, None, 0.03)),
]
