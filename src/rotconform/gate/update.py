"""Writes an update to a baseline without losing what another run wrote meanwhile, and says what it changed."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from ..basics.errors import GradingError
from ..basics.files import write_text
from ..basics.text import rough
from ..regimes import EDITIONS
from .baseline import FORMAT, Baseline, load_baseline
from .ceilings import Ceilings
from .entry import Entry
from .sightings import ERROR, STRICT, rounds_from_text

_K = TypeVar("_K")
_V = TypeVar("_V")

_SIZES = {ERROR: "ratio", STRICT: "strict ratio"}


def save(path: str, loaded: Baseline | None, updated: Baseline) -> None:
    """Applies the change from `loaded` to `updated` to the file as it is now."""
    loaded = loaded or Baseline(FORMAT, [])
    with _locked(os.path.dirname(os.path.realpath(path))):
        current = load_baseline(path) if os.path.exists(path) else Baseline(FORMAT, [])
        entries = _reapplied(loaded.by_key, updated.by_key, current.by_key, path)
        coverages = ({one.target: one for one in baseline.targets} for baseline in (loaded, updated, current))
        targets = _reapplied(next(coverages), next(coverages), next(coverages), path)
        whole = Baseline(FORMAT, list(entries.values()), list(targets.values()))
        # A file that says the same stays as its editor saved it.
        if whole.text() != current.text() or not os.path.exists(path):
            write_text(path, whole.text())


def change_told(earlier: Entry | None, entry: Entry, regression: str | None) -> str | None:
    """`regression` is why the gate failed against the earlier entry, if it did."""
    if earlier == entry:
        return None
    ceilings = Ceilings(entry.ceilings)
    if earlier is None:
        known = [*(_size(symptom, ceilings) for symptom in ceilings.symptoms), *_ways_text(entry.ways or {})]
        return f"added {entry.label}: {', '.join(known) or 'no failure'}"
    if regression:
        return f"loosened {entry.label}: {regression}"
    if earlier.fixed is None or earlier.fixed.edition < EDITIONS[0]:
        return f"rewrote {entry.label} in format {FORMAT}"
    ways_before = earlier.ways or {}
    ways_now = entry.ways or {}
    if worse := [mark for mark, grade in ways_now.items() if grade > ways_before.get(mark, "A")]:
        return f"loosened {entry.label}: it now has {', '.join(_ways_text(worse))}"
    before = Ceilings(earlier.ceilings)
    higher = [symptom for symptom in ceilings.symptoms if ceilings.highest(symptom) > before.highest(symptom)]
    lower = [symptom for symptom in before.symptoms if ceilings.highest(symptom) < before.highest(symptom)]
    sizes = [_change_text(symptom, before, ceilings) for symptom in lower + higher]
    # An error that has been mended may leave a strict failure, which it hid.
    is_mended = higher == [STRICT] and bool(lower)
    if not is_mended and (higher or rounds_from_text(entry.wrong) - rounds_from_text(earlier.wrong)):
        return f"loosened {entry.label}: {'; '.join(sizes) or 'more round inputs are nearly wrong'}"
    sizes += [f"it no longer has {text}" for text in _ways_text(mark for mark in ways_before if mark not in ways_now)]
    if sizes:
        return f"tightened {entry.label}: {'; '.join(sizes)}"
    return f"measured {entry.label} again: its largest ratios are as they were"


def _ways_text(marks: Iterable[str]) -> list[str]:
    return [f"a failure in the way of calling {mark!r}" for mark in marks]


def _change_text(symptom: str, before: Ceilings, after: Ceilings) -> str:
    if not after.highest(symptom):
        return f"it no longer has {_size(symptom, before)}"
    if not before.highest(symptom):
        return f"it now has {_size(symptom, after)}"
    return f"{_size(symptom, before)} has become {_size(symptom, after)}"


def _size(symptom: str, ceilings: Ceilings) -> str:
    if symptom not in _SIZES:
        return f"a fault ({symptom})"
    return f"a {_SIZES[symptom]} of up to {rough(ceilings.highest(symptom))}"


def _reapplied(loaded: Mapping[_K, _V], updated: Mapping[_K, _V], current: Mapping[_K, _V], path: str) -> dict[_K, _V]:
    merged = dict(current)
    for key in {**loaded, **updated}:
        if loaded.get(key) == updated.get(key):
            continue
        if current.get(key) not in (loaded.get(key), updated.get(key)):
            raise GradingError(
                f"Another run has updated the same part of {path} meanwhile, so this one wrote nothing. Run it again."
            )
        merged.pop(key, None)
        if key in updated:
            merged[key] = updated[key]
    return merged


@contextlib.contextmanager
def _locked(folder: str) -> Iterator[None]:
    """The file itself is replaced, so the lock is on its folder. Where there are no locks, the moment is unguarded."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
