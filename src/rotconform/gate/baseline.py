"""The baseline file: what a project already knows about its own failures."""

import re
from collections.abc import Collection, Sequence
from typing import Annotated, Literal

import hypothesis
import msgspec
from msgspec import Meta, Struct

from ..basics.answers import FaultKind
from ..basics.errors import GradingError
from ..basics.files import PathLike
from ..basics.grades import Grade
from ..basics.precision import Dtype
from ..basics.stored import load_stored, one_a_line
from ..operations.registry import OPERATIONS, regimes_of, usual_setup
from ..regimes import EDITIONS
from ..results.model import Matrix, OperationName, Ratio, RegimeResult, Result, Window, check_operation, values_of

FORMAT = 1
_GENERATORS = f"hypothesis {hypothesis.__version__}, edition {EDITIONS[0]}"


class KnownRegime(Struct, frozen=True, kw_only=True, omit_defaults=True):
    name: str
    grade: Grade
    # The largest finite gating ratio, and the largest strict one.
    ratio: Ratio | None
    strict: Ratio | None = None
    faults: list[FaultKind] = []
    window: Window | None = None
    input: Matrix | None = None


class Entry(Struct, frozen=True, kw_only=True):
    target: str
    operation: OperationName
    dim: Annotated[int, Meta(ge=2, le=64)]
    dtype: Dtype
    # Tells whether a later run tries the same inputs.
    search: str
    regimes: list[KnownRegime]

    def __post_init__(self) -> None:
        check_operation(self.operation)

    @property
    def key(self) -> tuple[str, str, int, str]:
        return self.target, self.operation, self.dim, self.dtype

    @property
    def edition(self) -> int:
        """Of the regimes that it was written with. The first edition didn't say."""
        match = re.search(r"edition (\d+)$", self.search)
        return int(match[1]) if match else 1

    def regime(self, name: str) -> KnownRegime | None:
        return next((regime for regime in self.regimes if regime.name == name), None)


class Baseline(Struct, frozen=True):
    format: Literal[1]
    entries: list[Entry]

    def entry_for(self, result: Result) -> Entry | None:
        return {entry.key: entry for entry in self.entries}.get(result.key)

    def respelled(self, result: Result, names: Collection[str]) -> "Baseline":
        """With the entry for this result under the result's own name, if it is under one of these."""
        for name in () if self.entry_for(result) else sorted(names):
            for entry in self.entries:
                if entry.key == (name, *result.key[1:]):
                    renamed = msgspec.structs.replace(entry, target=result.target.name)
                    return Baseline(1, [renamed if other is entry else other for other in self.entries])
        return self

    def lent_to(self, results: Sequence[Result]) -> "Baseline":
        """A baseline of one target serves a run of one target under any name, since functions move."""
        ours, theirs = {entry.target for entry in self.entries}, {result.target.name for result in results}
        if len(ours) != 1 or len(theirs) != 1:
            return self
        return Baseline(1, [msgspec.structs.replace(entry, target=results[0].target.name) for entry in self.entries])

    def stale(self, results: Sequence[Result]) -> list[str]:
        used = [self.entry_for(result) for result in results]
        stale = []
        for entry in self.entries:
            label = f"{entry.target} {entry.operation} {entry.dim}D {entry.dtype}"
            names = [regime.name for regime in regimes_of(usual_setup(entry.operation, entry.dim))]
            if entry not in used:
                stale.append(f"{label}: not graded in this run")
            stale += [f"{label}: there is no regime {r.name}" for r in entry.regimes if r.name not in names]
        return stale

    def updated(self, results: Sequence[Result], *, whole_targets: bool, whole_project: bool) -> "Baseline":
        """Entries that the run didn't grade are dropped only if it graded all of their target, or of the project."""
        graded = {result.target.name for result in results}
        entries = {e.key: e for e in self.entries if not (whole_project or (whole_targets and e.target in graded))}
        for result in results:
            earlier = entries[result.key].regimes if result.key in entries and result.search.only else []
            regimes = {regime.name: regime for regime in earlier}
            regimes |= {regime.name: known_form(regime, result) for regime in result.regimes if regime.grade}
            entries[result.key] = Entry(
                target=result.target.name,
                operation=result.operation,
                dim=result.dim,
                dtype=result.dtype,
                search=search_label(result),
                regimes=[regimes[name] for name in sorted(regimes)],
            )
        return Baseline(1, [entries[key] for key in sorted(entries)])

    def text(self) -> str:
        return one_a_line(self, "entries", write=lambda entry: one_a_line(entry, "regimes", depth=2)) + "\n"


def load_baseline(path: PathLike) -> Baseline:
    baseline = load_stored(path, "baseline", Baseline, FORMAT)
    for entry in baseline.entries:
        for regime in entry.regimes:
            if regime.input is not None and not _is_input(regime.input, entry):
                raise GradingError(
                    f"{path}: the input of {regime.name!r} isn't one for {entry.operation} in {entry.dim}D."
                )
    return baseline


def search_label(result: Result) -> str:
    search = result.search
    return f"seed {search.seed}, {search.cases} cases, {search.effort}, {_GENERATORS}"


def largest_ratio(regime: RegimeResult, checks: tuple[str, ...]) -> float | None:
    return max((ratio for check in checks if (ratio := regime.ratios.get(check)) is not None), default=None)


def known_form(regime: RegimeResult, result: Result, *, rounded: bool = True) -> KnownRegime:
    def short(value: float | None) -> float | None:
        return value if value is None or not rounded else float(f"{value:.3g}")

    operation, case = OPERATIONS[result.operation], regime.failure or regime.worst
    window = regime.diagnosis.window if regime.diagnosis else None
    assert regime.grade
    return KnownRegime(
        name=regime.name,
        grade=regime.grade,
        ratio=short(largest_ratio(regime, operation.gating)),
        strict=short(largest_ratio(regime, operation.strict)),
        faults=regime.faults,
        window=window
        and Window(window.quantity, window.centre, float(f"{window.low:.6g}"), float(f"{window.high:.6g}")),
        input=case.input if case else None,
    )


def _is_input(matrix: Matrix, entry: Entry) -> bool:
    operation, usual = OPERATIONS[entry.operation], usual_setup(entry.operation, entry.dim, entry.dtype)
    for setup in operation.setups(usual, {}):
        if not operation.objection(setup) and (values := values_of(matrix, setup)):
            return all(form.holds(value)[0] for form, value in zip(operation.inputs(setup), values, strict=True))
    return False
