"""Holds a function to its baseline in a process that rounds as another processor would."""

import os
import subprocess
import sys
import warnings

import numpy as np

import rotconform

from . import subjects

_VECTOR_FEATURES = np.show_config("dicts")["SIMD Extensions"].get("found", [])
# The variables that make each. The kernels are those of x86-64, with fused multiply-add and without.
MACHINES = (
    {"OPENBLAS_CORETYPE": "Haswell"},
    {"OPENBLAS_CORETYPE": "Sandybridge"},
    {"NPY_DISABLE_CPU_FEATURES": " ".join(_VECTOR_FEATURES)},
)


def passes(name, baseline, machine):
    """Returns whether the gate is met there."""
    done = subprocess.run([sys.executable, "-m", __name__, name, baseline], env=os.environ | machine, check=False)
    if done.returncode:
        print(f"  FALSE ALARM {name} under {machine}", flush=True)
    return not done.returncode


def main(name, baseline):
    warnings.simplefilter("ignore")
    function, options = subjects.load(name)
    report = rotconform.grade(function, baseline=baseline, effort="quick", source=False, seed=5, **options)
    for regime in (regime for result in report.results for regime in result.regimes if regime.verdict == "failed"):
        print(f"    {regime.name}: {regime.reason}", flush=True)
    return int(not report.passed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
