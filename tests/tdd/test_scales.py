"""Time scales and groups of a stack whose numbers are small enough to follow by hand."""

import math

import numpy as np
import pytest

import tdd
from tdd import Case, Layer
from tdd.answer.landmarks import scan_times
from tdd.model.scales import _onset_time, default_times, fastest_time, slowest_time, time_scales

# Resistances of half a layer: 0.5, 3 and 1.5. Capacities with binding: 28, 45 and 3.
A = Layer("a", 2, 0.5, 0.25, 0.1, 4, contact=0.2, initial_free=3, initial_bound=5)
B = Layer("b", 3, 0.1, 0.04, 0.02, 5, contact=0.5)
C = Layer("c", 1.5, 0.25, partition=2, contact=0.125)
TWO, THREE = Case((A, B), clearance=0.25), Case((A, B, C), clearance=0.25)
ONLY_FREE = {"a.binding": 0, "a.initial_bound": 0}
EMPTY = ONLY_FREE | {"a.initial_free": 0}
IN_B = EMPTY | {"b.binding": 0, "b.initial_free": 1}


def test_the_groups_of_two_layers():
    assert tdd.dimensionless_groups(TWO) == pytest.approx(
        {"l0": 2 / 3, "gamma": 5, "phi": 15, "K": 7.5}
        | {"beta0": 9, "delta0": 22.5, "beta1": 3.6, "delta1": 1.8}
    )


def test_the_groups_of_three_layers():
    keys = ("thickness", "diffusivity", "contact", "binding", "unbinding")
    rows = {"a": (4 / 3, 2, 1.2, 2.25, 0.9), "b": (2, 0.4, 3, 0.36, 0.18), "c": (1, 1, 0.75, 0, 0)}
    expected = {f"{n}.{k}": v for n, row in rows.items() for k, v in zip(keys, row, strict=True)}
    assert tdd.dimensionless_groups(THREE) == pytest.approx(expected | {"K": 1.5})


def test_each_layers_time_scales():
    assert time_scales(THREE) == {
        "a": {"diffusion": 8, "binding": 4, "unbinding": 10, "loss": math.inf},
        "b": {"diffusion": 90, "binding": 25, "unbinding": 50, "loss": math.inf},
        "c": {"diffusion": 9, "binding": math.inf, "unbinding": math.inf, "loss": math.inf},
    }


def test_the_fastest_time():
    assert fastest_time(TWO) == 4
    assert fastest_time(TWO.replace({"b.partition": 50})) == pytest.approx(0.256)


@pytest.mark.parametrize(
    ("case", "change", "expected"),
    [
        (TWO, {}, 10 + 50 + 28 * 12.5 + 45 * 7),
        (TWO, {"donor": 1}, 60 + 28 * 5.5 + 45 * 7),
        (TWO, {"donor": 1, "clearance": 0}, 60 + 28 * 5.5 + 45 * 11),
        (TWO, {"clearance": 0}, 60 + 28 * 5.5 + 45 * 3),
        (TWO, {"b.contact": 0}, 60 + 28 * 0.5 + 45 * 7),
        (TWO, {"b.unbinding": 0}, 10 + 25 + 28 * 12.5 + 15 * 7),
        (TWO, {"b.binding": 0}, 10 + 28 * 12.5 + 15 * 7),
        (TWO, {"b.binding": 0, "b.initial_bound": 1}, 60 + 28 * 12.5 + 15 * 7),
        (THREE, {}, 60 + 28 * 23.5 + 45 * 18 + 3 * 5.5),
        (THREE, {"clearance": 0}, 60 + 28 * 5.5 + 45 * 3 + 3 * 12.5),
        (THREE, {"clearance": 0, "c.partition": 40}, 60 + 28 * 16.575 + 45 * 11.075 + 60 * 0.075),
    ],
)
def test_the_slowest_time(case, change, expected):
    assert slowest_time(case.replace(change)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("case", "change", "expected"),
    [
        (TWO, {}, 4),
        (TWO, {"a.binding": 0}, 10),
        (TWO, ONLY_FREE, 8 * 2.5 + 25.6),
        (THREE, ONLY_FREE, 8 * 2.5 + 25.6),
        (TWO, ONLY_FREE | {"b.partition": 0.5}, 8 * 2.5 + 16 * 30),
        (TWO, EMPTY | {"donor": 1}, 8 * 5.5),
        (TWO, IN_B, 15 * 5 + 30 * 0.5),
        (TWO, IN_B | {"clearance": 2}, 15 * 3.5),
        (THREE, EMPTY | {"c.initial_free": 1, "clearance": 0}, 3 * 9.5 + 3.6),
    ],
)
def test_the_onset_that_default_times_start_from(case, change, expected):
    assert _onset_time(case.replace(change)) == pytest.approx(expected)


def release(unbinding, *others):
    """A layer that mixes at once, so that its only time scale is 1 / unbinding."""
    return Case((Layer("a", 1e-6, 1, unbinding=unbinding, initial_bound=1), *others), 0)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (TWO, "0.4 s, 0.9 s, 2 s, 4 s, 9 s, 20 s, 40 s, 2 min, 3 min, 8 min, 20 min, 40 min"),
        (release(1e-5), "5 min, 9 min, 20 min, 30 min, 1 h, 2 h, 4 h, 7 h, 10 h, 20 h, 2 d, 3 d"),
        (  # a process of centuries is followed for a year
            release(1e-5, Layer("b", 1e-6, 1, unbinding=1e-10, initial_bound=1)),
            "3 h, 6 h, 10 h, 1 d, 2 d, 5 d, 9 d, 20 d, 40 d, 80 d, 200 d, 400 d",
        ),
        (  # unless it is the only one
            release(1e-9),
            "30 d, 70 d, 100 d, 200 d, 400 d, 800 d, 2e3 d, 3e3 d, 5e3 d, 1e4 d, 2e4 d, 3e4 d",
        ),
    ],
)
def test_default_times(case, expected):
    seconds = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
    times = [float(n) * seconds[unit] for n, unit in map(str.split, expected.split(","))]
    assert list(default_times(case)) == times
    assert tdd.solve_exact(case).time.tolist() == times


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ({"a.initial_free": 0}, 0.04),
        ({"a.initial_bound": 0}, 0.04),
        ({}, 4e-4),
        ({"b.initial_bound": 1}, 4e-10),
        ({"b.initial_free": 1}, 4e-10),
        ({"donor": 1, "a.contact": 1e-9}, 4e-10),
    ],
)
def test_peaks_are_sought_over_all_time_scales(change, first):
    times, step = scan_times(TWO.replace(change)), 10 ** (1 / 16)
    assert np.diff(np.log10(times)) == pytest.approx(1 / 16)
    assert times[0] <= first < times[0] * step
    assert times[-1] / step < 40 * 725 <= times[-1]


def test_the_search_for_peaks_stays_within_the_limits_on_time():
    times = scan_times(TWO.replace({"a.binding": 1e30, "b.unbinding": 1e-30}))
    assert (times[0], times[-1]) == pytest.approx((1e-29, 1e29), rel=0.2, abs=0)
