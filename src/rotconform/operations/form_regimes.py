"""The regimes that a form brings to any operation: its gimbal lock, and its long way to write a rotation."""

import numpy as np

from ..basics.precision import Values
from ..forms.conventions import Setup
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.draws import Draws
from ..regimes.euler import locks, near_lock
from ..regimes.everyday import Everyday
from .coordinates import rough_log
from .operation import Operation

GIMBAL_LOCK = "gimbal-lock"
LONG_WAY = "long-way"
_EDITION = 4


def regimes_of_the_forms(operation: Operation, setup: Setup, inputs: Everyday) -> list[Regime]:
    found = []
    if "euler" in operation.details(setup):
        found.append(_gimbal_lock(operation, setup, inputs))
    if any(form.has_a_long_way for form in operation.inputs(setup)):
        about = "an MRP's shadow, or a pose's angles beyond ±π"
        found.append(Regime(LONG_WAY, about, inputs.random, quality="drifted", edition=_EDITION, is_the_long_way=True))
    return found


def _gimbal_lock(operation: Operation, setup: Setup, inputs: Everyday) -> Regime:
    sequence = operation.sequence(setup)
    first, second = map(near_lock, locks(sequence))

    def build(draw: Draws) -> Values:
        angles = np.where(draw.chance(0.5), first(draw), second(draw))
        others = inputs.random(draw)
        S = operation.sign_of_the_angles(setup) * rough_log(fast.from_euler(sequence, DD(angles.T)).hi)
        return operation.turn(setup).put(others if isinstance(others, tuple) else (others,), S)

    about = "a pose or a product whose Euler angles are at and near either lock"
    return Regime(GIMBAL_LOCK, about, build, 3, quality="drifted", edition=_EDITION)
