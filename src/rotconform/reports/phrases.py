"""The words that all formats share."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from ..basics import shell
from ..basics.grades import LIMIT, conforms, grade_text
from ..basics.text import exact, exact_list, plain, rough
from ..calls.source import code_names
from ..calls.ways import WAYS, lines_of
from ..forms.conventions import RARE_CONVENTIONS
from ..forms.rotations import QUATERNIONS
from ..operations.fixes import listing_command, nearest_listed
from ..operations.places import entry_about
from ..operations.registry import OPERATIONS, is_of_a_branch, signature_of
from ..options.options import Options
from ..regimes.everyday import RANDOM, ROUND
from ..results.finding import CALLS, NEWER, OWN_WORDS, UNSURE, Case, Finding, Source, size_text
from ..results.report import Report
from ..results.result import RegimeResult, Result, Spec, ratio_text
from .examples import call_text, example_text

MEANINGS = {
    "A": "conforms, and passes the strict checks too",
    "B": "conforms",
    "C": "loses up to half its digits",
    "F": "loses more than half its digits, or gives no answer",
    None: "incomplete",
}
UNFINISHED = "The search for findings spent its budget, so the last may stand for several faults."

# In a command, it stands for the run's JSON report.
SOME_REPORT = "REPORT.json"

_MOST_NUMBERS = 36
_MOST_CALLS = 4
# What in a program's command line tells its language. Any other program, and a file of answers, is offered C.
_LANGUAGE_SIGNS = {
    "javascript": r"\b(node|deno|bun)\b|\.[cm]?[jt]s\b",
    "numpy": r"\bpython[\d.]*\b|\.py\b",
    "rust": r"\bcargo\b|\btarget/(debug|release)/",
}
# No formula has these faults.
_NOT_OF_A_FORMULA = ("shape", "mutation", "crash", "hang")
_FAULT_NAMES = {"nan": "NaN", "shape": "wrong shape", "complex": "complex numbers", "mutation": "changes its input"}

_EXPLANATIONS = {
    "exception": "this raises it",
    "nan": "this is the first value that isn't finite",
    "mutation": "this changes the input",
    "branch": "on the failing inputs, the other branch does far better",
    "bypass": "on the failing inputs, the error is far smaller without this step",
    "sign": "on the failing inputs, the error is far smaller with a sign here reversed",
    "path": "the check that fails is met when this line is skipped",
    "rounding": "this magnifies the rounding of what it takes",
}


def evidence(report: Report) -> str:
    limits = " or ".join(f"{limit:g}" for limit in sorted({result.limit for result in report.results} or [LIMIT]))
    return (
        "A grade is evidence from a search, not a proof, and a size is the largest that was seen. "
        f"A ratio is the error over what rounding explains, and the limit is {limits}."
    )


def name_of(spec: Spec) -> str:
    target = spec.target
    library = f"{target.library} " if target.library != target.name else ""
    return plain(f"{target.name} ({library}{target.version})" if target.version else target.name)


def pinned(spec: Spec) -> Options:
    """The options that pin what probing found."""
    conventions = spec.conventions
    operation = OPERATIONS[spec.operation]
    uses = (*operation.uses, *operation.details(spec.setup))
    python = spec.target.function is not None
    # --no-batch would keep the regime `calls` from trying a stack that fails.
    has_a_failing_stack = isinstance(spec, Result) and any(
        one.worst.handover and one.worst.batched for one in spec.findings
    )
    batch = {"single": None if has_a_failing_stack else False, "both": True}
    return Options(
        op=(spec.operation,),
        dim=(spec.dim,),
        dtype=(spec.dtype,),
        batch=batch.get(conventions.calls) if python else None,
        batch_only=(python and conventions.calls == "batch") or None,
        framework=conventions.framework if conventions.framework != "numpy" else None,
        arguments=conventions.arguments if python and conventions.arguments != "natural" else None,
        max_angle=conventions.max_angle,
        keyword=conventions.keywords,
    ).but(**{name: getattr(conventions, name) or None for name in (*uses, *RARE_CONVENTIONS)})


def revealed(spec: Spec) -> Options:
    """The same, without the order of a quaternion where the operation is the same in any order."""
    conventions = spec.conventions
    is_symmetric = OPERATIONS[spec.operation].wording.hides_quaternion_order(spec.setup)
    # A command must be told some order.
    if is_symmetric and spec.target.function and conventions.rotation in QUATERNIONS:
        return pinned(spec).but(rotation=None)
    return pinned(spec)


def rerun_command(spec: Spec) -> str:
    """Returns the command that grades that function alone."""
    search = Options(
        seed=spec.search.seed or None, effort=None if spec.search.effort == "standard" else spec.search.effort
    )
    own = search.over(revealed(spec)).but(target=spec.target.function)
    return plain(f"rotconform grade {(own.but(euler=None) if spec.search.shared_by > 1 else own).flags()}")


def regime_of(result: Result, finding: Finding) -> str:
    """The regime to run a finding's worst case in. That matters only where a refusal is right, or a check is strict."""
    if finding.worst.regime:
        return finding.worst.regime
    cases = {regime.name: regime.failure for regime in result.regimes if regime.name in finding.regimes}
    holding = (name for name, case in cases.items() if case and case.arguments == finding.worst.arguments)
    return next(holding, finding.regimes[0])


def replay_command(result: Result, case: Case, regime: str, number: int | None = None) -> str | None:
    """`number` is that of the case's finding."""
    target = result.target
    options = revealed(result)
    if target.answers is not None:
        return None
    which = Options(op=options.op, dim=options.dim, dtype=options.dtype, euler=options.euler)
    strict = case.check in OPERATIONS[result.operation].strict
    under_the_gate = case.ratio is None or case.ratio > result.largest_ratio
    gate = Options(min_grade="A" if strict else None, max_ratio=result.max_ratio if under_the_gate else None)
    rows = [*(case.before or []), case.arguments]
    if len(case.arguments) > _MOST_NUMBERS or len(rows) > _MOST_CALLS:
        chosen = gate.over(which.but(command=target.command, regime=() if number else (regime,))).flags()
        return plain(f"rotconform replay {SOME_REPORT} {chosen}" + (f" --finding {number}" if number else ""))
    options = gate.over(_naming_options(result).but(regime=(regime,)))
    flags = ["--after"] * (len(rows) - 1) + ["--input"]
    numbers = shell.join(f"{flag}={','.join(map(exact, row))}" for flag, row in zip(flags, rows, strict=True))
    return plain(f"rotconform replay {options.flags()} {numbers}")


def input_text(spec: Spec, arguments: list[float]) -> str:
    """The input as the target gets it."""
    if len(arguments) > _MOST_NUMBERS:
        return f"a {spec.dim}×{spec.dim} matrix, which the JSON report holds"
    operation = OPERATIONS[spec.operation]
    numbers = iter(arguments)
    named = list(zip(operation.domain_of(spec.setup).takes, operation.inputs(spec.setup), strict=True))
    texts = []
    for symbol, form in named:
        own = list(itertools.islice(numbers, form.size))
        if len(form.shapes) == 1 and len(form.shapes[0]) == 2:
            rows = np.reshape(own, form.shapes[0]).tolist()
            texts.append(f"{symbol} = [[{'], ['.join(map(exact_list, rows))}]]")
        elif len(named) == 1:
            texts.append(f"{form.name} ({exact_list(own)})")
        else:
            texts.append(f"{symbol} = {exact(own[0])}" if form.size == 1 else f"{symbol} = ({exact_list(own)})")
    return ", ".join(texts)


def outcome_text(spec: Spec, case: Case) -> str:
    """What went wrong on this input, and how badly."""
    call = f"{_way_of_calling(case)}: " if spec.conventions.calls == "both" else ""
    if case.ratio is None:
        return plain(call + case.message)
    text = f"{call}{case.check} ratio {rough(case.ratio)}"
    comparison = case.comparison
    operation = OPERATIONS[spec.operation]
    if comparison is None or comparison.error is None:
        return text
    text += f", error {rough(max(0.0, comparison.error))}"
    if (
        comparison.actual
        and comparison.expected
        and operation.entries(case.check, np.shape(comparison.actual)) is not None
    ):
        i, j = comparison.entry
        got = exact(comparison.actual[i][j])
        expected = exact(comparison.expected[i][j])
        entry = f"[{i},{j}]" if np.size(comparison.actual) > 1 else ""
        text += f"; got {operation.wording.compared}{entry} = {got}, expected {expected}"
    return text


def _way_of_calling(case: Case) -> str:
    if not case.batched:
        return "called alone"
    return f"in a batch of {case.batch_length}" if case.batch_length else "in a batch"


def remark(regime: RegimeResult) -> str:
    parts = [regime.diagnosis.text if regime.diagnosis else ""]
    if regime.strict and regime.strict.ratio and not regime.strict.handover:
        parts.insert(0, f"{regime.strict.check} ratio {rough(regime.strict.ratio)}")
    is_of_the_baseline = regime.reason in (NEWER, UNSURE) or regime.reason.startswith("regression")
    if regime.verdict in ("known", "fixed", "skipped") or regime.absence or is_of_the_baseline:
        parts.insert(0, f"fixed: {regime.reason}" if regime.verdict == "fixed" else regime.reason)
    return plain("; ".join(filter(None, parts)))


def sentence(finding: Finding) -> str:
    return plain(f"{finding.text[:1].upper()}{finding.text[1:]}.")


def standing(finding: Finding) -> str:
    """What the gate makes of it, where its grade doesn't say."""
    if finding.documented:
        return "documented"
    if finding.verdict == "advisory":
        return finding.reason.partition(",")[0] if finding.reason in (NEWER, UNSURE) else "extended"
    if finding.verdict == "passed":
        return "" if conforms(finding.grade) else "within the gate"
    if finding.verdict == "known":
        return "known"
    # That it is below the gate goes without saying.
    return "" if finding.reason.startswith(("below", "beyond")) else plain(finding.reason)


def summary(finding: Finding) -> str:
    """Returns the finding on one line."""
    mark = standing(finding)
    return f"{finding.grade}  {f'[{mark}] ' if mark else ''}{sentence(finding)}"


def gone_text(text: str) -> str:
    return plain(f"Gone: {text}.")


def case_facts(
    result: Result, case: Case, regime: str, number: int | None = None, simplest: Case | None = None
) -> list[tuple[str, str]]:
    """Labelled lines, as in a colleague's bug report."""
    if case.handover:
        facts = call_facts(result, case)
        options = _naming_options(result).but(batch=None, regime=(CALLS,), seed=result.search.seed or None)
        options = options.but(min_grade="A") if WAYS[case.handover.way].is_strict else options
        return [*facts, ("rerun", plain(f"rotconform grade {options.flags()}"))]
    facts = _earlier_calls([input_text(result, row) for row in case.before or []])
    facts.append(("input", input_text(result, case.arguments)))
    if case.beside and case.beside != case.arguments:
        facts.append(("beside", input_text(result, case.beside)))
    facts.append(("got", outcome_text(result, case)))
    if simplest and simplest.arguments != case.arguments and len(case.arguments) <= _MOST_NUMBERS:
        facts.append(("simplest", input_text(result, simplest.arguments)))
    if command := replay_command(result, case, regime, number):
        facts.append(("rerun", command))
    return facts


def call_facts(spec: Spec, case: Case) -> list[tuple[str, str]]:
    """Returns labelled lines for a way of calling: its statements, what they gave, and what is right."""
    handover = case.handover
    assert handover
    spellings = {reference: reference.rpartition(":")[2] for reference in code_names(signature_of(spec.setup))}
    lines = lines_of(handover, spec.setup, (spec.target.function or "").rpartition(":")[2], spellings)
    whole = np.broadcast_shapes(*map(tuple, handover.shapes))
    place = f" at {list(map(int, np.unravel_index(handover.place, whole)))}" if whole and all(whole) else ""
    gave = f"{_numbers_text(case.answer)}{place}" if case.answer else case.message.removeprefix("returned ")
    usual = "one call at a time" if WAYS[handover.way].screen else "one call on fresh arrays of floats"
    right = f"{_numbers_text(handover.alone)}{place}, as {usual} gives" if all(whole) else "an empty answer"
    return [("call", plain("; ".join(lines))), ("gave", plain(gave)), ("right", right)]


def _numbers_text(numbers: Sequence[float | None]) -> str:
    return f"[{', '.join('nan' if number is None else exact(number) for number in numbers)}]"


def _naming_options(result: Result) -> Options:
    """Returns the options that name the target, and pin this result."""
    target = result.target
    options = revealed(result)
    if target.is_adapter and target.name != target.function:
        options = Options(op=options.op, dim=options.dim, dtype=options.dtype, euler=options.euler, side=options.side)
    return options.but(command=target.command) if target.name == target.command else options.but(target=target.name)


def finding_facts(result: Result, finding: Finding) -> list[tuple[str, str]]:
    """Labelled lines: on what input, at which line, where to read more, the fix, and how to see it again."""
    if finding.check in OWN_WORDS:
        return []
    number = result.findings.index(finding) + 1
    case = finding.example
    if case is None:
        facts = case_facts(result, finding.worst, regime_of(result, finding), number, finding.simplest)
        return facts + _fix_facts(result, finding)
    facts = _earlier_calls([call_text(row, result.setup) for row in case.before or []])
    facts.append(("example", example_text(case, result.setup)))
    if case.beside and case.beside != case.arguments:
        facts.append(("beside", call_text(case.beside, result.setup)))
    facts += [("also", example_text(other, result.setup)) for other in finding.more_examples]
    if source := finding.source:
        facts.append(("source", f"{source_location(source)}  `{plain(source.code)}`: {source_explanation(source)}"))
    if entry := manual_entry(result, finding):
        facts.append(("manual", f"rotconform manual {entry}"))
    facts += _fix_facts(result, finding)
    if command := replay_command(result, case, case.regime or regime_of(result, finding), number):
        facts.append(("rerun", command))
    return facts


def language_of(spec: Spec) -> str:
    """Returns the language in which its fix is offered."""
    if spec.target.function:
        return spec.conventions.framework
    return next((name for name, sign in _LANGUAGE_SIGNS.items() if re.search(sign, spec.target.command or "")), "c")


def fix_command(spec: Spec) -> str | None:
    """Returns the command that prints a listing to replace the function, or None if there is no such listing."""
    nearest = nearest_listed(spec.setup)
    return listing_command(nearest.setup, language_of(spec)) if nearest else None


def _fix_facts(result: Result, finding: Finding) -> list[tuple[str, str]]:
    if not finding.fix:
        return []
    nearest = nearest_listed(result.setup)
    differences = nearest.differences.values() if nearest else ()
    return [("fix", plain(finding.fix)), *(("but", f"{words}.") for words in differences)]


def _earlier_calls(texts: list[str]) -> list[tuple[str, str]]:
    if len(texts) >= _MOST_CALLS:
        return [("after", f"{len(texts)} calls, which the JSON report holds")]
    return [("after", text) for text in texts]


def case_to_paste(result: Result, finding: Finding) -> tuple[Case, str] | None:
    """The case that a pasted test is made of, with its regime."""
    if finding.check in OWN_WORDS:
        return None
    return finding.shown, finding.shown.regime or regime_of(result, finding)


def worst_facts(result: Result, finding: Finding) -> list[tuple[str, str]]:
    """The exact input of its worst case, where that isn't told already."""
    if finding.example is None:
        return []
    return [("worst", input_text(result, finding.worst.arguments)), ("got", outcome_text(result, finding.worst))]


def manual_entry(result: Result, finding: Finding) -> str | None:
    """Returns the section of the manual that tells why formulas break at its place, if that bears on the fault."""
    if finding.check in _NOT_OF_A_FORMULA or {"batch", "history"}.intersection(finding.depends_on):
        return None
    name = entry_about(result.setup, finding.place or "")
    return f"places#{name}" if name else None


def harm_text(finding: Finding) -> str:
    """Returns its harm in a few words, for a row of a module's report."""
    if finding.worst.handover:
        return f"{'strict' if conforms(finding.grade) else 'fails'}: {', '.join(finding.depends_on)}"
    if finding.worst.is_fault:
        return _FAULT_NAMES.get(finding.check, finding.check)
    if finding.check in OWN_WORDS:
        return f"fails {finding.check}"
    if finding.harm is None:
        return ""
    if conforms(finding.grade):
        return f"strict: {finding.check}"
    if is_of_a_branch(finding.check):
        return "another branch"
    return f"{finding.harm} by {size_text(finding)}"


def everyday_text(results: Sequence[Result]) -> str:
    """How the random and the round inputs fared. It is empty for a report that didn't try them."""
    clauses = []
    for name in (RANDOM, ROUND):
        tried = [result.everyday[name] for result in results if name in result.everyday]
        cases = sum(one.cases for one in tried)
        wrong = sum(one.wrong for one in tried)
        error = max((one.error or 0.0 for one in tried), default=0.0)
        if wrong:
            clauses.append(f"{wrong:,} of {cases:,} {name} inputs are wrong")
        elif cases:
            clauses.append(f"{cases:,} {name} inputs are within {rough(error)}")
    return f"Everyday: {', and '.join(clauses)}." if clauses else ""


def untold(result: Result) -> list[RegimeResult]:
    """The regimes that fail with no finding: those with no cases, and those that only a low --max-ratio fails."""
    return [regime for regime in result.regimes if regime.verdict == "failed" and not regime.diagnosis]


def untold_text(regime: RegimeResult) -> str:
    ratio = f": its worst ratio is {ratio_text(regime)}" if regime.worst else ""
    return plain(f"The regime {regime.name} is {regime.reason}{ratio}.")


def findings_in(result: Result, regime: RegimeResult) -> list[Finding]:
    """Returns the findings that a regime's failure is part of."""
    story = regime.diagnosis.text if regime.diagnosis else None
    return [one for one in result.findings if regime.name in one.regimes or (story and story.startswith(one.text))]


def failure_text(result: Result, regime: RegimeResult) -> str:
    """Returns the message of a failing test of one regime."""
    lines = []
    for finding in findings_in(result, regime):
        lines += [summary(finding), *(f"   {plain(text)}" for text in [finding.detail] if text)]
        lines += [f"   {label:9}{text}" for label, text in finding_facts(result, finding)]
    if not lines and (case := regime.failure or regime.worst):
        lines += [f"   {label:9}{text}" for label, text in case_facts(result, case, regime.name)]
    where = f"{name_of(result)} {result.title} · {plain(regime.name)}: grade {grade_text(regime.grade)}"
    return "\n".join([*lines, f"{where}; {plain(regime.reason)}" if regime.reason else where])


def gone_from(report: Report, result: Result) -> list[str]:
    """A shard can't tell: another may have met it."""
    return [] if report.run.shard else result.gone


def source_location(source: Source) -> str:
    """Returns the file and line, as editors and terminals link them."""
    return f"{plain(source.file)}:{source.line}"


def source_explanation(source: Source) -> str:
    """What the experiment showed, to follow the expression."""
    if source.origin is not None:
        return f"this magnifies the rounding of the value from line {source.origin}"
    return _EXPLANATIONS[source.evidence]
