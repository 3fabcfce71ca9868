"""The one error that users see."""

import difflib
from collections.abc import Iterable

# The exit status when it isn't known whether the target passes.
NO_VERDICT = 2


class GradingError(Exception):
    """No grade can be given, for a cause that the message names. The command line exits with status 2."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing if no choice is close."""
    close = difflib.get_close_matches(word, list(choices), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
