"""Builds the adapters in examples/, and says how each is graded."""

import json
import re
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "examples"
_CPP = "c++ -O2 -std=c++17 -I/usr/include/eigen3 rotation.cpp -o rotation"


@dataclass(frozen=True)
class Example:
    build: str
    command: str
    options: dict
    # The third-party library that it adapts, if any.
    library: str | None = None


_BOTH = {"op": ["exp", "log"], "dim": 3}
EXAMPLES = {
    "c": Example("cc -O2 rotation.c -o rotation -lm", "./rotation", _BOTH | {"rotation": "quat-wxyz"}),
    "rust": Example(
        "rustc -O --edition 2021 rotation.rs", "./rotation", {"op": ["exp"], "dim": 3, "tangent": "rotvec"}
    ),
    "eigen": Example(_CPP, "./rotation", _BOTH | {"tangent": "angle-axis", "rotation": "matrix"}, "Eigen"),
    "ceres": Example(f"{_CPP} -lglog", "./rotation", _BOTH | {"tangent": "rotvec", "rotation": "matrix"}, "Ceres"),
    "threejs": Example(
        "npm install --no-audit --no-fund",
        "node rotation.mjs",
        _BOTH | {"tangent": "axis-angle", "rotation": "matrix"},
        "three.js",
    ),
}


def built(name, parent):
    """The folder of a built copy."""
    folder = Path(shutil.copytree(FOLDER / name, Path(parent, name)))
    subprocess.run(shlex.split(EXAMPLES[name].build), cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return folder


def version(name, folder):
    if name == "threejs":
        return json.loads((folder / "node_modules/three/package.json").read_text())["version"]
    header, pattern = {
        "eigen": ("Eigen/Core", r"#define EIGEN_{}_VERSION (\d+)"),
        "ceres": ("ceres/version.h", r"#define CERES_VERSION_{} (\d+)"),
    }[name]
    command = ["c++", "-I/usr/include/eigen3", "-E", "-dM", "-x", "c++", "-"]
    macros = subprocess.run(command, input=f"#include <{header}>", capture_output=True, text=True, check=True).stdout
    parts = ("WORLD", "MAJOR", "MINOR") if name == "eigen" else ("MAJOR", "MINOR", "REVISION")
    return ".".join(re.search(pattern.format(part), macros)[1] for part in parts)
