"""Turns numbers, and text that may come from anywhere, into what is safe to show."""

from collections.abc import Iterable


def plain(text: str, most: int | None = None) -> str:
    """One line with no control characters. They are spelled out, so that nothing is hidden either."""
    if most is not None and len(text) > most:
        text = text[:most] + "…"
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def plain_lines(text: str) -> str:
    return "\n".join(map(plain, text.split("\n")))


def rough(value: float, digits: int = 2) -> str:
    """0.2, 89, 1.0e6: a figure to read, not to compute with."""
    if value == 0 or 0.01 <= abs(value) < 1000:
        return f"{value:.{digits}g}" if abs(value) < 10**digits - 0.5 else f"{value:.0f}"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def exact(value: float | None) -> str:
    """The shortest text that reads back as the same double."""
    if value is None:
        return "nan"
    # Python would read "-0" as the integer, which has no sign.
    return "-0.0" if repr(float(value)) == "-0.0" else repr(float(value)).removesuffix(".0")


def exact_list(values: Iterable[float | None]) -> str:
    return ", ".join(map(exact, values))
