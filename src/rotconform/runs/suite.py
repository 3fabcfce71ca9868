"""A plan whose regimes are graded on demand, as pytest asks for them."""

import atexit

from msgspec.structs import replace

from ..basics.text import plain
from ..results.result import Result
from ..targets.scheduler import Scheduler
from .decide import decide
from .explain import explain
from .job import Job
from .measure import measure
from .plain_exp import PlainExp
from .plan import Plan
from .run import connections_for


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
        several = len({job.target.name for job in self.plan.jobs}) > 1
        found: dict[str, tuple[Job, str]] = {}
        for job in self.plan.jobs:
            words = [job.target.name] if several else []
            words += [*job.key[1].split(), f"{job.dim}D", job.dtype]
            found |= {"-".join([*words, name]): (job, name) for name in job.reported}
        return found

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
