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
    # The options of each run that it takes to grade all that it offers.
    runs: list[dict]
    language: str
    # The third-party library that it adapts, if any.
    library: str | None = None


def _run(ops, rotation, **more):
    return {"op": ops.split(), "dim": 3, "rotation": rotation, **more}


_NPM, _NODE = "npm install --no-audit --no-fund", "node rotation.mjs"
# Debian's librust-euclid-dev, so that no registry is needed.
_CARGO = """cargo build -q --release --offline --config 'source.crates-io.replace-with="debian"'
    --config 'source.debian.directory="/usr/share/cargo/registry"'"""
_OF_MATRICES, _OF_QUATERNIONS = "exp log to-euler from-euler", "to-quat from-quat slerp distance align"
EXAMPLES = {
    "c": Example("cc -O2 rotation.c -o rotation -lm", "./rotation", [_run("exp log", "quat-wxyz")], "C"),
    "rust": Example(
        "rustc -O --edition 2021 rotation.rs", "./rotation", [_run("exp", "matrix", tangent="rotvec")], "Rust"
    ),
    "eigen": Example(
        _CPP,
        "./rotation",
        [_run(_OF_MATRICES, "matrix", tangent="angle-axis"), _run(_OF_QUATERNIONS, "quat-xyzw")],
        "C++",
        "Eigen",
    ),
    "ceres": Example(
        f"{_CPP} -lglog",
        "./rotation",
        [
            _run("exp log", "matrix", tangent="rotvec"),
            _run("to-quat from-quat", "quat-wxyz"),
            _run("from-euler", "matrix", euler="xyz", degrees=True),
        ],
        "C++",
        "Ceres",
    ),
    "glm": Example(
        _CPP,
        "./rotation",
        [
            _run(
                "exp to-euler from-euler to-quat from-quat slerp align", "quat-wxyz", tangent="angle-axis", euler="xyz"
            ),
            _run("log", "quat-wxyz", tangent="angle-axis", any_branch=True),
        ],
        "C++",
        "GLM",
    ),
    "kdl": Example(
        f"{_CPP} -lorocos-kdl",
        "./rotation",
        [_run(_OF_MATRICES, "matrix", tangent="rotvec"), _run("to-quat from-quat", "quat-xyzw")],
        "C++",
        "Orocos KDL",
    ),
    "threejs": Example(
        _NPM,
        _NODE,
        [_run(_OF_MATRICES, "matrix", tangent="axis-angle"), _run(_OF_QUATERNIONS, "quat-xyzw")],
        "JavaScript",
        "three.js",
    ),
    "gl-matrix": Example(
        _NPM,
        _NODE,
        [
            _run(f"exp {_OF_QUATERNIONS}", "quat-xyzw", tangent="axis-angle", dtype="float32"),
            _run("log", "quat-xyzw", tangent="axis-angle", dtype="float32", any_branch=True),
            _run("from-euler", "quat-xyzw", euler="xyz", degrees=True, dtype="float32"),
        ],
        "JavaScript",
        "gl-matrix",
    ),
    "euclid": Example(
        _CARGO,
        "target/release/rotation",
        [_run("exp from-quat from-euler slerp", "quat-xyzw", tangent="axis-angle", euler="xyz")],
        "Rust",
        "euclid",
    ),
}
# For each C++ library: a header, and the macros of its version.
_HEADERS = {
    "eigen": ("Eigen/Core", "EIGEN_WORLD_VERSION EIGEN_MAJOR_VERSION EIGEN_MINOR_VERSION"),
    "ceres": ("ceres/version.h", "CERES_VERSION_MAJOR CERES_VERSION_MINOR CERES_VERSION_REVISION"),
    "glm": ("glm/glm.hpp", "GLM_VERSION_MAJOR GLM_VERSION_MINOR GLM_VERSION_PATCH GLM_VERSION_REVISION"),
    "kdl": ("kdl/config.h", "KDL_VERSION_MAJOR KDL_VERSION_MINOR KDL_VERSION_PATCH"),
}


def built(name, parent):
    """The folder of a built copy."""
    folder = Path(shutil.copytree(FOLDER / name, Path(parent, name)))
    subprocess.run(shlex.split(EXAMPLES[name].build), cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return folder


def version(name, folder):
    if (folder / "package.json").exists():
        (pinned,) = json.loads((folder / "package.json").read_text())["dependencies"].values()
        return pinned
    if (folder / "Cargo.lock").exists():
        return re.search(f'name = "{name}"\nversion = "(.*)"', (folder / "Cargo.lock").read_text())[1]
    header, parts = _HEADERS[name]
    command = ["c++", "-I/usr/include/eigen3", "-E", "-dM", "-x", "c++", "-"]
    macros = subprocess.run(command, input=f"#include <{header}>", capture_output=True, text=True, check=True).stdout
    return ".".join(re.search(rf"#define {part} (\d+)", macros)[1] for part in parts.split())
