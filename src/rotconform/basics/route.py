"""What stands between the arrays and a function, beyond a plain call. Each part is text only in flags and files.

A case is one flat row of numbers, and a cut only says which shapes that row is cut into. So probing, the calls, the
flags and the pasted tests all follow from the row.
"""

import ast
import contextlib
import functools
import keyword
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple, TypeAlias, TypeVar

from .errors import GradingError

_T = TypeVar("_T")
# A builder takes the array itself, or a number at a time, or Python's lists.
SPREAD = "(*)"
LISTED = "(list)"
MANNERS = ("", SPREAD, LISTED)
# In place of a reader's attribute: the object is sliced whole.
SLICED = "[]"
# The ways to read a tuple that holds more than the answer, or holds it in pieces: how many of its items are joined.
PARTS = {"first": 1, "first-two": 2}
# Where a function may take an array to write its answer to.
BUFFER_PLACES: Final = ("first", "last")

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
    ("xy-angle", ((3,),)): ((2,), _NUMBER),
    ("t-euler", ((6,),)): (_VECTOR, _VECTOR),
    ("t-quat with quat-wxyz", ((7,),)): (_VECTOR, (4,)),
    ("t-quat with quat-xyzw", ((7,),)): (_VECTOR, (4,)),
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


class Builder(NamedTuple):
    """Makes an object from an array. As text it is `module:Class.name`, and then its manner, if it has one."""

    reference: str
    # One of MANNERS.
    manner: str = ""

    @classmethod
    def parse(cls, text: str) -> "Builder":
        manner = next((manner for manner in (SPREAD, LISTED) if text.endswith(manner)), "")
        return cls(text.removesuffix(manner), manner)

    def __str__(self) -> str:
        return self.reference + self.manner

    @property
    def kind(self) -> str:
        """The reference of its class."""
        where, _, attributes = self.reference.rpartition(":")
        return f"{where}:{attributes.rpartition('.')[0] or attributes}"

    def is_(self, function: str) -> bool:
        return _name_of(self.reference) == _name_of(function)


class Reader(NamedTuple):
    """Gets the numbers out of what a function returns. As text it is `module:Class.w,x,y,z`, or one of PARTS."""

    # The reference of the class, or "" for a tuple.
    kind: str
    # Each is an attribute, with () after it for a method. For a tuple it is one of PARTS.
    names: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Reader":
        where, colon, attributes = text.rpartition(":")
        owner, _, names = attributes.rpartition(".")
        return cls(f"{where}{colon}{owner}", tuple(names.split(",")))

    def __str__(self) -> str:
        return (f"{self.kind}." if self.kind else "") + ",".join(self.names)

    @property
    def items(self) -> int:
        """How many items of a tuple it joins, or 0 if it reads an object."""
        return 0 if self.kind else PARTS.get(self.names[0], 0)

    def is_(self, function: str) -> bool:
        return _name_of(str(self)).removesuffix("()") == _name_of(function)


class Space(NamedTuple):
    """Makes the object of a method, where that holds no input. As text it is a call, such as `module:Group(n)`."""

    kind: str
    arguments: tuple[Any, ...] = ()
    keywords: tuple[tuple[str, Any], ...] = ()

    @classmethod
    @functools.cache
    def parse(cls, text: str, dim: int) -> "Space":
        """Returns the call that the text spells.

        The arguments are literals, and n for the dimension. Nothing is evaluated.
        """
        kind, bracket, rest = text.partition("(")
        try:
            call = ast.parse(f"f{bracket}{rest}" if bracket else "f()", mode="eval").body
            if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
                raise ValueError(text)
            arguments = tuple(_literal(one, dim) for one in call.args)
            return cls(kind, arguments, tuple((str(one.arg), _literal(one.value, dim)) for one in call.keywords))
        except (SyntaxError, ValueError):
            raise GradingError(
                f"--space must be a class with numbers, text or n for arguments, as in mylib:Group(n), not {text!r}."
            ) from None


class Route(NamedTuple):
    # For each argument, what makes it an object, if anything does. It is empty where nothing does.
    builders: tuple[Builder | None, ...] = ()
    read: Reader | None = None
    output: str | None = None
    order: str | None = None
    space: Space | None = None
    # Where it takes a base point, and the size of the identity matrix that it is given there.
    base: str | None = None
    base_size: int = 0

    @property
    def is_plain(self) -> bool:
        return not any(self)

    @property
    def only_builds_and_reads(self) -> bool:
        """Whether the function gets its arguments in their order, and no others."""
        return not (self.output or self.order or self.space or self.base)

    @property
    def has_buffer(self) -> bool:
        """Whether it is given an array to write its answer to."""
        return self.output in BUFFER_PLACES

    @property
    def extra_arguments(self) -> int:
        return self.has_buffer + bool(self.base) + bool(self.space)

    def arranged(self, arguments: list[_T], buffer: _T, identity: _T) -> list[_T]:
        """Returns the arguments in the function's order, with `buffer` and `identity` if it takes those."""
        arranged = list(arguments)
        if self.order and arranged:
            arranged.insert(0 if self.order == "t-first" else 1, arranged.pop())
        for place, extra in ((self.base, identity), (self.output, buffer)):
            if place == "first":
                arranged.insert(0, extra)
            elif place == "last":
                arranged.append(extra)
        return arranged


def _name_of(reference: str) -> str:
    return reference.rpartition(":")[2]


def _literal(node: ast.expr, dim: int) -> Any:
    if isinstance(node, ast.Name) and node.id == "n":
        return dim
    if not isinstance(node, ast.Constant):
        raise ValueError(node)
    return node.value


@functools.cache
def parse_keyword(text: str) -> tuple[str, Any]:
    """Returns the name and the value of NAME=LITERAL. A bare word is text, and nothing is evaluated."""
    name, equals, literal = text.partition("=")
    if equals and name.isidentifier() and not keyword.iskeyword(name):
        with contextlib.suppress(SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
            value = ast.literal_eval(literal)
            if _is_plain(value):
                return name, value
        # As text, "false" would be true.
        if re.fullmatch(r"[A-Za-z][\w-]*", literal) and literal.lower() not in ("true", "false", "none", "null"):
            return name, literal
    raise GradingError(
        f"--keyword must be a name and a number, text, True, False, None or a tuple of those, "
        f"as in scalar_first=True, not {text!r}."
    )


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value))
