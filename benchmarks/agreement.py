"""The fast oracle against mpmath, in ratio units. Run: python benchmarks/agreement.py [CASES]"""

import multiprocessing
import sys

import numpy as np

from rotconform import reference
from rotconform.offline.vectors import truths
from rotconform.operations.checks import off_diagonal
from rotconform.operations.oracle import EXACT, FAST
from rotconform.operations.registry import OPERATIONS, PLAIN_OPERATIONS, regimes_of, usual_setup
from rotconform.operations.trial import check
from rotconform.regimes import share_out
from rotconform.targets.connection import InProcess

_BY_TRUE_VALUES = ("exp", "jacobian", "distance", "angle", "convert")
_ROTATIONS = {"to-quat": "quat-wxyz", "from-quat": "quat-wxyz", "convert": "mrp"}
# The share of the cases for each operation and dimension.
SHARES = {
    ("exp", 2): 0.1, ("exp", 3): 0.25, ("exp", 4): 0.5, ("exp", 5): 0.03, ("exp", 8): 0.01,
    ("jacobian", 3): 0.05,
    **{(op, 3): 0.02 for op in PLAIN_OPERATIONS if op not in ("exp", "log", "factor", "jacobian")},
    ("se-exp", 2): 0.01, ("se-log", 2): 0.01, ("project", 2): 0.01, ("project", 6): 0.003,
    **{(op, 4): 0.01 for op in ("slerp", "distance", "cayley")},
    **{(op, 6): 0.003 for op in ("slerp", "distance", "cayley")},
}  # fmt: skip


def _of_the_ratios(given):
    """In every check, for the reference's answers."""
    setup = given.setup
    function = getattr(reference, setup.operation.replace("-", "_"))
    answers = InProcess(function).run(setup.but(naming="first" if setup.conventions.euler else None), given.rows, True)
    quick, true = (check(given, answers, oracle).ratios for oracle in (FAST, EXACT))
    assert not answers.faults
    return max(float(np.abs(quick[name] - true[name]).max()) for name in quick)


def disagreement(op, dim, regime_name, count):
    """The largest, in the unit of the first check, and off the diagonal in the unit of the small-angle check."""
    operation = OPERATIONS[op]
    setup = usual_setup(op, dim, tangent="skew", rotation=_ROTATIONS.get(op, "matrix"))
    (regime,) = (regime for regime in regimes_of(setup) if regime.name == regime_name)
    values = regime.values(regime.sweep(0, dim, 0, count), dim, setup.precision)
    given = operation.cases(setup, operation.encode(setup, values), regime.quality)
    if op not in _BY_TRUE_VALUES:
        return _of_the_ratios(given)
    quick, true = truths(given, FAST), truths(given, EXACT)
    difference = np.abs(quick.expected.minus(true.expected))[operation.has_truth(given)]
    given = given.only(np.flatnonzero(operation.has_truth(given)))
    worst = (difference.max(axis=(1, 2)) / given.unit).max(initial=0)
    if "small-angle" in operation.check_names:
        worst = max(worst, (off_diagonal(difference) / given.relative_unit)[given.theta < 1].max(initial=0))
    return float(worst)


def jobs(total):
    for (op, dim), share in SHARES.items():
        regimes = [
            regime for regime in regimes_of(usual_setup(op, dim, rotation=_ROTATIONS.get(op, "matrix"))) if regime.core
        ]
        for regime, count in zip(regimes, share_out(regimes, round(total * share)), strict=True):
            yield op, dim, regime.name, count


def main():
    planned = list(jobs(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000))
    with multiprocessing.Pool() as pool:
        found = pool.starmap(disagreement, planned, chunksize=1)
    for key in SHARES:
        own = [(worst, job[3]) for worst, job in zip(found, planned, strict=True) if job[:2] == key]
        print(f"{key[0]} {key[1]}D: {sum(count for _, count in own):,} cases, at most {max(own)[0]:.1e}")
    print(f"all: {sum(job[3] for job in planned):,} cases, at most {max(found):.1e} of a ratio unit")
    return int(max(found) > 1e-3)


if __name__ == "__main__":
    sys.exit(main())
