"""A baseline loses nothing."""

import contextlib
import importlib
import json
import os
import sys
import tempfile
from pathlib import Path

import pytest
from gating import SMALL, off_by
from helpers import ROOT, cli, quick
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from planted import exps, parts

import rotconform
from rotconform import GradingError
from rotconform.gate.baseline import load_baseline
from rotconform.runs import updating

FAULTY = exps.first_order_below(1e-6)
NAMES = ("rotation_matrix_a", "rotation_matrix_b", "rotation_matrix_c")
BRIEFLY = {"cases": 60, "effort": "quick", "jobs": 1, "source": False}


def library_of(names):
    """2D, which has the fewest regimes. The first is faulty."""
    body = "def {}(angle):\n    c, s = math.cos(angle), math.sin(angle)\n    return [[c + {}, -s], [s, c]]\n"
    return "import math\n" + "".join(body.format(name, 1e-12 * (name == NAMES[0])) for name in names)


class Project(RuleBasedStateMachine):
    """Whatever is run, the file has an entry for each function that was recorded and still exists."""

    def __init__(self):
        super().__init__()
        self.stack = contextlib.ExitStack()
        self.stack.enter_context(contextlib.chdir(self.stack.enter_context(tempfile.TemporaryDirectory())))
        self.existing = set(NAMES)
        self.recorded = set(NAMES)

    def teardown(self):
        self.stack.close()

    def declare(self, name):
        self.declared = name
        Path("pyproject.toml").write_text(
            f'[tool.rotconform]\nbaseline = "b.json"\n[tool.rotconform.targets]\n{name} = "mine:{NAMES[0]}"\n'
        )

    def grade(self, target, **options):
        return rotconform.grade(target, **BRIEFLY | options)

    @initialize()
    def record(self):
        Path("mine.py").write_text(library_of(NAMES))
        self.declare("first")
        self.grade("mine", update_baseline=True)

    @rule(
        spelling=st.sampled_from(["mine", "mine.py", "./mine.py"]),
        narrowing=st.sampled_from([{"include": NAMES[0]}, {"exclude": NAMES[2]}, {"regime": "tiny"}, {"dim": 2}, {}]),
        updates=st.booleans(),
    )
    def run_the_module(self, spelling, narrowing, updates):
        report = self.grade(spelling, update_baseline=updates, **narrowing)
        chosen = ({narrowing["include"]} if "include" in narrowing else set(NAMES)) - {narrowing.get("exclude")}
        deleted = (self.recorded - self.existing) & chosen
        self.recorded -= deleted if updates else set()
        assert (report.stale, len(report.vanished)) == ([], 0 if updates else len(deleted))
        assert report.passed == (updates or not deleted)

    @rule(name=st.sampled_from(["second", "third"]), updates=st.booleans())
    def rename_the_target_and_run_it_alone(self, name, updates):
        self.declare(name)
        report = self.grade(name, update_baseline=updates)
        assert (report.passed, report.grade, report.stale, report.vanished) == (True, "C", [], [])

    @precondition(lambda self: NAMES[2] in self.existing)
    @rule()
    def delete_a_function(self):
        self.existing.remove(NAMES[2])
        Path("mine.py").write_text(library_of(sorted(self.existing)))

    @invariant()
    def no_entry_is_lost(self):
        entries = load_baseline("b.json").entries
        assert sorted((entry.function or entry.target).rpartition(":")[2] for entry in entries) == sorted(self.recorded)


TestProject = Project.TestCase
TestProject.settings = settings(
    max_examples=int(os.environ.get("ROTCONFORM_EXAMPLES", "2")),
    stateful_step_count=6,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)


def test_an_update_says_what_it_did_and_changes_no_byte_for_unchanged_code(path):
    def update(ratio, **options):
        report = rotconform.grade(off_by(ratio), baseline=path, update_baseline=True, **BRIEFLY | options)
        return [told.split()[0] for told in report.updates]

    assert update(1e4, cases=600) == ["added"]
    first = path.read_bytes()
    assert (update(1e4, seed=5), path.read_bytes()) == ([], first)
    assert (update(1e4, regime="ordinary", cases=9000), path.read_bytes()) == ([], first)
    assert update(1e6) == ["loosened"]
    assert update(1e3) == ["tightened"]


def test_an_update_of_one_part_keeps_the_others(path):
    def function(v):
        return off_by(1e12, base=FAULTY)(v).astype(v.dtype)

    parts_of_it = ({"dtype": "float32", "regime": "ordinary"}, {"regime": "ordinary"}, {"regime": "tiny"})
    for options in parts_of_it:
        quick(function, baseline=path, update_baseline=True, cases=2000, **options)
    assert all(quick(function, baseline=path, cases=2000, **options).passed for options in parts_of_it)
    assert not quick(function, baseline=path, cases=2000, regime="pattern").passed


def test_an_update_of_one_euler_sequence_keeps_the_others(path):
    options = {"op": "from-euler", "baseline": path, "update_baseline": True, "regime": "round", **BRIEFLY}
    for sequence in ("ZYX", "xyx"):
        rotconform.grade(rotconform.reference.from_euler, euler=sequence, **options)
    assert [entry.euler for entry in load_baseline(path).entries] == ["ZYX", "xyx"]


def test_only_a_run_of_the_whole_project_calls_an_entry_stale_and_drops_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(library_of(NAMES))
    head = '[tool.rotconform]\nbaseline = "b.json"\n[tool.rotconform.targets]\na = "mine:rotation_matrix_a"\n'
    (tmp_path / "pyproject.toml").write_text(head + 'b = "mine:rotation_matrix_b"\n')
    rotconform.grade(update_baseline=True, **BRIEFLY)
    (tmp_path / "pyproject.toml").write_text(head)
    assert rotconform.grade(update_baseline=True, op="exp", **BRIEFLY).updates == []
    assert rotconform.grade(**BRIEFLY).stale == ["b exp 2D float64: the settings name no such target"]
    said = cli("grade", "--update-baseline", "--cases", 60, "--jobs", 1, status=0).stderr
    assert "dropped b exp 2D float64" in said


@pytest.mark.parametrize("other", [parts.rodrigues, off_by(1e6)])
def test_of_two_updates_at_once_both_survive_or_the_second_is_refused(path, monkeypatch, other):
    def with_another_update_first(*arguments):
        monkeypatch.undo()
        quick(other, baseline=path, update_baseline=True, **SMALL)
        updating.save(*arguments)

    monkeypatch.setattr(updating, "save", with_another_update_first)
    is_the_same_entry = other is not parts.rodrigues
    with pytest.raises(GradingError, match="Another run") if is_the_same_entry else contextlib.nullcontext():
        quick(off_by(1e3), baseline=path, update_baseline=True, **SMALL)
    assert len(load_baseline(path).entries) == (1 if is_the_same_entry else 2)
    assert quick(other, baseline=path, **SMALL).passed


def test_a_projects_baseline_excuses_no_other_target(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    (path.parent / "pyproject.toml").write_text('[tool.rotconform]\nbaseline = "baseline.json"\n')
    quick(FAULTY, baseline=path, update_baseline=True, regime="small")
    assert not quick("planted.exps:short_quaternion", regime="small").passed


LIBRARY = (
    "from planted import exps\n\ndef f(v):\n    return exps.short_quaternion(v)\n\ng = exps.first_order_below(1e-6)\n"
)


@pytest.mark.parametrize("written", ["mylib.py:f", "mylib:f", "first"])
def test_a_baseline_of_several_targets_knows_a_function_however_it_is_spelled(tmp_path, monkeypatch, written):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "mylib", raising=False)
    (tmp_path / "mylib.py").write_text(LIBRARY)
    (tmp_path / "other").mkdir()
    (tmp_path / "other/mylib.py").write_text(LIBRARY)
    (tmp_path / "pyproject.toml").write_text('[tool.rotconform.targets]\nfirst = "mylib:f"\n')
    options = {"baseline": "b.json", "regime": "small", "cases": 500}
    for target in (written, "mylib.py:g"):
        quick(target, update_baseline=True, **options)
    mylib = importlib.import_module("mylib")
    spellings = ["mylib:f", f"{tmp_path}/mylib.py:f", "first", "mylib:g", mylib.g]
    assert all(quick(target, **options).passed for target in spellings + ([] if written == "first" else [mylib.f]))
    assert not quick("other/mylib.py:f", **options).passed
    quick("./mylib.py:f", update_baseline=True, **options)
    assert len(json.loads((tmp_path / "b.json").read_text())["entries"]) == 2


def test_a_baseline_opens_as_windows_saves_it(path):
    text = (ROOT / "tests/stored/baseline-3.json").read_text("utf-8").replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_bytes(text.encode(encoding))
        assert load_baseline(path) == load_baseline(ROOT / "tests/stored/baseline-3.json")
    path.write_bytes(text.replace("planted", "planté").encode("cp1252", errors="replace"))
    with pytest.raises(GradingError, match="line 2: this isn't UTF-8"):
        load_baseline(path)
