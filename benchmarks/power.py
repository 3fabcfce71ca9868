"""What default settings catch, beside two common habits. Run: python benchmarks/power.py [--seeds 20] [NAME...]"""

import argparse
import math
import multiprocessing
import os
import sys

import hypothesis
import numpy as np
import witness
from claims import false_claims
from hypothesis import strategies as st
from planted import PLANTS

import rotconform
from rotconform import reference
from rotconform.basics.grades import LIMIT
from rotconform.search.harness import Harness
from rotconform.targets.connection import InProcess

HABIT_CASES = 1000
EDGES_WITHIN = 0.1
# No float32 code meets 1e-8, so the habit gets the tolerance that people use there.
HABITUAL = ("exp", "log", "factor", "jacobian", "exp-grad", "log-grad")
HABIT_TOLERANCE = {"float64": 1e-8, "float32": 1e-4}


def graded(plant, seed=0, **options):
    (result,) = rotconform.grade(plant.function, **plant.options, seed=seed, **options).results
    return result


def proved_ratio(plant, result):
    """Arb's ratio: at a fault's own witness, or at the worst cases that the grader found for a sound plant."""
    harness = Harness(result.setup, InProcess(plant.function))
    if plant.witness is None:
        rows = np.array([regime.worst.arguments for regime in result.regimes if regime.core and regime.worst])
    elif np.ndim(plant.witness) == 1:
        rows = result.setup.precision.nearest(np.array([plant.witness], dtype=float))
    else:
        rows = harness.encode((result.setup.precision.round(plant.witness)[None],))
    # With a zero in the batch, for the fault that needs one there.
    rows = np.array([*rows, harness.company(rows[0])[1]])
    outcomes = [harness.target.run(result.setup, rows, batched) for batched in result.conventions.call_modes]
    cases = [(row, answer) for o in outcomes for row, answer in zip(rows[:-1].tolist(), o.rows.tolist(), strict=False)]
    return max(witness.worst(result.setup, row, answer)[0] for row, answer in cases)


def edge_error(plant, result):
    """How far the nearest finding is from the planted edges, relative to them."""
    centre, low, high = plant.edges
    windows = [finding.extent[0] for finding in result.findings if math.isclose(finding.extent[0].centre, centre)]
    pairs = [((window.low, low), (window.high, high)) for window in windows]
    return min((max(abs(found / true - 1) for found, true in own if true) for own in pairs), default=math.inf)


def untrue(plant, result):
    """What its gating findings say that fresh inputs don't bear out, and what they should have said."""
    harness = Harness(result.setup, InProcess(plant.function))
    gating = [one for one in result.findings if one.core and one.grade > "B"]
    unsaid = [] if any(plant.says in one.text for one in gating) else [f"unsaid: {plant.says}"]
    return unsaid + [claim for finding in gating for claim in false_claims(harness, result, finding)]


def habits(plant, result, seed):
    """Whether uniform inputs with a fixed tolerance catch it, and whether Hypothesis's floats do with our checks."""
    count, drawn = plant.dim * (plant.dim - 1) // 2, []

    @hypothesis.seed(seed)
    @hypothesis.settings(max_examples=HABIT_CASES, database=None, suppress_health_check=list(hypothesis.HealthCheck))
    @hypothesis.given(st.lists(st.floats(-10, 10, width=int(plant.dtype[-2:])), min_size=count, max_size=count))
    def draw(entries):
        drawn.append(entries)

    draw()
    uniform = np.random.default_rng(seed).uniform(-math.pi, math.pi, (HABIT_CASES, count))
    harness, trials = Harness(result.setup, InProcess(plant.function)), []
    for entries in (uniform, np.array(drawn)):
        others = harness.operation.ordinary(result.setup, np.ones(len(entries)))
        values = harness.operation.turn(result.setup).put(others, reference.from_entries(entries))
        trials.append(harness.run(tuple(map(result.setup.precision.round, values)), result.conventions.call_modes[-1]))
    error = np.abs(trials[0].errors.actual.minus(trials[0].errors.expected)).max()
    return bool(trials[0].faults or error > HABIT_TOLERANCE[plant.dtype]), bool((trials[1].severity() > LIMIT).any())


def measure(job):
    name, seed, effort = job
    plant, result = PLANTS[name], graded(PLANTS[name], seed, effort=effort if seed else "standard")
    row = {"name": name, "seed": seed, "failed": not result.passed, "faulty": plant.witness is not None}
    row["arb"] = proved_ratio(plant, result)
    if row["faulty"] and seed == 0 and plant.op in HABITUAL:
        row["uniform"], row["hypothesis"] = habits(plant, result, seed)
    if row["faulty"] and row["failed"] and plant.edges:
        row["edge"] = edge_error(plant, result)
        row["claims a window"] = any(finding.reach for finding in result.findings if finding.core)
    if row["faulty"] and row["failed"]:
        row["untrue"] = untrue(plant, result)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only the plants whose names hold one of these")
    parser.add_argument("--seeds", type=int, default=20, help="for each sound implementation")
    parser.add_argument("--fault-seeds", type=int, default=1, help="for each planted fault")
    parser.add_argument("--effort", default="standard", help="for the seeds after the first")
    arguments = parser.parse_args()
    os.environ |= {"JAX_ENABLE_X64": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    names = [name for name in PLANTS if any(part in name for part in arguments.names or [""])]
    seeds = {name: arguments.seeds if PLANTS[name].witness is None else arguments.fault_seeds for name in names}
    rows, wrong = [], 0
    with multiprocessing.get_context("spawn").Pool() as pool:
        jobs = [(name, seed, arguments.effort) for name in names for seed in range(seeds[name])]
        for row in pool.imap(measure, jobs):
            rows.append(row)
            bad = row["failed"] != row["faulty"] or (row["arb"] > LIMIT) != row["faulty"]
            misplaced = row.get("claims a window") and row["edge"] > EDGES_WITHIN
            bad = bad or misplaced or bool(row.get("untrue"))
            wrong += bad
            if bad or row["seed"] == 0:
                print(
                    "WRONG" if bad else "     ",
                    *(
                        f"{key}={value:.3g}" if isinstance(value, float) else f"{key}={value}"
                        for key, value in row.items()
                    ),
                    flush=True,
                )
    summarise([row for row in rows if row["faulty"]], [row for row in rows if not row["faulty"]])
    return int(wrong > 0)


def summarise(faulty, sound):
    first = [row for row in faulty if row["seed"] == 0]
    subtle = sum(row["arb"] <= 10_000 for row in first)
    print(f"\n{len(first)} planted faults, {subtle} of them with a ratio of at most 10,000 at their witness")
    print(f"rotconform, default settings: caught in {sum(row['failed'] for row in faulty)} of {len(faulty)} runs")
    habitual = [row for row in first if "uniform" in row]
    print(f"of the {len(habitual)} in exp, log and their kin:")
    print(f"  uniform inputs, fixed tolerance: caught {sum(row['uniform'] for row in habitual)}")
    print(f"  Hypothesis floats, exact oracle: caught {sum(row['hypothesis'] for row in habitual)}")
    edges = [row["edge"] for row in faulty if "edge" in row]
    print(f"diagnosed edges: {sum(edge <= EDGES_WITHIN for edge in edges)} of {len(edges)}, to {EDGES_WITHIN:.0%}")
    print(f"faults told falsely, or not told: {sum(bool(row.get('untrue')) for row in first)}")
    names, accused = {row["name"] for row in sound}, sum(row["failed"] for row in sound)
    print(f"{len(names)} sound implementations: accused in {accused} of {len(sound)} runs")
    print(f"their largest gating ratio, by Arb: {max((row['arb'] for row in sound), default=0):.1f}")


if __name__ == "__main__":
    sys.exit(main())
