"""Merging and comparing reports."""

import json

import pytest
from gating import SMALL, off_by
from helpers import BRIEF, ROOT, cli, cli_report, refusal
from planted import parts

import rotconform
from rotconform.gate.compare import changes
from rotconform.gate.merge import merged
from rotconform.options.options import parse_options
from rotconform.options.settings import Settings
from rotconform.runs.run import run


def report_of(function, shard=None, update_baseline=False, **options):
    asked = parse_options({"target": function, "effort": "quick", "source": False} | SMALL | options)
    return run(asked, Settings(), shard=shard, update_baseline=update_baseline)


def test_shards_that_the_first_release_wrote_merge_and_compare(tmp_path):
    shards = [ROOT / f"tests/stored/report-1-shard-{index}.json" for index in (1, 2)]
    assert "Loses up to" in cli("merge", *shards, "--json", "old.json", cwd=tmp_path, status=1).stdout
    cli("grade", "planted.parts:quaternion", *BRIEF, "--cases", 2000, "--json", "new.json", cwd=tmp_path, status=0)
    assert "  gone    C" in cli("compare", "old.json", "new.json", cwd=tmp_path, status=0).stdout


def test_jobs_and_shards_change_nothing(tmp_path):
    run = ("planted.exps:short_quaternion", "--effort", "quick", "--cases", 600, "--seed", 7)
    run += tuple(f"--regime={name}" for name in ("tiny", "small", "ordinary", "half-turn", "large"))
    whole = cli_report(*run, "--jobs", 1, cwd=tmp_path, status=1)
    assert cli_report(*run, "--jobs", 3, cwd=tmp_path, status=1) == whole
    for index in (1, 2):
        cli("grade", *run, "--jobs", 1, "--shard", f"{index}/2", "--json", f"{index}.json", cwd=tmp_path)
    assert json.loads(cli("merge", "2.json", "1.json", "--json", "-", cwd=tmp_path, status=1).stdout) == whole
    assert "missing: 2" in refusal("merge", "1.json", cwd=tmp_path)
    assert "both shard 1" in refusal("merge", "1.json", "1.json", cwd=tmp_path)
    (tmp_path / "other.json").write_text((tmp_path / "2.json").read_text().replace('"seed": 7', '"seed": 8'))
    assert "differ in the seed" in refusal("merge", "1.json", "other.json", cwd=tmp_path)
    (tmp_path / "whole.json").write_text(json.dumps(whole))
    assert "not a shard" in refusal("merge", "whole.json", cwd=tmp_path)


@pytest.mark.parametrize(("now", "passes", "gone"), [
    (off_by(1e6), True, 1), (off_by(1e3, 3.0, 6.0, base=off_by(1e6)), False, 1),
])  # fmt: skip
def test_shards_agree_with_a_whole_run_on_what_is_known_new_and_gone(path, now, passes, gone):
    report_of(off_by(1e6, 1e-11, 1e-10, base=off_by(1e6)), baseline=path, update_baseline=True)
    shards = [(str(index), report_of(now, (index, 3), baseline=path, seed=3)) for index in (1, 2, 3)]
    whole = report_of(now, baseline=path, seed=3)
    assert merged(shards) == whole
    assert (whole.passed, len(whole.results[0].gone)) == (passes, gone)
    assert not any("Gone" in rotconform.render(shard, "markdown") for _, shard in shards)


def test_compare_is_silent_on_another_seed_and_names_each_kind_of_change():
    old = report_of(off_by(1e4))

    def said(function, **options):
        return [line.split()[0] for line in changes(old, report_of(function, **options)) if line.startswith("  ")]

    assert said(off_by(1e4), seed=9) == []
    assert said(off_by(1e6)) == ["worse"]
    assert said(off_by(200)) == ["better"]
    assert said(off_by(1e3, 1e-11, 1e-10)) == ["new", "gone"]
    turned = report_of(lambda v: parts.rodrigues(-v), transposed=True)
    assert "  changed --no-transposed has become --transposed (which turns the other way)" in changes(old, turned)
