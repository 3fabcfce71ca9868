"""What reports need of an operation: its words, and its checks as a pasted test makes them."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ...basics.precision import Array
from ...forms.conventions import Setup
from ..measures import axis_place
from ..pasted import Pasted
from .judged import Judged


class Explained(Judged):
    pasted: ClassVar[Mapping[str, Pasted]]
    # The symbol of what the first check compares, and the words for an answer that leaves it trivial.
    compared: ClassVar[str]
    # What the direction of its turn is called, if failures may be located by it.
    axes: ClassVar[str | None] = "axes"
    # What to add where only one sign of a quaternion fails.
    about_signs: ClassVar[str] = ""
    # The answer isn't unique, so what is compared is made from it.
    by_residual: ClassVar[bool] = False
    # For such an answer: words for what its rotation is held against.
    held_against: ClassVar[str] = "the input"

    def hides_quaternion_order(self, setup: Setup) -> bool:
        """Whether it is the same function of quaternions in any order of their components."""
        return False

    def entries(self, check: str, shape: tuple[int, ...]) -> Array | None:
        """Those of the compared matrices that a check looks at, if it looks at them."""
        if check == "small-angle":
            return np.asarray(np.eye(shape[0], shape[1]) == 0)
        return np.ones(shape, dtype=bool) if check == self.checks[0] else None

    def not_finite_in(self, setup: Setup, answer: Array) -> str:
        """Words for the part of an answer that has its NaNs, if they are in one part only."""
        return ""

    def pasted_facts(self, setup: Setup, row: Array) -> dict[str, object]:
        """The fields that its pasted checks use, beyond those that every operation has."""
        place = axis_place(self.outputs(setup)[0])
        return {"axis": f"{place.start}:{place.stop}"} if place else {}

    def title(self, setup: Setup) -> str:
        side = setup.conventions.side if "side" in self.uses else None
        return " ".join(filter(None, [side, self.name, setup.conventions.euler]))

    def nouns(self, setup: Setup) -> str:
        """What `are_inputs` asks for."""
        return " and ".join(dict.fromkeys(form.noun for form in self.inputs(setup)))
