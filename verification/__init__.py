"""This package gives verdicts on the solutions of `tdd`, `reference_fd` and other solvers."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verification.external.check import check_solver
    from verification.fitting.fit import fit
    from verification.publish.sweep import sweep
    from verification.results.fit import FitResult
    from verification.results.result import Check, Result, Verdict
    from verification.results.study import StudyResult
    from verification.results.suite import SuiteResult
    from verification.results.sweep import SweepResult
    from verification.studies.validate import validate
    from verification.suite.solvers import check_suite
    from verification.verdict.verify import assert_verified, verify

__all__ = [
    "Check",
    "FitResult",
    "Result",
    "StudyResult",
    "SuiteResult",
    "SweepResult",
    "Verdict",
    "assert_verified",
    "check_solver",
    "check_suite",
    "fit",
    "sweep",
    "validate",
    "verify",
]

# Imported on first use, so that `tddv --help` does not wait for NumPy.
_MODULES = {
    "Check": "results.result",
    "Result": "results.result",
    "Verdict": "results.result",
    "assert_verified": "verdict.verify",
    "verify": "verdict.verify",
    "check_solver": "external.check",
    "check_suite": "suite.solvers",
    "SuiteResult": "results.suite",
    "fit": "fitting.fit",
    "FitResult": "results.fit",
    "validate": "studies.validate",
    "StudyResult": "results.study",
    "sweep": "publish.sweep",
    "SweepResult": "results.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
