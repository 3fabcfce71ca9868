"""Baselines across real releases. Run: PYTHONPATH=benchmarks python -m gate.releases [FOLDER]

A release that has a fault must fail the baseline of the release that mended it. And a baseline must hold between
the oldest NumPy and Hypothesis that rotconform allows and those that are installed. It downloads these into FOLDER.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

_OLDEST = ("numpy==1.26.0", "hypothesis==6.100.0", "sortedcontainers", "attrs")
_LOG = ("pytransform3d.rotations:axis_angle_from_matrix", "--op", "log", "--dim", "3")
_BATCHED_LOG = ("pytransform3d.batch_rotations:axis_angles_from_matrices", "--op", "log", "--dim", "3")
# The target, the release with the fault, and the one that mended it.
_REGRESSIONS = [
    (("scipy.rotation", "--op", "align"), ("scipy==1.13.0", *_OLDEST), ("scipy==1.13.1", *_OLDEST)),
    (_LOG, ("pytransform3d==3.15.0",), ("pytransform3d==3.16.0",)),
    (_BATCHED_LOG, ("pytransform3d==3.15.0",), ("pytransform3d==3.16.0",)),
    # The gate misses this one. Both releases give NaN at some half turns, and the older one at more of them.
    (_LOG, ("pytransform3d==1.13.0", *_OLDEST), ("pytransform3d==1.14.0", *_OLDEST)),
]
_KNOWN_MISSES = 1
_BETWEEN_VERSIONS = [("paper", "--op", "exp", "--dim", "4"), ("transforms3d.quaternions",), ("modern_robotics",)]


def _grade(folder, packages, *arguments):
    places = []
    for package in packages:
        places.append(folder / package)
        if not places[-1].exists():
            install = ["install", "-q", "--no-deps", "--target", places[-1], package]
            subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, places))}
    flags = ["--baseline", "baseline.json", "--effort", "quick", "--no-source"]
    command = [sys.executable, "-m", "rotconform", "grade", *arguments, *flags]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode == 2:
        sys.exit(done.stderr)
    return done


def _held_to(folder, target, recorded_under, run_under):
    (folder / "baseline.json").unlink(missing_ok=True)
    _grade(folder, recorded_under, *target, "--update-baseline")
    return _grade(folder, run_under, *target, "--seed", "1")


def main(folder):
    are_right = []
    for target, faulty, mended in _REGRESSIONS:
        done = _held_to(folder, target, mended, faulty)
        are_right.append(done.returncode == 1 and _grade(folder, mended, *target, "--seed", "1").returncode == 0)
        reasons = [line.strip() for line in done.stdout.splitlines() if "regression" in line]
        print(f"{faulty[0]} under {mended[0]}: {'fails' if are_right[-1] else 'WRONG'}", *reasons[:1], flush=True)
    for target in _BETWEEN_VERSIONS:
        for recorded_under, run_under in ((_OLDEST, ()), ((), _OLDEST)):
            are_right.append(_held_to(folder, target, recorded_under, run_under).returncode == 0)
            age = "oldest" if recorded_under else "installed"
            print(f"{target[0]}, recorded under the {age}: {'passes' if are_right[-1] else 'WRONG'}", flush=True)
    return int(are_right.count(False) > _KNOWN_MISSES)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch).resolve()))
