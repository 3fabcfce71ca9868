"""Scores what is said of faults whose story is known. Run: python benchmarks/stories.py [--seed N] [NAME...]"""

import argparse
import contextlib
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from claims import bench_of, false_claims
from planted.stories import STORIES

import rotconform
from rotconform.basics.grades import conforms

HERE = Path(__file__).parent
EDGES_WITHIN = 0.03


def graded(name, **options):
    with contextlib.chdir(HERE):
        return rotconform.grade(f"planted.stories:{name.replace('-', '_')}", **STORIES[name][0], jobs=1, **options)


def gating(result):
    return [finding for finding in result.findings if finding.core and not conforms(finding.grade)]


def misfit(story, finding):
    """How far a finding's edges and jump are from a story's, relative to them. Infinite if it is another's."""
    along = [window for window in finding.extent if window.quantity.partition(":")[0] in story.along]
    if story.says not in f"{finding.text} {finding.detail}" or (story.along and not along):
        return math.inf
    if not along or (story.low is story.high is story.jump is None):
        return 0.0
    window = along[0]
    pairs = [(window.low, story.low), (window.high, story.high)]
    thresholds = [true for true in (story.jump, story.low, story.high) if true]
    if finding.jump or story.jump:
        pairs.append((finding.jump or math.inf, min(thresholds, key=lambda true: abs(true - (finding.jump or 0)))))
    return (
        max(abs(found / true - 1) for found, true in pairs if true)
        if math.isclose(window.centre, story.centre)
        else math.inf
    )


def score(name, seed=0, *, replay=True):
    report, stories = graded(name, seed=seed), STORIES[name][2]
    (result,) = report.results
    findings, false, misfits = gating(result), [], []
    with contextlib.chdir(HERE), bench_of(result) as bench:
        for finding in findings:
            story = min(stories, key=lambda story: misfit(story, finding))
            false += false_claims(bench, finding)
            false += [claim for claim in finding.depends_on if claim not in story.depends_on]
            false += [finding.cause] if finding.cause not in (None, story.cause) else []
    misfits = [min((misfit(story, finding) for finding in findings), default=math.inf) for story in stories]
    unsaid = [
        claim for story in stories for claim in story.depends_on if all(claim not in f.depends_on for f in findings)
    ]
    return {
        "name": name, "count": len(findings) == len(stories), "false": false, "misfits": misfits, "unsaid": unsaid,
        "replayed": not replay or each_replay_fails(report, len(findings)),
        "told": [f"{finding.text}. {finding.detail}" for finding in result.findings if finding.core],
    }  # fmt: skip


def each_replay_fails(report, count):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "report.json")).write_text(rotconform.render(report, "json"))
        command = [sys.executable, "-m", "rotconform", "replay", path, "--finding"]
        return all(
            subprocess.run([*command, str(k + 1)], cwd=HERE, capture_output=True).returncode == 1 for k in range(count)
        )


def _score(job):
    return score(*job)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    rows = []
    with multiprocessing.get_context("spawn").Pool() as pool:
        for row in pool.imap(_score, [(name, arguments.seed) for name in arguments.names or STORIES]):
            rows.append(row)
            flaws = [f"false: {claim}" for claim in row["false"]] + [f"unsaid: {claim}" for claim in row["unsaid"]]
            flaws += [flaw for flaw in ("count", "replayed") if not row[flaw]]
            flaws += [f"off by {misfit:.1%}" for misfit in row["misfits"] if misfit > EDGES_WITHIN]
            print(f"{row['name']}: {', '.join(flaws).upper() or 'right'}", *row["told"], sep="\n    ", flush=True)
    misfits = [misfit for row in rows for misfit in row["misfits"]]
    false, counted = sum(len(row["false"]) for row in rows), sum(row["count"] for row in rows)
    print(f"\n{len(rows)} faulty targets, with {len(misfits)} faults.")
    print(f"False claims: {false}. Targets with the right count of findings: {counted}.")
    told = list(filter(math.isfinite, misfits))
    print(f"Faults told in the right coordinate: {len(told)}, with edges and jumps within {max(told, default=0):.1%}.")
    print(f"Every finding fails its replay: {sum(row['replayed'] for row in rows)}.")
    return int(false > 0 or counted < 0.9 * len(rows) or not all(row["replayed"] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
