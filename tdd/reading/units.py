"""Values with units, converted to SI.

Pint evaluates arithmetic and misreads `0,5 mm`, so it is handed single unit names and nothing else.
Its registry holds only units of this field, so `d` is a day and `M` is molar.
Conversion is in fractions, so `40 um` and `0.004 cm` are the same float.
"""

import functools
import math
import numbers
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from tdd.base.errors import InputError, quoted
from tdd.reading.numerals import plain_characters, split_number, to_float

_DEFINITIONS = """
femto- = 1e-15 = f-
pico- = 1e-12 = p-
nano- = 1e-9 = n-
micro- = 1e-6 = u- = mc-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
deci- = 1e-1 = d-
kilo- = 1e3 = k-
meter = [length] = m = metre
second = [time] = s = sec
gram = [mass] = g
mole = [substance] = mol
micron = micrometer
angstrom = 1e-10 * meter = Å
inch = 0.0254 * meter = in = inches
minute = 60 * second = min
hour = 60 * minute = h = hr
day = 24 * hour = d
week = 7 * day = wk
year = 365.25 * day = yr = y
hertz = 1 / second = Hz
liter = decimeter ** 3 = L = l = litre
molar = mole / liter = M
"""
_FACTOR = re.compile(r"([^\W\d_]+)(?:\s*\^\s*[({]?([+-]?\d)[)}]?|([+-]?\d))?(?!\d)")
_LONGEST = 60


class Dimension(NamedTuple):
    length: int = 0
    time: int = 0
    mass: int = 0
    substance: int = 0

    def times(self, other: "Dimension", power: int = 1) -> "Dimension":
        return Dimension(*(a + power * b for a, b in zip(self, other, strict=True)))


@dataclass(frozen=True)
class Kind:
    """A kind of physical quantity, and how messages speak of it."""

    dimension: Dimension
    si: str
    noun: str
    expected: str
    example: str


NUMBER = Kind(Dimension(), "1", "a plain number", "a plain number", "1")
LENGTH = Kind(Dimension(1), "m", "a length", "a length", "40 um")
TIME = Kind(Dimension(0, 1), "s", "a time", "a time", "2 h")
RATE = Kind(Dimension(0, -1), "1/s", "a rate", "1/time", "1e-4 1/s")
SPEED = Kind(Dimension(1, -1), "m/s", "a speed", "length/time", "1e-6 cm/s")
DIFFUSIVITY = Kind(Dimension(2, -1), "m^2/s", "a diffusivity", "length²/time", "7e-8 cm^2/s")
MASS_DENSITY = Kind(Dimension(-3, 0, 1), "kg/m^3", "a mass per volume", "mass/volume", "1 mg/mL")
MOLARITY = Kind(Dimension(-3, 0, 0, 1), "mol/m^3", "moles per volume", "moles/volume", "1 mM")
CONCENTRATIONS = {"relative": NUMBER, "mass": MASS_DENSITY, "molar": MOLARITY}
_KINDS = (NUMBER, LENGTH, TIME, RATE, SPEED, DIFFUSIVITY, MASS_DENSITY, MOLARITY)


class Measure(NamedTuple):
    """A value in SI, with the unit it came in. A bare zero has no kind."""

    value: float
    unit: str
    kind: Kind | None


def measure(raw: object, *kinds: Kind, bare_is_si: bool = False) -> Measure:
    """Convert text such as `"40 um"`, a number, or a Pint quantity to one of `kinds`.

    Errors continue the sentence "<name> is <raw>, ...".
    """
    if hasattr(raw, "magnitude") and hasattr(raw, "units"):
        raw = f"{raw.magnitude} {raw.units:C}".replace("dimensionless", "")
    if isinstance(raw, bool) or not isinstance(raw, str | numbers.Real):
        raise InputError(f"not a single value. {_expected(kinds)}")
    if not isinstance(raw, str):
        if not isinstance(raw, int) and not math.isfinite(raw):
            raise InputError(f"not a finite number. {_expected(kinds)}")
        value = to_float(Fraction(raw if isinstance(raw, int) else float(raw)))
        if bare_is_si:
            return Measure(value, "", None)
        raw = repr(value)
    try:
        number, _, unit = split_number(raw)
    except InputError as error:
        hint = "" if "Write" in str(error) else f" {_expected(kinds)}"
        raise InputError(f"{error}.{hint}") from None
    if not unit and number == 0:
        return Measure(0.0, "", None)
    # In a heading set in capitals, MM is a length and not a molarity.
    for spelling in [unit, unit.lower()] if unit.isupper() else [unit]:
        size, dimension = parse_unit(spelling, _expected(kinds))
        for kind in kinds:
            if kind.dimension == dimension:
                return Measure(to_float(number * size), spelling, kind)
    found = next((k.noun for k in _KINDS if k.dimension == dimension), "another kind of quantity")
    raise InputError(f"{found if unit else 'with no unit'}. {_expected(kinds)}")


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str, hint: str = "") -> tuple[Fraction, Dimension]:
    """The size in SI and the dimension of a unit such as `cm2/s`, `s⁻¹` or `ug/(cm^2 h)`."""
    size, dimension = Fraction(1), Dimension()
    for name, power in _factors(text, hint):
        known = _named_unit(name) or _named_unit(name.lower())
        if known is None:
            raise InputError(f"with the unknown unit {quoted(name)}. {hint}".strip())
        size *= known[0] ** power
        dimension = dimension.times(known[1], power)
    return size, dimension


def size_of(unit: str) -> float:
    return float(parse_unit(unit)[0])


def _expected(kinds: tuple[Kind, ...]) -> str:
    return "Expected " + ", or ".join(
        f"{kind.expected}, such as {kind.example if kind is NUMBER else quoted(kind.example)}"
        for kind in kinds
    ) + "."  # fmt: skip


def _factors(text: str, hint: str) -> list[tuple[str, int]]:
    """Unit names with their powers. All that follows a slash divides, as in `ug/cm2 h`."""
    unreadable = InputError(f"whose unit {quoted(text)} cannot be read. {hint}".strip())
    if len(text) > _LONGEST:
        raise unreadable
    text = plain_characters(text).replace("μ", "u").replace("Μ", "U").replace("**", "^")
    text = re.sub(r"\bper\b", "/", text, flags=re.IGNORECASE)
    factors = []
    for position, part in enumerate(text.split("/")):
        if _FACTOR.sub("", part).strip(" .*·⋅()[]") not in (("", "1") if position == 0 else ("",)):
            raise unreadable
        found = _FACTOR.findall(part)
        if position and not found:
            raise unreadable
        sign = -1 if position else 1
        factors += [(name, sign * int(raised or bare or 1)) for name, raised, bare in found]
    return factors


@functools.lru_cache(maxsize=256)
def _named_unit(name: str) -> tuple[Fraction, Dimension] | None:
    registry = _registry()
    if not registry.parse_unit_name(name):
        return None
    unit = registry.Unit(registry.get_name(name))
    dimension = Dimension(*(int(unit.dimensionality[f"[{base}]"]) for base in Dimension._fields))
    grams_to_kilograms = Fraction(1, 1000) ** dimension.mass
    return Fraction(registry.get_root_units(unit)[0]) * grams_to_kilograms, dimension


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None, non_int_type=Fraction)
    registry.load_definitions(_DEFINITIONS.splitlines())
    return registry
