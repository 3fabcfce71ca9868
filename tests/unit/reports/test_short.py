"""Reports say each thing once, what is new first, and count what is slight."""

import re
import sys
from xml.etree import ElementTree

import pytest
from helpers import BRIEF, cli

LIBRARY = """
import numpy as np
from planted import parts

def rotvec_to_matrix(v):
    theta = np.linalg.norm(v)
    x, y, z = v / theta
    K = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + np.sin(theta) * K + 2 * np.sin(theta / 2) ** 2 * K @ K

def so3_exp(v):
    return rotvec_to_matrix(v)

def exp_map(v):
    return parts.rodrigues(v * {stretch})
"""
FEW = ("--regime", "zero", "--regime", "ordinary", "--effort", "quick", "--jobs", "1")
FORMATS = ("--markdown", "r.md", "--html", "r.html", "--junit", "r.xml")


def write(folder, stretch=1):
    (folder / "mine.py").write_text(LIBRARY.format(stretch=stretch))


def test_one_line_and_one_symptom_are_one_finding_with_its_functions(tmp_path):
    write(tmp_path)
    text = cli("grade", "mine", *FEW, *FORMATS, cwd=tmp_path, status=1).stdout
    assert text.count("`v / theta`") == 1
    assert "The same line does the same in mine:so3_exp." in text
    assert "on 1 finding." in text
    assert (tmp_path / "r.md").read_text().count("### Finding") == 1
    assert "It shares the finding at" in (tmp_path / "r.html").read_text()


def test_under_a_baseline_what_is_new_comes_first_in_every_format(tmp_path):
    write(tmp_path)
    cli("grade", "mine", *FEW, "--baseline", "b.json", "--update-baseline", cwd=tmp_path, status=0)
    write(tmp_path, stretch=1 + 1e-9)
    text = cli("grade", "mine", *FEW, "--baseline", "b.json", *FORMATS, cwd=tmp_path, status=1).stdout
    assert re.findall(r"mine:(\w+) .*\[(\w+)\]", text) == [
        ("exp_map", "new"),
        ("rotvec_to_matrix", "known"),
        ("so3_exp", "known"),
    ]
    for name in ("r.md", "r.html"):
        page = (tmp_path / name).read_text()
        assert page.index("mine:exp_map") < page.index("mine:rotvec_to_matrix")
        assert page.index("new") < page.index("known")
    assert "exp_map" in ElementTree.parse(tmp_path / "r.xml").getroot()[0].get("name")


def test_a_row_that_was_mended_says_so_and_the_update_is_no_loosening(tmp_path):
    write(tmp_path, stretch=1 + 1e-9)
    gate = ("grade", "mine:exp_map", *FEW, "--baseline", "b.json")
    cli(*gate, "--update-baseline", cwd=tmp_path, status=0)
    write(tmp_path)
    assert "[fixed]" in cli(*gate, cwd=tmp_path).stdout
    done = cli(*gate, "--update-baseline", cwd=tmp_path, status=0)
    assert "loosened" not in done.stdout + done.stderr


def test_the_summary_of_a_passing_run_is_one_screen(tmp_path):
    names = "\n".join(f"def exp_{k}(v):\n    return parts.rodrigues(v)" for k in range(20))
    (tmp_path / "mine.py").write_text(f"from planted import parts\n{names}\n")
    cli("grade", "mine", *FEW, "--cases", 50, "--markdown", "r.md", cwd=tmp_path, status=0)
    page = (tmp_path / "r.md").read_text()
    assert len(page.splitlines()) <= 45
    assert "And 5 more rows (5 A)" in page


@pytest.mark.parametrize(("verbose", "shown"), [((), False), (("-v",), True)])
def test_extended_findings_are_a_count_unless_they_are_asked_for(tmp_path, verbose, shown):
    write(tmp_path)
    text = cli("grade", "mine:rotvec_to_matrix", *BRIEF, *verbose, cwd=tmp_path, status=1).stdout
    assert ("[extended]" in text) == shown
    assert bool(re.search(r"-v adds \d+ extended finding", text)) != shown


def test_a_rerun_that_needs_the_report_names_the_file_that_was_written(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from rotconform import reference\ndef exp(S):\n    return reference.exp(1.01 * S)\n"
    )
    flags = ("--op", "exp", "--dim", 7, "--regime", "ordinary", "--cases", 50, "--json", "a.json")
    text = cli("grade", "mine:exp", *BRIEF, *flags, cwd=tmp_path, status=1).stdout
    assert "rotconform replay a.json" in text
    assert "REPORT.json" not in text


def test_a_command_gets_no_python_test(tmp_path):
    program = tmp_path / "identity.py"
    program.write_text("import sys\nfor line in sys.stdin:\n    print('1 0 0 0 1 0 0 0 1', flush=True)\n")
    flags = ("--op", "exp", "--tangent", "rotvec", "--rotation", "matrix", *FEW, *FORMATS)
    text = cli("grade", "--command", f"{sys.executable} {program}", *flags, cwd=tmp_path, status=1).stdout
    assert "a test to paste" not in text
    assert not any("def test_" in (tmp_path / name).read_text() for name in FORMATS[1::2])
