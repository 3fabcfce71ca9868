"""Every convention that a user can pin, in one table. The flags, the pins and the notes are made from it."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

from ..oracles._sequences import SEQUENCES
from . import conventions as types

# "form": it says what the numbers mean, and each operation declares which of these it has.
# "detail": it says how one form is laid out, and is left at its default for every other.
# "call": it says how the arrays are handed over, and is found again at little cost.
# "route": it says what stands between the arrays and the function, where a plain call won't do.
Role = Literal["form", "detail", "call", "route"]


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
    "tangent": _one_of("form", types.Tangent, "How S or a twist is written."),
    "rotation": _one_of("form", types.Rotation, "How R is written."),
    "pose": _one_of("form", types.Pose, "How a rotation and a translation are written together."),
    "blocks": _one_of("form", types.Blocks, "The order of the blocks of a twist's Jacobian."),
    "arity": Convention("form", int, "How many rotations it takes, where one may be left out.", (1, 2), "1|2"),
    "euler": Convention("form", str, "The sequence: ZYX is intrinsic, and zyx extrinsic.", SEQUENCES, "ZYX|zyx|..."),
    "side": _one_of("form", types.Side, "Which Jacobian it computes. Default for --op jacobian: right."),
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
    "pair": _one_of("detail", types.Pair, "Which quaternion of a pair comes first, and if the right is conjugated."),
    "components": _one_of("detail", types.Components, "The order in a pair's quaternions, and then in a point."),
    "packing": _one_of("detail", types.Packing, "A pair is one 2×4 array, two arrays, or a row of 8."),
    "framework": _one_of("call", types.Framework, "The kind of array that it takes."),
    "arguments": _one_of("call", types.Arguments, "How its numbers are shared out among its arguments."),
    "output": _one_of("route", types.Output, "It writes its answer to this argument, or to its own object."),
    "order": _one_of("route", types.Order, "Where it takes t or the vector, if not last."),
    "base": _one_of("route", types.Base, "Where it takes a base point, which is given the identity."),
    "space": Convention("route", str, "What makes a method's object, with n for --dim.", metavar="MODULE:CLASS(n)"),
    "vectors_by": Convention("route", str, "What makes the vectors that it takes.", metavar="MODULE:CLASS"),
    "build": Convention("route", str, "What makes the objects that it takes.", metavar="MODULE:CLASS.NAME"),
    "read": Convention("route", str, "How to read the objects that it returns.", metavar="MODULE:CLASS.NAME()"),
}


def with_role(*roles: Role) -> tuple[str, ...]:
    return tuple(name for name, convention in CONVENTIONS.items() if convention.role in roles)
