"""The conformance suite, and rotconform in a user's own pytest suite."""

import json
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

from helpers import ROOT, cli, environment

from rotconform.testing import regime_tests

FAULTY = "planted.exps:short_quaternion"
NARROW = ("--effort", "quick", "--regime", "small", "--regime", "many-turns")
# Its rotations are a little too long, which leaves the laws of symmetry as they are.
LOPSIDED = """
import os
import numpy as np
from rotconform import reference

def exp(S):
    return reference.exp(S) * (1 + 1e-11) + float(os.environ.get("TILT", 0)) * np.tri(4)
"""
# The search never follows an input with its negative, as one of the laws does.
WRONG_FOR_A_NEGATED_INPUT = """
import numpy as np
from rotconform import reference

last = None

def exp(S):
    global last
    is_negated, last = S.any() and np.array_equal(-S, last), S.copy()
    return reference.exp(S) + 1e-6 * is_negated
"""
MOST_LINES = 80
LINES_OF_TOX = 15


def test_the_suite_fails_bad_code_and_reports_as_the_command_line_does(tmp_path):
    flags = ("--target", FAULTY, *NARROW, "--jobs", 1, "--reports", "out/local")
    output = cli("conformance", *flags, cwd=tmp_path, status=1).stdout
    (ours,) = json.loads((tmp_path / "out/local/report.json").read_text())["results"]
    graded = cli("grade", FAULTY, *NARROW, "--jobs", 1, "--json", "grade.json", cwd=tmp_path).stdout
    (theirs,) = json.loads((tmp_path / "grade.json").read_text())["results"]
    assert any("exp(−S) = exp(S)ᵀ" in note for note in ours["notes"])
    assert ours | {"notes": theirs["notes"]} == theirs
    counts, *told, advice, wrote = [line for line in output.strip().splitlines() if "These laws" not in line]
    assert told == graded.splitlines()
    assert re.fullmatch(r"\d+ failed, \d+ passed.*", counts)
    assert ("--tb=short" in advice, wrote.startswith("Wrote out/local/report.json")) == (True, True)
    tests = [test.get("name") for test in ElementTree.parse(tmp_path / "out/local/junit.xml").iter("testcase")]
    assert [sum(name.startswith(kind) for name in tests) for kind in ("test_check", "test_law")] == [10, 6]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["grade.json", "out"]


def test_the_tutorials_file_is_told_on_two_screens(tmp_path):
    library = re.search(r"```py\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)[1]
    (tmp_path / "mylib.py").write_text(library)
    done = cli("conformance", "--target", "mylib", "--effort", "quick", "--cases", 1000, cwd=tmp_path, status=1)
    assert len((done.stdout + done.stderr).splitlines()) <= MOST_LINES - LINES_OF_TOX
    assert all(f"  {label}  " in done.stdout for label in ("example", "source", "fix", "rerun"))
    assert "Fails the gate of B" in done.stdout


def test_tracebacks_come_on_request_and_from_xdists_workers_too():
    output = cli("conformance", "--target", FAULTY, *NARROW, "--no-source", "-n", 1, "--tb=short", status=1).stdout
    assert re.search(r"^FAILED .*test_check\[exp-3D-float64-small-accuracy\]", output, re.MULTILINE)
    assert "many-turns-accuracy" not in output
    assert output.index("= FAILURES =") < output.index("These laws") < output.index("Fails the gate")
    assert "Falsifying example" not in output


def test_a_broken_law_is_told_where_the_grade_passes(tmp_path):
    (tmp_path / "hidden.py").write_text(WRONG_FOR_A_NEGATED_INPUT)
    flags = ("--op", "exp", "--dim", 3, "--tangent", "skew", "--no-batch", "--regime", "ordinary", "--cases", 40)
    output = cli("conformance", "--target", "hidden:exp", *flags, "--jobs", 1, cwd=tmp_path, status=1).stdout
    assert "Passes the gate" in output
    assert re.search(r"^FAILED test_law\[exp-3D-float64-inverse\]: .* is broken: .* for S = \[\[", output, re.MULTILINE)
    assert output.endswith("The suite fails on these tests, which no finding accounts for.\n")


def test_a_known_failure_excuses_only_the_laws_that_it_breaks(tmp_path):
    (tmp_path / "lopsided.py").write_text(LOPSIDED)
    flags = (
        "lopsided:exp",
        "--dim",
        4,
        "--regime",
        "ordinary",
        "--effort",
        "quick",
        "--jobs",
        1,
        "--baseline",
        "b.json",
    )
    cli("grade", *flags, "--no-source", "--update-baseline", cwd=tmp_path, status=0)
    suite = ("conformance", "--target", *flags, "-k", "test_law")
    assert "2 passed, 5 deselected, 4 xfailed" in cli(*suite, cwd=tmp_path, status=0).stdout
    assert "6 failed" in cli(*suite, cwd=tmp_path, env={"TILT": "1e-6"}, status=1).stdout


def test_the_papers_tests_tell_its_listing_from_the_reference():
    flags = ("--op", "exp", "--dim", 4, "--effort", "quick", "--jobs", 1, "-k", "delta_is_zero or rho_is or abc_is")
    assert "4 passed" in cli("conformance", *flags, status=0).stdout
    output = cli("conformance", "--target", "paper", *flags[:-1], "rho_is", status=1).stdout
    assert re.search(r"FAILED test_rho_is_zero_or_nearly\[exp-4D-float64\]: .* for S = \[\[", output)
    assert output.endswith("so there is no grade and no report.\n")


def test_the_suites_help_is_one_screen():
    lines = cli("conformance", "--target", "absent", "-h", status=0).stdout.splitlines()
    assert lines[0] == "Usage: rotconform conformance [OPTIONS]"
    assert len(lines) <= 24


def test_the_suite_lists_every_flag_without_xdist():
    program = "import sys; sys.modules['xdist'] = None; from rotconform.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", program, "conformance", "--help-all"], capture_output=True, text=True)
    assert (done.returncode, "--jobs" in done.stdout, "--numprocesses" in done.stdout) == (0, True, False)


def test_the_suite_cannot_grade_a_mistyped_target():
    assert "Did you mean 'reference'" in cli("conformance", "--target", "refrence", status=2).stderr


def test_the_suite_leaves_the_users_conftest_alone(tmp_path):
    (tmp_path / "conftest.py").write_text("def pytest_addoption(parser):\n    parser.addoption('--seed')\n")
    (tmp_path / "reports").mkdir()
    run = ("--target", FAULTY, *NARROW, "--baseline", "b.json")
    cli("grade", *run[1:], "--update-baseline", cwd=tmp_path, status=0)
    env = {"PYTEST_ADDOPTS": "--cov"}
    output = cli(
        "conformance", *run, "--reports", "reports", "-k", "test_check", "--jobs", 1, cwd=tmp_path, env=env, status=0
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


def test_each_regime_test_may_run_in_a_thread_of_its_own():
    test = regime_tests("rotconform.reference:exp", dim=2, regime=["zero", "tiny", "ordinary"], cases=100)
    (mark,) = test.pytestmark
    with ThreadPoolExecutor(1) as first:
        first.submit(test, mark.args[1][0]).result()
    # Each raises if it fails, as it would if its target had died with the first thread.
    assert [test(name) for name in mark.args[1][1:]] == [None, None]
