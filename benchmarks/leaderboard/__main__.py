"""Grades the libraries, checks what is said of them, and writes reports/. Run: tox -e leaderboard [-- LIBRARY...]

It exits with 1 if a library couldn't be graded, or if a claim, a reproduction or Arb's measure didn't hold.
"""

import argparse
import contextlib
import functools
import json
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

from .entries import entry_or_error
from .libraries import NAMES, install_cpp_libraries
from .pages import FORMAT, write

_ROOT = Path(__file__).parents[2]


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="grade only these again, and keep the rest")
    parser.add_argument("--resume", action="store_true", help="grade only those that are missing, or that have doubts")
    parser.add_argument("--effort", default="quick", choices=["quick", "standard", "deep"])
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--folder", type=Path, default=_ROOT / "reports")
    parser.add_argument("--prefix", type=Path, default=_ROOT / ".tox" / "cpp", help="where fetched libraries go")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no such library: {', '.join(unknown)}")
    folder = arguments.folder.resolve()
    prefix = arguments.prefix.resolve()
    entries = _stored(folder) if arguments.names or arguments.resume else {}
    names = arguments.names or NAMES
    if arguments.resume:
        names = [name for name in names if name not in entries or entries[name]["doubts"]]
    install_cpp_libraries(names, prefix)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    broken = []
    with _jax_cache(), multiprocessing.get_context("spawn").Pool(arguments.jobs) as pool:
        graded = functools.partial(entry_or_error, effort=arguments.effort, prefix=prefix)
        for entry, seconds in pool.imap_unordered(graded, names):
            print(
                f"{entry['name']}: {seconds:.0f} s of CPU",
                *entry.get("doubts", [entry.get("error")]),
                sep="\n  ",
                flush=True,
            )
            if "error" in entry:
                broken.append(entry["name"])
                continue
            entries[entry["name"]] = entry
            # After each library, so that a run that breaks can be resumed.
            write(list(entries.values()), folder)
    write(list(entries.values()), folder)
    findings = [finding for entry in entries.values() for row in entry["rows"] for finding in row["findings"]]
    doubts = sum(len(entry["doubts"]) for entry in entries.values())
    reproduced = sum(bool(finding["reproduction"]) for finding in findings)
    print(f"{len(entries)} libraries have {len(findings)} findings, and {reproduced} of those a reproduction.")
    print(f"Doubts: {doubts}. Not graded: {', '.join(broken) or 'none'}.")
    return int(bool(doubts or broken))


@contextlib.contextmanager
def _jax_cache():
    """The checks and the reproductions run in processes of their own, and needn't compile what the grading did."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"JAX_COMPILATION_CACHE_DIR": folder, "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
        yield


def _stored(folder):
    """The entries that an earlier run wrote, unless they are of another format."""
    path = folder / "leaderboard.json"
    stored = json.loads(path.read_text()) if path.exists() else {}
    libraries = stored["libraries"] if stored.get("format") == FORMAT else []
    return {entry["name"]: entry for entry in libraries if entry["name"] in NAMES}


if __name__ == "__main__":
    sys.exit(main())
