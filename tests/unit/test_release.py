"""The version, and the recipe that users copy."""

import re
import tomllib

import pytest
from helpers import ROOT
from msgspec.structs import replace

from rotconform import GradingError, __version__
from rotconform.gate.merge import merged
from rotconform.results.storage import load_report


def test_the_version_stands_in_one_place():
    assert "version" not in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    sources = [path for path in (ROOT / "src").rglob("*.py") if f'"{__version__}"' in path.read_text(encoding="utf-8")]
    assert [path.name for path in sources] == ["version.py"]


def test_shards_of_an_earlier_release_merge_with_each_other_and_not_with_ours():
    first, second = (load_report(ROOT / f"tests/stored/report-1-shard-{k}.json") for k in (1, 2))
    assert merged([("1", first), ("2", second)]).run.versions["rotconform"] == "0.1.0"
    ours = replace(second, run=replace(second.run, versions=second.run.versions | {"rotconform": __version__}))
    with pytest.raises(GradingError, match="versions"):
        merged([("1", first), ("2", ours)])


def test_in_the_github_recipe_only_the_grade_can_fail_the_job():
    page = (ROOT / "docs/ci.md").read_text(encoding="utf-8")
    (recipe,) = (block for block in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL) if "upload-sarif" in block)
    head, *steps = recipe.split("\n      - ")
    assert all(permission in head for permission in ("actions: read", "contents: read", "security-events: write"))
    (forgiven,) = (step for step in steps if "continue-on-error: true" in step)
    assert "upload-sarif" in forgiven
