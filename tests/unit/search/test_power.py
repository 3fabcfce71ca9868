"""A quick subset of benchmarks/power.py."""

import power
import pytest
from helpers import quick, regime_of
from planted import FAULTY, PLANTS, SOUND

from rotconform.basics.grades import LIMIT

SUBSET = [
    "exp-2d-float64-window", "exp-3d-float64-window-small", "exp-3d-float64-snaps-half-turn",
    "exp-3d-float32-window", "exp-3d-float64-one-sign-pattern", "exp-4d-float64-right-isoclinic-shortcut",
    "log-3d-float64-late-flip", "log-3d-float64-short-pi", "jacobian-3d-float64-snaps-full-turn",
    "exp-3d-float64-negative-zero", "exp-3d-float64-opposite-pair", "log-2d-float64-tie",
    "log-3d-float64-negative-zero-w",
]  # fmt: skip


@pytest.mark.parametrize("name", SUBSET)
def test_default_settings_catch_it_and_find_its_edges(name):
    plant = PLANTS[name]
    result = power.graded(plant)
    assert not result.passed
    assert plant.edges is None or power.edge_error(plant, result) < 0.1


@pytest.mark.parametrize("name", [name for name in [*FAULTY, *SOUND] if PLANTS[name].framework == "numpy"])
def test_arb_proves_each_label(name):
    plant = PLANTS[name]
    result = power.graded(plant, effort="quick", regime="zero" if name in FAULTY else ["small", "half-turn"])
    assert (power.proved_ratio(plant, result) > LIMIT) == (name in FAULTY)


@pytest.mark.parametrize(
    ("name", "regime", "says"),
    [
        ("exp-3d-float64-identity-below", "tiny", "returns the identity for θ < 1.0e-12"),
        (
            "exp-3d-float64-second-order-below",
            "small",
            "error grows as θ³ up to a jump at 2.0e-4, which points to a series",
        ),
        ("jacobian-3d-float64-cancellation", "small", "error grows as 1/θ, which points to cancellation"),
        ("exp-3d-float64-nan-at-zero", "zero", "NaN only at exactly zero"),
        (
            "exp-3d-float64-single-calls-only",
            "tiny",
            "differs between batched and single calls: only single calls fail",
        ),
        ("exp-3d-float64-guard-for-whole-batch", "mixed-batch", "depends on what else is in the batch"),
        ("exp-3d-float64-window", "ordinary", "for θ in about [2.31, 2.312]"),
        ("exp-4d-float64-drops-alpha", "delta-near", "for |δ| in about ["),
        ("exp-4d-float64-printed-formula", "rho-near-left", "error grows as 1/ρ, which points to cancellation"),
        ("log-3d-float64-late-half-turn-branch", "below-half-turn", "error grows as 1/|θ − π|"),
        ("log-3d-float64-zero-below", "tiny", "returns zero for θ < 1.0e-12"),
    ],
)
def test_diagnoses(name, regime, says):
    plant = PLANTS[name]
    result = quick(plant.function, **plant.options, regime=regime, effort="standard")
    assert says in regime_of(result, regime).diagnosis.text


def test_the_simplest_input_is_simple_and_the_climb_nears_the_peak():
    plant = PLANTS["exp-3d-float64-first-order-below"]
    (regime,) = quick(plant.function, **plant.options, regime="tiny", cases=2000).regimes
    assert regime.worst.ratio > 0.8 * 0.5e-12 * 2**52
    assert regime.simplest.ratio > LIMIT
    (number,) = (x for x in regime.simplest.arguments if x)
    assert len(repr(abs(number))) <= 7
