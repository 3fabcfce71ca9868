"""Whether a target is right under one given setup, with nothing inferred."""

import numpy as np

from ..basics.precision import PRECISIONS
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, regimes_of
from ..operations.trial import check
from ..targets.connection import Connection
from .evidence import NEARLY
from .guesses import Guess

_ANGLES = np.linspace(0.4, 2.6, 7)
_SAMPLES_A_REGIME = 4


def fits(target: Connection, setup: Setup) -> bool:
    """On ordinary inputs, with both signs of each quaternion, in each of its ways of calling, and in its dtype."""
    for batched in setup.conventions.call_modes:
        if not is_right(target, setup, batched=batched):
            return False
    if setup.dtype == "float64":
        return not returns_only_float32(target, setup, batched=setup.conventions.call_modes[0])
    return True


def is_right(target: Connection, setup: Setup, *, batched: bool) -> bool:
    operation = OPERATIONS[setup.operation]
    rows = operation.encode(setup, operation.ordinary(setup, _ANGLES))
    answers = target.run(setup, rows, batched)
    # Changing its input is a fault, but says nothing of its conventions.
    answers.faults = {k: fault for k, fault in answers.faults.items() if fault.kind != "mutation"}
    trial = check(operation.cases(setup, rows[: len(answers.rows)]), answers)
    return bool((trial.severity() * setup.precision.epsilon < NEARLY).all())


def best_reading(target: Connection, guess: Guess) -> Setup:
    """The guess's setup, with whatever would have to be declared for its answers to fit."""
    reading = guess.reading
    if "any_branch" not in OPERATIONS[reading.operation].declarable or not guess.is_right:
        return reading
    other_branch = reading.but(any_branch=True)
    if reading == other_branch or is_right(target, reading, batched=guess.batched):
        return reading
    return other_branch if is_right(target, other_branch, batched=guess.batched) else reading


def returns_only_float32(target: Connection, setup: Setup, *, batched: bool) -> bool:
    """Given doubles: ordinary ones, and then float32 numbers from every core regime, which a shortcut may pass on."""
    operation = OPERATIONS[setup.operation]
    ordinary = target.run(setup, operation.encode(setup, operation.ordinary(setup, _ANGLES)), batched)
    if ordinary.dtype != "float64":
        return True
    if not ordinary.only_float32:
        return False
    narrow = PRECISIONS["float32"]
    samples = [
        operation.encode(setup, regime.values(regime.sweep(0, setup.dim, 0, _SAMPLES_A_REGIME), setup.dim, narrow))
        for regime in regimes_of(setup)
        if regime.core
    ]
    return target.run(setup, narrow.round(np.concatenate(samples)), batched).only_float32
