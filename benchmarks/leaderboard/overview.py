"""What the overview says: a table for 4D and n-D, a table for 2D and 3D, and the wrong answers to everyday inputs."""

import math
import re
from dataclasses import dataclass

from rotconform.basics.grades import conforms
from rotconform.operations.registry import OPERATIONS
from rotconform.operations.trial import WRONG

from .libraries import OLD_RELEASES, OURS

_GROUPS = {
    "exp": ("exp", "cayley"),
    "log": ("log", "factor"),
    "conversions": ("to-quat", "from-quat", "convert"),
    "Euler": ("to-euler", "from-euler"),
    "slerp, angles": ("slerp", "distance", "angle"),
    "align, project": ("align", "project"),
    "derivatives": ("jacobian", "jacobian-inverse", *(name for name, one in OPERATIONS.items() if one.order)),
    "poses": ("se-exp", "se-log", "se-jacobian", "se-jacobian-inverse"),
}
# The last column has every other operation.
GROUPS = _GROUPS | {
    "products, samples": tuple(op for op in OPERATIONS if not any(op in ops for ops in _GROUPS.values()))
}
_OUR_NAMES = {"paper": "the paper's listing", "reference": "the reference"}
_HARMS = ("imprecise", "side-effect", "wrong")


@dataclass(frozen=True)
class Cell:
    """The worst of some results, without what their library documents."""

    grade: str
    size: str = ""
    everyday: bool = False
    # The worst is in float32, and the library was graded in float64 too.
    in_float32: bool = False
    has_documented: bool = False
    anchor: str = ""
    # It is imprecise, and never wrong.
    is_slight: bool = False
    # The larger, the worse.
    order: float = 0.0

    @property
    def marks(self):
        return "●" * self.everyday + "ˢ" * self.in_float32 + "†" * self.has_documented

    @property
    def text(self):
        return f"{self.grade} {self.size}".strip() + self.marks


@dataclass(frozen=True)
class Line:
    """A library's row of a table."""

    name: str
    entry: dict
    rows: list

    @property
    def note(self):
        return f"{self.entry['version']}, old" if self.name in OLD_RELEASES else ""

    def cell(self, operations):
        rows = [row for row in self.rows if row["operation"] in operations and row["grade"]]
        if not rows:
            return None
        has_documented = any(one["documented"] and is_gating(one) for row in rows for one in row["findings"])
        failing = [(row, finding) for row in rows for finding in headline(row)]
        grade = max(map(headline_grade, rows))
        if not failing:
            row = max(rows, key=headline_grade)
            return Cell(grade, has_documented=has_documented, anchor=anchor(row), order="AB".index(grade) / 10)
        row, worst = max(failing, key=lambda pair: badness(pair[1]))
        return Cell(
            grade,
            worst["size"],
            everyday=any(one["everyday"] and one["harm"] == worst["harm"] for _, one in failing),
            in_float32=row["dtype"] == "float32" and any(other["dtype"] == "float64" for other in rows),
            has_documented=has_documented,
            anchor=anchor(row),
            is_slight=worst["harm"] == "imprecise",
            order=round(badness(worst), 1),
        )


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    lines: list

    @property
    def operations(self):
        return [op for op in OPERATIONS if any(line.cell([op]) for line in self.lines)]

    @property
    def groups(self):
        """A group with a single operation here is named by that, as is one that has no name beyond its first."""
        own = {name: [op for op in ops if op in self.operations] for name, ops in GROUPS.items()}
        return {
            ", ".join(ops) if len(ops) == 1 or name in OPERATIONS else name: ops for name, ops in own.items() if ops
        }


def is_gating(finding):
    return not conforms(finding["grade"])


def headline(row):
    return [finding for finding in row["findings"] if is_gating(finding) and not finding["documented"]]


def headline_grade(row):
    """A result whose only failures are documented ones conforms, as far as is known."""
    if conforms(row["grade"]):
        return row["grade"]
    return max((finding["grade"] for finding in headline(row)), default="B")


def badness(finding):
    """It is above 1, and grows with the harm and then with the error. No answer counts as an error of 1."""
    error = WRONG if finding["is_another_branch"] else finding["error"] or 1.0
    return 1 + 100 * _HARMS.index(finding["harm"]) + max(0, 20 + math.log10(min(error, 1e20)))


def worst_first(rows):
    def order(row):
        return -max(map(badness, headline(row)), default=0), -"ABCF".index(row["grade"] or "A"), row["function"]

    return sorted(rows, key=order)


def findings_of(row):
    """The worst first, with the documented and the strict ones last."""
    return sorted(row["findings"], key=lambda one: (not is_gating(one), bool(one["documented"]), -badness(one)))


def told_before(row, rows):
    """The first of `rows` before this one that fails as it does, so that a page tells each fault once."""
    earlier = rows[: rows.index(row)]
    return next((other for other in earlier if _repeats(row, other)), None)


def _repeats(row, other):
    """A function may repeat itself in another dimension or in its derivative, and a method may repeat a function."""
    if not headline(row) or (_computed(row), row["dtype"]) != (_computed(other), other["dtype"]):
        return False
    if row["function"] != other["function"]:
        return _sentences(row) == _sentences(other)
    return all(any(_are_alike(one, its) for its in other["findings"]) for one in row["findings"])


def _computed(row):
    return OPERATIONS[row["operation"]].differentiates or row["operation"]


def _sentences(row):
    return [(finding["text"], finding["detail"], finding["source"]) for finding in row["findings"]]


def _are_alike(finding, other):
    has_the_same_kind = all(finding[field] == other[field] for field in ("harm", "place", "documented"))
    has_the_same_kind &= is_gating(finding) == is_gating(other)
    if finding["error"] is None or other["error"] is None:
        return has_the_same_kind and finding["size"] == other["size"]
    return has_the_same_kind and abs(math.log10(finding["error"] / other["error"])) <= 1


def anchor(row):
    return re.sub(r"\W+", "-", f"{row['function']} {row['title']}".lower()).strip("-")


def tables(entries):
    lines = []
    for entry in sorted(entries, key=lambda entry: (entry["name"] != OURS, entry["name"].lower())):
        if entry["name"] == OURS:
            own = {name: [row for row in entry["rows"] if row["target"] == key] for key, name in _OUR_NAMES.items()}
            lines += [Line(name, entry, rows) for name, rows in own.items()]
        else:
            lines.append(Line(entry["name"], entry, entry["rows"]))

    def with_rows(wanted):
        narrowed = (Line(line.name, line.entry, list(filter(wanted, line.rows))) for line in lines)
        return [line for line in narrowed if line.rows]

    low = [line for line in with_rows(lambda row: row["dim"] < 4) if line.entry["name"] != OURS]
    high = [line for line in with_rows(lambda row: row["dim"] >= 4) if not all(map(_is_a_matrix_product, line.rows))]
    return [Table("high", "4D and n-D", high), Table("low", "2D and 3D", low)]


def _is_a_matrix_product(row):
    """A 3D library multiplies 4×4 matrices too, and that alone doesn't make it one of 4D rotations."""
    return row["operation"] in ("compose", "invert", "apply") and row["rotation"] == "matrix"


def wrong_every_day(entries):
    """For each library, its worst wrong answer to an everyday input: the entry, the row and the finding."""
    found = []
    for entry in sorted(entries, key=lambda entry: entry["name"].lower()):
        own = [
            (entry, row, finding)
            for row in entry["rows"]
            for finding in headline(row)
            if finding["harm"] == "wrong" and finding["everyday"] and finding["example"]
            # The list shows one call, so that call must fail by itself.
            if not (finding["is_another_branch"] or finding["needs_other_inputs"])
        ]
        if own and entry["name"] not in (OURS, *OLD_RELEASES):
            # An exception at least tells its caller, so a wrong answer comes before it.
            found.append(max(own, key=lambda one: (one[2]["size"] != "raises", badness(one[2]))))
    return found
