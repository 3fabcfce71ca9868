"""The overview, and a page for each library, in HTML and in Markdown."""

import base64
import hashlib
import re
from pathlib import Path

import jinja2

from rotconform.basics.files import write_text
from rotconform.basics.grades import grade_text
from rotconform.basics.stored import one_a_line
from rotconform.operations.coordinates import OF_A_SKEW, angle_coordinates
from rotconform.reports import html, markdown, plots
from rotconform.reports.markdown import code, escaped

from . import overview
from .libraries import OLD_RELEASES, OLDER_NUMPY

FORMAT = 5
_HERE = Path(__file__).parent
INTRODUCTION = (
    "A cell has the worst grade and the largest error. A large error is in degrees, or is “gross” if it is no angle. "
    "A and B conform, C loses up to half its digits somewhere, and F loses more. Speed isn't graded."
)
LEGEND = (
    "● A random or a round input does that harm. ˢ It is in float32, the default of JAX and PyTorch. "
    "† A limit that the library documents is left out."
)
LIKEWISE = "It fails in the same ways, and about as badly, as"
WRONG = "Wrong on everyday inputs"
WRONG_NOTE = "The worst of each library that has any. Its page has the others."


def write(entries, folder):
    entries = sorted(entries, key=lambda entry: entry["name"].lower())
    (folder / "libraries").mkdir(parents=True, exist_ok=True)
    write_text(folder / "leaderboard.json", one_a_line({"format": FORMAT, "libraries": entries}, "libraries") + "\n")
    write_text(folder / "README.md", _overview(entries))
    script = (_HERE / "overview.js").read_text()
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _rendered("overview.jinja", entries=entries, provenance=_provenance(entries), script=script, digest=digest)
    write_text(folder / "leaderboard.html", page)
    for entry in entries:
        write_text(folder / "libraries" / f"{slug(entry)}.md", _page(entry))
        write_text(folder / "libraries" / f"{slug(entry)}.html", _rendered("library.jinja", entry=entry))
        for profile in filter(None, (row["profile"] for row in entry["rows"])):
            write_text(
                folder / "plot.svg", plots.plot(angle_coordinates(OF_A_SKEW, 3)[0], profile, standalone=True) + "\n"
            )


def slug(entry):
    return re.sub(r"\W+", "-", entry["name"].lower())


def method(entry):
    versions = ", ".join(f"{name} {entry['versions'][name]}" for name in ("rotconform", "python", "numpy", "mpmath"))
    return f"Graded with --effort {entry['effort']} and seed 0, on {entry['platform']} with {versions}."


def preface(entry):
    numpy = OLDER_NUMPY.get(entry["name"])
    sentences = [
        OLD_RELEASES.get(entry["name"]),
        method(entry),
        numpy and f"The library itself ran on NumPy {numpy}, since it can't be imported with a later one.",
        "Each finding's claims were checked on fresh inputs, and its lines were run when this page was made.",
        entry["folder"] and f"They call the library through the small program in {entry['folder']}.",
    ]
    return " ".join(filter(None, sentences))


def worst_harm(row):
    """For a library's table of its functions."""
    if findings := overview.headline(row):
        worst = max(findings, key=overview.badness)
        return f"{worst['harm']}: {worst['size']}"
    return "as documented" if any(map(overview.is_gating, row["findings"])) else ""


def _provenance(entries):
    count = sum(len(entry["rows"]) for entry in entries)
    return f"{len(entries)} libraries and {count} results. {method(entries[0]) if entries else ''}"


def _rendered(name, **values):
    loader = jinja2.ChoiceLoader([jinja2.FileSystemLoader(_HERE), html.templates().loader])
    words = {"introduction": INTRODUCTION, "legend": LEGEND, "wrong": WRONG, "wrong_note": WRONG_NOTE}
    words["likewise"] = LIKEWISE
    helpers = {"slug": slug, "preface": preface, "worst_harm": worst_harm, "overview": overview}
    return html.templates().overlay(loader=loader).get_template(name).render(**words, **helpers, **values)


def _overview(entries):
    lines = ["# Leaderboard", "", f"{INTRODUCTION} {LEGEND} [This page](leaderboard.html) also sorts and filters.", ""]
    for table in overview.tables(entries):
        rows = []
        for line in table.lines:
            cells = (line.cell(operations) for operations in table.groups.values())
            name = f"[{line.name}](libraries/{slug(line.entry)}.md) {line.note}".strip()
            rows.append([name, *(cell.text.replace(" ", "\N{NO-BREAK SPACE}") if cell else "" for cell in cells)])
        lines += [f"## {table.title}", "", *markdown.table(["library", *table.groups], rows)]
    lines += [f"## {WRONG}", "", WRONG_NOTE, ""]
    for entry, row, finding in overview.wrong_every_day(entries):
        link = f"[{entry['name']} {entry['version']}](libraries/{slug(entry)}.md)"
        lines.append(f"- {link}, {code(row['function'])}: {escaped(finding['example'])}")
    return "\n".join([*lines, "", f"{_provenance(entries)} `tox -e leaderboard` writes this folder.", ""])


def _page(entry):
    rows = overview.worst_first(entry["rows"])
    lines = [f"# {entry['name']} {entry['version']}", "", f"{preface(entry)} [All libraries](../README.md)", ""]
    cells = [[code(row["function"]), row["title"], grade_text(row["grade"]), _harm_and_caveats(row)] for row in rows]
    lines += markdown.table(["function", "graded as", "grade", "worst harm"], cells)
    for row in (row for row in rows if row["findings"]):
        lines += [
            f"## {code(row['function'])} {row['title']}",
            "",
            f"{row['everyday']} {code(row['rerun'])}".strip(),
            "",
        ]
        lines += [f"> {escaped(note)}\n" for note in row["notes"]]
        if other := overview.told_before(row, rows):
            lines += [f"{LIKEWISE} {code(other['function'])} {other['title']}, above.", ""]
            continue
        for finding in overview.findings_of(row):
            lines += _finding(finding)
    return "\n".join(lines)


def _finding(finding):
    sentences = [
        f"**{finding['grade']}**{' (documented)' if finding['documented'] else ''}",
        escaped(finding["text"]),
        escaped(finding["detail"]),
        finding["evidence"] and escaped(finding["evidence"]["text"]),
        finding["source"] and f"It comes from {code(finding['source'])}.",
        finding["manual"] and finding["evidence"] and f"[Why formulas break there](../../{finding['manual']}).",
    ]
    lines = [" ".join(filter(None, sentences)), ""]
    if reproduction := finding["reproduction"]:
        fence = "`" * max(3, 1 + max(map(len, re.findall("`+", reproduction["text"])), default=0))
        lines += [fence + reproduction["language"], reproduction["text"], fence, ""]
    return lines


def _harm_and_caveats(row):
    return "; ".join(filter(None, [worst_harm(row), markdown.escaped(row["caveats"])]))
