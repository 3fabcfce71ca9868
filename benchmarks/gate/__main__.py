"""Run: PYTHONPATH=benchmarks python -m gate [--seeds N] [--deep N] [--jobs N] [NAME...]"""

import argparse
import multiprocessing
import os
import sys

from . import subjects
from .trials import tried

# Of right verdicts, for each kind of run.
_LEAST_SHARES = {
    "unchanged": 1,
    "elsewhere": 1,
    "refactored": 0.98,
    "second": 0.95,
    "with only the known one": 1,
    "beside a known one": 0.95,
}


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", default=subjects.NAMES)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--deep", type=int, default=1, help="Run every N-th function at deep effort too; 0 for none.")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    asked = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    jobs = [(name, asked.seeds, bool(asked.deep) and k % asked.deep == 0) for k, name in enumerate(asked.names)]
    # A refactor changes what is imported, so each function has a process of its own.
    with multiprocessing.get_context("spawn").Pool(asked.jobs, maxtasksperchild=1) as pool:
        outcomes = pool.starmap(tried, jobs, chunksize=1)
    shares = {}
    for kind in _LEAST_SHARES:
        own = [is_right for outcome in outcomes for is_right in outcome[kind]]
        shares[kind] = sum(own) / max(1, len(own))
        print(f"{kind}: {sum(own)} right verdicts of {len(own)}")
    return int(any(shares[kind] < least for kind, least in _LEAST_SHARES.items()))


if __name__ == "__main__":
    sys.exit(main())
