"""This module computes the solutions for the paper's figures 4 to 6."""

import numpy as np

import tdd
from tdd.model.depths import Depths
from verification.paper.recompute import TIMES, figure_case, time_unit
from verification.results.paper import PaperCurves


def figure_curves() -> PaperCurves:
    case = figure_case()
    unit = time_unit(case)
    profiles = tdd.solve_exact(case, np.multiply(TIMES[:3], unit), Depths.even(case, 81))
    places = ["vehicle.top", "vehicle.bottom", "skin.top", "0.24 mm", "0.54 mm"]
    return PaperCurves(
        profiles, tdd.solve_exact(case, 3 * unit * np.linspace(0, 1, 241) ** 2, places), unit
    )
