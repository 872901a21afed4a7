"""The quick ways through a dosing schedule, each against the general one."""

import numpy as np
import pytest

import tdd
from tdd.exact import restart, superposition
from tests.support.cases import CELL, FRANZ, WORN
from verification.results.sweep import Job
from verification.sweeps import outcomes

SAMPLED = CELL.replace({"receptor.binding": 0})
STEPS = [{"at": "1 h", "donor": 0.4}, {"at": "3 h", "donor": 4}, {"at": "5 h", "donor": "none"}]
SIMPLE = {"removal": WORN, "samples": SAMPLED, "donor": FRANZ.replace({"event": STEPS})}


def assert_same(quick, general):
    for name, values in general.values.items():
        assert np.abs(quick[name] - values).max() <= 1e-10 * np.abs(values).max(), name


@pytest.mark.parametrize("name", SIMPLE)
def test_superposition_equals_a_restart(name, monkeypatch):
    assert superposition.covers(SIMPLE[name], 10)
    quick = tdd.solve_exact(SIMPLE[name])
    monkeypatch.setattr(superposition, "covers", lambda *_: False)
    assert_same(quick, tdd.solve_exact(SIMPLE[name]))


def test_a_propagator_equals_legs_solved_one_by_one(monkeypatch):
    daily = {"at": "1 d", "every": "1 d", "count": 40, "apply": "patch"}
    case = WORN.replace({"rotation": None, "event": [daily], "times": 8e4 * np.arange(1, 44)})
    quick = tdd.solve_exact(case)
    monkeypatch.setattr(restart, "_FEWEST_ALIKE", 10**6)
    assert_same(quick, tdd.solve_exact(case))


@pytest.mark.parametrize(
    ("case", "name"),
    [
        (WORN, "sc.diffusivity"),
        (WORN.replace({"event": None, "rotation": None}), "body.clearance"),
        (SAMPLED, "skin.partition"),
        (SIMPLE["donor"], "donor"),
        (SAMPLED.uninterrupted(), "receptor.thickness"),
    ],
)
def test_a_sweeps_rows_are_the_same_together_as_alone(case, name, monkeypatch):
    values = [[factor * case[name]] for factor in (0.03, 1, 1.1, 40)]
    job = Job(base=case, names=(name,), methods=(), rtol=1e-4, atol=1e-6)
    together = outcomes.evaluate(job, values)
    monkeypatch.setattr(outcomes, "can_solve_together", lambda *_: False)
    for row, alone in zip(together, outcomes.evaluate(job, values), strict=True):
        assert (row["verdict"], [*row]) == ("UNVERIFIED", [*alone])
        for key, expected in alone.items():
            if isinstance(expected, str):
                continue
            is_time = key.endswith(("peak_time", "tmax"))
            assert row[key] == pytest.approx(expected, rel=1e-4 if is_time else 2e-7), key
