"""Every unit against its literal SI value. All methods would share a wrong one."""

import csv

import pytest

import tdd
from tdd import Case, InputError, Layer
from tdd.reading import units
from tdd.reading.units import _DEFINITIONS

LENGTH, TIME, MASS, SUBSTANCE = (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)
UNITS = {
    "meter metre m": (1.0, LENGTH),
    "micron": (1e-6, LENGTH),
    "angstrom Å": (1e-10, LENGTH),
    "inch inches in": (0.0254, LENGTH),
    "mil thou": (2.54e-5, LENGTH),
    "second sec s": (1.0, TIME),
    "minute min": (60.0, TIME),
    "hour hr h": (3600.0, TIME),
    "day d": (86_400.0, TIME),
    "week wk": (604_800.0, TIME),
    "year yr y": (31_557_600.0, TIME),
    "hertz Hz": (1.0, (0, -1, 0, 0)),
    "gram g": (1e-3, MASS),
    "mole mol": (1.0, SUBSTANCE),
    "liter litre L l": (1e-3, (3, 0, 0, 0)),
    "molar M": (1000.0, (-3, 0, 0, 1)),
}
PREFIXES = {
    "femto f": 1e-15,
    "pico p": 1e-12,
    "nano n": 1e-9,
    "micro u mc": 1e-6,
    "milli m": 1e-3,
    "centi c": 1e-2,
    "deci d": 1e-1,
    "kilo k": 1e3,
}


def test_every_defined_name_is_listed_here():
    defined = set()
    for line in _DEFINITIONS.strip().splitlines():
        name, _, *aliases = (part.strip() for part in line.split("="))
        defined |= {name, *aliases}
    listed = {*" ".join(UNITS).split(), *(f"{name}-" for name in " ".join(PREFIXES).split())}
    assert defined == listed


@pytest.mark.parametrize("names", UNITS)
def test_a_unit_and_its_aliases(names):
    for name in names.split():
        assert (units.size_of(name), units.parse_unit(name)[1]) == UNITS[names], name


@pytest.mark.parametrize("names", PREFIXES)
def test_a_prefix_and_its_aliases(names):
    for name in names.split():
        for base in ("m", "meter", "s", "mol"):
            assert units.size_of(name + base) == PREFIXES[names], name + base


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("8 d", units.TIME, 691_200),
        ("2 Days", units.TIME, 172_800),
        ("3 M", units.LENGTH, 3),
        ("3 cm**2/s", units.DIFFUSIVITY, 3e-4),
        ("3 MM", units.LENGTH, 3e-3),
        ("3 ΜM", units.LENGTH, 3e-6),
        ("7.2 PER H", units.RATE, 2e-3),
        ("36 cm/h", units.SPEED, 1e-4),
        ("864 mm^(2)/d", units.DIFFUSIVITY, 1e-8),
        ("3 kg/m^3", units.MASS_DENSITY, 3),
        ("3 g/m^3", units.MASS_DENSITY, 3e-3),
        ("3 mg/mL", units.MASS_DENSITY, 3),
        ("3 mcg/dL", units.MASS_DENSITY, 3e-5),
        ("3 µg/cm³", units.MASS_DENSITY, 3e-3),
        ("3 ng/(cm^2 mm)", units.MASS_DENSITY, 3e-5),
        ("3 ng/cm2/mm", units.MASS_DENSITY, 3e-5),
        ("3 mM", units.MOLARITY, 3),
        ("3 nM", units.MOLARITY, 3e-6),
        ("3 umol/L", units.MOLARITY, 3e-3),
        ("3 g/kg", units.NUMBER, 3e-3),
        (2.5, units.NUMBER, 2.5),
        ("0", units.LENGTH, 0),
        (0, units.LENGTH, 0),
    ],
)
def test_values_in_si(text, kind, value):
    assert units.measure(text, kind).value == value


def test_a_bare_number_is_si_only_where_that_is_allowed():
    assert units.measure(3, units.LENGTH, bare_is_si=True) == (3, "", None)
    for raw in (3, 1, "1"):
        with pytest.raises(InputError, match="no unit"):
            units.measure(raw, units.LENGTH)


def test_millimolar_is_no_length():
    with pytest.raises(InputError, match="moles per volume"):
        units.measure("3 mM", units.LENGTH)


@pytest.mark.parametrize("unit", ["m/", "m/1", "m/1 s", "2 m", "m^12", "m//s", "m " * 31])
def test_unreadable_units(unit):
    with pytest.raises(InputError, match="cannot be read"):
        units.parse_unit(unit)


@pytest.mark.parametrize(
    ("donor", "si", "amount", "flux", "concentration"),
    [
        ("2", 2, "m", "m/s", "1"),
        ("2 ug/mL", 2e-3, "kg/m^2", "kg/m^2/s", "kg/m^3"),
        ("2 M", 2e3, "mol/m^2", "mol/m^2/s", "mol/m^3"),
    ],
)
def test_the_units_of_a_solution(tddv, tmp_path, donor, si, amount, flux, concentration):
    case = Case((Layer("skin", 1e-4, 1e-12),), 1e-8, donor=1).replace({"donor": donor})
    expected = {
        "time": "s",
        "depth": "m",
        "skin.free": amount,
        "skin.bound": amount,
        "cleared": amount,
        "flux_out": flux,
        "supplied": amount,
        "free": concentration,
        "bound": concentration,
    }
    assert tdd.solve_exact(case).units == expected

    (tmp_path / "case.toml").write_text(tdd.format_case(case))
    command = ("solve", "case.toml", "--times", "10 d", "--depths", "50 um")
    document = tddv(*command, "--json").json
    assert (document["units"], document["time"], document["depth"]) == (expected, [864e3], [5e-5])
    header, row = csv.reader(tddv(*command, "--csv").out.splitlines())
    assert header == [
        "time [s]",
        f"skin.free [{amount}]",
        f"skin.bound [{amount}]",
        f"cleared [{amount}]",
        f"flux_out [{flux}]",
        f"supplied [{amount}]",
        f"free@5e-05 m [{concentration}]",
        f"bound@5e-05 m [{concentration}]",
    ]
    # Steady by now: the skin and the clearance each take half of the fall in concentration.
    found = [float(row[column]) for column in (0, 1, 4, 6)]
    assert found == pytest.approx([864e3, 7.5e-5 * si, 5e-9 * si, 0.75 * si], rel=1e-9, abs=0)
