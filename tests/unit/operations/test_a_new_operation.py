"""An operation that the package has never heard of, R → R², is added to a copy of it. Everything must serve it."""

import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import BRIEF, cli, copy_of_the_package, environment

NEW_FILES = {
    "reference/_square.py": """
def square(R):
    return R @ R
""",
    "oracles/_square.py": """
import mpmath

def square(R, digits):
    with mpmath.workdps(digits):
        return mpmath.matrix((R @ R).tolist())
""",
    "oracles/fast/_square.py": """
from . import matmul

def square(R):
    return matmul(R, R)
""",
    "operations/square.py": """
from ..forms.rotations import ROTATION
from ..oracles._square import square as exact_square
from ..oracles.fast._square import square as fast_square
from .checks import ACCURACY
from .domains import ON_ROTATIONS
from .hints import Hints
from .operation import Operation, Wording
from .oracle import case_by_case

def _truth(cases, oracle):
    n = cases.setup.dim
    return oracle.either(fast_square, case_by_case(exact_square, n, n))(cases.values[0])

SQUARE = Operation(
    name="square",
    domain=ON_ROTATIONS,
    gives=(ROTATION,),
    dims=range(2, 5),
    checks=(ACCURACY,),
    truth=_truth,
    wording=Wording("R²"),
    hints=Hints(named="square", word="square"),
)
""",
}
LIBRARY = """
import os
import numpy as np
from rotconform.reference._square import square

def square_of_rotation(R):
    return square(np.asarray(R))

def rough_square_of_rotation(R):
    R = np.asarray(R)
    is_near_a_half_turn = np.trace(R, axis1=-2, axis2=-1)[..., None, None] < -0.9
    return square(R) + is_near_a_half_turn * float(os.environ.get("ERROR", 1e-10))
"""
IN_3D = ("--dim", 3, "--cases", 1500, *BRIEF)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trial")
    package = copy_of_the_package(folder)
    for path, text in NEW_FILES.items():
        (package / path).write_text(text, encoding="utf-8")
    registry = package / "operations/registry.py"
    text = registry.read_text("utf-8").replace("    slerp,\n", "    slerp,\n    square,\n")
    registry.write_text(text.replace("    sample.SAMPLE,\n", "    sample.SAMPLE,\n    square.SQUARE,\n"), "utf-8")
    (folder / "mine.py").write_text(LIBRARY)
    return folder


def run(project, *arguments, status, **variables):
    return cli(*arguments, cwd=project, env={"PYTHONPATH": str(project), **variables}, status=status).stdout


def test_the_scan_finds_it_and_tells_its_fault(project):
    rough, sound = json.loads(run(project, "grade", "mine", *IN_3D, "--json", "-", status=1))["results"]
    assert (sound["operation"], sound["grade"], rough["operation"], rough["grade"]) == ("square", "A", "square", "C")
    assert "half turn" in rough["findings"][0]["text"]


def test_a_baseline_knows_its_fault_and_fails_a_worse_one(project):
    gated = ("grade", "mine:rough_square_of_rotation", *IN_3D, "--baseline", "baseline.json")
    run(project, *gated, "--update-baseline", status=0)
    run(project, *gated, "--seed", 1, status=0)
    assert "regression" in run(project, *gated, status=1, ERROR="1e-8")


def test_its_vectors_are_exported_and_their_answers_graded(project):
    run(project, "vectors", "--op", "square", "--cases", 300, "--json", "v.json", "--inputs", "in.txt", status=0)
    R = np.loadtxt(project / "in.txt").reshape(-1, 3, 3)
    for error, status in ((0.0, 0), (1e-12, 1)):
        np.savetxt(project / "out.txt", (R @ R + error).reshape(-1, 9))
        assert "square" in run(project, "grade", "--answers", "out.txt", "--vectors", "v.json", status=status)


def test_the_assertion_takes_it(project):
    script = """
from rotconform import reference
from rotconform.testing import assert_conforms
R = reference.exp(reference.from_rotvec([0.3, -0.2, 0.9]))
assert_conforms("square", R, answer=R @ R)
print("sound")
assert_conforms("square", R, answer=R @ R + 1e-12)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=project, env=environment(), capture_output=True, text=True
    )
    assert done.stdout == "sound\n"
    assert "AssertionError: square in 3D and float64 (matrix → matrix) fails the check accuracy" in done.stderr
