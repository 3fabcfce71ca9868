"""Grades the listings in each language and dtype. Run: python -m listings

It exits with 1 if a listing has no A, or if a derivative doesn't conform.
"""

import argparse
import collections
import itertools
import sys
import tempfile
from pathlib import Path

from rotconform.operations.fixes import LANGUAGES

from . import covering, every_setup, graded, label, one_of_each

_SETS = {
    "all": list,
    "forms": covering,
    "operations": one_of_each,
}
_SUFFIXES = ("", "-grad", "-hessian")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--language", nargs="+", choices=LANGUAGES, default=LANGUAGES)
    parser.add_argument("--dtype", nargs="+", default=["float64", "float32"])
    parser.add_argument("--order", nargs="+", type=int, default=[0, 1, 2], help="of derivatives, in PyTorch and JAX")
    parser.add_argument("--effort", default="standard", choices=["quick", "standard", "deep"])
    parser.add_argument(
        "--set",
        choices=_SETS,
        default="all",
        help="every listing; each form and sequence once for each operation; or each operation and dimension",
    )
    arguments = parser.parse_args()
    holds = True
    for language, dtype, order in itertools.product(arguments.language, arguments.dtype, arguments.order):
        if order == 0 or language in ("torch", "jax"):
            setups = _SETS[arguments.set](every_setup(dtype))
            holds &= _holds(setups, language, _SUFFIXES[order], arguments.effort)
    return int(not holds)


def _holds(setups, language, suffix, effort):
    wanted = ("A", "B") if suffix else ("A",)
    grades = collections.Counter()
    largest = 0.0
    for setup in setups:
        with tempfile.TemporaryDirectory() as folder:
            result = graded(setup, language, Path(folder), suffix, effort=effort)
        grades[result.grade] += 1
        ratios = [ratio or 0.0 for regime in result.regimes if regime.core for ratio in regime.ratios.values()]
        largest = max(largest, *ratios)
        for finding in result.findings:
            print(f"  {language}{suffix} {label(setup)}: {finding.grade}, {finding.text}", flush=True)
    counts = ", ".join(f"{count} {grade}" for grade, count in grades.items())
    print(f"{language}{suffix} {setups[0].dtype}: {counts}. The largest ratio is {largest:.1f}.", flush=True)
    return all(grade in wanted for grade in grades)


if __name__ == "__main__":
    sys.exit(main())
