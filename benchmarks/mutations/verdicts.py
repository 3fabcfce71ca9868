"""Whether a mutant was caught, judged by its runs and those of the unchanged function."""

from . import names

_CANNOT_GRADE = 2
_ALARMS = {"broken", "suspect"}


def tried_names(subject, report):
    """The function's names in a report, where it has a result or was at least tried."""
    graded = [result["target"]["function"] for result in report["results"]]
    tried = [entry["function"] for entry in report.get("ungraded", []) if _outcome(entry) != "not-tried"]
    return names.aliases(subject.name, graded + tried)


def gate_miss(subject, unchanged, mutated):
    """What was said instead, or None if the mutant fails the gate that the unchanged function passes."""
    if unchanged.status != 0:
        return f"the unchanged function exits {unchanged.status}: {_said(subject, unchanged)}"
    # A narrowed run with nothing to grade exits 2, where the whole library's run would pass.
    is_idle = mutated.report is None or (mutated.status == _CANNOT_GRADE and not _gates(mutated.report))
    if mutated.status == 0 or is_idle:
        return f"exit {mutated.status}: {_said(subject, mutated)}"
    return None


def report_miss(subject, unchanged, mutated):
    """What was said instead, or None if the mutant has a new F, a new alarm or new words on its row."""
    old_results, old_entries = _rows(subject, unchanged)
    results, entries = _rows(subject, mutated)
    new_outcomes = set(map(_outcome, entries)) - set(map(_outcome, old_entries))
    if new_outcomes & _ALARMS:
        return None
    if any(_is_new_f(result, old_results) or _has_new_words(result, old_results) for result in results):
        return None
    return _said(subject, mutated)


def _gates(report):
    verdicts = [regime.get("verdict") for result in report["results"] for regime in result["regimes"]]
    gating = [entry for entry in report.get("ungraded", []) if entry.get("gates")]
    return bool(report.get("vanished") or report.get("changed") or gating or "failed" in verdicts)


def _rows(subject, run):
    """The function's results, and its entries of `ungraded`."""
    if run.report is None:
        return [], []
    own = tried_names(subject, run.report)
    results = [result for result in run.report["results"] if result["target"]["function"] in own]
    entries = [entry for entry in run.report.get("ungraded", []) if entry["function"] in own]
    return results, entries


def _is_new_f(result, old_results):
    if result["grade"] != "F":
        return False
    failed = [old for old in old_results if _key(old) == _key(result) and old["grade"] == "F"]
    if not failed:
        return True
    return _is_mostly_wrong(result) and not any(map(_is_mostly_wrong, failed))


def _is_mostly_wrong(result):
    tried = (result.get("everyday") or {}).get("random")
    return bool(tried) and tried["wrong"] > tried["cases"] / 2


def _has_new_words(result, old_results):
    same_title = [old for old in old_results if _title(old) == _title(result)]
    if not same_title:
        # A title can differ only from one that was there.
        return bool(old_results)
    same_row = [old for old in same_title if _key(old) == _key(result)]
    known = {phrase for old in same_row or same_title for phrase in old.get("caveats", [])}
    return not known.issuperset(result.get("caveats", []))


def _title(result):
    return result["operation"], result["conventions"].get("euler")


def _key(result):
    return *_title(result), result["dim"], result["dtype"]


def _outcome(entry):
    return entry.get("outcome", "not-recognised")


def _said(subject, run):
    """What a run says of the function, on one line."""
    if run.report is None:
        return f"no report: {run.message}"
    results, entries = _rows(subject, run)
    phrases = [" ".join([result["grade"], result["operation"], *result.get("caveats", [])]) for result in results]
    phrases += [f"{_outcome(entry)}: {entry['reason']}" for entry in entries]
    return " ".join("; ".join(dict.fromkeys(phrases)).split()) or "no row"
