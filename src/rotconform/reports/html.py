"""The report as one offline HTML file."""

import functools

import jinja2

from ..basics.grades import grade_text
from ..basics.manual import passage
from ..basics.text import exact, plain, rough
from ..operations.fixes import nearest_listed
from ..operations.registry import OPERATIONS
from ..results.finding import Matrix
from ..results.report import Report
from ..results.result import ratio_text
from . import distribution, outcome, phrases, plots
from .families import families
from .formats import ListingSource
from .snippet import pasted_test

BUDGET = 1_900_000
# How many of each result's findings get their matrices and their test. The first that fits the budget is used.
_DETAIL = (1000, 12, 3, 1, 0)


@functools.cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__ or "", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals |= {
        "grade_text": grade_text,
        "ratio_text": ratio_text,
        "phrases": phrases,
        "outcome": outcome,
        "families": families,
        "plots": plots,
        "distribution": distribution,
        "pasted_test": pasted_test,
        "operations": OPERATIONS,
    }
    environment.filters |= {"plain": plain, "rough": rough, "matrix": _matrix}
    return environment


def to_html(report: Report, listing: ListingSource) -> str:
    several = len({result.target.name for result in report.results}) > 1
    template = templates().get_template("report.jinja")
    shown = [told for family in families(report) for told in family.told]
    cited = dict.fromkeys(filter(None, (phrases.manual_entry(one.result, one.finding) for one in shown)))
    entries = {reference: _paragraphs(passage(reference)) for reference in cited}
    listings = {}
    for told in shown:
        nearest = nearest_listed(told.result.setup)
        if nearest and told.finding.fix and told.finding.fix not in listings:
            listings[told.finding.fix] = listing(nearest.setup, phrases.language_of(told.result))
    for detail in _DETAIL:
        page = template.render(report=report, several=several, detail=detail, entries=entries, listings=listings)
        if len(page.encode(errors="replace")) <= BUDGET:
            break
    return page


def _paragraphs(entry: str) -> list[list[str]]:
    """Returns the paragraphs under an entry's heading, each as prose and code in turn."""
    return [paragraph.split("`") for paragraph in entry.split("\n\n")[1:]]


def _matrix(rows: Matrix) -> str:
    cells = [[exact(x) for x in row] for row in rows]
    width = max((len(cell) for row in cells for cell in row), default=0)
    return "\n".join("  ".join(cell.rjust(width) for cell in row) for row in cells)
