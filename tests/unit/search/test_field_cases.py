"""Kinds of fault from public bug reports. With default settings each fails, and its corrected twin passes."""

import numpy as np
import pytest
from planted import exps, logs, others, parts
from planted.parts import length, log, vee

import rotconform
from rotconform import reference


def axis_from_diagonal(signs):
    def near_half_turn(R):
        cosine = logs.cosine(R)
        sizes = np.sqrt(np.maximum(0, (np.diagonal(R, axis1=-2, axis2=-1) - cosine) / (1 - cosine)))
        return sizes * signs(R) * length(log(R))

    return near_half_turn


def nearest_rotation_log(R):
    U, _, Vt = np.linalg.svd(R)
    return log(U @ Vt)


def by_series_in_the_trace(most_cosine):
    def small_or_general(R):
        theta = np.arccos(np.clip(logs.cosine(R), 0, most_cosine))
        return np.where(theta > 1e-3, log(R), vee(R) / parts.sinc(theta))

    return small_or_general


def zero_if_symmetric(R):
    return reference.log(R) * (R != R.swapaxes(-1, -2)).any(axis=(-2, -1), keepdims=True)


ROWS = {
    "a constant added to the norm": ("exp", 3, exps.padded_norm(1e-6), exps.padded_norm(1e-300), "quarter-turn"),
    "a series that turns backwards": (
        "exp", 3, exps.series_below(1.5e-8, lambda x: -1, lambda x: 0), exps.first_order_below(1.5e-8), "tiny",
    ),
    "signs lost at a half turn": (
        "log", 3, logs.replaced(lambda R, t: logs.is_symmetric_half_turn(R), axis_from_diagonal(lambda R: 1)),
        logs.other_sign, "symmetric-half-turn",
    ),
    "signs read from rounding noise": (
        "log", 3, logs.replaced(lambda R, t: t > np.pi - 1e-7, lambda R: np.abs(log(R)) * np.where(vee(R) < 0, -1, 1)),
        log, "below-half-turn",
    ),
    "a cure for noise that breaks exact input": (
        "log", 3, parts.log_with_angle(parts.snapped(np.pi, 1e-3)), nearest_rotation_log, "below-half-turn",
    ),
    "a trace just above 3": (
        "log", 3, by_series_in_the_trace(np.inf), by_series_in_the_trace(1), "drifted-identity",
    ),
    "zero for a 4D half turn": ("log", 4, zero_if_symmetric, reference.log, "symmetric-half-turn"),
    "a wrong sign in the first-order term": (
        "jacobian", 3, others.jacobian_where(lambda t: t < 1e-8, others.first_order(+1)),
        others.jacobian_where(lambda t: t < 1e-8, others.first_order(-1)), "tiny",
    ),
}  # fmt: skip


@pytest.mark.filterwarnings("error:Polyfit")  # one window here is a few ulps wide, and no law can be fitted to it
@pytest.mark.parametrize("row", ROWS)
def test_the_fault_fails_and_its_twin_passes(row):
    op, dim, faulty, corrected, regime = ROWS[row]
    # A regime's search is the same whether or not the others run, so one failing regime is a failing default run.
    assert not rotconform.grade(faulty, op=op, dim=dim, regime=regime).passed
    assert rotconform.grade(corrected, op=op, dim=dim).passed
