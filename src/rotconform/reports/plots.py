"""A result's profile as SVG plots. Marks differ in shape, so none relies on colour."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from ..basics.grades import LIMIT
from ..basics.text import rough
from ..operations.coordinates import Coordinate
from ..operations.registry import OPERATIONS
from ..results.finding import Finding, Window
from ..results.profile import CELLS, FAULT, Axis, levels_of
from ..results.result import Result

_PLANE = "α and β"

STYLE = """
.plot{font:12px system-ui,sans-serif;fill:var(--ink)}
.plot .grid{stroke:var(--line);fill:none}
.plot .limit{stroke:var(--ink);stroke-dasharray:5 4;fill:none}
.plot .within{stroke:var(--within);stroke-width:3.5;stroke-linecap:round;fill:none}
.plot .above{stroke:var(--above);stroke-width:1.4;fill:none}
.plot .band{fill:var(--above);opacity:.13}
.plot .fault{fill:var(--above)}
"""
_STANDALONE = "svg{--ink:#1f2328;--line:#d8dee4;--within:#0b6e99;--above:#cf222e;background:#fff}"

_WIDTH = 440
_LEFT = 52
_RIGHT = 424
_TOP = 34
_BOTTOM = 224
_HEIGHT = 268
_HEIGHT_OF_THE_PLANE = 420
_FINE_BINS = 300


class Band(NamedTuple):
    """Where a finding is."""

    number: int
    low: float
    high: float


def plots(result: Result) -> list[tuple[str, str]]:
    """(caption, SVG) for each coordinate that the result has a profile of."""
    found = [
        (
            f"Error ratio against {coordinate.symbol}",
            plot(coordinate, result.profile[coordinate.name], _bands(result, coordinate), limit=result.limit),
        )
        for coordinate in OPERATIONS[result.operation].coordinates(result.setup)
        if coordinate.decades and result.profile.get(coordinate.name)
    ]
    if result.profile.get("plane"):
        shapes = _plane(result.profile["plane"], result.limit)
        found.append((f"Error ratio against {_PLANE}", _svg(_PLANE, _HEIGHT_OF_THE_PLANE, shapes)))
    return found


def plot(
    coordinate: Coordinate,
    pairs: list[tuple[int, int]],
    bands: Sequence[Band] = (),
    *,
    limit: float = LIMIT,
    standalone: bool = False,
) -> str:
    assert coordinate.decades
    return _svg(
        coordinate.symbol,
        _HEIGHT,
        _against(coordinate.symbol, Axis(*coordinate.decades), pairs, bands, limit),
        standalone=standalone,
    )


def finding_plot(result: Result, finding: Finding) -> str | None:
    """The scan that located it, with its window marked. None if it has none."""
    places = [x for x, _ in finding.profile if x > 0]
    if len(set(places)) < 2:
        return None
    window = finding.extent[0]
    symbol = OPERATIONS[result.operation].coordinate(result.setup, window.quantity).symbol
    label = f"|{symbol} − {rough(window.centre, 4)}|" if window.centre else symbol
    first = math.floor(math.log10(min(places)))
    last = math.ceil(math.log10(max(places)))
    axis = Axis(first, max(last, first + 1), _FINE_BINS // max(1, last - first) + 1)
    bins = axis.bin_of(np.array([x for x, _ in finding.profile])).tolist()
    pairs = [(k, level) for k, (_, level) in zip(bins, finding.profile, strict=True)]
    return _svg(
        label,
        _HEIGHT,
        _against(label, axis, pairs, [Band(result.findings.index(finding) + 1, window.low, window.high)], result.limit),
    )


def _bands(result: Result, coordinate: Coordinate) -> list[Band]:
    """A finding of another way of calling has no extent, and so no band."""
    return [
        Band(number, window.low, window.high)
        for number, finding in enumerate(result.findings, 1)
        for window in finding.extent[:1]
        if finding.core and _lies_along(window, coordinate)
    ]


def _lies_along(window: Window, coordinate: Coordinate) -> bool:
    if window.quantity in ("theta", "beta") and window.centre == math.pi:
        return coordinate.name == "half-turn"
    return window.quantity == coordinate.name and not window.centre


def _svg(label: str, height: int, shapes: list[str], *, standalone: bool = False) -> str:
    head = f'<svg class="plot" viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="Error ratio against {label}"'
    if standalone:
        head += f' xmlns="http://www.w3.org/2000/svg" width="{_WIDTH * 1.25:g}"'
        shapes.insert(0, f"<style>{_STANDALONE}{STYLE}</style>")
    return f"{head}>{''.join(shapes)}</svg>"


def _against(label: str, axis: Axis, pairs: list[tuple[int, int]], bands: Sequence[Band], limit: float) -> list[str]:
    highest = max([4, *(math.ceil(level / 20) * 2 for _, level in pairs if level != FAULT)])

    def x_of(bins: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * bins / axis.bins

    def y_of(level: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP - 12) * (level + 20) / (highest * 10 + 20)

    shapes = []
    grid = ""
    for band in bands:
        left, right = (x_of(k) for k in axis.bin_of(np.array([band.low, band.high])) + np.array([0, 1]))
        shapes.append(f'<path class="band" d="M{left:.1f} {_TOP}H{max(right, left + 2):.1f}V{_BOTTOM}H{left:.1f}z"/>')
        shapes.append(_text((left + right) / 2, _TOP - 3, str(band.number)))
    stride = math.ceil((axis.last_decade - axis.first_decade) / 5)
    for decade in range(axis.last_decade, axis.first_decade + stride // 2, -stride):
        x = x_of((decade - axis.first_decade) * axis.per_decade)
        grid += f"M{x:.0f} {_TOP}V{_BOTTOM}"
        shapes.append(_text(x, _BOTTOM + 16, _power(decade)))
    for decade in range(-2 if highest <= 10 else 0, highest + 1, 2 if highest <= 10 else 4):
        grid += f"M{_LEFT} {y_of(decade * 10):.0f}H{_RIGHT}"
        shapes.append(_text(_LEFT - 6, y_of(decade * 10) + 4, _power(decade), "end"))
    points = [(x_of(k + 0.5), _TOP + 4 if level == FAULT else y_of(level), level) for k, level in pairs]
    return [
        f'<path class="grid" d="{grid}M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"/>',
        *shapes,
        *_marks(points, 2.2, limit),
        f'<path class="limit" d="M{_LEFT} {y_of(_level_of(limit)):.1f}H{_RIGHT}"/>',
        _text(_LEFT + 4, y_of(_level_of(limit)) - 5, f"limit {limit:g}", "start"),
        _text((_LEFT + _RIGHT) / 2, _BOTTOM + 36, label),
        _text(_LEFT, _BOTTOM + 16, f"≤{_power(axis.first_decade)}"),
        *_legend(),
    ]


def _plane(pairs: list[tuple[int, int]], limit: float) -> list[str]:
    side = 342
    size = side / CELLS
    left = 62
    bottom = _TOP + side
    cells = dict(sorted(pairs)).items()
    points = [(left + (k % CELLS + 0.5) * size, bottom - (k // CELLS + 0.5) * size, level) for k, level in cells]
    frame = f"M{left} {_TOP}V{bottom}h{side}V{_TOP}zm{side / 2} 0v{side}M{left} {_TOP + side / 2}h{side}"
    shapes = [f'<path class="grid" d="{frame}"/>']
    for share, label in ((0, "0"), (0.5, "π"), (1, "2π")):
        shapes += [
            _text(left + share * side, bottom + 16, label),
            _text(left - 6, bottom - share * side + 4, label, "end"),
        ]
    shapes += [_text(left + side / 2, bottom + 36, "β"), _text(left - 36, _TOP + side / 2 + 4, "α")]
    # The limit is the boundary between the cells that are within it and those that are above.
    above = {k for k, level in pairs if level > _level_of(limit)}
    boundary = ""
    for k in above:
        x = left + k % CELLS * size
        y = bottom - (k // CELLS + 1) * size
        edges = {k - 1: (x, y, "v"), k + 1: (x + size, y, "v"), k + CELLS: (x, y, "h"), k - CELLS: (x, y + size, "h")}
        boundary += "".join(f"M{a:g} {b:g}{way}{size:g}" for other, (a, b, way) in edges.items() if other not in above)
    caption = f"dashed: the limit, {limit:g}" if above else f"all within the limit, {limit:g}"
    shapes += [
        *_marks(points, 2.8, limit),
        f'<path class="limit" d="{boundary}"/>',
        _text(left + 8, _TOP + 18, caption, "start"),
    ]
    return [*shapes, *_legend()]


def _level_of(ratio: float) -> int:
    return int(levels_of(np.array(ratio)))


def _marks(points: list[tuple[float, float, int]], r: float, limit: float) -> list[str]:
    paths = {"within": "", "above": "", "fault": ""}
    for x, y, level in points:
        if level == FAULT:
            paths["fault"] += f"M{x:.1f} {y - r - 1:.1f}l{r + 1:g} {2 * r + 2:g}h{-2 * r - 2:g}z"
        elif level > _level_of(limit):
            paths["above"] += f"M{x - r:.1f} {y - r:.1f}l{2 * r:g} {2 * r:g}m0 {-2 * r:g}l{-2 * r:g} {2 * r:g}"
        else:
            paths["within"] += f"M{x:.1f} {y:.1f}h0"
    return [f'<path class="{kind}" d="{path}"/>' for kind, path in paths.items() if path]


def _legend() -> list[str]:
    entries = (
        (_LEFT + 4, 0, "within the limit"),
        (_LEFT + 128, 100, "above it"),
        (_LEFT + 212, FAULT, "NaN or other fault"),
    )
    return [
        *_marks([(x, 14, level) for x, level, _ in entries], 3, LIMIT),
        *(_text(x + 9, 18, text, "start") for x, _, text in entries),
    ]


def _power(decade: int) -> str:
    return f"{10.0**decade:g}" if -2 <= decade <= 2 else f"1e{decade}"


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(text)}</text>'
