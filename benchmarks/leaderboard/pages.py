"""The overview, and a page for each library, in HTML and in Markdown."""

import re
from pathlib import Path

import jinja2

from rotconform.basics.files import write_text
from rotconform.basics.stored import one_a_line
from rotconform.operations.coordinates import angle_coordinates
from rotconform.operations.registry import OPERATIONS
from rotconform.operations.turns import OF_A_SKEW
from rotconform.reports import html, markdown, plots
from rotconform.reports.markdown import code, escaped

from .entries import OURS

FORMAT = 2
# The result whose plot the README shows.
PLOTTED = ("torch.matrix_exp", "exp", 3)
THETA = angle_coordinates(OF_A_SKEW, 3)[0]
INTRODUCTION = (
    "A and B conform; C loses up to half its digits somewhere; F loses more, or gives no answer. A grade is that of "
    "the worst input found. It says nothing of speed, or of whether such inputs arise in your work, and a library may "
    "document a narrower domain than this. A cell spans the grades of a library's functions and dimensions."
)


def write(entries, folder):
    (folder / "libraries").mkdir(parents=True, exist_ok=True)
    write_text(folder / "leaderboard.json", one_a_line({"format": FORMAT, "libraries": entries}, "libraries") + "\n")
    others = [entry for entry in entries if entry["name"] != OURS]
    write_text(folder / "README.md", _overview(others))
    write_text(folder / "leaderboard.html", _rendered("overview.jinja", entries=others, provenance=_provenance(others)))
    for entry in entries:
        write_text(folder / "libraries" / f"{slug(entry)}.md", _page(entry))
        write_text(folder / "libraries" / f"{slug(entry)}.html", _rendered("library.jinja", entry=entry))
        for row in entry["rows"]:
            if (row["target"], row["operation"], row["dim"]) == PLOTTED:
                write_text(folder / "plot.svg", plots.plot(THETA, row["profile"], standalone=True) + "\n")


def slug(entry):
    return re.sub(r"\W+", "-", entry["name"].lower())


def span(entry, op):
    """The best and the worst grade, or the one, or none."""
    grades = sorted({row["grade"] for row in entry["rows"] if row["operation"] == op and row["grade"]})
    return "–".join(dict.fromkeys(grades[:1] + grades[-1:]))


def method(entry):
    versions = ", ".join(f"{name} {entry['versions'][name]}" for name in ("rotconform", "python", "numpy", "mpmath"))
    return f"Graded with --effort {entry['effort']} and seed 0, on {entry['platform']} with {versions}."


def _provenance(entries):
    count = sum(len(entry["rows"]) for entry in entries)
    return f"{len(entries)} libraries and {count} results. {method(entries[0]) if entries else ''}"


def _rendered(name, **values):
    loader = jinja2.ChoiceLoader([jinja2.FileSystemLoader(Path(__file__).parent), html.templates().loader])
    helpers = {"slug": slug, "span": span, "method": method, "theta": THETA, "introduction": INTRODUCTION}
    return html.templates().overlay(loader=loader).get_template(name).render(**helpers, **values)


def _overview(entries):
    cells = [
        [f"[{entry['name']}](libraries/{slug(entry)}.md)", entry["language"], *(span(entry, op) for op in OPERATIONS)]
        for entry in entries
    ]
    ours = f"[The reference and the paper's formulas](libraries/{OURS}.md) are graded in the same way."
    lines = ["# Leaderboard", "", INTRODUCTION, "", *markdown.table(["library", "language", *OPERATIONS], cells)]
    return "\n".join([*lines, f"{_provenance(entries)} `tox -e leaderboard` writes this folder. {ours}", ""])


def _page(entry):
    where = f" Commands run in `{entry['folder']}`." if entry["folder"] else ""
    lines = [f"# {entry['name']} {entry['version']}", "", f"{method(entry)}{where} [All libraries](../README.md)", ""]
    cells = [[code(row["target"]), row["title"], row["grade"] or "–", row["worst"]] for row in entry["rows"]]
    lines += markdown.table(["target", "result", "grade", "worst ratio"], cells)
    for row in (row for row in entry["rows"] if row["findings"]):
        lines += [f"## {code(row['target'])} {row['title']}", "", code(row["rerun"]), ""]
        lines += [f"> {escaped(note)}\n" for note in row["notes"]]
        for finding in row["findings"]:
            lines.append(f"- **{finding['grade']}** {escaped(finding['text'])} {escaped(finding['detail'])}".rstrip())
            if finding["evidence"]:
                lines += [f"  - {escaped(finding['evidence']['measured'])}", f"  - {code(finding['replay'])}"]
        lines.append("")
    return "\n".join(lines)
