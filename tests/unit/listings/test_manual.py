"""`rotconform manual`, and the entries that findings cite."""

import os
import pty
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile

import msgspec
import pytest
from helpers import ROOT, cli, quick, refusal
from planted import exps

from rotconform.basics.manual import pages, passage, sections
from rotconform.basics.version import VERSION
from rotconform.operations.places import entry_about
from rotconform.operations.registry import usual_setup
from rotconform.reports import phrases

PAGES = sorted(path.name for path in (ROOT / "docs").glob("*.md"))


def test_the_command_lists_the_pages_and_shows_one_section():
    assert sorted(f"{line.split()[0]}.md" for line in cli("manual", status=0).stdout.splitlines()) == PAGES
    shown = cli("manual", "places#gimbal-lock", status=0).stdout
    assert re.findall("^#.*", shown, re.MULTILINE) == ["## gimbal-lock"]
    assert "Did you mean 'places'?" in refusal("manual", "plaecs")
    assert "no page '../pyproject.toml'" in refusal("manual", "../pyproject.toml")
    assert "Did you mean 'zero'?" in refusal("manual", "places#zeor")


def test_a_terminal_gets_the_page_laid_out():
    reading, writing = pty.openpty()
    subprocess.run([sys.executable, "-m", "rotconform", "manual", "places#ends"], stdout=writing, check=True)
    shown = os.read(reading, 1 << 16).decode()
    os.close(reading), os.close(writing)
    assert "A shortcut" in shown
    assert "##" not in shown


def test_a_section_holds_its_subsections_and_a_comment_in_code_is_no_heading():
    found = sections("# Page\n\n## `One` thing\n\n```sh\n# no heading\n```\n\n### Inner\n\n## Two\n")
    assert list(found) == ["page", "one-thing", "inner", "two"]
    assert found["one-thing"].endswith("### Inner\n")


def test_every_link_between_pages_can_be_shown():
    links = {link for text in pages().values() for link in re.findall(r"\]\(([\w-]+\.md[^)]*)\)", text)}
    assert len(links) > 20
    assert all(passage(link).startswith("#") for link in links)


def test_an_entry_of_places_stands_alone_as_plain_paragraphs():
    """The HTML report shows an entry by itself, and lays out nothing but paragraphs and code."""
    entries = passage("places").split("\n## ")[1:]
    assert not [entry for entry in entries if re.search(r"\]\(|^[|#*-]", entry, re.MULTILINE)]


@pytest.mark.parametrize(("operation", "place", "entry"), [
    ("to-euler", "gimbal-lock", "gimbal-lock"), ("from-euler", "gimbal-lock", None), ("log", "half-turn", "half-turn"),
    ("project", "half-turn", None), ("project", "mirrored", "mirrored"), ("exp-grad", "zero", "zero"),
])  # fmt: skip
def test_an_entry_is_cited_only_for_operations_that_it_speaks_of(operation, place, entry):
    assert entry_about(usual_setup(operation, 3), place) == entry


def test_no_entry_is_cited_for_a_fault_that_no_formula_has():
    result = quick(exps.first_order_below(1e-4), regime="tiny", cases=500)
    finding = result.findings[0]
    assert phrases.manual_entry(result, finding) == "places#zero"
    for change in ({"check": "mutation"}, {"depends_on": ["history"]}):
        assert phrases.manual_entry(result, msgspec.structs.replace(finding, **change)) is None


def test_the_sdist_and_its_wheel_hold_the_manual_and_print_a_listing(tmp_path):
    def build(kind, folder):
        code = f"from setuptools import build_meta; print(build_meta.build_{kind}({str(tmp_path)!r}))"
        done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=True)
        return tmp_path / done.stdout.splitlines()[-1]

    checkout = tmp_path / "checkout"
    for part in ("src/rotconform", "reference", "oracles", "docs", "tests"):
        shutil.copytree(ROOT / part, checkout / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "MANIFEST.in", "tox.ini"):
        shutil.copy(ROOT / name, checkout)
    with tarfile.open(build("sdist", checkout)) as sdist:
        sdist.extractall(tmp_path / "sdist", filter="data")
    (unpacked,) = (tmp_path / "sdist").iterdir()
    assert sorted(path.name for path in (unpacked / "docs").glob("*.md")) == PAGES
    assert unpacked.name == f"rotconform-{VERSION}"
    assert all((unpacked / name).is_file() for name in ("tox.ini", "tests/reinstall_target.py", "tests/helpers.py"))
    with zipfile.ZipFile(build("wheel", unpacked)) as wheel:
        wheel.extractall(tmp_path / "site")
    installed = tmp_path / "site/rotconform/docs"
    assert sorted(path.name for path in installed.glob("*.md")) == PAGES
    (installed / "places.md").write_text("# From the wheel\n")
    only_the_wheel = {"env": {"PYTHONPATH": str(tmp_path / "site")}, "cwd": tmp_path, "status": 0}
    assert cli("manual", "places", **only_the_wheel).stdout == "# From the wheel\n"
    assert "so4_log" in cli("listing", "log", "--dim", 4, "--language", "rust", **only_the_wheel).stdout
