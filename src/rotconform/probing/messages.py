"""What probing tells the user."""

from ..basics.grades import LIMIT
from ..basics.route import Builder, Reader
from ..basics.text import rough
from ..forms.conventions import CONVENTIONS, Setup
from ..forms.form import Form
from ..operations.registry import OPERATIONS, input_form
from ..options.options import Options
from ..results.caveats import Caveat, Remark
from ..targets.connection import Connection
from ..targets.routes import ends_of, pair_for
from .guesses import Guess

TAKES_FLOAT32 = Caveat("it takes only float32", "It answers only when given float32, so that is what is graded.")
ROUNDS_ITS_INPUT = Caveat(
    "it rounds its input to float32",
    "It rounds its input to float32, so it is graded as float32; --dtype float64 overrides that.",
)
FLOAT16 = "It computes in float16, which is graded only on request: pass --dtype float16."
A_GUESS = Caveat(
    "its conventions are a guess",
    "It answered no ordinary input, so its conventions are a guess. If they are wrong, pass the right ones.",
)
WRONG_ALONE = Caveat(
    "not graded on a single input, where its answers don't fit",
    "Given one input, it gives the right shape but wrong values, so only stacks are graded. If it is meant to take one "
    "input too, that is a fault, and --batch grades it.",
)
NOT_IN_4D = Caveat(
    "not graded in 4D, where its answers don't fit",
    "It is graded as 3D inside a 4×4 matrix. Its answers don't fit 4D rotations: if it is meant for those, that is a "
    "fault, and --dim 4 --rotation matrix grades it.",
)
MIXED_UP = Caveat(
    "not graded on stacks, which it mixes up",
    "Given a stack, it mixes the cases up, so only single calls are graded. If it is meant to take stacks, that is a "
    "fault, and --batch grades it.",
)

_MOST_LINES = 12
# Answers that are off by this much, relative to their turn, are near nothing.
_FAR = 1.5


def is_about_float32(remark: Remark) -> bool:
    return "float32" in str(remark)


def narrowed(returned: str, graded: str) -> Caveat:
    return Caveat("float64 in and float32 out", _why_narrowed(returned, graded))


def _why_narrowed(returned: str, graded: str) -> str:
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


def other_dimensions(dims: list[int]) -> Remark:
    if not dims:
        return ""
    sizes, flags = " and ".join(f"{dim}D" for dim in sorted(dims)), " ".join(f"--dim {dim}" for dim in sorted(dims))
    return Caveat(
        f"not graded in {sizes}, where its answers don't fit",
        f"In {sizes} it gives the right shape but wrong values, as a formula for another dimension would, so that "
        f"isn't graded. If it is meant for {sizes} too, that is a fault, and {flags} grades it.",
    )


def raised_in(guesses: list[Guess]) -> Remark:
    if not guesses:
        return ""
    dims = sorted(guess.setup.dim for guess in guesses)
    sizes = " and ".join(f"{dim}D" for dim in dims)
    first = min(guesses, key=lambda guess: guess.setup.dim)
    return Caveat(
        f"not graded in {sizes}, where it gives no answer",
        f"In {sizes} it {first.summary.rstrip('.')}. So it isn't graded there, unless --dim {dims[0]} asks for that.",
    )


def nearest(tried: list[Guess], *, takes_arguments: bool) -> str:
    """The conventions under which its answers come nearest to being right, if any come near at all."""
    scored = [guess for guess in tried if guess.fit.error < _FAR and not guess.mixed_up]
    if not scored:
        return ""
    guess = min(scored, key=lambda one: one.fit.error)
    changes = [flag(name, value) for name, value in guess.fit.changes.items()]
    flags = " ".join([f"--op {guess.setup.operation}", flags_of(guess, takes_arguments=takes_arguments), *changes])
    return f"nearest is {flags}, where a typical answer is off by {rough(100 * guess.fit.error)}%"


def misfit_form(guess: Guess) -> Caveat:
    form = input_form(guess.setup)
    flags = flags_of(guess, takes_arguments=True)
    return Caveat(
        f"not graded on {form}, where its answers don't fit",
        f"Given {form} it {guess.summary}. If it is meant to take that too, that is a fault, and {flags} grades it.",
    )


def other_names(flags: list[str]) -> str:
    return f"It is the same function as {' and as '.join(flags)}, so it is graded once." if flags else ""


def flags_of(guess: Guess, *, takes_arguments: bool) -> str:
    setup, conventions = guess.setup, guess.setup.conventions
    flags = [f"--dim {setup.dim}"]
    chosen = {name: getattr(conventions, name) for name in reversed(OPERATIONS[setup.operation].open_conventions)}
    flags += [flag(name, value) for name, value in chosen.items() if value]
    if takes_arguments:
        flags += ["--batch"] if guess.batched else []
        flags += [f"--framework {conventions.framework}"] if conventions.framework != "numpy" else []
        flags += [f"--arguments {conventions.arguments}"] if conventions.arguments != "natural" else []
    return " ".join(flags)


def flag(name: str, value: object) -> str:
    return Options().but(**{name: value}).flags()


def inferred(guess: Guess, pins: Options) -> str:
    """Returns the note on a convention that was worked out, but that a fault could pass for."""
    conventions, open_conventions = guess.setup.conventions, OPERATIONS[guess.setup.operation].open_conventions
    words = {name: row.taken_as for name, row in CONVENTIONS.items() if row.taken_as}
    pinned = pins.chosen()
    taken = [name for name in words if name in open_conventions and name not in pinned and getattr(conventions, name)]
    if conventions.blocks and "blocks" not in pinned and conventions.tangent == f"twist-{conventions.blocks[::-1]}":
        other = flag("blocks", conventions.blocks[::-1])
        return f"Its blocks are in the other order than its twist. If that isn't meant, pass {other}."
    if not taken:
        return ""
    opposites = " ".join(flag(name, False) for name in taken)
    return f"It is taken as {' and '.join(words[name] for name in taken)}. If that isn't meant, pass {opposites}."


def hint(guess: Guess) -> str:
    """Returns the hint for answers that are right only under a convention that wasn't declared."""
    if not guess.fit.changes:
        return ""
    words = {
        ("transposed", True): ("when transposed (or, for a quaternion, conjugated)", "--transposed"),
        ("transposed", False): ("when not transposed", "--no-transposed"),
        ("degrees", True): ("in degrees", "--degrees"),
        ("degrees", False): ("in radians", "--no-degrees"),
        ("side", "left"): ("as the left Jacobian", "--side left"),
        ("side", "right"): ("as the right Jacobian", "--side right"),
    }
    ways, flags = zip(*(words[change] for change in guess.fit.changes.items()), strict=True)
    text = f"Its answers match only {' and '.join(ways)}. If that is its convention, declare it with {' '.join(flags)}."
    # The same function under another name.
    if "side" in guess.fit.changes:
        return f"{text} One Jacobian is the other's transpose, so --transposed fits as well."
    if guess.setup.conventions.tangent == "angle" and guess.fit.changes == {"transposed": True}:
        return f"{text} In 2D that is also what --tangent entries means."
    return text


def failure(name: str, op: str, tried: list[Guess], *, takes_arguments: bool) -> str:
    """Each distinct thing that happened, with the first guess that led to it, the most promising first."""
    lines: dict[object, str] = {}
    for guess in sorted(tried, key=lambda guess: (not guess.answered, guess.fault_kind not in ("shape", "crash"))):
        same = (
            (guess.setup.dim, guess.setup.conventions.tangent, guess.setup.conventions.arity)
            if guess.answered
            else guess.summary
        )
        lines.setdefault(same, f"  {flags_of(guess, takes_arguments=takes_arguments)}: {guess.summary}")
    shown = list(lines.values())[:_MOST_LINES]
    if len(tried) > len(shown):
        shown.append(f"  and {len(tried) - len(shown)} more")
    if near := nearest(tried, takes_arguments=takes_arguments):
        shown.append(f"The {near}.")
    if any(guess.answered for guess in tried):
        advice = "To grade it all the same, pass the flags of the line that it is meant to fit."
    elif all(guess.fault_kind in ("crash", "exception") for guess in tried):
        advice = (
            "It crashed or raised on every call, which says nothing of its arithmetic. Either it isn't installed "
            "properly, or it takes none of these forms and needs a small wrapper."
        )
    else:
        advice = "It should take one of these forms and give back numbers. A small wrapper may be all that it needs."
    if OPERATIONS[op].differentiates:
        advice += f" For {op} it must take and return PyTorch or JAX arrays."
    return "\n".join([f"{name} doesn't answer like {op} in any convention that was tried:", *shown, advice])


def about_the_route(target: Connection, setup: Setup) -> list[Remark]:
    operation, conventions = OPERATIONS[setup.operation], setup.conventions
    builder, reader = ends_of(setup)
    notes: list[Remark] = []
    if conventions.space:
        notes.append(f"It is called on {conventions.space.partition(':')[2]}.")
    if conventions.base:
        notes.append(f"Its {conventions.base} argument is taken for a base point, and is given the identity.")
    if builder:
        notes.append(_with_its_error("Its arguments are built by", target, builder, operation.inputs(setup)[0]))
    if reader and reader.items:
        notes.append(f"Its answer is taken to be the {str(reader).replace('-', ' ')} of what it returns.")
    elif reader:
        notes.append(_with_its_error("Its answers are read by", target, reader, operation.outputs(setup)[0]))
    return notes


def _with_its_error(opening: str, target: Connection, route: Builder | Reader, form: Form) -> Remark:
    pair = pair_for(target, route, form, target.reference)
    name = str(route).rpartition(":")[2]
    if pair is None:
        return f"{opening} {name}, which couldn't be tested apart from it."
    if pair.worst <= LIMIT:
        return f"{opening} {name}, which adds at most about {rough(max(1.0, pair.worst), 1)} ε."
    return Caveat(
        "cases that its class can't hold are left out",
        f"{opening} {name}, which itself errs by up to {rough(pair.worst)} ε. Where it does, cases are left out.",
    )
