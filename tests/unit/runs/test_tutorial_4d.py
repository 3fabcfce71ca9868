"""Runs the 4D tutorial: its files and its commands, in their order."""

import re
import shlex
import subprocess
import sys

from helpers import ROOT, cli, environment

# A file is replaced within a second, which a cache of bytecode might miss.
ENVIRONMENT = {"PYTHONDONTWRITEBYTECODE": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}


def run(program, *arguments, folder):
    if ">" in arguments:
        done = cli(*arguments[:-2], cwd=folder)
        (folder / arguments[-1]).write_text(done.stdout, "utf-8")
        return done
    if program == "rotconform":
        return cli(*arguments, "--jobs", 1, "--no-source", "--cases", 3000, cwd=folder, env=ENVIRONMENT)
    if program == "cc":
        return subprocess.run([program, *arguments], cwd=folder, capture_output=True, text=True)
    command = [sys.executable, "-m", program, "--tb=short", *arguments]
    return subprocess.run(command, cwd=folder, env=environment() | ENVIRONMENT, capture_output=True, text=True)


def test_each_command_prints_what_the_tutorial_shows(tmp_path):
    statuses = []
    for language, text in re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial-4d.md").read_text(), re.DOTALL):
        if language == "py":
            (tmp_path / ("test_so4.py" if "def test_" in text else "so4.py")).write_text(text)
        for command, *shown in (part.splitlines() for part in text.split("$ ")[1:]):
            done = run(*shlex.split(command), folder=tmp_path)
            assert all(line.removesuffix("...") in done.stdout for line in shown), done.stdout + done.stderr
            statuses.append(done.returncode)
    assert statuses == [1, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0]
