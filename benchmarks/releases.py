"""Whole libraries, from a process's start to its exit, beside an earlier release.

Run: python benchmarks/releases.py [--effort quick] [--rounds N] [--scans] [TARGET...]

Both releases are laid out and compiled as pip would install them. Each grading has --jobs 1 and a core of its own, and
is timed in CPU seconds, children included. The releases run at the same time, since a machine's speed drifts. The time
inside the library comes from one more run, so that its clock slows neither. Linux only.
"""

import argparse
import compileall
import contextlib
import ctypes
import io
import json
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
RELEASE = "3998ed6"
LIBRARIES = {
    "rowan": (),
    "scipy.rotation": ("--op", "all"),
    "modern_robotics": (),
    "transforms3d": ("--op", "all"),
    "navpy": (),
    "squaternion": (),
}
SCANNED = ("jaxlie:*", "spatialmath:*")
_ROUNDS_OF_SCANS = 5
_PARTS = {"src/rotconform": ".", "reference": "reference", "oracles": "oracles"}
_ADOPT_ORPHANS = 36  # PR_SET_CHILD_SUBREAPER
_IN_THE_LIBRARY = "SECONDS_IN_THE_LIBRARY"


class Timing(NamedTuple):
    seconds: float
    # Those in calls of the library's functions, if they were clocked.
    inside: float
    functions: int


class Releases(NamedTuple):
    """The folders to import each from."""

    earlier: Path
    now: Path


def install_both(folder):
    archive = subprocess.run(["git", "archive", RELEASE, *_PARTS], cwd=HERE.parent, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder / "tree", filter="data")
    return Releases(install(folder / "tree", folder / "earlier"), install(HERE.parent, folder / "now"))


def install(tree, folder):
    """Hypothesis parses every loaded module that is outside site-packages, which no user waits for."""
    packages = folder / "site-packages"
    for part, place in _PARTS.items():
        shutil.copytree(tree / part, packages / "rotconform" / place, dirs_exist_ok=True)
    compileall.compile_dir(packages, quiet=1)
    return packages


def timed(arguments, release, *, with_a_clock=False):
    """One command, by the release in this folder."""
    with tempfile.TemporaryDirectory() as folder:
        report, inside = Path(folder, "report.json"), Path(folder, "inside")
        inside.touch()
        start = ["-c", "import releases; releases.main_with_a_clock()"] if with_a_clock else ["-m", "rotconform"]
        more = ["--jobs", "1", "--json", str(report)]
        environment = os.environ | {"PYTHONPATH": f"{release}{os.pathsep}{HERE}", _IN_THE_LIBRARY: str(inside)}
        command = [sys.executable, __file__, "--cpu-of", sys.executable, *start, *arguments, *more]
        seconds = float(subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, check=True).stdout)
        results = json.loads(report.read_text())["results"]
        functions = {(one["target"]["function"], one["operation"], one["dim"], one["dtype"]) for one in results}
        return Timing(seconds, sum(map(float, inside.read_text().split())), len(functions))


def print_cpu_of(command):
    """Processes that outlive their parents are adopted, so that their time counts too."""
    ctypes.CDLL(None).prctl(_ADOPT_ORPHANS, 1)
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    assert done.returncode in (0, 1), done.stderr
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()
    print(os.times().children_user + os.times().children_system)


def main_with_a_clock():
    """The command line, with a clock around each request to call the library."""
    from rotconform.cli import main

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from rotconform.targets import samplers, scripts, serve
    from rotconform.targets.callee import Callee
    from rotconform.targets.child import Child
    from rotconform.targets.first_answers import first_answers

    calls_of_the_library = (Callee.run, first_answers, samplers.drawn, scripts.run_scripts)

    def call(child, function, *arguments, plain=Child.call, **options):
        if function is serve.on_callee and arguments[1] in calls_of_the_library:
            return plain(child, clocked, function, *arguments, **options)
        return plain(child, function, *arguments, **options)

    Child.call = call
    main()


def clocked(function, *arguments):
    start = time.process_time()
    try:
        return function(*arguments)
    finally:
        with open(os.environ[_IN_THE_LIBRARY], "a") as file:
            print(time.process_time() - start, file=file)


def share_of_the_earlier(command, releases, pool):
    """Returns the time for each function now over that of the earlier release, and the two counts of functions."""
    earlier, now = pool.map(lambda release: timed(command, release), releases)
    return (now.seconds / now.functions) / (earlier.seconds / earlier.functions), earlier.functions, now.functions


def grade(targets, effort, rounds, releases):
    commands = [("grade", target, *LIBRARIES.get(target, ()), "--effort", effort) for target in targets]
    print(f"| {effort} | functions at {RELEASE}, and now | time for each, over {RELEASE} | whole over inside |")
    print("|---" * 4 + "|")
    medians = []
    with ThreadPoolExecutor(len(releases)) as pool:
        timings = list(pool.map(lambda command: timed(command, releases.now, with_a_clock=True), commands))
        for target, command, timing in zip(targets, commands, timings, strict=True):
            shares, earlier, now = zip(
                *(share_of_the_earlier(command, releases, pool) for _ in range(rounds)), strict=True
            )
            medians.append(statistics.median(shares))
            spread = f"{medians[-1]:.2f} ({min(shares):.2f} to {max(shares):.2f})"
            print(
                f"| {target} | {earlier[0]}, {now[0]} | {spread} | {timing.seconds / timing.inside:.1f} |", flush=True
            )
    print(f"{effort}: each function takes {statistics.median(medians):.2f} of its time at {RELEASE}, at the median")


def scan(targets, releases):
    """By the clock on the wall, since a large scan uses a second core. The releases take turns, as speeds drift."""
    for target in targets:
        rounds = [[seconds_of_a_scan(target, path) for path in releases] for _ in range(_ROUNDS_OF_SCANS)]
        earlier, now = map(statistics.median, zip(*rounds, strict=True))
        each = ", ".join(f"{after / before:.2f}" for before, after in rounds)
        print(f"scan {target}: {now:.1f} s, {now / earlier:.2f} of {earlier:.1f} s at {RELEASE} ({each})", flush=True)


def seconds_of_a_scan(target, path):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-m", "rotconform", "scan", target]
        subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(path)}, capture_output=True, check=True)
        return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*")
    parser.add_argument("--effort", action="append", help="default: standard and quick")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--scans", action="store_true", help="time the scans of two large libraries instead")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        releases = install_both(Path(folder))
        if arguments.scans:
            scan(arguments.targets or SCANNED, releases)
            return
        for effort in arguments.effort or ["standard", "quick"]:
            grade(arguments.targets or list(LIBRARIES), effort, arguments.rounds, releases)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--cpu-of"]:
        print_cpu_of(sys.argv[2:])
    else:
        main()
