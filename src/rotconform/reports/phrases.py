"""The words that all formats share."""

import itertools

import numpy as np

from ..basics import shell
from ..basics.grades import LIMIT, grade_text
from ..basics.text import exact, exact_list, plain, rough
from ..operations.registry import OPERATIONS
from ..options.options import Options
from ..results.model import Case, RegimeResult, Report, Result

MEANINGS = {
    "A": "conforms, and passes the strict checks too",
    "B": "conforms",
    "C": "loses up to half its digits",
    "F": "loses more than half its digits, or gives no answer",
    None: "incomplete",
}
EVIDENCE = (
    "A grade is evidence from a search, not a proof. "
    f"A ratio is the error over what rounding explains, and the limit is {LIMIT:g}."
)

_MOST_NUMBERS = 36


def name_of(result: Result) -> str:
    target = result.target
    library = f"{target.library} " * (target.library != target.name)
    return plain(f"{target.name} ({library}{target.version})" if target.version else target.name)


def pinned(result: Result) -> Options:
    """The options that pin what probing found."""
    conventions, uses = result.conventions, OPERATIONS[result.operation].uses
    python = result.target.function is not None
    return Options(
        op=(result.operation,),
        dim=(result.dim,),
        dtype=(result.dtype,),
        batch={"single": False, "both": True}.get(conventions.calls) if python else None,
        batch_only=(python and conventions.calls == "batch") or None,
        framework=conventions.framework if conventions.framework != "numpy" else None,
        arguments=conventions.arguments if python and conventions.arguments != "natural" else None,
        max_angle=conventions.max_angle,
    ).but(**{name: getattr(conventions, name) or None for name in uses})


def replay_command(result: Result, regime: RegimeResult, case: Case) -> str | None:
    target, options = result.target, pinned(result)
    if target.answers is not None:
        return None
    if target.is_adapter and target.name != target.function:
        options = Options(op=options.op, dim=options.dim, dtype=options.dtype, side=options.side)
    options = options.but(regime=(regime.name,), min_grade="A" if regime.grade == "B" else None)
    options = options.but(max_ratio=result.max_ratio if regime.verdict == "failed" else None)
    if len(case.arguments) > _MOST_NUMBERS:
        chosen = Options(op=options.op, dim=options.dim, dtype=options.dtype, regime=options.regime)
        return plain(f"rotconform replay REPORT.json {chosen.but(command=target.command).flags()}")
    options = options.but(command=target.command) if target.name == target.command else options.but(target=target.name)
    numbers = shell.join([f"--input={','.join(map(exact, case.arguments))}"])
    return plain(f"rotconform replay {options.flags()} {numbers}")


def input_text(result: Result, case: Case) -> str:
    """The input as the target gets it."""
    if len(case.arguments) > _MOST_NUMBERS:
        return f"a {result.dim}×{result.dim} matrix, which the JSON report holds"
    operation, numbers = OPERATIONS[result.operation], iter(case.arguments)
    named = list(zip(operation.arguments(result.setup), operation.inputs(result.setup), strict=True))
    texts = []
    for symbol, form in named:
        own = list(itertools.islice(numbers, form.size))
        if len(form.shapes) == 1 and len(form.shapes[0]) == 2:
            rows = np.reshape(own, form.shapes[0]).tolist()
            texts.append(f"{symbol} = [[{'], ['.join(map(exact_list, rows))}]]")
        elif len(named) == 1:
            texts.append(f"{form.name} ({exact_list(own)})")
        else:
            texts.append(
                f"{symbol} = {exact(own[0])}" if form.size == 1 else f"{symbol} = {form.name} ({exact_list(own)})"
            )
    return ", ".join(texts)


def outcome_text(result: Result, case: Case) -> str:
    """What went wrong on this input, and how badly."""
    call = f"{'in a batch' if case.batched else 'called alone'}: " * (result.conventions.calls == "both")
    if case.ratio is None:
        return plain(call + case.message)
    text = f"{call}{case.check} ratio {rough(case.ratio)}"
    comparison, operation = case.comparison, OPERATIONS[result.operation]
    if comparison is None or comparison.error is None:
        return text
    text += f", error {rough(max(0.0, comparison.error))}"
    if comparison.actual and comparison.expected and case.check in (operation.checks[0], "small-angle"):
        i, j = comparison.entry
        got, expected = exact(comparison.actual[i][j]), exact(comparison.expected[i][j])
        entry = f"[{i},{j}]" if np.size(comparison.actual) > 1 else ""
        text += f"; got {operation.compared}{entry} = {got}, expected {expected}"
    return text


def remark(regime: RegimeResult) -> str:
    parts = [regime.diagnosis.text if regime.diagnosis else ""]
    if regime.strict and regime.strict.ratio:
        parts.insert(0, f"{regime.strict.check} ratio {rough(regime.strict.ratio)}")
    if regime.verdict in ("known", "fixed", "skipped") or regime.absence or regime.reason.startswith("regression"):
        parts.insert(0, f"fixed: {regime.reason}" if regime.verdict == "fixed" else regime.reason)
    return plain("; ".join(filter(None, parts)))


def shown_case(regime: RegimeResult) -> Case | None:
    """A --max-ratio below the limit can fail a regime that has an A."""
    return regime.failure or (regime.worst if regime.verdict == "failed" else None)


def failure_facts(result: Result, regime: RegimeResult) -> list[tuple[str, str]]:
    """Labelled lines, as in a colleague's bug report."""
    worst, simplest = shown_case(regime), regime.simplest
    if worst is None:
        return []
    same = simplest is not None and simplest.arguments == worst.arguments
    facts = [("worst and simplest" if same else "worst input", input_text(result, worst))]
    facts.append(("", outcome_text(result, worst)))
    if simplest and not same:
        facts += [("simplest input", input_text(result, simplest)), ("", outcome_text(result, simplest))]
    if command := replay_command(result, regime, worst):
        facts.append(("rerun", command))
    return facts


def failure_text(result: Result, regime: RegimeResult) -> str:
    head = f"{name_of(result)} {result.title} · {plain(regime.name)}: grade {grade_text(regime.grade)}"
    facts = (f"  {label:18} {text}" for label, text in failure_facts(result, regime))
    return "\n".join([f"{head}; {remark(regime)}" if remark(regime) else head, *facts])


def verdict(report: Report, most_names: int = 100) -> str:
    regimes = [regime for result in report.results for regime in result.regimes]
    failed = list(dict.fromkeys(plain(regime.name) for regime in regimes if regime.verdict == "failed"))
    known, fixed = (sum(regime.verdict == kind for regime in regimes) for kind in ("known", "fixed"))
    gates = " or ".join(sorted({result.gate for result in report.results}))
    gate = f"the gate of {gates}"
    if report.run.baseline:
        own_limit = any(result.max_ratio for result in report.results)
        gate = f"against the baseline, with {gate}" if own_limit else "against the baseline"
    text = f"{'Passes' if report.passed else 'Fails'} {gate}"
    text += f", in shard {report.run.shard[0]} of {report.run.shard[1]}" if report.run.shard else ""
    text += (
        "." if not failed else f": {', '.join(failed)}." if len(failed) <= most_names else f" in {len(failed)} regimes."
    )
    text += f" Known failures: {known}." * bool(known)
    text += f" Fixed: {fixed}; --update-baseline records that." * bool(fixed)
    if only := sorted({name for result in report.results for name in result.search.only}):
        text += plain(f" Only these regimes were graded: {', '.join(only)}.")
    return text


def provenance(report: Report) -> list[tuple[str, str]]:
    run = report.run
    seeds = sorted({result.search.seed for result in report.results})
    facts = [
        ("command", run.command),
        ("seed", ", ".join(map(str, seeds))),
        ("cases", f"{sum(result.cases for result in report.results):,}"),
        ("versions", ", ".join(f"{name} {version}" for name, version in run.versions.items())),
        ("platform", run.platform),
    ]
    return [(label, plain(text)) for label, text in facts]
