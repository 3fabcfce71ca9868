"""What a code host is told."""

import json
import re

import pytest
from libraries import blamed
from msgspec.structs import replace

import rotconform
from rotconform.basics.manual import pages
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
    assert place["artifactLocation"] == {"uri": "my%20lib/%C3%A9%23.py"}
    assert place["region"] == {"startLine": 7, "startColumn": 1, "endLine": 7}
    assert result["level"] == "error"
    assert [rule["id"] for rule in run["tool"]["driver"]["rules"]] == [result["ruleId"]] == ["exp/accuracy"]
    assert r"x\[0\](1) < {{2}}\\x1b" in result["message"]["text"]


@pytest.mark.parametrize(
    ("code", "marked"), [("acos(w)", "acos(w)"), ("w", "θ = acos(w) * w"), ("asin(w)", "θ = acos(w) * w")]
)
def test_the_columns_are_those_of_the_expression_or_else_of_its_line(report, tmp_path, monkeypatch, code, marked):
    line = "    θ = acos(w) * w"
    (tmp_path / "lib.py").write_bytes(f"def angle(w):\r\n{line}\r\n".encode())
    monkeypatch.chdir(tmp_path)
    (result,) = run_of(report, {"source": replace(SOURCE, file="lib.py", line=2, code=code)})["results"]
    region = result["locations"][0]["physicalLocation"]["region"]
    assert line[region["startColumn"] - 1 : region["endColumn"] - 1] == marked


def test_a_rule_has_the_texts_that_github_requires(report):
    (rule,) = run_of(report, {"source": SOURCE})["tool"]["driver"]["rules"]
    assert rule["fullDescription"]["text"].startswith(rule["shortDescription"]["text"])
    cited = re.findall(r"rotconform manual (\w+)", rule["help"]["text"])
    assert cited
    assert set(cited) <= set(pages())


def test_a_known_finding_raises_no_alert(report):
    run = run_of(report, {"source": SOURCE, "verdict": "known"}, {"source": SOURCE}, baseline="baseline.json")
    assert [(one["level"], one["baselineState"]) for one in run["results"]] == [("error", "new")]
    (note,) = run["invocations"][0]["toolExecutionNotifications"]
    assert (note["level"], "The baseline knows" in note["message"]["text"]) == ("note", True)


def test_a_finding_with_no_line_is_a_notification_and_an_advisory_one_is_left_out(report):
    run = run_of(report, {}, {"source": SOURCE, "verdict": "advisory"})
    assert run["results"] == []
    assert len(run["invocations"][0]["toolExecutionNotifications"]) == 1


def test_a_fingerprint_outlasts_a_move_and_tells_two_findings_apart(report):
    def prints(*sources):
        results = run_of(report, *({"source": source} for source in sources))["results"]
        return [one["partialFingerprints"]["primaryLocationLineHash"] for one in results]

    first, second = prints(SOURCE, SOURCE)
    assert prints(replace(SOURCE, line=70)) == [first] != [second]
