"""Whole libraries, from a process's start to its exit, beside an earlier release.

Run: python benchmarks/releases.py [--effort quick] [--scans] [TARGET...]

Each grading has --jobs 1 and a core of its own, and is timed in CPU seconds, children included. Linux only.
"""

import argparse
import compileall
import contextlib
import ctypes
import io
import json
import os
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
# The slowest first, so that the cores end together.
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
    # Those in calls of the library's functions. Only this release's are measured.
    inside: float
    functions: int


def unpack_release(folder):
    """Lays it out as it would be installed, and gives the folder to import it from."""
    archive = subprocess.run(["git", "archive", RELEASE, *_PARTS], cwd=HERE.parent, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder / "tree", filter="data")
    (folder / "release").mkdir()
    for part, place in _PARTS.items():
        (folder / "tree" / part).rename(folder / "release" / "rotconform" / place)
    compileall.compile_dir(folder / "release", quiet=1)
    return folder / "release"


def timed(arguments, release):
    """One command, by the earlier release if its folder is given."""
    with tempfile.TemporaryDirectory() as folder:
        report, inside = Path(folder, "report.json"), Path(folder, "inside")
        inside.touch()
        start = ["-m", "rotconform"] if release else ["-c", "import releases; releases.main_with_a_clock()"]
        more = ["--jobs", "1", "--json", str(report)]
        environment = os.environ | {"PYTHONPATH": str(release or HERE), _IN_THE_LIBRARY: str(inside)}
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
    from rotconform.targets import serve
    from rotconform.targets.callee import Callee
    from rotconform.targets.child import Child
    from rotconform.targets.first_answers import first_answers

    def call(child, function, *arguments, plain=Child.call, **options):
        if function is serve.on_callee and arguments[1] in (Callee.run, first_answers):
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


def side_by_side(commands, release):
    """For each command, its timing by the earlier release and by this one."""
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        pairs = [(pool.submit(timed, one, release), pool.submit(timed, one, None)) for one in commands]
        for earlier, now in pairs:
            yield earlier.result(), now.result()


def grade(targets, efforts, release):
    runs = [(effort, target) for effort in efforts for target in targets]
    commands = [("grade", target, *LIBRARIES.get(target, ()), "--effort", effort) for effort, target in runs]
    shares = {effort: [] for effort in efforts}
    print(f"| effort | library | {RELEASE}: functions, s | now: functions, s | for each function | whole / library |")
    print("|---" * 6 + "|")
    for (effort, target), (earlier, now) in zip(runs, side_by_side(commands, release), strict=True):
        share = (now.seconds / now.functions) / (earlier.seconds / earlier.functions)
        shares[effort].append(share)
        both = " | ".join(f"{one.functions}, {one.seconds:.1f}" for one in (earlier, now))
        print(f"| {effort} | {target} | {both} | {share:.2f} | {now.seconds / now.inside:.1f} |", flush=True)
    for effort, own in shares.items():
        print(f"{effort}: each function takes {statistics.median(own):.2f} of its time at {RELEASE}, at the median")


def scan(targets, release):
    """By the clock on the wall, since a large scan uses a second core. The releases take turns, as speeds drift."""
    for target in targets:
        rounds = [[seconds_of_a_scan(target, path) for path in (release, HERE)] for _ in range(_ROUNDS_OF_SCANS)]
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
    parser.add_argument("--scans", action="store_true", help="time the scans of two large libraries instead")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        release = unpack_release(Path(folder))
        if arguments.scans:
            scan(arguments.targets or SCANNED, release)
        else:
            grade(arguments.targets or LIBRARIES, arguments.effort or ["standard", "quick"], release)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--cpu-of"]:
        print_cpu_of(sys.argv[2:])
    else:
        main()
