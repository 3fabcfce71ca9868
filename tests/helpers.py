"""What the tests share."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np

import rotconform
from rotconform.basics.precision import PRECISIONS
from rotconform.basics.progress import silent
from rotconform.options.options import Options
from rotconform.scan.scan import scan
from rotconform.targets.scheduler import Connections, Scheduler

ROOT = Path(__file__).parent.parent
FAKES = ROOT / "tests" / "fakes.py"
EPSILON = 2.0**-52
# Enough to reach every stage of a run, in a second or two.
BRIEF = ("--effort", "quick", "--jobs", "1", "--no-source")


def environment():
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT / "benchmarks"), str(ROOT / "tests")])}


def as_in_a_terminal():
    """For a child that is to be interrupted. A test run in the background or under nohup would have it ignore that."""
    for ending in (signal.SIGINT, signal.SIGHUP):
        signal.signal(ending, signal.SIG_DFL)


def cli(*arguments, cwd=None, status=None, env=None):
    """Runs the real command. No run may end in a traceback."""
    command = [sys.executable, "-P", "-m", "rotconform", *map(str, arguments)]
    done = subprocess.run(
        command, cwd=cwd, env=environment() | (env or {}), capture_output=True, encoding="utf-8", timeout=600
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert status is None or done.returncode == status, done.stdout[-3000:] + done.stderr
    return done


def cli_report(*arguments, **options):
    return json.loads(cli("grade", *arguments, "--json", "-", **options).stdout)


def refusal(*arguments, **options):
    """The message of a command that must exit with status 2."""
    done = cli(*arguments, status=2, **options)
    assert not done.stdout
    return done.stderr


def quick(target, **options):
    """The one result of a quick grade."""
    (result,) = rotconform.grade(target, **{"effort": "quick", "jobs": 1, "source": False} | options).results
    return result


def regime_of(result, name):
    return next(regime for regime in result.regimes if regime.name == name)


def failing(result):
    return {regime.name for regime in result.regimes if regime.core and regime.grade and regime.grade > "B"}


def cases(regime, dim, count, dtype="float64", seed=0):
    return regime.values(regime.sweep(seed, dim, 0, count), dim, PRECISIONS[dtype])[0]


def floats(M):
    return np.array(M.tolist(), dtype=float)


def distance(A, B):
    """Between two mpmath matrices, at a precision that can see it."""
    with mpmath.workprec(4000):
        return max(abs(x) for row in (mpmath.matrix(A) - mpmath.matrix(B)).tolist() for x in row)


def scanned(module, folder=None, *, jobs=1, progress=silent):
    with contextlib.closing(Scheduler(Connections(), jobs, progress, survives_bugs=False)) as scheduler:
        return scan(module, Options(), folder and str(folder), scheduler)


def copy_of_the_package(folder):
    """Laid out as it is installed, so that it can be changed and then imported from that folder."""
    copy = Path(shutil.copytree(ROOT / "src/rotconform", folder / "rotconform"))
    for part in ("oracles", "reference", "docs", "tests/conformance"):
        shutil.copytree(ROOT / part, copy / Path(part).name)
    return copy
