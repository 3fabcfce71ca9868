"""What a baseline records of a result: findings in format 2, and regimes in format 1."""

import decimal
import math
import re
import sys
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct
from msgspec.structs import replace

from ..basics.answers import FAULT_KINDS, FaultKind
from ..basics.grades import Grade
from ..basics.precision import Dtype
from ..findings.found import Found
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..results.model import Dependence, Matrix, OperationName, Ratio, Window, check_operation, values_of, with_sequence
from ..search.bench import Witness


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


class Entry(Struct, frozen=True, kw_only=True, omit_defaults=True):
    target: str
    operation: OperationName
    euler: str | None = None
    dim: Annotated[int, Meta(ge=2, le=64)]
    dtype: Dtype
    # Of format 1. The first tells whether a later run tries the same inputs.
    search: str = ""
    regimes: list[KnownRegime] = []
    # Of format 2: the conventions that `arguments` are written in, and regimes that only just pass, with their ratios.
    written_as: str = ""
    near_the_limit: dict[str, Ratio] = {}
    findings: list[KnownFinding] | None = None

    def __post_init__(self) -> None:
        check_operation(self.operation, self.euler)

    @property
    def key(self) -> tuple[str, str, int, str]:
        return self.target, with_sequence(self.operation, self.euler), self.dim, self.dtype

    @property
    def label(self) -> str:
        return f"{self.target} {self.key[1]} {self.dim}D {self.dtype}"

    @property
    def edition(self) -> int:
        """Of the regimes that it was written with. The first edition didn't say."""
        match = re.search(r"edition (\d+)$", self.search)
        return int(match[1]) if match else 1

    def regime(self, name: str) -> KnownRegime | None:
        return next((regime for regime in self.regimes if regime.name == name), None)

    def witnesses(self, setup: Setup, regime: str) -> list[Witness]:
        """The inputs that it knows to be the worst of a regime."""
        operation, found = OPERATIONS[setup.operation], []
        if (known := self.regime(regime)) and known.input and (values := values_of(known.input, setup)):
            found += [Witness(row) for row in operation.encode(setup, values)]
        for finding in (self.findings or []) if self.written_as == written_as(setup) else ():
            rows = [*finding.before, finding.arguments]
            fits = all(len(row) == operation.input_size(setup) for row in rows)
            if finding.regime == regime and fits and operation.are_inputs(setup, np.array(rows)).all():
                found.append(Witness(np.array(finding.arguments), np.array(finding.before)))
        return found


def written_as(setup: Setup) -> str:
    conventions = setup.conventions
    names = [form.name for form in OPERATIONS[setup.operation].inputs(setup)]
    return " ".join([*names, *(name for name in ("transposed", "degrees") if getattr(conventions, name))])


def known_finding(found: Found) -> KnownFinding:
    finding, cases = found.finding, found.cases
    return KnownFinding(
        grade=finding.grade,
        text=finding.text,
        check=finding.check,
        ratio=float(f"{found.peak:.2g}"),
        faults=[kind for kind in FAULT_KINDS if kind in cases.kinds],
        depends_on=finding.depends_on,
        within=[_shortened(window) for window in found.leeway],
        sharp=found.sharp,
        regime=cases.regimes[cases.severities[:, found.level].argmax()],
        arguments=finding.worst.arguments,
        before=finding.worst.before or [],
    )


def _shortened(window: Window) -> Window:
    """With no more digits than its width calls for, and never narrower."""
    width = 1 - window.low / window.high if window.high else 1.0
    digits = min(17, 3 + round(-math.log10(width))) if width else 17
    low, high = (
        float(decimal.Context(digits, way).create_decimal(x))
        for x, way in ((window.low, decimal.ROUND_FLOOR), (window.high, decimal.ROUND_CEILING))
    )
    return replace(window, low=low, high=min(high, sys.float_info.max))
