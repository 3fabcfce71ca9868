"""The rules for Windows, as far as they can be tested elsewhere."""

import subprocess

import pytest
from helpers import quick
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from planted import exps

from rotconform.basics import shell
from rotconform.reports import phrases
from rotconform.reports.snippet import pasted_test
from rotconform.results.result import Subject

COMMAND = r'"C:\Program Files\rot.exe" build\table.txt'


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", True)


def test_quotes_go_and_backslashes_stay(windows):
    assert shell.split(COMMAND) == [r"C:\Program Files\rot.exe", r"build\table.txt"]
    with pytest.raises(ValueError, match="closing"):
        shell.split('"open')


@seed(0)
@settings(database=None, deadline=None)
@given(st.lists(st.text('a \\",&', max_size=6), max_size=4))
def test_splitting_undoes_pythons_own_joining_and_ours(words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shell, "WINDOWS", True)
        assert shell.split(subprocess.list2cmdline(words)) == shell.split(shell.join(words)) == words


def test_reruns_and_pasted_tests_keep_the_command(windows):
    result = replace(quick(exps.short_quaternion, regime="small"), target=Subject(name=COMMAND, command=COMMAND))
    (regime,) = result.regimes
    rerun = phrases.replay_command(result, regime.worst, regime.name)
    assert "'" not in rerun
    assert COMMAND in shell.split(rerun)
    assert repr(shell.split(COMMAND)) in pasted_test(result, regime.worst, regime.name)


def test_a_program_is_found_from_the_folder_that_it_runs_in(tmp_path):
    assert shell.located("build/rot", str(tmp_path)) == str(tmp_path / "build/rot")
    assert shell.located("node", str(tmp_path)) == "node"
