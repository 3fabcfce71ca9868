"""Installs again each package of tox's environment that came from a folder, an archive or a repository.

tox installs `deps` once, and again only when their text changes, so it would go on grading the code as it was then.
"""

import json
import os
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path


def requirement(origin):
    """pip's arguments for a direct_url.json, the record of where a package came from (PEP 610)."""
    url = origin["url"]
    if repository := origin.get("vcs_info"):
        url = f"{repository['vcs']}+{url}"
        if "requested_revision" in repository:
            url += f"@{repository['requested_revision']}"
    if "subdirectory" in origin:
        url += f"#subdirectory={origin['subdirectory']}"
    return ["--editable", url] if origin.get("dir_info", {}).get("editable") else [url]


def reinstall(arguments):
    with tempfile.TemporaryDirectory() as folder:
        # In the project's own build folder, setuptools keeps deleted modules, and files with a later date.
        config = Path(folder, "build.cfg")
        config.write_text(f"[build]\nbuild_base = {Path(folder, 'build')}\n")
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        # The second brings in what the package has come to need since.
        for flags in (["--force-reinstall", "--no-deps", "--no-cache-dir"], []):
            done = subprocess.run([*install, *flags, *arguments], env=os.environ | {"DIST_EXTRA_CONFIG": str(config)})
            if done.returncode:
                print(f"Can't install {arguments[-1]} again, so there is no grade.", file=sys.stderr)
                sys.exit(2)


if __name__ == "__main__":
    for package in list(metadata.distributions()):
        if package.name != "rotconform" and (origin := package.read_text("direct_url.json")):
            reinstall(requirement(json.loads(origin)))
