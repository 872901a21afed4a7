"""Which of a result's evidence bears on each verification factor of ASME V&V 40."""

from verification.render.answer import Rows
from verification.results.display import listed
from verification.results.numbers import figure
from verification.results.result import Check, CheckKind, Result, Verdict, worst

_REFINED_IN = {
    CheckKind.ORDER_IN_TERMS: "terms",
    CheckKind.ORDER_IN_SPACE: "space",
    CheckKind.ORDER_IN_TIME: "time",
}
_LEFT = "left to you"
_LEFT_TO_THE_USER = [
    [
        "Use error",
        _LEFT,
        "The case is taken as given. Check its values, units and conditions above against what "
        "you meant.",
    ],
    ["Validation", _LEFT, "Nothing here compares the model with an experiment."],
]


def factor_rows(result: Result) -> Rows:
    own = _of_verify(result) if result.evidence.methods else _of_another_solver(result)
    names = "Numerical code verification", "Discretisation error", "Numerical solver error"
    rows = [[name, *cells] for name, cells in zip(names, own, strict=True)]
    return [["factor", "its checks", "evidence in this report"], *rows, *_LEFT_TO_THE_USER]


def _measured(result: Result, *kinds: CheckKind) -> list[Check]:
    return [check for check in result.checks if check.applies and check.kind in kinds]


def _status(checks: list[Check]) -> str:
    return worst(check.verdict for check in checks) if checks else "none"


def _largest(checks: list[Check]) -> str:
    sizes = [check.measured for check in checks if check.measured is not None]
    return f" The largest is {figure(max(sizes), 2)} times the tolerance." if sizes else ""


def _of_verify(result: Result) -> list[tuple[str, str]]:
    methods = result.evidence.methods
    own_errors = _measured(result, CheckKind.ESTIMATE)
    estimates = [check for check in own_errors if check.methods != ("exact",)]
    residuals = _measured(result, CheckKind.MASS_BALANCE, CheckKind.BODY_BALANCE)
    residuals += [check for check in own_errors if check.methods == ("exact",)]
    code = [c for c in result.checks if c.applies and c not in [*estimates, *residuals]]
    compared = f"{listed(methods)} share no numerics, and are compared pair by pair."
    compared = compared if len(methods) > 1 else f"{methods[0]} was compared with no other method."
    orders = [check for check in _measured(result, *_REFINED_IN) if check.measured is not None]
    observed = ", ".join(f"{c.measured:.2f} in {_REFINED_IN[c.kind]}" for c in orders)
    refined = listed([check.methods[0] for check in estimates])
    indices = [index.fine for index in result.evidence.gci.values()]
    discretisation = f"Refinement estimates the error of {refined}.{_largest(estimates)}"
    if indices:
        discretisation += (
            f" The grid convergence index is at most {figure(100 * max(indices), 2)} %."
        )
    return [
        (_status(code), compared + f" Observed order: {observed}." * bool(orders)),
        (_status(estimates), discretisation if estimates else "No refinement was measured."),
        (
            _status(residuals),
            "Linear systems are solved directly, without a tolerance of iteration. The mass "
            "balance shows what round-off leaves"
            + ", and exact estimates the error of its inversion" * ("exact" in methods)
            + f".{_largest(residuals)}",
        ),
    ]


def _of_another_solver(result: Result) -> list[tuple[str, str]]:
    evidence = result.evidence
    code = "Its output is compared with the exact solution, at its own times and depths."
    orders = [study.observed for study in evidence.studies if study.observed is not None]
    code += f" Its observed order is {orders[0]:.2f}." if orders else " No order was measured."
    columns = _measured(result, CheckKind.COLUMN)
    errors = [check.measured / result.rtol for check in columns if check.measured is not None]
    total = "Its whole error is unknown"
    if errors:
        total = (
            f"Its whole error, of any cause, is up to {figure(max(errors), 2)} times the tolerance"
        )
    refinement = "; runs at three spacings would give a grid convergence index."
    if evidence.gci:
        largest = max(index.fine for index in evidence.gci.values())
        refinement = f", and its grid convergence index at most {figure(100 * largest, 2)} %."
    return [
        (result.verdict, code),
        (Verdict.PASS if _status(columns) == Verdict.PASS else "undecided", total + refinement),
        (
            _LEFT,
            "It is part of that whole error. To see it apart, tighten your solver's tolerances "
            "and check again.",
        ),
    ]
