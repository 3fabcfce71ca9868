"""Grades a sampler. It has no inputs to search, so one task makes its draws, its regime's result and its findings."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ..basics.grades import LIMIT, grade_of
from ..basics.precision import Array
from ..basics.protocol import FAULT_KINDS
from ..basics.text import rough
from ..findings.found import Found
from ..operations.registry import OPERATIONS, SAMPLING
from ..operations.sample import DRAWS
from ..operations.trial import WRONG, Trial, check
from ..operations.uniformity import Bias, bias_of
from ..probing.samplers import Sampler, sampler_for
from ..results.caveats import Caveat
from ..results.finding import Case, Comparison, Finding
from ..results.result import Distribution, RegimeResult
from ..search.failures import Failures, Searched
from ..targets.samplers import Claim
from ..targets.scheduler import Connections
from .job import DrawnSample, JobTask

# The determinant of a singular matrix has either sign, and is no reflection's.
_OF_A_REFLECTION = -0.5
# The statistics need all the draws at once, so their number is limited.
MOST_DRAWS = 1_000_000
# A bias belongs to all the draws. So many stand for it, since a baseline takes several failing cases as evidence.
_WITNESSES = 8


@dataclass(frozen=True)
class DrawTask(JobTask):
    doing = "drawing from"

    @property
    def key(self) -> Hashable:
        return self.doing, self.job.key

    def run(self, connections: Connections) -> DrawnSample:
        job = self.job
        sampler = sampler_for(connections.to(job), job.target.name, job.setup)
        trial = self._trial(sampler)
        errors = np.where(trial.ratios["draw"] >= 0, trial.errors.by_check["draw"][0], np.inf)
        # A draw that is no rotation has its own finding, and has no place in a distribution of rotations.
        rotations = trial.errors.actual.hi[errors < WRONG]
        bias = bias_of(rotations) if len(rotations) else None
        gates = job.is_asked or sampler.claim == "uniform"
        found = [_of_the_draws(trial), _of_the_bias(trial, bias) if bias and gates else None]
        findings = [one for one in found if one]
        failures = Failures.joined([one.cases for one in findings]) if findings else None
        regime = _regime(trial, [one.finding for one in findings], tests_uniformity=bool(bias) and gates)
        are_fixed = job.fixed and DRAWS in job.fixed.sweeps(job.setup)
        searched = Searched(regime, {}, failures, failures if are_fixed else None)
        remarks = (_excused(bias, sampler.claim),) if bias and bias.is_proved and not gates else ()
        return DrawnSample(searched, findings, _distribution(bias) if bias else None, remarks)

    def _trial(self, sampler: Sampler) -> Trial:
        setup = sampler.setup
        search = self.job.search
        regime = self.job.regime(DRAWS)
        points = regime.sweep(search.seed, setup.dim, 0, min(search.cases, MOST_DRAWS))
        (seeds,) = regime.values(points, setup.dim, setup.precision)
        answers = sampler.draw(seeds)
        return check(OPERATIONS[SAMPLING].cases(setup, seeds[: len(answers.rows), None]), answers)


def _case(trial: Trial, k: int, name: str, ratio: float | None, error: float | None) -> Case:
    fault = trial.faults.get(k)
    matrix = None if fault else np.nan_to_num(trial.errors.actual.hi[k]).tolist()
    units = {check_name: float(unit) for check_name, (_, unit) in trial.errors.by_check.items()}
    seed = trial.cases.rows[k].tolist()
    return Case(
        check=fault.kind if fault else name,
        ratio=ratio,
        input=[seed],
        arguments=seed,
        batched=False,
        message=fault.message if fault else "",
        comparison=Comparison(expected=None, actual=matrix, entry=(0, 0), error=error, units=units),
    )


def _worst_draw(trial: Trial) -> Case:
    if trial.faults:
        return _case(trial, min(trial.faults, key=lambda k: (trial.faults[k].kind == "nan", k)), "draw", None, None)
    k = int(trial.ratios["draw"].argmax())
    return _case(trial, k, "draw", float(trial.ratios["draw"][k]), float(trial.errors.by_check["draw"][0][k]))


def _finding(case: Case, name: str, trial: Trial, text: str, detail: str = "") -> Finding:
    error = case.comparison.error if case.comparison else None
    return Finding(
        check=name,
        grade=grade_of(np.inf if case.ratio is None else case.ratio, 0, trial.cases.setup.precision),
        core=True,
        text=text,
        detail=detail,
        harm="wrong" if error is None or error >= WRONG else "imprecise",
        error=error,
        everyday=True,
        regimes=[DRAWS],
        worst=case,
        simplest=case,
        extent=[],
    )


def _of_the_draws(trial: Trial) -> Found | None:
    failures = Failures.of(trial, DRAWS)
    if not failures:
        return None
    case = _worst_draw(trial)
    share = f"{len(failures):,} of {len(trial):,} draws"
    reflections = int((np.linalg.det(trial.errors.actual.hi) < _OF_A_REFLECTION).sum())
    if trial.faults:
        text = f"gives no rotation in {share}: it {case.message}"
    elif reflections:
        text = f"gives reflections, with det R < 0, in {reflections:,} of {len(trial):,} draws"
    else:
        assert case.comparison
        text = f"is off orthogonal by as much as {rough(case.comparison.error or 0.0)}, in {share}"
    return Found(_finding(case, "draw", trial, text), 0, failures.thinned(trial.limit))


def _of_the_bias(trial: Trial, bias: Bias) -> Found | None:
    if not bias.is_proved:
        return None
    # As for any check, the ratio is the error over what rounding explains. Beyond the bound, that makes an F.
    ratio = bias.distance / trial.cases.setup.precision.epsilon
    witnesses = trial.only(np.flatnonzero(trial.ratios["draw"] >= 0)[:_WITNESSES])
    witnesses.ratios["uniformity"][:] = ratio
    witnesses.errors.by_check["uniformity"][0][:] = bias.distance
    case = _case(witnesses, 0, "uniformity", ratio, bias.distance)
    detail = f"{bias.told.figures}. {bias.against_the_bound}."
    if "quat-" in (form := trial.cases.setup.conventions.rotation) and form != "quat-pair":
        detail += f" Its quaternions are read as {form.removeprefix('quat-')}."
    failures = Failures.of(witnesses, DRAWS)
    assert failures
    return Found(_finding(case, "uniformity", trial, f"isn't uniform: {bias.told.summary}", detail), 0, failures)


def _excused(bias: Bias, claim: Claim) -> Caveat:
    if claim == "biased":
        return Caveat("it isn't uniform, as it says")
    note = f"It doesn't claim to be uniform, and isn't: {bias.told.summary}. {bias.against_the_bound}."
    return Caveat(f"it isn't uniform: {bias.told.summary}", note)


def _regime(trial: Trial, findings: list[Finding], *, tests_uniformity: bool) -> RegimeResult:
    cases = [_worst_draw(trial), *(finding.worst for finding in findings)]
    worst = max(cases, key=lambda case: np.inf if case.ratio is None else case.ratio)
    biases = [case.ratio for case in cases if case.check == "uniformity"]
    largest = float(trial.ratios["draw"].max())
    kinds = {fault.kind for fault in trial.faults.values()}
    return RegimeResult(
        name=DRAWS,
        core=True,
        grade=grade_of(np.inf if worst.ratio is None else worst.ratio, 0, trial.cases.setup.precision),
        cases=len(trial),
        worst=worst,
        failures=len(trial) if biases else int((trial.severity() > LIMIT).sum()),
        ratios={
            "draw": largest if largest >= 0 else None,
            "uniformity": (*biases, 0.0)[0] if tests_uniformity else None,
        },
        faults=[kind for kind in FAULT_KINDS if kind in kinds],
    )


def _distribution(bias: Bias) -> Distribution:
    statistic = bias.told.statistic
    edges, measured, uniform = (_short(numbers) for numbers in bias.told.histogram())
    name = statistic.name.rstrip(",") + (", in degrees" if statistic.unit else "")
    return Distribution(name, edges, measured, uniform, len(statistic.values), bias.distance, bias.bound)


def _short(numbers: Array) -> list[float]:
    return [round(x, 5) for x in numbers.tolist()]
