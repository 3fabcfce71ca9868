"""A subset of benchmarks/stories.py, and what the reports make of findings."""

import json
import shlex

import claims
import numpy as np
import pytest
import stories
from helpers import BRIEF, FAKES, cli, quick
from msgspec.structs import replace
from planted import exps, parts
from planted.stories import STORIES, between, stretched

import rotconform
from rotconform.results.model import Window
from rotconform.search.bench import Bench
from rotconform.targets.target import InProcess

SUBSET = [
    "series", "nan-at-zero", "near-a-diagonal", "a-tie", "negative-zero", "minus-q", "single-calls",
    "remembers-the-last", "two-series", "batches", "snaps-beta",
]  # fmt: skip


@pytest.mark.parametrize("name", SUBSET)
def test_each_fault_is_told_once_and_truly(name):
    row = stories.score(name, replay=name in ("single-calls", "remembers-the-last", "two-series"))
    assert (row["count"], row["false"], row["unsaid"], row["replayed"]) == (True, [], [], True), row["told"]
    assert max(row["misfits"]) < stories.EDGES_WITHIN, row["told"]


@pytest.mark.parametrize(("change", "claim"), [
    ({"window": Window("theta", 0.0, 1.0, 50.0)}, "window"), ({"jump": 1.5}, "jump"),
    ({"depends_on": ["direction"]}, "direction"), ({"depends_on": ["history"]}, "history"),
    ({"depends_on": ["batch"]}, "batch"),
])  # fmt: skip
def test_the_check_of_claims_catches_a_false_one(change, claim):
    exp = stretched((between(1, 2), 1e-10))
    result = quick(exp, regime="ordinary")
    bench, (finding,) = Bench(result.setup, InProcess(exp)), result.findings
    assert claims.false_claims(bench, finding) == []
    assert claim in claims.false_claims(bench, replace(finding, **change))


def test_a_fault_that_every_regime_meets_takes_few_lines_and_its_rerun_fails():
    output = cli("grade", "planted.stories:company", *BRIEF, status=1).stdout
    assert len(output.splitlines()) <= 25
    (rerun,) = (shlex.split(line)[2:] for line in output.splitlines() if line.split()[:1] == ["rerun"])
    cli(*rerun, status=1)
    assert "mixed-scales" not in output
    assert "mixed-scales" in cli("grade", "planted.stories:company", *BRIEF, "-v").stdout


def test_the_rerun_of_a_fault_of_history_makes_the_calls_before():
    output = cli("grade", "planted.stories:remembers_the_last", *BRIEF, "--regime", "tiny", status=1).stdout
    (rerun,) = (shlex.split(line)[2:] for line in output.splitlines() if line.split()[:1] == ["rerun"])
    cli(*rerun, status=1)
    cli(*(word for word in rerun if not word.startswith("--after")), status=0)


def test_history_is_found_in_a_function_of_our_own_process_too():
    (finding,) = quick(STORIES["remembers-the-last"][1], regime="tiny").findings
    assert (finding.depends_on, finding.window, len(finding.worst.before)) == (["history"], None, 2)


def test_where_nothing_fits_there_is_no_story():
    def exp(v):
        lucky = np.ascontiguousarray(v[..., :1]).view(np.uint64) % 101 == 7
        return parts.rodrigues(v * (1 + 1e-10 * lucky))

    (finding,) = quick(exp, regime="ordinary").findings
    assert (finding.window, finding.jump, finding.cause, finding.depends_on) == (None, None, None, [])
    assert "on some inputs" in finding.text


def test_a_step_of_rounding_is_no_jump():
    def distance(q0, q1):
        return 2 * np.arccos(np.minimum(np.abs((q0 * q1).sum(axis=-1)), 1))

    for seed in range(3):
        findings = quick(distance, op="distance", regime="tiny", seed=seed).findings
        assert findings
        assert not any(finding.jump and finding.jump < 1e-12 for finding in findings), findings[0].detail


def test_a_tiny_threshold_on_the_largest_component_is_a_jump():
    def exp(v):
        return parts.rodrigues(v * (np.abs(v).max(axis=-1, keepdims=True) > 1e-20))

    finding = quick(exp, regime="tiny").findings[0]
    assert 0.99e-20 < finding.jump < 1.01e-20 * np.sqrt(3)
    assert "along the worst input's axis" in finding.detail


def test_a_spent_budget_is_told():
    report = rotconform.grade(
        stretched((lambda v: parts.length(v) % 0.3 < 0.1, 1e-10)), effort="quick", regime="ordinary"
    )
    assert report.results[0].unfinished
    assert "spent its budget" in rotconform.render(report, "markdown")


def test_a_fault_behind_a_crash_is_found_by_looking_again():
    result = quick(f"{FAKES}:crashes_and_errs", regime="ordinary", effort="standard")
    assert [finding.check for finding in result.findings] == ["crash", "accuracy"]


def test_the_json_has_the_fields_of_the_contract():
    report = rotconform.grade(exps.first_order_below(1e-6), effort="quick", regime=["tiny", "mixed-batch"])
    (finding,) = json.loads(rotconform.render(report, "json"))["results"][0]["findings"]
    assert finding.keys() >= {"check", "grade", "core", "text", "window", "jump", "depends_on", "worst", "simplest"}
    assert (finding["regimes"], finding["window"]["quantity"]) == (["tiny", "mixed-batch"], "theta")
