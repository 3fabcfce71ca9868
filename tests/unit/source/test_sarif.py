"""What a code host is told."""

import json

import pytest
from libraries import blamed
from msgspec.structs import replace

import rotconform
from rotconform.reports.sarif import to_sarif
from rotconform.results.finding import Source

SOURCE = Source(file="my lib/é#.py", line=7, function="exp", code="x[0](1) < {2}\x1b", evidence="branch")


@pytest.fixture(scope="module")
def report():
    options = {"op": "exp", "dim": 3, "regime": "tiny", "cases": 200, "effort": "quick", "source": False}
    return rotconform.grade(blamed.shortcut, batch=False, **options)


def run_of(report, *changes, baseline=None):
    (result,) = report.results
    result = replace(result, findings=[replace(result.findings[0], **one) for one in changes])
    (run,) = json.loads(to_sarif(replace(report, results=[result], run=replace(report.run, baseline=baseline))))["runs"]
    return run


def test_a_finding_is_marked_at_its_line_and_its_code_stays_text(report):
    run = run_of(report, {"source": SOURCE})
    (result,) = run["results"]
    place = result["locations"][0]["physicalLocation"]
    assert place == {"artifactLocation": {"uri": "my%20lib/%C3%A9%23.py"}, "region": {"startLine": 7}}
    assert result["level"] == "error"
    assert [rule["id"] for rule in run["tool"]["driver"]["rules"]] == [result["ruleId"]] == ["exp/accuracy"]
    assert r"x\[0\](1) < {{2}}\\x1b" in result["message"]["text"]


def test_a_known_finding_is_marked_as_such(report):
    run = run_of(report, {"source": SOURCE, "verdict": "known"}, {"source": SOURCE}, baseline="baseline.json")
    standing = [(one["level"], one["baselineState"], len(one["suppressions"])) for one in run["results"]]
    assert standing == [("note", "unchanged", 1), ("error", "new", 0)]


def test_a_finding_with_no_line_is_a_notification_and_an_advisory_one_is_left_out(report):
    run = run_of(report, {}, {"source": SOURCE, "verdict": "advisory"})
    assert run["results"] == []
    assert len(run["invocations"][0]["toolExecutionNotifications"]) == 1


def test_a_fingerprint_outlasts_a_move_and_tells_two_findings_apart(report):
    def prints(*sources):
        return [one["partialFingerprints"] for one in run_of(report, *({"source": s} for s in sources))["results"]]

    first, second = prints(SOURCE, SOURCE)
    assert prints(replace(SOURCE, line=70)) == [first] != [second]
