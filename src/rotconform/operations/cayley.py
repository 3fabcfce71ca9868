"""S → (I − S/2)⁻¹(I + S/2). With the other sign it is the transpose."""

from typing import ClassVar

from .. import oracles
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..forms.rotations import ROTATION
from ..oracles import fast
from ..regimes import Regime, since_edition, skew_regimes
from .cases import Cases, Errors
from .domains import OnSkews
from .exp import Exp, rotation_errors
from .measures import decidable
from .oracle import Oracle, case_by_case
from .turns import powers_of


class Cayley(OnSkews):
    name = "cayley"
    has_closed_formulas = True
    gives = (ROTATION,)
    choices: ClassVar = {"transposed": (False, True), "unhalved": (False, True)}
    gating = Exp.gating
    strict = Exp.strict
    compared = "R"
    pasted = Exp.pasted

    def as_a_polynomial(self, given: Values, answer: Array, degree: int) -> tuple[Array, list[Array]]:
        return answer, powers_of(given[0], degree)

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return since_edition(3, skew_regimes(setup.dim))

    def probes(self, setup: Setup, angles: Array) -> Values:
        # At small angles it looks like exp, and above 3D each plane has only a part of θ.
        return self.ordinary(setup, (1.3 + 0.6 * angles) * (setup.dim // 2) ** 0.5)

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        n = cases.setup.dim
        (actual,) = self.answered(cases.setup, answers)
        S = decidable(cases).scaled(2.0 if cases.setup.conventions.unhalved else 1.0)
        expected = oracle.either(fast.cayley, case_by_case(oracles.cayley, n, n))(S)
        return rotation_errors(cases, actual, expected, oracle)
