"""The five steps, taken one at a time."""

import contextlib
import pickle
import time

import pytest
from gating import SMALL, off_by
from helpers import environment, quick
from planted import parts, samplers

from rotconform.options.options import parse_options
from rotconform.runs.decide import decide
from rotconform.runs.explain import explain
from rotconform.runs.job import Explanation
from rotconform.runs.measure import SearchTask, measure
from rotconform.runs.run import connections_for, plan_for
from rotconform.targets.scheduler import Connections, Scheduler


def random_from_a_cube(size, rng):
    return samplers.unit(rng.uniform(-1, 1, (size, 4)))


def measured_and_explained(target, **options):
    """By the time that these come back, no target can be reached."""
    asked = parse_options({"target": target, "effort": "quick", "jobs": 1, **options})
    with contextlib.closing(Scheduler(connections_for(asked))) as scheduler:
        everything = [measured for batch in measure(plan_for(asked).jobs, scheduler) for measured in batch]
        return list(zip(everything, explain(everything, scheduler), strict=True))


def verdicts_of(result):
    regimes = [(regime.name, regime.grade, regime.verdict, regime.reason) for regime in result.regimes]
    return result.grade, result.passed, result.gone, regimes


def assert_findings_decide_nothing(pairs):
    """Returns the verdicts of the findings."""
    verdicts = set()
    for measured, explanation in pairs:
        told = decide(measured, explanation)
        untold = decide(measured, Explanation())
        assert untold.findings == []
        assert verdicts_of(untold) == verdicts_of(told)
        verdicts |= {finding.verdict for finding in told.findings}
    return verdicts


@pytest.mark.parametrize(("function", "options", "verdict"), [
    (off_by(1e6), SMALL, "failed"),
    (off_by(1e12), SMALL, "failed"),
    (off_by(1e6), SMALL | {"min_grade": "C"}, "passed"),
    (off_by(1e6), SMALL | {"max_ratio": 1e7}, "passed"),
    (off_by(1e6), {"cases": 2000, "extended": True}, "failed"),
    (random_from_a_cube, {"op": "sample", "cases": 20000}, "failed"),
])  # fmt: skip
def test_no_verdict_changes_when_the_findings_are_taken_away(function, options, verdict):
    assert verdict in assert_findings_decide_nothing(measured_and_explained(function, **options))


@pytest.mark.parametrize(("function", "verdicts"), [
    (off_by(1e6), {"known"}), (off_by(1e8), {"failed"}), (parts.rodrigues, set()),
])  # fmt: skip
def test_nor_does_any_under_a_baseline(tmp_path, function, verdicts):
    baseline = tmp_path / "baseline.json"
    quick(off_by(1e6), baseline=baseline, update_baseline=True, **SMALL)
    assert assert_findings_decide_nothing(measured_and_explained(function, baseline=baseline, **SMALL)) == verdicts


def test_nor_that_of_a_round_trip(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", environment()["PYTHONPATH"])
    pairs = measured_and_explained("libraries.two_ways", include="*_to_*", regime="round")
    assert assert_findings_decide_nothing(pairs) == {"failed"}


def test_deciding_calls_no_target_and_changes_nothing():
    calls = []

    def exp(v):
        calls.append(v)
        return off_by(1e6)(v)

    ((measured, explanation),) = measured_and_explained(exp, **SMALL)
    before = len(calls), pickle.dumps((measured, explanation))
    assert decide(measured, explanation) == decide(measured, explanation)
    assert (len(calls), pickle.dumps((measured, explanation))) == before


def test_what_a_worker_has_finished_outlives_the_run(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", environment()["PYTHONPATH"])
    (job,) = plan_for(parse_options({"target": "planted.parts:rodrigues", "cases": 100})).jobs
    tasks = [SearchTask(job, name, job.allotments[name]) for name in ("zero", "tiny", "ordinary")]
    with contextlib.closing(Scheduler(Connections(), processes=2)) as scheduler:
        scheduler.submit(tasks)
        # One worker takes them in turn, so the first two are in once it has the last.
        end = time.monotonic() + 60
        while tasks[-1].key not in scheduler._taken_by and time.monotonic() < end:
            time.sleep(0.02)
    assert all(scheduler.outcomes[task.key].regime.grade == "A" for task in tasks[:2])
