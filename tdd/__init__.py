"""Two-phase transdermal drug delivery through a stack of layers: cases and their solutions."""

from tdd.case import Case, Layer
from tdd.casefile import format_case, load_case, parse_case
from tdd.errors import InputError
from tdd.exact import solve_exact
from tdd.scales import dimensionless_groups
from tdd.series import solve_series
from tdd.series.spectrum import Spectrum, spectrum
from tdd.solution import Solution

__all__ = [
    "Case",
    "InputError",
    "Layer",
    "Solution",
    "Spectrum",
    "dimensionless_groups",
    "format_case",
    "load_case",
    "parse_case",
    "solve_exact",
    "solve_series",
    "spectrum",
]
