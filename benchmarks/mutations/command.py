"""One run of rotconform, as a command."""

import json
import os
import subprocess
import sys
import tempfile
import textwrap
from dataclasses import dataclass

_FLAGS = ("--effort", "quick", "--cases", "600", "--jobs", "1", "--no-source", "--json", "-")
_MESSAGE_LENGTH = 200


@dataclass(frozen=True)
class Run:
    """`report` is None if no JSON was written. `message` is the start of the standard error, on one line."""

    status: int
    report: dict | None
    message: str


def grade(module, copy, flags, report_path):
    """The Run that grades the module from the folder `copy`. Its report is also written to `report_path`."""
    inherited = [os.path.abspath(entry) for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(copy), *inherited])}
    command = [sys.executable, "-P", "-m", "rotconform", "grade", module + ":*", *_FLAGS, *flags]
    # An empty folder has no settings, and no module that could come before the copy.
    with tempfile.TemporaryDirectory() as empty:
        done = subprocess.run(command, cwd=empty, env=environment, capture_output=True, encoding="utf-8")
    message = textwrap.shorten(done.stderr, _MESSAGE_LENGTH)
    if not done.stdout.strip():
        report_path.unlink(missing_ok=True)
        return Run(done.returncode, None, message)
    report_path.write_text(done.stdout, encoding="utf-8")
    return Run(done.returncode, json.loads(done.stdout), message)
