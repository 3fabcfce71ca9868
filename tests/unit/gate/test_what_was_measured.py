"""The gate says no more than was measured, and an upgrade alone never fails it."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from gating import off_by
from helpers import BRIEF, ROOT, cli, cli_report

import rotconform

QUICK = {"effort": "quick", "source": False}
SHORT = (*BRIEF, "--regime", "ordinary", "--cases", 200)
HEAD = "import os\nimport numpy as np\nfrom planted import parts\n"
SOUND = "def exp(v):\n    return parts.rodrigues(v)\n"
FAULTY = "def exp(v):\n    return parts.rodrigues(v) * (1 + 1e-3 * (parts.length(v) > 2)[..., None])\n"


def test_a_known_fault_excuses_no_smaller_one_at_other_ordinary_angles(path):
    known = off_by(5e7, 0.5, 0.9)
    rotconform.grade(known, baseline=path, update_baseline=True, cases=3000, **QUICK)
    assert rotconform.grade(known, baseline=path, seed=1, cases=3000, **QUICK).passed
    assert not rotconform.grade(off_by(2e4, 1.9, 2.1, base=known), baseline=path, cases=3000, **QUICK).passed


def by_a_product(A, B):
    return np.arccos((np.trace(A.reshape(3, 3).T @ B.reshape(3, 3)) - 1) / 2)


def by_a_sum(A, B):
    return np.arccos((np.sum(A.reshape(3, 3) * B.reshape(3, 3)) - 1) / 2)


def test_a_known_nan_may_move_to_other_round_inputs_but_not_to_many_more(path):
    options = {"op": "distance", "baseline": path, "cases": 1500, **QUICK}
    rotconform.grade(by_a_product, update_baseline=True, **options)
    assert rotconform.grade(by_a_sum, **options).passed

    def at_every_half_turn(A, B):
        angle = by_a_product(A, B)
        return np.nan if angle > np.pi - 1e-7 or angle < 1e-7 else angle

    (result,) = rotconform.grade(at_every_half_turn, **options).results
    assert "a round input is wrong that wasn't" in next(one.reason for one in result.regimes if one.name == "round")


@pytest.mark.parametrize("body", ["raise ValueError('no')", "os.abort()"])
def test_nothing_is_gone_that_wasnt_measured_and_the_sarif_file_is_not_clean(tmp_path, body):
    run = ("grade", "mine", *SHORT, "--baseline", "b.json")
    (tmp_path / "mine.py").write_text(HEAD + FAULTY)
    cli(*run, "--update-baseline", cwd=tmp_path, status=0)
    (tmp_path / "mine.py").write_text(f"{HEAD}def exp(v):\n    {body}\n")
    assert "Gone" not in cli(*run, "--sarif", "r.sarif", cwd=tmp_path, status=1).stdout
    (invocation,) = json.loads((tmp_path / "r.sarif").read_text())["runs"][0]["invocations"]
    assert not invocation["executionSuccessful"]
    (tmp_path / "mine.py").write_text(HEAD + SOUND)
    assert "Gone: 1 finding" in cli(*run, cwd=tmp_path, status=0).stdout


def test_the_entries_of_what_cannot_be_imported_fail_the_gate_and_outlast_an_update(tmp_path):
    (tmp_path / "pkg").mkdir()
    for name, text in {"__init__": "", "a": HEAD + SOUND, "b": HEAD + FAULTY}.items():
        (tmp_path / f"pkg/{name}.py").write_text(text)
    run = ("grade", "pkg", *SHORT, "--baseline", "b.json")
    cli(*run, "--update-baseline", cwd=tmp_path, status=0)
    before = (tmp_path / "b.json").read_text()
    (tmp_path / "pkg/b.py").write_text(f"import absent_package\n{HEAD}{FAULTY}")
    assert "needs the package 'absent_package'" in cli("grade", "pkg", *SHORT, cwd=tmp_path, status=0).stdout
    assert "not imported: pkg.b:exp exp 3D float64" in cli(*run, cwd=tmp_path, status=1).stdout
    cli(*run, "--update-baseline", cwd=tmp_path, status=1)
    assert (tmp_path / "b.json").read_text() == before


@pytest.mark.skipif(not shutil.which("git"), reason="It needs git.")
def test_two_branches_that_each_add_a_helper_merge_cleanly(tmp_path):
    for branch, helpers in {"base": [], "ours": ["a"], "theirs": ["b"], "both": ["a", "b"]}.items():
        (tmp_path / "mine.py").write_text(HEAD + SOUND + "".join(f"def helper_{one}(): pass\n" for one in helpers))
        cli("grade", "mine", *SHORT, "--baseline", branch, "--update-baseline", cwd=tmp_path, status=0)
    subprocess.run(["git", "merge-file", "ours", "base", "theirs"], cwd=tmp_path, check=True)
    assert (tmp_path / "ours").read_text() == (tmp_path / "both").read_text()


def test_a_second_form_has_an_entry_of_its_own_and_may_not_turn_round(tmp_path):
    source = (
        f"{HEAD}def rodrigues(v, theta=None):\n    return parts.rodrigues(v if theta is None else v * +float(theta))\n"
    )
    (tmp_path / "mine.py").write_text(source)
    run = ("grade", "mine", *SHORT, "--baseline", "b.json")
    cli(*run, "--update-baseline", cwd=tmp_path, status=0)
    assert [entry.get("form") for entry in json.loads((tmp_path / "b.json").read_text())["entries"]] == [
        None,
        "axis-angle",
    ]
    cli("grade", "mine:rodrigues", "--tangent", "axis-angle", *SHORT, "--baseline", "b.json", cwd=tmp_path, status=0)
    (tmp_path / "mine.py").write_text(source.replace("+float", "-float") + "\n")
    assert "changed: mine:rodrigues exp of axis-angle" in cli(*run, cwd=tmp_path, status=1).stdout


def test_what_only_this_release_can_see_is_told_and_does_not_fail_the_last_ones_baseline(tmp_path):
    """That release wrote the file, from this very library."""
    shutil.copy(ROOT / "tests/stored/baseline-3-misleading.json", tmp_path / "b.json")
    run = ("libraries.misleading", *BRIEF, "--cases", 1, "--baseline", "b.json")
    told = cli("grade", *run, "--json", "r.json", cwd=tmp_path, status=0).stdout
    assert "and 1 broken name that the baseline's release couldn't find. To adopt them: rotconform grade" in told
    results = json.loads((tmp_path / "r.json").read_text())["results"]
    newer = {one["target"]["name"].partition(":")[2] for one in results if "newer than" in json.dumps(one["regimes"])}
    assert newer >= {"compose_poses", "Coordinates.__mul__", "rotate_vector", "expm_above_2d", "rodrigues"}


def test_an_update_adopts_a_baseline_of_format_3(tmp_path):
    shutil.copy(ROOT / "tests/stored/baseline-3-misleading.json", tmp_path / "b.json")
    run = ("libraries.misleading", "--include", "compose_poses", *BRIEF, "--cases", 1, "--baseline", "b.json")
    cli("grade", *run, "--update-baseline", cwd=tmp_path, status=0)
    (result,) = cli_report(*run, cwd=tmp_path, status=0)["results"]
    assert (result["grade"], result["findings"][0]["verdict"]) == ("F", "known")
    assert json.loads((tmp_path / "b.json").read_text())["format"] == 4
