import dataclasses
import math
import pickle

import numpy as np
import pint
import pytest

import tdd
from tdd import Case, InputError, Layer
from tdd.model.scales import default_times
from tests.support.cases import PATCH

PAPER = tdd.load_case("paper")


def test_the_papers_symbols():
    case = PAPER.replace({"beta0": 1, "delta0": 2, "β₁": 3, "DELTA_1": 4, "P": 5, "Kcl": 6})
    vehicle, skin = case.layers
    assert (vehicle.unbinding, vehicle.binding, skin.binding, skin.unbinding) == (1, 2, 3, 4)
    assert (skin.contact, case.clearance, case["l0"], case["D1"]) == (5, 6, 4e-5, 7e-12)


def test_the_papers_groups():
    expected = {"l0": 0.04, "gamma": 50 / 7, "phi": 10 / 7, "K": 30_000 / 7, "beta1": 150 / 7}
    groups = tdd.dimensionless_groups(PAPER)
    assert {name: groups[name] for name in expected} == pytest.approx(expected)


def test_a_case_is_frozen_hashable_and_picklable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        PAPER.clearance = 0
    assert {PAPER: 1}[pickle.loads(pickle.dumps(PAPER))] == 1


def test_replace_takes_text_si_numbers_and_pint_quantities():
    quantity = pint.UnitRegistry().Quantity(3e-8, "cm^2/s")
    case = PAPER.replace({"skin.thickness": "0.5 mm", "l0": np.float32(0.5), "D1": quantity})
    assert (case["l1"], case["l0"], case["D1"]) == (5e-4, 0.5, 3e-12)
    assert PAPER["l1"] == 1e-3


def test_contacts_in_a_list_add_as_resistances():
    assert PAPER.replace({"P": ["2 um/s", "perfect", "6 um/s"]})["P"] == pytest.approx(1.5e-6)
    assert PAPER.replace({"P": ["2 um/s", 0]})["P"] == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"skin.thicknes": 1}, 'Did you mean "skin.thickness"'),
        ({"l1": -1}, "must be positive"),
        ({"beta0": math.nan}, "not a finite number"),
        ({"D0": 1e-99}, "beyond the limits"),
        ({"beta0": 1, "vehicle.unbinding": 2}, "given twice"),
        ({"donor": "1 mg/mL"}, "one kind of concentration"),
        ({"vehicle.initial_bound": 0}, "no drug"),
        ({"times": ["-1 h"]}, "must be 0, or positive"),
        ({"times": np.ones(100_001)}, "limit of 100,000"),
    ],
)
def test_bad_changes(change, message):
    with pytest.raises(InputError, match=message):
        PAPER.replace(change)


def test_a_skin_symbol_is_refused_where_the_skin_is_not_clear():
    with pytest.raises(InputError, match=r"dermis\.diffusivity"):
        PATCH.replace({"D1": 1e-12})


def test_direct_construction_is_validated_too():
    with pytest.raises(InputError, match='layer "a": thickness'):
        Layer("a", 0, 1)
    with pytest.raises(InputError, match="limit of 100"):
        Case(tuple(Layer(f"a{i}", 1, 1, initial_free=1) for i in range(101)), 0)


@pytest.mark.parametrize("clearance", [0, 4e-8])
def test_default_times_span_the_process(clearance):
    case = PATCH.replace({"times": None, "clearance": clearance})
    assert len(default_times(case)) > 6
    moved = tdd.solve_exact(case).fraction("cleared" if clearance else "dermis.bound")
    final = tdd.solve_exact(case, [1e9]).fraction("cleared" if clearance else "dermis.bound")[0]
    assert moved[0] < 0.05 * final
    assert moved[-1] > 0.95 * final


@pytest.mark.parametrize("binding", [0, 1e-6])
def test_a_slow_rate_does_not_push_the_default_times_past_the_release(binding):
    case = PAPER.replace({"times": None, "beta1": binding, "delta1": 1e-9})
    left = tdd.solve_exact(case).fraction("vehicle.bound")
    assert ((left > 0.05) & (left < 0.95)).sum() >= 3


@pytest.mark.parametrize(
    ("depths", "message"),
    [(["2 mm"], "outside the stack"), (["3 s"], "a time"), (np.zeros(10_001), "limit of 10,000")],
)
def test_bad_depths(depths, message):
    with pytest.raises(InputError, match=message):
        tdd.solve_exact(PAPER, depths=depths)
