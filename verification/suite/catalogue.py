"""Each case of the suite adds one feature to a simpler case, so that a failure names a feature.

The numbers are in SI. They all differ, so a solver that swaps two of them is caught. Every time
scale is a few hours, which a coarse uniform mesh resolves. Each feature limits the rate about as
much as all else together, so that a mistake of 2 % in it moves a result by more than 1 %.
"""

import dataclasses
import functools
import math
from typing import Any

from tdd import Case, Layer
from tdd.model.dosing import Body, Event, Peripheral, Rotation
from tdd.model.parameters import event_key
from verification.results.suite import FEATURES, SuiteCase

# A probe names a number in which a mistake must show: a parameter of the case, or one of these.
EVENT_TIMES, SAMPLED_FRACTION, ROTATION_INTERVAL = "the events' times", "fraction", "rotation.every"

_HOUR = 3600.0
_FILM = Layer("film", 230e-6, 3.1e-12, initial_free=7.3)
_SKIN = Layer("skin", 140e-6, 0.83e-12)
_DERMIS = Layer("dermis", 310e-6, 8.6e-12)
_BODY = Body(volume=0.042, clearance=9.5e-6, peripheral=(Peripheral(0.027, 1.3e-5),))
_AREA = 1.6e-3
_FEATURE_OF_KEY = {  # other keys are named like their features
    "unbinding": "binding",
    "area": "body",
    "capacity": "saturation",
    "solubility": "saturation",
    "km": "saturation",
}
_LONG = tuple(_HOUR * hours for hours in (2, 4, 8, 12, 18, 24))


def features_of(case: Case) -> tuple[str, ...]:
    layers = case.layers
    touching = layers if case.donors else layers[1:]
    is_used = {
        "donor": bool(case.donors),
        "clearance": case.clearance < math.inf,
        "layers": len(layers) > 1,
        "partition": any(a.partition != 1 for a in layers),
        "contact": any(a.contact < math.inf for a in touching),
        "binding": any(a.binding or a.unbinding or a.initial_bound for a in layers),
        "metabolism": any(a.metabolism for a in layers),
        "perfusion": any(a.perfusion for a in layers),
        "stirred": any(a.diffusivity == math.inf for a in layers),
        "events": any(event.action != "set" for event in case.events),
        "rotation": case.rotation is not None,
        "body": case.body is not None,
        "evaporation": case.ever("evaporation"),
        "changes": any(event.changes for event in case.events),
        "saturation": case.saturates,
    }
    return tuple(feature for feature in FEATURES if is_used.get(feature))


def feature_of(name: str) -> str:
    """Return the feature that a parameter, or a field of `Case`, belongs to."""
    if event_key(name):
        return "changes"
    owner, _, key = name.rpartition(".")
    if owner.partition(".")[0] == "body":
        return "body"
    return _FEATURE_OF_KEY.get(key, key)


def _hours(*hours: float) -> tuple[float, ...]:
    return tuple(_HOUR * hour for hour in hours)


def _adding(
    simpler: SuiteCase,
    name: str,
    title: str,
    values: dict[str, float] | None = None,
    probes: tuple[str, ...] = (),
    **parts: Any,
) -> SuiteCase:
    """Make a case of the suite by adding one feature to a `simpler` one.

    `parts` replace fields of the `Case`, and `values` replace parameters. The `probes` default to
    the names in `values`.
    """
    case = dataclasses.replace(simpler.case, title=title, **parts).replace(values or {})
    features = features_of(case)
    (added,) = set(features) - set(simpler.features)
    return SuiteCase(
        name=name,
        case=case,
        features=features,
        adds=added,
        simpler=simpler.name,
        probes=probes or tuple(values or ()),
    )


@functools.cache
def catalogue() -> tuple[SuiteCase, ...]:
    """Return all cases of the suite. Each comes after the simpler case that it builds on."""
    title, times = "A loaded film over a perfect sink", _hours(1.5, 2, 3, 4, 5, 6)
    film = Case((_FILM,), math.inf, times=times, title=title, concentration="mass")
    simplest = SuiteCase(
        "diffusion", film, features=(), adds=None, simpler=None, probes=("film.diffusivity",)
    )
    cases = {"diffusion": simplest}

    def add(simpler: str, name: str, title: str, *given: Any, **parts: Any) -> None:
        cases[name] = _adding(cases[simpler], name, title, *given, **parts)

    def with_events(*events: Event, times: tuple[float, ...]) -> dict[str, Any]:
        return {"probes": (EVENT_TIMES,), "events": events, "times": _hours(*times)}

    # Interfaces
    add("diffusion", "layers", "The film on skin", {}, ("skin.diffusivity",), layers=(_FILM, _SKIN))
    partitions = {"film.partition": 2.6, "skin.partition": 0.68}
    add("layers", "partition", "A partition between film and skin", partitions)
    add("layers", "contact", "A resistance between film and skin", {"skin.contact": 2.1e-9})
    add("partition", "partition-contact", "A partition and a resistance", {"skin.contact": 2.1e-9})

    # The bottom and the top
    add("diffusion", "clearance", "The film over a slow sink", {"clearance": 4.4e-9})
    add("clearance", "clearance-partition", "A partition over a slow sink", {"film.partition": 2.6})
    add("contact", "contact-clearance", "A resistance, over a slow sink", {"clearance": 4.4e-9})
    add("diffusion", "donor", "The film under a donor", {"donor": 19.0})
    add("donor", "donor-partition", "A partition with the donor", {"film.partition": 2.6})
    title, times = "A resistance beneath the donor", _hours(4, 5, 6, 8, 10, 12)
    add("donor-partition", "donor-contact", title, {"film.contact": 3.7e-9}, times=times)
    three = {"layers": (_FILM, _SKIN, _DERMIS), "times": _hours(2, 3, 4, 5, 6, 8)}
    add("donor", "donor-layers", "Three layers under a donor", {}, ("skin.diffusivity",), **three)
    contacts = {"film.contact": 2.9e-8, "skin.contact": 6.1e-9, "dermis.contact": 2.1e-9}
    add("donor-layers", "contacts", "A resistance above each layer", contacts, ("dermis.contact",))

    # Binding
    rates = {"film.binding": 1.9e-4, "film.unbinding": 3.4e-4}
    add("diffusion", "binding", "The film binds the drug", rates)
    rates = {"film.binding": 1.2e-4, "film.unbinding": 0.7e-4}
    rates |= {"skin.binding": 1.5e-4, "skin.unbinding": 3.9e-4}
    add("partition", "partition-binding", "Both layers bind", rates, ("skin.binding",))
    bound = {"film.initial_free": 0.0, "film.initial_bound": 7.3}
    title = "The model of Pontrelli and de Monte: all drug is bound in the film at the start"
    add("contact-clearance", "paper", title, rates | bound, ("film.unbinding", "skin.binding"))

    # Losses
    times = _hours(1, 2, 3, 4, 5, 6)
    for loss, rate in (("metabolism", 1.8e-4), ("perfusion", 2.0e-4)):
        add("diffusion", loss, f"The film has {loss}", {f"film.{loss}": rate}, times=times)
        title = f"Bound drug is not affected by {loss}"
        add("binding", f"binding-{loss}", title, {f"film.{loss}": rate})
    rates = {"film.perfusion": 0.3e-4, "skin.perfusion": 2.8e-4}
    add("partition", "partition-perfusion", "Both layers are perfused", rates, ("skin.perfusion",))
    rates = {"film.metabolism": 0.5e-4, "skin.metabolism": 3.6e-4}
    add(
        "partition-perfusion", "losses", "Both layers have both losses", rates, ("skin.metabolism",)
    )

    # Stirred layers
    stirred = {"film.diffusivity": math.inf}
    add("layers", "stirred", "A stirred solution on skin", stirred, ("film.thickness",))
    title = "A stirred solution with a partition"
    add("partition", "partition-stirred", title, stirred, ("film.thickness",), times=_LONG)
    receptor = dataclasses.replace(_SKIN, name="receptor", diffusivity=math.inf, contact=2.1e-9)
    parts: dict[str, Any] = {"layers": (_FILM, receptor)}
    title = "The film over a stirred receptor that is drained"
    add("contact-clearance", "receptor", title, {}, ("receptor.thickness",), **parts)

    # Events
    off, on = Event(_hours(1), "remove", "film"), Event(_hours(4), "apply", "film")
    parts = with_events(off, on, times=(0.5, 2, 3, 5, 6, 7))
    add("layers", "removal", "The film is taken off, and a new one is put on", **parts)
    off, on = Event(_hours(3), "remove", "skin"), Event(_hours(5), "apply", "skin")
    rinse, seal = Event(_hours(8), "donor", donor=0.0), Event(_hours(10), "donor")
    parts = with_events(off, on, rinse, seal, times=(2, 4, 7, 9, 11, 12))
    add("donor-layers", "stripping", "Two layers are replaced; then a rinse, and a seal", **parts)
    samples = Event(_hours(1, 2.5, 4.5), "sample", "receptor", fraction=0.57)
    events = samples, Event(_hours(3.5), "apply", "film")
    title = "The receptor is sampled, and the film renewed"
    add("receptor", "sampling", title, {}, (SAMPLED_FRACTION,), events=events)
    rates = {"film.unbinding": 0.7e-4, "receptor.binding": 1.5e-4, "receptor.unbinding": 3.9e-4}
    rates |= {"film.initial_bound": 4.6}
    add("sampling", "sampling-binding", "Events move bound drug too", rates, ("receptor.binding",))

    # Sites and the body
    parts = {"rotation": Rotation(3 * _HOUR, 3), "times": _hours(1.5, 4, 5, 7, 8, 11)}
    add("diffusion", "rotation", "Three sites in turn", {}, (ROTATION_INTERVAL,), **parts)
    parts = {"rotation": Rotation(2.5 * _HOUR, 2), "times": _hours(2, 3, 4.5, 5.5, 7.5, 9)}
    title = "Each site times its events from its own start"
    add("removal", "removal-rotation", title, {}, (ROTATION_INTERVAL,), **parts)
    parts, of_body = {"body": _BODY, "area": _AREA}, ("body.clearance",)
    add("diffusion", "body", "The film feeds a body", {}, of_body, **parts)
    title = "Perfusion feeds the body, and metabolism does not"
    add("losses", "losses-body", title, {}, of_body, times=_LONG, **parts)

    # Evaporation
    title, times = "The drug evaporates from the film", _hours(2, 2.5, 3, 3.5, 4, 5)
    add("diffusion", "evaporation", title, {"film.evaporation": 2.7e-8}, times=times)
    title, times = "Evaporation depends on the activity", _hours(5, 6, 7, 8, 9, 10)
    add("partition", "partition-evaporation", title, {"film.evaporation": 5.3e-8}, times=times)
    title, off = "The skin loses drug only once it is bare", Event(_hours(1), "remove", "film")
    parts = {"events": (off,), "times": _hours(4, 4.5, 5, 6, 7, 8)}
    add("removal", "removal-evaporation", title, {"skin.evaporation": 1.1e-8}, **parts)

    # Parameters that change
    def with_changes(name: str, *values: tuple[float, float]) -> dict[str, Any]:
        events = (Event(_hours(at), "set", changes=((name, value),)) for at, value in values)
        return {"probes": (f"event1.{name}",), "events": tuple(events)}

    parts = with_changes("film.diffusivity", (0.5, 5.3e-12), (4.5, 2.2e-12))
    add("diffusion", "changes", "The film is warmed, and then cooled", **parts)
    parts = with_changes("skin.partition", (1, 1.7))
    add("partition", "partition-changes", "Changing a partition keeps concentrations", **parts)
    parts = with_changes("film.binding", (0.25, 0.7e-4))
    add("binding", "binding-changes", "The film starts to bind more slowly", **parts)

    # Saturation
    add(
        "binding",
        "capacity",
        "The film's binding sites fill up",
        {"film.binding": 1.6e-3, "film.capacity": 2.9},
        ("film.capacity",),
        times=_hours(1, 2, 3, 4, 5, 6),
    )
    rates = {"film.binding": 0.0, "film.unbinding": 6.2e-4, "film.initial_bound": 16.0}
    title = "Undissolved drug keeps the film near its solubility"
    add("binding", "solubility", title, rates | {"film.solubility": 8.1}, ("film.solubility",))
    title = "The metabolism saturates"
    add("metabolism", "km", title, {"film.metabolism": 7.4e-4, "film.km": 1.6}, ("film.km",))
    title, rates = "A limit is on the concentration, not the activity", {"skin.metabolism": 2.2e-3}
    add("losses", "losses-km", title, rates | {"skin.km": 0.09}, ("skin.km",))
    return tuple(cases.values())


def mistaken(case: Case, probe: str, factor: float) -> Case:
    """Return the case with the number that `probe` names multiplied by `factor`."""
    if probe == EVENT_TIMES:
        events = (e._replace(times=tuple(factor * t for t in e.times)) for e in case.events)
        return dataclasses.replace(case, events=tuple(events))
    if probe == SAMPLED_FRACTION:
        events = (e._replace(fraction=e.fraction and factor * e.fraction) for e in case.events)
        return dataclasses.replace(case, events=tuple(events))
    if probe == ROTATION_INTERVAL and case.rotation:
        rotation = case.rotation._replace(every=factor * case.rotation.every)
        return dataclasses.replace(case, rotation=rotation)
    return case.replace({probe: factor * case[probe]})
