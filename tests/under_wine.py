"""Runs pytest on Windows Python under Wine. The arguments are a folder to work in, and then pytest's own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
PYTHON_VERSION = "3.12"
# pip reads markers for the machine that it runs on, so it wouldn't see that click and pytest need colorama.
PACKAGES = ("colorama", "jsonschema", "psutil", "pytest", "pytest-xdist", "scipy")
# No dialog offers Mono or Gecko, no debugger holds up a crash, and the C runtime is Microsoft's, from conda-forge.
DLL_OVERRIDES = "mscoree,mshtml,winedbg.exe=;ucrtbase=n,b"


def make_python(folder):
    """Puts Windows Python in the folder, with this checkout's rotconform and what its tests need."""
    if not (folder / "python.exe").exists():
        create = ["micromamba", "create", "--yes", "--quiet", "--prefix", folder, "--platform", "win-64"]
        subprocess.run([*create, "--channel", "conda-forge", f"python={PYTHON_VERSION}"], check=True)
    # `platform` would ask Wine's WMI, which can't answer it.
    (folder / "DLLs/_wmi.pyd").unlink(missing_ok=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--no-compile", "--only-binary=:all:"]
    install += ["--platform", "win_amd64", "--python-version", PYTHON_VERSION, "--target", folder / "Lib/site-packages"]
    subprocess.run([*install, "--no-warn-conflicts", ROOT, *PACKAGES], check=True)


def run_pytest(work, arguments):
    """Returns pytest's exit status."""
    env = os.environ | {"WINEPREFIX": str(work / "prefix"), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": DLL_OVERRIDES}
    command = ["wine", work / "python/python.exe", "-m", "pytest", "-p", "no:cacheprovider", "-v", *arguments]
    # Python under Wine can't start with a terminal or a file as one of its streams.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=ROOT, env=env, **pipes) as process:
        for line in process.stdout:
            print(line.decode(errors="replace").rstrip(), flush=True)
    return process.returncode


if __name__ == "__main__":
    if missing := [name for name in ("wine", "micromamba") if not shutil.which(name)]:
        sys.exit(f"This needs {' and '.join(missing)}.")
    work = Path(sys.argv[1]).absolute()
    make_python(work / "python")
    sys.exit(run_pytest(work, sys.argv[2:]))
