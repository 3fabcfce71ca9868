"""The manual's pages and sections, as Markdown."""

import re
from importlib import resources

from .. import docs
from .errors import GradingError, did_you_mean

# A fenced block is matched too, so that a comment in it is never taken for a heading.
_HEADING = re.compile(r"^```.*?^```|^(#+) ([^\n]*)", re.MULTILINE | re.DOTALL)


def pages() -> dict[str, str]:
    """Returns the text of each page, by its name."""
    files = sorted(resources.files(docs).iterdir(), key=lambda file: file.name.removesuffix(".md"))
    return {file.name.removesuffix(".md"): file.read_text("utf-8") for file in files if file.name.endswith(".md")}


def sections(page: str) -> dict[str, str]:
    """Returns the text of each section with its subsections, by the anchor that links to it."""
    headings = [match for match in _HEADING.finditer(page) if match[1]]
    found: dict[str, str] = {}
    for place, heading in enumerate(headings):
        ends = (later.start() for later in headings[place + 1 :] if len(later[1]) <= len(heading[1]))
        anchor = re.sub(r"[^\w -]", "", heading[2].lower()).replace(" ", "-")
        found.setdefault(anchor, page[heading.start() : next(ends, len(page))].rstrip() + "\n")
    return found


def passage(reference: str) -> str:
    """Returns PAGE or PAGE#SECTION, which may be spelled as the manual's own links are. Raises GradingError."""
    path, _, anchor = reference.partition("#")
    name = path.removeprefix("docs/").removesuffix(".md")
    known = pages()
    if name not in known:
        raise GradingError(f"The manual has no page {name!r}.{did_you_mean(name, known)} It has {', '.join(known)}.")
    if not anchor:
        return known[name]
    own = sections(known[name])
    if anchor not in own:
        raise GradingError(f"{name} has no section {anchor!r}.{did_you_mean(anchor, own)} It has {', '.join(own)}.")
    return own[anchor]
