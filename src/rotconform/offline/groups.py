"""Finds, among the labelled columns of a log, those that could hold each argument and the answer."""

import itertools
import re
from collections.abc import Iterator, Sequence

from ..forms.conventions import Setup
from ..forms.form import Form
from ..operations.registry import OPERATIONS
from .columns import orders_of

# Each cuts a label into what its group shares, and the part that it is of that.
_PARTS = (
    re.compile(r"(?P<stem>.*?)(?P<part>roll|pitch|yaw)(?P<rest>.*)"),
    re.compile(r"(?P<stem>.*?)(?P<part>\d+([._]\d+)?)(?P<rest>)"),
    re.compile(r"(?P<stem>)(?P<part>[wxyz])(?P<rest>[_. ].+)"),
    re.compile(r"(?P<stem>.*)(?P<part>[wxyz])(?P<rest>)"),
)
_MOST_CHOICES = 200

# The columns of one value, by the part of it that each holds.
Group = dict[str, int]


def groups_of(labels: Sequence[str]) -> list[Group]:
    """Returns the columns that belong together, as qw, qx, qy and qz do. Any other is a group by itself."""
    found: dict[object, Group] = {}
    for column, label in enumerate(labels):
        kind, match = next(((k, m) for k, pattern in enumerate(_PARTS) if (m := pattern.fullmatch(label))), (0, None))
        key = (kind, match["stem"], match["rest"]) if match else column
        found.setdefault(key, {}).setdefault(match["part"] if match else label, column)
    return list(found.values())


def choices_of_columns(groups: Sequence[Group], setup: Setup) -> Iterator[list[int]]:
    """Yields each way to give the arguments and the answer a group each."""
    operation = OPERATIONS[setup.operation]
    forms = (*operation.inputs(setup), *operation.outputs(setup))
    each = [[own for group in groups for own in _as_a_form(group, form, setup)] for form in forms]
    mixes = (list(itertools.chain(*mix)) for mix in itertools.product(*each))
    return itertools.islice((mix for mix in mixes if len(set(mix)) == len(mix)), _MOST_CHOICES)


def _as_a_form(group: Group, form: Form, setup: Setup) -> list[list[int]]:
    parts, columns = list(group), list(group.values())
    is_a_quaternion = "w" in parts and len(parts) > 1
    if len(parts) != form.size or (is_a_quaternion and not form.name.startswith("quat-")):
        return []
    if "roll" in parts and form.name != "angles":
        return []
    if all(part.isdigit() for part in parts):
        columns = [group[part] for part in sorted(parts, key=int)]
        parts = sorted(parts, key=int)
    return [[columns[place] for place in order] for order in orders_of(parts, form, setup.conventions.euler)]
