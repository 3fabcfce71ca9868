"""Checks every claim of a finding by calling the target again, on its cases and on inputs that the grader never drew.

A finding's own cases are measured with Arb. Fresh inputs are many, so the fast oracle measures those.
"""

import contextlib
import dataclasses
import math

import numpy as np
import witness
from msgspec.structs import replace

from rotconform import reference
from rotconform.basics.grades import LIMIT, conforms
from rotconform.basics.protocol import FATAL
from rotconform.operations.places import THETA, place_named
from rotconform.operations.registry import regimes_of
from rotconform.operations.trial import WRONG, errors_of
from rotconform.regimes.everyday import RANDOM, ROUND
from rotconform.results.finding import inside, position
from rotconform.results.rotations import angle_off
from rotconform.search.harness import BatchPlacement, Harness
from rotconform.search.judge import Judge
from rotconform.targets.scheduler import Connections

# A window is tried in so many parts, with so many inputs in each.
PARTS = 3
INPUTS_A_PART = 32
# Most inputs are meant to bear a claim out. So few draws may fall short of a half by chance, in all and in one part.
OF_ALL = 0.45
OF_EACH_PART = 0.25
BESIDE_A_JUMP = 7
# A case is near its place within this distance.
FARTHEST = 2.0
# Away from its place, an error is smaller by this factor.
FAR_BETTER = 5.0
ULPS_OF_DRIFT = 2
# All errors above this are as good as equal.
HUGE = 1e30


@contextlib.contextmanager
def harness_of(result):
    with contextlib.closing(Connections()) as targets:
        yield harness_in(targets, result)


def harness_in(targets, result):
    return Harness(result.setup, targets.to(result))


def false_claims(harness, result, finding):
    """The name of each claim that the target doesn't bear out."""
    # A sampler's finding and a round trip's are of no one input, and make none of these claims.
    if finding.example is None:
        return []
    with np.errstate(all="ignore"):
        checker = Checker(harness, result, finding)
        return [claim for claim, holds in checker.claims() if not holds]


class Checker:
    def __init__(self, harness, result, finding):
        self.harness = harness
        self.result = result
        self.finding = finding
        self.setup = harness.setup
        self.operation = harness.operation
        self.regimes = {regime.name: regime for regime in regimes_of(harness.setup)}
        self.rng = np.random.default_rng(2026)

    def claims(self):
        yield from self.of_its_cases()
        yield from self.of_its_place()
        for step in self.finding.reach:
            size = None if step is self.finding.reach[-1] else step.error
            yield f"reach {size or 'of the limit'}", self.is_borne_out(step.window, size)
        if self.finding.window:
            yield "window", self.is_borne_out(self.finding.window, None)
        if self.finding.jump:
            yield "jump", self.jumps()
        if self.finding.everyday and self.finding.check not in FATAL and not self.finding.depends_on:
            yield "everyday", self.shows_every_day()
        for name in self.finding.depends_on:
            yield name, getattr(self, f"depends_on_{name}")()

    def of_its_cases(self):
        finding = self.finding
        named = {"worst": finding.worst, "largest": finding.largest, "example": finding.example}
        named |= {f"example {k + 2}": case for k, case in enumerate(finding.more_examples)}
        again = {name: self.again(case) for name, case in named.items() if case}
        for name, trial in again.items():
            yield f"the {name} fails", trial is not None and self.fails_by_arb(trial, named[name])
        if not all(again.values()):
            return
        largest = again.get("largest", again["worst"])
        error = float(self.errors(largest)[0])
        if finding.error is None:
            yield "no answer", bool(largest.faults)
        else:
            slack = 2 * self.drift(finding.largest or finding.worst, largest)
            yield "error", math.isclose(min(error, HUGE), min(finding.error, HUGE), rel_tol=0.1, abs_tol=slack)
        if finding.angle is not None:
            angle = angle_off(Judge(self.setup, largest.cases.quality).case(largest), self.setup)
            yield "angle", angle is not None and math.isclose(angle, finding.angle, rel_tol=0.1, abs_tol=1e-6)
        yield "harm", finding.harm == self.harm(largest)
        yield "the example's harm", finding.harm == self.harm(again["example"])
        if finding.error is not None and not conforms(finding.grade):
            yield "the example's error", min(self.errors(again["example"])[0], HUGE) <= 1.1 * finding.error + slack

    def of_its_place(self):
        finding = self.finding
        rows = np.array([finding.worst.arguments, finding.shown.arguments])
        cases = self.operation.cases(self.setup, rows)
        yield "its worst case lies in its extent", bool(inside(cases, finding.extent)[0])
        for condition in finding.conditions:
            yield condition, bool((position(cases, condition, 0.0) == 0).all())
        if finding.place:
            place = place_named(self.setup, finding.place)
            distances = np.min([position(cases, gauge.quantity, gauge.centre) for gauge in place.gauges], axis=0)
            low, high = place.span
            yield "place", bool(((distances >= low / 10) & (distances <= max(high, FARTHEST))).all())
            if not finding.depends_on and finding.place != "huge":
                yield "absent away from its place", self.is_absent_away(place.gauges[0])

    def is_absent_away(self, gauge):
        """Its example is moved along the place's gauge, with all else the same. It must mostly fare far better.

        Another fault may hold the middle of the gauge, so a few times its own distance will do as well.
        """
        coordinate = self.operation.coordinate(self.setup, gauge.quantity)
        top = min(coordinate.top, gauge.centre or 3.0 if gauge.quantity == THETA.quantity else 1.0)
        example = self.again(self.finding.shown)
        (own,) = position(example.cases, gauge.quantity, gauge.centre)
        middle = np.ones(INPUTS_A_PART) if coordinate.discrete else self.rng.uniform(0.3, 0.8, INPUTS_A_PART) * top
        beyond = np.minimum(middle, own * self.rng.uniform(5, 30, INPUTS_A_PART))
        starts = tuple(np.repeat(value, INPUTS_A_PART, axis=0) for value in example.cases.plain)

        def fares_better(positions):
            trial = self.run(coordinate.move(starts, np.abs(gauge.centre - positions)))
            # A matrix of low rank is still singular when its last singular value has been raised.
            if trial is None or not (position(trial.cases, gauge.quantity, gauge.centre) > positions.min() / 2).any():
                return True
            is_slight = FAR_BETTER * self.errors(trial) < self.errors(example)[0]
            return (~self.failing(trial) | is_slight).mean() >= OF_ALL

        return fares_better(middle) or fares_better(beyond)

    def again(self, case):
        """Called as the case says."""
        quality = self.regimes[case.regime].quality if case.regime in self.regimes else "rounded"
        harness = dataclasses.replace(self.harness, quality=quality)
        row = np.array(case.arguments)
        if case.before:
            return harness.run_after(np.array(case.before), row, case.batched)
        if case.batch_length or case.beside is None:
            return harness.run_alone(
                row, BatchPlacement(case.batched, length=case.batch_length or (2 if case.batched else None))
            )
        return harness.run_alone(row, BatchPlacement(True, beside=np.array(case.beside)))

    def drift(self, case, trial):
        """How far the answer has moved since the case was recorded, if that is mere rounding.

        PyTorch's vectorised and scalar code round differently, so an answer's last bit can depend on its place in a
        batch. An error of an ulp or two can't be told more closely than that.
        """
        recorded = np.array(case.answer, dtype=float)
        drift = float(np.abs(trial.answers[0] - recorded).max())
        rounding = ULPS_OF_DRIFT * self.setup.precision.epsilon * max(1.0, np.abs(recorded).max())
        return drift if drift <= rounding else 0.0

    def fails_by_arb(self, trial, case):
        """Arb has no measure for the strict checks, so for those the fast oracle stands in."""
        if trial.faults or case.is_fault:
            return bool(trial.faults) and trial.faults[0].kind == case.check
        if conforms(self.finding.grade):
            return trial.ratios[case.check][0] > LIMIT
        return witness.worst(self.setup, case.arguments, trial.answers[0].tolist())[0] > LIMIT

    def errors(self, trial):
        """In the finding's own checks. They are infinite for a fault."""
        checks = [self.finding.check] if conforms(self.finding.grade) else self.operation.gating
        errors = errors_of(trial)[:, [self.operation.check_names.index(check) for check in checks]].max(axis=1)
        errors[list(trial.faults)] = np.inf
        return errors

    def failing(self, trial):
        """Whether each row fails as the finding says: by its fault, or by its kind of checks."""
        if self.finding.worst.is_fault:
            return np.array(
                [k in trial.faults and trial.faults[k].kind == self.finding.check for k in range(len(trial))]
            )
        return trial.ratios[self.finding.check] > LIMIT if conforms(self.finding.grade) else trial.largest() > LIMIT

    def harm(self, trial):
        if trial.faults and trial.faults[0].kind == "mutation":
            return "side-effect"
        return "wrong" if self.errors(trial)[0] >= WRONG and not conforms(self.finding.grade) else "imprecise"

    def random_inputs(self, count):
        """They meet the finding's conditions, but for a quaternion's sign, of which both are tried."""
        setup = self.setup
        regime = self.regimes[RANDOM]
        values = regime.values(self.rng.random((count, regime.width(setup.dim))), setup.dim, setup.precision)
        entries = self.rng.normal(size=(count, setup.dim * (setup.dim - 1) // 2))
        entries *= self.rng.uniform(0.5, 2.7, (count, 1)) / np.linalg.norm(entries, axis=1, keepdims=True)
        values = self.operation.turn(setup).put(values, reference.from_entries(entries))
        for condition in self.finding.conditions:
            values = self.operation.coordinate(setup, condition).move(values, np.zeros(count))
        return values

    def moved(self, values, window, positions):
        sides = self.rng.choice([-1, 1], len(positions)) if window.centre else 1
        return self.operation.coordinate(self.setup, window.quantity).move(values, window.centre + sides * positions)

    def run(self, values, batched=None):
        values = tuple(self.setup.precision.round(np.nan_to_num(value)) for value in values)
        return self.harness.run(values, self.finding.worst.batched if batched is None else batched)

    def meeting_its_conditions(self, trial):
        return np.all(
            [np.ones(len(trial)), *(position(trial.cases, name, 0.0) == 0 for name in self.finding.conditions)], axis=0
        )

    def is_borne_out(self, window, size):
        coordinate = self.operation.coordinate(self.setup, window.quantity)
        precision = self.setup.precision
        bottom = precision.smallest_normal * 16 if coordinate.scales and not window.centre else precision.epsilon / 4
        low = window.low or min(coordinate.bottom or bottom, window.high)
        shares = (np.arange(PARTS * INPUTS_A_PART) + self.rng.random(PARTS * INPUTS_A_PART)) / (PARTS * INPUTS_A_PART)
        positions = np.exp(np.log(low) + shares * (np.log(window.high) - np.log(low))) if low else 0 * shares
        trial = self.run(self.moved(self.random_inputs(len(positions)), window, positions))
        if trial is None:
            return False
        counted = inside(trial.cases, [window]) & self.meeting_its_conditions(trial)
        above = self.failing(trial) & (self.errors(trial) > (size or 0))
        parts = [counted & (trial.source // INPUTS_A_PART == k) for k in range(PARTS)]
        in_each = all(above[part].mean() >= OF_EACH_PART for part in parts if part.sum() > INPUTS_A_PART / 4)
        return bool(counted.any() and in_each and above[counted].mean() >= OF_ALL)

    def jumps(self):
        window = self.finding.reach[0].window if self.finding.reach else self.finding.extent[0]
        steps = self.rng.uniform(1e-3, 1e-2, BESIDE_A_JUMP) * (1 - window.low / window.high)
        typical = []
        for way in (-1, 1):
            trial = self.run(self.moved(self.random_inputs(len(steps)), window, self.finding.jump * (1 + way * steps)))
            errors = self.errors(trial)[self.meeting_its_conditions(trial)]
            if self.finding.worst.is_fault:
                errors = 1.0 * self.failing(trial)[self.meeting_its_conditions(trial)]
            typical.append(np.median(np.clip(errors, self.setup.precision.epsilon, 1e20)))
        return max(typical) >= 7 * min(typical)

    def shows_every_day(self):
        """Among the very inputs of the run, since a rare one is enough."""
        for name in set(self.result.everyday) & {RANDOM, ROUND}:
            regime = self.regimes[name]
            search = self.result.search
            count = regime.most_cases or self.result.everyday[name].cases * search.shared_by
            values = regime.values(
                regime.sweep(search.seed, self.setup.dim, 0, count), self.setup.dim, self.setup.precision
            )
            for batched in self.setup.conventions.call_modes:
                trial = dataclasses.replace(self.harness, quality=regime.quality).run(values, batched)
                least = WRONG if self.finding.harm == "wrong" else 0
                if trial and (self.failing(trial) & (self.errors(trial) >= least)).any():
                    return True
        return False

    def passes(self, trial):
        return trial.severity(strict=conforms(self.finding.grade)) <= LIMIT

    def depends_on_sign(self):
        cases = self.operation.cases(self.setup, np.array([self.finding.worst.arguments, self.finding.shown.arguments]))
        trial = self.run(cases.plain)
        return bool(self.passes(trial)[~self.meeting_its_conditions(trial)].sum() >= len(trial) / 4)

    def depends_on_direction(self):
        (theta,) = self.operation.cases(self.setup, np.array([self.finding.worst.arguments])).theta
        others = self.moved(self.random_inputs(INPUTS_A_PART), THETA, np.full(INPUTS_A_PART, theta))
        return self.passes(self.run(others)).mean() >= OF_ALL

    def depends_on_batch(self):
        """In one of the plainest ways of calling it passes, or has a fault of another kind."""
        row = np.array(self.finding.worst.arguments)
        ways = [BatchPlacement(batched, length=2 if batched else None) for batched in self.setup.conventions.call_modes]
        trials = (self.harness.run_alone(row, way) for way in ways)
        return any(self.passes(trial)[0] or self.has_another_fault(trial) for trial in trials)

    def has_another_fault(self, trial):
        return any(fault.kind != self.finding.check for fault in trial.faults.values())

    def depends_on_history(self):
        self.harness.target.restart()
        return self.passes(self.again(replace(self.finding.worst, before=None)))[0]
