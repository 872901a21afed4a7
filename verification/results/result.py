"""`Result` is the one object that the terminal, JSON, JUnit, Markdown and HTML all render."""

import enum
import functools
import importlib.metadata
import math
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tdd import Case, Solution, format_case
from verification.results.evidence import Evidence

FORMAT = 1


class Verdict(enum.StrEnum):
    """A verdict is the outcome of a check, or of many. Each member equals its name as a string.

    Attributes:
        PASS: The requirement is met.
        INCONCLUSIVE: The evidence is not enough to decide.
        FAIL: The requirement is not met.
        exit_status: The command's exit status: 0 for PASS, 1 for FAIL and 3 for INCONCLUSIVE.
    """

    PASS = "PASS"
    INCONCLUSIVE = "INCONCLUSIVE"
    FAIL = "FAIL"

    @property
    def exit_status(self) -> int:
        return {"PASS": 0, "FAIL": 1, "INCONCLUSIVE": 3}[self]


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the worst verdict: FAIL, then INCONCLUSIVE, then PASS. No verdicts is INCONCLUSIVE."""
    return max(verdicts, key=list(Verdict).index, default=Verdict.INCONCLUSIVE)


class CheckKind(enum.Enum):
    """A check's kind says what it examines.

    The grid, the search for the method at fault and the V&V 40 table all sort checks by kind.
    """

    ESTIMATE = enum.auto()
    AGREEMENT = enum.auto()
    MASS_BALANCE = enum.auto()
    BODY_BALANCE = enum.auto()
    CONDITIONS = enum.auto()
    POSITIVITY = enum.auto()
    CAPACITY = enum.auto()
    LINEAR_LIMIT = enum.auto()
    NEEDS_LINEARITY = enum.auto()  # stands for the checks that saturation rules out
    ORDER_IN_TERMS = enum.auto()
    ORDER_IN_SPACE = enum.auto()
    ORDER_IN_TIME = enum.auto()
    MODE_SHAPES = enum.auto()
    MODE_COUNT = enum.auto()
    PLAIN_SUM = enum.auto()
    ANSWER = enum.auto()  # the code that all methods share
    COLUMN = enum.auto()  # of another solver's output
    SUITE = enum.auto()  # what the suite asks beyond `check`
    COVERAGE = enum.auto()  # whether there was anything to verify
    OTHER = enum.auto()


@dataclass(frozen=True)
class Check:
    """A check compares one measurement with its limit.

    Attributes:
        name: The name of the check, which stays the same in later releases.
        verdict: The `Verdict` of this check.
        measured: The measured number, or None if there is none.
        limit: The largest value that passes, or None if there is no such limit.
        lower_limit: The smallest value that passes, or None if there is no such limit.
        reason: What was found, in words.
        methods: The methods that the check concerns.
        applies: False if the check had nothing to measure. Its verdict is then PASS.

    `kind` is not public.
    """

    name: str
    verdict: Verdict
    measured: float | None
    limit: float | None
    reason: str
    methods: tuple[str, ...] = ()
    lower_limit: float | None = None
    applies: bool = True
    kind: CheckKind = field(default=CheckKind.OTHER, repr=False)

    @property
    def holds(self) -> bool:
        """Return whether the check measured something, and passed."""
        return self.applies and self.verdict is Verdict.PASS

    def unmeasured(self, reason: str) -> "Check":
        """Return a copy that is marked as not applying, for the given reason.

        A check that did not pass has measured something, so it is returned unchanged.
        """
        if self.verdict is not Verdict.PASS:
            return self
        return replace(
            self, measured=None, limit=None, lower_limit=None, reason=reason, applies=False
        )

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "kind"}


@dataclass(frozen=True, eq=False)
class Result:
    """A result holds a verdict with its reason, its checks, and what to do next.

    Attributes:
        verdict: The worst `Verdict` of the checks.
        reason: The explanation of the verdict.
        advice: What to do next. It may be empty.
        checks: The `Check`s that the verdict rests on.
        at_fault: The methods that a FAIL points to. It names all of them if the mistake is in code
            that they share.
        diagnosis: The mistakes that would explain another solver's FAIL.
        case: The case that was verified.
        rtol: The tolerance, as a share of each quantity's peak.
        atol: The tolerance that is added to it, as a share of the dose.
        linear_error: The largest error of the linear model in any amount, as a share of the dose.

    `to_dict()` returns what `--json` prints. `evidence` and `trusted` serve the renderers, and are
    not public.
    """

    reason: str
    advice: str
    checks: tuple[Check, ...]
    at_fault: tuple[str, ...]
    case: Case = field(repr=False)
    rtol: float
    atol: float
    diagnosis: tuple[str, ...] = ()
    evidence: Evidence = field(default_factory=Evidence, repr=False)

    @property
    def verdict(self) -> Verdict:
        return worst(check.verdict for check in self.checks)

    @property
    def trusted(self) -> Solution | None:
        """Return the solution to show as the answer: the first whose method is not at fault."""
        solutions = self.evidence.solutions
        return next((s for method, s in solutions.items() if method not in self.at_fault), None)

    @property
    def linear_error(self) -> float | None:
        """Return the largest error of the linear model in any amount, as a share of the dose.

        It is 0 for a case without saturation, and None if there is no trusted solution.
        """
        if found := self.evidence.linear_error:
            return found.share
        return 0.0 if self.evidence.solutions and not self.case.saturates else None

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints: SI, with None for any number that is not finite."""
        return strictly_valid(
            {
                "format": FORMAT,
                "verdict": self.verdict,
                "reason": self.reason,
                "advice": self.advice,
                "at_fault": self.at_fault,
                "diagnosis": self.diagnosis,
                "title": self.case.title,
                "rtol": self.rtol,
                "atol": self.atol,
                "checks": [check.to_dict() for check in self.checks],
                "linear_error": self.linear_error,
                **self.evidence.summary(),
                "versions": versions(),
                "case": format_case(self.case),
            }
        )


def strictly_valid(data: Any) -> Any:
    """Convert `data` to JSON's own types, with None for any number that is not finite."""
    if isinstance(data, Mapping):
        return {key: strictly_valid(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [strictly_valid(value) for value in data]
    if isinstance(data, float):
        return float(data) if math.isfinite(data) else None
    if isinstance(data, Verdict):
        return data.value
    return strictly_valid(data.tolist()) if hasattr(data, "tolist") else data


@functools.cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in ("tdd-verify", "numpy", "scipy", "fipy", "pint"):
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found
