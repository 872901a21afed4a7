"""What all methods share in a solution, against closed forms."""

import math

import pytest

import tdd
from tdd import Case, Layer
from tdd.model.quantities import Role, declared

LOADED = Case(
    (
        Layer("a", 2, 1, initial_free=3),
        Layer("b", 4, 1, partition=5, initial_free=7, initial_bound=0.5),
    ),
    clearance=10,
    donor=2,
)
MEMBRANE = Case((Layer("skin", 3e-4, 5e-12, partition=4),), math.inf, donor=2.5)


def near(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=0)


def test_the_start():
    solution = tdd.solve_exact(LOADED, [0], [1, 3])
    assert {name: values.tolist() for name, values in solution.values.items()} == {
        "a.free": [6],
        "a.bound": [0],
        "b.free": [28],
        "b.bound": [2],
        "cleared": [0],
        "flux_out": [14],
        "supplied": [0],
    }
    assert solution.profiles["free"].tolist() == [[3, 7]]
    assert solution.profiles["bound"].tolist() == [[0, 0.5]]
    assert (solution.dose, solution.converged) == (36, True)


def test_a_start_without_a_dose():
    solution = tdd.solve_exact(MEMBRANE, [0])
    assert (solution.dose, solution.fraction("cleared")[0], solution["flux_out"][0]) == (0, 0, 0)


def test_the_declarations():
    assert [(q.role, q.accumulates, q.layer, q.phase) for q in declared(LOADED)] == [
        (Role.HELD, False, 0, "free"),
        (Role.HELD, False, 0, "bound"),
        (Role.HELD, False, 1, "free"),
        (Role.HELD, False, 1, "bound"),
        (Role.GONE, True, None, ""),
        (Role.NONE, False, None, ""),
        (Role.ENTERED, True, None, ""),
    ]
    assert [q.name for q in declared(LOADED) if q.is_always_zero] == ["a.bound"]
    sealed = LOADED.replace({"clearance": 0, "a.binding": 1})
    assert [q.name for q in declared(sealed) if q.is_always_zero] == ["cleared", "flux_out"]


def test_a_membranes_flux_lag_and_dose():
    """K D c / L and L² / 6D. What was supplied follows the line flux x (t + L² / 3D)."""
    solution = tdd.solve_exact(MEMBRANE, [294_000])
    assert (solution.steady_flux, solution.lag_time) == near((1e-6 / 6, 3000))
    assert solution.dose == near(0.05)
    assert [solution.peak(name) for name in solution.values] == [None] * 5


def test_a_load_makes_the_lag_negative():
    """Half of the load leaves below, which is worth 9000 s of the steady flux."""
    assert tdd.solve_exact(MEMBRANE.replace({"skin.initial_free": 10})).lag_time == near(-6000)


def test_no_lag_without_a_steady_flux():
    sealed = tdd.solve_exact(MEMBRANE.replace({"clearance": 0}))
    assert (sealed.steady_flux, sealed.lag_time) == (0, None)
    patch = tdd.solve_exact(LOADED.replace({"donor": None}))
    assert (patch.steady_flux, patch.lag_time) == (None, None)


def test_the_peak_between_release_and_clearance():
    """Well mixed and cleared at twice the rate of release: a quarter of the dose at ln 2 / rate."""
    case = Case((Layer("a", 1e-4, 1e-2, unbinding=1e-3, initial_bound=8),), clearance=2e-7)
    solution = tdd.solve_exact(case, [1])
    assert solution.peak("a.free") == near((693.14718, 2e-4), 1e-6)
    assert solution.peak("flux_out") == near((693.14718, 4e-7), 1e-6)
    assert solution.peak("a.bound") == (0, 8e-4)
