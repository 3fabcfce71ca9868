"""Run: tox -e leaderboard [-- LIBRARY...]"""

import argparse
import functools
import json
import multiprocessing
import os
import sys
from pathlib import Path

from .entries import LIBRARIES, entry_of
from .pages import write


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="grade only these again, and keep the rest")
    parser.add_argument("--effort", default="quick", choices=["quick", "standard", "deep"])
    parser.add_argument("--folder", type=Path, default=Path(__file__).parents[2] / "reports")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.names) - set(LIBRARIES):
        parser.error(f"no such library: {', '.join(unknown)}")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    data = (folder := arguments.folder.resolve()) / "leaderboard.json"
    kept = json.loads(data.read_text())["libraries"] if arguments.names and data.exists() else []
    entries, doubts = {entry["name"]: entry for entry in kept}, 0
    with multiprocessing.get_context("spawn").Pool() as pool:
        graded = functools.partial(entry_of, effort=arguments.effort)
        for entry in pool.imap_unordered(graded, arguments.names or LIBRARIES):
            print(entry["name"], *entry["doubts"], sep="\n  ", flush=True)
            doubts += len(entry.pop("doubts"))
            entries[entry["name"]] = entry
            # After each library, so that a long run that breaks can go on from there.
            write([entries[name] for name in sorted(entries, key=str.lower)], folder)
    print(f"{doubts} findings weren't borne out by fresh inputs. Only their inputs and errors are published.")


if __name__ == "__main__":
    sys.exit(main())
