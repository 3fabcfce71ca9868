"""The ways that a function may take its numbers: each is one row of `CUTS`, and one value of --arguments.

A case is one flat row of numbers, and a cut only says which shapes that row is cut into. So probing, the calls, the
flags and the pasted tests all follow from the row.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

Shapes: TypeAlias = tuple[tuple[int, ...], ...]

_NUMBER: tuple[int, ...] = ()
_VECTOR = (3,)
# By the name of a form and its shapes.
_PARTS: dict[tuple[str, Shapes], Shapes] = {
    ("quat-wxyz", ((4,),)): (_NUMBER, _VECTOR),
    ("quat-xyzw", ((4,),)): (_VECTOR, _NUMBER),
    ("twist-wv", ((6,),)): (_VECTOR, _VECTOR),
    ("twist-vw", ((6,),)): (_VECTOR, _VECTOR),
    ("twist-wv", ((3,),)): (_NUMBER, (2,)),
    ("twist-vw", ((3,),)): ((2,), _NUMBER),
}


@dataclass(frozen=True)
class Cut:
    # From the name and the shapes of one value's form to the shapes of the arguments that hold it.
    shapes: Callable[[str, Shapes], Shapes]
    # All the values come in one array.
    joined: bool = False
    # One case comes as a stack of one.
    stacked: bool = False
    # The arguments are Python's lists, and not arrays.
    as_lists: bool = False
    # It is tried only where the common ones fail.
    is_rare: bool = False

    def of(self, forms: Sequence[tuple[str, Shapes]]) -> Shapes:
        shapes = tuple(shape for name, own in forms for shape in self.shapes(name, own))
        return ((sum(map(math.prod, shapes)),),) if self.joined and shapes else shapes


CUTS = {
    "natural": Cut(lambda name, shapes: shapes),
    "flat": Cut(lambda name, shapes: shapes, joined=True),
    "scalars": Cut(lambda name, shapes: (_NUMBER,) * sum(map(math.prod, shapes))),
    "stacked": Cut(lambda name, shapes: shapes, stacked=True),
    "parts": Cut(lambda name, shapes: _PARTS.get((name, shapes), shapes), is_rare=True),
    "times": Cut(lambda name, shapes: ((1,),) if name == "number" else shapes, is_rare=True),
    "lists": Cut(lambda name, shapes: shapes, as_lists=True, is_rare=True),
    "columns": Cut(lambda name, shapes: tuple((*one, 1) if len(one) == 1 else one for one in shapes), is_rare=True),
}
