"""The package's shape."""

import ast
import os
import re
import shutil
import subprocess
import sys
from collections import Counter

import pytest
from helpers import ROOT, copy_of_the_package

from rotconform.operations.registry import OPERATIONS

PACKAGE = ROOT / "src/rotconform"


@pytest.mark.parametrize(("module", "line", "status"), [
    ("basics/text.py", "", 0), ("basics/text.py", "from ..results import report", 1),
    ("reports/badge.py", "from ..search import harness", 1),
])  # fmt: skip
def test_an_upward_import_fails(tmp_path, module, line, status):
    copy = copy_of_the_package(tmp_path)
    (copy / module).write_text(f"{(copy / module).read_text()}\n{line}\n")
    linter = shutil.which("lint-imports", path=os.path.dirname(sys.executable))
    done = subprocess.run(
        [linter, "--no-cache", "--config", ROOT / "pyproject.toml"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == status


def test_only_the_public_modules_lie_loose():
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__", "api", "strategies", "testing"}


def operations_named_in(source):
    """Every string that is an operation's name, wherever it stands, and every name that follows --op in a text."""
    strings = [node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)]
    words = [word for text in strings if isinstance(text, str) for word in (text, *re.findall(r"--op ([\w-]+)", text))]
    # These also name a form, and a word in the names of functions.
    return set(words) & set(OPERATIONS) - {"angle", "convert"}


@pytest.mark.parametrize("source", ['x == "log"', 'TABLE = {"log": 1}', 'f(("log", 3))', 'f"Pass --op log, {x}."'])
def test_a_name_of_an_operation_is_seen_wherever_it_stands(source):
    assert operations_named_in(source) == {"log"}


def test_only_operations_and_the_catalog_name_an_operation():
    others = [path for path in PACKAGE.rglob("*.py") if path.parent.name not in ("operations", "catalog")]
    assert {path: names for path in others if (names := operations_named_in(path.read_text("utf-8")))} == {}


def test_no_two_classes_share_a_name():
    paths = [path for folder in (PACKAGE, ROOT / "oracles", ROOT / "reference") for path in folder.rglob("*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    counts = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []
