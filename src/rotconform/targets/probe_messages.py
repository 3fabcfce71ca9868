"""What probing tells the user."""

from ..operations import OPERATIONS
from .attempts import Attempt

NARROWED = (
    "Given float64, it returned {returned}, and is graded as {graded}. The usual cause is a PyTorch tensor made "
    "without dtype=, or JAX without JAX_ENABLE_X64=1, which --dtype float64 sets for a target given by name."
)
MIXED_UP = (
    "Given a stack, it mixes the cases up, so only single calls are graded. If it is meant to take stacks, that is a "
    "fault, and --batch grades it."
)

_MOST_LINES = 12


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
    return f"Its answers match only {' and '.join(ways)}. If that is its convention, declare it with {' '.join(flags)}."


def failure(name: str, op: str, tried: list[Attempt], *, is_command: bool) -> str:
    """Each distinct thing that happened, with the first guess that led to it, the most promising first."""
    lines: dict[object, str] = {}
    for attempt in sorted(tried, key=lambda attempt: (not attempt.answered, attempt.fault_kind != "shape")):
        setup, conventions = attempt.setup, attempt.setup.conventions
        flags = f"--dim {setup.dim} --tangent {conventions.tangent}"
        flags += f" --rotation {conventions.rotation}" * ("rotation" in OPERATIONS[op].uses)
        if not is_command:
            flags += " --batch" * attempt.batched
            flags += f" --framework {conventions.framework}" * (conventions.framework != "numpy")
            flags += f" --arguments {conventions.arguments}" * (conventions.arguments != "natural")
        same = (setup.dim, conventions.tangent) if attempt.answered else attempt.summary
        lines.setdefault(same, f"  {flags}: {attempt.summary}")
    shown = list(lines.values())[:_MOST_LINES]
    if len(tried) > len(shown):
        shown.append(f"  and {len(tried) - len(shown)} more")
    if any(attempt.answered for attempt in tried):
        advice = "To grade it all the same, pass the flags of the line that it is meant to fit."
    else:
        advice = "It should take one of these forms and give back numbers. A small wrapper may be all that it needs."
    if OPERATIONS[op].differentiates:
        advice += f" For {op} it must take and return PyTorch or JAX arrays."
    return "\n".join([f"{name} doesn't answer like {op} in any convention that was tried:", *shown, advice])
