"""Faults that depend on how the function is called. The rerun of each must fail."""

import itertools
import shlex

import numpy as np
import pytest
import stories
from helpers import BRIEF, FAKES, cli, quick
from planted import parts
from planted.stories import STORIES

from rotconform.runs.replay import replay
from rotconform.targets.scheduler import Connections


def keeps_its_scale(v):
    """A scale that one long vector of a batch sets is kept for those after it."""
    rows = v.reshape(-1, 3)
    is_long = parts.length(rows) > 4
    return parts.rodrigues((rows * np.where(np.cumsum(is_long, axis=0) > is_long, 2, 1)).reshape(v.shape))


def rerun(function, result, case):
    return replay(result, case.regime, case.arguments, case.before or [], Connections(function)).verdict


def test_a_fault_of_the_order_in_a_batch_is_one_finding_and_is_not_called_intermittent():
    result = quick(keeps_its_scale, regime=["ordinary", "large", "mixed-batch"])
    (finding,) = result.findings
    assert (finding.depends_on, finding.place, len(finding.example.before)) == (["batch"], None, 1)
    assert rerun(keeps_its_scale, result, finding.example) == "failed"


@pytest.mark.parametrize(
    ("name", "regime"), [("single-calls", "tiny"), ("batches", "ordinary"), ("company", "mixed-batch")]
)
def test_a_fault_of_the_way_of_calling(name, regime):
    options, function, _ = STORIES[name]
    result = quick(function, regime=regime, **options)
    assert [finding.depends_on for finding in result.findings if finding.grade != "B"] == [["batch"]]
    assert rerun(function, result, result.findings[0].example) == "failed"


def test_history_is_found_in_a_function_of_our_own_process():
    (finding,) = quick(STORIES["remembers-the-last"][1], regime="tiny").findings
    assert (finding.depends_on, finding.window, len(finding.worst.before)) == (["history"], None, 2)


def test_the_printed_rerun_of_a_cache_makes_the_calls_before():
    output = cli("grade", "planted.stories:remembers_all", *BRIEF, "--regime", "tiny", status=1).stdout
    (words,) = (shlex.split(line)[2:] for line in output.splitlines() if line.split()[:1] == ["rerun"])
    cli(*words, status=1)
    cli(*(word for word in words if not word.startswith("--after")), status=0)


def test_a_failure_that_never_comes_again_is_said_to():
    long_batches = itertools.count()

    def exp(v):
        return parts.rodrigues(v * (1 + 1e-9 * (v.size > 600 and next(long_batches) == 0)))

    (finding,) = quick(exp, regime="ordinary").findings
    assert (finding.reach, finding.depends_on, "now and then" in finding.text) == ([], [], True)


def test_a_crash_in_several_regimes_is_one_finding():
    (finding,) = quick(f"{FAKES}:segfaults", regime=["half-turn", "round"]).findings
    assert (finding.check, finding.harm, finding.regimes) == ("crash", "wrong", ["half-turn", "round"])


def test_the_benchmark_scores_a_story():
    row = stories.score_story("nan-and-series")
    assert (row["findings"], row["false"], row["unsaid"]) == (2, [], [])
    assert max(row["misfits"]) < stories.EDGES_WITHIN


def test_the_benchmark_reruns_a_finding_of_another_way_of_calling():
    row = stories.score("planted.calls:product_by_the_first_three", {"op": "compose", "dim": 3, "regime": "calls"})
    assert (row["findings"], row["false"]) == (1, [])
