"""A quick subset of benchmarks/power.py."""

import dataclasses

import power
import pytest
from helpers import quick
from planted import FAULTY, PLANTS, SOUND

from rotconform.basics.grades import LIMIT
from rotconform.options.options import parse_options
from rotconform.runs.run import plan_for

SUBSET = [
    "exp-2d-float64-window", "exp-3d-float64-window-small", "exp-3d-float64-snaps-half-turn",
    "exp-3d-float32-window", "exp-3d-float64-one-sign-pattern", "exp-4d-float64-right-isoclinic-shortcut",
    "log-3d-float64-late-flip", "log-3d-float64-short-pi", "jacobian-3d-float64-snaps-full-turn",
    "exp-3d-float64-negative-zero", "exp-3d-float64-opposite-pair", "log-2d-float64-tie",
    "log-3d-float64-negative-zero-w", "to-euler-3d-float64-early-lock", "se-exp-3d-float64-no-factorials",
    "distance-3d-float64-window",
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
    # A fault needs only its conventions found, since it has a witness of its own.
    faulty = plant.witness is not None
    result = (
        plan_for(parse_options({"target": plant.function, **plant.options, **plant.pins})).jobs[0]
        if faulty
        else power.graded(plant, effort="quick", regime="ordinary", cases=100, **plant.pins)
    )
    assert (power.proved_ratio(plant, result) > LIMIT) == faulty


def test_the_benchmark_holds_a_finding_to_its_label_and_to_fresh_inputs():
    plant = PLANTS["from-quat-3d-float64-w-from-the-rest"]
    result = power.graded(plant, effort="quick", cases=2000, source=False)
    assert power.untrue(plant, result) == []
    assert power.untrue(dataclasses.replace(plant, says="at small angles"), result) == ["unsaid: at small angles"]


def test_the_example_is_simple_and_the_climb_nears_the_peak():
    plant = PLANTS["exp-3d-float64-first-order-below"]
    result = quick(plant.function, **plant.options, regime="tiny", cases=2000)
    (regime,) = result.regimes
    example = result.findings[0].example
    assert regime.worst.ratio > 0.8 * 0.5e-12 * 2**52
    assert example.ratio > LIMIT
    (number,) = (x for x in example.arguments if x)
    assert len(repr(abs(number))) <= 7
