"""A plan whose regimes are graded on demand, as pytest asks for them."""

import atexit

from ..basics.text import plain
from ..options.options import Options
from ..options.settings import Settings, find_settings
from ..results.result import Result
from .opening import Targets
from .plain_exp import PlainExp
from .plan import Plan
from .round_trips import with_round_trip
from .run import planned


def plan_for(asked: Options) -> Plan:
    with planned(asked, Settings() if callable(asked.target) else find_settings()) as (plan, _):
        return plan


class Suite:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.targets = Targets(plan.asked.target if callable(plan.asked.target) else None)
        atexit.register(self.targets.close)
        self._gradings = {grading.result.key: grading for grading in plan.gradings}
        self._graded: dict[object, Result] = {}

    def cases(self) -> dict[str, tuple[Result, str]]:
        """Each result and regime, by the name of its test."""
        several = len({result.target.name for result in self.plan.results}) > 1
        found: dict[str, tuple[Result, str]] = {}
        for grading in self.plan.gradings:
            result = grading.result
            words = [result.target.name] if several else []
            words += [*result.key[1].split(), f"{result.dim}D", result.dtype]
            found |= {"-".join([*words, name]): (result, name) for name in grading.names}
        return found

    @property
    def objections(self) -> str:
        """The text of a failing test, if the gate isn't met for a reason that no regime has."""
        return "\n".join(plain(f"{kind}: {text}") for kind, text in self.plan.report([]).objections)

    def graded(self, result: Result, name: str) -> Result:
        """With that one regime, and the findings of every regime of its kind if it has a failure."""
        if (result.key, name) not in self._graded:
            grading = self._gradings[result.key]
            grading.do_here(name, self.targets)
            self._graded[result.key, name] = with_round_trip(grading.judged([name]), self.plan, self.targets)
        return self._graded[result.key, name]

    def plain_exp(self, result: Result) -> PlainExp:
        target = self.targets.get(result.target, result.search.timeout, result.dtype)
        return PlainExp(result, target, self._gradings[result.key].terms)
