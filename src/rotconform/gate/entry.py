"""What a baseline records of one result: ceilings since format 3, findings in format 2, and regimes in format 1."""

import itertools
import re
from typing import Annotated

import msgspec
import numpy as np
from msgspec import Meta, Struct

from ..basics.grades import Grade
from ..basics.precision import Dtype
from ..basics.protocol import FaultKind
from ..forms.conventions import Conventions, Setup
from ..operations.registry import OPERATIONS, regimes_of
from ..regimes import of_edition, sweep_counts
from ..results.finding import Dependence, Matrix, Ratio, Window, values_of
from ..results.result import OperationName, check_operation, with_variant
from ..search.fixed import FixedSweep
from ..search.harness import Witness
from .ceilings import StoredCeilings

Key = tuple[str, str, int, str]

# That of the last release which wrote formats 1 and 2, or could have.
EDITION_OF_OLD_FORMATS = 2
_MOST_FIXED_CASES = 10**6

# These excuse a behaviour, and right answers can't show them. So a run must have the same as its baseline.
EXCUSES = ("any_branch", "max_angle")

_MEANINGS = {
    "transposed": "which turns the other way",
    "degrees": "with angles in degrees",
    "any_branch": "which may take the long way",
}
_CALLS = {"single": "--no-batch", "both": "--batch", "batch": "--batch-only"}


class KnownRegime(Struct, frozen=True, kw_only=True, omit_defaults=True):
    name: str
    grade: Grade
    # The largest finite gating ratio, and the largest strict one.
    ratio: Ratio | None
    strict: Ratio | None = None
    faults: list[FaultKind] = []
    window: Window | None = None
    input: Matrix | None = None


class KnownFinding(Struct, frozen=True, kw_only=True, omit_defaults=True):
    grade: Grade
    text: str
    check: str
    # The largest finite ratio, and the kinds of fault.
    ratio: Ratio
    faults: list[FaultKind] = []
    depends_on: list[Dependence] = []
    # Failing cases are its own if they lie in all of these, which are a little wider than it was found to be.
    within: list[Window]
    sharp: bool = False
    # Its worst case, which is run again in this regime, so that it can't pass by luck.
    regime: str
    arguments: list[float]
    before: list[list[float]] = []


class FixedInputs(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The inputs that the ceilings were measured on."""

    seed: Annotated[int, Meta(ge=0)]
    cases: Annotated[int, Meta(ge=1, le=_MOST_FIXED_CASES)]
    edition: Annotated[int, Meta(ge=1)]
    extended: bool = False
    # The regimes that were measured, where narrowed runs have left some out.
    only: tuple[str, ...] = ()

    def sweeps(self, setup: Setup) -> dict[str, FixedSweep]:
        """Returns each regime's part of them."""
        regimes = of_edition(regimes_of(setup), self.edition)
        counts = sweep_counts(regimes, self.cases) if regimes else {}
        return {name: FixedSweep(self.seed, count) for name, count in counts.items()}


class WorstInput(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """An input that is run again in its regime, so that a known failure can't pass by luck."""

    # For readers of the file, and for saying what has gone. No verdict depends on it.
    remark: str
    symptom: str
    regime: str
    arguments: list[float]
    before: list[list[float]] = []


class Entry(Struct, frozen=True, kw_only=True, omit_defaults=True):
    target: str
    # What the name stood for, if it is a name from the settings.
    function: str | None = None
    operation: OperationName
    euler: str | None = None
    # Since format 4: the form of its input, where the function takes several and this isn't the first.
    form: str = ""
    dim: Annotated[int, Meta(ge=2, le=64)]
    dtype: Dtype

    # Of format 1. The first tells whether a later run tries the same inputs.
    search: str = ""
    regimes: list[KnownRegime] = []

    # Of format 2: the conventions that `arguments` are written in, and regimes that only just pass, with their ratios.
    written_as: str = ""
    near_the_limit: dict[str, Ratio] = {}
    findings: list[KnownFinding] | None = None

    # Since format 3.
    conventions: Conventions | None = None
    # Its answers fitted other conventions than these, and it was graded under these all the same.
    misfit: bool = False
    fixed: FixedInputs | None = None
    # Of what the fixed inputs alone gave. While it is the same, an update leaves the entry as it is.
    digest: str = ""
    # The round inputs that are wrong, by their places in the list, as in "3-7 12".
    wrong: Annotated[str, Meta(pattern=r"^(\d{1,5}(-\d{1,5})?( |$))*$")] = ""
    worst: list[WorstInput] = []
    ceilings: list[StoredCeilings] = []
    # Since format 4: the grade of each way of calling that fails, such as "stack 3". Null if none was tried.
    ways: dict[str, Grade] | None = None

    def __post_init__(self) -> None:
        check_operation(self.operation, self.euler)

    @property
    def key(self) -> Key:
        return self.target, with_variant(self.operation, self.euler, self.form), self.dim, self.dtype

    @property
    def group(self) -> Key:
        """What the entries of one function's forms of input have in common."""
        return self.target, self.operation, self.dim, self.dtype

    @property
    def label(self) -> str:
        return f"{self.target} {self.key[1]} {self.dim}D {self.dtype}"

    @property
    def edition_of_format_1(self) -> int:
        """The edition of the regimes that it was written with. The first edition didn't say."""
        match = re.search(r"edition (\d+)$", self.search)
        return int(match[1]) if match else 1

    def has_ceilings_for(self, regime: str) -> bool:
        return self.fixed is not None and regime in (self.fixed.only or [regime])

    def edition_for(self, regime: str) -> int:
        """The last edition whose failures gate in this regime."""
        is_of_an_old_format = self.findings is not None or bool(self.regimes)
        if self.fixed is None or (is_of_an_old_format and not self.has_ceilings_for(regime)):
            return EDITION_OF_OLD_FORMATS
        return self.fixed.edition

    def regime(self, name: str) -> KnownRegime | None:
        return next((regime for regime in self.regimes if regime.name == name), None)

    def witnesses(self, setup: Setup, regime: str) -> list[Witness]:
        """The inputs that it knows to be the worst of a regime."""
        operation = OPERATIONS[setup.operation]
        found = []
        known = self.regime(regime)
        values = values_of(known.input, setup) if known and known.input else None
        if values:
            found += [Witness(row) for row in operation.encode(setup, values)]
        for worst in self.worst_inputs(setup):
            if worst.regime == regime:
                found.append(Witness(np.array(worst.arguments), np.array(worst.before)))
        return found

    def worst_inputs(self, setup: Setup) -> list[WorstInput | KnownFinding]:
        """Returns the recorded worst inputs that are inputs of this setup."""
        stored: list[WorstInput | KnownFinding] = []
        if self.conventions == setup.conventions:
            stored += self.worst
        if self.written_as == written_as(setup):
            stored += self.findings or []
        return [one for one in stored if _are_inputs([*one.before, one.arguments], setup)]


def written_as(setup: Setup) -> str:
    """The conventions that format 2 records."""
    names = [form.name for form in OPERATIONS[setup.operation].inputs(setup)]
    switches = [name for name in ("transposed", "degrees") if getattr(setup.conventions, name)]
    return " ".join([*names, *switches])


def _are_inputs(rows: list[list[float]], setup: Setup) -> bool:
    operation = OPERATIONS[setup.operation]
    if any(len(row) != operation.input_size(setup) for row in rows):
        return False
    return bool(operation.are_inputs(setup, np.array(rows)).all())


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
    """Returns words such as "--rotation quat-wxyz has become --rotation quat-xyzw"."""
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
    if name == "keywords":
        return " ".join(f"--keyword {text}" for text in value) or "no --keyword"
    if name == "named_by":
        return value or "its default sequence"
    if value is True:
        return f"--{flag} ({_MEANINGS[name]})" if name in _MEANINGS else f"--{flag}"
    if value is False:
        return f"--no-{flag}"
    return f"no --{flag}" if value is None else f"--{flag} {value}"
