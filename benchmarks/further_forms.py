"""Conversions, poses with angles, and angles. Run: python benchmarks/further_forms.py [sound] [libraries]

It exits with 1 if a sound version fails, or if a claim about a library doesn't hold.
"""

import argparse
import contextlib
import sys

import claims
from planted import forms

import rotconform
from rotconform.basics.grades import conforms
from rotconform.targets.scheduler import Connections

_SEEDS = 20
_CASES = 1000
_NEW = {"op": ["convert", "angle"]}
_SCANS = [
    ("scipy.spatial.transform", _NEW),
    ("pytransform3d:*", _NEW),
    ("pytransform3d:*", {"op": ["compose", "apply"], "include": "*mrp*"}),
    ("roma:*", _NEW),
    ("skrobot.coordinates", _NEW),
]


def sound():
    """Each is given no flag but --op."""
    plants = [plant for plant in forms.PLANTS if plant.witness is None]
    failed = set()
    for plant in plants:
        for seed in range(_SEEDS):
            report = rotconform.grade(plant.function, op=plant.op, seed=seed, effort="quick", cases=_CASES)
            if not report.passed:
                print(f"{plant.name} gets {report.grade} on seed {seed}.", flush=True)
                failed.add(plant.name)
    print(f"{len(plants) - len(failed)} of {len(plants)} sound versions conform on {_SEEDS} seeds.", flush=True)
    return not failed


def _false_claims(result):
    """Arb measures each finding's cases, and the library is called again for its other claims."""
    gating = [finding for finding in result.findings if finding.core and not conforms(finding.grade)]
    with contextlib.closing(Connections()) as targets:
        harness = claims.harness_in(targets, result)
        return [(finding.text, claims.false_claims(harness, result, finding)) for finding in gating]


def libraries():
    doubts = 0
    for target, options in _SCANS:
        results = rotconform.grade(target, **options, effort="quick", jobs=1, source=False, derivatives=0).results
        for result in results:
            print(result.grade, result.target.name, result.title, flush=True)
            for text, false in _false_claims(result):
                print("   ", text, false or "", flush=True)
                doubts += bool(false)
    print(f"Doubts: {doubts}.")
    return not doubts


_PARTS = {"sound": sound, "libraries": libraries}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(_PARTS))
    are_met = [_PARTS[part]() for part in parser.parse_args().parts]
    return int(not all(are_met))


if __name__ == "__main__":
    sys.exit(main())
