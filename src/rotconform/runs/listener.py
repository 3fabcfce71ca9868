"""The callbacks that hear of a run while it goes on."""

from collections.abc import Callable
from dataclasses import dataclass

from ..basics.progress import Progress, silent
from ..results.result import Result


@dataclass(frozen=True)
class Listener:
    progress: Progress = silent
    # A sentence for the user.
    notice: Callable[[str], None] = lambda text: None
    # The results of one family, if the run has several.
    finished: Callable[[list[Result]], None] = lambda results: None
