"""Run: PYTHONPATH=benchmarks python -m mutations [--jobs N] [--check] [--keep FOLDER] [NAME...]"""

import argparse
import itertools
import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import mutants
from .subjects import LIBRARIES
from .trials import COLUMNS, Trial

_REQUIRED_SHARE = 0.95
_ROW = "{:<20}{:>12}{:>12}{:>14}{:>14}"


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", help="Libraries, or parts of the names of functions; by default, all.")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--check", action="store_true", help="Only validate and list the mutants.")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="Keep the reports here, and reuse its baselines.")
    asked = parser.parse_args()
    for name in asked.names:
        if not any(_is_named(library, subject, [name]) for library in LIBRARIES for subject in library.subjects):
            parser.error(f"no library or function matches {name}")
    chosen = _chosen(asked.names)
    if not chosen:
        parser.error("those functions have no mutant")
    if asked.check:
        _print_mutants(chosen)
        return 0
    with tempfile.TemporaryDirectory() as scratch:
        kept = (asked.keep or Path(scratch)).resolve()
        kept.mkdir(parents=True, exist_ok=True)
        outcomes = _outcomes(Trial(Path(scratch), kept), chosen, asked.jobs)
    return _summarise(outcomes)


def _is_named(library, subject, names):
    return not names or any(name == library.name or name in subject.name for name in names)


def _chosen(names):
    """The named mutants, by library. They are the same as in a run of everything."""
    chosen = {}
    for library in LIBRARIES:
        subjects = [subject for subject in library.subjects if _is_named(library, subject, names)]
        if subjects:
            chosen[library] = [mutant for mutant in mutants.chosen(library) if mutant.subject in subjects]
    return {library: own for library, own in chosen.items() if own}


def _print_mutants(chosen):
    everything = list(itertools.chain.from_iterable(chosen.values()))
    for mutant in everything:
        print(mutant)
    print()
    for library, own in chosen.items():
        print(f"{library.name}: {len(own)} mutants of {_count_functions(own)} functions")
    kinds = Counter(mutant.change.kind for mutant in everything)
    operations = Counter(mutant.subject.operation for mutant in everything)
    for counts in (kinds, operations):
        print(", ".join(f"{name} {count}" for name, count in counts.most_common()))
    print(f"total: {len(everything)} mutants of {_count_functions(everything)} functions")


def _count_functions(own):
    return len({mutant.subject for mutant in own})


def _outcomes(trial, chosen, jobs):
    """The outcomes by library. Each miss is printed as soon as it is known."""
    modules = sorted({library.module_of(mutant.subject) for library, own in chosen.items() for mutant in own})
    outcomes = {library: [] for library in chosen}
    pool = ThreadPoolExecutor(jobs)
    try:
        reports = dict(zip(modules, pool.map(trial.whole_report, modules), strict=True))
        tasks = []
        for library, own in chosen.items():
            for subject, group in itertools.groupby(own, key=lambda mutant: mutant.subject):
                module = library.module_of(subject)
                tasks.append((library, pool.submit(trial.outcomes, module, reports[module], list(group))))
        for library, task in tasks:
            for outcome in task.result():
                outcomes[library].append(outcome)
                for column, said in outcome.misses.items():
                    print(f"MISS {outcome.mutant}  [{column}]  {said}", flush=True)
    finally:
        # After an error or Ctrl-C, the functions that are still waiting aren't run.
        pool.shutdown(cancel_futures=True)
    return outcomes


def _summarise(outcomes):
    """Prints the table, and returns the exit status."""
    everything = list(itertools.chain.from_iterable(outcomes.values()))
    print()
    print(_ROW.format("library", "functions", "mutants", *COLUMNS))
    for library, own in outcomes.items():
        _print_row(library.name, own)
    _print_row("total", everything)
    shares = [_count_caught(everything, column) / len(everything) for column in COLUMNS]
    print(_ROW.format("share caught", "", "", *(f"{share:.1%}" for share in shares)))
    return int(min(shares) < _REQUIRED_SHARE)


def _print_row(name, own):
    functions = _count_functions(outcome.mutant for outcome in own)
    print(_ROW.format(name, functions, len(own), *(_count_caught(own, column) for column in COLUMNS)))


def _count_caught(own, column):
    return sum(column not in outcome.misses for outcome in own)


if __name__ == "__main__":
    sys.exit(main())
