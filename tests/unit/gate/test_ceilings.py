"""What a baseline of format 3 lets pass, and what it stops."""

import numpy as np
import pytest
from gating import SMALL, off_by, one_in, reasons
from helpers import cli, cli_report, quick, regime_of
from planted import exps, parts

import rotconform
from rotconform.results.finding import UNSURE


@pytest.fixture
def against(path):
    def gate(before, after, **options):
        if not path.exists():
            assert quick(before, baseline=path, update_baseline=True, tangent="rotvec", **SMALL).passed
        return quick(after, baseline=path, tangent="rotvec", **SMALL | options)

    return gate


def test_a_sporadic_fault_passes_on_any_search_and_after_a_refactor_but_hides_no_other(against):
    sporadic = off_by(1e6, 0.018, 2.0, where=one_in(53))
    for search in ({"seed": 1}, {"seed": 2, "cases": 30}, {"seed": 3, "cases": 30_000}):
        result = against(sporadic, sporadic, **search)
        assert (result.grade, result.passed, regime_of(result, "ordinary").verdict) == ("C", True, "known")
    assert against(sporadic, off_by(1e6, 0.018, 2.0, where=one_in(53, salt=1))).passed
    assert not against(sporadic, off_by(3e7, 0.3, 0.95, base=sporadic)).passed


def test_a_far_smaller_fault_in_the_same_regime_fails(against):
    result = against(off_by(1e6), off_by(200, 3.0, 3.3, base=off_by(1e6)), seed=1)
    assert "fixed inputs are worse than in the baseline" in regime_of(result, "ordinary").reason


def test_only_the_finding_that_holds_the_new_cases_fails(against):
    result = against(off_by(1e6), off_by(200, 1e-11, 1e-10, base=off_by(1e6)), seed=1)
    assert [finding.verdict for finding in result.findings] == ["failed", "known"]


@pytest.mark.parametrize(("before", "after", "passes"), [(28, 36, True), (150, 500, True), (150, 900, False)])
def test_wobble_is_no_regression_and_a_clear_factor_is(against, before, after, passes):
    assert against(off_by(before), off_by(after)).passed == passes


def test_a_fault_that_has_grown_wider_fails(against):
    assert not against(off_by(100), off_by(100, high=5)).passed


def test_with_no_known_failure_one_failing_case_fails(against):
    def at_zero(v):
        return parts.rodrigues(v) + 1e-13 * ~v.any(axis=-1)[..., None, None]

    assert not against(parts.rodrigues, at_zero).passed


def test_a_new_kind_of_fault_fails_inside_a_known_failure(against):
    result = against(off_by(1e12), off_by(np.nan, base=off_by(1e12), low=1.1, high=1.2))
    assert reasons(result) == ["regression: a new kind of fault (nan)"]


def test_one_more_round_input_that_is_wrong_fails_under_a_ceiling_that_would_hold_it(against):
    def wrong_for(*inputs):
        def exp(v):
            is_hit = np.any([np.isclose(v, one).all(axis=-1) for one in inputs], axis=0)
            return parts.rodrigues(np.where(is_hit[..., None], -v, v))

        return exp

    x, y = np.eye(3)[:2] * np.pi / 2
    assert against(wrong_for(x), wrong_for(x), seed=4).passed
    (reason,) = reasons(against(wrong_for(x), wrong_for(x, y)))
    assert reason == "regression: a round input is wrong that wasn't, at θ = 1.57"


def test_a_case_of_the_search_gates_only_if_fresh_inputs_show_it_to_be_new(against):
    known, search = off_by(1e6, 1e-11, 1e-10), {"seed": 5, "cases": 60_000, "regime": "ordinary"}
    narrow = against(known, off_by(1e6, 2.0, 2.012, base=known), **search)
    assert "fresh inputs fail clear of the known failures" in regime_of(narrow, "ordinary").reason
    rare = against(known, off_by(1e6, 2.0, 3.0, base=known, where=one_in(401, salt=7)), **search)
    assert (rare.passed, regime_of(rare, "ordinary").reason) == (True, UNSURE)


def test_a_known_input_is_replayed_so_it_cannot_pass_by_luck(path):
    narrow = off_by(1000, 1.0, 1.001)
    quick(narrow, baseline=path, update_baseline=True, regime="ordinary", effort="standard")
    assert quick(narrow, regime="ordinary", cases=20, seed=5).grade == "A"
    assert quick(narrow, regime="ordinary", cases=20, seed=5, baseline=path).grade == "C"


def test_what_has_gone_is_told_with_the_command_that_records_it(against, path):
    both = off_by(1e6, 1e-11, 1e-10, base=off_by(1e6))
    assert against(both, both).gone == []
    report = rotconform.grade(off_by(1e6), baseline=path, effort="quick", source=False, **SMALL)
    assert (report.passed, len(report.results[0].gone)) == (True, 1)
    assert "--update-baseline" in rotconform.render(report, "markdown")


def test_strict_failures_are_held_to_their_ceilings_under_the_gate_of_a(against):
    known, worse = exps.first_order_below(1e-12), exps.first_order_below(1e-9)
    assert against(known, known, min_grade="A", regime="tiny", seed=3).passed
    assert against(known, worse, regime="tiny").passed
    assert not against(known, worse, min_grade="A", regime="tiny").passed


def test_a_gate_below_the_limit_has_a_baseline_too(path):
    options = {"baseline": path, "max_ratio": 3, **SMALL}
    assert quick(off_by(10), update_baseline=True, **options).passed
    assert quick(off_by(10), seed=2, **options).passed
    assert not quick(off_by(10, 4, 6, base=off_by(10)), **options).passed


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


def test_another_seed_tries_other_inputs():
    first, second = (quick(parts.rodrigues, regime="ordinary", seed=seed).regimes[0].worst.input for seed in (1, 2))
    assert first != second
