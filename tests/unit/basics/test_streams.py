"""Pipes, logs and encodings."""

import io
import ntpath
import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from helpers import BRIEF, environment

from rotconform.basics import files
from rotconform.reports.formats import check_paths

GRADE = [sys.executable, "-m", "rotconform", "grade", *BRIEF, "--regime", "small"]


@pytest.mark.parametrize(("target", "status", "flags"), [
    ("planted.parts:rodrigues", 0, ["-v"]), ("planted.exps:short_quaternion", 1, ["-v"]),
    ("planted.parts:rodrigues", 0, ["--json", "-"]), ("planted.exps:short_quaternion", 1, ["--json", "/dev/stdout"]),
])  # fmt: skip
def test_a_closed_pipe_loses_no_file_and_changes_the_status_only_if_it_cuts_a_report(tmp_path, target, status, flags):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*GRADE, target, *flags, "--html", "r.html"]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == (status if flags == ["-v"] else 2)
    assert flags == ["-v"] or done.stderr.endswith(": the pipe was closed.\n")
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


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
def test_a_full_disk_is_one_line_and_status_2():
    with open("/dev/full", "w") as full:
        command = [*GRADE, "planted.parts:rodrigues"]
        done = subprocess.run(command, env=environment(), stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (
        2,
        "rotconform: Can't write to standard output: No space left on device.\n",
    )


def test_a_report_on_standard_output_is_utf_8():
    command = [*GRADE, "planted.exps:short_quaternion", "--junit", "-"]
    done = subprocess.run(command, env=environment() | {"PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert all(sign in ElementTree.fromstring(done.stdout).find(".//failure").text for sign in "θ·")


@pytest.mark.parametrize(("chosen", "written"), [("", "θ".encode()), (":strict", "θ".encode()), ("cp1252", rb"\u03b8")])
def test_a_pipe_on_windows_is_utf_8_unless_the_user_chose(monkeypatch, chosen, written):
    reading, writing = os.pipe()
    with open(reading, "rb") as reader:
        with open(writing, "w", encoding="cp1252") as pipe, monkeypatch.context() as patch:
            patch.setattr(sys, "platform", "win32")
            patch.setenv("PYTHONIOENCODING", chosen)
            print("θ", end="", file=files.forgiving(pipe), flush=True)
        assert reader.read() == written


def test_reports_to_windows_null_device_go_nowhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "devnull", ntpath.devnull)
        patch.setattr(os.path, "normcase", ntpath.normcase)
        patch.setattr(sys, "stdout", printed := io.StringIO())
        check_paths({"json": "NUL", "html": "NUL"}, sparing=[])
        files.send("NUL", "{}")
        assert not files.is_standard_output("NUL")
    assert (printed.getvalue(), list(tmp_path.iterdir())) == ("", [])
