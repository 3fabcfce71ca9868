"""The last stage of a run: gives each finding that gates the line that it comes from."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace

from ..basics.answers import FATAL
from ..basics.errors import GradingError
from ..basics.precision import Array
from ..catalog.entries import entry_of
from ..findings.found import Found
from ..operations.registry import regimes_of, signature_of
from ..regimes import Quality
from ..reports.families import families
from ..results.case import OWN_WORDS, Case
from ..results.finding import Finding, Source
from ..results.report import Report
from ..results.result import Result
from ..source import laboratory
from ..source.forked import can_fork, in_a_fork
from ..source.inquest import Failing, source_of
from ..source.laboratory import Laboratory, Protocol
from ..targets.child import ChildLostError
from .opening import Targets

# The witnesses are chosen from this many failing inputs.
_SAMPLE = 24
_MOST_COPIES = 64
_GATING = ("failed", "known")
_WITHOUT_A_LINE = (*FATAL, "shape", "complex", *OWN_WORDS)


@dataclass(frozen=True)
class Inquest:
    """The search for one finding's line. Nothing may be graded afterwards in the process that it used."""

    result: Result
    finding: Finding
    rows: Array
    # The target itself, if it was handed over as an object.
    function: Any = None

    def run(self, targets: Targets) -> Source | None:
        result = self.result
        failing = Failing(result.setup, self._quality(), self.finding.check, self.rows)
        protocol = self._protocol(failing)
        if self.function is not None:
            work = functools.partial(_in_this_process, failing, protocol, self.function)
            return in_a_fork(work, result.search.timeout)
        target = targets.get(result.target, result.search.timeout, result.dtype)
        try:
            target.call(laboratory.open_laboratory, protocol)
            return source_of(failing, functools.partial(target.call, laboratory.ask))
        except (ChildLostError, GradingError):
            return None

    def _quality(self) -> Quality:
        own = [regime for regime in regimes_of(self.result.setup) if regime.name in self.finding.regimes]
        return own[0].quality if own else "rounded"

    def _protocol(self, failing: Failing) -> Protocol:
        reference = self.result.target.function or ""
        entry = entry_of(reference) if self.result.target.is_adapter else None
        library = entry.module if entry else reference.rpartition(":")[0]
        return protocol_for(failing, reference, library, *_company(self.finding.worst))


def protocol_for(failing: Failing, reference: str, library: str, copies: int | None, beside: Array | None) -> Protocol:
    signature = signature_of(replace(failing.setup, as_integers=failing.quality == "integer"))
    return Protocol(reference, library, signature, failing.setup.dtype, copies, beside)


def with_sources(
    report: Report,
    found: Iterable[Found],
    function: Any,
    run: Callable[[list[Inquest]], Sequence[Source | None]],
    is_asked: bool,
) -> Report:
    """`function` is the target, if it was handed over as an object. `run` gives the outcome of each inquest."""
    held = inquests(report, found, function)
    if not is_asked:
        # JAX must run uncompiled for this, which can add half to a run's time.
        held = [inquest for inquest in held if inquest.result.conventions.framework != "jax"]
    if not held:
        return report
    named = {id(inquest.finding): source for inquest, source in zip(held, run(held), strict=True)}
    results = [
        replace(result, findings=[replace(finding, source=named.get(id(finding))) for finding in result.findings])
        for result in report.results
    ]
    return replace(report, results=results)


def inquests(report: Report, found: Iterable[Found], function: Any = None) -> list[Inquest]:
    """One for each finding that gates and is told."""
    told = [one for family in families(report) for one in family.told if _may_have_a_line(one.result, one.finding)]
    if not told or (function is not None and not can_fork()):
        return []
    # A report's findings are copies with a verdict, but they share their cases.
    rows = {id(one.finding.worst): one.cases.rows for one in found}
    return [
        Inquest(one.result, one.finding, _sample(one.finding, rows.get(id(one.finding.worst), [])), function)
        for one in told
        if function is None or one.result.conventions.framework != "jax"  # its threads don't live through a fork
    ]


def _may_have_a_line(result: Result, finding: Finding) -> bool:
    is_python = result.target.function is not None
    can_be_rerun = finding.check not in _WITHOUT_A_LINE and not finding.worst.before
    return is_python and can_be_rerun and finding.verdict in _GATING


def _sample(finding: Finding, rows: Array | list[Array]) -> Array:
    """The cases that the report shows, and others from all over the finding."""
    places = np.linspace(0, len(rows) - 1, min(len(rows), _SAMPLE)).astype(int)
    shown = [case.arguments for case in (finding.worst, finding.example, finding.simplest) if case]
    return np.array(list(dict.fromkeys(map(tuple, [*shown, *(rows[k].tolist() for k in places)]))))


def _company(case: Case) -> tuple[int | None, Array | None]:
    """How many copies of an input make the batch that it fails in, and what other row."""
    if not case.batched:
        return None, None
    if case.beside not in (None, case.arguments):
        return 1, np.array(case.beside)
    return min(case.batch_length or 2, _MOST_COPIES), None


def _in_this_process(
    failing: Failing, protocol: Protocol, function: Any, starting: Callable[[int], None]
) -> Source | None:
    here = Laboratory(protocol, function, starting)
    return source_of(failing, lambda method, *arguments: getattr(here, method)(*arguments))
