"""Describe and solve cases of two-phase transdermal drug delivery through a stack of layers.

Start with `load_case("paper")`, change it with `Case.replace`, and pass it to `solve`. Plain
numbers are SI, and text such as "40 um" carries its unit. Bad input raises `InputError`.
"""

from tdd.answer.solution import Solution
from tdd.base.errors import InputError
from tdd.exact import solve_exact
from tdd.exact.many import Solutions, solve_many
from tdd.methods import solve
from tdd.model.case import Case
from tdd.model.casefile import load_case, parse_case
from tdd.model.layer import Layer
from tdd.model.scales import dimensionless_groups
from tdd.model.writing import format_case
from tdd.series import solve_series
from tdd.series.spectrum import Spectrum, spectrum

__all__ = [
    "Case",
    "InputError",
    "Layer",
    "Solution",
    "Solutions",
    "Spectrum",
    "dimensionless_groups",
    "format_case",
    "load_case",
    "parse_case",
    "solve",
    "solve_exact",
    "solve_many",
    "solve_series",
    "spectrum",
]
