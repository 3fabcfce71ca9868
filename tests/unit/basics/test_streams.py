"""Pipes, logs and encodings."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from helpers import BRIEF, environment

GRADE = [sys.executable, "-m", "rotconform", "grade", *BRIEF, "--regime", "small"]


@pytest.mark.parametrize(("target", "status"), [("planted.parts:rodrigues", 0), ("planted.exps:short_quaternion", 1)])
@pytest.mark.parametrize("flags", [["-v"], ["--json", "-"], ["--json", "/dev/stdout"]])
def test_a_closed_pipe_changes_no_verdict_and_loses_no_file(tmp_path, target, status, flags):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*GRADE, target, *flags, "--html", "r.html"]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), stdout=writing, stderr=writing)
    os.close(writing)
    assert done.returncode == status
    assert (tmp_path / "r.html").read_text().endswith("</html>\n")


@pytest.mark.parametrize(
    ("path", "stream"), [("/dev/stdout", "stdout"), ("/dev/fd/1", "stdout"), ("/dev/stderr", "stderr")]
)
def test_a_report_is_added_to_a_log(tmp_path, path, stream):
    (log := tmp_path / "log.txt").write_text("earlier\n")
    with log.open("a") as file:
        command = [*GRADE, "planted.parts:rodrigues", "--markdown", path]
        subprocess.run(command, env=environment(), check=True, **{stream: file})
    assert log.read_text().startswith("earlier\n# rotconform: grade A")


def test_a_report_on_standard_output_is_utf_8():
    command = [*GRADE, "planted.exps:short_quaternion", "--junit", "-"]
    done = subprocess.run(command, env=environment() | {"PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert all(sign in ElementTree.fromstring(done.stdout).find(".//failure").text for sign in "θ·")
