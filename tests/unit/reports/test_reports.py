import json
import re
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import fakes
import jsonschema
import pytest
from helpers import BRIEF, FAKES, ROOT, cli, quick, refusal
from markdown_it import MarkdownIt
from msgspec.structs import replace
from planted import exps, parts

import rotconform
from rotconform.gate.baseline import load_baseline
from rotconform.gate.compare import changes
from rotconform.offline.vectors import load_vectors
from rotconform.options.settings import read_settings

FILES = {"json": "r.json", "markdown": "r.md", "html": "r.html", "junit": "r.xml", "badge": "r.svg"}
WRITE_ALL = [word for format, name in FILES.items() for word in (f"--{format}", name)]
STORED = ROOT / "tests/stored"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Every format, for a target whose name and exception are full of markup."""
    folder = tmp_path_factory.mktemp("reports")
    shutil.copy(FAKES, folder / "<b>`|[red].py")
    regimes = ("--regime", "half-turn", "--regime", "tiny", "--regime", "huge")
    done = cli("grade", "<b>`|[red].py:raises", *BRIEF, *regimes, *WRITE_ALL, cwd=folder, status=1)
    (folder / "terminal").write_text(done.stdout)
    return folder


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_json_fits_the_published_schema(folder):
    published = (ROOT / "docs/report.schema.json").read_text()
    assert json.loads(cli("schema").stdout).keys() == json.loads(published).keys()
    assert json.loads(cli("schema").stdout)["$defs"].keys() == json.loads(published)["$defs"].keys()
    report = json.loads((folder / "r.json").read_text(), parse_constant=pytest.fail)
    jsonschema.validate(report, json.loads(published))
    worst = report["results"][0]["regimes"][1]["worst"]
    assert (worst["check"], worst["ratio"], len(worst["input"])) == ("exception", None, 3)
    del worst["input"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(report, json.loads(published))


def test_markup_stays_text_in_every_format(folder):
    shown = fakes.MARKUP.partition("\x1b")[0] + r"\x1b[31m\x00\x07\u202e &amp; @here\n::error::x"
    sources = {name: (folder / name).read_text() for name in ["terminal", *FILES.values()]}
    assert not any(re.search("[\x00-\x08\x0b-\x1f\u202e]", source) for source in sources.values())
    assert shown in sources["terminal"]
    assert shown in ElementTree.fromstring(sources["r.xml"]).find(".//failure").text
    assert "<b>" in "".join(ElementTree.fromstring(sources["r.svg"]).itertext())
    page, rendered = Page(sources["r.html"]), Page(MarkdownIt("commonmark").enable("table").render(sources["r.md"]))
    assert all(shown in parsed.text and "script" not in parsed.tags for parsed in (page, rendered))
    assert "b" not in rendered.tags
    assert rendered.tags.count("td") == 5 + 3 * 5


def test_every_format_says_how_to_repeat_the_run(folder):
    for name in FILES.values():
        text = (folder / name).read_text()
        assert all(fact in text for fact in ("--seed 0", "mpmath", "Linux", "rotconform grade")), name


def test_junit_counts(folder):
    root = ElementTree.parse(folder / "r.xml").getroot()
    assert (root.get("tests"), root.get("failures"), root[0].get("skipped")) == ("3", "1", "1")
    assert set(root.attrib) == {"name", "tests", "failures", "errors", "time"}  # all that Jenkins's schema allows
    assert all(element.get("time") for tag in ("testsuite", "testcase") for element in root.iter(tag))


def test_a_stored_report_renders_the_same(folder, tmp_path):
    assert (
        cli("report", folder / "r.json", *WRITE_ALL, cwd=tmp_path, status=0).stdout == (folder / "terminal").read_text()
    )
    assert all((tmp_path / name).read_text() == (folder / name).read_text() for name in FILES.values())


def test_replay_of_a_report(folder):
    assert "raised ValueError" in cli("replay", "r.json", cwd=folder, status=1).stdout
    assert "grade A" in cli("replay", "r.json", "--regime", "tiny", cwd=folder, status=0).stdout
    assert "def test_exp_3d_float64_half_turn" in cli("replay", "r.json", "--test", cwd=folder, status=0).stdout
    assert "3 numbers, not 2" in refusal("replay", f"{FAKES}:sound", "--input=1,2")


def test_a_command_is_never_run_from_a_report(folder, tmp_path):
    report = json.loads((folder / "r.json").read_text())
    report["results"][0]["target"] = {"name": "x", "command": "touch ran"}
    (tmp_path / "r.json").write_text(json.dumps(report))
    assert "--command" in refusal("replay", "r.json", cwd=tmp_path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("spoil", "cause"), [
    (lambda text: text[: len(text) // 2], "cut off"),
    (lambda text: "", "empty"),
    (lambda text: "[1, 2]", "no format number"),
    (lambda text: '{"format": 1, "results": 3}', "not a whole rotconform report"),
    (lambda text: text.replace('"format": 1', '"format": 99'), "Upgrade rotconform"),
    (lambda text: text.replace('"dim": 3', '"dim": 4'), "doesn't exist in 4D"),
    (lambda text: text.replace('"arguments": [', '"arguments": [1, '), "doesn't fit"),
])  # fmt: skip
def test_a_bad_report_is_refused_and_left_untouched(folder, tmp_path, spoil, cause):
    (tmp_path / "bad.json").write_text(spoiled := spoil((folder / "r.json").read_text()))
    assert cause in refusal("report", "bad.json", "--html", "out.html", cwd=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [spoiled]


def test_compare(folder):
    old, new = (
        rotconform.grade(f, effort="quick", regime=["tiny", "zero"])
        for f in (parts.rodrigues, exps.first_order_below(1e-6))
    )
    assert changes(old, new)[0].endswith("A → C")
    assert changes(old, new)[1].startswith("  new     C  imprecise")
    assert changes(new, old)[1].startswith("  gone    C  imprecise")
    milder = rotconform.grade(exps.first_order_below(3e-7), effort="quick", regime=["tiny", "zero"])
    assert changes(milder, new)[1].startswith("  worse   C")
    assert changes(new, milder)[1].startswith("  better  C")
    assert "No grade or convention changed" in cli("compare", "r.json", "r.json", cwd=folder, status=0).stdout


def test_html_stays_under_its_budget(folder):
    result = quick(lambda S: parts.by_eigenvalues(S) * (1 + 1e-12), dim=16, regime="zero")
    finding = result.findings[0]
    dense = replace(finding.worst.comparison, expected=[[1 / 3] * 16] * 16, actual=[[2 / 3] * 16] * 16)
    findings = [replace(finding, text=f"r{k}", worst=replace(finding.worst, comparison=dense)) for k in range(14)]
    report = replace(rotconform.load_report(folder / "r.json"), results=[replace(result, findings=findings)] * 24)
    page = rotconform.render(report, "html")
    assert len(page.encode()) < 2_000_000
    assert "a test to paste" in page


@pytest.mark.parametrize("count", [300, 4500])
def test_markdown_stays_within_githubs_limit_with_its_tables(folder, count):
    report = rotconform.load_report(folder / "r.json")
    result = replace(report.results[0], regimes=report.results[0].regimes * (6000 // count))
    results = [replace(result, target=replace(result.target, name=f"{'long' * 40}{k}")) for k in range(count)]
    page = rotconform.render(replace(report, results=results), "markdown")
    assert 500_000 < len(page.encode()) < 2**20
    assert all(words in page for words in ("Fails the gate", "How to repeat this", "cut to size"))


def holds(written, stored):
    """Whether all that was stored is written again. Fields may have been added."""
    if isinstance(stored, dict):
        return all(key in written and holds(written[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(written) == len(stored) and all(map(holds, written, stored))
    return written == stored


def test_files_of_format_1_open_whole():
    report = rotconform.load_report(STORED / "report-1.json")
    assert holds(json.loads(rotconform.render(report, "json")), json.loads((STORED / "report-1.json").read_text()))
    assert load_baseline(STORED / "baseline-1.json").text() == (STORED / "baseline-1.json").read_text()
    vectors = STORED / "vectors-1.json"
    assert holds(json.loads(load_vectors(vectors).json()), json.loads(vectors.read_text()))
    assert read_settings(STORED / "settings-1.toml").targets["so3-log"].op == ("log",)
