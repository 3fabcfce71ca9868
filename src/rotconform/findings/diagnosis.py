"""Says in a sentence what the data shows about a failure."""

import dataclasses
import math

import numpy as np

from ..basics.answers import FATAL
from ..basics.geometry import generic_skews
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..basics.text import rough
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial
from ..results.model import Case, Diagnosis, Window
from ..search.bench import Bench
from ..search.tally import Tally
from .scans import Sample, Scan, ScanHaltedError, Scanner

_SYMBOLS = {"theta": "θ", "alpha": "α", "beta": "β", "sum": "β + α", "difference": "β − α", "delta": "|δ|", "rho": "ρ"}
_FAULTS = {
    "nan": "NaN",
    "exception": "raises an exception",
    "shape": "returns the wrong shape",
    "complex": "returns complex numbers",
    "mutation": "changes its input",
    "crash": "crashes",
    "hang": "hangs",
}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def observed(setup: Setup, case: Case, tally: Tally, *, scattered: bool = False) -> Diagnosis:
    """From the cases at hand alone, for when the target can't be asked again."""
    low, high = tally.failing_thetas[case.check in OPERATIONS[setup.operation].strict]
    if low > high:
        return Diagnosis(_loss(setup, case))
    inputs = f"on {'scattered ' * scattered}inputs with θ from {rough(low, 3)} to {rough(high, 3)}"
    where = inputs if rough(low, 3) != rough(high, 3) else f"at θ = {rough(low, 4)}"
    return Diagnosis(f"{_loss(setup, case)} {where}", Window("theta", 0.0, low, high))


def diagnose(bench: Bench, case: Case, failure: Trial, tally: Tally) -> tuple[Diagnosis, Array | None]:
    """Also gives the row to put beside the failing one, where it takes a batch to show the failure."""
    setup, operation = bench.setup, OPERATIONS[bench.setup.operation]
    if case.check in FATAL or tally.halted:
        return observed(setup, case, tally), None
    scanner = Scanner(bench, failure.made, failure.batched, strict=case.check in operation.strict)
    S = operation.turn(setup).of(failure.made)[0]
    try:
        about_calls, beside = _calls(scanner, failure)
        scan = scanner.best_scan(S)
        diagnosis = _from_scan(scanner, case, scan, S) if scan else observed(setup, case, tally, scattered=True)
    except ScanHaltedError:
        return observed(setup, case, tally), None
    if not scan and not S.any() and tally.failing_thetas[scanner.strict][1] == 0:
        diagnosis = Diagnosis(f"{_loss(setup, case)} only at exactly zero", Window("theta", 0.0, 0.0, 0.0))
    return Diagnosis("; ".join(filter(None, [diagnosis.text, about_calls])), diagnosis.window), beside


def _calls(scanner: Scanner, failure: Trial) -> tuple[str, Array | None]:
    bench = scanner.bench
    if bench.setup.conventions.calls == "single" or bench.target.is_command:
        return "", None

    row = failure.cases.rows[0]

    def fails(batched: bool, *others: Array) -> bool:
        trial = bench.run_rows(np.array([row, *others]), batched)
        if trial and any(fault.kind in FATAL for fault in trial.faults.values()):
            raise ScanHaltedError
        return bool(trial and trial.severity(strict=scanner.strict)[0] > LIMIT)

    differs = "differs between batched and single calls: only {} fail"
    if not failure.batched:
        return "" if fails(True, row) else differs.format("single calls"), None
    beside = next((other for other in bench.company(row) if fails(True, other)), None)
    if beside is not row:
        return "the answer depends on what else is in the batch", beside
    return differs.format("batches") if bench.setup.conventions.calls == "both" and not fails(False) else "", beside


def _from_scan(scanner: Scanner, case: Case, scan: Scan, S: Array) -> Diagnosis:
    setup, family = scanner.bench.setup, scan.family
    window = Window(family.quantity, family.centre, 0.0 if scan.open_below else scan.low, scan.high)
    mostly = 0.9 * len(scan.samples)
    if sum(sample.trivial and not sample.fault for sample in scan.samples) >= mostly:
        reach = max(sample.x for sample in scan.samples if sample.trivial)
        trivial = dataclasses.replace(scan, low=0.0 if scan.trivial_below else scan.low, high=reach)
        beyond = f"loses digits up to {rough(scan.high)}" * (scan.high > 1.1 * reach)
        clauses = [f"{OPERATIONS[setup.operation].trivial} {_where(trivial)}", beyond]
    elif case.ratio is None and sum(sample.fault == case.check for sample in scan.samples) < mostly:
        clauses = [f"{_loss(setup, case)} or lost digits {_where(scan)}"]
    else:
        clauses = [f"{_loss(setup, case)} {_where(scan)}", _growth(setup, case, scan)]
    if family.is_ray and S.any() and setup.dim > 2 and scan.high > 1e3 * scan.low:
        angles = np.array([sample.x for sample in scan.samples[:: len(scan.samples) // 8 + 1]])
        elsewhere = scanner.samples(generic_skews(setup.dim, angles), angles)
        clauses.append("only in some directions" * all(sample.severity <= LIMIT for sample in elsewhere))
    return Diagnosis("; ".join(filter(None, clauses)), window)


def _loss(setup: Setup, case: Case) -> str:
    if case.ratio is None:
        return _FAULTS[case.check]
    if case.check == "branch":
        return "turns by more than π (--any-branch allows that)"
    if case.check == "order":
        return "gives angles that are negative or out of order"
    lost, digits = round(math.log10(max(case.ratio, 1))), setup.precision.digits
    first = case.check == OPERATIONS[setup.operation].checks[0]
    which = "" if first else " off the diagonal" if case.check == "small-angle" else f" of {case.check}"
    return f"loses {f'up to {lost} of' if lost < digits else 'all'} {digits} digits{which}"


def _distance(scan: Scan) -> str:
    symbol, quarters = _SYMBOLS[scan.family.quantity], round(scan.family.centre / (math.pi / 2))
    if not quarters:
        return symbol
    count, unit = (quarters, "π/2") if quarters % 2 else (quarters // 2, "π")
    return f"|{symbol} − {count if count > 1 else ''}{unit}|"


def _where(scan: Scan) -> str:
    name = _distance(scan)
    if scan.open_below and scan.open_above:
        return f"at every {name} tried"
    if scan.open_below or scan.open_above:
        return f"for {name} < {rough(scan.high)}" if scan.open_below else f"for {name} > {rough(scan.low)}"
    if scan.low > (1 - 1e-6) * scan.high:
        return f"for {name} within {rough((scan.high - scan.low) / 2)} of {rough(scan.high, 10)}"
    # Enough digits to tell the edges apart.
    digits = 2 + round(-math.log10(1 - scan.low / scan.high))
    return f"for {name} in about [{rough(scan.low, digits)}, {rough(scan.high, digits)}]"


def _growth(setup: Setup, case: Case, scan: Scan) -> str:
    # Where all digits are gone, the error has stopped growing.
    power = _power([sample for sample in scan.samples if sample.severity < 0.01 / setup.precision.epsilon], scan)
    if not power:
        return ""
    name = _distance(scan) + (str(abs(power)).translate(_SUPERSCRIPTS) if abs(power) > 1 else "")
    error = "relative error" if case.check == "small-angle" else "error"
    if power < 0:
        return f"{error} grows as 1/{name}, which points to cancellation"
    if scan.open_above:
        return f"{error} grows as {name}"
    cause = "a series" if power > 1 else "a shortcut or a series"
    return f"{error} grows as {name} up to a jump at {rough(scan.high)}, which points to {cause}"


def _power(samples: list[Sample], scan: Scan) -> int:
    """The whole power that the largest errors follow, from their peak on or else up to it. 0 if none fits."""
    if len(samples) < 8:
        return 0
    x, y = np.log10([(sample.x, sample.severity) for sample in samples]).T
    if scan.family.is_ray:
        y = y + np.maximum(x, 0)
    peak = x[y.argmax()]
    side = x >= peak if x.max() - peak > 0.25 * np.ptp(x) else x <= peak
    x, y = x[side], y[side]
    if np.ptp(x) < 0.05:
        return 0
    bins = np.minimum((x - x.min()) / np.ptp(x) * 8, 7).astype(int)
    tops = [np.flatnonzero(bins == b)[y[bins == b].argmax()] for b in np.unique(bins)]
    if len(tops) < 4:
        return 0
    slope, intercept = np.polyfit(x[tops], y[tops], 1)
    scatter = np.std(y[tops] - slope * x[tops] - intercept)
    fits = scatter < min(0.4, 0.1 * abs(slope) * np.ptp(x)) and abs(slope - round(slope)) < 0.25 + 0.03 * abs(slope)
    return round(slope) if fits else 0
