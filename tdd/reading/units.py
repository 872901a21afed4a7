"""This module converts values with units to SI.

Pint evaluates arithmetic and misreads `0,5 mm`, so it is handed single unit names and nothing else.
Its registry holds only units of this field, so `d` is a day and `M` is molar.
Conversion is in fractions, so `40 um` and `0.004 cm` are the same float.
"""

import contextlib
import functools
import math
import numbers
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from tdd.base.errors import InputError, quoted
from tdd.reading.numerals import AmbiguousNumber, plain_characters, split_number, to_float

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
mil = 0.001 * inch = thou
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
_PER_SO_MANY = re.compile(
    r"(?<=[a-zA-Z]) ?/ ?(?!1\b)([1-9]\d{0,3}(?:\.\d+)?) ?(?=[^\W\d])"
)  # g/100 mL
_BY_VOLUME = re.compile(r"% ?\(?(?:w|m|wt) ?/ ?(?:v|vol)\)?|\(?[wm]/v\)? ?%", re.IGNORECASE)
_BY_WEIGHT = re.compile(
    r".*\b(?:w/w|m/m|wt|ppm|weight)\b.*|[^/]*(?:g|gram|mol|mole) ?/[ \d.]*\w*g(?:ram)?", re.I
)
_NEEDS_DENSITY = (
    "a fraction by weight, which needs the formulation's density. Multiply by that density, and "
    'give mass/volume: at 1 g/mL, 20 mg/g is "20 mg/mL".'
)


class Dimension(NamedTuple):
    """A physical dimension, given as the exponent of each base quantity."""

    length: int = 0
    time: int = 0
    mass: int = 0
    substance: int = 0

    def times(self, other: "Dimension", power: int = 1) -> "Dimension":
        return Dimension(*(a + power * b for a, b in zip(self, other, strict=True)))


@dataclass(frozen=True)
class Kind:
    """A kind of physical quantity, with its SI unit and the words that messages use for it."""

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
AREA = Kind(Dimension(2), "m^2", "an area", "an area", "1.77 cm^2")
MASS_PER_AREA = Kind(Dimension(-2, 0, 1), "kg/m^2", "a mass per area", "mass/area", "200 ug/cm^2")
MOLES_PER_AREA = Kind(Dimension(-2, 0, 0, 1), "mol/m^2", "moles per area", "", "")
MASS = Kind(Dimension(0, 0, 1), "kg", "a mass", "a mass", "8.4 mg")
MOLES = Kind(Dimension(0, 0, 0, 1), "mol", "a number of moles", "", "")
VOLUME = Kind(Dimension(3), "m^3", "a volume", "a volume", "12 mL")
FLOW = Kind(Dimension(3, -1), "m^3/s", "a flow", "volume/time", "67 L/h")
# A load may also be an amount per area or a whole amount. Each implies a kind of concentration.
PER_AREA = {MASS_PER_AREA: "mass", MOLES_PER_AREA: "molar"}
WHOLE = {MASS: "mass", MOLES: "molar"}
_KINDS = (
    LENGTH,
    TIME,
    RATE,
    SPEED,
    DIFFUSIVITY,
    AREA,
    VOLUME,
    FLOW,
    *CONCENTRATIONS.values(),
    *PER_AREA,
    *WHOLE,
)


class Measure(NamedTuple):
    """A value in SI, with the unit in which it was typed. A bare zero has no `kind`."""

    value: float
    unit: str
    kind: Kind | None


def measure(raw: object, *kinds: Kind, bare_is_si: bool = False) -> Measure:
    """Convert text such as `"40 um"`, a number, or a Pint quantity to one of `kinds`.

    Errors continue the sentence "<name> is <raw>, ...".
    """
    if hasattr(raw, "magnitude") and hasattr(raw, "units"):
        return _from_pint(raw, kinds)
    if isinstance(raw, bool) or not isinstance(raw, str | numbers.Real):
        raise InputError(f"not a single value. {_expected(kinds)}")
    if not isinstance(raw, str):
        if not isinstance(raw, int) and not math.isfinite(raw):
            raise InputError(f"not a finite number. {_expected(kinds)}")
        is_ordinary = isinstance(raw, float) and 1e-300 < abs(raw) < 1e300
        value = (
            float(raw)
            if is_ordinary
            else to_float(Fraction(raw if isinstance(raw, int) else float(raw)))
        )
        if bare_is_si:
            return Measure(value, "", None)
        raw = repr(value)
    try:
        number, _, unit = split_number(raw)
    except InputError as error:
        hint = "" if isinstance(error, AmbiguousNumber) else f" {_expected(kinds)}"
        raise InputError(f"{error}.{hint}") from None
    if not unit and number == 0:
        return Measure(0.0, "", None)
    if MASS_DENSITY in kinds and not _BY_VOLUME.fullmatch(unit) and _BY_WEIGHT.fullmatch(unit):
        raise InputError(_NEEDS_DENSITY)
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
    """Return the size in SI and the dimension of a unit such as `cm2/s`, `s⁻¹` or `ug/(cm^2 h)`."""
    if _BY_VOLUME.fullmatch(text):
        text = "g/dL"
    size, dimension = Fraction(1), Dimension()
    if per := _PER_SO_MANY.search(text):
        size, text = 1 / Fraction(per[1]), text.replace(per[0], "/", 1)
    for name, power in _factors(text, hint):
        known = _named_unit(name) or _named_unit(name.lower())
        if known is None:
            raise InputError(f"with the unknown unit {quoted(name)}. {hint}".strip())
        size *= known[0] ** power
        dimension = dimension.times(known[1], power)
    return size, dimension


def size_of(unit: str) -> float:
    return float(parse_unit(unit)[0])


def _from_pint(quantity: Any, kinds: tuple[Kind, ...]) -> Measure:
    """Convert a Pint quantity with its own registry. If ours agrees, use ours, which is exact."""
    unit = f"{quantity.units:C}".replace("dimensionless", "")
    if MASS_DENSITY in kinds and _BY_WEIGHT.fullmatch(unit):
        raise InputError(_NEEDS_DENSITY)
    targets = {kind: "" if kind is NUMBER else kind.si for kind in kinds}
    kind = next((kind for kind, si in targets.items() if quantity.is_compatible_with(si)), None)
    if kind is None:
        raise InputError(f"a quantity in {quoted(unit or 'no unit')}. {_expected(kinds)}")
    value = measure(quantity.to(targets[kind]).magnitude, bare_is_si=True).value
    with contextlib.suppress(InputError):
        ours = measure(f"{quantity.magnitude} {unit}", kind)
        if math.isclose(ours.value, value, rel_tol=1e-12):
            return ours
    return Measure(value, "", kind)


def _expected(kinds: tuple[Kind, ...]) -> str:
    return "Expected " + ", or ".join(
        f"{kind.expected}, such as {kind.example if kind is NUMBER else quoted(kind.example)}"
        for kind in kinds
        if kind.example
    ) + "."  # fmt: skip


def _factors(text: str, hint: str) -> list[tuple[str, int]]:
    """Split a unit into names and powers. All that follows a slash divides, as in `ug/cm2 h`."""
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
