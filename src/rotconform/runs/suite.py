"""A plan whose regimes are graded on demand, as pytest asks for them."""

import atexit

from ..gate.verdicts import judged
from ..options.options import Options
from ..options.settings import Settings, find_settings
from ..results.model import RegimeResult, Result
from ..results.profile import Profile
from .opening import Targets
from .plan import Plan
from .run import planned
from .task import run_task


def plan_for(asked: Options) -> Plan:
    with planned(asked, Settings() if callable(asked.target) else find_settings()) as (plan, _):
        return plan


class Suite:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.targets = Targets(plan.asked.target if callable(plan.asked.target) else None)
        atexit.register(self.targets.close)
        self._tasks = {(task.result.key, task.regime_name): task for task in plan.tasks}
        # A file of answers is graded already.
        self._graded: dict[object, tuple[RegimeResult, Profile]] = {
            (result.key, regime.name): (regime, {}) for result in plan.results for regime in result.regimes
        }

    def cases(self) -> dict[str, tuple[Result, str]]:
        """Each result and regime, by the name of its test."""
        several = len({result.target.name for result in self.plan.results}) > 1
        pairs = [(task.result, task.regime_name) for task in self.plan.tasks]
        pairs += [(result, regime.name) for result in self.plan.results for regime in result.regimes]
        return {
            f"{f'{result.target.name}-' * several}{result.operation}-{result.dim}D-{result.dtype}-{name}": (
                result,
                name,
            )
            for result, name in pairs
        }

    def graded(self, result: Result, name: str) -> tuple[RegimeResult, Profile]:
        key = (result.key, name)
        if key not in self._graded:
            self._graded[key] = run_task(self._tasks[key], self.targets)
        regime, profile = self._graded[key]
        return judged(regime, result, self.plan.entry(result)), profile
