"""Evaporation, parameters that events set, and events' numbers as parameters."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

import tdd
import verification
from tdd import Case, InputError, Layer
from tests.support.cases import CELL, HEATED, RINSED, SOLVERS, WORN

HOUR = 3600.0


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize(
    ("chi", "exposure", "share"), [(5.3, 0.125, 0.396632), (0.48, 0.11 / 6, 0.714593)]
)
def test_the_share_absorbed_after_an_exposure(method, chi, exposure, share):
    """Frasch and Bunge (2015), table 2. The diffusion time is 1e4 s."""
    skin = Layer("skin", 2e-4, 4e-12, partition=3, evaporation=chi * 3 * 4e-12 / 2e-4)
    wiped = {"event": [{"at": 1e4 * exposure, "donor": "none"}]}
    case = Case((skin,), math.inf, donor=2).replace(wiped)
    solution = SOLVERS[method](case, [1e4 * exposure, 2e5])
    assert solution["evaporated"][0] == 0
    later = np.diff(solution["cleared"])[0] / solution["skin.free"][0]
    assert later == pytest.approx(share, abs=1e-6 if method == "exact" else 1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sc.thickness": 1e-5}, "cannot change during a run"),
        ({"gel.initial_free": 2}, "use apply"),
        ({"sc.difusivity": 1e-13}, "diffusivity"),
        ({"sc.diffusivity": "stirred"}, "to or from stirred"),
        ({"sc.partition": -1}, "sc.partition"),
        ({}, "Expected parameters with values"),
    ],
)
def test_a_bad_set_is_refused(changes, words):
    with pytest.raises(InputError, match=f"event 1.*{words}"):
        HEATED.replace({"event": [{"at": "1 h", "set": changes}]})


def test_a_stirred_layer_cannot_evaporate_at_once():
    with pytest.raises(InputError, match="solution"):
        CELL.replace({"solution.evaporation": "perfect"})


def test_a_written_case_reads_back():
    assert tdd.parse_case(tdd.format_case(HEATED)) == HEATED


@pytest.mark.parametrize(
    ("case", "name", "value", "event"),
    [
        (WORN, "event1.at", "12 h", {"at": "12 h", "remove": "patch"}),
        (
            CELL,
            "event1.at",
            "3 h",
            {"at": ["3 h", "10 h", "31 h"], "sample": "receptor", "volume": "6 mL"},
        ),
        (RINSED, "event1.donor", 0.7, {"at": "5 h", "donor": 0.7}),
    ],
)
def test_an_events_number_is_a_parameter(case, name, value, event):
    assert case.replace({name: value}).events[0] == case.replace({"event": [event]}).events[0]


def test_a_number_that_an_event_lacks_is_refused():
    with pytest.raises(InputError, match=r"Choose from: event1\.at"):
        WORN.replace({"event1.fraction": 0.5})
    with pytest.raises(InputError, match="no event 2"):
        WORN.replace({"event2.at": "1 h"})


def test_a_fit_finds_how_much_heat_raises_the_diffusivity():
    case = tdd.load_case("heating-pad")
    truth = tdd.solve_exact(case, HOUR * np.arange(1, 13))
    noise = 1 + 1e-3 * np.random.default_rng(1).standard_normal(12)
    name, data = "event1.sc.diffusivity", {"time": truth.time, "plasma": truth["plasma"] * noise}
    fit = verification.fit(case.replace({name: 2e-13}), data, free=[name], verify=False)
    assert fit.case[name] == pytest.approx(case[name], rel=0.02)


@pytest.mark.usefixtures("no_page")
def test_a_sweep_of_the_time_of_removal(tmp_path):
    verification.sweep(
        WORN, out=tmp_path, vary={"event1.at": "4..20 h"}, samples=2, verify=False, jobs=1
    )
    (table,) = (path for path in Path(tmp_path).glob("*.csv"))
    rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()))
    (column,) = (name for name in rows[0] if name.startswith("event1.at"))
    early, late = sorted(rows, key=lambda row: float(row[column]))
    assert float(early["fraction_delivered"]) < float(late["fraction_delivered"])


def noisy(case, name, seed):
    truth = tdd.solve_exact(case, HOUR * np.arange(1, 25))
    noise = 0.01 * truth[name].max() * np.random.default_rng(seed).standard_normal(24)
    return {"time": truth.time, name: truth[name] + noise}


@pytest.mark.slow
def test_a_time_that_the_data_place_only_between_two_samples_widens_what_follows():
    case = WORN.replace({"rotation": None, "times": ["24 h"], "event1.at": "11.5 h"})
    fit = verification.fit(
        WORN.replace({"rotation": None, "times": ["24 h"]}),
        noisy(case, "patch.free", 0),
        free=["event1.at"],
        verify=False,
    )
    assert (fit.parameters["event1.at"].low, fit.parameters["event1.at"].high) == pytest.approx(
        (11 * HOUR, 12 * HOUR), rel=0.01
    )
    assert fit.derived["auc"].low < tdd.solve_exact(case)["auc"][0] < fit.derived["auc"].high


def test_a_fitted_fraction_ends_at_one():
    event = {"at": "7.5 h", "sample": "receptor", "fraction": 1}
    case = CELL.replace({"event": [event]})
    data, guess = noisy(case, "receptor.free", 1), case.replace({"event1.fraction": 0.3})
    found = verification.fit(guess, data, free=["event1.fraction"], verify=False).parameters
    assert 0.9 < found["event1.fraction"].low < found["event1.fraction"].high == 1
    with pytest.raises(InputError, match="at most 1"):
        verification.fit(guess, data, free=["event1.fraction=2..5"])


def test_a_sweep_refuses_a_time_between_two_possible_ones(tmp_path):
    events = [
        {"at": "4 h", "remove": "gel"},
        {"at": "8 h", "apply": "gel"},
        {"at": "1 h", "sample": "gel", "fraction": 0.1},
    ]
    with pytest.raises(InputError, match=r"parameter set 2.*but it has been removed"):
        verification.sweep(
            HEATED.replace({"event": events}), out=tmp_path, vary={"event3.at": "1,5,9 h"}
        )
