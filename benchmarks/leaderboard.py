"""Grades the catalog and the examples, confirms with Arb, and writes reports/. Run: tox -e leaderboard [-- NAME...]"""

import argparse
import contextlib
import json
import math
import tempfile
from pathlib import Path

import adapters
import claims
import jinja2
import msgspec
import witness

import rotconform
from rotconform.basics.files import write_text
from rotconform.basics.grades import LIMIT
from rotconform.basics.stored import one_a_line
from rotconform.basics.text import rough
from rotconform.catalog.entries import CATALOG
from rotconform.operations.coordinates import angle_coordinates
from rotconform.operations.turns import OF_A_SKEW
from rotconform.reports import html, markdown, phrases, plots

FORMAT = 2
OURS = ("reference", "paper", "examples/c", "examples/rust")
# The result whose plot the README shows.
PLOTTED = ("torch.matrix_exp", "exp", 3, "float64")

THETA = angle_coordinates(OF_A_SKEW, 3)[0]

INTRODUCTION = (
    "Each row is one run with default settings and seed 0. A and B conform; C loses up to half its digits somewhere; "
    "F loses more, or gives no answer. A grade is that of the worst input found with θ ≤ 100. It says nothing of "
    "speed, or of whether such inputs arise in your work, and a library may document a narrower domain than this."
)


def reports(names):
    """Each while its target can still be called."""
    for name in names:
        print(name, flush=True)
        if name in CATALOG:
            # The reference computes in float64 whatever it is given, so its float32 grades would say nothing.
            yield name, None, rotconform.grade(name, dtype="float64" if name == "reference" else CATALOG[name].dtypes)
            continue
        key = name.removeprefix("examples/")
        example = adapters.EXAMPLES[key]
        with tempfile.TemporaryDirectory() as parent, contextlib.chdir(folder := adapters.built(key, parent)):
            library = example.library and (example.library, adapters.version(key, folder))
            yield name, library, rotconform.grade(command=example.command, **example.options)


def row_of(name, library, report, result):
    library, version = library or (
        result.target.library or "rotconform",
        result.target.version or rotconform.__version__,
    )
    worst = [regime.worst for regime in result.regimes if regime.core]
    faults = [case.check for case in worst if case.is_fault]
    return {
        "target": name, "library": library, "version": version, "operation": result.operation, "dim": result.dim,
        "dtype": result.dtype, "grade": result.grade, "cases": result.cases,
        "worst": faults[0] if faults else rough(max(case.ratio or 0.0 for case in worst)),
        "findings": checked_findings(result),
        "regimes": {other.name: other.grade for other in result.regimes if other.grade != "A"},
        "command": report.run.command, "platform": report.run.platform, "versions": report.run.versions,
        "theta_profile": result.profile["theta"],
    }  # fmt: skip


def checked_findings(result):
    """Those of the core regimes. Where fresh inputs don't bear out a sentence, only the input and its error stand."""
    findings = [finding for finding in result.findings if finding.core]
    if not findings:
        return []
    with claims.bench_of(result) as bench:
        doubts = [claims.false_claims(bench, finding) for finding in findings]
    for finding, doubt in zip(findings, doubts, strict=True):
        if doubt:
            print(f"  {result.title}: not borne out: {doubt} of {finding.text!r}", flush=True)
    return [
        {
            "grade": finding.grade,
            "text": "fails on the input given" if doubt else finding.text,
            "detail": "" if doubt else finding.detail,
            "evidence": confirmed(result, finding.worst) if finding.grade > "B" else None,
        }
        for finding, doubt in zip(findings, doubts, strict=True)
    ]


def confirmed(result, case):
    evidence = {"input": phrases.input_text(result, case.arguments), "arguments": case.arguments}
    if case.ratio is None:
        # A missing answer has no error to measure. The input must be one that has a right answer.
        witness.assert_is_input(result.setup, case.arguments)
        return evidence | {"check": case.check, "measured": case.message, "arb_ratio": None}
    ratio, error, check = witness.worst(result.setup, case.arguments, case.answer)
    assert ratio > LIMIT, (result.key, ratio)
    assert math.isclose(ratio, case.ratio, rel_tol=0.02), (result.key, ratio, case.ratio)
    measured = f"{check.removesuffix('-error')} error {rough(error)}, ratio {rough(ratio)}"
    return evidence | {"check": check, "measured": measured, "arb_ratio": ratio, "answer": case.answer}


def as_markdown(rows):
    def title(row):
        return f"{row['operation']} {row['dim']}D"

    lines = ["# Leaderboard", "", INTRODUCTION, "", "`tox -e leaderboard` writes this folder. " + provenance(rows), ""]
    header = ["library", "version", "target", "operation", "dtype", "grade", "worst ratio", "findings"]
    cells = [
        [
            r["library"],
            r["version"],
            f"`{r['target']}`",
            title(r),
            r["dtype"],
            r["grade"],
            r["worst"],
            "<br>".join(markdown.escaped(f"{f['grade']}: {f['text']}") for f in r["findings"]),
        ]
        for r in rows
    ]
    lines += markdown.table(header, cells)
    lines += [
        "## One input for each finding below B",
        "",
        "Errors are absolute, and measured with Arb at 400 bits.",
        "",
    ]
    cells = [
        [f"`{r['target']}`", title(r), r["dtype"], markdown.code(e["input"]), markdown.escaped(e["measured"])]
        for r in rows
        for f in r["findings"]
        if (e := f["evidence"])
    ]
    return "\n".join(lines + markdown.table(["target", "operation", "dtype", "input", "measured"], cells))


def provenance(rows):
    versions = rows[0]["versions"]
    shared = ", ".join(f"{name} {versions[name]}" for name in ("rotconform", "python", "numpy", "mpmath", "hypothesis"))
    count = len({row["target"] for row in rows} - set(OURS))
    return f"It holds {count} third-party implementations, graded on {rows[0]['platform']} with {shared}."


def as_html(rows):
    loader = jinja2.ChoiceLoader([jinja2.FileSystemLoader(Path(__file__).parent), html.templates().loader])
    columns = list(dict.fromkeys((row["operation"], row["dim"]) for row in rows))
    lines = {}
    for number, row in enumerate(rows):
        lines.setdefault((row["target"], row["library"], row["version"], row["dtype"]), {})[
            row["operation"], row["dim"]
        ] = (number, row)
    template = html.templates().overlay(loader=loader).get_template("leaderboard.jinja")
    return template.render(
        theta=THETA, rows=rows, columns=columns, lines=lines, introduction=INTRODUCTION, provenance=provenance(rows)
    )


def main():
    everything = [*CATALOG, *(f"examples/{name}" for name in adapters.EXAMPLES)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="grade only these again, and keep the other rows")
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent.parent / "reports")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(everything):
        parser.error(f"no such target: {', '.join(unknown)}")
    folder = arguments.folder.resolve()
    folder.mkdir(exist_ok=True)
    data = folder / "leaderboard.json"
    rows = json.loads(data.read_text())["rows"] if arguments.names and data.exists() else []
    for name, library, report in reports(arguments.names or everything):
        rows = [row for row in rows if row["target"] != name]
        rows += msgspec.to_builtins([row_of(name, library, report, result) for result in report.results])
        # After each target, so that a long run that breaks can go on from there.
        write(sorted(rows, key=lambda row: everything.index(row["target"])), folder)


def write(rows, folder):
    write_text(folder / "leaderboard.json", one_a_line({"format": FORMAT, "rows": rows}, "rows") + "\n")
    write_text(folder / "README.md", as_markdown(rows))
    write_text(folder / "leaderboard.html", as_html(rows))
    for row in rows:
        if (row["target"], row["operation"], row["dim"], row["dtype"]) == PLOTTED:
            write_text(folder / "plot.svg", plots.plot(THETA, row["theta_profile"], standalone=True) + "\n")


if __name__ == "__main__":
    main()
