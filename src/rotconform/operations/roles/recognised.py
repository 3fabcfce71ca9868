"""What probing needs of an operation, to tell whether a function computes it. Each has a default."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

from ...basics.precision import Array, Values
from ...forms.conventions import Setup
from ...forms.form import Form, Kind
from ..cases import Cases, Errors
from ..oracle import Oracle
from .drawn import Drawn


class Recognised(Drawn):
    # Code for it is often a polynomial of a low degree, which is right in a few dimensions only.
    has_closed_formulas: ClassVar[bool] = False
    # A right answer may be only the numbers of the input, in other places or with other signs.
    rearranges: ClassVar[bool] = False

    @property
    def undo(self) -> Callable[[Array], Array] | None:
        """For a logarithm: from what its answers stand for to its inputs, in float64. Probing needs no more digits."""
        return None

    def probes(self, setup: Setup, angles: Array) -> Values:
        """One case for each angle, from whose answers conventions can be told."""
        return self.ordinary(setup, angles)

    def held(self, cases: Cases, errors: Errors) -> tuple[list[tuple[Form, Array]], list[tuple[Form, Array]]]:
        """The rotations or poses that objects would hold, with their forms: of the arguments, and of the answer."""
        taken = [pair for pair in zip(self.inputs(cases.setup), cases.plain, strict=True) if pair[0].has_objects]
        form, expected = self.outputs(cases.setup)[0], errors.expected.hi
        is_the_answer = form.has_objects and expected.shape[1] == expected.shape[2] > 1
        return taken, [(form, expected)] if is_the_answer else []

    def takes_just(self, *kinds: Kind) -> bool:
        return not self.differentiates and tuple(self.takes.values()) == kinds

    def gives_just(self, kind: Kind) -> bool:
        return not self.differentiates and self.gives == (kind,)

    def as_a_polynomial(self, given: Values, answer: Array, degree: int) -> tuple[Array, list[Array]]:
        """What a closed formula of this degree would be a sum of, and its terms, if it `has_closed_formulas`."""
        raise NotImplementedError

    def lookalike(self, cases: Cases, answers: Array, oracle: Oracle) -> str | None:
        """What these wrong answers to ordinary cases are, if they are those of a different, well-known function."""
        return None

    @property
    def telling_convention(self) -> str:
        """The one that a user pins to have wrong answers graded all the same."""
        return next((name for name in ("euler", "tangent", "rotation") if name in self.open_conventions), "dim")

    def setups(self, setup: Setup, pins: Mapping[str, Any]) -> Iterator[Setup]:
        """The setup under each mix of the open conventions that the pins allow. Some may have an `objection`."""
        choices = {name: (pins[name],) if name in pins else values for name, values in self.open_conventions.items()}
        for mix in itertools.product(*choices.values()):
            candidate = setup.but(**dict(zip(choices, mix, strict=True)))
            forms = () if self.objection(candidate) else (*self.inputs(candidate), *self.outputs(candidate))
            if all(form.guessable or form.name in pins.values() for form in forms):
                yield candidate
