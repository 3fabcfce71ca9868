"""Works out a target's conventions from its answers to a few ordinary inputs."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, get_args

from ..conventions import Arguments, Calls, Conventions, Framework, OperationName, Rotation, Setup, Tangent
from ..errors import GradingError
from ..offline.numbers import TOO_FEW_DIGITS
from ..operations import OPERATIONS
from ..options import Options
from ..precision import Dtype
from .attempts import Attempt, Attempts
from .outcome import FATAL
from .probe_messages import MIXED_UP, NARROWED, failure, hint
from .target import Target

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
    if not findings and not prober.differentiated and any(attempt.fault_kind not in FATAL for attempt in tried):
        for other in others:
            if _Prober(target, other, pins, refuse=False).matches(dtype or "float64"):
                raise GradingError(f"{name} doesn't answer like {op}, but it does like {other}: pass --op {other}.")
    raise GradingError(failure(name, op, tried, is_command=target.is_command))


class _Prober:
    def __init__(self, target: Target, op: OperationName, pins: Options, *, refuse: bool = True) -> None:
        self._target, self._op, self._pins, self._refuse = target, op, pins, refuse
        self.differentiated = OPERATIONS[op].differentiates
        self.attempts = Attempts(target)
        if self.differentiated and (target.is_command or pins.framework == "numpy"):
            raise GradingError(f"{op} needs a Python function that PyTorch or JAX can differentiate.")

    def findings(self, dtype: Dtype | None) -> list[Finding]:
        notes = []
        matches = self.matches(dtype or "float64")
        if dtype is None and not matches and not self._target.is_command and (matches := self.matches("float32")):
            notes.append("It answers only when given float32, so that is what is graded.")
        elif matches and matches[0].setup.dtype == "float64" and (returned := matches[0].outcome.dtype) != "float64":
            if dtype is None and (narrow := self.matches("float32")):
                matches = narrow
            notes.append(NARROWED.format(returned=returned, graded=matches[0].setup.dtype))
        findings = [self._finding(attempt, notes) for attempt in matches]
        findings += self._unmatched(dtype or "float64", matches)
        return sorted((self._differentiable(finding) for finding in findings), key=lambda finding: finding.setup.dim)

    def matches(self, dtype: Dtype) -> list[Attempt]:
        """The best attempt for each dimension whose answers are right under some convention."""
        for dims in [self._pins.dim] if self._pins.dim else [_USUAL_DIMS, _RARER_DIMS]:
            for framework in self._frameworks():
                for arguments in self._choices("arguments", Arguments, command="flat"):
                    found = [best for dim in dims if (best := self._best(dim, dtype, framework, arguments))]
                    # JAX takes NumPy's arrays too, but is better served in its own.
                    if found and found[0].outcome.framework == "jax" and not self._pins.framework:
                        found = [best for dim in dims if (best := self._best(dim, dtype, "jax", arguments))] or found
                    if self.differentiated:
                        found = [best for best in found if best.outcome.framework == best.framework != "numpy"]
                    if found:
                        return found
        return []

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

    def _setups(self, dim: int, dtype: Dtype, framework: Framework, arguments: Arguments) -> Iterator[Setup]:
        pins, operation = self._pins, OPERATIONS[self._op]
        rotations = self._choices("rotation", Rotation) if "rotation" in operation.uses else ("matrix",)
        objections = []
        for rotation, tangent in itertools.product(rotations, self._choices("tangent", Tangent)):
            conventions = Conventions(
                tangent=tangent,
                rotation=rotation,
                framework=framework,
                arguments=arguments,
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

    def _modes(self) -> tuple[bool, ...]:
        if self._target.is_command or self._pins.batch_only:
            return (True,)
        return (False,) if self._pins.batch is False else (False, True)

    def _best(self, dim: int, dtype: Dtype, framework: Framework, arguments: Arguments) -> Attempt | None:
        best = None
        for batched, setup in itertools.product(self._modes(), self._setups(dim, dtype, framework, arguments)):
            attempt = self.attempts.make(setup, batched)
            if attempt.matched and (best is None or attempt.score > best.score):
                best = attempt
                if attempt.convincing:
                    break
        return best

    def _finding(self, attempt: Attempt, shared_notes: list[str]) -> Finding:
        remark = attempt.outcome.remark
        if remark.startswith(TOO_FEW_DIGITS):
            raise GradingError(f"The command prints {remark}")
        calls, about_calls = self._calls(attempt)
        notes = [*shared_notes, hint(attempt), remark, about_calls]
        return Finding(attempt.setup.but(calls=calls), [note for note in notes if note])

    def _calls(self, attempt: Attempt) -> tuple[Calls, str]:
        if self._target.is_command or self._pins.batch_only:
            return "batch", ""
        if self._pins.batch is False:
            return "single", ""
        other = self.attempts.make(attempt.setup, not attempt.batched)
        deadly = other.fault_kind in FATAL
        # Code for one input often gives a stack of the right shape by accident, but then it mixes the cases up.
        meant = attempt.batched or self._pins.batch or other.matched
        if (other.answered and (meant or self.attempts.keeps_cases_apart(other))) or (deadly and self._pins.batch):
            return "both", ""
        calls: Calls = "batch" if attempt.batched else "single"
        if deadly:
            # Compiled code may well crash on a shape that it doesn't take.
            given = "one input" if attempt.batched else "a stack"
            return calls, f"Given {given} it {other.summary}, so that isn't graded. If it should work, pass --batch."
        if attempt.batched:
            return calls, ""
        if self._pins.batch:
            raise GradingError(f"--batch was given, but on a stack of inputs it {other.summary}")
        return calls, MIXED_UP * other.answered

    def _unmatched(self, dtype: Dtype, matches: list[Attempt]) -> list[Finding]:
        """Wrong answers are graded wherever it is clear what they were meant to be."""
        findings: dict[int, Finding] = {}
        made = [attempt for attempt in self.attempts.made if all(attempt.setup.dim != m.setup.dim for m in matches)]
        matching = [(match.setup.conventions, match.setup.dtype) for match in matches]
        for attempt in made:
            dim, usable = attempt.setup.dim, attempt.answered
            usable &= not (self.differentiated and attempt.framework == "numpy")
            if matches:
                usable &= (attempt.setup.conventions, attempt.setup.dtype) in matching
            else:
                usable &= bool(self._pins.tangent) and attempt.setup.dtype == dtype
                usable &= dim in (self._pins.dim or _USUAL_DIMS)
            if usable and dim not in findings:
                note = f"Its {dim}D answers have the right shape, but are wrong on ordinary inputs."
                findings[dim] = self._finding(attempt, [note + " --dim chooses the dimensions." * (not self._pins.dim)])
        for attempt in made:
            dim, kind = attempt.setup.dim, attempt.fault_kind
            # A command that exits on every input is more likely a broken adapter than bad code.
            fatal = kind == "hang" or (kind == "crash" and not self._target.is_command)
            if fatal and dim not in findings and (self._pins.dim or not (matches or findings)):
                calls: Calls = "batch" if attempt.batched else "single"
                note = "It never answered, so its conventions are a guess. If they are wrong, pass the right ones."
                findings[dim] = Finding(attempt.setup.but(calls=calls), [note], stuck=kind == "hang")
        return list(findings.values())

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
