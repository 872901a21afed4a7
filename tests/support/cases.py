"""Cases that several tests share. No two of their coefficients are equal, and none is 1."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import reference_fd
import tdd
from tdd import Case, Layer

ROOT = Path(__file__).parents[2]
SOLVERS = {"exact": tdd.solve_exact, "series": tdd.solve_series, "fv": reference_fd.solve}

PATCH = Case(
    (
        Layer("vehicle", 6e-5, 3e-12, 4e-5, 3e-4, 1.7, initial_free=0.4, initial_bound=2.2),
        Layer("sc", 2e-5, 6e-14, 5e-4, 1.6e-4, 6.0, contact=3e-8),
        Layer("dermis", 3e-4, 8e-12, 1.1e-4, 7e-5, 0.7),
    ),
    clearance=4e-8,
    times=(900, 7000, 40_000, 200_000),
)
FRANZ = Case(
    (
        Layer("sc", 2e-5, 9e-14, 6e-4, 2.5e-4, 9.0, contact=7e-8),
        Layer("dermis", 2e-4, 2e-11, 8e-5, 3e-4, 1.4, contact=2e-7),
    ),
    clearance=math.inf,
    donor=2.5,
    times=(900, 7000, 40_000),
)
# Drug at both ends from the start, in layers whose partition is not 1.
BOTH_ENDS = Case(
    (
        Layer("vehicle", 6e-5, 3e-12, 4e-5, 3e-4, 1.7, initial_bound=2.2),
        Layer(
            "skin",
            9e-5,
            7e-13,
            5e-4,
            1.6e-4,
            6.0,
            contact=3e-8,
            initial_free=0.2,
            initial_bound=0.3,
        ),
    ),
    clearance=4e-8,
    times=(900, 7000, 40_000),
)
LOADED_SKIN = Case(
    (Layer("skin", 4e-5, 9e-14, 6e-4, 2.5e-4, 9.0, contact=7e-8, initial_bound=0.8),),
    clearance=3e-8,
    donor=2.5,
    times=(900, 7000, 40_000),
)
# An adhesive's burst at 213.5 s, and a reservoir's release after nine days that is nearly as fast.
TWO_HUMPS = Case(
    (
        Layer("reservoir", 1e-4, 1e-10, initial_free=1427.352613916898),
        Layer("membrane", 5e-5, 1.241888397400607e-15),
        Layer("adhesive", 2e-5, 1e-10, initial_free=1),
        Layer("skin", 1e-4, 1.2418883974006067e-11),
    ),
    clearance=1e-6,
    times=(600,),
)
# Fast binding that is undone so slowly that the dermis fills for thousands of years.
TRAPPED = Case(
    (
        Layer("sc", 2e-5, 9e-15, 3e-3, 2e-8, 9.0, initial_free=1.3),
        Layer("dermis", 2e-4, 2e-11, 0.4, 3e-9, 1.4, contact=2e-9),
    ),
    clearance=6e-9,
    times=(900, 7000, 40_000),
)
# Worn for 16 h on each of three sites, with both losses and a body.
WORN = Case(
    (
        Layer("patch", 1.5e-4, 3e-13, initial_free=1.3),
        Layer("sc", 2e-5, 4e-14, 5e-4, 3e-4, 4.0, contact=6e-8),
        Layer("dermis", 5e-4, 7e-11, partition=0.8, metabolism=6e-5, perfusion=3e-4),
    ),
    clearance=9e-7,
    area=2.5e-3,
).replace(
    {
        "times": ["3 h", "16 h", "17 h", "60 h"],
        "event": [{"at": "16 h", "remove": "patch"}],
        "rotation": {"every": "1 d", "count": 3},
        "body": {
            "volume": 0.11,
            "clearance": 1.7e-5,
            "peripheral": [{"volume": 0.14, "flow": 9e-6}],
        },
    }
)
# A finite dose between two stirred liquids, of which the lower binds and is sampled.
CELL = Case(
    (
        Layer("solution", 3e-4, math.inf, partition=0.7, initial_free=2.1),
        Layer("skin", 3e-5, 2e-13, 4e-4, 2.5e-4, 3.0),
        Layer("receptor", 0.05, math.inf, 2e-5, 9e-5, 1.2, contact=3e-6),
    ),
    clearance=0,
    area=2e-4,
).replace(
    {
        "times": ["1 h", "9 h", "10 h", "2 d"],
        "event": [{"at": ["2 h", "9 h", "30 h"], "sample": "receptor", "volume": "6 mL"}],
    }
)
# A loaded gel under a donor that is rinsed; the gel is sampled and at once replaced.
RINSED = Case(
    (
        Layer("gel", 8e-5, 2e-12, contact=4e-8, initial_free=0.9),
        Layer("skin", 6e-5, 3e-13, partition=2.5),
    ),
    clearance=2e-8,
    donor=0.4,
).replace(
    {
        "times": ["2 h", "7 h", "13 h", "1 d"],
        "event": [
            {"at": "5 h", "donor": 0},
            {"at": "12 h", "sample": "gel", "fraction": 0.3},
            {"at": "12 h", "apply": "gel"},
        ],
    }
)
# A volatile gel that is wiped off bare skin; then the skin is warmed, and its blood flow rises.
HEATED = Case(
    (
        Layer("gel", 9e-5, 1.5e-12, initial_free=1.1, evaporation=4e-9),
        Layer("sc", 2e-5, 3e-14, 3e-4, 2e-4, 2.5, evaporation=2e-9),
        Layer("dermis", 3e-4, 2e-11, partition=0.8, perfusion=1e-4),
    ),
    clearance=3e-8,
).replace(
    {
        "times": ["1 h", "4 h", "9 h", "20 h"],
        "event": [
            {"at": "2 h", "set": {"sc.diffusivity": 7e-14, "sc.partition": 1.6, "clearance": 2e-7}},
            {"at": "5 h", "remove": "gel"},
            {"at": "7 h", "set": {"dermis.perfusion": 4e-4, "sc.binding": 1e-4}},
        ],
    }
)
# Dispersed drug over skin whose sites and enzymes fill up.
DISPERSED = Case(
    (
        Layer(
            "patch", 5e-5, 4e-13, 0, 3e-4, 1.4, initial_free=0.6, initial_bound=2.3, solubility=0.8
        ),
        Layer("skin", 6e-5, 7e-13, 5e-4, 9e-5, 2.1, metabolism=2e-4, capacity=0.5, km=0.3),
    ),
    clearance=3e-8,
    times=(5000, 20_000),
)
FEW_SITES = Case(
    (Layer("skin", 6e-5, 7e-13, 5e-4, 9e-5, 2.1, contact=8e-8, capacity=0.5),),
    clearance=math.inf,
    donor=0.7,
    times=(2000, 9000),
)


def records(*names):
    """The reference records of tests/data, as pytest parameters."""
    return [
        pytest.param(record, id=f"{name}: {record['name']}")
        for name in names
        for record in json.loads((ROOT / "tests/data" / f"{name}.json").read_text())
    ]


def assert_close(solution, expected, allowed):
    """Each expected amount holds within the own estimate, and within `allowed` of the dose."""
    for name, values in expected.items():
        error = np.abs(solution[name] - values)
        assert error.max() <= allowed * solution.dose, name
        assert error.max() <= solution.errors[name].max() + 1e-12 * solution.dose, name
