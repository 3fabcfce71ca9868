"""Whether a baseline holds on other seeds. Run: python benchmarks/gate.py [SEEDS]"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

import scipy.linalg
from planted import PLANTS

import rotconform

# An edge, a window that regimes hit by luck, noise, NaN, and ratios around the limit.
_NAMES = [
    "exp-3d-float64-first-order-below", "exp-3d-float64-window", "jacobian-3d-float64-cancellation",
    "log-3d-float64-unclamped", "log-3d-float64-late-half-turn-branch",
]  # fmt: skip
TARGETS = {name: (PLANTS[name].function, PLANTS[name].options) for name in _NAMES}
TARGETS["scipy.linalg.expm"] = (scipy.linalg.expm, {"dim": 3})


def regressions(name, seeds):
    function, options = TARGETS[name]
    found = []
    with tempfile.TemporaryDirectory() as folder:
        options = options | {"baseline": Path(folder, "baseline.json")}
        assert rotconform.grade(function, update_baseline=True, **options).grade > "B"
        for seed in range(1, seeds + 1):
            (result,) = rotconform.grade(function, seed=seed, **options).results
            found += [f"seed {seed}, {r.name}: {r.reason}" for r in result.regimes if r.verdict == "failed"]
    print(f"{name}: {len(found)} false alarms on {seeds} seeds", *found, sep="\n  ", flush=True)
    return len(found)


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool() as pool:
        jobs = [(name, int(sys.argv[1]) if len(sys.argv) > 1 else 20) for name in reversed(TARGETS)]
        sys.exit(int(sum(pool.starmap(regressions, jobs, chunksize=1)) > 0))
