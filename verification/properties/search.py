"""This module uses Hypothesis to find a case that breaks a property, and to simplify it."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import hypothesis
import numpy as np
from hypothesis import strategies as st

from tdd import Case, InputError
from tdd.model import parameters
from tdd.model.scales import default_times
from verification.properties import laws
from verification.properties.boxes import PRACTICAL, draw_case
from verification.properties.regimens import draw_heated, draw_regimen
from verification.properties.solving import solved
from verification.results.result import Check, Verdict


@dataclass
class Finding:
    """A finding counts the cases in which one property `held` and those left `undecided`.

    `case` is the case that broke the property or caused the `crash`. `reason` describes that case,
    or else the first undecided one.
    """

    name: str
    held: int = 0
    undecided: int = 0
    case: Case | None = None
    reason: str = ""
    crash: BaseException | None = None

    @property
    def verdict(self) -> Verdict:
        if self.case is not None and self.crash is None:
            return Verdict.FAIL
        return Verdict.PASS if self.held and self.crash is None else Verdict.INCONCLUSIVE


class _Violation(AssertionError):
    pass


class _HypothesisChooser:
    def __init__(self, draw: st.DrawFn) -> None:
        self._draw = draw

    def randint(self, a: int, b: int, /) -> int:
        return self._draw(st.integers(a, b))


@st.composite
def practical_cases(draw: st.DrawFn) -> Case:
    """Draw a practical case.

    A third have a dosing schedule, and another third also have evaporation or parameter changes.
    """
    kinds = functools.partial(draw_case, PRACTICAL), draw_regimen, draw_heated
    return kinds[draw(st.integers(0, 2))](_HypothesisChooser(draw))


@st.composite
def cases_around(draw: st.DrawFn, centre: Case) -> Case:
    """Draw each parameter within a factor of ten of `centre`. Shrinking leads back to `centre`."""
    names = [f"{layer}.{key}" for layer in centre.layer_names for key in parameters.OF_LAYER]
    changes: dict[str, object] = {"times": centre.times or default_times(centre)}
    for name in [*names, "clearance", *(centre.body.parameters() if centre.body else ())]:
        if 0 < centre[name] < math.inf and (step := draw(st.integers(-10, 10))):
            changes[name] = float(f"{centre[name] * 10 ** (step / 10):.3g}")
    try:
        return centre.replace(changes)
    except InputError:
        hypothesis.reject()


def search(centre: Case | None, examples: int, seed: int) -> Iterator[Finding]:
    """Try every property around `centre`, or over the practical box."""
    try:
        for name in laws.PROPERTIES:
            yield search_one(name, centre, examples, seed)
    finally:
        solved.cache_clear()


def deciding_check(name: str, case: Case) -> Check:
    """Return the property's first FAIL, or else its first INCONCLUSIVE, or else its first check."""
    checks = []
    with np.errstate(all="ignore"):  # a faulty method's overflow must end in FAIL, not a warning
        for check in laws.PROPERTIES[name](case):
            if check.verdict is Verdict.FAIL:
                return check
            checks.append(check)
    return next((check for check in checks if check.verdict is not Verdict.PASS), checks[0])


def search_one(name: str, centre: Case | None, examples: int, seed: int) -> Finding:
    finding, tried = Finding(name), []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        verbosity=hypothesis.Verbosity.quiet,
        suppress_health_check=list(hypothesis.HealthCheck),
        phases=(hypothesis.Phase.generate, hypothesis.Phase.shrink),
    )
    @hypothesis.given(practical_cases() if centre is None else cases_around(centre))
    def holds(case: Case) -> None:
        tried.append(case)
        try:
            check = deciding_check(name, case)
        except InputError as error:  # a case that the property derives lies beyond a stated limit
            check = Check("limits", Verdict.INCONCLUSIVE, None, None, str(error).rstrip("."))
        if check.verdict is Verdict.FAIL:
            raise _Violation(f"{check.name}: {check.reason}")
        if check.verdict is Verdict.PASS:
            finding.held += 1
        else:
            finding.undecided += 1
            finding.reason = finding.reason or f"{check.name}: {check.reason}"

    try:
        holds()
    except _Violation as violation:
        finding.case, finding.reason = tried[-1], str(violation)  # the shrunk case runs last
    except hypothesis.errors.Unsatisfiable:
        finding.reason = "no valid case could be drawn"
    except Exception as error:  # the caller reports it, with the case that reproduces it
        if not tried:
            raise
        finding.case, finding.crash = tried[-1], error
        finding.reason = f"{type(error).__name__}: {error}"
    return finding
