"""`tox -e conformance`, for real."""

import os
import subprocess
import sys

import pytest
from helpers import ROOT
from reinstall_target import requirement

PROJECT = '[project]\nname = "mylib"\nversion = "1"\n[tool.setuptools]\npy-modules = ["mylib"]\n'
SOURCE = "from rotconform import reference\n\ndef exp(S):\n    return reference.exp(S) * {}\n"


def test_tox_grades_a_local_library_as_it_is_now(tmp_path):
    (library := tmp_path / "my library").mkdir()
    (library / "pyproject.toml").write_text(PROJECT)
    narrow = ["--target", "mylib:exp", "--dim", "2", "--regime", "zero", "-n", "0", "--reports", tmp_path / "reports"]
    command = [sys.executable, "-m", "tox", "--workdir", tmp_path / "tox", "-e", "conformance", "--", *narrow]

    def run():
        env = os.environ | {"ROTCONFORM_DEPS": library.as_uri()}
        return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)

    (library / "mylib.py").write_text(SOURCE.format("1"))
    first = run()
    assert first.returncode == 0, first.stdout + first.stderr
    (library / "mylib.py").write_text(SOURCE.format("1.000000001"))
    os.utime(library / "mylib.py", (1e9, 1e9))  # as a file put back from a copy would be
    second = run()
    assert second.returncode == 1
    assert "Fails the gate" in second.stdout
    assert len((second.stdout + second.stderr).splitlines()) <= 80


@pytest.mark.parametrize(("origin", "arguments"), [
    ({"url": "file:///a", "dir_info": {"editable": True}}, ["--editable", "file:///a"]),
    ({"url": "file:///a.tar.gz", "archive_info": {}}, ["file:///a.tar.gz"]),
    (
        {"url": "file:///a", "subdirectory": "py", "vcs_info": {"vcs": "git", "requested_revision": "main"}},
        ["git+file:///a@main#subdirectory=py"],
    ),
])  # fmt: skip
def test_a_branch_and_an_archive_are_installed_again_too(origin, arguments):
    assert requirement(origin) == arguments
