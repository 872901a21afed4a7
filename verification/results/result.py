"""The one result object that the terminal, JSON, JUnit, Markdown and HTML all render."""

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
    PASS = "PASS"
    INCONCLUSIVE = "INCONCLUSIVE"
    FAIL = "FAIL"

    @property
    def exit_status(self) -> int:
        return {"PASS": 0, "FAIL": 1, "INCONCLUSIVE": 3}[self]


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """FAIL outranks INCONCLUSIVE, which outranks PASS. Nothing checked is no pass."""
    return max(verdicts, key=list(Verdict).index, default=Verdict.INCONCLUSIVE)


class CheckKind(enum.Enum):
    """What a check examines. The grid, the blame and the V&V 40 table sort checks by it."""

    ESTIMATE = enum.auto()
    AGREEMENT = enum.auto()
    MASS_BALANCE = enum.auto()
    BODY_BALANCE = enum.auto()
    CONDITIONS = enum.auto()
    POSITIVITY = enum.auto()
    CAPACITY = enum.auto()
    LINEAR_LIMIT = enum.auto()
    NEEDS_LINEARITY = enum.auto()  # stands for all that a case with saturation cannot have
    ORDER_IN_TERMS = enum.auto()
    ORDER_IN_SPACE = enum.auto()
    ORDER_IN_TIME = enum.auto()
    MODE_SHAPES = enum.auto()
    MODE_COUNT = enum.auto()
    PLAIN_SUM = enum.auto()
    ANSWER = enum.auto()  # the code that all methods share
    COLUMN = enum.auto()  # of another solver's output
    COVERAGE = enum.auto()  # whether there was anything to verify
    OTHER = enum.auto()


@dataclass(frozen=True)
class Check:
    """One measurement against its limit. A two-sided check also has a `lower_limit`.

    `methods` are those that the check concerns. A check that had nothing to measure has the verdict
    PASS, and `applies` is False. `kind` is not public.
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
        """Whether the check measured something, and passed."""
        return self.applies and self.verdict is Verdict.PASS

    def unmeasured(self, reason: str) -> "Check":
        """This check, as one that does not apply. If it did not pass, it did measure something."""
        if self.verdict is not Verdict.PASS:
            return self
        return replace(
            self, measured=None, limit=None, lower_limit=None, reason=reason, applies=False
        )

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "kind"}


@dataclass(frozen=True, eq=False)
class Result:
    """A verdict with its reason, its checks, and what to do next.

    `at_fault` names the methods that a FAIL points to. `diagnosis` lists the mistakes that would
    explain another solver's FAIL. `evidence` and `trusted` serve the renderers, and are not public.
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
        """The solution to show as the answer."""
        solutions = self.evidence.solutions
        return next((s for method, s in solutions.items() if method not in self.at_fault), None)

    @property
    def linear_error(self) -> float | None:
        """How far the linear model is off in any amount, as a share of the dose.

        It is 0 for a case without saturation, and None if the case was not solved and trusted.
        """
        if found := self.evidence.linear_error:
            return found.share
        return 0.0 if self.evidence.solutions and not self.case.saturates else None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: SI, with None for any number that is not finite."""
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
    """`data` in JSON's own types."""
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
