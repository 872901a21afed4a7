"""The three methods by name."""

from collections.abc import Iterable
from typing import Any

import tdd
from tdd import Case, InputError, Solution
from tdd.base.errors import quoted, suggestion

METHODS = ("exact", "series", "fv")


def chosen_methods(names: str | Iterable[str]) -> tuple[str, ...]:
    """The named methods, most trusted first."""
    listed = names.split(",") if isinstance(names, str) else names
    wanted = [name.strip().lower() for name in listed]
    for name in wanted or [""]:
        if name not in METHODS:
            raise InputError(f"{quoted(name)} is not a method. {suggestion(name, METHODS)}")
    return tuple(name for name in METHODS if name in wanted)


def solve_by(method: str, case: Case, **options: Any) -> Solution:
    if method == "fv":
        import reference_fd

        return reference_fd.solve(case, **options)
    return (tdd.solve_exact if method == "exact" else tdd.solve_series)(case, **options)
