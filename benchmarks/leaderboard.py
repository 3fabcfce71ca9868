"""Grades the catalog and the examples, confirms with Arb, and writes reports/. Run: tox -e leaderboard [-- NAME...]"""

import argparse
import contextlib
import json
import math
import tempfile
from pathlib import Path

import adapters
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

FORMAT = 1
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
    core = [
        regime for regime in result.regimes if regime.core and (regime.worst.is_fault or regime.worst.ratio is not None)
    ]
    deciding = [regime for regime in core if regime.grade == result.grade]
    # Of equally bad regimes, one with a NaN; and otherwise the one with the largest ratio.
    regime = max(
        deciding, key=lambda regime: math.inf if (case := regime.failure or regime.worst).ratio is None else case.ratio
    )
    ratios = [math.inf if other.worst.ratio is None else other.worst.ratio for other in core]
    row = {
        "target": name, "library": library, "version": version, "operation": result.operation, "dim": result.dim,
        "dtype": result.dtype, "grade": result.grade, "cases": result.cases,
        "worst": rough(max(ratios)) if math.isfinite(max(ratios)) else regime.worst.check,
        "diagnosis": regime.diagnosis.text if regime.diagnosis else "",
        "regimes": {other.name: other.grade for other in result.regimes if other.grade != "A"},
        "command": report.run.command, "platform": report.run.platform, "versions": report.run.versions,
        "theta_profile": result.profile["theta"], "evidence": None,
    }  # fmt: skip
    if result.grade > "B":
        row["evidence"] = confirmed(result, regime)
    return row


def confirmed(result, regime):
    case = regime.worst
    evidence = {"regime": regime.name, "input": phrases.input_text(result, case), "arguments": case.arguments}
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
    header = ["library", "version", "target", "operation", "dtype", "grade", "worst ratio", "what the data shows"]
    cells = [
        [
            r["library"],
            r["version"],
            f"`{r['target']}`",
            title(r),
            r["dtype"],
            r["grade"],
            r["worst"],
            markdown.escaped(r["diagnosis"]),
        ]
        for r in rows
    ]
    lines += markdown.table(header, cells)
    lines += ["## One input for each grade below B", "", "Errors are absolute, and measured with Arb at 400 bits.", ""]
    cells = [
        [f"`{r['target']}`", title(r), r["dtype"], markdown.code(e["input"]), markdown.escaped(e["measured"])]
        for r in rows
        if (e := r["evidence"])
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
