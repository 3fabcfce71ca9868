"""The package's shape."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

import rotconform
from rotconform.operations.registry import OPERATIONS

PACKAGE = ROOT / "src/rotconform"


@pytest.mark.parametrize(("module", "line", "status"), [
    ("basics/text.py", "", 0), ("basics/text.py", "from ..results import model", 1),
    ("reports/badge.py", "from ..search import harness", 1),
])  # fmt: skip
def test_an_upward_import_fails(tmp_path, module, line, status):
    copy = Path(shutil.copytree(Path(rotconform.__file__).parent, tmp_path / "rotconform"))
    for folder in ("oracles", "reference", "tests/conformance"):
        shutil.copytree(ROOT / folder, copy / Path(folder).name, dirs_exist_ok=True)
    (copy / module).write_text(f"{(copy / module).read_text()}\n{line}\n")
    linter = shutil.which("lint-imports", path=os.path.dirname(sys.executable))
    done = subprocess.run(
        [linter, "--no-cache", "--config", ROOT / "pyproject.toml"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == status


def test_only_the_public_modules_lie_loose():
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__", "api", "strategies", "testing"}


def test_only_operations_and_the_catalog_name_an_operation():
    for path in PACKAGE.rglob("*.py"):
        if path.parent.name not in ("operations", "catalog"):
            compared = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Compare)]
            words = {word for node in compared for word in re.findall(r"'([\w-]+)'", ast.unparse(node))}
            assert not words & set(OPERATIONS), path
