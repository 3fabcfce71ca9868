"""Baselines of formats 1 and 2 give their old verdicts, and an upgrade alone never fails them."""

import json

import numpy as np
import pytest
from helpers import ROOT, quick, regime_of
from planted import exps, parts, stories

import rotconform
from rotconform import GradingError, reference
from rotconform.gate.baseline import load_baseline
from rotconform.results.finding import NEWER

STORED = ROOT / "tests/stored"


def of_format_2(path, **entry):
    """As the last release wrote it for a sound function."""
    entry = {"target": "mine:f", "dim": 3, "dtype": "float64", "findings": []} | entry
    path.write_text(json.dumps({"format": 2, "entries": [entry]}))
    return path


def test_a_baseline_of_format_1_gates_as_before_and_is_upgraded_by_an_update(path):
    path.write_text((ROOT / "tests/stored/baseline-1-whole.json").read_text())
    options = {"baseline": path, "regime": ["small", "ordinary"], "rotation": "quat-wxyz"}

    def with_a_second_fault(low, high):
        return lambda v: exps.short_quaternion(v * (1 + 1e-8 * ((parts.length(v) > low) & (parts.length(v) < high))))

    assert regime_of(quick(exps.short_quaternion, **options), "small").verdict == "known"
    assert not quick(with_a_second_fault(1, 2), **options).passed
    assert quick(with_a_second_fault(1e-5, 2e-5), **options).passed
    quick(exps.short_quaternion, baseline=path, update_baseline=True, cases=3000)
    assert '"regimes"' not in path.read_text()
    assert not quick(with_a_second_fault(1e-5, 2e-5), **options).passed


def test_a_baseline_from_before_the_exact_regimes_excuses_its_own_fault_there_and_no_worse_one():
    def with_negative_zero_fault(v):
        return exps.short_quaternion(np.where(np.signbit(v) & (v == 0), 1, v))

    options = {"baseline": ROOT / "tests/stored/baseline-1-whole.json"}
    result = quick(exps.short_quaternion, **options)
    assert result.passed
    assert "--update-baseline" in result.notes[-1]
    assert regime_of(result, "ties").verdict == "known"
    assert regime_of(quick(with_negative_zero_fault, **options), "signed-zeros").verdict == "failed"


def test_the_stored_baseline_of_format_2_opens_and_gates():
    path = STORED / "baseline-2.json"
    assert load_baseline(path).text() == path.read_text()
    result = quick(stories.two_windows, baseline=path)
    assert (result.passed, [finding.verdict for finding in result.findings if finding.core]) == (True, ["known"] * 2)
    third = stories.stretched((stories.between(1.0, 1.1), 1e-12), exp=stories.two_windows)
    assert not quick(third, baseline=path, regime="ordinary").passed


def test_format_2_pins_the_conventions_that_it_recorded(path):
    of_format_2(path, operation="from-quat", written_as="quat-xyzw")
    report = rotconform.grade(reference.from_quat, op="from-quat", baseline=path, regime="zero", source=False)
    assert not report.passed
    assert report.changed[0].endswith("--rotation quat-xyzw has become --rotation quat-wxyz")


def test_a_failure_in_a_newer_regime_is_told_with_the_command_that_adopts_it(path):
    def unclamped(q):
        return np.where(np.abs(q[..., :1]) > 1, np.nan, parts.quaternion_log(q))

    of_format_2(path, operation="log", written_as="quat-wxyz")
    options = {"op": "log", "regime": ["tiny", "long-quaternion"], "cases": 2000, "source": False}
    report = rotconform.grade(unclamped, baseline=path, **options)
    assert (report.grade, report.passed, regime_of(report.results[0], "long-quaternion").reason) == ("F", True, NEWER)
    assert "To adopt them: rotconform grade" in rotconform.render(report, "markdown")


@pytest.mark.parametrize(("error", "passes"), [(IndexError, True), (None, False)])
def test_an_accident_that_counted_as_a_refusal_is_told_and_a_wrong_answer_there_still_fails(path, error, passes):
    def project(M):
        if np.linalg.det(M.reshape(3, 3)) < -1e-3 and error:
            raise error
        return reference.project(M) * np.where(np.linalg.det(M) < -1e-3, -1, 1)

    of_format_2(path, operation="project", written_as="matrix")
    result = quick(project, op="project", dim=3, baseline=path, cases=300)
    assert (result.grade, result.passed) == ("F", passes)


LIBRARY = """
import numpy as np
from rotconform import reference

def exp_map(S):
    return reference.exp(S) * (1 + 1e-9 * (np.shape(S)[-1] > {sound_up_to}))

def rotation_inverse(R):
    return np.reshape(R, (3, 3)).T * (1 + 1e-9)
"""


@pytest.mark.parametrize(("sound_up_to", "passes"), [(4, True), (3, False)])
def test_an_unknown_function_gates_only_if_the_files_release_could_grade_it(path, monkeypatch, sound_up_to, passes):
    monkeypatch.chdir(path.parent)
    (path.parent / "mine.py").write_text(LIBRARY.format(sound_up_to=sound_up_to))
    of_format_2(path, target="mine:exp_map", operation="exp", written_as="skew")
    report = rotconform.grade("mine", baseline=path, regime="ordinary", cases=200, jobs=1, source=False)
    assert (report.grade, report.passed) == ("C", passes)


@pytest.mark.parametrize(("spoil", "cause"), [
    (lambda text: text[:100], "cut off"),
    (lambda text: text.replace('"format": 1', '"format": 5'), "Upgrade rotconform"),
    (lambda text: '{"name": "other"}', "no format number"),
    (lambda text: '{"format": 1, "results": []}', "is a report, not a baseline"),
    (lambda text: "<<<<<<< HEAD\n" + text, "unfinished merge"),
    (lambda text: text.replace('"regimes"', '"fixed": {"seed": 0, "cases": 9, "edition": 3}, "regimes"'), "both conv"),
    (lambda text: text.replace("[[0.0", "[[1.0"), "isn't one for exp"),
])  # fmt: skip
def test_a_bad_baseline_is_refused_and_left_untouched(path, spoil, cause):
    path.write_text(spoiled := spoil((ROOT / "tests/stored/baseline-1.json").read_text()))
    with pytest.raises(GradingError, match=cause):
        quick(parts.rodrigues, baseline=path, update_baseline=True, regime="zero")
    assert path.read_text() == spoiled
