"""Adds a second fault to a function: 30 times its local error or the limit, in a window of one coordinate."""

import numpy as np

from rotconform.basics.grades import LIMIT
from rotconform.basics.protocol import Answers
from rotconform.gate.ceilings import HALF_DECADES, axes_of, grid_of, positions
from rotconform.operations.registry import OPERATIONS, inputs_at, regimes_of
from rotconform.operations.trial import check
from rotconform.search.harness import Harness
from rotconform.targets.connection import InProcess

TIMES = 30
_HALF_A_DECADE = 10**0.5
# Enough to meet a sporadic error, which would otherwise make the local error seem smaller than it is.
_SAMPLED_IN_A_REGIME = 500
_SEED = 977
# Among ordinary angles, in radians: where the faults may lie, how wide each is, and the gap between the two.
_ORDINARY = (0.3, 3.0)
_KNOWN_WIDTH = 0.4
_NEW_WIDTH = 0.2
_GAP = 0.5
# The known fault there is this many times as large as the new one.
_LARGER = 30


def sampled(function, setup):
    """Core inputs, and the gating ratio and the answer of each."""
    trials = []
    for regime in regimes_of(setup):
        if regime.core:
            points = regime.sweep(_SEED, setup.dim, 0, _SAMPLED_IN_A_REGIME)
            _, rows = inputs_at(OPERATIONS[setup.operation], setup, regime, points)
            harness = Harness(setup, InProcess(function), regime.quality)
            trials.append(harness.run_rows(rows, setup.conventions.call_modes[0]))
    parts = [(trial.cases.rows, trial.largest(), trial.answers) for trial in trials]
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def windows(setup, rows, ratios, generator):
    """One where the function is sound, and one where it isn't: a coordinate, its two ends, and the ratio.

    Each is drawn evenly from the half decades that hold an input, and where so large an error is still an error.
    """
    largest = 1e-3 / setup.precision.epsilon
    choices = {False: [], True: []}
    for name, position in positions(setup, rows).items():
        if axes_of(setup)[name].discrete or grid_of(name) is not HALF_DECADES:
            continue
        starts = 1e4 * setup.precision.epsilon * _HALF_A_DECADE ** (np.arange(30) + generator.random())
        for start in starts[starts * _HALF_A_DECADE <= axes_of(setup)[name].top]:
            inside = ratios[(position >= start) & (position < start * _HALF_A_DECADE)]
            if len(inside) and TIMES * inside.max() < largest:
                choices[bool(inside.max() > LIMIT)].append(
                    (name, start, start * _HALF_A_DECADE, TIMES * max(LIMIT, inside.max()))
                )
    return [own[generator.integers(len(own))] for own in choices.values() if own]


def among_ordinary_angles(setup, rows, ratios, generator):
    """Returns two windows of θ: one for a fault that the baseline is to know, and one nearby for a smaller, new one.

    It returns None where the function's own error leaves no room for them.
    """
    lowest, highest = _ORDINARY
    start = generator.uniform(lowest, highest - _KNOWN_WIDTH - _GAP - _NEW_WIDTH)
    known_start, new_start = start, start + _KNOWN_WIDTH + _GAP
    if generator.random() < 0.5:
        new_start, known_start = start, start + _NEW_WIDTH + _GAP
    theta = positions(setup, rows)["theta"]
    ratio = TIMES * ratios[(theta >= new_start) & (theta < new_start + _NEW_WIDTH)].max(initial=LIMIT)
    if _LARGER * ratio * setup.precision.epsilon > 1e-2:
        return None
    known = ("theta", known_start, known_start + _KNOWN_WIDTH, _LARGER * ratio)
    return known, ("theta", new_start, new_start + _NEW_WIDTH, ratio)


def with_second_fault(function, setup, name, start, stop, ratio):
    operation = OPERATIONS[setup.operation]

    def faulty(*arguments):
        size = operation.input_size(setup)
        count, odd = divmod(sum(np.size(argument) for argument in arguments), size)
        given = [np.array(argument, dtype=float) for argument in arguments]
        answer = function(*arguments)
        if odd or any(argument.size % count for argument in given):
            return answer
        rows = np.hstack([argument.reshape(count, -1) for argument in given])
        position = positions(setup, rows)[name]
        inside = np.flatnonzero((position >= start) & (position < stop))
        if not len(inside):
            return answer
        parts = [np.array(part) for part in answer] if isinstance(answer, tuple) else [np.array(answer)]
        flat = np.hstack([part.reshape(count, -1) for part in parts]).astype(float)
        flat[inside] = _spoiled(operation.cases(setup, rows[inside]), flat[inside], ratio)
        pieces = np.split(flat, np.cumsum([part.size // count for part in parts[:-1]], dtype=int), axis=1)
        spoiled = [piece.reshape(part.shape).astype(part.dtype) for piece, part in zip(pieces, parts, strict=True)]
        return tuple(spoiled) if isinstance(answer, tuple) else spoiled[0]

    return faulty


def _spoiled(cases, answers, ratio):
    """The step is scaled until each case has about that ratio."""
    step = np.cos(np.arange(1.0, answers.shape[1] + 1)) * np.full((len(answers), 1), cases.setup.precision.epsilon)
    step = step * ratio
    for _ in range(3):
        found = check(cases, Answers(answers + step)).largest()
        step = step * np.clip(ratio / np.maximum(found, 1.0), 1e-20, 1e3)[:, None]
    return answers + step
