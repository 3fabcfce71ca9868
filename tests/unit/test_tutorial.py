"""Runs the tutorial: its library, its commands and its edits, in their order."""

import re
import shlex
import subprocess
import sys

from helpers import ROOT, cli


def test_each_command_prints_what_the_tutorial_shows(tmp_path):
    library, ran = tmp_path / "mylib.py", 0
    for language, text in re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.DOTALL):
        if language == "py":
            (tmp_path / "test_mylib.py" if "def test_" in text else library).write_text(text)
        elif language == "diff":
            old, new = (line[1:] for line in text.splitlines())
            assert old in library.read_text()
            library.write_text(library.read_text().replace(old, new))
        for command, *shown in (part.splitlines() for part in text.split("$ ")[1:]):
            done = cli(*shlex.split(command)[1:], cwd=tmp_path, env={"PYTHONDONTWRITEBYTECODE": "1"})
            assert all(line.removesuffix("...") in done.stdout for line in shown), done.stdout + done.stderr
            fails = any(line.startswith("Fails") for line in shown) or command.endswith("--op log")
            assert done.returncode == fails
            ran += 1
    assert ran == 7
    own_test = [sys.executable, "-B", "-m", "pytest", "-q", "test_mylib.py"]
    assert "fails the check accuracy" in subprocess.run(own_test, cwd=tmp_path, capture_output=True, text=True).stdout
    library.write_text(library.read_text().replace(" + 1e-12", ""))
    assert subprocess.run(own_test, cwd=tmp_path, capture_output=True).returncode == 0


def test_the_readmes_finding_is_real_and_ci_runs_its_other_commands():
    readme = (ROOT / "README.md").read_text("utf-8")
    (session,) = re.findall(r"```console\n\$ (.*?)```", readme, re.DOTALL)
    command, *shown = session.splitlines()
    printed = cli(*shlex.split(command)[1:], "--jobs", 1, status=1).stdout
    # In a checkout, the path of a source begins with the checkout's own folder.
    assert all(line.removesuffix("...").rpartition("source   ")[2] in printed for line in shown), printed
    (commands,) = re.findall(r"```sh\n(.*?)```", readme, re.DOTALL)
    steps = [step.strip() for line in commands.splitlines() for step in line.partition("#")[0].split("&&")]
    script = (ROOT / ".ci/run").read_text().replace(" -q ", " ")
    assert all(re.search(f"^{re.escape(step)}( |$)", script, re.MULTILINE) for step in steps)
