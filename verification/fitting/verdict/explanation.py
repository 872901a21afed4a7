"""Turn the checks of a fit into the reason for its verdict, and advice on what to do next."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from tdd.base.errors import quoted
from verification.fitting.verdict.checks import (
    CONVERGENCE,
    EVERY_CELL,
    MISFIT,
    PREFIX,
    determination_name,
)
from verification.results import display, fit_words
from verification.results.fit import Combination, Estimate, Replicate, ResidualSummary
from verification.results.flags import flag
from verification.results.result import Check, Result, Verdict, worst


@dataclass(frozen=True, eq=False)
class FitFindings:
    checks: list[Check]
    parameters: Mapping[str, Estimate]
    combinations: list[Combination]
    cells: list[Replicate]
    residuals: list[ResidualSummary]
    verifications: list[Result]
    follows_the_data: bool
    at_an_end: list[str]  # the parameters that lie at an end of their range

    @property
    def verdict(self) -> Verdict:
        return worst(check.verdict for check in self.checks)

    def deciding(self) -> tuple[dict[str, str], list[Check]]:
        """Return why each open parameter is open, and the other checks that decide the verdict."""
        names = {determination_name(name): name for name in self.parameters}
        checks = [check for check in self.checks if check.verdict is self.verdict]
        open_ones = {names[check.name]: check.reason for check in checks if check.name in names}
        return open_ones, [check for check in checks if check.name not in names]


def reason(found: FitFindings) -> str:
    if found.verdict is Verdict.PASS:
        count = len(found.parameters)
        names = f"all {count} free parameters" if count > 2 else " and ".join(found.parameters)
        said = [f"the data determine {names}, and {_verified(found)}"]
    else:
        open_ones, others = found.deciding()
        said = [_left_open(open_ones, found.combinations)] if open_ones else []
        said += [f"{check.name.removeprefix(PREFIX)}: {check.reason}" for check in others[:3]]
    return " ".join(
        [
            f"{'; '.join(said)}.",
            *_cells_with_open_parameters(found),
            fit_words.misfit(found.residuals),
        ]
    )


def _verified(found: FitFindings) -> str:
    return "every case verifies" if len(found.verifications) > 1 else "the fitted case verifies"


def _left_open(reasons: Mapping[str, str], combinations: list[Combination]) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, why in reasons.items():
        by_reason.setdefault(why, []).append(name)
    text = "; ".join(
        f"{display.listed(names)} {'is' if len(names) == 1 else 'are'} {why}"
        for why, names in by_reason.items()
    )
    known = display.listed([combination.name for combination in combinations])
    return f"{text}; of these the data determine only {known}" if known else text


def _cells_with_open_parameters(found: FitFindings) -> Iterator[str]:
    """Name the cells that leave open a parameter which is determined for the typical cell."""
    claimed = [name for name, estimate in found.parameters.items() if estimate.determined]
    weak = [
        quoted(cell.name)
        for cell in found.cells
        if not all(_is_closed_unwidened(cell.parameters[name]) for name in claimed)
    ]
    if weak:
        yield (
            f"A parameter is open in {len(weak)} of the {len(found.cells)} cells "
            f"({fit_words.some(weak)}), so its typical value rests mainly on the other cells."
        )


def _is_closed_unwidened(estimate: Estimate) -> bool:
    deviance, plain = estimate.profile.deviance, estimate.profile.plain
    return estimate.determined or (len(deviance) > 0 and min(deviance[0], deviance[-1]) > plain)


def advice(found: FitFindings) -> str:
    if found.verdict is Verdict.PASS:
        return ""
    open_ones, others = found.deciding()
    steps, names = [], {check.name for check in others}
    if EVERY_CELL in names:
        steps.append(
            f"Leave a failed cell out, with {flag('--map', 'COLUMN=ignore')}, "
            f"{flag('--where')} or {flag('--rows')}."
        )
    elif not found.follows_the_data:
        steps.append(
            "The fitted curve is far from the data. Check the units and the sign of the data, and "
            "the values in the case."
        )
    elif MISFIT in names:
        steps.append("Check the units and the case's fixed values. The model may lack a process.")
    elif open_ones:
        steps += _advice_on_open_parameters(found, open_ones)
    if CONVERGENCE in names:
        steps.append(f"Give ranges, as in {_a_range()}, or try another {flag('--seed')}.")
    steps += [own.advice for own in found.verifications if own.verdict is found.verdict][:1]
    return " ".join(steps)


def _advice_on_open_parameters(found: FitFindings, reasons: Mapping[str, str]) -> Iterator[str]:
    estimates = [found.parameters[name] for name in reasons]
    if limited := [name for name in reasons if name in found.at_an_end]:
        yield f"Widen the range of {display.listed(limited)}, unless you are sure of its limits."
    elif all(estimate.rival is not None for estimate in estimates):
        yield (
            "Two values fit about equally well. Give a range that contains only one of them, as "
            f"in {_a_range()}, or add other data."
        )
    else:
        yield (
            "A parameter is open if the data give it no lower or no upper bound. Hold one open "
            "parameter at its known value, or add data of another kind or at other times."
        )
    is_presumed = any(kind.noise == "accumulating" and not kind.misfit for kind in found.residuals)
    if is_presumed and any(
        e.widening > 1 and e.rival is None and _is_closed_unwidened(e) for e in estimates
    ):
        yield f"The interval is open only if errors accumulate. {fit_words.if_independent()}"


def _a_range() -> str:
    return flag("--free", "NAME=LOW..HIGH")
