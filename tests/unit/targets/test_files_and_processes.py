"""No run loses a user's file, and no process outlives its run or dies before it."""

import ctypes
import os
import shlex
import subprocess
import sys
import threading
import time

import psutil
import pytest
from helpers import BRIEF, cli, cli_report, environment, refusal

from rotconform.basics import read_only
from rotconform.basics.read_only import without_writing
from rotconform.reports.formats import FORMATS
from rotconform.targets.child import Child

SOUND = "from planted.parts import rodrigues\n\ndef exp(v):\n    return rodrigues(v)\n"
SHORT = ("--regime", "zero", *BRIEF)
WITH_A_DEAD_BRANCH = """
import numpy as np
from planted.parts import rodrigues

def exp(v):
    theta = np.linalg.norm(v.reshape(3))
    if theta < 0:
        open("results.txt", "w")
    if theta < 1e-4:
        return np.eye(3)
    return rodrigues(v)
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It is promised on Linux.")


@pytest.mark.parametrize("format", FORMATS)
def test_no_report_replaces_the_source_that_is_graded(tmp_path, format):
    (tmp_path / "rot.py").write_text(SOUND)
    (tmp_path / "pyproject.toml").write_text('[tool.rotconform.targets]\nexp = "rot.py:exp"\n')
    assert f"--{format} would write over rot.py" in refusal("grade", f"--{format}", "rot.py", cwd=tmp_path)
    assert (tmp_path / "rot.py").read_text() == SOUND


def test_a_report_replaces_an_empty_file_and_one_of_its_own_format_but_no_other_report(tmp_path):
    (tmp_path / "rot.py").write_text(SOUND)
    flags = [word for format in FORMATS for word in (f"--{format}", format)]
    for format in FORMATS:
        (tmp_path / format).touch()
    cli("grade", "rot.py:exp", *SHORT, *flags, cwd=tmp_path, status=0)
    cli("grade", "rot.py:exp", *SHORT, *flags, cwd=tmp_path, status=0)
    assert "would write over sarif" in refusal("grade", "rot.py:exp", "--json", "sarif", cwd=tmp_path)


def test_vectors_replace_only_vectors(tmp_path):
    (tmp_path / "rot.py").write_text(SOUND)
    for _ in range(2):
        cli("vectors", "--cases", 20, "--json", "a", "--csv", "b", "--inputs", "c", cwd=tmp_path, status=0)
    for kind in ("json", "csv", "inputs"):
        assert "would write over rot.py" in refusal("vectors", f"--{kind}", "rot.py", cwd=tmp_path)


def test_the_search_for_a_line_writes_nothing_and_still_finds_the_line(tmp_path):
    (tmp_path / "rot.py").write_text(WITH_A_DEAD_BRANCH)
    (tmp_path / "results.txt").write_text("a year of work")
    report = cli_report("rot.py:exp", "--effort", "quick", "--cases", 600, "--jobs", 1, cwd=tmp_path, status=1)
    assert (tmp_path / "results.txt").read_text() == "a year of work"
    assert report["results"][0]["findings"][0]["source"]["code"] == "theta < 1e-4"


@pytest.mark.parametrize(
    "harm",
    [
        lambda path: path.write_text(""),
        lambda path: path.unlink(),
        lambda path: path.rename(path.with_name("moved")),
        lambda path: os.system(f"rm {shlex.quote(str(path))}"),
    ],
)
def test_python_is_kept_from_changing_a_file_without_the_kernels_help(tmp_path, monkeypatch, harm):
    monkeypatch.setattr(read_only, "deny_writing_in_this_thread", lambda: None)
    path = tmp_path / "mine"
    path.write_text("kept")
    with pytest.raises(PermissionError):
        without_writing(lambda: harm(path))
    assert without_writing(path.read_text) == "kept"
    harm(path)


@on_linux
def test_compiled_code_is_kept_from_emptying_a_file(tmp_path):
    libc = ctypes.CDLL(None)
    if libc.syscall(444, None, 0, 1) < 1:
        pytest.skip("This kernel has no Landlock.")
    path = tmp_path / "mine"
    path.write_text("kept")
    assert without_writing(lambda: libc.creat(bytes(path), 0o600)) == -1
    assert path.read_text() == "kept"


@on_linux
def test_a_file_that_was_open_already_is_not_written_to(tmp_path):
    with open(tmp_path / "mine", "wb", buffering=0) as file, pytest.raises(OSError, match="too large"):
        without_writing(lambda: file.write(b"spoilt"))


def test_a_file_that_changes_folder_as_it_is_imported_is_graded(tmp_path):
    (tmp_path / "rot.py").write_text(f"import os\nos.chdir(os.sep)\n{SOUND}")
    for target in ("rot.py:exp", "rot.py"):
        assert cli_report(target, *SHORT, cwd=tmp_path, status=0)["results"][0]["grade"] == "A"


def test_a_module_whose_lazy_version_raises_is_graded(tmp_path):
    (tmp_path / "rot.py").write_text(f"{SOUND}\ndef __getattr__(name):\n    raise RuntimeError('no version')\n")
    for target in ("rot:exp", "rot"):
        assert cli_report(target, *SHORT, cwd=tmp_path, status=0)["results"][0]["grade"] == "A"


def until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (found := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return found


def is_over(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@on_linux
def test_a_hanging_command_and_its_own_child_end_when_the_run_is_killed(tmp_path):
    command = [sys.executable, "-m", "rotconform", "grade", "--command", "sh -c 'sleep 60 & echo $! > pid; wait'"]
    with subprocess.Popen(command, cwd=tmp_path, env=environment() | {"TMPDIR": str(tmp_path)}) as run:
        assert until(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text())
        started = psutil.Process(run.pid).children(recursive=True)
        run.kill()
    assert int((tmp_path / "pid").read_text()) in [process.pid for process in started]
    assert until(lambda: all(map(is_over, started)))


def test_a_child_outlives_the_thread_that_started_it():
    children = []

    def start():
        children.append(Child({}))
        children[0].call(os.getpid)

    thread = threading.Thread(target=start)
    thread.start()
    thread.join()
    try:
        assert children[0].call(time.sleep, 0.3) is None
    finally:
        children[0].close()


@pytest.mark.parametrize("missing", ["null", "None", "failed"])
def test_a_first_row_without_its_outputs_is_no_header(tmp_path, missing):
    rows = [f"0.5,0.25,1,{','.join([missing] * 9)}", "0,0,0,1,0,0,0,1,0,0,0,1"]
    (tmp_path / "answers.csv").write_text("\n".join(rows))
    assert f"line 1: {missing!r} is not a number" in refusal("grade", "--answers", "answers.csv", cwd=tmp_path)
