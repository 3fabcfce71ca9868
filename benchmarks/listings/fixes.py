"""How many gating findings of the leaderboard have a fix, and a random 20 to try by pasting.

Run: python -m listings.fixes
"""

import collections
import json
import random
import shlex
import sys
from pathlib import Path

from rotconform.basics.grades import conforms
from rotconform.catalog.entries import CATALOG
from rotconform.cli.commands import grade
from rotconform.operations.fixes import nearest_listed
from rotconform.operations.registry import usual_setup
from rotconform.options.options import FLAGS, parse_options

_LEADERBOARD = Path(__file__).parents[2] / "reports" / "leaderboard.json"
_WANTED_SHARE = 0.8
_DRAWN = 20


def setup_of(row):
    """Returns a row's setup, from its command. That of a named target leaves its conventions to the catalog."""
    flags = grade.make_context("grade", shlex.split(row["rerun"])[2:]).params
    options = parse_options({name: value for name, value in flags.items() if name in FLAGS})
    offers = CATALOG[row["target"]].offers if row["target"] in CATALOG else []
    for offer in offers:
        if row["operation"] in offer.op and row["dim"] in offer.dim:
            options = options.over(offer)
            break
    pins = {name: value for name, value in options.chosen().items() if name not in ("dim", "dtype")}
    return usual_setup(row["operation"], row["dim"], row["dtype"], **pins)


def main():
    libraries = json.loads(_LEADERBOARD.read_text("utf-8"))["libraries"]
    rows = [(library["name"], row) for library in libraries for row in library["rows"]]
    gating = [(name, row, one) for name, row in rows for one in row["findings"] if not conforms(one["grade"])]
    fixed = [(name, row, finding) for name, row, finding in gating if nearest_listed(setup_of(row))]
    exact = sum(not nearest_listed(setup_of(row)).differences for _, row, _ in fixed)
    share = len(fixed) / len(gating)
    print(f"{len(fixed)} of {len(gating)} gating findings have a fix ({share:.0%}). In {exact}, nothing differs.")
    others = collections.Counter(f"{row['operation']} {row['dim']}D" for name, row, one in gating)
    others -= collections.Counter(f"{row['operation']} {row['dim']}D" for name, row, one in fixed)
    print("Without one:", ", ".join(f"{name} ({count})" for name, count in others.most_common()))
    for name, row, finding in sorted(random.Random(0).sample(fixed, _DRAWN), key=lambda drawn: drawn[0]):
        print(f"{name}: {row['function']}: {finding['text']}\n  {row['rerun']}")
    return int(share < _WANTED_SHARE)


if __name__ == "__main__":
    sys.exit(main())
