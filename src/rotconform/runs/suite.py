"""A plan as pytest takes it: its cases by name, their grades, and the target's exp for property tests."""

import atexit
import dataclasses
from collections.abc import Collection, Hashable

import hypothesis
import numpy as np
from msgspec.structs import replace

from ..basics.precision import Array
from ..basics.protocol import FATAL
from ..basics.text import plain
from ..gate.breaches import breaches_of
from ..gate.ceilings import Ceilings
from ..gate.entry import EDITION_OF_OLD_FORMATS
from ..gate.fresh import second_look
from ..gate.sightings import threshold_of
from ..gate.verdicts import excuses_anything
from ..results.result import RegimeResult, Result
from ..search.failures import Failures, Searched
from ..search.harness import Harness
from ..targets.connection import Connection
from ..targets.scheduler import Scheduler
from .decide import decide
from .explain import explain
from .job import Job, Plan
from .measure import measure
from .run import connections_for

# A call is judged by the rules of this regime, wherever its input came from.
_REGIME = "ordinary"
# A test's own rounding, and that of writing S in the target's form, may add this much to a ratio.
_OUR_ROUNDING = 2


class PlainExp:
    """A target's exp as a function from a matrix to a matrix, for the suite's property tests.

    It keeps its failing calls, so that a test which fails can ask whether the baseline knows why.
    """

    def __init__(self, job: Job, target: Connection) -> None:
        self.dim = job.dim
        # The error that is allowed where θ ≤ 1.
        self.tolerance = (job.largest_ratio + _OUR_ROUNDING) * job.setup.precision.epsilon
        # What the baseline knew of, among the failures that tests have met.
        self.excused: list[str] = []
        self._job = job
        self._harness = Harness(job.setup, target)
        self._failing: list[Failures] = []
        self._fault_text = ""
        self._last_words = ""

    def __call__(self, S: Array) -> Array:
        """A fault gives NaN. An input that is outside --max-angle is rejected."""
        if self._last_words:
            raise AssertionError(self._last_words)
        setup = self._job.setup
        trial = self._harness.run((setup.precision.round(S)[None],), setup.conventions.call_modes[-1])
        if trial is None:
            hypothesis.reject()
        if failures := Failures.of(trial, _REGIME, threshold_of(self._job)):
            self._failing.append(failures)
        if not trial.faults:
            return np.asarray(trial.errors.actual.hi[0])
        fault = next(iter(trial.faults.values()))
        self._fault_text = f". It {fault.message}."
        if fault.kind in FATAL:
            # Each further call might cost a process or a timeout.
            self._last_words = f"It {fault.message} for S = {S.tolist()}."
        return np.full(S.shape, np.nan)

    def check(self, holds: bool, complaint: str) -> None:
        """An assertion on its calls since the last one, which passes if the baseline knows of their failures."""
        __tracebackhide__ = True
        failing = self._failing
        complaint += self._fault_text
        self._failing = []
        self._fault_text = ""
        if holds:
            return
        if not (failing and self._is_known(Failures.joined(failing))):
            raise AssertionError(complaint)
        self.excused.append(complaint)
        hypothesis.assume(not self._last_words)

    def _is_known(self, failures: Failures) -> bool:
        job = self._job
        if job.terms is None or job.terms.entry is None:
            return job.terms is not None and job.terms.edition <= EDITION_OF_OLD_FORMATS
        entry = job.terms.entry
        if not excuses_anything(entry, job):
            return False
        if not entry.has_ceilings_for(_REGIME):
            return True
        regime = RegimeResult(name=_REGIME, core=True, grade=None, cases=len(failures), worst=None)
        breaches = breaches_of(Searched(regime, {}, failures), job, entry)
        # As in the gate, one case above its ceiling may be luck, and it takes fresh inputs to show a new fault.
        return not len(breaches) or second_look(self._harness, breaches.seen, Ceilings(entry.ceilings), job) is None


class Suite:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        # pytest shows a bug of ours as the error of one test.
        self._scheduler = Scheduler(connections_for(plan.invocation.asked), survives_bugs=False)
        self.connections = self._scheduler.connections
        atexit.register(self._scheduler.close)
        self._graded: dict[object, Result] = {}

    def cases(self) -> dict[str, tuple[Job, str]]:
        """Returns each job and regime, by the name of its test."""
        return {f"{label}-{name}": (job, name) for label, job in self.jobs().items() for name in job.reported}

    def jobs(self) -> dict[str, Job]:
        """Returns each job, by the words that the names of its tests start with."""
        several = len({job.target.name for job in self.plan.jobs}) > 1
        found = {}
        for job in self.plan.jobs:
            words = [job.target.name] if several else []
            found["-".join([*words, *job.key[1].split(), f"{job.dim}D", job.dtype])] = job
        return found

    def plan_of(self, wanted: Collection[tuple[Hashable, str]]) -> Plan:
        """Returns the plan with only those regimes, each of which is given with its job's key."""
        jobs = [
            replace(job, reported=tuple(name for name in job.reported if (job.key, name) in wanted))
            for job in self.plan.jobs
        ]
        return dataclasses.replace(self.plan, jobs=[job for job in jobs if job.reported])

    @property
    def objections(self) -> str:
        """The text of a failing test, if the gate isn't met for a reason that no regime has."""
        return "\n".join(plain(f"{kind}: {text}") for kind, text in self.plan.report().objections)

    def graded(self, job: Job, name: str) -> Result:
        """Returns the result of that one regime. If it fails, it has the findings of every regime of its role."""
        if (job.key, name) not in self._graded:
            (batch,) = measure([replace(job, reported=(name,))], self._scheduler)
            (explanation,) = explain(batch, self._scheduler)
            self._graded[job.key, name] = decide(batch[0], explanation)
        return self._graded[job.key, name]

    def plain_exp(self, job: Job) -> PlainExp:
        return PlainExp(job, self.connections.to(job))
