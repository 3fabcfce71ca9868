"""The baseline file: what a project already knows about its own failures."""

import json
import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Final, Literal

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.files import PathLike
from ..basics.stored import compact, load_stored
from ..basics.text import plain
from ..forms.conventions import Conventions, Setup
from ..operations.registry import OPERATIONS, signature_of, usual_setup
from ..probing.claims import speaks_only_of_poses
from ..regimes import EDITIONS
from ..results.finding import Matrix, values_of
from ..results.result import Spec, Subject
from .breaches import Terms
from .ceilings import StoredCeilings
from .coverage import Coverage, is_within, of_old_formats
from .entry import Entry, Key

FORMAT: Final = 4
# From this one on, a file says what its release could grade.
_FIRST_WITH_TARGETS = 3

# Each item of these has a line of its own, so that a diff shows what changed.
_LISTED = ("regimes", "findings", "worst", "ceilings")
# A ceiling is written with an exponent from here on.
_LONG_NUMBER = 1000
_FIRST_EDITION_WITH_BUCKETS = 4
_BUCKETS = 64


class Baseline(Struct, frozen=True):
    """A file may still hold entries of older formats, which narrowed updates left as they were."""

    format: Literal[1, 2, 3, 4]
    entries: list[Entry]
    targets: list[Coverage] = []

    @property
    def by_key(self) -> dict[Key, Entry]:
        return {entry.key: entry for entry in self.entries}

    def entry_for(self, spec: Spec) -> Entry | None:
        return self.by_key.get(spec.key)

    def coverage_of(self, name: str, module: str | None, folder: str | None) -> Coverage | None:
        """Returns the coverage of the target of this name, or of a module around it.

        None if it is new to a baseline of this format.
        """
        own = [one for one in self.targets if one.target == name]
        around = [one for one in self.targets if module and is_within(module, one.target, folder)]
        if found := own + sorted(around, key=lambda one: -one.edition):
            return found[0]
        is_old = self.format < _FIRST_WITH_TARGETS or any(entry.fixed is None for entry in self.entries)
        return of_old_formats(name) if is_old else None

    def coverage_for(self, subject: Subject) -> Coverage | None:
        return self.coverage_of(subject.name, (subject.function or "").rpartition(":")[0], subject.folder)

    def terms_for(self, spec: Spec, *, dim_was_asked: bool, was_left_out: bool) -> Terms:
        """`was_left_out` is for what used to get no result: a dimension with no answer, or an unasked derivative."""
        subject = spec.target
        coverage = self.coverage_for(subject)
        if coverage is None or (subject.function and coverage.is_new(subject.function, subject.folder)):
            return Terms(self.entry_for(spec), EDITIONS[0])
        could_grade = coverage.could_grade(spec.setup, dim_was_asked=dim_was_asked)
        if coverage.edition < EDITIONS[0] and self._may_have_gone_unseen(spec, coverage, was_left_out):
            could_grade = False
        return Terms(self.entry_for(spec), coverage.edition if could_grade else 0)

    def _may_have_gone_unseen(self, spec: Spec, coverage: Coverage, was_left_out: bool) -> bool:
        """True if an earlier release, which recognised less, may have met this very code and had no such result."""
        subject = spec.target
        if spec.conventions.named_by:
            return True
        place = (*spec.group[:3], spec.form)
        if any((*entry.group[:3], entry.form) == place for entry in self.entries):
            return False
        if spec.form or was_left_out:
            return True
        if not subject.module:
            return False
        # It has an entry for all that its scan recognised. Without the names, it can't tell what is new in the code.
        return coverage.names is not None or speaks_only_of_poses(subject.name)

    def renamed(self, names: Collection[str], name: str) -> "Baseline":
        """Returns it with these targets' entries under another name, unless that has such an entry already."""
        entries = self.by_key
        for key, entry in sorted(self.by_key.items()):
            moved = replace(entry, target=name, function=None if entry.function == name else entry.function)
            if entry.target in names and moved.key not in entries:
                del entries[key]
                entries[moved.key] = moved
        left = {entry.target for entry in entries.values()} | {name}
        targets = {one.target: one for one in self.targets}
        for old in sorted(set(names) & set(targets) - left):
            targets.setdefault(name, replace(targets.pop(old), target=name))
        return Baseline(self.format, list(entries.values()), list(targets.values()))

    def text(self) -> str:
        entries = _lines(_entry_text(entry) for entry in sorted(self.entries, key=lambda entry: entry.key))
        if self.format < _FIRST_WITH_TARGETS:
            return f'{{"format": {self.format}, "entries": {entries}}}\n'
        targets = _lines(_coverage_text(one) for one in sorted(self.targets, key=lambda one: one.target))
        return f'{{"format": {self.format}, "entries": {entries}, "targets": {targets}}}\n'


def load_baseline(path: PathLike) -> Baseline:
    baseline = load_stored(path, "baseline", Baseline, FORMAT)
    keys = set()
    for entry in baseline.entries:
        if problem := "is there twice" if entry.key in keys else _problem(entry):
            raise GradingError(f"{path}: the entry of {plain(entry.label)} {problem}.")
        keys.add(entry.key)
    return replace(baseline, targets=[one.with_names() for one in baseline.targets])


def _problem(entry: Entry) -> str | None:
    if entry.findings is None and not entry.regimes and entry.fixed is None:
        return "has neither fixed inputs, findings nor regimes"
    if (entry.fixed is None) != (entry.conventions is None):
        return "must have both conventions and fixed inputs"
    if entry.fixed and entry.fixed.edition > EDITIONS[0]:
        return "has the fixed inputs of a newer release. Upgrade rotconform"
    if entry.conventions:
        setup = Setup(entry.operation, entry.dim, entry.dtype, entry.conventions)
        if objection := OPERATIONS[entry.operation].objection(setup):
            return f"has conventions that can't be graded: {objection}"
        try:
            signature_of(setup)
        except GradingError as error:
            return f"has conventions that can't be read: {str(error).removesuffix('.')}"
        if entry.conventions.euler != entry.euler:
            return "names two Euler sequences"
    for regime in entry.regimes:
        if regime.input is not None and not _is_input(regime.input, entry):
            return f"has an input for {regime.name!r} that isn't one for {entry.operation} in {entry.dim}D"
    return None


def _is_input(matrix: Matrix, entry: Entry) -> bool:
    operation = OPERATIONS[entry.operation]
    for setup in operation.setups(usual_setup(entry.operation, entry.dim, entry.dtype), {}):
        if values := values_of(matrix, setup):
            pairs = zip(operation.inputs(setup), values, strict=True)
            return all(form.holds(value, setup.precision.not_unit)[0] for form, value in pairs)
    return False


def _lines(items: Iterable[str], depth: int = 1, brackets: Sequence[str] = "[]") -> str:
    indent = "  " * depth
    return brackets[0] + ",".join(f"\n{indent}{item}" for item in items) + f"\n{indent[2:]}{brackets[1]}"


def _object(members: dict[str, str]) -> str:
    return "{" + ", ".join(f"{compact(name)}: {text}" for name, text in members.items()) + "}"


def _entry_text(entry: Entry) -> str:
    fields: dict[str, Any] = msgspec.to_builtins(entry)
    if entry.conventions:
        defaults = msgspec.to_builtins(Conventions())
        fields["conventions"] = {
            name: value for name, value in fields["conventions"].items() if value != defaults[name]
        }
    members = {name: compact(value) for name, value in fields.items()}
    members |= {name: _lines(map(compact, fields[name]), depth=2) for name in _LISTED if name in fields}
    if entry.worst:
        members["worst"] = _lines(map(_readable, fields["worst"]), depth=2)
    if entry.ceilings:
        members["ceilings"] = _lines(map(_ceilings_text, entry.ceilings), depth=2)
    return _object(members)


def _readable(value: object) -> str:
    """Returns JSON that keeps the Greek letters of a remark as they are."""
    return json.dumps(value, allow_nan=False, ensure_ascii=False)


def _ceilings_text(stored: StoredCeilings) -> str:
    cells = {name: _level_text(level) for name, level in stored.cells.items()}
    return _object({"of": compact(stored.of), "by": compact(stored.by), "cells": _object(cells)})


def _level_text(level: bool | float) -> str:
    if isinstance(level, bool):
        return compact(level)
    mantissa, _, exponent = f"{level:e}".partition("e")
    return f"{level:g}" if level < _LONG_NUMBER else f"{float(mantissa):g}e{int(exponent)}"


def _coverage_text(coverage: Coverage) -> str:
    members = {name: compact(value) for name, value in msgspec.to_builtins(coverage).items()}
    if coverage.names and coverage.edition >= _FIRST_EDITION_WITH_BUCKETS:
        del members["names"]
        members["seen"] = _buckets_text(coverage.names)
    elif coverage.names:
        modules = (f"{compact(module)}: {compact(names)}" for module, names in coverage.names.items())
        members["names"] = _lines(modules, depth=2, brackets="{}")
    return _object(members)


def _buckets_text(names: Mapping[str, Sequence[str]]) -> str:
    """Each name on its own line, in a bucket that a checksum picks.

    Git can't merge two lines that are added at one place, as `helper_a` and `helper_b` would be in a sorted list.
    """
    buckets: list[list[str]] = [[] for _ in range(_BUCKETS)]
    for reference in (f"{module}:{name}" for module, own in names.items() for name in own):
        buckets[zlib.crc32(reference.encode(errors="replace")) % _BUCKETS].append(compact(reference))
    return _object({str(number): _lines(bucket, depth=2) for number, bucket in enumerate(buckets)})
