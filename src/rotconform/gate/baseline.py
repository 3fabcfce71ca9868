"""The baseline file: what a project already knows about its own failures."""

from collections.abc import Collection, Sequence
from typing import Literal

import msgspec
from msgspec import Struct

from ..basics.errors import GradingError
from ..basics.files import PathLike
from ..basics.stored import load_stored, one_a_line
from ..basics.text import plain
from ..operations.registry import OPERATIONS, regimes_of, usual_setup
from ..results.model import Matrix, Result, values_of
from .known import Entry

FORMAT = 2


class Baseline(Struct, frozen=True):
    format: Literal[1, 2]
    entries: list[Entry]

    def entry_for(self, result: Result) -> Entry | None:
        return {entry.key: entry for entry in self.entries}.get(result.key)

    def respelled(self, result: Result, names: Collection[str]) -> "Baseline":
        """With the entry for this result under the result's own name, if it is under one of these."""
        for name in () if self.entry_for(result) else sorted(names):
            for entry in self.entries:
                if entry.key == (name, *result.key[1:]):
                    renamed = msgspec.structs.replace(entry, target=result.target.name)
                    return Baseline(self.format, [renamed if other is entry else other for other in self.entries])
        return self

    def lent_to(self, results: Sequence[Result]) -> "Baseline":
        """A baseline of one target serves a run of one target under any name, since functions move."""
        ours, theirs = {entry.target for entry in self.entries}, {result.target.name for result in results}
        if len(ours) != 1 or len(theirs) != 1:
            return self
        return Baseline(
            self.format, [msgspec.structs.replace(entry, target=results[0].target.name) for entry in self.entries]
        )

    def without(self, entries: Sequence[Entry]) -> "Baseline":
        return Baseline(self.format, [entry for entry in self.entries if entry not in entries])

    def stale(self, results: Sequence[Result]) -> list[str]:
        used = [self.entry_for(result) for result in results]
        stale = []
        for entry in self.entries:
            label = entry.label
            names = [regime.name for regime in regimes_of(usual_setup(entry.operation, entry.dim))]
            if entry not in used:
                stale.append(f"{label}: not graded in this run")
            stale += [f"{label}: there is no regime {r.name}" for r in entry.regimes if r.name not in names]
        return stale

    def updated(self, graded: Sequence[Entry], *, whole_targets: bool, whole_project: bool) -> "Baseline":
        """Entries that the run didn't grade are dropped only if it graded all of their target, or of the project."""
        names = {entry.target for entry in graded}
        kept = [entry for entry in self.entries if not (whole_project or (whole_targets and entry.target in names))]
        entries = {entry.key: entry for entry in (*kept, *graded)}
        return Baseline(2, [entries[key] for key in sorted(entries)])

    def text(self) -> str:
        return one_a_line(self, "entries", write=_entry_text) + "\n"


def _entry_text(entry: Entry) -> str:
    return one_a_line(msgspec.to_builtins(entry), "regimes" if entry.findings is None else "findings", depth=2)


def load_baseline(path: PathLike) -> Baseline:
    baseline = load_stored(path, "baseline", Baseline, FORMAT)
    for entry in baseline.entries:
        if entry.findings is None and not entry.regimes:
            raise GradingError(f"{path}: the entry of {plain(entry.target)} has neither findings nor regimes.")
        for regime in entry.regimes:
            if regime.input is not None and not _is_input(regime.input, entry):
                raise GradingError(
                    f"{path}: the input of {regime.name!r} isn't one for {entry.operation} in {entry.dim}D."
                )
    return baseline


def _is_input(matrix: Matrix, entry: Entry) -> bool:
    operation, usual = OPERATIONS[entry.operation], usual_setup(entry.operation, entry.dim, entry.dtype)
    for setup in operation.setups(usual, {}):
        if not operation.objection(setup) and (values := values_of(matrix, setup)):
            return all(form.holds(value)[0] for form, value in zip(operation.inputs(setup), values, strict=True))
    return False
