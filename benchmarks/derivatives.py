"""The checks of derivatives. Run: python benchmarks/derivatives.py [sound] [faults] [time]"""

import argparse
import multiprocessing
import os
import subprocess
import sys

import numpy as np
import witness
from planted import slopes
from planted.differentiable import SUBJECTS, Sound

import rotconform
from rotconform.basics.precision import PRECISIONS
from rotconform.basics.protocol import Answers
from rotconform.operations.oracle import EXACT
from rotconform.operations.registry import OPERATIONS, inputs_at, regimes_of, usual_setup
from rotconform.operations.trial import check
from rotconform.search.harness import Harness
from rotconform.targets.connection import InProcess

_SEEDS = 20
# Of each regime, for each seed.
_CASES = {2: 8, 3: 8, 4: 2, 5: 1, 8: 1}
# The fast oracle has fewer spare digits for the Jacobians of poses than for the rest.
_AGREES_WITHIN = 3.0
_MOST_ADDED = 2.0


def rows_of(setup, seeds, count, longest_list=None):
    """Yields the rows of each core regime: the start of its sweep for each seed, or its list."""
    operation = OPERATIONS[setup.operation]
    for regime in (one for one in regimes_of(setup) if one.core):
        counts = [regime.most_cases] if regime.most_cases else [count] * seeds
        points = np.vstack([regime.sweep(seed, setup.dim, 0, own) for seed, own in enumerate(counts)])
        yield inputs_at(operation, setup, regime, points[:longest_list])[1]


def _sound(job):
    """Whether the largest ratio is within the limit, and mpmath and Arb agree with it."""
    (op, dim, method, conventions), suffix, dtype = job
    setup = usual_setup(f"{op}-{suffix}", dim, dtype, **conventions).but(framework="torch")
    harness = Harness(setup, InProcess(getattr(Sound("torch"), method)))
    trials = (harness.run_rows(rows, True) for rows in rows_of(setup, _SEEDS, _CASES[dim]))
    trial = max(filter(None, trials), key=lambda one: one.severity().max())
    k = trial.severity().argmax()
    ratio = trial.severity()[k]
    by_arb = witness.worst(setup, trial.cases.rows[k].tolist(), np.nan_to_num(trial.answers[k]).tolist())[0]
    worst = trial.one(k)
    by_mpmath = check(worst.cases, Answers(worst.answers), EXACT).severity()[0]
    is_right = max(ratio, by_arb) <= setup.limit and max(abs(ratio - by_arb), abs(ratio - by_mpmath)) < _AGREES_WITHIN
    figures = f"{ratio:.2f}, by mpmath {by_mpmath:.2f}, by Arb {by_arb:.2f}"
    print("     " if is_right else "WRONG", method, dim, suffix, dtype, figures, flush=True)
    return is_right


def sound(pool):
    jobs = [
        (one, suffix, dtype) for one in SUBJECTS for suffix in ("grad", "hessian") for dtype in ("float64", "float32")
    ]
    are_right = pool.map(_sound, jobs, chunksize=1)
    print(f"{sum(are_right)} of {len(jobs)} sound setups conform on {_SEEDS} seeds, and Arb agrees on the worst case.")
    return all(are_right)


def arb_ratios(plant):
    """At its witness: that of its value, and that of its derivative."""
    setup = usual_setup(plant.op, plant.dim, **plant.pins).but(framework=plant.framework)
    value = usual_setup(OPERATIONS[plant.op].differentiates, plant.dim, **plant.pins).but(framework=plant.framework)
    rows = np.array([plant.witness])
    answers = [InProcess(plant.function).run(one, rows.copy(), True).rows[0] for one in (value, setup)]
    return [
        witness.worst(one, rows[0].tolist(), answer.tolist())[0]
        for one, answer in zip((value, setup), answers, strict=True)
    ]


def _fault(name):
    plant = slopes.plants()[name]
    of_the_value, of_the_derivative = arb_ratios(plant)
    options = {**plant.options, **plant.pins, "framework": "torch", "batch_only": True}
    (result,) = rotconform.grade(plant.function, **options, effort="quick", source=False).results
    is_right = not result.passed and of_the_value <= PRECISIONS[plant.dtype].limit < of_the_derivative
    text = next((finding.text for finding in result.findings), "")
    print("     " if is_right else "WRONG", name, f"{of_the_value:.2g} {of_the_derivative:.2g}", text, flush=True)
    return is_right


def faults(pool):
    caught = pool.map(_fault, slopes.plants(), chunksize=1)
    print(f"{sum(caught)} of {len(caught)} faults are caught, and Arb confirms their labels.")
    return all(caught)


def _seconds(target, order):
    command = [sys.executable, "-m", "rotconform", "grade", target, "--op", "all", "--derivatives", str(order)]
    start = os.times().elapsed
    subprocess.run([*command, "--jobs", "1"], capture_output=True, check=False)
    return os.times().elapsed - start


def added_time(pool):
    ratios = []
    for target in ("roma", "kornia"):
        without, with_them = pool.starmap(_seconds, [(target, 0), (target, 1)], chunksize=1)
        ratios.append(with_them / without)
        print(f"{target}: {without:.0f} s, and {ratios[-1]:.2f} times that with first derivatives.", flush=True)
    return max(ratios) <= _MOST_ADDED


_PARTS = {"sound": sound, "faults": faults, "time": added_time}


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=list(_PARTS))
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with multiprocessing.get_context("spawn").Pool() as pool:
        are_met = [_PARTS[part](pool) for part in parser.parse_args().parts]
    return int(not all(are_met))


if __name__ == "__main__":
    sys.exit(main())
