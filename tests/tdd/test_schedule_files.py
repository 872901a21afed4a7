"""Events, rotation, bodies, volumes and stirring as people type them, rightly and wrongly."""

import dataclasses
import math

import pytest

import tdd
from tdd.model.casefile import example_text
from tdd.model.dosing import Body, Event, Peripheral, Rotation
from tests.support.cases import CELL, RINSED, WORN

NICOTINE, SAMPLED = example_text("nicotine-patch"), example_text("sampled-cell")


def test_the_values_of_the_examples():
    patch, cell = tdd.parse_case(NICOTINE), tdd.parse_case(SAMPLED)
    assert patch.events == (Event((57_600.0,), "remove", "patch"),)
    assert patch.rotation == Rotation(86_400.0, 7)
    assert patch.body[:2] == pytest.approx(Body(0.117373, 0.0674136 / 3600)[:2], rel=1e-15)
    assert patch.body.peripheral[1] == pytest.approx(
        Peripheral(0.0534189, 0.21629 / 3600), rel=1e-15
    )
    assert (patch["dermis.perfusion"], patch["Body.Peripheral1.volume"]) == (6e-4, 0.130372)
    assert (cell["receptor.thickness"], cell["receptor.diffusivity"]) == (12e-6 / 1.77e-4, math.inf)
    assert cell.initial_amount * cell.area == pytest.approx(500e-9, rel=1e-15, abs=0)


def test_repeats_of_a_list():
    event = {"At": ["1 h", "90 min"], "every": "1 d", "count": 2, "Remove": " PATCH"}
    assert WORN.replace({"event": event}).events[0][:3] == (
        (3600, 5400, 90_000, 91_800),
        "remove",
        "patch",
    )


@pytest.mark.parametrize(
    "case", [WORN, CELL, RINSED, tdd.parse_case(NICOTINE), tdd.parse_case(SAMPLED)]
)
def test_a_written_case_reads_back(case):
    assert tdd.parse_case(tdd.format_case(case)) == case


def test_volumes_and_amounts_stay_when_the_area_changes():
    cell = tdd.parse_case(SAMPLED).replace({"area": "0.64 cm^2"})
    assert (cell["receptor.volume"], cell.initial_amount * 0.64e-4) == pytest.approx(
        (12e-6, 5e-7), abs=0
    )
    assert cell.stages[1].kept[-1] == pytest.approx(11.5 / 12)
    larger = cell.replace({"receptor.volume": "20 mL", "solution.volume": "0.1 mL"})
    assert (larger.stages[1].kept[-1], larger.initial_amount) == pytest.approx(
        (0.975, cell.initial_amount)
    )
    assert (
        cell.replace({"receptor.thickness": "3 cm"}).replace({"area": 1e-4})["receptor.thickness"]
        == 0.03
    )


def test_a_year_of_daily_patches_is_within_the_limits():
    daily = [
        {"at": "16 h", "every": "1 d", "count": 365, "remove": "patch"},
        {"at": "1 d", "every": "1 d", "count": 364, "apply": "patch"},
    ]
    assert len(WORN.replace({"event": daily, "rotation": None}).stages) == 730
    year = WORN.replace({"rotation": {"every": "1 d", "count": 366}})
    assert tdd.solve_exact(year, ["366 d"]).dose == pytest.approx(366 * WORN.initial_amount)


APPLY_OVER_NOTHING = 'remove = "sc"\n[[event]]\nat = "20 h"\napply = "patch"'
SAMPLE_OFF = 'remove = "patch"\n[[event]]\nat = "16 h"\nsample = "patch"\nfraction = 0.1'


@pytest.mark.parametrize(
    ("text", "right", "wrong", "words"),
    [
        (
            NICOTINE,
            'remove = "patch"',
            'remove = "pach"',
            'event 1: .* not a layer. Did you mean "patch"',
        ),
        (
            NICOTINE,
            'remove = "patch"',
            APPLY_OVER_NOTHING,
            'event 2: .* at 20 h, but "sc" beneath it has been removed',
        ),
        (NICOTINE, 'remove = "patch"', SAMPLE_OFF, "event 2: .* but it has been removed"),
        (NICOTINE, 'remove = "patch"', "", "event 1: it does nothing"),
        (NICOTINE, 'remove = "patch"', 'remove = "patch"\napply = "patch"', "remove and apply"),
        (
            NICOTINE,
            'remove = "patch"',
            'remove = "patch"\nfraction = 1',
            "fraction is for a sample",
        ),
        (NICOTINE, 'remove = "patch"', 'remove = "patch"\nevery = "1 d"', "count is missing"),
        (NICOTINE, 'remove = "patch"', 'donor = "3 mM"', "one kind of concentration"),
        (
            NICOTINE,
            'remove = "patch"',
            'remove = "patch"\narea = "1 cm2"',
            "belongs to the whole case",
        ),
        (NICOTINE, 'at = "16 h"', "at = 0", "event 1: its time must be positive"),
        (NICOTINE, 'at = "16 h"', "at = 16", "with no unit"),
        (NICOTINE, 'at = "16 h"', "", "at is missing"),
        (NICOTINE, 'at = "16 h"', 'at = "1 h"\nevery = "1 h"\ncount = 1e9', "limit of 5,000"),
        (NICOTINE, 'at = "16 h"', 'at = "1 h"\nevery = "1 h"\ncount = 4000', "limit of 10,000"),
        (NICOTINE, "count = 7", "count = 2.5", "rotation: count is 2.5"),
        (NICOTINE, "count = 7", "count = 1001", "1,001 sites exceed"),
        (NICOTINE, 'every = "24 h"', "every = 0", "a positive time"),
        (NICOTINE, "[rotation]", "[[rotation]]", "Expected one table"),
        (NICOTINE, 'area = "15 cm^2"', "", "a body needs the area"),
        (NICOTINE, '"67.4136 L/h"', '"67 cm/s"', "a speed. Expected volume/time"),
        (NICOTINE, ', flow = "38.615 L/h"', "", "body: peripheral 1: flow is missing"),
        (SAMPLED, '"0.5 mL"', '"13 mL"', '13 mL is larger than "receptor", which holds 12 mL'),
        (SAMPLED, 'volume = "0.5 mL"', "fraction = 20", "at most 1"),
        (SAMPLED, 'volume = "0.5 mL"', "", "a sample needs one size"),
        (SAMPLED, 'area = "1.77 cm^2"', "", "a volume, which needs the area"),
        (
            SAMPLED,
            'volume = "12 mL"',
            'volume = "12 mL"\nthickness = "1 cm"',
            "a thickness and a volume",
        ),
        (
            SAMPLED,
            "clearance = 0 ",
            'clearance = "perfect" ',
            "stirred and in perfect contact with a perfect sink",
        ),
        (
            SAMPLED,
            "clearance = 0 ",
            'clearance = 0\ndonor = "1 mg/mL"',
            "perfect contact with the donor",
        ),
        (SAMPLED, '"3e-10 cm^2/s"', '"stirred"', 'with the stirred layer "solution"'),
        (SAMPLED, '"3e-10 cm^2/s"', '"mixed"', 'It may also be "stirred"'),
    ],
    ids=lambda value: value[:30] if len(value) < 200 else "",
)
def test_bad_schedules(text, right, wrong, words):
    assert right in text
    with pytest.raises(tdd.InputError, match=words):
        tdd.parse_case(text.replace(right, wrong))


def test_parameters_of_a_body_that_is_not_there():
    with pytest.raises(tdd.InputError, match=r"no body\.clearance"):
        CELL.replace({"body.clearance": "3 L/h"})
    with pytest.raises(tdd.InputError, match="no layer"):
        dataclasses.replace(WORN, layers=CELL.layers)
