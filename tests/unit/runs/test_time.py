"""--cases, --max-time and Ctrl-C, and what a run says while it goes on."""

import json
import re
import signal
import subprocess
import sys
import time

import pytest
from helpers import as_in_a_terminal, cli, environment, quick
from hypothesis import given, settings
from hypothesis import strategies as st
from libraries import sluggish

import rotconform
from rotconform import reference
from rotconform.options.options import parse_options
from rotconform.options.settings import Settings
from rotconform.runs.listener import Listener
from rotconform.runs.run import plan_for, run
from rotconform.search.allotment import allotments_within, inputs_in

PINNED = {"op": "exp", "dim": 3, "dtype": "float64", "tangent": "rotvec", "rotation": "matrix", "batch": False}
FLAGS = ("--op", "exp", "--dim", "3", "--tangent", "rotvec", "--rotation", "matrix", "--no-batch", "--jobs", "1")


@pytest.fixture(scope="module")
def results():
    """With two modes of calling, and with two rows for a case."""
    asked = [(reference.exp, "exp"), (reference.from_quat, "from-quat")]
    return [plan_for(parse_options({"target": one, "op": op, "dim": 3})).jobs[0] for one, op in asked]


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(st.integers(2500, 10**9))
def test_the_stages_together_come_close_to_the_cases_that_were_asked_for(results, most):
    for result in results:
        assert 0.85 * most <= inputs_in(result, allotments_within(result, most)) <= most


def test_cases_are_honoured_or_the_least_is_told():
    def first_order(S):
        return reference.exp(S) * (1 + 1e-12)

    enough, too_few = (quick(first_order, op="exp", dim=2, cases=cases) for cases in (1500, 10))
    assert 1000 < enough.cases <= 1500
    assert not any("least" in note for note in enough.notes)
    least = re.search(r"The least that it can be graded on is about (\d+) cases", " ".join(too_few.notes))
    assert 0.9 * int(least[1]) < too_few.cases <= int(least[1])


def test_a_slow_target_gets_an_estimate_and_a_short_run_passes_nothing(tmp_path):
    notices = []
    baseline = tmp_path / "baseline.json"
    asked = parse_options({"target": sluggish.sound, "max_time": 1.5, "baseline": baseline, **PINNED})
    report = run(asked, Settings(), update_baseline=True, listener=Listener(notice=notices.append))
    assert (report.partial, report.passed, report.is_undecided, report.grade) == ("max-time", False, True, None)
    assert {regime.verdict for regime in report.results[0].regimes} == {"skipped"}
    assert not baseline.exists()
    (notice,) = notices
    assert " ms a call, so the whole run would take about " in notice


def test_time_that_is_enough_changes_nothing():
    options = {"op": "exp", "dim": 2, "effort": "quick", "cases": 1500}
    assert (
        rotconform.grade(reference.exp, max_time=1000, **options).results
        == rotconform.grade(reference.exp, **options).results
    )


def test_a_failure_that_was_found_in_time_fails_the_run(tmp_path):
    arguments = ["libraries.sluggish:faulty", *FLAGS, "--max-time", "4", "--json", tmp_path / "report.json"]
    done = cli("grade", *arguments, status=1)
    assert "Partial: --max-time ran out." in done.stdout
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["partial"] == "max-time"
    assert report["results"][0]["findings"]


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_shows_what_was_found_and_writes_nothing(tmp_path):
    stalled, report = tmp_path / "stalled", tmp_path / "report.json"
    command = [sys.executable, "-m", "rotconform", "grade", "libraries.sluggish:stalls", *FLAGS, "--json", report]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "preexec_fn": as_in_a_terminal}
    with subprocess.Popen(command, env=environment() | {"STALLED": str(stalled)}, **pipes) as process:
        while process.poll() is None and not stalled.exists():
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Partial: it was interrupted. Fails the gate" in out
    assert not report.exists()


def test_each_function_is_told_of_before_the_next_is_begun():
    events = []
    listener = Listener(
        progress=lambda done, total, label: events.append(label.split()[0]),
        finished=lambda results: events.append((results[0].dim, results[0].grade)),
    )
    asked = parse_options({"target": reference.exp, "op": "exp", "dim": [2, 3], "regime": "ordinary", "cases": 50})
    run(asked, Settings(), listener=listener)
    assert [event for event in events if event != "probing"] == ["searching", (2, "A"), "searching", (3, "A")]
