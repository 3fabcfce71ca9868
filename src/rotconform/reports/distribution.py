"""A sampler's measured distribution as SVG: bars for its draws, and a dashed line for uniform rotations."""

from html import escape

from ..results.result import Distribution

_WIDTH = 440
_HEIGHT = 268
_LEFT = 52
_RIGHT = 424
_TOP = 34
_BOTTOM = 224


def svg(distribution: Distribution) -> str:
    measured = distribution.measured
    uniform = distribution.uniform
    tallest = max([*measured, *uniform], default=0.0) or 1.0
    width = (_RIGHT - _LEFT) / max(1, len(measured))

    def height_of(share: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * share / tallest

    bars = "".join(
        f"M{_LEFT + k * width + 1:.1f} {_BOTTOM}V{height_of(share):.1f}h{width - 2:.1f}V{_BOTTOM}z"
        for k, share in enumerate(measured)
    )
    steps = "".join(f"V{height_of(share):.1f}h{width:.1f}" for share in uniform)
    name = escape(distribution.statistic)
    shapes = [
        f'<path class="grid" d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"/>',
        f'<path fill="var(--within)" opacity=".55" d="{bars}"/>',
        f'<path class="limit" stroke-width="1.6" d="M{_LEFT} {_BOTTOM}{steps}"/>',
        _text(_LEFT, _TOP - 14, f"bars: its {distribution.draws:,} draws; dashes: uniform rotations", "start"),
        _text(_LEFT - 6, _TOP + 4, f"{tallest:.0%}", "end"),
        _text(_LEFT - 6, _BOTTOM + 4, "0%", "end"),
        *(_text(x, _BOTTOM + 16, f"{edge:g}") for x, edge in zip((_LEFT, _RIGHT), _ends(distribution), strict=False)),
        _text((_LEFT + _RIGHT) / 2, _BOTTOM + 34, name),
    ]
    head = f'<svg class="plot" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="The distribution of {name}">'
    return f"{head}{''.join(shapes)}</svg>"


def _ends(distribution: Distribution) -> list[float]:
    return [*distribution.edges[:1], *distribution.edges[-1:]]


def _text(x: float, y: float, markup: str, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{markup}</text>'
