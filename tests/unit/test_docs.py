"""The docs say what the code does."""

import doctest
import importlib
import pkgutil
import re

import pytest
from helpers import ROOT

import rotconform
from rotconform.operations.registry import OPERATIONS, regimes_of, usual_setup
from rotconform.options.options import FLAGS
from rotconform.options.settings import read_settings
from rotconform.search.allotment import BUDGETS

PAGES = {path.name: path.read_text() for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TESTS = "".join(path.read_text() for path in (ROOT / "tests/unit").rglob("*.py"))
SECTIONS = "1.2 1.3 1.4 1.5 1.6 2 3 4 4.1 4.2 4.2.1 4.2.2 4.3 4.4 5.1 5.2 5.3 5.4 5.4.1 5.4.2 5.4.3 5.4.4 5.4.5"


def blocks(language):
    return [block for text in PAGES.values() for block in re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)]


def test_docstring_examples():
    packages = [importlib.import_module(f"rotconform.{name}") for name in ("reference", "oracles")]
    names = [f"{p.__name__}.{module.name}" for p in packages for module in pkgutil.iter_modules(p.__path__)]
    results = [
        doctest.testmod(importlib.import_module(name)) for name in [*names, "rotconform.api", "rotconform.strategies"]
    ]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)


@pytest.mark.parametrize("source", blocks("python"), ids=lambda source: source.split()[1])
def test_python_examples(source):
    names = {}
    exec(source, names)
    for test in (value for value in names.values() if hasattr(value, "hypothesis") and callable(value)):
        test()


def test_the_settings_example(tmp_path):
    (tmp_path / "pyproject.toml").write_text(next(block for block in blocks("toml") if "tool.rotconform" in block))
    assert list(read_settings(tmp_path / "pyproject.toml").targets) == ["so3-exp", "so3-log", "native"]


def test_each_section_of_the_paper_has_its_functions_and_its_test():
    page = PAGES["paper.md"]
    assert set(re.findall(r"^\| ([\d.]+) \|.*`test_\w+` \|$", page, re.MULTILINE)) == set(SECTIONS.split())
    public = {
        f"{name}.{function}" for name in ("reference", "oracles") for function in getattr(rotconform, name).__all__
    }
    assert set(re.findall(r"`((?:reference|oracles)\.\w+)`", page)) == public
    assert all(f"def {name}(" in TESTS for name in re.findall(r"`(test_\w+)`", page + PAGES["errata.md"]))


def test_every_regime_check_flag_and_budget_is_documented():
    for operation in OPERATIONS.values():
        assert all(f" {check} |" in PAGES["grading.md"] for check in operation.check_names)
        assert all(
            f"`{regime.name}`" in PAGES["regimes.md"]
            for dim in operation.dims[:4]
            for regime in regimes_of(usual_setup(operation.name, dim))
        )
    assert all(f"--{name.replace('_', '-')}" in "".join(PAGES.values()) for name in FLAGS)
    for effort, budget in BUDGETS.items():
        assert (
            f"| `{effort}` | {budget.sweep:,} | {budget.singles} | {budget.drawn} | {budget.climbs} |"
            in PAGES["grading.md"]
        )


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    folder = ROOT if name == "README.md" else ROOT / "docs"
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[name]):
        target = folder / (path or name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
