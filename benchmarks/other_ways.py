"""The regime `calls`, and `special_cases`. Run: python benchmarks/other_ways.py [planted] [time] [special]"""

import argparse
import multiprocessing
import os
import statistics
import sys
import time
import warnings
from unittest import mock

import hypothesis
import numpy as np
from planted import PLANTS, calls

import rotconform
from rotconform import strategies
from rotconform.basics.grades import LIMIT
from rotconform.forms.conventions import with_role
from rotconform.operations.registry import OPERATIONS
from rotconform.options.options import parse_options
from rotconform.runs.measure import CallsTask
from rotconform.runs.run import plan_for
from rotconform.search.harness import Harness
from rotconform.targets.connection import InProcess
from rotconform.testing import assert_conforms, special_cases

_SEEDS = 20
# The search has few cases, since it is the other ways of calling that are on trial.
_CASES = 600
_LIBRARIES = ("rowan", "scipy.spatial.transform", "modern_robotics", "transforms3d:*", "navpy", "squaternion")
_MOST_ADDED = 0.1
_RUNS = 2
_LEAST_CAUGHT = 0.9
_MOST_SECONDS = 3
_PHASES = set(hypothesis.Phase) - {hypothesis.Phase.shrink, hypothesis.Phase.explain}


def _grades(name):
    """On each seed for a sound function, and on one for a faulty one."""
    subject = calls.FAULTY.get(name) or calls.SOUND[name]
    options = {"op": subject.op, "dim": 3, "cases": _CASES, "jobs": 1, "source": False}
    # A class must be named, so that its route is found. A function is graded in this process, which is quicker.
    target = f"planted.calls:{name}" if "." in name else getattr(calls, name)
    seeds = range(1 if subject.group else _SEEDS)
    results = [rotconform.grade(target, seed=seed, **options).results[0] for seed in seeds]
    groups = {group for result in results for finding in result.findings for group in finding.depends_on}
    is_right = all(result.grade == subject.grade for result in results)
    # The search meets some short stacks too, and then tells of them itself.
    is_right &= not subject.group or bool(groups & {subject.group, "batch"})
    if not is_right:
        print(f"WRONG {name}: {[result.grade for result in results]} {groups}", flush=True)
    return is_right


def planted(pool):
    caught = pool.map(_grades, calls.FAULTY, chunksize=1)
    sound = pool.map(_grades, calls.SOUND, chunksize=1)
    print(f"{sum(caught)} of {len(caught)} faults are caught.")
    print(f"{sum(sound)} of {len(sound)} sound functions get an A on each of {_SEEDS} seeds.")
    return all(caught) and all(sound)


def _added_share(library):
    """The time in the tasks of `calls`, over that of the rest of the same run."""
    spent = []

    def timed(task, connections, run=CallsTask.run):
        start = time.perf_counter()
        outcome = run(task, connections)
        spent.append(time.perf_counter() - start)
        return outcome

    start = time.perf_counter()
    with mock.patch.object(CallsTask, "run", timed):
        rotconform.grade(library, jobs=1)
    share = sum(spent) / (time.perf_counter() - start - sum(spent))
    print(f"{library}: {len(spent)} functions, and {share:.1%} more time", flush=True)
    return share


def added_time(pool):
    median = statistics.median(pool.map(_added_share, _LIBRARIES, chunksize=1))
    print(f"The median is {median:.1%}.")
    return median <= _MOST_ADDED


def _conventions_of(plant):
    """None if no single call can show its fault, or if it takes only stacks."""
    job = plan_for(parse_options({"target": plant.function, **plant.options, **plant.pins})).jobs[0]
    names = [name for name in with_role("form") if name in OPERATIONS[plant.op].uses]
    names += [name for name in with_role("detail") if getattr(job.conventions, name)]
    conventions = {name: getattr(job.conventions, name) for name in names}
    if job.conventions.calls == "batch" or job.conventions.arguments != "natural":
        return None
    if plant.witness is None:
        return conventions
    harness = Harness(job.setup, InProcess(plant.function))
    is_a_row = np.ndim(plant.witness) == 1
    rows = np.array([plant.witness]) if is_a_row else harness.encode((job.setup.precision.round(plant.witness)[None],))
    return conventions if harness.run_rows(np.asarray(rows, float), False).severity().max() > LIMIT else None


def _fails(plant, conventions, seed, *, with_special_cases):
    """A user's test, at Hypothesis's default settings, but for its seed, and for stopping at its first failure."""
    shared = {"op": plant.op, "dim": plant.dim, "dtype": plant.dtype, **conventions}

    @hypothesis.seed(seed)
    @hypothesis.settings(database=None, deadline=None, phases=_PHASES, report_multiple_bugs=False)
    @hypothesis.given(strategies.arguments(**shared))
    def test(arguments):
        answer = plant.function(*arguments)
        assert_conforms(plant.op, *arguments, answer=answer, dim=plant.dim, dtype=plant.dtype, **conventions)

    try:
        (special_cases(**shared)(test) if with_special_cases else test)()
    except (rotconform.GradingError, hypothesis.errors.InvalidArgument):
        raise
    except Exception:
        return True
    return False


def _tried(name):
    """For a fault, how many runs caught it without and with the special cases. For a sound function, the seconds."""
    plant = PLANTS[name]
    warnings.simplefilter("ignore")
    np.seterr(all="ignore")
    conventions = _conventions_of(plant)
    if conventions is None:
        return None
    if plant.witness is None:
        start = time.process_time()
        assert not _fails(plant, conventions, 0, with_special_cases=True), name
        seconds = time.process_time() - start
        if seconds >= _MOST_SECONDS:
            print(f"SLOW, {seconds:.1f} s: {name}", flush=True)
        return seconds
    caught = [
        sum(_fails(plant, conventions, seed, with_special_cases=way) for seed in range(_RUNS)) for way in (False, True)
    ]
    if caught[1] < _RUNS:
        print(f"MISSED in {_RUNS - caught[1]} of {_RUNS}: {name}", flush=True)
    return caught


def special(pool):
    names = [name for name, plant in PLANTS.items() if plant.op in ("exp", "log") and plant.framework == "numpy"]
    outcomes = pool.map(_tried, names, chunksize=1)
    caught = np.array([outcome for outcome in outcomes if isinstance(outcome, list)])
    seconds = [outcome for outcome in outcomes if isinstance(outcome, float)]
    without, with_them = caught.sum(axis=0)
    runs = _RUNS * len(caught)
    print(f"Of {runs} runs on {len(caught)} faults, {with_them} catch it with special_cases, and {without} without.")
    print(f"{len(seconds)} sound ones take {statistics.median(seconds):.1f} s, and at most {max(seconds):.1f} s.")
    return with_them >= _LEAST_CAUGHT * runs and max(seconds) < _MOST_SECONDS


_PARTS = {"planted": planted, "time": added_time, "special": special}


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=list(_PARTS))
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool() as pool:
        are_met = [_PARTS[part](pool) for part in parser.parse_args().parts]
    return int(not all(are_met))


if __name__ == "__main__":
    sys.exit(main())
