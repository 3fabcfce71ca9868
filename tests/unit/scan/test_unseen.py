"""Nothing passes because the scan never saw it, and no grade depends on a neighbour."""

import sys
import textwrap

import helpers
import pytest
from helpers import quick

import rotconform
from rotconform.options.options import Options
from rotconform.options.settings import Settings
from rotconform.runs.requests import requests_for

LEAKY = """
import numpy as np
from planted import parts
{threads}
_state = {{"sign": 1.0, "offset": 0.0}}

def a_rotation_helper(v):
    _state["sign"] = -1.0

def exp_a(v):
    _state["offset"] = 1e-9
    return parts.rodrigues(v.reshape(3))

def exp_b(v):
    return parts.rodrigues(_state["sign"] * v.reshape(3)) + _state["offset"]
"""
# A process with a second thread can't be forked, as none can on Windows.
A_THREAD = "import threading; threading.Thread(target=threading.Event().wait, daemon=True).start()"


def scanned(module, folder=None):
    found = helpers.scanned(module, folder)
    return {options.target.rpartition(":")[2]: options for options, _ in found.found}, found


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(textwrap.dedent(text))
    return folder


def test_each_shape_and_each_fault_is_found_and_sound_strangers_are_not_accused():
    found, _ = scanned("libraries.shapes")
    assert {name: options.op[0] for name, options in found.items()} == {
        "RotationGroup.log": "log", "SpecialOrthogonal.matrix_from_rotation_vector": "exp",
        "Attitude.from_axis_angle": "exp", "Attitude.set_from_matrix": "to-quat",
        "Attitude.set_from_matrix_roughly": "to-quat", "rotation_about": "exp", "slerp_at_times": "slerp",
        "twist_to_pose": "se-exp", "rotvec_to_matrix": "exp", "exp_truncated": "exp", "quaternion_about_axis": "exp",
        "attitude_of": "to-quat", "orientation_of": "from-quat", "gibbs_to_rotation": "cayley",
        "rotation_to_rotvec": "log",
    }  # fmt: skip


def test_a_folder_with_no_init_is_scanned_and_another_librarys_function_is_not(tmp_path, monkeypatch):
    written(tmp_path, {
        "mylib/__init__.py": "from theirs import rotvec_to_matrix",
        "mylib/geometry/so3.py": "from planted import parts\ndef exp(v): return parts.rodrigues(v)",
        "system/dist-packages/theirs.py": "from planted.parts import *\ndef rotvec_to_matrix(v): return rodrigues(v)",
    })  # fmt: skip
    monkeypatch.syspath_prepend(tmp_path / "system/dist-packages")
    assert [options.target for options in scanned("mylib", tmp_path)[0].values()] == ["mylib.geometry.so3:exp"]


def test_only_a_submodule_that_fails_by_its_own_fault_gates(tmp_path):
    written(tmp_path, {"mylib/__init__.py": "", "mylib/broken.py": "1 / 0", "mylib/extra.py": "import absent_package"})
    gates = {one.function: one.gates for one in scanned("mylib", tmp_path)[1].ungraded}
    assert gates == {"mylib.broken": True, "mylib.extra": False}


def test_a_checkout_does_not_hide_its_own_compiled_package(tmp_path, monkeypatch):
    package = "from . import _core\nfrom planted.parts import rodrigues as exp"
    extension = f"installed/mylib/_other{'.pyd' if sys.platform == 'win32' else '.so'}"
    written(tmp_path, {"mylib/__init__.py": package, "installed/mylib/__init__.py": package, extension: ""})
    written(tmp_path, {"installed/mylib/_core.py": ""})
    monkeypatch.syspath_prepend(tmp_path / "installed")
    monkeypatch.chdir(tmp_path)
    assert quick("mylib:exp", regime="zero", cases=20).grade == "A"


def test_a_path_with_a_drive_is_a_module():
    (request,) = requests_for(Options(target="C:/p/rot.py"), Settings())
    assert request.module == "C:/p/rot.py"


@pytest.mark.parametrize("threads", ["", A_THREAD])
def test_a_neighbour_that_leaves_state_behind_changes_no_grade(tmp_path, monkeypatch, threads):
    monkeypatch.chdir(written(tmp_path, {"leaky.py": LEAKY.format(threads=threads)}))
    report = rotconform.grade("leaky.py", regime="ordinary", cases=100, effort="quick", jobs=1, source=False)
    assert [(one.grade, one.conventions.transposed) for one in report.results] == [("A", False)] * 2


@pytest.mark.parametrize("meddler", ["exp_a", "exp_z"])
def test_a_gradable_neighbour_changes_no_convention_whichever_comes_first(tmp_path, meddler):
    source = f"""
        from planted import parts
        _sign = [1.0]

        def {meddler}(v):
            _sign[0] = -1.0
            return parts.rodrigues(v.reshape(3))

        def exp_m(v):
            return parts.rodrigues(_sign[0] * v.reshape(3))
    """
    found, _ = scanned("meddling", written(tmp_path, {"meddling.py": source}))
    assert {name: bool(options.transposed) for name, options in found.items()} == {meddler: False, "exp_m": False}
