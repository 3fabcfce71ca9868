"""The listing that is nearest to a function's conventions, and what still differs."""

from typing import Any, NamedTuple

from msgspec.structs import replace

from ..forms.conventions import Conventions, Setup
from .recipes import RECIPES
from .registry import OPERATIONS

LANGUAGES = ("numpy", "torch", "jax", "c", "javascript", "rust")
_DTYPES = ("float64", "float32")
# The conventions that choose a listing. Any other must be at its default.
LISTED_CONVENTIONS = ("tangent", "rotation", "pose", "to", "axes", "euler", "side", "arity")
# For a convention that no listing has: what is left to do.
_LEFT_TO_DO = {
    "transposed": "yours turns the other way, so invert the rotation: transpose a matrix, or conjugate a quaternion",
    "degrees": "yours has degrees, and the listing radians",
    "frobenius": "yours gives √2 times the listing's angle",
    "homogeneous": "yours has the listing's 3×3 matrix inside a 4×4 one",
    "any_branch": "yours may take the long way, and the listing takes the short one",
    "base": "yours also takes a base point, and the listing starts from the identity",
    "naming": "yours takes any sequence, and a listing has one",
    "named_by": "yours takes any sequence, and a listing has one",
    "pair": "yours has its quaternions as {}, and the listing as left-right",
    "components": "yours has its components as {}, and the listing as wxyz",
    "packing": "yours has its pair packed as {}, and the listing as a 2×4 array",
}


class Nearest(NamedTuple):
    setup: Setup
    # Each flag that the listing lacks, with what is left to do about it.
    differences: dict[str, str]


def refusal(setup: Setup) -> str | None:
    """Returns why an operation that has listings has none in this dimension and these forms, or else None."""
    name = setup.operation
    dim = setup.dim
    conventions = setup.conventions
    dims = RECIPES[name][0]
    if dim not in dims:
        return f"{name} has a listing in {', '.join(f'{one}D' for one in dims)}, and none in {dim}D"
    if objection := OPERATIONS[name].objection(setup):
        return objection
    if conventions.pose in ("xy-angle", "t-euler") or conventions.to_pose:
        return f"No listing of {name} has --pose {conventions.pose}"
    if conventions.to and not conventions.rare_forms:
        return "A listing of convert has mrp, gibbs or two-axes on one side"
    if conventions.rotation == "rotor":
        return "No listing has --rotation rotor"
    if conventions.tangent == "planes" or (conventions.tangent == "entries" and dim != 4):
        return f"No listing has --tangent {conventions.tangent} in {dim}D"
    return None


def nearest_listed(setup: Setup) -> Nearest | None:
    """Returns the listing that can replace a function of this setup, if there is one. A derivative has its value's."""
    operation = OPERATIONS[OPERATIONS[setup.operation].differentiates or setup.operation]
    own = setup.conventions
    chosen: dict[str, Any] = listed_conventions(setup) | {"to_pose": own.to_pose}
    differences = {
        f"--{name.replace('_', '-')}": words.format(value)
        for name, words in _LEFT_TO_DO.items()
        if (value := getattr(own, name)) and value not in ("left-right", "wxyz", "stacked")
    }
    if own.pose == "top-rows":
        chosen["pose"] = "homogeneous"
        differences["--pose top-rows"] = "yours has the top three rows of the listing's 4×4 matrix"
    if own.tangent == "planes" and setup.dim == 4 and own.rotation != "rotor":
        chosen["tangent"] = "entries"
        differences["--tangent planes"] = "yours has the planes in another order than the listing's 12,13,23,14,24,34"
    listed = Setup(operation.name, setup.dim, setup.dtype, Conventions(**chosen))
    if setup.dtype not in _DTYPES:
        listed = replace(listed, dtype="float32")
        differences[f"--dtype {setup.dtype}"] = f"yours has {setup.dtype}, so compute in float32 and round the answer"
    return None if listed.operation not in RECIPES or refusal(listed) else Nearest(listed, differences)


def listed_flags(setup: Setup) -> str:
    """Returns the flags that choose a listing, and that pin its conventions when it is graded."""
    chosen = [f"--{name} {value}" for name, value in listed_conventions(setup).items() if value]
    return " ".join([f"--dim {setup.dim}", *chosen])


def listed_conventions(setup: Setup) -> dict[str, Any]:
    """Returns those of its conventions that choose a listing."""
    operation = OPERATIONS[setup.operation]
    uses = (*operation.uses, *operation.details(setup))
    return {name: getattr(setup.conventions, name) for name in LISTED_CONVENTIONS if name in uses}


def listing_command(setup: Setup, language: str) -> str:
    """Returns the command that prints a listing. Only C and Rust have one text for each dtype."""
    dtype = f" --dtype {setup.dtype}" if language in ("c", "rust") else ""
    return f"rotconform listing {setup.operation} {listed_flags(setup)}{dtype} --language {language}"
