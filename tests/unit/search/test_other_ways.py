"""The regime `calls`: the same numbers, handed over in another way, give the same answer or an exception."""

import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import BRIEF, ROOT, cli, cli_report, environment, quick, refusal, regime_of
from planted import calls, parts

import rotconform
from rotconform.calls.ways import WAYS
from rotconform.gate.baseline import load_baseline
from rotconform.gate.compare import changes
from rotconform.operations.registry import OPERATIONS
from rotconform.reports import phrases
from rotconform.reports.snippet import pasted_test
from rotconform.results.finding import NEWER
from rotconform.targets.scripts import offer_of_stacks

ONLY_CALLS = {"dim": 3, "regime": "calls"}
# Nothing else of these functions is at fault, so the other regimes would only take time.
FLAGS = ("--op", "compose", "--dim", 3, "--regime", "calls", *BRIEF)


@pytest.fixture(autouse=True)
def _importable(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", environment()["PYTHONPATH"])


def graded(name, op, **options):
    report = rotconform.grade(f"planted.calls:{name}", op=op, effort="quick", jobs=1, **ONLY_CALLS | options)
    return report.results[0]


def test_each_group_of_ways_has_three_planted_faults():
    groups = [subject.group for subject in calls.FAULTY.values()]
    assert all(groups.count(way.group) >= 3 for way in WAYS.values())


@pytest.mark.parametrize("name", calls.FAULTY)
def test_a_fault_is_one_finding_whose_pasted_test_fails(name, tmp_path):
    subject = calls.FAULTY[name]
    result = graded(name, subject.op)
    (finding,) = result.findings
    assert (result.grade, finding.grade, finding.depends_on) == (subject.grade, subject.grade, [subject.group])
    assert result.passed == (subject.grade == "B")
    labels = [label for label, _ in phrases.finding_facts(result, finding)]
    assert labels[:4] == ["call", "gave", "right", "rerun"]
    source = pasted_test(result, finding.worst, "calls")
    assert "rotconform" not in source
    test = source.rpartition("def ")[2].partition("(")[0]
    done = subprocess.run([sys.executable, "-c", f"{source}\n{test}()"], capture_output=True, text=True)
    assert done.stderr.splitlines()[-1] == "AssertionError"


def report_of(name):
    options = {"op": "compose", "dim": 3, "regime": ["calls", "ordinary"], "effort": "quick", "jobs": 1}
    return rotconform.grade(f"planted.calls:{name}", **options)


def test_every_format_tells_of_it_beside_the_other_regimes():
    report = report_of("product_by_the_first_three")
    (finding,) = report.results[0].findings
    for kind in ("html", "markdown", "junit", "sarif", "json"):
        assert finding.text.lower() in rotconform.render(report, kind).lower(), kind


def test_compare_knows_a_failure_by_its_way():
    def said(old, new):
        return [line.split()[0] for line in changes(old, new) if line.startswith("  ")]

    in_stacks, of_a_buffer = report_of("product_by_the_first_three"), report_of("product_into_one_buffer")
    assert said(in_stacks, in_stacks) == said(of_a_buffer, of_a_buffer) == []
    assert said(in_stacks, of_a_buffer)[-2:] == ["new", "gone"]


def test_workers_give_the_same_findings(tmp_path):
    """There are enough functions that a worker has started before they are all done."""
    names = [name for name, subject in calls.FAULTY.items() if subject.grade == "F"][::3]
    tables = [f"'{name}' = {{ target = 'planted.calls:{name}', op = '{calls.FAULTY[name].op}' }}" for name in names]
    (tmp_path / "pyproject.toml").write_text("\n".join(["[tool.rotconform.targets]", *tables]))
    flags = ("--dim", 3, "--regime", "calls", "--effort", "quick")
    alone, together = (cli_report(*flags, "--jobs", jobs, cwd=tmp_path, status=1) for jobs in (1, 3))
    assert together == alone


@pytest.mark.parametrize("name", calls.SOUND)
def test_an_innocent_habit_gets_an_a(name):
    result = graded(name, calls.SOUND[name].op)
    assert (result.grade, result.findings) == ("A", [])


@pytest.mark.parametrize(("name", "words"), [
    ("inverse_of_just_one", "wrong on stacks that it doesn't offer"),
    ("turned_columns", "only as columns"),
    ("exp_of_contiguous_arrays_only", "doesn't take a read-only array"),
])  # fmt: skip
def test_what_doesnt_gate_is_still_told(name, words):
    result = graded(name, calls.SOUND[name].op)
    assert words in " ".join([*result.notes, *result.caveats])


def test_the_pasted_test_passes_once_the_fault_is_mended():
    result = graded("product_by_the_first_three", "compose")
    source = pasted_test(result, result.findings[0].worst, "calls").replace("product_by_the_first_three", "product")
    names = {}
    exec(source, names)
    assert names["test_compose_3d_float64_stack"]() is None


def test_the_call_that_is_shown_gives_what_is_said():
    result = graded("turned_rows_or_columns", "apply")
    (finding,) = result.findings
    names = {"np": np, "turned_rows_or_columns": calls.turned_rows_or_columns}
    exec(dict(phrases.finding_facts(result, finding))["call"], names)
    place = finding.worst.handover.place
    assert names["answer"][place].tolist() == finding.worst.answer
    assert calls.turned_rows_or_columns(names["a"], names["b"][place]).tolist() == finding.worst.handover.alone


def test_writing_to_an_answer_leaves_the_targets_own_array_as_it_was():
    assert quick(calls.exp_with_one_identity, op="exp", **ONLY_CALLS).grade == "F"
    assert calls.exp_with_one_identity(np.zeros(3)).tolist() == np.eye(3).tolist()


def test_a_function_that_is_wrong_anyway_is_not_blamed_for_a_way():
    options = {"op": "exp", "dim": 3, "tangent": "rotvec", "regime": ["calls", "zero"]}
    regime = regime_of(quick(lambda v: calls.exp_in_the_dtype_given(v) * 1.001, **options), "calls")
    assert (regime.grade, regime.verdict) == (None, "skipped")


def test_a_function_that_is_said_to_take_no_stacks_is_given_none():
    shapes = set()

    def exp(v):
        shapes.add(np.shape(v))
        return parts.rodrigues(np.asarray(v, float))

    quick(exp, op="exp", tangent="rotvec", arguments="natural", batch=False, **ONLY_CALLS)
    assert not any(len(shape) > 1 and shape[0] > 3 for shape in shapes)


def test_hypothesis_finds_and_shrinks_a_shape_that_is_on_no_list(tmp_path):
    def exp(v):
        R = parts.rodrigues(np.asarray(v, float))
        return R[::-1] if np.ndim(v) == 3 and len(v) > 7 else R

    options = {"op": "exp", "effort": "standard", **ONLY_CALLS}
    found = {seed: quick(exp, seed=seed, **options).findings for seed in range(4)}
    seed, (finding,) = next((seed, findings) for seed, findings in found.items() if findings)
    assert finding.worst.handover.shapes == [[8, 1]]
    baseline = tmp_path / "baseline.json"
    quick(exp, baseline=baseline, update_baseline=True, op="exp", **ONLY_CALLS)
    assert quick(exp, baseline=baseline, seed=seed, **options).passed


def test_a_crash_on_a_shape_costs_a_restart_and_no_grade(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import ctypes, numpy as np\nfrom planted import calls\n"
        "def exp(v):\n"
        "    if np.ndim(v) > 2 and np.shape(v)[:2] == (2, 5): ctypes.string_at(0)\n"
        "    return calls.exp_in_the_dtype_given(v)\n"
    )
    arguments = ("mine:exp", "--op", "exp", "--dim", 3, "--regime", "calls", *BRIEF)
    (result,) = cli_report(*arguments, cwd=tmp_path, status=1)["results"]
    assert [finding["depends_on"] for finding in result["findings"]] == [["integers"]]


def test_a_class_that_mixes_up_a_stack_is_not_held_against_its_method(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\nfrom planted import calls\n"
        "class Quaternion:\n"
        "    def __init__(self, q):\n"
        "        self.wxyz = np.array(q[::-1] if np.shape(q) == (3, 4) else q, float)\n"
        "    def inverse(self):\n"
        "        other = Quaternion([1, 0, 0, 0])\n"
        "        other.wxyz = calls.conjugate(self.wxyz)\n"
        "        return other\n"
    )
    arguments = ("mine:Quaternion.inverse", "--op", "invert", "--regime", "calls", *BRIEF)
    (result,) = cli_report(*arguments, cwd=tmp_path, status=0)["results"]
    assert "stack" in result["regimes"][0]["ways"]


def test_a_baseline_knows_one_way_and_fails_another(tmp_path):
    def two_faults(p, q):
        return calls.product_by_the_first_three(p, q) if np.ndim(p) != 2 or len(p) != 2 else calls.product(q, p)

    options = {"op": "compose", "baseline": tmp_path / "baseline.json", **ONLY_CALLS}
    known = quick(calls.product_by_the_first_three, update_baseline=True, **options)
    assert (known.passed, known.findings[0].verdict) == (True, "known")
    assert load_baseline(options["baseline"]).entries[0].ways == {"stack 3": "F"}
    worse = quick(two_faults, **options)
    assert (worse.passed, "'stack 2'" in worse.findings[0].reason) == (False, True)
    assert quick(calls.product, **options).gone == ["F: a failure in the way of calling 'stack 3'"]


def test_an_older_baseline_tells_of_a_way_and_doesnt_fail_for_it():
    result = quick(calls.exp_in_the_dtype_given, baseline=ROOT / "tests/stored/baseline-3.json", **ONLY_CALLS)
    assert (result.grade, result.passed, result.findings[0].reason) == ("F", True, NEWER)


def test_a_report_is_replayed_and_one_that_was_tampered_with_is_refused(tmp_path):
    cli("grade", "planted.calls:product_by_the_first_three", *FLAGS, "--json", "r.json", cwd=tmp_path, status=1)
    assert "product_by_the_first_three(a, b)" in cli("replay", "r.json", cwd=tmp_path, status=1).stdout
    text = (tmp_path / "r.json").read_text()
    (tmp_path / "r.json").write_text(text.replace("product_by_the_first_three", "product"))
    cli("replay", "r.json", cwd=tmp_path, status=0)
    (tmp_path / "r.json").write_text(text.replace('"shapes": [[3], [3]]', '"shapes": [[3], [4]]'))
    assert "doesn't fit its function" in refusal("replay", "r.json", cwd=tmp_path)


def test_shards_and_the_suite_have_it_once(tmp_path):
    flags = (*FLAGS, "--regime", "zero")
    target = "planted.calls:product_by_the_first_three"
    for k in (1, 2):
        cli("grade", target, *flags, "--shard", f"{k}/2", "--json", f"{k}.json", cwd=tmp_path)
    merged = json.loads(cli("merge", "1.json", "2.json", "--json", "-", cwd=tmp_path, status=1).stdout)
    assert merged["results"] == cli_report(target, *flags, status=1)["results"]
    done = cli("conformance", "--target", target, *FLAGS, cwd=tmp_path, status=1)
    assert "1 failed" in done.stdout
    assert "in a stack of 3" in done.stdout


def test_a_docstring_that_offers_stacks_of_one_argument_offers_none_of_the_others():
    def turned(R, v):
        """The vector may have the shape (..., 3)."""
        return calls.turned(R[0] if np.ndim(R) > 2 else R, v)

    result = quick(turned, op="apply", **ONLY_CALLS)
    assert (result.grade, result.caveats) == ("A", ["wrong on stacks that it doesn't offer"])


@pytest.mark.parametrize(("doc", "is_an_offer"), [
    ("Takes quaternions of shape (..., 4).", True),
    ("Inverts it.\n\nArgs:\n    q: an array of shape (N, 4)", True),
    ("Turns points (3,) or (N, 3) by one matrix.", True),
    ("One vector of shape (3,). Stacks such as (N, 3) are not supported.", False),
    ("Does not accept (N, 3) arrays.", False),
    ("v: (3,). For an (N, 3) array use exp_batch.", False),
    ("v: (3,) only, never (N, 3).", False),
    ("One vector. R rotates points (N, 3) as points @ R.T.", False),
    ("The result R rotates points (N, 3) as points @ R.T.", False),
])  # fmt: skip
def test_a_docstring_offers_stacks_only_beyond_doubt(doc, is_an_offer):
    assert bool(offer_of_stacks(doc)) == is_an_offer


def test_a_finding_quotes_the_offer_and_its_flags_show_it_again():
    result = graded("inverse_by_the_whole_norm", "invert")
    assert '"Takes quaternions of shape (..., 4)' in result.findings[0].detail
    assert "--no-batch" not in phrases.rerun_command(result)


@pytest.mark.parametrize("name", ["exp_of_one_axis_only", "exp_in_the_dtype_given"])
def test_a_program_can_read_the_regime_as_it_reads_any_other(name):
    (regime,) = graded(name, "exp").regimes
    assert regime.ratios[regime.worst.check] == regime.worst.ratio
    assert list(regime.ratios) == list(OPERATIONS["exp"].check_names)
