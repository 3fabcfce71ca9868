"""What probing tells the user."""

from ..operations import OPERATIONS
from .guesses import Attempt

TAKES_FLOAT32 = "It answers only when given float32, so that is what is graded."
A_GUESS = "It answered no ordinary input, so its conventions are a guess. If they are wrong, pass the right ones."
WRONG_ALONE = (
    "Given one input, it gives the right shape but wrong values, so only stacks are graded. If it is meant to take one "
    "input too, that is a fault, and --batch grades it."
)
MIXED_UP = (
    "Given a stack, it mixes the cases up, so only single calls are graded. If it is meant to take stacks, that is a "
    "fault, and --batch grades it."
)

_MOST_LINES = 12


def narrowed(returned: str, graded: str) -> str:
    if returned == "float64":
        outcome = (
            "it is graded as float32; --dtype float64 overrides that"
            if graded == "float32"
            else "it can't be accurate in float64"
        )
        return f"Every number that it returned is a float32, so {outcome}."
    return (
        f"Given float64, it returned {returned}, and is graded as {graded}. The usual cause is a PyTorch tensor made "
        "without dtype=, or JAX without JAX_ENABLE_X64=1, which --dtype float64 sets for a target given by name."
    )


def other_dimensions(dims: list[int]) -> str:
    if not dims:
        return ""
    sizes, flags = " and ".join(f"{dim}D" for dim in sorted(dims)), " ".join(f"--dim {dim}" for dim in sorted(dims))
    return (
        f"In {sizes} it gives the right shape but wrong values, as a formula for another dimension would, so that "
        f"isn't graded. If it is meant for {sizes} too, that is a fault, and {flags} grades it."
    )


def other_forms(flag: str, forms: list[str]) -> str:
    if not forms:
        return ""
    return f"It also answers as {' and as '.join(f'--{flag} {form}' for form in forms)}, which isn't graded here."


def flags_of(attempt: Attempt, *, is_command: bool) -> str:
    setup, conventions = attempt.setup, attempt.setup.conventions
    flags = [f"--dim {setup.dim}", f"--tangent {conventions.tangent}"]
    if "rotation" in OPERATIONS[setup.operation].uses:
        flags.append(f"--rotation {conventions.rotation}")
    if not is_command:
        flags += ["--batch"] if attempt.batched else []
        flags += [f"--framework {conventions.framework}"] if conventions.framework != "numpy" else []
        flags += [f"--arguments {conventions.arguments}"] if conventions.arguments != "natural" else []
    return " ".join(flags)


def hint(attempt: Attempt) -> str:
    """For answers that are right only under a convention that wasn't declared."""
    if not attempt.changes:
        return ""
    words = {
        ("transposed", True): ("when transposed (or, for a quaternion, conjugated)", "--transposed"),
        ("transposed", False): ("when not transposed", "--no-transposed"),
        ("degrees", True): ("in degrees", "--degrees"),
        ("degrees", False): ("in radians", "--no-degrees"),
        ("side", "left"): ("as the left Jacobian", "--side left"),
        ("side", "right"): ("as the right Jacobian", "--side right"),
    }
    ways, flags = zip(*(words[change] for change in attempt.changes.items()), strict=True)
    text = f"Its answers match only {' and '.join(ways)}. If that is its convention, declare it with {' '.join(flags)}."
    # The same function under another name.
    if "side" in attempt.changes:
        return f"{text} One Jacobian is the other's transpose, so --transposed fits as well."
    if attempt.setup.conventions.tangent == "angle" and attempt.changes == {"transposed": True}:
        return f"{text} In 2D that is also what --tangent entries means."
    return text


def failure(name: str, op: str, tried: list[Attempt], *, is_command: bool) -> str:
    """Each distinct thing that happened, with the first guess that led to it, the most promising first."""
    lines: dict[object, str] = {}
    for attempt in sorted(
        tried, key=lambda attempt: (not attempt.answered, attempt.fault_kind not in ("shape", "crash"))
    ):
        same = (attempt.setup.dim, attempt.setup.conventions.tangent) if attempt.answered else attempt.summary
        lines.setdefault(same, f"  {flags_of(attempt, is_command=is_command)}: {attempt.summary}")
    shown = list(lines.values())[:_MOST_LINES]
    if len(tried) > len(shown):
        shown.append(f"  and {len(tried) - len(shown)} more")
    if any(attempt.answered for attempt in tried):
        advice = "To grade it all the same, pass the flags of the line that it is meant to fit."
    elif all(attempt.fault_kind in ("crash", "exception") for attempt in tried):
        advice = (
            "It crashed or raised on every call, which says nothing of its arithmetic. Either it isn't installed "
            "properly, or it takes none of these forms and needs a small wrapper."
        )
    else:
        advice = "It should take one of these forms and give back numbers. A small wrapper may be all that it needs."
    if OPERATIONS[op].differentiates:
        advice += f" For {op} it must take and return PyTorch or JAX arrays."
    return "\n".join([f"{name} doesn't answer like {op} in any convention that was tried:", *shown, advice])
