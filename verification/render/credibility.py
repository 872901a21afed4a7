"""These functions list the evidence that a result gives for each factor of ASME V&V 40."""

from verification.render.answer import Rows
from verification.results.display import listed, reference_word
from verification.results.fit_words import some
from verification.results.numbers import figure
from verification.results.result import Check, CheckKind, Result, Verdict, worst
from verification.results.study import StudyResult
from verification.results.study_words import percent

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
    [
        "Validation",
        _LEFT,
        "Nothing here compares the model with an experiment. tddv validate does.",
    ],
]


def factor_rows(result: Result) -> Rows:
    own = _of_verify(result) if result.evidence.methods else _of_another_solver(result)
    names = "Numerical code verification", "Discretisation error", "Numerical solver error"
    rows = [[name, *cells] for name, cells in zip(names, own, strict=True)]
    return [["factor", "its checks", "evidence in this report"], *rows, *_LEFT_TO_THE_USER]


def study_factor_rows(result: StudyResult) -> Rows:
    verdicts = [own.verification.verdict for own in result.experiments if own.verification]
    verified = "Each experiment's case was verified, and has its own report with the evidence."
    rows = [
        ["factor", "its checks", "evidence in this report"],
        ["Verification", worst(verdicts), verified]
        if verdicts
        else ["Verification", "none", "It was skipped."],
        _LEFT_TO_THE_USER[0],
    ]
    if not result.predictions:
        return [*rows, ["Validation", "none", "No experiment is held out. A fit is calibration."]]
    held_out = some([own.name for own in result.experiments if own.hold_out])
    values = sum(source.account.compared for source in result.sources if source.is_held_out)
    counts = sorted({own.replicates for own in result.predictions})
    replicates = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else f"{counts[0]}"
    errors = [check for own in result.predictions for check in own.checks if check.applies]
    largest = max((check.measured or 0.0 for check in errors), default=0.0)
    inputs = "No parameter was fitted here."
    if result.parameters:
        inputs = (
            f"The uncertainty of {some([*result.parameters])} is carried into the bands and the "
            "intervals of the errors."
        )
    return [
        *rows,
        [
            "Validation: output comparison",
            _status(errors),
            f"The peak and the area of each held-out curve are compared with the prediction. The "
            f"largest error is {percent(largest)}, and the limit is {percent(result.limit)}. "
            "You must judge whether that limit suits your decision.",
        ],
        [
            "Validation: comparator",
            _LEFT,
            f"Held out: {held_out}, with {values:,} values. Replicates per curve: {replicates}. "
            "Judge how well they were measured, and whether they influenced the choice of model.",
        ],
        [
            "Validation: model inputs",
            _LEFT,
            f"{inputs} All other values are taken as exact; tddv sweep shows how much they matter.",
        ],
        [
            "Validation: model form",
            _LEFT,
            "Only one model was tested. Another may predict these data equally well, but give "
            "different predictions for other conditions.",
        ],
        [
            "Applicability",
            _LEFT,
            "Judge how near these experiments are to your use, in dose, time, skin and quantity.",
        ],
    ]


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
    compared = f"{listed(methods)} share no numerical code, and are compared pair by pair."
    compared = compared if len(methods) > 1 else f"{methods[0]} was compared with no other method."
    orders = [check for check in _measured(result, *_REFINED_IN) if check.measured is not None]
    observed = ", ".join(
        f"{c.measured:.2f} in {_REFINED_IN[c.kind]} ({c.methods[0]})" for c in orders
    )
    if orders:
        compared += f" Observed order: {observed}."
    refined = listed([check.methods[0] for check in estimates])
    indices = [index.fine for index in result.evidence.gci.values()]
    discretisation = f"Refinement estimates the error of {refined}.{_largest(estimates)}"
    if indices:
        discretisation += (
            f" The grid convergence index is at most {figure(100 * max(indices), 2)} %."
        )
    solving = (
        "Linear systems are solved directly, so there is no iteration error. The mass balance "
        "shows the round-off error"
    )
    if result.case.saturates:
        solving = (
            "Each time step is solved by Newton's method. The mass balance shows the error that "
            "remains"
        )
    if "exact" in methods:
        solving += ", and the method exact estimates the error of its Laplace inversion"
    return [
        (_status(code), compared),
        (_status(estimates), discretisation if estimates else "No refinement was measured."),
        (_status(residuals), f"{solving}.{_largest(residuals)}"),
    ]


def _of_another_solver(result: Result) -> list[tuple[str, str]]:
    evidence = result.evidence
    code = f"The solver's output is compared with the {reference_word(result.case)} solution."
    orders = [study.observed for study in evidence.studies if study.observed is not None]
    code += f" Its observed order is {orders[0]:.2f}." if orders else " No order was measured."
    columns = _measured(result, CheckKind.COLUMN)
    errors = [check.measured / result.rtol for check in columns if check.measured is not None]
    total = "The solver's total error is unknown"
    if errors:
        total = f"The solver's total error is up to {figure(max(errors), 2)} times the tolerance"
    refinement = "; runs at three spacings would give a grid convergence index."
    if evidence.gci:
        largest = max(index.fine for index in evidence.gci.values())
        refinement = f", and its grid convergence index is at most {figure(100 * largest, 2)} %."
    return [
        (result.verdict, code),
        (Verdict.PASS if _status(columns) == Verdict.PASS else "undecided", total + refinement),
        (
            _LEFT,
            "This error is part of the total error. To see its size, tighten your solver's "
            "tolerances and check again.",
        ),
    ]
