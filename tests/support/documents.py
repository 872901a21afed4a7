"""Case files as users type them, drawn by Hypothesis: any kind of load, unit, event and body.

A document is the file's TOML as a dictionary. Nothing here uses the product's own writer.
"""

import json
import math

from hypothesis import strategies as st

# For each kind of value: its range in the first unit, and each unit's size in that one.
KINDS = {
    "thickness": ((20, 400), {"um": 1, "mm": 1e3, "cm": 1e4}),
    "volume": ((1, 12), {"mL": 1, "uL": 1e-3}),
    "diffusivity": ((1e-9, 1e-7), {"cm^2/s": 1, "m^2/s": 1e4, "cm^2/h": 1 / 3600}),
    "rate": ((1e-5, 1e-3), {"1/s": 1, "1/h": 1 / 3600}),
    "speed": ((1e-6, 1e-4), {"cm/s": 1, "cm/h": 1 / 3600}),
    "area": ((1, 30), {"cm^2": 1, "mm^2": 0.01}),
    "body volume": ((5, 200), {"L": 1}),
    "flow": ((2, 80), {"L/h": 1, "mL/min": 0.06}),
}
CONCENTRATIONS = {"relative": [""], "mass": ["ug/mL", "mg/mL"], "molar": ["mM"]}
AMOUNTS = {"relative": [], "mass": ["ug/cm^2", "mg"], "molar": ["nmol/cm^2", "umol"]}


def number(low, high):
    """Evenly in the logarithm, with four digits."""
    steps = st.integers(0, 1000)
    return steps.map(lambda k: float(f"{low * math.pow(high / low, (k + 0.37) / 1001):.4g}"))


@st.composite
def value(draw, kind):
    span, sizes = KINDS[kind]
    unit = draw(st.sampled_from(list(sizes)))
    return f"{draw(number(*span)) / sizes[unit]:.4g} {unit}"


def load(units):
    typed = st.tuples(number(2, 90), st.sampled_from(units))
    return typed.map(lambda pair: f"{pair[0]} {pair[1]}" if pair[1] else pair[0])


@st.composite
def bodies(draw):
    def compartment(flow):
        return st.fixed_dictionaries({"volume": value("body volume"), flow: value("flow")})

    return draw(compartment("clearance")) | {
        "peripheral": draw(st.lists(compartment("flow"), max_size=2))
    }


@st.composite
def documents(draw, *, has_regimen, has_donor=None, unit=None):
    """With a `unit`, the gel has a load in it."""
    units = {kind: AMOUNTS[kind] + own for kind, own in CONCENTRATIONS.items()}
    kind = draw(st.sampled_from([kind for kind in units if unit in (None, *units[kind])]))
    hours = st.lists(st.sampled_from([48, 1, 3, 7, 20, 31]), min_size=2, max_size=4, unique=True)
    document = {
        "times": [f"{hour} h" for hour in draw(hours)],
        "clearance": draw(value("speed") | st.just("perfect")),
        "area": draw(value("area")),
        "layer": [_layer(draw, name, has_regimen) for name in ("gel", "skin")],
    }
    has_donor = draw(st.booleans()) if has_donor is None else has_donor
    if has_donor:
        document["donor"] = draw(load(CONCENTRATIONS[kind]))
    if unit is not None or not has_donor or draw(st.booleans()):
        phase = draw(st.sampled_from(["initial_free", "initial_bound"]))
        document["layer"][0] |= {phase: draw(load(units[kind] if unit is None else [unit]))}
        document["layer"][0].setdefault("unbinding", draw(value("rate")))
    return document | (_regimen(draw, document) if has_regimen else {})


def _layer(draw, name, has_regimen):
    optional = {"binding": value("rate"), "unbinding": value("rate"), "contact": value("speed")}
    optional["partition"] = number(0.3, 9)
    if has_regimen:
        optional |= {"metabolism": value("rate"), "perfusion": value("rate")}
        optional["role"] = st.just("patch" if name == "gel" else "skin")
    required = {"name": st.just(name), "thickness": value("thickness")}
    required["diffusivity"] = value("diffusivity")
    return draw(st.fixed_dictionaries(required, optional=optional))


def _regimen(draw, document):
    choices = [
        {"at": "5 h", "every": "10 h", "count": 3, "apply": "gel"},
        {"at": "16 h", "remove": "gel"},
    ]
    found = {"event": [draw(st.sampled_from(choices))]}
    if draw(st.booleans()):
        receptor = {"name": "bath", "volume": draw(value("volume")), "diffusivity": "stirred"}
        size = draw(
            st.just({"volume": "0.35 mL"}) | number(0.05, 0.9).map(lambda x: {"fraction": x})
        )
        found |= {"layer": [*document["layer"], receptor], "clearance": 0}
        found["event"].append({"at": ["2 h", "390 min"], "sample": "bath"} | size)
    if draw(st.booleans()):
        found["rotation"] = {"every": "1 d", "count": 2}
    if draw(st.booleans()):
        found["body"] = draw(bodies())
    return found


def text_of(document):
    def literal(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f"{key} = {literal(own)}" for key, own in item.items()) + "}"
        return f"[{', '.join(map(literal, item))}]" if isinstance(item, list) else json.dumps(item)

    return "".join(f"{key} = {literal(item)}\n" for key, item in document.items())


def edited(document, name, typed):
    """The document as a user would edit it to give `name` that value; "none" deletes it."""
    copy = json.loads(json.dumps(document))
    owner, _, key = name.rpartition(".")
    tables = {"": copy, "body": copy.get("body")} | {a["name"]: a for a in copy["layer"]}
    tables[owner].pop({"thickness": "volume"}.get(key, key), None)
    if typed != "none":
        tables[owner][key] = typed
    return copy


def load_units(document):
    """Those that a load of this document may have."""
    gel = document["layer"][0]
    given = document.get("donor", gel.get("initial_free", gel.get("initial_bound")))
    unit = given.split()[1] if isinstance(given, str) else ""
    options = (AMOUNTS[kind] + CONCENTRATIONS[kind] for kind in CONCENTRATIONS)
    return next(units for units in options if unit in units)
