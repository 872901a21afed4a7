"""Values as papers print them, loads as amounts, and the sums that people measure."""

import dataclasses

import pint
import pytest

import tdd
from tdd import Case, InputError, Layer
from tdd.reading import encodings
from tests.support.cases import BOTH_ENDS, FRANZ, LOADED_SKIN, PATCH

GEL = Case((Layer("gel", 1e-4, 1e-13, initial_free=1),), 1e-6)
PINT = pint.UnitRegistry()


def close(value):
    return pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "typed", "si"),
    [
        ("gel.diffusivity", "1.5 × 10−9 cm2/s", 1.5e-13),
        ("gel.diffusivity", "1.5x10-9 cm2 s−1", 1.5e-13),
        ("gel.diffusivity", "1,5 · 10 – 9 cm²/s", 1.5e-13),
        ("clearance", "10^-2.9 cm/h", 3.4970150327615755e-09),
        ("clearance", "10^(−2,9) cm/h", 3.4970150327615755e-09),
        ("gel.thickness", "2 mil", 50.8e-6),
        ("gel.thickness", "2 mils", 50.8e-6),
        *(
            ("gel.initial_free", f"2{unit}", 20)
            for unit in (" % w/v", "% (w/v)", " w/v%", " % m/V")
        ),
        ("gel.initial_free", "2 g/100 mL", 20),
        ("gel.initial_free", "2 mg/10 cm2", 20),
        ("gel.initial_free", "200 µg/cm²", 20),
        ("gel.initial_free", "0.5 umol/cm2", 50),
        ("gel.thickness", PINT.Quantity(2, "thou"), 50.8e-6),
        ("gel.thickness", PINT.Quantity(1e-3, "foot"), 3.048e-4),
        ("gel.diffusivity", PINT.Quantity(3, "centistokes"), 3e-6),
        ("gel.binding", PINT.Quantity(1, "1/fortnight"), 1 / 1_209_600),
        ("gel.initial_free", PINT.Quantity(1, "lb/ft^3"), 16.018463373960138),
        ("gel.partition", PINT.Quantity(250, "percent"), 2.5),
    ],
)
def test_values(name, typed, si):
    case = GEL.replace({name: typed})
    assert case[name] == close(si)
    assert tdd.parse_case(tdd.format_case(case)) == case


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        *(
            (typed, "density")
            for typed in ("20 mg/g", "2 g/100 g", "2 % w/w", "2 wt%", "5 mmol/kg", "30 ppm")
        ),
        (PINT.Quantity(20, "mg/g"), "density"),
        (PINT.Quantity(20, "furlong"), "Expected"),
        ("2 %", "cannot be read"),
        ("8.4 mg", "needs the area"),
        ("2 × 103 mg/mL", "cannot be read"),
    ],
)
def test_loads_that_are_refused(typed, words):
    with pytest.raises(InputError, match=words):
        GEL.replace({"gel.initial_free": typed})


def test_a_load_given_as_an_amount_stays_that_amount():
    case = GEL.replace({"gel.initial_free": "8.4 mg", "area": "21 cm2"})
    assert (case["gel.initial_free"], case.concentration) == (close(40), "mass")
    case = tdd.parse_case(tdd.format_case(case))
    assert case.replace({"gel.thickness": "200 um", "area": "42 cm2"})["gel.initial_free"] == close(
        10
    )
    per_area = case.replace({"gel.initial_free": "200 ug/cm2"})
    assert per_area.replace({"gel.thickness": "50 um", "area": None})["gel.initial_free"] == close(
        40
    )
    plain = case.replace({"gel.initial_free": 7.0})
    assert plain.replace({"gel.thickness": "50 um"})["gel.initial_free"] == 7


def test_an_amount_is_forgotten_when_its_layer_is_swapped():
    case = GEL.replace({"gel.initial_free": "200 ug/cm2"})
    swapped = dataclasses.replace(case, layers=(Layer("gel", 3e-4, 1e-13, initial_free=5),))
    assert tdd.parse_case(tdd.format_case(swapped))["gel.initial_free"] == 5


def test_totals_sums_and_signs():
    found = tdd.solve_exact(PATCH)
    assert found["sc"] == close(found["sc.free"] + found["sc.bound"])
    assert found["dermis + cleared - dermis.bound"] == close(
        found["dermis.free"] + found["cleared"]
    )
    assert found["-flux_out"] == close(-found["flux_out"])
    assert found.fraction("released") == pytest.approx(1 - found.fraction("vehicle"), abs=1e-13)
    assert "sc" not in PATCH.quantities
    for name in ("cleared+flux_out", "sc+", "skin"):
        with pytest.raises(KeyError, match="not a quantity"):
            found[name]


def test_released_with_other_sources():
    both, skin = tdd.solve_exact(BOTH_ENDS), tdd.solve_exact(LOADED_SKIN)
    assert (both["released"], skin["released"]) == (close(both["cleared"]), close(skin["cleared"]))
    with pytest.raises(KeyError):
        tdd.solve_exact(FRANZ)["released"]


def test_a_layer_named_with_a_sign():
    found = tdd.solve_exact(Case((Layer("sub-cutis", 1e-4, 1e-13, initial_free=1),), 1e-6))
    assert found["sub-cutis+cleared"] == close([1e-4] * len(found.time))


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp949", "시간 (h),누적 투과량 (μg/cm²)"),
        ("cp949", "제형,l0 (um)\n피부,20"),
        ("cp950", "時間 (h),累積滲透量 (μg/cm2)"),
        ("cp950", "配方,l0 (um)\n皮膚,20"),
        ("gb18030", "时间 (h),累积渗透量 (μg/cm2)"),
        ("cp932", "時間 (h),累積透過量 (μg/cm2)"),
        ("cp932", 'name = "パッチ"'),
        ("cp1254", "Süre (h),Geçen miktarı (µg/cm²),Sıcaklık (°C)"),
        ("cp1254", "Örnek,l0 (um)\nyoğun,20"),
        ("cp1252", "Lösung (°C),Ärmel (°C),Q (µg/cm²)"),
        ("cp1251", "Время (h),Количество вещества (µg/cm2)"),
    ],
)
def test_code_pages_are_found_and_told(page, text):
    found = encodings.decode(text.encode(page))
    assert (found.text, page in found.guess) == (text, True)
    assert (
        encodings.decode(text.encode()) == encodings.decode(text.encode(page), page) == (text, "")
    )
