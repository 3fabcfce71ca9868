"""Works out a target's conventions from its answers to a few ordinary inputs."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
from msgspec.structs import replace

from ..basics.answers import FATAL
from ..basics.errors import GradingError
from ..basics.numbers import TOO_FEW_DIGITS
from ..basics.precision import Dtype
from ..forms.conventions import Arguments, Calls, Conventions, Framework, OperationName, Rotation, Setup, Tangent
from ..operations import OPERATIONS
from ..options.options import Options
from ..targets.target import Target
from . import messages
from .guesses import Attempt, Attempts

_USUAL_DIMS, _RARER_DIMS = (3, 2, 4), (5, 6, 7, 8)


@dataclass
class Finding:
    setup: Setup
    notes: list[str] = field(default_factory=list)
    # It hung on every input, so that grading more than one regime would only wait.
    stuck: bool = False


def probe(target: Target, name: str, op: OperationName, dtype: Dtype | None, pins: Options) -> list[Finding]:
    """A finding for each dimension to grade. Also the smoke test: raises GradingError if no grade would be fair."""
    prober = _Prober(target, op, pins)
    findings = prober.findings(dtype)
    absent = [dim for dim in pins.dim if all(finding.setup.dim != dim for finding in findings)]
    if findings and not absent:
        return findings
    tried = [attempt for attempt in prober.attempts.made if not absent or attempt.setup.dim == absent[0]]
    others: list[OperationName] = [other for other in ("exp", "log", "factor", "jacobian") if other != op]
    if (
        not findings
        and not prober.differentiated
        and all(attempt.fault_kind not in FATAL or target.is_command for attempt in tried)
    ):
        for other in others:
            if _Prober(target, other, pins, refuse=False).matches(dtype or "float64"):
                raise GradingError(f"{name} doesn't answer like {op}, but it does like {other}: pass --op {other}.")
    raise GradingError(messages.failure(name, op, tried, is_command=target.is_command))


class _Prober:
    def __init__(self, target: Target, op: OperationName, pins: Options, *, refuse: bool = True) -> None:
        self._target, self._op, self._pins, self._refuse = target, op, pins, refuse
        self.differentiated = OPERATIONS[op].differentiates
        self.attempts = Attempts(target, stacks_declared=bool(pins.batch or pins.batch_only))
        if self.differentiated and (target.is_command or pins.framework == "numpy"):
            raise GradingError(f"{op} needs a Python function that PyTorch or JAX can differentiate.")

    def findings(self, dtype: Dtype | None) -> list[Finding]:
        matches, notes = self._in_its_dtype(dtype)
        wrong = self._wrong(dtype or "float64", matches)
        accidents = [] if self._pins.dim else _accidental_dimensions(matches, wrong)
        notes += [messages.other_dimensions([attempt.setup.dim for attempt in accidents])]
        findings = [self._finding(attempt, notes) for attempt in matches if attempt not in accidents]
        findings += [
            self._finding(attempt, [self._about_wrong(attempt)]) for attempt in wrong if attempt not in accidents
        ]
        findings += self._unanswered({attempt.setup.dim for attempt in matches + wrong})
        return sorted((self._differentiable(finding) for finding in findings), key=lambda finding: finding.setup.dim)

    def _in_its_dtype(self, dtype: Dtype | None) -> tuple[list[Attempt], list[str]]:
        """The matches, in float32 if that is all that it takes or gives, with a note that says so."""
        matches = self.matches(dtype or "float64")
        if not matches:
            narrow = [] if dtype or self._target.is_command else self.matches("float32")
            return narrow, [messages.TAKES_FLOAT32]
        first = matches[0]
        if dtype == "float32" or not (first.outcome.dtype != "float64" or self.attempts.returns_only_float32(first)):
            return matches, []
        if dtype is None:
            matches = self.matches("float32") or matches
        return matches, [messages.narrowed(first.outcome.dtype, matches[0].setup.dtype)]

    def matches(self, dtype: Dtype) -> list[Attempt]:
        """The best attempt for each dimension whose answers are right under some convention."""
        found = self._matches(dtype, widened=False)
        if not found and dtype == "float32" and not self._target.is_command and self._takes_doubles():
            return self._matches(dtype, widened=True)
        return found

    def _takes_doubles(self) -> bool:
        return bool(self._matches("float64", widened=False))

    def _matches(self, dtype: Dtype, *, widened: bool) -> list[Attempt]:
        for dims in [self._pins.dim] if self._pins.dim else [_USUAL_DIMS, _RARER_DIMS]:
            loose: list[list[Attempt]] = []
            for framework in self._frameworks():
                for arguments in self._choices("arguments", Arguments, command="flat"):
                    way = Conventions(framework=framework, arguments=arguments, widened=widened)
                    found = self._in_own_framework(dims, dtype, way)
                    if any(attempt.exact for attempt in found):
                        return found
                    loose += [found] if found else []
            if loose:
                return max(loose, key=lambda found: max(attempt.score for attempt in found))
        return []

    def _in_own_framework(self, dims: tuple[int, ...], dtype: Dtype, way: Conventions) -> list[Attempt]:
        found = [best for dim in dims if (best := self._best(dim, dtype, way))]
        # Code for PyTorch or JAX may take NumPy's arrays on its main path, and not on the rare ones.
        if found and found[0].outcome.framework not in ("numpy", way.framework) and not self._pins.framework:
            way = replace(way, framework=found[0].outcome.framework)
            found = [best for dim in dims if (best := self._best(dim, dtype, way))] or found
        if self.differentiated:
            return [best for best in found if best.outcome.framework == best.framework != "numpy"]
        return found

    def _frameworks(self) -> Iterator[Framework]:
        yield self._pins.framework or "numpy"
        if not self._pins.framework and not self.attempts.exhausted:
            # Asked only now, because the function may import its framework when it is first called.
            loaded = self._target.frameworks()
            yield from (framework for framework in get_args(Framework)[1:] if framework in loaded)

    def _choices(self, name: str, kind: Any, command: str | None = None) -> tuple[Any, ...]:
        if command and self._target.is_command:
            return (command,)
        return (pinned,) if (pinned := getattr(self._pins, name)) else get_args(kind)

    def _setups(self, dim: int, dtype: Dtype, way: Conventions) -> Iterator[Setup]:
        pins, operation = self._pins, OPERATIONS[self._op]
        rotations = self._choices("rotation", Rotation) if "rotation" in operation.uses else ("matrix",)
        objections = []
        for rotation, tangent in itertools.product(rotations, self._choices("tangent", Tangent)):
            conventions = replace(
                way,
                tangent=tangent,
                rotation=rotation,
                transposed=bool(pins.transposed),
                degrees=bool(pins.degrees),
                side=(pins.side or "right") if "side" in operation.uses else "right",
                any_branch=bool(pins.any_branch) and operation.takes_rotations,
                max_angle=pins.max_angle,
            )
            objections.append(operation.objection(Setup(self._op, dim, dtype, conventions)))
            # In 2D, `entries` is minus the angle: trying it would pass a function that turns the wrong way.
            if not objections[-1] and (pins.tangent or (tangent, dim) != ("entries", 2)):
                yield Setup(self.differentiated or self._op, dim, dtype, conventions)
        if all(objections) and self._refuse and (pins.dim or (dim == 3 and pins.tangent != "angle")):
            raise GradingError(f"{objections[0]}.")

    def _modes(self, way: Conventions) -> tuple[bool, ...]:
        if self._target.is_command:
            return (True,)
        if way.arguments == "stacked":
            return () if self._pins.batch or self._pins.batch_only else (False,)
        if self._pins.batch_only:
            return (True,)
        return (False,) if self._pins.batch is False else (False, True)

    def _best(self, dim: int, dtype: Dtype, way: Conventions) -> Attempt | None:
        best = None
        for batched, setup in itertools.product(self._modes(way), self._setups(dim, dtype, way)):
            attempt = self.attempts.make(setup, batched)
            if attempt.matched and (best is None or attempt.score > best.score):
                best = attempt
                if attempt.exact and not attempt.changes:
                    break
        return best

    def _finding(self, attempt: Attempt, shared_notes: list[str]) -> Finding:
        remark = attempt.outcome.remark
        if remark.startswith(TOO_FEW_DIGITS):
            raise GradingError(f"The command prints {remark}")
        calls, about_calls = self._calls(attempt)
        notes = [messages.hint(attempt), *shared_notes, self._about_other_forms(attempt), remark, about_calls]
        return Finding(attempt.setup.but(calls=calls), [note for note in notes if note])

    def _about_other_forms(self, attempt: Attempt) -> str:
        """A function that takes several forms of input has a path for each, and only one is graded."""
        setup, operation = attempt.setup, OPERATIONS[attempt.setup.operation]
        taken, given = ("rotation", "tangent") if operation.takes_rotations else ("tangent", "rotation")
        if not attempt.exact or attempt.changes:
            return ""
        others = [
            getattr(other.conventions, taken)
            for other in self._setups(setup.dim, setup.dtype, setup.conventions)
            if other != setup
            and getattr(other.conventions, given) == getattr(setup.conventions, given)
            and (second := self.attempts.make(other, attempt.batched)).exact
            and not second.changes
        ]
        return messages.other_forms(taken, others)

    def _calls(self, attempt: Attempt) -> tuple[Calls, str]:
        if self._target.is_command or self._pins.batch_only:
            return "batch", ""
        if self._pins.batch is False:
            return "single", ""
        if attempt.setup.conventions.arguments == "stacked":
            mixed_up = self.attempts.make(attempt.setup.but(arguments="natural"), True).mixed_up
            return "single", messages.MIXED_UP if mixed_up else ""
        other = self.attempts.make(attempt.setup, not attempt.batched)
        deadly = other.fault_kind in FATAL
        if (other.answered and self._is_meant(other)) or (deadly and self._pins.batch):
            return "both", ""
        calls: Calls = "batch" if attempt.batched else "single"
        if deadly:
            # Compiled code may well crash on a shape that it doesn't take.
            given = "one input" if attempt.batched else "a stack"
            return calls, f"Given {given} it {other.summary}, so that isn't graded. If it should work, pass --batch."
        if attempt.batched:
            return calls, messages.WRONG_ALONE if other.answered else ""
        if self._pins.batch:
            raise GradingError(f"--batch was given, but on a stack of inputs it {other.summary}")
        return calls, messages.MIXED_UP if other.mixed_up else ""

    def _is_meant(self, other_way: Attempt) -> bool:
        """Code for stacks may answer one input by accident too, by taking its rows for cases."""
        if other_way.batched:
            return not other_way.mixed_up
        return other_way.matched or bool(self._pins.batch)

    def _wrong(self, dtype: Dtype, matches: list[Attempt]) -> list[Attempt]:
        """For each other dimension, wrong answers of which it is clear what they were meant to be."""
        found: dict[int, Attempt] = {}
        matching = [(match.setup.conventions, match.setup.dtype, match.batched) for match in matches]
        for attempt in self.attempts.made:
            setup = attempt.setup
            if matches:
                meant = (setup.conventions, setup.dtype, attempt.batched) in matching
            else:
                meant = (
                    bool(self._pins.tangent) and setup.dtype == dtype and setup.dim in (self._pins.dim or _USUAL_DIMS)
                )
            usable = (
                attempt.answered and not attempt.mixed_up and not (self.differentiated and attempt.framework == "numpy")
            )
            if meant and usable and all(setup.dim != match.setup.dim for match in matches):
                found.setdefault(setup.dim, attempt)
        return list(found.values())

    def _about_wrong(self, attempt: Attempt) -> str:
        setup = attempt.setup
        note = f"Its {setup.dim}D answers have the right shape, but are wrong on ordinary inputs."
        if self._pins.tangent or self._pins.rotation:
            unpinned = self._pins.but(tangent=None, rotation=None, dim=(setup.dim,))
            for match in _Prober(self._target, self._op, unpinned, refuse=False).matches(setup.dtype):
                if match.exact:
                    return f"{note} They are right as {messages.flags_of(match, is_command=self._target.is_command)}."
        return note if self._pins.dim else f"{note} --dim chooses the dimensions."

    def _unanswered(self, answered_dims: set[int]) -> list[Finding]:
        """Code that hangs, or that crashes on all but the identity, is graded though nothing shows its conventions."""
        findings: dict[int, Finding] = {}
        for attempt in self.attempts.made:
            dim, kind = attempt.setup.dim, attempt.fault_kind
            wanted = dim not in {*answered_dims, *findings} and (self._pins.dim or not (answered_dims or findings))
            if wanted and (kind == "hang" or (kind == "crash" and self._is_alive(attempt))):
                calls: Calls = "batch" if attempt.batched else "single"
                findings[dim] = Finding(attempt.setup.but(calls=calls), [messages.A_GUESS], stuck=kind == "hang")
        return list(findings.values())

    def _is_alive(self, attempt: Attempt) -> bool:
        # A command may have exited because it doesn't offer that form.
        return not self._target.is_command and self.attempts.answers_the_identity(attempt)

    def _differentiable(self, finding: Finding) -> Finding:
        if self.differentiated:
            setup = finding.setup
            if setup.conventions.framework == "numpy":
                raise GradingError(f"{self._op} needs a function that PyTorch or JAX can differentiate.")
            finding.setup = Setup(self._op, setup.dim, setup.dtype, setup.conventions)
            attempt = self.attempts.make(finding.setup, setup.conventions.call_modes[0])
            if attempt.fault_kind in ("exception", "shape"):
                raise GradingError(f"{setup.conventions.framework} can't differentiate it: it {attempt.summary}")
        return finding


def _accidental_dimensions(matches: list[Attempt], wrong: list[Attempt]) -> list[Attempt]:
    """Formulas for 2D and 3D often run on a matrix of any size. That they are wrong there is no fault."""
    best = max(matches, key=lambda attempt: (attempt.exact, attempt.score), default=None)
    if best is None or any(attempt.exact and attempt.setup.dim > 3 for attempt in matches):
        return []
    accidents = []
    for attempt in matches + wrong:
        operation, finite = OPERATIONS[attempt.setup.operation], np.isfinite(attempt.outcome.answers).all(axis=1)
        if attempt is not best and not attempt.exact and finite.any():
            given = operation.given(attempt.setup, attempt.rows[finite])
            if operation.suits_fewer_dimensions(given, attempt.outcome.answers[finite]):
                accidents.append(attempt)
    return accidents
