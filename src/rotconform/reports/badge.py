"""The grade as an SVG badge."""

from html import escape

from ..basics.grades import grade_text
from ..results.report import Report
from . import outcome

_COLOURS = {"A": "#1a7f37", "B": "#0b6e99", "C": "#9a6700", "F": "#cf222e", None: "#6e7781"}


def to_badge(report: Report) -> str:
    grade = grade_text(report.grade)
    about = escape("; ".join(f"{label}: {text}" for label, text in outcome.provenance(report)))
    return f"""\
<svg xmlns="http://www.w3.org/2000/svg" width="104" height="20" role="img" aria-label="rotconform: grade {grade}">
  <title>rotconform: grade {grade}</title>
  <desc>{about}</desc>
  <rect width="104" height="20" rx="3" fill="{_COLOURS[report.grade]}"/>
  <path d="M3 0h75v20H3a3 3 0 0 1-3-3V3a3 3 0 0 1 3-3" fill="#444"/>
  <g fill="#fff" font-family="Verdana,DejaVu Sans,sans-serif" font-size="11" text-anchor="middle">
    <text x="39" y="14">rotconform</text>
    <text x="91" y="14" font-weight="bold">{grade}</text>
  </g>
</svg>
"""
