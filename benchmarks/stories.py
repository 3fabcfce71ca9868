"""Scores the findings of faulty functions. Run: python benchmarks/stories.py [--unseen] [--seed N] [NAME...]

The planted faults have known edges. The unseen ones were written from the manual alone, and are only counted.
"""

import argparse
import contextlib
import math
import os
import sys
from pathlib import Path

from claims import false_claims, harness_of
from planted.stories import STORIES
from unseen import UNSEEN

import rotconform
from rotconform.basics.grades import conforms
from rotconform.reports import phrases
from rotconform.runs.replay import replay_case
from rotconform.targets.scheduler import Connections

HERE = Path(__file__).parent
EDGES_WITHIN = 0.05
MOST_FOR_EACH_FAULT = 1.4
MOST_FOR_ONE = 4


def gating(result):
    return [finding for finding in result.findings if finding.core and not conforms(finding.grade)]


def misfit(story, finding):
    """How far a finding's edges are from a story's, relative to them. It is infinite if it has no such window."""
    windows = [step.window for step in finding.reach]
    windows = [one for one in windows if one.quantity in story.along and math.isclose(one.centre, story.centre)]
    edges = [edge for window in windows for edge in (window.low, window.high)]
    thresholds = [true for true in (story.low, story.high, story.jump) if true]
    return max((min((abs(edge / true - 1) for edge in edges), default=math.inf) for true in thresholds), default=0.0)


def score(target, options, stories=(), seed=0):
    with contextlib.chdir(HERE):
        report = rotconform.grade(target, **options, seed=seed, effort="quick", jobs=1, source=False)
        (result,) = report.results
        findings = gating(result)
        with harness_of(result) as harness:
            false = [claim for finding in findings for claim in false_claims(harness, result, finding)]
        false += ["its rerun fails" for finding in findings if not rerun_fails(result, finding)]
    said = {claim for finding in findings for claim in finding.depends_on}
    return {
        "findings": len(findings),
        "faults": len(stories) or 1,
        "false": false,
        "misfits": [min((misfit(story, one) for one in findings), default=math.inf) for story in stories],
        "unsaid": [claim for story in stories for claim in story.depends_on if claim not in said],
        "told": [f"{phrases.sentence(finding)} {finding.detail}" for finding in findings],
    }


def score_story(name, seed=0):
    options, _, stories = STORIES[name]
    return score(f"planted.stories:{name.replace('-', '_')}", options, stories, seed)


def rerun_fails(result, finding):
    """In a fresh process, as its printed command would."""
    case = finding.shown
    with contextlib.closing(Connections()) as targets:
        return replay_case(result, case.regime, case, targets).verdict == "failed"


def scores(names, seed, *, unseen):
    if not unseen:
        yield from ((name, score_story(name, seed)) for name in names or STORIES)
        return
    for one in UNSEEN:
        function = one["function"]
        if function.__name__ in (names or [function.__name__]):
            target = f"{function.__module__}:{function.__name__}"
            yield function.__name__, score(target, {"op": one["op"], "dim": one["dim"]}, seed=seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--unseen", action="store_true")
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    rows = []
    for name, row in scores(arguments.names, arguments.seed, unseen=arguments.unseen):
        rows.append(row)
        flaws = [f"FALSE: {claim}" for claim in row["false"]] + [f"unsaid: {claim}" for claim in row["unsaid"]]
        flaws += [f"an edge is off by {misfit:.1%}" for misfit in row["misfits"] if misfit > EDGES_WITHIN]
        print(f"{name}: {', '.join(flaws) or 'right'}", *row["told"], sep="\n    ", flush=True)
    findings, faults = (sum(row[key] for row in rows) for key in ("findings", "faults"))
    most = max(row["findings"] for row in rows)
    false = sum(len(row["false"]) for row in rows)
    misfits = [misfit for row in rows for misfit in row["misfits"]]
    print(f"\n{faults} faults have {findings} findings that gate, and no function has more than {most}.")
    print(f"False claims: {false}.")
    if misfits:
        told = sum(misfit <= EDGES_WITHIN for misfit in misfits)
        print(f"Of {len(misfits)} faults, {told} have each of their thresholds told within {EDGES_WITHIN:.0%}.")
    return int(false > 0 or findings > MOST_FOR_EACH_FAULT * faults or most > MOST_FOR_ONE)


if __name__ == "__main__":
    sys.exit(main())
