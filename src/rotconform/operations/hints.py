"""The hints that a function may be meant as an operation, and the terms that names are made of."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from ..basics.precision import Array, Values
from ..oracles.fast import DD
from .cases import Cases, Errors


class Term(Enum):
    MATRIX = auto()
    ROTATION = auto()
    QUATERNION = auto()
    EULER = auto()
    TURN = auto()
    MRP = auto()
    GIBBS = auto()
    POSE = auto()
    TWIST = auto()
    VECTOR = auto()
    POINT = auto()
    TO = auto()
    FROM = auto()
    MULTIPLY = auto()
    INVERT = auto()
    CONJUGATE = auto()
    ROTATE = auto()
    APPLY = auto()
    MEASURE = auto()
    ALIGN = auto()
    PROJECT = auto()
    INTERPOLATE = auto()
    DRAW = auto()
    FILLER = auto()
    # It only looks like a term, or like two.
    OTHER = auto()


MATRIX_TERMS = (Term.MATRIX, Term.ROTATION, Term.POSE)
ELEMENT_TERMS = (*MATRIX_TERMS, Term.QUATERNION)
PARAMETER_TERMS = (Term.MRP, Term.GIBBS)
# Each of these words in a name has its opposite in the name of the inverse.
OPPOSITE_WORDS = {"exp": "log", "expm": "logm", "expmap": "logmap", "exponential": "logarithm"}
# A method of a class that holds rotations ignores its own, or replaces it, only if its name has one of these.
CONVERTING_WORDS = {"set", "from", "to", "2", "make", "create", "exp", "log", "init"}


@dataclass(frozen=True, kw_only=True)
class Hints:
    """None of these is needed. Patterns are matched against the words of a name, in lower case and parted by spaces."""

    # A name that matches needs less evidence from its answers to be graded as the operation.
    named: str = ""
    # These four make a name claim the operation, so that wrong answers are a suspect and are never passed over.
    # The first is a pattern for a word that claims it whatever stands beside it.
    word: str = ""
    verbs: tuple[Term, ...] = ()
    operators: tuple[str, ...] = ()
    # The forms that a conversion may take, and those that it may give.
    converts: tuple[tuple[Term, ...], tuple[Term, ...]] | None = None
    converts_both_ways: bool = False

    # Much else passes for it, so a scan tries it only if the name or the docstring's first word matches.
    only_if_named: str = ""
    # It has so many conventions that a scan tries it only if the name, a parameter or the docstring matches.
    only_if_mentioned: str = ""
    # The name of the operation that undoes it, for a round trip that starts from a rotation or a pose.
    inverse: str | None = None

    # A method that only hands out what its object holds has a name like it.
    is_like_a_getter: bool = False
    # A function for something else may happen to compute it too.
    is_a_by_product: bool = False
    # One formula serves every dimension, so wrong values are never an accident of size.
    is_alike_in_every_dim: bool = False
    may_take_a_base: bool = False
    # A right answer may be only the numbers of the input, in other places or with other signs.
    rearranges: bool = False

    # For a logarithm: from what its answers stand for to its inputs, in float64. Probing needs no more digits.
    undo: Callable[[Array], Array] | None = None
    # Where code for it is often a polynomial that is right in a few dimensions only. From the arguments, the answer
    # and a degree, it gives what such a formula would be a sum of, and its terms.
    polynomial: Callable[[Values, Array, int], tuple[Array, list[Array]]] | None = None
    # From ordinary cases and wrong answers, the well-known other function that those are the answers of, if any.
    lookalike: Callable[[Cases, DD, Errors], str | None] | None = None
