"""From a module's name to its report card."""

import json
import shlex

import pytest
from helpers import BRIEF, cli, cli_report, refusal
from libraries import styles

import rotconform
from rotconform.options.settings import read_settings

LIBRARY = """
import numpy as np
from planted import parts

def exp(v):
    return parts.rodrigues(v)

def rotation_to_rotvec(R):
    return parts.flushed(parts.log(R), 1e-10)

def skew(v):
    return parts.hat(v)
"""
HOUSEKEEPING = ("prune_rotations", "discard_rotations", "rotate_backups", "update_rotation_db")
NARROW = (*BRIEF, "--regime", "tiny", "--cases", 2000)


@pytest.fixture
def library(tmp_path):
    (tmp_path / "mylib").mkdir()
    (tmp_path / "mylib/__init__.py").write_text("from .so3 import exp\n")
    (tmp_path / "mylib/so3.py").write_text(LIBRARY)
    return tmp_path


def test_it_calls_none_that_it_shouldnt_and_survives_the_rest(tmp_path):
    flags = ("--exclude", "*excluded", "--timeout", 1, "-v")
    output = cli(
        "scan", "libraries.unruly", *flags, cwd=tmp_path, env={"CALLS": str(tmp_path / "calls")}, status=0
    ).stdout
    assert not list(tmp_path.iterdir())
    assert [line.split()[:3] for line in output.splitlines() if "--op" in line] == [
        ["libraries.unruly:rotvec_to_matrix", "--op", "exp"]
    ]
    for reason in (
        "hangs  not recognised: it hung",
        "aborts  not recognised: it crashed",
        "leaves  not recognised: it takes none",
        "litters  not recognised: it gave no finite numbers",
        *(f"{name}  not tried: it sounds as if" for name in ("delete_rotations", *HOUSEKEEPING)),
    ):
        assert reason in output
    assert "noise" not in output


def test_the_record_of_calls_works(tmp_path):
    cli("scan", "libraries.unruly", "--include", "helper", env={"CALLS": str(tmp_path / "calls")}, status=2)
    assert set((tmp_path / "calls").read_text().split()) == {"helper"}


def test_each_style_and_shape_is_found_and_its_settings_can_be_kept(tmp_path):
    (tmp_path / "pyproject.toml").write_bytes(b'[project]\r\nname = "mine"\r\n')
    cli("scan", "libraries.styles", "--settings", "pyproject.toml", cwd=tmp_path, status=0)
    found = {
        name.rpartition(":")[2]: options.op[0]
        for name, options in read_settings(tmp_path / "pyproject.toml").targets.items()
    }
    assert found == {
        "Rotation.inv": "invert",
        "Quat.slerp": "slerp", "Rotation.as_euler": "to-euler", "Rotation.as_matrix": "from-quat",
        "Rotation.as_rotvec": "log", "Rotation.from_matrix": "to-quat", "Rotation.from_rotvec": "exp",
        "SE3.Exp": "se-exp", "SE3.twist": "se-log", "SO3.as_matrix": "from-quat", "SO3.exp": "exp",
        "SO3.from_matrix": "to-quat", "SO3.log": "log", "SophusSO3.exp": "exp", "SophusSO3.log": "log",
        "SophusSO3.rough_log": "log", "quat_to_mat": "from-quat", "rotation_from_matrix": "log",
        "rotation_matrix": "exp", "rpy_to_rotation": "from-euler",
    }  # fmt: skip
    assert (tmp_path / "pyproject.toml").read_bytes().startswith(b'[project]\r\nname = "mine"\r\n')
    assert "already" in refusal("scan", "libraries.styles", "--settings", "pyproject.toml", cwd=tmp_path)
    cli("grade", "libraries.styles:SO3.log", *NARROW, cwd=tmp_path, status=0)


def test_the_card_has_the_worst_first_and_a_rerun_for_each_function(library):
    done = cli("grade", "mylib", *NARROW, "--json", "report.json", "--markdown", "card.md", cwd=library, status=1)
    assert [line.split()[:2] for line in done.stdout.splitlines()[:2]] == [
        ["C", "mylib.so3:rotation_to_rotvec"],
        ["A", "mylib:exp"],
    ]
    report = json.loads((library / "report.json").read_text())
    assert [one["function"] for one in report["ungraded"]] == ["mylib.so3:skew"]
    assert "`mylib.so3:skew` | not recognised: it answers like no operation" in (library / "card.md").read_text()
    for result in report["results"]:
        (alone,) = cli_report(*shlex.split(result["rerun"])[2:], *NARROW[2:], cwd=library)["results"]
        assert (alone["target"]["function"], alone["grade"]) == (result["target"]["function"], result["grade"])


def test_a_function_that_vanishes_or_is_no_longer_recognised_fails_the_gate(library):
    run = ("grade", "mylib", *NARROW, "--baseline", "baseline.json")
    cli(*run, "--update-baseline", cwd=library, status=0)
    (library / "mylib/so3.py").write_text(LIBRARY.replace("parts.rodrigues(v)", "parts.rodrigues(2 * v)"))
    output = cli(*run, "--junit", "junit.xml", cwd=library, status=1).stdout
    assert "vanished: mylib:exp exp 3D float64" in output
    assert 'message="vanished"' in (library / "junit.xml").read_text()
    cli(*run, "--op", "log", cwd=library, status=0)
    cli(*run, "--update-baseline", cwd=library, status=0)
    assert "mylib:exp" not in [
        entry["target"] for entry in json.loads((library / "baseline.json").read_text())["entries"]
    ]


def test_a_module_with_nothing_to_grade_has_no_grade(tmp_path):
    (tmp_path / "empty.py").write_text("def rotate(v):\n    return v\n")
    assert "Nothing to grade was found among the 1 public names of empty.py" in refusal(
        "grade", "empty.py", cwd=tmp_path
    )
    assert "no such module" in refusal("grade", "absent", cwd=tmp_path)


def test_the_python_interface_takes_a_module():
    report = rotconform.grade(styles, include="SO3.exp", regime="tiny", cases=100, effort="quick", jobs=1)
    assert [(result.target.function, result.grade) for result in report.results] == [("libraries.styles:SO3.exp", "A")]


def test_numbers_are_never_handed_to_a_parameter_that_takes_text_or_a_truth_value(tmp_path):
    (tmp_path / "switched.py").write_text(
        "import os\nfrom planted import parts\n"
        "def rotation(v, degrees=False, unit='rad'):\n"
        "    if degrees is not False or not isinstance(unit, str):\n"
        "        open(os.environ['CALLS'], 'a').close()\n"
        "def rotation_of(v, degrees=False):\n    return parts.rodrigues(v)\n"
    )
    output = cli("scan", "switched", cwd=tmp_path, env={"CALLS": str(tmp_path / "calls")}, status=0).stdout
    assert "switched:rotation_of  --op exp" in output
    assert not (tmp_path / "calls").exists()


def test_code_that_crashes_on_every_shape_but_its_own_is_graded_and_not_accused(tmp_path):
    (tmp_path / "compiled.py").write_text(
        "import os\nimport numpy as np\nfrom rotconform import reference\n"
        "def quaternion_slerp(*arguments):\n"
        "    if [np.shape(one) for one in arguments] != [(4,), (4,), ()]:\n"
        "        os._exit(139)\n"
        "    first, second, t = arguments\n"
        "    return reference.to_quat(reference.slerp(reference.from_quat(first), reference.from_quat(second), t))\n"
    )
    output = cli("scan", "compiled", cwd=tmp_path, status=0).stdout
    assert "--op slerp" in output
    assert "crashed" not in output
