"""`--vary` makes parameter sets: Sobol points over the ranges, for each combination of lists."""

import math
import random
from collections.abc import Mapping

import numpy as np

from tdd import Case, InputError
from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.base.errors import located
from tdd.model import parameters
from tdd.reading.lists import split_list
from verification.data.parameter_values import ParameterValues
from verification.results.regimes import Regimes
from verification.sweeps.regimes import MOST_REGIMES, regimes_of

_BITS = 30


def varied(case: Case, vary: Mapping[str, object], samples: int, seed: int) -> Regimes:
    columns, lists, ranges = [], {}, {}
    for position, (name, given) in enumerate(vary.items()):
        with located(f"--vary {name}"):
            columns.append(column := ParameterValues(name, case))
            if isinstance(given, str) and ".." in given:
                ranges[position] = _range(column, given)
            elif isinstance(given, str):
                lists[position] = [column.read(item) for item in split_list(given)]
            else:
                lists[position] = [
                    column.read(v, bare_is_si=True) for v in parameters.listed(given)
                ]
    if samples < 1 or not all(lists.values()):
        raise InputError(
            "there is no parameter set. Ask for at least 1 sample, and put a value in each list."
        )
    shape = [*map(len, lists.values()), samples if ranges else 1]
    limits.at_most(math.prod(shape), MOST_REGIMES, "parameter sets")
    picks = np.indices(shape).reshape(len(shape), -1)
    values = np.empty((picks.shape[1], len(columns)))
    for (position, choices), pick in zip(lists.items(), picks, strict=False):
        values[:, position] = np.array(choices)[pick]
    for (position, (low, high)), spread in zip(
        ranges.items(), _sobol(samples, len(ranges), seed), strict=True
    ):
        # Six digits are easy to read, and hide round-off that differs between machines.
        rounded = [float(f"{value:.6g}") for value in (low * (high / low) ** spread).tolist()]
        values[:, position] = np.clip(rounded, low, high)[picks[-1]]
    with located("--vary"):
        regimes = regimes_of(case, columns, values)
        if impossible := regimes.first_impossible():
            raise InputError(f"parameter set {impossible[0] + 1}: {impossible[1]}")
    return regimes


def _range(column: ParameterValues, text: str) -> tuple[float, float]:
    ends = [column.read(end) for end in split_list(text.replace("..", ";"))]
    if len(ends) != 2 or not 0 < ends[0] < ends[1] < math.inf:
        raise InputError(
            "a range is log-uniform, so it must rise from one positive value to another, as in "
            "1e-6..1e-2 1/s. For 0 or perfect, use a list."
        )
    return ends[0], ends[1]


def _sobol(samples: int, dimensions: int, seed: int) -> Floats:
    """Return Sobol points in the unit cube, with a row per dimension.

    The seed gives a digital shift, which is done here. SciPy's scrambling may change between
    versions, and a half-finished sweep could then not be resumed.
    """
    if not dimensions:
        return np.zeros((0, 1))
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, scramble=False, bits=_BITS)
    points = engine.random_base2(math.ceil(math.log2(samples)))[:samples]
    generator = random.Random(seed)
    shifts = [int(generator.random() * 2**_BITS) for _ in range(dimensions)]
    return ((points * 2**_BITS).astype(np.int64) ^ shifts).T / 2**_BITS
