"""From what a run measured to the entry that a baseline keeps of it."""

import zlib
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from ..basics.stored import compact
from ..findings.found import Found
from ..regimes import EDITIONS
from ..results.result import Spec
from ..search.allotment import default_cases
from ..search.failures import Searched
from .ceilings import Ceilings
from .entry import Entry, FixedInputs, WorstInput
from .sightings import (
    ERROR,
    FIXED,
    STRICT,
    WOBBLE,
    Sightings,
    joined,
    rounds_as_text,
    rounds_from_text,
    sighted,
    wrong_rounds,
)

_SEED = 0
# The fixed inputs are this share of a quick run's cases: 6,000 for most operations.
_SHARE_OF_A_QUICK_RUN = 0.4
_MOST_WORST_INPUTS = 8


def fixed_inputs_for(spec: Spec, earlier: Entry | None) -> FixedInputs:
    """Returns the inputs to record it on. They are the same at any effort, and an update never has fewer."""
    usual = round(_SHARE_OF_A_QUICK_RUN * default_cases(spec.setup, "quick") / spec.search.shared_by)
    cases = max(1, min(usual, spec.search.cases))
    before = earlier.fixed if earlier else None
    if before is None:
        return FixedInputs(
            seed=_SEED,
            cases=cases,
            edition=EDITIONS[0],
            extended=spec.extended,
            only=tuple(sorted(spec.search.only)),
        )
    if spec.search.only:
        return replace(before, only=tuple(sorted({*before.only, *spec.search.only})) if before.only else ())
    # One Euler sequence alone has more cases than it had among the others.
    cases = before.cases if spec.conventions.euler else max(cases, before.cases)
    return FixedInputs(seed=before.seed, cases=cases, edition=EDITIONS[0], extended=spec.extended)


def recordable(searched: Mapping[str, Searched], spec: Spec) -> Sightings:
    """The sightings of the regimes that gate."""
    own = [sighted(one, spec) for one in searched.values() if one.regime.core or spec.extended]
    return joined(own, spec)


def digest_of(seen: Sightings, spec: Spec) -> str:
    """Returns a checksum of the fixed inputs alone, so that it is the same on any seed."""
    fixed = seen.only(seen.origins == FIXED)
    if not len(fixed):
        return ""
    ceilings = Ceilings()
    ceilings.raise_to(fixed, spec.setup)
    return f"{zlib.crc32(compact([ceilings.stored(), _wrong(fixed, spec)]).encode()):08x}"


def entry_of(
    spec: Spec, fixed: FixedInputs, seen: Sightings, around: Ceilings, found: Sequence[Found], *, misfit: bool
) -> Entry:
    """`around` has the ceilings that nudged and typical inputs gave."""
    ceilings = Ceilings()
    ceilings.raise_to(seen, spec.setup)
    for stored in around.stored():
        ceilings.take_in(stored)
    gating = sorted((one for one in found if one.finding.core or spec.extended), key=lambda one: one.finding.rank)
    subject = spec.target
    return Entry(
        target=subject.name,
        function=subject.function if subject.function != subject.name and not subject.is_adapter else None,
        operation=spec.operation,
        euler=spec.conventions.euler,
        form=spec.form,
        dim=spec.dim,
        dtype=spec.dtype,
        conventions=spec.conventions,
        misfit=misfit,
        fixed=fixed,
        digest=digest_of(seen, spec),
        wrong=_wrong(seen, spec),
        worst=[_worst_input(one) for one in gating[:_MOST_WORST_INPUTS]],
        ceilings=ceilings.stored(),
    )


def merged_into(earlier: Entry, part: Entry, regimes: Sequence[str]) -> Entry:
    """Returns the entry with what a run of only these regimes measured.

    It can't tell what has gone, so it takes nothing away.
    """
    kept = [worst for worst in earlier.worst if worst.regime not in regimes]
    return replace(
        earlier,
        conventions=part.conventions,
        fixed=part.fixed,
        digest="merged",
        wrong=rounds_as_text(rounds_from_text(earlier.wrong) | rounds_from_text(part.wrong)),
        worst=[*kept, *part.worst],
        ceilings=Ceilings([*earlier.ceilings, *part.ceilings]).stored(),
    )


def _wrong(seen: Sightings, spec: Spec) -> str:
    """Returns the round inputs that are wrong, and those that other rounding errors could carry over."""
    return rounds_as_text(set(wrong_rounds(seen, spec.setup, spec.setup.precision.wrong / WOBBLE).tolist()))


def _worst_input(found: Found) -> WorstInput:
    finding = found.finding
    symptom = finding.worst.check if finding.worst.is_fault else ERROR
    return WorstInput(
        remark=f"{finding.grade}: {finding.text}",
        symptom=STRICT if found.level else symptom,
        regime=finding.worst.regime or found.cases.regimes[found.cases.severities[:, found.level].argmax()],
        arguments=finding.worst.arguments,
        before=finding.worst.before or [],
    )
