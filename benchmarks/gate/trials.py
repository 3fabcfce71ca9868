"""All the runs of one function against its baseline."""

import tempfile
import warnings
import zlib
from pathlib import Path
from unittest import mock

import numpy as np

import rotconform
from rotconform.basics.grades import conforms
from rotconform.gate.merge import merged
from rotconform.options.options import parse_options
from rotconform.options.settings import Settings
from rotconform.runs.explain import ExplainTask
from rotconform.runs.run import run

from . import elsewhere, refactoring, second_faults, subjects

_SHARDS = 3


def tried(name, seeds, deep):
    """For each kind of run, whether each verdict was right."""
    warnings.simplefilter("ignore")
    function, options = subjects.load(name)
    with tempfile.TemporaryDirectory() as folder:
        options = options | {"baseline": Path(folder, "baseline.json"), "effort": "quick", "source": False}
        (known,) = rotconform.grade(function, update_baseline=True, **options).results
        assert not conforms(known.grade), name
        # Findings have no part in a verdict, and take much of the time.
        with mock.patch.object(ExplainTask, "run", return_value=[]):
            rows, ratios, answers = second_faults.sampled(function, known.setup)
            outcome = {"unchanged": _unchanged(name, function, options, seeds, deep)}
            outcome["second"] = _second(name, function, options, known.setup, rows, ratios)
            outcome |= _nearby(name, function, options, known.setup, rows, ratios)
            outcome["elsewhere"] = [elsewhere.passes(name, options["baseline"], one) for one in elsewhere.MACHINES]
            outcome["refactored"] = _refactored(name, options, known.setup, answers)
    print(name, {kind: f"{sum(own)}/{len(own)}" for kind, own in outcome.items()}, flush=True)
    return outcome


def _passes(report, label):
    for regime in (regime for result in report.results for regime in result.regimes if regime.verdict == "failed"):
        print(f"  FALSE ALARM {label}: {regime.name}: {regime.reason}", flush=True)
    return report.passed


def _unchanged(name, function, options, seeds, deep):
    searches = [{"seed": seed} for seed in range(1, seeds + 1)]
    searches += [{"seed": 101, "cases": 100}, {"seed": 102, "effort": "standard"}]
    searches += [{"seed": 103, "effort": "deep"}] if deep else []
    verdicts = [_passes(rotconform.grade(function, **options | search), f"{name} {search}") for search in searches]
    asked = parse_options({"target": function, **options, "seed": 104, "cases": 3000})
    shards = [(str(k), run(asked, Settings(), shard=(k + 1, _SHARDS))) for k in range(_SHARDS)]
    return [*verdicts, _passes(merged(shards), f"{name} in shards") and all(shard.passed for _, shard in shards)]


def _second(name, function, options, setup, rows, ratios):
    verdicts = []
    for window in second_faults.windows(setup, rows, ratios, np.random.default_rng(zlib.crc32(name.encode()))):
        report = rotconform.grade(second_faults.with_second_fault(function, setup, *window), seed=7, **options)
        verdicts.append(not report.passed and not report.changed)
        if not verdicts[-1]:
            print(f"  MISSED {name}: {window} {report.changed}", flush=True)
    return verdicts


def _nearby(name, function, options, setup, rows, ratios):
    """Under a second baseline, which knows of a fault among ordinary angles: the same code, and a new fault nearby."""
    generator = np.random.default_rng(zlib.crc32(name.encode()))
    windows = second_faults.among_ordinary_angles(setup, rows, ratios, generator)
    if windows is None:
        return {"beside a known one": [], "with only the known one": []}
    options = options | {"baseline": options["baseline"].with_name("nearby.json")}
    with_one = second_faults.with_second_fault(function, setup, *windows[0])
    rotconform.grade(with_one, update_baseline=True, **options)
    report = rotconform.grade(second_faults.with_second_fault(with_one, setup, *windows[1]), seed=7, **options)
    is_caught = not report.passed and not report.changed
    if not is_caught:
        print(f"  MISSED {name}: {windows} {report.changed}", flush=True)
    unchanged = _passes(rotconform.grade(with_one, seed=9, **options), f"{name} with {windows[0]}")
    return {"beside a known one": [is_caught], "with only the known one": [unchanged]}


def _refactored(name, options, setup, answers):
    """It counts only if it changes some answers."""
    subjects.refactored = True
    for by_identities in (False, True):
        refactoring.refactor_from_now_on(subjects.PACKAGES, by_identities=by_identities)
        function, _ = subjects.load(name)
        if not np.array_equal(second_faults.sampled(function, setup)[2], answers, equal_nan=True):
            return [_passes(rotconform.grade(function, seed=8, **options), f"{name} refactored")]
    return []
