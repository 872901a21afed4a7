"""A value must reach the parameter that it was meant for, in the unit that it was meant in."""

import math

import numpy as np
import pint
import pytest

import tdd
from tdd import Case, InputError, Layer
from tdd.model.case import full_name
from tdd.model.parameters import layer_in_role

PAPER = tdd.load_case("paper")


@pytest.mark.parametrize(
    ("names", "vehicle", "skin"),
    [
        (["a"], None, None),
        (["a", "b"], 0, 1),
        (["a", "b", "c"], 0, None),
        (["a", "Skin", "c"], 0, 1),
        (["skin", "b"], None, 0),
        (["a", "vehicle"], 1, None),
    ],
)
def test_the_layers_that_the_papers_symbols_mean(names, vehicle, skin):
    assert (layer_in_role("vehicle", names), layer_in_role("skin", names)) == (vehicle, skin)


def test_names():
    typed = ("beta0", "Kcl", "B.Initial Free", "b.initial-bound")
    expected = ["a.unbinding", "clearance", "b.initial_free", "b.initial_bound"]
    assert [full_name(name, ("a", "b")) for name in typed] == expected
    assert (PAPER["clearance"], PAPER["donor"]) == (3e-5, 0)
    for name in ("skin.clearance", "thickness", "liver.thickness"):
        with pytest.raises(InputError, match="not a parameter"):
            PAPER.replace({name: 1})


def test_conductances():
    typed = ([2, 6], ["perfect", "perfect"], "inf")
    assert [PAPER.replace({"P": raw})["P"] for raw in typed] == [1.5, math.inf, math.inf]


def test_a_donor_is_removed_or_changes_the_kind_of_concentration():
    assert PAPER.replace({"donor": 2}).replace({"donor": "None"}).donor is None
    membrane = Case((Layer("a", 1, 1),), 0, donor=2, concentration="mass")
    assert membrane.replace({"clearance": 1}).concentration == "mass"
    assert membrane.replace({"donor": "2 mM"}).concentration == "molar"


def test_times_in_any_form_become_seconds():
    hours = pint.UnitRegistry(None)
    hours.define("second = [time] = s")
    hours.define("hour = 3600 * second")
    for times in (["30 min", 7200], np.array([1800, 7200]), hours.Quantity([0.5, 2], "hour")):
        assert PAPER.replace({"times": times}).times == (1800, 7200)
        assert Case(list(PAPER.layers), 0, times=times) == Case(PAPER.layers, 0, times=(1800, 7200))


def test_a_written_case_keeps_the_typed_units():
    lines = tdd.format_case(PAPER.replace({"P": ["2 um/s", "2 um/s"]})).splitlines()
    assert {
        'clearance = "0.003 cm/s"',
        'thickness = "40 um"',
        'contact = "1 um/s"',
        "initial_bound = 1",
    } <= set(lines)


@pytest.mark.parametrize(
    ("key", "value"),
    [(key, value) for key in ("thickness", "partition") for value in (0, math.inf, True)]
    + [("diffusivity", 0), ("diffusivity", True)],  # an infinite one is stirred
)
def test_what_must_be_a_positive_finite_number(key, value):
    with pytest.raises(InputError, match=key):
        Layer("a", **{"thickness": 1, "diffusivity": 1, key: value})


def test_a_pint_quantity_without_a_unit():
    ratio = pint.UnitRegistry(None).Quantity(2.5)
    assert PAPER.replace({"skin.partition": ratio})["skin.partition"] == 2.5
