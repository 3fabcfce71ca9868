import importlib
import json
import sys

import numpy as np
import pytest
from helpers import BRIEF, ROOT, cli, cli_report, quick, refusal, regime_of
from planted import exps, parts

import rotconform
from rotconform import GradingError
from rotconform.gate.baseline import load_baseline

FAULTY = exps.first_order_below(1e-6)
REGIMES = ["tiny", "ordinary", "mixed-batch"]


def off_by(ratio, low=1.0, high=1.5, base=parts.rodrigues):
    """An error of about this many units, for θ in a window."""

    def exp(v):
        theta = parts.length(v)[..., None]
        return base(v) + np.where((theta > low) & (theta < high), ratio, 0) * 2.0**-52 * theta * np.eye(3)

    return exp


@pytest.fixture
def path(tmp_path):
    return tmp_path / "baseline.json"


@pytest.fixture
def against(path):
    def gate(before, after, **options):
        assert quick(before, baseline=path, update_baseline=True, regime=REGIMES).passed
        return quick(after, baseline=path, regime=REGIMES, **options)

    return gate


def reasons(result):
    return [finding.reason for finding in result.findings if finding.verdict == "failed"]


@pytest.mark.parametrize("options", [{}, {"seed": 1}, {"seed": 2, "effort": "standard"}])
def test_a_known_finding_passes_on_any_search(against, options):
    result = against(FAULTY, FAULTY, **options)
    assert (result.grade, result.passed, regime_of(result, "tiny").verdict) == ("C", True, "known")


@pytest.mark.parametrize("seed", [0, 1])
def test_a_far_smaller_fault_in_the_same_regimes_fails(against, seed):
    result = against(off_by(1e6), off_by(200, 3.0, 3.3, base=off_by(1e6)), seed=seed)
    assert [finding.verdict for finding in result.findings] == ["known", "failed"]
    assert regime_of(result, "ordinary").reason == "regression: new"


def test_a_finding_that_has_grown_wider_fails(against):
    assert against(off_by(100), off_by(100, high=1.52)).passed
    (reason,) = reasons(against(off_by(100), off_by(100, high=2)))
    assert reason.startswith("wider")


@pytest.mark.parametrize(
    ("before", "after", "passes"), [(28, 36, True), (100, 350, True), (100, 450, False), (4, 40, False)]
)
def test_wobble_is_no_regression_and_four_times_worse_is(against, before, after, passes):
    assert against(off_by(before), off_by(after)).passed == passes


def test_a_new_nan_in_a_known_failure_fails(against):
    result = against(off_by(1e12), off_by(np.nan, base=off_by(1e12), low=1.1, high=1.2), tangent="rotvec")
    assert reasons(result) == ["worse than in the baseline: a new fault (nan)"]


def test_a_known_input_is_replayed_so_it_cannot_pass_by_luck(path):
    narrow = off_by(1000, 1.0, 1.001)
    quick(narrow, baseline=path, update_baseline=True, regime="ordinary", effort="standard")
    assert quick(narrow, regime="ordinary", cases=20, seed=5).grade == "A"
    assert quick(narrow, regime="ordinary", cases=20, seed=5, baseline=path).grade == "C"


def test_other_seeds_may_meet_the_known_fault_in_other_regimes(path):
    narrow = off_by(1000, 2.0, 2.004)
    quick(narrow, baseline=path, update_baseline=True)
    results = [quick(narrow, baseline=path, seed=seed) for seed in (1, 2, 3)]
    assert all(result.passed for result in results)
    assert len({tuple(result.findings[0].regimes) for result in results}) > 1


def test_gone_and_stale_entries_are_reported(path):
    options = {"baseline": path, "effort": "quick", "regime": "tiny"}
    rotconform.grade(FAULTY, update_baseline=True, dtype=["float64", "float32"], **options)
    report = rotconform.grade(parts.rodrigues, **options)
    assert (report.passed, len(report.results[0].gone)) == (True, 1)
    assert "float32: not graded in this run" in report.stale[0]
    assert all(
        words in rotconform.render(report, "markdown") for words in ("Gone: it no longer loses", "--update-baseline")
    )


def test_the_file_is_small_stable_and_a_line_a_finding(path):
    arguments = ("grade", "planted.stories:two_windows", *BRIEF, "--baseline", path, "--update-baseline")
    cli(*arguments, status=0)
    first = path.read_text()
    assert (json.loads(first)["format"], sum('"grade"' in line for line in first.splitlines())) == (2, 2)
    assert len(first) < 1200
    cli(*arguments, "--seed", 5, status=0)
    assert path.read_text() == first


def test_a_baseline_of_format_1_gates_as_before_and_is_upgraded_by_an_update(path):
    path.write_text((ROOT / "tests/stored/baseline-1-whole.json").read_text())
    options = {"baseline": path, "regime": ["small", "ordinary"], "rotation": "quat-wxyz"}

    def with_a_second_fault(low, high):
        return lambda v: exps.short_quaternion(v * (1 + 1e-8 * ((parts.length(v) > low) & (parts.length(v) < high))))

    assert regime_of(quick(exps.short_quaternion, **options), "small").verdict == "known"
    assert not quick(with_a_second_fault(1, 2), **options).passed
    assert quick(with_a_second_fault(1e-5, 2e-5), **options).passed
    quick(exps.short_quaternion, baseline=path, update_baseline=True)
    assert '"regimes"' not in path.read_text()
    assert not quick(with_a_second_fault(1e-5, 2e-5), **options).passed


def test_the_stored_baseline_of_format_2_opens_and_gates():
    path = ROOT / "tests/stored/baseline-2.json"
    assert load_baseline(path).text() == path.read_text()
    assert [finding.verdict for finding in quick("planted.stories:two_windows", baseline=path).findings[:2]] == [
        "known"
    ] * 2


def test_shards_that_the_first_release_wrote_merge_and_compare(tmp_path):
    shards = [ROOT / f"tests/stored/report-1-shard-{index}.json" for index in (1, 2)]
    assert "Loses up to" in cli("merge", *shards, "--json", "old.json", cwd=tmp_path, status=1).stdout
    cli("grade", "planted.parts:quaternion", *BRIEF, "--json", "new.json", cwd=tmp_path, status=0)
    assert "  gone    C" in cli("compare", "old.json", "new.json", cwd=tmp_path, status=0).stdout


def test_a_projects_baseline_excuses_no_other_target(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    (path.parent / "pyproject.toml").write_text('[tool.rotconform]\nbaseline = "baseline.json"\n')
    quick(FAULTY, baseline=path, update_baseline=True, regime="small")
    assert not quick("planted.exps:short_quaternion", regime="small").passed


LIBRARY = (
    "from planted import exps\n\ndef f(v):\n    return exps.short_quaternion(v)\n\ng = exps.first_order_below(1e-6)\n"
)


@pytest.mark.parametrize("written", ["mylib.py:f", "mylib:f", "first"])
def test_a_baseline_of_several_targets_knows_a_function_however_it_is_spelled(tmp_path, monkeypatch, written):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "mylib", raising=False)
    (tmp_path / "mylib.py").write_text(LIBRARY)
    (tmp_path / "other").mkdir()
    (tmp_path / "other/mylib.py").write_text(LIBRARY)
    (tmp_path / "pyproject.toml").write_text('[tool.rotconform.targets]\nfirst = "mylib:f"\n')
    options = {"baseline": "b.json", "regime": "small", "cases": 500}
    for target in (written, "mylib.py:g"):
        quick(target, update_baseline=True, **options)
    mylib = importlib.import_module("mylib")
    spellings = ["mylib:f", f"{tmp_path}/mylib.py:f", "first", "mylib:g", mylib.g]
    assert all(quick(target, **options).passed for target in spellings + ([] if written == "first" else [mylib.f]))
    assert not quick("other/mylib.py:f", **options).passed
    quick("./mylib.py:f", update_baseline=True, **options)
    assert len(json.loads((tmp_path / "b.json").read_text())["entries"]) == 2


def test_a_baseline_from_before_the_exact_regimes_excuses_its_own_fault_there_and_no_worse_one():
    def with_negative_zero_fault(v):
        return exps.short_quaternion(np.where(np.signbit(v) & (v == 0), 1, v))

    options = {"baseline": ROOT / "tests/stored/baseline-1-whole.json"}
    result = quick(exps.short_quaternion, **options)
    assert result.passed
    assert "--update-baseline" in result.notes[-1]
    assert regime_of(result, "ties").verdict == "known"
    assert regime_of(quick(with_negative_zero_fault, **options), "signed-zeros").verdict == "failed"


@pytest.mark.parametrize(("function", "options", "grade", "passes"), [
    (off_by(100), {"max_ratio": 200}, "C", True), (off_by(100), {"max_ratio": 50}, "C", False),
    (off_by(100), {"max_ratio": 50, "min_grade": "C"}, "C", False), (off_by(10), {"max_ratio": 5}, "A", False),
    (off_by(np.nan, 1.0, 1.1), {"max_ratio": 1e300}, "F", False),
    (exps.textbook, {"max_ratio": 40, "regime": "small"}, "B", True),
    (exps.textbook, {"max_ratio": 40, "regime": "small", "min_grade": "A"}, "B", False),
])  # fmt: skip
def test_max_ratio_moves_the_gate_and_never_the_grade(function, options, grade, passes):
    report = rotconform.grade(function, **{"effort": "quick", "regime": "ordinary", "tangent": "rotvec"} | options)
    assert (report.grade, report.passed) == (grade, passes)
    assert f"--max-ratio {options['max_ratio']:g}" in rotconform.render(report, "markdown").split("|")[0]


def test_max_ratio_in_the_settings_and_in_the_suite(tmp_path):
    (tmp_path / "pyproject.toml").write_text("[tool.rotconform]\nmax-ratio = 1e9\n")
    run = ("planted.exps:short_quaternion", "--effort", "quick", "--regime", "small")
    assert cli_report(*run, cwd=tmp_path, status=0)["results"][0]["max_ratio"] == 1e9
    cli("conformance", "--target", *run, "-n", 0, cwd=tmp_path, status=0)
    cli("conformance", "--target", *run, "-n", 0, "--max-ratio", 33, "-k", "test_check", cwd=tmp_path, status=1)


def test_an_update_of_one_part_keeps_the_others(path):
    for options in ({"dtype": "float32", "regime": "ordinary"}, {"regime": "ordinary"}, {"regime": "tiny"}):
        quick(lambda v: off_by(1e12, base=FAULTY)(v).astype(v.dtype), baseline=path, update_baseline=True, **options)
    entries = json.loads(path.read_text())["entries"]
    assert [(entry["dtype"], len(entry["findings"])) for entry in entries] == [("float32", 1), ("float64", 2)]


@pytest.mark.parametrize(("spoil", "cause"), [
    (lambda text: text[:100], "cut off"),
    (lambda text: text.replace('"format": 1', '"format": 3'), "Upgrade rotconform"),
    (lambda text: '{"name": "other"}', "no format number"),
    (lambda text: '{"format": 1, "results": []}', "is a report, not a baseline"),
    (lambda text: "<<<<<<< HEAD\n" + text, "unfinished merge"),
    (lambda text: text.replace("[[0.0", "[[1.0"), "isn't one for exp"),
])  # fmt: skip
def test_a_bad_baseline_is_refused_and_left_untouched(path, spoil, cause):
    path.write_text(spoiled := spoil((ROOT / "tests/stored/baseline-1.json").read_text()))
    with pytest.raises(GradingError, match=cause):
        quick(parts.rodrigues, baseline=path, update_baseline=True, regime="zero")
    assert path.read_text() == spoiled


def test_a_baseline_opens_as_windows_saves_it(path):
    quick(FAULTY, baseline=path, update_baseline=True, regime="tiny")
    text = path.read_text().replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_bytes(text.encode(encoding))
        assert quick(FAULTY, baseline=path, regime="tiny").passed
    path.write_bytes(text.replace("planted", "planté").encode("cp1252"))
    with pytest.raises(GradingError, match="line 2: this isn't UTF-8"):
        quick(FAULTY, baseline=path, regime="tiny")


def test_jobs_and_shards_change_nothing(tmp_path):
    run = ("planted.exps:short_quaternion", "--effort", "quick", "--cases", 3000, "--seed", 7)
    run += tuple(f"--regime={name}" for name in ("tiny", "small", "ordinary", "half-turn", "large"))
    whole = cli_report(*run, "--jobs", 1, status=1)
    assert cli_report(*run, "--jobs", 3, status=1) == whole
    for index in (1, 2):
        cli("grade", *run, "--jobs", 1, "--shard", f"{index}/2", "--json", f"{index}.json", cwd=tmp_path)
    assert json.loads(cli("merge", "2.json", "1.json", "--json", "-", cwd=tmp_path, status=1).stdout) == whole
    assert "missing: 2" in refusal("merge", "1.json", cwd=tmp_path)
    assert "both shard 1" in refusal("merge", "1.json", "1.json", cwd=tmp_path)
    (tmp_path / "other.json").write_text((tmp_path / "2.json").read_text().replace('"seed": 7', '"seed": 8'))
    assert "differ in the seed" in refusal("merge", "1.json", "other.json", cwd=tmp_path)
    (tmp_path / "whole.json").write_text(json.dumps(whole))
    assert "not a shard" in refusal("merge", "whole.json", cwd=tmp_path)


def test_shards_agree_on_what_is_known_and_gone(tmp_path):
    cli("grade", "planted.stories:two_windows", *BRIEF, "--baseline", "b.json", "--update-baseline", cwd=tmp_path)
    (tmp_path / "one.py").write_text("from planted.stories import *\nexp = stretched((between(0.02, 0.05), 1e-7))\n")
    run = ("grade", "one:exp", *BRIEF, "--baseline", "b.json", "--seed", 3)
    for index in (1, 2, 3):
        assert (
            "Gone" not in cli(*run, "--shard", f"{index}/3", "--json", f"{index}.json", cwd=tmp_path, status=0).stdout
        )
    assert (
        "Known: 1 finding. Gone: 1 finding."
        in cli("merge", "1.json", "2.json", "3.json", cwd=tmp_path, status=0).stdout
    )


def test_another_seed_tries_other_inputs():
    first, second = (quick(parts.rodrigues, regime="ordinary", seed=seed).regimes[0].worst.input for seed in (1, 2))
    assert first != second
