"""These classes hold the cases of the suite, and a solver's results on them."""

from dataclasses import dataclass, field
from typing import Any

from tdd import Case
from verification.results.result import FORMAT, Result, Verdict, strictly_valid, versions, worst

# Each feature, and the words for it in "... is added".
FEATURES = {
    "donor": "a donor",
    "clearance": "a finite clearance",
    "layers": "a second layer",
    "partition": "a partition",
    "contact": "a contact resistance",
    "binding": "binding",
    "metabolism": "metabolism",
    "perfusion": "perfusion",
    "stirred": "a stirred layer",
    "events": "an event",
    "rotation": "a rotation of sites",
    "body": "a body",
    "evaporation": "evaporation",
    "changes": "a change of parameters",
    "saturation": "saturation",
}


@dataclass(frozen=True, eq=False)
class SuiteCase:
    """A case of the suite `adds` one feature to a `simpler` case. The simplest case has neither.

    `probes` names the parameters of that feature. A mistake in any of them must show in the
    results.
    """

    name: str
    case: Case
    features: tuple[str, ...]
    adds: str | None
    simpler: str | None
    probes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class CaseResult:
    """A case's result says how the solver did on one case of the suite.

    Attributes:
        name: The name of the case.
        features: The features that the case has.
        verdict: The `Verdict` on this case.
        observed_order: The solver's order of convergence, or None if it was not measured.
        result: The `Result` of checking the solver's output.
        command: For a run that did not pass, a command that repeats it on inputs that were kept.
    """

    entry: SuiteCase = field(repr=False)
    result: Result
    command: str | None = None

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def features(self) -> tuple[str, ...]:
        return self.entry.features

    @property
    def verdict(self) -> Verdict:
        return self.result.verdict

    @property
    def observed_order(self) -> float | None:
        return next((study.observed for study in self.result.evidence.studies), None)

    def to_dict(self) -> dict[str, Any]:
        own = {
            "name": self.name,
            "features": self.features,
            "verdict": self.verdict,
            "adds": self.entry.adds,
            "simpler": self.entry.simpler,
            "observed_order": self.observed_order,
            "command": self.command,
        }
        shared = ("format", "versions")
        return own | {k: v for k, v in self.result.to_dict().items() if k not in shared}


@dataclass(frozen=True, eq=False)
class SuiteResult:
    """A suite's result holds a solver's verdict on all cases, and the features to suspect.

    Attributes:
        verdict: The worst `Verdict` of the cases. It is INCONCLUSIVE if all were skipped.
        reason: The explanation of the verdict.
        advice: What to do next. It may be empty.
        suspects: The smallest set of features that explains which cases fail.
        skipped: The names of the cases that were not judged.
        results: A `CaseResult` for each case that was judged, with its `name`, `features`,
            `verdict`, `observed_order` and `result`.
        notes: Remarks on the run.

    `to_dict()` returns what `tddv suite --json` prints. `skips` has the reason why each case was
    skipped, and `quoted` names the cases whose reasons `reason` repeats. Neither is public.
    """

    reason: str
    advice: str
    suspects: tuple[str, ...]
    results: tuple[CaseResult, ...] = field(repr=False)
    skips: dict[SuiteCase, str] = field(repr=False)
    notes: tuple[str, ...] = ()
    quoted: tuple[str, ...] = field(default=(), repr=False)

    @property
    def verdict(self) -> Verdict:
        return worst(own.verdict for own in self.results)

    @property
    def skipped(self) -> tuple[str, ...]:
        return tuple(entry.name for entry in self.skips)

    @property
    def first_troubles(self) -> list[CaseResult]:
        """List the cases that did not pass, except those whose simpler case has that verdict."""
        verdicts: dict[str | None, Verdict] = {own.name: own.verdict for own in self.results}
        return [
            own
            for own in self.results
            if own.verdict not in (Verdict.PASS, verdicts.get(own.entry.simpler))
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return strictly_valid(
            {
                "format": FORMAT,
                "verdict": self.verdict,
                "reason": self.reason,
                "advice": self.advice,
                "suspects": self.suspects,
                "skipped": self.skipped,
                "notes": self.notes,
                "results": [own.to_dict() for own in self.results],
                "versions": versions(),
            }
        )
