"""Searching for a case that breaks a property, and shrinking it to the plainest one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import hypothesis
from hypothesis import strategies as st

from tdd import Case, InputError
from tdd.model import parameters
from tdd.model.scales import default_times
from verification.properties import laws
from verification.properties.boxes import PRACTICAL, draw_case


@dataclass(frozen=True)
class Finding:
    """The outcome for one property. Without a `counterexample` it held in all `examples`."""

    name: str
    examples: int
    counterexample: Case | None = None
    reason: str = ""


class _Drawing:
    def __init__(self, draw: st.DrawFn) -> None:
        self._draw = draw

    def randint(self, a: int, b: int, /) -> int:
        return self._draw(st.integers(a, b))


@st.composite
def practical_cases(draw: st.DrawFn) -> Case:
    return draw_case(PRACTICAL, _Drawing(draw))


@st.composite
def cases_around(draw: st.DrawFn, centre: Case) -> Case:
    """Each parameter within a factor of ten of `centre`, which is what shrinking returns to."""
    names = [f"{layer}.{key}" for layer in centre.layer_names for key in parameters.OF_LAYER]
    changes: dict[str, object] = {"times": centre.times or default_times(centre)}
    for name in [*names, "clearance"]:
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
        laws.solved.cache_clear()


def search_one(name: str, centre: Case | None, examples: int, seed: int) -> Finding:
    tried: list[Case] = []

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
        try:
            tried.append(case)
            laws.PROPERTIES[name](case)
        except InputError:  # the case that the property derives lies beyond a stated limit
            tried.pop()
            hypothesis.reject()

    try:
        holds()
    except laws.Violation as violation:
        return Finding(name, len(tried), tried[-1], str(violation))  # the shrunk case runs last
    except hypothesis.errors.Unsatisfiable:
        pass
    return Finding(name, len(tried))
