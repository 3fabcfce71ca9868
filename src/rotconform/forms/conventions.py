"""A target's conventions, and the one table of them from which the flags, the pins and the notes are made."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import msgspec

from ..basics.precision import PRECISIONS, Dtype, Precision
from ..basics.route import CUTS
from ..oracles._sequences import SEQUENCES

Tangent: TypeAlias = Literal[
    "skew", "rotvec", "entries", "angle", "axis-angle", "angle-axis", "twist-wv", "twist-vw", "planes"
]
Rotation: TypeAlias = Literal[
    "matrix", "quat-xyzw", "quat-wxyz", "rotvec", "axis-angle", "angle-axis", "quat-pair", "rotor",
    "mrp", "gibbs", "two-axes",
]  # fmt: skip
# How two axes are laid out: the first two columns or rows end to end, as a matrix, or as two arrays.
Axes: TypeAlias = Literal["columns", "rows", "3x2", "2x3", "apart", "rows-apart"]
# For x → l·x·r: which of l and r comes first, and whether r is written as its conjugate.
Pair: TypeAlias = Literal["left-right", "right-left", "left-conjugate", "conjugate-left"]
# The order in a pair's quaternions, and then in the point x, if that differs.
Components: TypeAlias = Literal["wxyz", "xyzw", "xyzw-wxyz", "wxyz-xyzw"]
Packing: TypeAlias = Literal["stacked", "apart", "row"]
Pose: TypeAlias = Literal["homogeneous", "top-rows", "quat-t", "t-quat", "pair", "xy-angle", "t-euler"]
# The order of the rows and columns of a twist's Jacobian.
Blocks: TypeAlias = Literal["wv", "vw"]
Calls: TypeAlias = Literal["single", "both", "batch"]
Framework: TypeAlias = Literal["numpy", "torch", "jax"]
if TYPE_CHECKING:
    Arguments: TypeAlias = str
else:
    Arguments = Literal[*CUTS]
# Where a function takes the name of an Euler sequence. "axes" is last too, and spelled as in transforms3d.
Naming: TypeAlias = Literal["first", "last", "axes"]
# Where a function takes the array that it writes its answer to. A method may write it to its own object.
Output: TypeAlias = Literal["first", "last", "self"]
# Where an exp or a log takes the point of the group that it starts from.
Base: TypeAlias = Literal["first", "last"]
# Where it takes t, or the vector that it turns, if not last.
Order: TypeAlias = Literal["t-first", "t-between"]
Side: TypeAlias = Literal["right", "left"]

# The forms that have no standard layout. Probing finds theirs by calling, and doesn't try a list.
LAID_OUT = ("planes", "quat-pair", "rotor")
# Much else passes for these forms. So each is tried only under --op, or where a function's words match its pattern.
RARE_FORMS = {
    "mrp": r"mrp|modified.rodrigues",
    "gibbs": r"gibbs|\bcrp|rodrigues.param",
    "two-axes": r"6 ?d\b|\bsix|gram.?schmidt|two.(vec|ax|dir)|(first|second|[xy]).axis",
    "xy-angle": r"planar|pose|\b2 ?d\b|se.?2|heading|xyt",
    "t-euler": r"(xyz|pose|transl|posit).*(rpy|euler|roll)|(rpy|euler|roll).*(xyz|pose|transl|posit)",
}
# The conventions that probing looks for only where a plain call fails.
RARE_CONVENTIONS = (
    *("homogeneous", "planes", "halved", "blades", "pair", "components", "packing", "axes"),
    *("output", "order", "base", "space", "vectors_by", "build", "read"),
)

# "form": it says what the numbers mean, and each operation declares which of these it has.
# "detail": it says how one form is laid out, and is left at its default for every other.
# "call": it says how the arrays are handed over, and is found again at little cost.
# "route": it says what stands between the arrays and the function, where a plain call won't do.
Role = Literal["form", "detail", "call", "route"]


class Conventions(msgspec.Struct, frozen=True, kw_only=True):
    """How a target writes its input and its answer, and how it is called."""

    tangent: Tangent = "skew"
    rotation: Rotation = "matrix"
    calls: Calls = "single"
    framework: Framework = "numpy"
    arguments: Arguments = "natural"
    transposed: bool = False
    degrees: bool = False
    side: Side = "right"
    any_branch: bool = False
    max_angle: float | None = None
    # It takes no float32 arrays, so its float32 inputs are handed over as doubles.
    widened: bool = False
    # How many of its arguments it takes, where an operation may leave one out.
    arity: int | None = None
    # The Euler sequence, and for a function that offers many, how it is told which.
    euler: str | None = None
    naming: Naming | None = None
    pose: Pose | None = None
    blocks: Blocks | None = None
    # A 3D rotation matrix comes inside a 4×4 one.
    homogeneous: bool = False
    output: Output | None = None
    order: Order | None = None
    # The route: how its arguments are made into objects, and how the object that it returns is read.
    build: str | None = None
    read: str | None = None
    base: Base | None = None
    # For a method whose object holds no input: the call that makes the object, such as "mylib:Group(n)".
    space: str | None = None
    # What makes its vectors, where it takes only a class of its own.
    vectors_by: str | None = None
    # Which entry of S each number is, counted from 1, as in "12,13,14,23,24,34". "21" is minus "12".
    planes: str | None = None
    # Those numbers are the entries of S/2.
    halved: bool = False
    # Which blade each number of a rotor is, as in "s,12,13,14,23,24,34,1234".
    blades: str | None = None
    pair: Pair | None = None
    components: Components | None = None
    packing: Packing | None = None
    # A distance is ‖log‖_F, and not θ.
    frobenius: bool = False
    # A Cayley map takes S for S/2.
    unhalved: bool = False
    # A product is in the other order, or a vector is turned by the inverse.
    reverse: bool = False
    # Options that it is passed, each as NAME=LITERAL.
    keywords: tuple[str, ...] = ()
    # One more, which names the Euler sequence to an optional parameter. The default sequence needs none.
    named_by: str | None = None
    # The form that a conversion gives.
    to: Rotation | None = None
    to_pose: Pose | None = None
    axes: Axes | None = None

    @property
    def rare_forms(self) -> frozenset[str]:
        return frozenset(name for name in (self.rotation, self.pose, self.to, self.to_pose) if name in RARE_FORMS)

    @property
    def call_modes(self) -> tuple[bool, ...]:
        """Whether calls are batched, for each way that the target is called. The way of the sweep comes first."""
        return {"single": (False,), "both": (True, False), "batch": (True,)}[self.calls]


class Setup(msgspec.Struct, frozen=True, cache_hash=True):
    """All that the checks need to know about one result."""

    operation: str
    dim: int
    dtype: Dtype
    conventions: Conventions
    # Its inputs are whole numbers, and are handed over in arrays of integers.
    as_integers: bool = False
    # Its gradients are taken with a large incoming one, as loss scaling gives.
    is_scaled: bool = False

    def handing(self, quality: str) -> "Setup":
        """Returns the same, for the cases of a regime of this quality."""
        return msgspec.structs.replace(self, as_integers=quality == "integer", is_scaled=quality == "scaled")

    @property
    def dtype_handed(self) -> str:
        """The dtype of the arrays that the target gets."""
        if self.as_integers:
            return "int64"
        if self.conventions.widened:
            return "float64"
        return self.precision.held_in if self.conventions.framework == "numpy" else self.dtype

    @property
    def limit(self) -> float:
        return self.precision.limit

    @property
    def precision(self) -> Precision:
        return PRECISIONS[self.dtype]

    def but(self, **changes: object) -> "Setup":
        """The same, with some conventions changed."""
        return msgspec.structs.replace(self, conventions=msgspec.structs.replace(self.conventions, **changes))


# What release 43f8734 could recognise. This is history: nothing is ever added here.
_OF_EDITION_2: dict[str, tuple[object, ...]] = {
    "tangent": ("skew", "rotvec", "entries", "angle", "axis-angle", "angle-axis", "twist-wv", "twist-vw"),
    "rotation": ("matrix", "quat-xyzw", "quat-wxyz", "rotvec", "axis-angle", "angle-axis"),
    "pose": (None, "homogeneous", "top-rows", "quat-t", "t-quat", "pair"),
    "arguments": ("natural", "flat", "scalars", "stacked"),
    "naming": (None, "first", "last", "axes"),
    "output": (None, "first", "last"),
    "order": (None, "t-first", "t-between"),
}
_ANY_VALUE_IN_EDITION_2 = (
    *("calls", "framework", "transposed", "degrees", "side", "any_branch", "max_angle", "widened", "arity", "euler"),
    *("blocks", "homogeneous", "build", "read"),
)


def is_of_edition_2(setup: Setup) -> bool:
    """Whether its calling shape and its forms are ones that release 43f8734 had."""
    defaults = Conventions()
    for name, value in msgspec.structs.asdict(setup.conventions).items():
        known = _OF_EDITION_2.get(name, (getattr(defaults, name),))
        if name not in _ANY_VALUE_IN_EDITION_2 and value not in known:
            return False
    return True


@dataclass(frozen=True)
class Convention:
    role: Role
    kind: type
    help: str
    values: tuple[Any, ...] = ()
    metavar: str | None = None
    # For one that a fault could pass for: the words that end "It is taken as ...".
    taken_as: str = ""
    # For one that excuses what would otherwise fail: the words on the row of a result that has it.
    caveat: str = ""


def _one_of(role: Role, literal: Any, help_text: str) -> Convention:
    return Convention(role, str, help_text, get_args(literal))


CONVENTIONS = {
    "tangent": _one_of("form", Tangent, "How S or a twist is written."),
    "rotation": _one_of("form", Rotation, "How R is written."),
    "pose": _one_of("form", Pose, "How a rotation and a translation are written together."),
    "to": _one_of("form", Rotation, "How a conversion writes the rotation that it gives."),
    "to_pose": _one_of("form", Pose, "How a conversion writes the pose that it gives."),
    "blocks": _one_of("form", Blocks, "The order of the blocks of a twist's Jacobian."),
    "arity": Convention("form", int, "How many rotations it takes, where one may be left out.", (1, 2), "1|2"),
    "euler": Convention("form", str, "The sequence: ZYX is intrinsic, and zyx extrinsic.", SEQUENCES, "ZYX|zyx|..."),
    "side": _one_of("form", Side, "Which Jacobian it computes. Default: right for a rotation's, else detected."),
    "transposed": Convention(
        "form",
        bool,
        "Its matrices are transposed: row vectors, column-major or passive.",
        taken_as="transposed (or conjugated)",
        caveat="it turns the other way",
    ),
    "degrees": Convention("form", bool, "Its angles are in degrees.", taken_as="in degrees", caveat="in degrees"),
    "any_branch": Convention(
        "form",
        bool,
        "Its log may turn by more than π, or its slerp follows the quaternions' signs.",
        caveat="it may take the long way",
    ),
    "frobenius": Convention(
        "form", bool, "Its distance is the Frobenius norm of the log, which is √2·θ.", caveat="it gives √2·θ"
    ),
    "unhalved": Convention(
        "form", bool, "Its Cayley map takes S where the usual one has S/2.", caveat="it takes S for S/2"
    ),
    "reverse": Convention(
        "form",
        bool,
        "Its product of a and b is b·a, or it turns a vector by the inverse.",
        taken_as="reversed",
        caveat="it is reversed",
    ),
    "homogeneous": Convention("detail", bool, "Its 3D rotation matrices are 4×4."),
    "planes": Convention("detail", str, "Which entry of S each number of --tangent planes is.", metavar="12,13,..."),
    "halved": Convention(
        "detail", bool, "Its bivectors are those of S/2, as the log of a rotor is.", caveat="its bivectors hold S/2"
    ),
    "blades": Convention("detail", str, "Which blade each number of a rotor is.", metavar="s,12,...,1234"),
    "pair": _one_of("detail", Pair, "Which quaternion of a pair comes first, and if the right is conjugated."),
    "components": _one_of("detail", Components, "The order in a pair's quaternions, and then in a point."),
    "packing": _one_of("detail", Packing, "A pair is one 2×4 array, two arrays, or a row of 8."),
    "axes": _one_of("detail", Axes, "The layout of --rotation two-axes."),
    "framework": _one_of("call", Framework, "The kind of array that it takes."),
    "arguments": _one_of("call", Arguments, "How its numbers are shared out among its arguments."),
    "output": _one_of("route", Output, "It writes its answer to this argument, or to its own object."),
    "order": _one_of("route", Order, "Where it takes t or the vector, if not last."),
    "base": _one_of("route", Base, "Where it takes a base point, which is given the identity."),
    "space": Convention("route", str, "What makes a method's object, with n for --dim.", metavar="MODULE:CLASS(n)"),
    "vectors_by": Convention("route", str, "What makes the vectors that it takes.", metavar="MODULE:CLASS"),
    "build": Convention("route", str, "What makes the objects that it takes.", metavar="MODULE:CLASS.NAME"),
    "read": Convention("route", str, "How to read the objects that it returns.", metavar="MODULE:CLASS.NAME()"),
}


def with_role(*roles: Role) -> tuple[str, ...]:
    return tuple(name for name, convention in CONVENTIONS.items() if convention.role in roles)
