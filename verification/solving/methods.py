"""This module runs a method by its name, and says which methods can solve a case."""

from collections.abc import Iterable
from typing import Any

import tdd
from tdd import Case, InputError, Solution
from tdd.base.errors import quoted, suggestion
from tdd.model.case import check_linear

ALL_METHODS = ("exact", "series", "spectral", "fv")  # the most trusted first
LINEAR_METHODS = ("exact", "series", "fv")
SATURATING_METHODS = ("spectral", "fv")

MethodNames = str | Iterable[str] | None


def default_methods(case: Case) -> tuple[str, ...]:
    return SATURATING_METHODS if case.saturates else LINEAR_METHODS


def named_methods(names: MethodNames) -> tuple[str, ...] | None:
    """Return the named methods, most trusted first. None leaves the choice to each case."""
    if names is None:
        return None
    listed = names.split(",") if isinstance(names, str) else names
    wanted = [name.strip().lower() for name in listed]
    for name in wanted or [""]:
        if name not in ALL_METHODS:
            raise InputError(f"{quoted(name)} is not a method. {suggestion(name, ALL_METHODS)}")
    return tuple(name for name in ALL_METHODS if name in wanted)


def methods_for(case: Case, names: MethodNames) -> tuple[str, ...]:
    """Return the named methods or the case's defaults. Refuse one that cannot solve the case."""
    methods = named_methods(names) or default_methods(case)
    for method in methods:
        if method not in SATURATING_METHODS:
            check_linear(case, method)
    return methods


def solve_by(method: str, case: Case, **options: Any) -> Solution:
    if method == "fv":
        import reference_fd

        return reference_fd.solve(case, **options)
    if method == "spectral":
        from tdd.spectral import solve_spectral

        return solve_spectral(case, **options)
    return (tdd.solve_exact if method == "exact" else tdd.solve_series)(case, **options)
