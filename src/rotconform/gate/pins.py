"""The conventions that a baseline pins, and the words for a change of them."""

import itertools

import msgspec

from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from .entry import Entry, written_as

# These excuse a behaviour, and right answers can't show them. So a run must have the same as its baseline.
EXCUSES = ("any_branch", "max_angle")

_MEANINGS = {
    "transposed": "which turns the other way",
    "degrees": "with angles in degrees",
    "any_branch": "which may take the long way",
}
_CALLS = {"single": "--no-batch", "both": "--batch", "batch": "--batch-only"}


def pinned_setup(entry: Entry, now: Setup) -> Setup:
    """What it was graded as. Whatever the entry doesn't record is as it is now."""
    if entry.conventions is not None:
        return Setup(entry.operation, entry.dim, entry.dtype, entry.conventions)
    now = msgspec.structs.replace(now, dtype=entry.dtype).but(euler=entry.euler)
    if not entry.written_as or entry.written_as == written_as(now):
        return now
    words = entry.written_as.split()
    switched = now.but(transposed="transposed" in words, degrees="degrees" in words)
    operation = OPERATIONS[entry.operation]
    choices = {name: values for name, values in operation.open_conventions.items() if name != "euler"}
    mixes = (switched.but(**dict(zip(choices, mix, strict=True))) for mix in itertools.product(*choices.values()))
    fitting = (setup for setup in mixes if not operation.objection(setup) and written_as(setup) == entry.written_as)
    return min(fitting, key=lambda setup: len(differences(setup, now)), default=now)


def differences(then: Setup, now: Setup) -> list[str]:
    """The names of the conventions that differ."""
    before, after = msgspec.structs.asdict(then.conventions), msgspec.structs.asdict(now.conventions)
    return [name for name in before if before[name] != after[name]]


def change_text(then: Setup, now: Setup) -> str:
    """As in "--rotation quat-wxyz has become --rotation quat-xyzw"."""
    changes = []
    if then.operation != now.operation:
        return f"{then.operation} has become {now.operation}"
    if then.dtype != now.dtype:
        changes.append(f"{then.dtype} has become {now.dtype}")
    for name in differences(then, now):
        changes.append(f"{_words(name, then)} has become {_words(name, now)}")
    return "; ".join(changes)


def _words(name: str, setup: Setup) -> str:
    value = getattr(setup.conventions, name)
    flag = name.replace("_", "-")
    if name == "calls":
        return _CALLS[value]
    if value is True:
        return f"--{flag} ({_MEANINGS[name]})" if name in _MEANINGS else f"--{flag}"
    if value is False:
        return f"--no-{flag}"
    return f"no --{flag}" if value is None else f"--{flag} {value}"
