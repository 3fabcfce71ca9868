"""The runs of a whole unchanged module, and of one function's mutants."""

import json
from dataclasses import dataclass
from pathlib import Path

from . import command, copies, verdicts
from .mutants import Mutant

COLUMNS = ("baseline", "no-baseline")


@dataclass(frozen=True)
class Outcome:
    """`misses` has what was said instead, for each column in which the mutant wasn't caught."""

    mutant: Mutant
    misses: dict[str, str]


@dataclass(frozen=True)
class Trial:
    """The copies go in `scratch`, and the baselines and reports in `kept`."""

    scratch: Path
    kept: Path

    def whole_report(self, module):
        """The report of the run that wrote the unchanged module's baseline, which is made unless both were kept."""
        path = self.kept / f"{module}.whole.json"
        baseline = self._baseline(module)
        if path.exists() and baseline.exists():
            return json.loads(path.read_text(encoding="utf-8"))
        copy = copies.own_copy(self.scratch, module.partition(".")[0])
        run = command.grade(module, copy, ["--baseline", str(baseline), "--update-baseline"], path)
        if run.report is None or not baseline.exists():
            raise RuntimeError(f"{module} got no baseline: exit {run.status}: {run.message}")
        return run.report

    def outcomes(self, module, whole_report, mutants):
        """An Outcome for each of the mutants, which are all of one function."""
        subject = mutants[0].subject
        names = verdicts.tried_names(subject, whole_report)
        if not names:
            # --include would make the scan try a function that a user's run passes over.
            misses = dict.fromkeys(COLUMNS, "the whole library's scan doesn't try it")
            return [Outcome(mutant, misses) for mutant in mutants]
        copy = copies.own_copy(self.scratch, subject.package)
        old_gated, old_plain = self._runs(module, copy, names, f"{subject.name.replace(':', '.')}.unchanged")
        outcomes = []
        for mutant in mutants:
            with copies.mutated(copy, mutant):
                gated, plain = self._runs(module, copy, names, mutant.label)
            said = [verdicts.gate_miss(subject, old_gated, gated), verdicts.report_miss(subject, old_plain, plain)]
            misses = {column: words for column, words in zip(COLUMNS, said, strict=True) if words is not None}
            outcomes.append(Outcome(mutant, misses))
        return outcomes

    def _runs(self, module, copy, names, label):
        """The runs with the baseline and without it, narrowed to those names."""
        narrowing = [word for name in names for word in ("--include", name)]
        gating = ["--baseline", str(self._baseline(module))]
        gated = command.grade(module, copy, narrowing + gating, self.kept / f"{label}.baseline.json")
        plain = command.grade(module, copy, narrowing, self.kept / f"{label}.no-baseline.json")
        return gated, plain

    def _baseline(self, module):
        return self.kept / f"{module}.rotconform-baseline.json"
