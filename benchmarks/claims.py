"""Checks a finding's claims by calling the target on inputs that the grader never drew, and measuring with Arb."""

import contextlib
import math

import numpy as np
import witness

from rotconform import reference
from rotconform.basics.answers import FATAL, Answers
from rotconform.basics.grades import LIMIT
from rotconform.operations.oracle import EXACT
from rotconform.operations.trial import check
from rotconform.results.extents import lies_in
from rotconform.runs.opening import Targets
from rotconform.search.bench import Bench
from rotconform.search.failures import severities_of

_FRESH = 40
_BESIDE = 7


@contextlib.contextmanager
def bench_of(result):
    with contextlib.closing(Targets()) as targets:
        yield bench_in(targets, result)


def bench_in(targets, result):
    return Bench(result.setup, targets.get(result.target, result.search.timeout, result.dtype))


def ratio(bench, row, batched, finding, before=()):
    """By Arb for the gating checks. It has no measure for the strict ones, which mpmath makes."""
    rows = np.array(
        [*before, row, *([finding.worst.beside] if batched and finding.worst.beside and not before else [])]
    )
    if batched and finding.worst.batch_length:
        rows = np.tile(row, (finding.worst.batch_length, 1))
    return _measured(bench, row, bench.target.run(bench.setup, rows, batched), len(before), finding)


def _measured(bench, row, answers, k, finding):
    if k in answers.faults or k >= len(answers.rows) or not np.isfinite(answers.rows[k]).all():
        return math.inf
    if finding.grade == "B":
        trial = check(bench.operation.cases(bench.setup, np.array([row])), Answers(answers.rows[k : k + 1]), EXACT)
        return float(trial.ratios[finding.check][0])
    return witness.worst(bench.setup, list(map(float, row)), answers.rows[k].tolist())[0]


def ratios(bench, finding, values):
    """For each case, those of its rows."""
    rows = bench.encode(tuple(map(bench.setup.precision.round, values)))
    if "batch" in finding.depends_on or finding.check in FATAL:
        found = [ratio(bench, row, finding.worst.batched, finding) for row in rows]
    else:
        answers = bench.target.run(bench.setup, rows, finding.worst.batched)
        found = [_measured(bench, row, answers, k, finding) for k, row in enumerate(rows)]
    return np.reshape(found, (len(values[0]), -1))


def random_cases(bench, rng, count):
    operation, setup = bench.operation, bench.setup
    entries = rng.normal(size=(count, setup.dim * (setup.dim - 1) // 2))
    S = reference.from_entries(
        entries / np.linalg.norm(entries, axis=1, keepdims=True) * rng.uniform(0.5, 2.7, (count, 1))
    )
    return operation.turn(setup).put(operation.ordinary(setup, rng.uniform(0.5, 2.7, count)), S)


def moved(bench, values, window, positions):
    sides = np.where(np.arange(len(positions)) % 2 & (window.centre > 0), -1, 1)
    return bench.operation.coordinate(bench.setup, window.quantity).move(values, window.centre + sides * positions)


def inside_the_window(bench, window, rng):
    low = window.low or window.high * bench.setup.precision.epsilon
    positions = np.exp(rng.uniform(math.log(low), math.log(window.high), _FRESH)) if low else np.zeros(_FRESH)
    return moved(bench, random_cases(bench, rng, _FRESH), window, positions)


def false_claims(bench, finding):
    """Each claim that fresh inputs don't bear out."""
    with np.errstate(all="ignore"):
        return [claim for claim, holds in _tests(bench, finding, np.random.default_rng(2026)) if not holds]


def _tests(bench, finding, rng):
    setup, worst = bench.setup, finding.worst
    if worst.before:
        bench.target.restart()
    again = ratio(bench, worst.arguments, worst.batched, finding, worst.before or ())
    yield "the worst case fails", again > LIMIT
    if worst.ratio and "history" not in finding.depends_on:
        yield "its ratio", math.isclose(min(again, 1e15), min(worst.ratio, 1e15), rel_tol=0.1)
    if "history" in finding.depends_on:
        bench.target.restart()
        yield "history", ratio(bench, worst.arguments, worst.batched, finding) <= LIMIT
    if finding.window:
        fresh = ratios(bench, finding, inside_the_window(bench, finding.window, rng))
        # Half are meant to fail, and this many draws may fall short of that by chance.
        yield "window", (fresh.max(axis=1) > LIMIT).mean() >= 0.35
        yield (
            "its cases lie in the window",
            all(lies_in(case, setup, [finding.window]) for case in (worst, finding.simplest)),
        )
        if "sign" in finding.depends_on:
            yield "sign", (fresh.min(axis=1) <= LIMIT).mean() >= 0.8
    values = bench.operation.cases(setup, np.tile(worst.arguments, (_BESIDE, 1))).plain
    if finding.jump:
        window = finding.extent[0]
        steps = rng.uniform(1e-3, 1e-2, _BESIDE) * (1 - window.low / window.high)
        sides = [
            ratios(bench, finding, moved(bench, values, window, finding.jump * (1 + way * steps))) for way in (-1, 1)
        ]
        lower, higher = sorted(np.median(np.clip(side.max(axis=1), 1, 1e20)) for side in sides)
        yield "jump", higher >= 7 * lower
    if "direction" in finding.depends_on:
        first = bench.operation.coordinates(setup)[0]
        angle = first.measure(bench.operation.cases(setup, np.array([worst.arguments])))
        others = ratios(bench, finding, first.move(random_cases(bench, rng, _FRESH), np.repeat(angle, _FRESH)))
        yield "direction", (others.max(axis=1) <= LIMIT).any()
    if "batch" in finding.depends_on:
        plain = [bench.run_alone(np.array(worst.arguments), way) for way in bench.ways(np.array(worst.arguments))[:2]]
        yield "batch", any(severities_of(trial)[0].max() <= LIMIT or trial.severity()[0] <= LIMIT for trial in plain)
