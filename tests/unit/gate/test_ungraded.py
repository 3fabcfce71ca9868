"""Nothing that wasn't graded passes, and a fault of ours costs only the work that it is in."""

import json

import pytest
from gating import SMALL, off_by
from helpers import BRIEF, cli, cli_report, refusal
from planted import parts

import rotconform
from rotconform.gate.baseline import load_baseline
from rotconform.options.settings import read_settings
from rotconform.probing.probe import probe
from rotconform.runs import discover
from rotconform.runs.explain import ExplainTask
from rotconform.runs.measure import SearchTask
from rotconform.targets.scheduler import DEBUG_VARIABLE

LIBRARY = """
import ctypes
from planted import parts

def rotvec_to_matrix(v):
    return parts.rodrigues(v)

def quat_to_matrix(q):
    ctypes.c_int.from_address(8).value
"""


def test_a_function_that_always_crashes_keeps_the_gate_from_being_met_until_a_baseline_accepts_it(tmp_path):
    (tmp_path / "mine.py").write_text(LIBRARY)
    run = ("grade", "mine", "--regime", "zero", "--jobs", 1)
    assert "not graded: mine:quat_to_matrix crashed" in cli(*run, "--junit", "j.xml", cwd=tmp_path, status=2).stdout
    assert '<error message="not graded"' in (tmp_path / "j.xml").read_text()
    assert "added mine:quat_to_matrix" in cli(*run, "--baseline", "b.json", "--update-baseline", cwd=tmp_path).stderr
    cli(*run, "--baseline", "b.json", cwd=tmp_path, status=0)


def test_a_module_whose_only_function_is_deleted_fails_its_baseline_in_every_format(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("")
    entry = {"target": "mine:exp", "operation": "exp", "dim": 3, "dtype": "float64", "findings": []}
    (tmp_path / "b.json").write_text(json.dumps({"format": 2, "entries": [entry]}))
    report = rotconform.grade("mine.py", baseline="b.json", jobs=1)
    assert (report.passed, report.vanished) == (False, ["mine:exp exp 3D float64"])
    assert all("mine:exp" in rotconform.render(report, format) for format in ("json", "markdown", "html", "junit"))


def breaking(monkeypatch, work):
    monkeypatch.delenv(DEBUG_VARIABLE)
    monkeypatch.setattr(work, "run", lambda *_: [][0])


def test_a_bug_in_explaining_costs_the_explanation_alone(monkeypatch):
    breaking(monkeypatch, ExplainTask)
    report = rotconform.grade(off_by(1e6), **SMALL)
    assert (report.grade, report.passed, report.is_undecided) == ("C", False, False)
    assert "met a bug in rotconform: IndexError" in rotconform.render(report, "markdown")


def test_a_bug_in_searching_leaves_the_gate_undecided_and_the_baseline_without_an_entry(monkeypatch, path):
    breaking(monkeypatch, SearchTask)
    report = rotconform.grade(parts.rodrigues, baseline=path, update_baseline=True, **SMALL)
    assert (report.grade, report.passed, report.is_undecided) == (None, False, True)
    assert json.loads(path.read_text())["entries"] == []


def test_the_gate_in_a_top_table_that_names_a_target_holds_for_every_target(tmp_path):
    path = tmp_path / "pyproject.toml"
    path.write_text('[tool.rotconform]\ntarget = "a:f"\nmin-grade = "A"\ndegrees = true\ntargets = {b = "b:g"}\n')
    settings = read_settings(path)
    assert (settings.shared.min_grade, settings.shared.degrees, settings.targets["a:f"].degrees) == ("A", None, True)


@pytest.mark.parametrize("value", ["[" * 5000 + "]" * 5000, "{" + "a." * 5000 + "b = 1}"], ids=["lists", "tables"])
def test_deeply_nested_settings_are_refused_in_one_line(tmp_path, value):
    (tmp_path / "pyproject.toml").write_text(f"[tool.rotconform]\ntargets.x.seed = {value}\n")
    assert refusal("grade", cwd=tmp_path) == "rotconform: pyproject.toml is nested too deeply to be read.\n"


def test_an_update_accepts_no_function_that_met_a_bug_of_ours(monkeypatch, tmp_path):
    def probe_but_one(target, name, *arguments):
        return [][0] if "other" in name else probe(target, name, *arguments)

    (tmp_path / "mine.py").write_text(
        "from rotconform.reference import exp\ndef rotation_exp(S): return exp(S)\ndef other_exp(S): return exp(S)\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv(DEBUG_VARIABLE)
    monkeypatch.setattr(discover, "probe", probe_but_one)
    options = {"include": "*_exp", "dim": 3, "regime": "zero", "jobs": 1}
    report = rotconform.grade("mine.py", baseline="b.json", update_baseline=True, **options)
    assert (report.passed, report.is_undecided) == (False, True)
    assert load_baseline("b.json").targets[0].ungraded == []


HIDDEN = """
from gating import off_by
from planted import parts

def helper(v):
    open("called", "w").close()
    return off_by(1e6)(v)

def rotvec_to_matrix(v):
    return parts.rodrigues(v)

alias = helper
"""


def test_an_entry_that_the_scan_passes_over_keeps_its_name_and_obeys_exclude(tmp_path):
    (tmp_path / "mine.py").write_text(HIDDEN)
    (tmp_path / "pyproject.toml").write_text('[tool.rotconform]\ntarget = "mine"\nbaseline = "b.json"\n')
    small = ("--regime", "ordinary", "--cases", 500, *BRIEF)
    cli("grade", "--include", "helper", "--update-baseline", *small, cwd=tmp_path, status=0)
    results = cli_report(*small, cwd=tmp_path, status=0)["results"]
    assert [result["target"]["name"] for result in results] == ["mine:rotvec_to_matrix", "mine:helper"]
    (tmp_path / "called").unlink()
    cli("grade", "--exclude", "alias", *small, cwd=tmp_path, status=0)
    assert not (tmp_path / "called").exists()
