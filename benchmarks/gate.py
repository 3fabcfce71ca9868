"""Whether a baseline holds on other seeds, and stops a small new fault. Run: python benchmarks/gate.py [SEEDS]"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.linalg
from planted import PLANTS, parts
from planted.stories import STORIES, stretched

import rotconform
from rotconform import reference
from rotconform.basics.grades import conforms

_SMALLER_BY = 1000


def _early_half_turn_branch(R):
    """Cancellation: the axis is read from the skew part until θ is within 1e-7 of π."""
    v = parts.log(R)
    return np.where(parts.length(v) < np.pi - 1e-7, parts.unit(parts.vee(R)) * parts.length(v), v)


def _story(name, low, high):
    return STORIES[name][1], STORIES[name][0], (low, high)


# Each with a window of θ for its second fault, in a regime that its own fault is in. Their ratios are above 100,000.
TARGETS = {
    "two-windows": _story("two-windows", 1e-3, 2e-3),
    "three-windows": _story("three-in-one-regime", 2.0, 2.1),
    "near-a-diagonal": _story("near-a-diagonal", 1.0, 1.1),
    "a-tie": _story("a-tie", 1.0, 1.1),
    "every-half-turn": _story("every-half-turn", 3.2, 3.24),
    "fading": _story("fading", 2.0, 2.1),
    "minus-q": _story("minus-q", 2.0, 2.1),
    "both-ends-of-log": _story("both-ends-of-log", 1e-3, 2e-3),
    "cancellation": (_early_half_turn_branch, {"op": "log", "dim": 3}, (3.05, 3.07)),
    "nan": (stretched((lambda v: np.where(np.abs(parts.length(v) - 2) < 0.1, np.nan, 0), 1)), {"dim": 3}, (1.0, 1.1)),
    # These two are too near the limit to have a fault a thousand times smaller.
    "unclamped": (PLANTS["log-3d-float64-unclamped"].function, {"op": "log", "dim": 3}, None),
    "scipy.linalg.expm": (scipy.linalg.expm, {"dim": 3}, None),
}


def with_second_fault(function, op, window, ratio):
    """An error of that ratio in the angle, for θ in the window."""

    def second(given):
        answer = function(given)
        v = answer if op == "log" else given
        theta = parts.length(v)
        error = ((theta > window[0]) & (theta < window[1])) * ratio * 2.0**-52 * np.maximum(1, theta)
        if op == "log":
            return v + parts.unit(v) * error
        return answer @ reference.exp(reference.from_rotvec(parts.unit(v) * error)) if error.any() else answer

    return second


def wrong_verdicts(name, seeds):
    function, options, window = TARGETS[name]
    alarms, misses = [], []
    with tempfile.TemporaryDirectory() as folder:
        options = options | {"baseline": Path(folder, "baseline.json")}
        (known,) = rotconform.grade(function, update_baseline=True, **options).results
        assert not conforms(known.grade)
        # The ratio is capped, so that a known NaN has a small companion too.
        ratio = min(known.findings[0].worst.ratio or np.inf, 1e7) / _SMALLER_BY
        for seed in range(1, seeds + 1):
            (result,) = rotconform.grade(function, seed=seed, **options).results
            if not result.passed:
                alarms.append(f"seed {seed}: {[(f.reason, f.text) for f in result.findings if f.verdict == 'failed']}")
            if window:
                worse = with_second_fault(function, known.operation, window, ratio)
                misses += [f"seed {seed}: missed"] if rotconform.grade(worse, seed=seed, **options).passed else []
    second = f", and a second fault of ratio {ratio:.0f} missed on {len(misses)}" if window else ""
    print(f"{name}: {len(alarms)} false alarms on {seeds} seeds{second}", *alarms, *misses, sep="\n  ", flush=True)
    return len(alarms) + len(misses)


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool() as pool:
        jobs = [(name, int(sys.argv[1]) if len(sys.argv) > 1 else 20) for name in reversed(TARGETS)]
        sys.exit(int(sum(pool.starmap(wrong_verdicts, jobs, chunksize=1)) > 0))
