"""The conformance suite, and rotconform in a user's own pytest suite."""

import json
import re
import shlex
import subprocess
import sys

from helpers import ROOT, cli, cli_report, environment

FAULTY = "planted.exps:short_quaternion"
NARROW = ("--effort", "quick", "--regime", "small", "--regime", "many-turns")


def test_the_suite_fails_bad_code_and_reports_as_the_command_line_does(tmp_path):
    output = cli(
        "conformance", "--target", FAULTY, *NARROW, "-n", 2, "--reports", "out/local", cwd=tmp_path, status=1
    ).stdout
    assert "test_check[exp-3D-float64-small-accuracy]" in output
    assert "many-turns-accuracy" not in output
    assert json.loads((tmp_path / "out/local/report.json").read_text()) == cli_report(FAULTY, *NARROW, "--jobs", 1)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_the_suite_checks_the_laws(tmp_path):
    (tmp_path / "lopsided.py").write_text(
        "import numpy as np\nfrom rotconform.reference import exp as f\nexp = lambda S: f(S) + 1e-11 * np.tri(4)\n"
    )
    arguments = ("--dim", 4, "--regime", "ordinary", "--effort", "quick", "-n", 0, "-k", "test_law")
    assert "6 failed" in cli("conformance", "--target", "lopsided:exp", *arguments, cwd=tmp_path, status=1).stdout
    assert "6 passed" in cli("conformance", "--op", "exp", *arguments, cwd=tmp_path, status=0).stdout


def test_the_suite_cannot_grade_a_mistyped_target():
    assert "Did you mean 'reference'" in cli("conformance", "--target", "refrence", status=2).stderr


def test_the_suite_leaves_the_users_conftest_alone(tmp_path):
    (tmp_path / "conftest.py").write_text("def pytest_addoption(parser):\n    parser.addoption('--seed')\n")
    (tmp_path / "reports").mkdir()
    run = ("--target", FAULTY, *NARROW, "--baseline", "b.json")
    cli("grade", *run[1:], "--update-baseline", cwd=tmp_path, status=0)
    env = {"PYTEST_ADDOPTS": "--cov"}
    output = cli(
        "conformance", *run, "--reports", "reports", "-k", "test_check", cwd=tmp_path, env=env, status=0
    ).stdout
    assert "xfailed" in output
    assert (tmp_path / "reports/report.json").exists()


def test_the_recipe_for_xdists_workers_starts_them(tmp_path):
    (recipe,) = re.findall(r"^pytest (--dist .*popen.*)$", (ROOT / "docs/ci.md").read_text(), re.MULTILINE)
    (tmp_path / "test_mine.py").write_text(
        "from rotconform.testing import regime_tests\n"
        "test = regime_tests('planted.parts:rodrigues', effort='quick', regime=['zero', 'tiny'])\n"
    )
    command = [sys.executable, "-m", "pytest", "-v", *shlex.split(recipe)]
    output = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True).stdout
    assert all(words in output for words in ("2 workers", "[gw1]", "2 passed"))


def test_a_few_lines_in_a_users_suite(tmp_path):
    cli("grade", FAULTY, *NARROW, "--baseline", "baseline.json", "--update-baseline", cwd=tmp_path, status=0)
    (tmp_path / "test_mine.py").write_text(f"""
from planted.exps import short_quaternion
from rotconform.testing import regime_tests

options = dict(effort="quick", regime=["small", "many-turns"])
test_gated = regime_tests({FAULTY!r}, baseline="baseline.json", **options)
test_plain = regime_tests(short_quaternion, **options)
test_mistyped = regime_tests("absent:exp")
""")
    command = [sys.executable, "-m", "pytest", "-n", "2"]
    output = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True).stdout
    assert "2 failed, 2 passed, 1 xfailed" in output
    assert "FAILED test_mine.py::test_plain[exp-3D-float64-small]" in output
    assert "no module 'absent'" in output
