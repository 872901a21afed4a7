"""The cases of the suite. Each adds one feature to a simpler one, so that failures name a feature.

The numbers are in SI, and all differ, so that no two can be swapped unseen. Every time scale is a
few hours, which a coarse uniform mesh resolves. Each feature limits the rate about as much as all
else together, so that a mistake of 2 % in it moves a result by more than 1 %.
"""

import dataclasses
import functools
import math
from typing import Any

from tdd import Case, Layer
from tdd.model.dosing import Body, Event, Peripheral, Rotation
from verification.results.suite import FEATURES, SuiteCase

# What a probe may name, beside the parameters of a case.
EVENT_TIMES, SAMPLED_FRACTION, ROTATION_INTERVAL = "the events' times", "fraction", "rotation.every"

_HOUR = 3600.0
_FILM = Layer("film", 230e-6, 3.1e-12, initial_free=7.3)
_SKIN = Layer("skin", 140e-6, 0.83e-12)
_DERMIS = Layer("dermis", 310e-6, 8.6e-12)
_BODY = Body(volume=0.042, clearance=9.5e-6, peripheral=(Peripheral(0.027, 1.3e-5),))
_AREA = 1.6e-3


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
        "events": bool(case.events),
        "rotation": case.rotation is not None,
        "body": case.body is not None,
    }
    return tuple(feature for feature in FEATURES if is_used.get(feature))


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
    """`parts` are fields of the case. `values` are parameters, and the probes unless given."""
    case = dataclasses.replace(simpler.case, title=title, **parts).replace(values or {})
    features = features_of(case)
    (added,) = set(features) - set(simpler.features)
    return SuiteCase(name, case, features, added, simpler.name, probes or tuple(values or ()))


@functools.cache
def catalogue() -> tuple[SuiteCase, ...]:
    """Each case comes after its simpler one."""
    title, times = "A loaded film over a perfect sink", _hours(1.5, 2, 3, 4, 5, 6)
    film = Case((_FILM,), math.inf, times=times, title=title, concentration="mass")
    cases = {"diffusion": SuiteCase("diffusion", film, (), None, None, ("film.diffusivity",))}

    def add(simpler: str, name: str, title: str, *given: Any, **parts: Any) -> None:
        cases[name] = _adding(cases[simpler], name, title, *given, **parts)

    # Boundaries
    add("diffusion", "clearance", "The film over a slow sink", {"clearance": 4.4e-9})
    add("diffusion", "donor", "The film under a donor", {"donor": 19.0})
    add("donor", "donor-partition", "A partition with the donor", {"film.partition": 2.6})
    add(
        "donor",
        "donor-contact",
        "A resistance beneath the donor",
        {"film.contact": 3.7e-9},
        times=_hours(4, 5, 6, 8, 10, 12),
    )
    add("clearance", "clearance-partition", "A partition over a slow sink", {"film.partition": 2.6})

    # Interfaces
    add("diffusion", "layers", "The film on skin", {}, ("skin.diffusivity",), layers=(_FILM, _SKIN))
    three = {"layers": (_FILM, _SKIN, _DERMIS), "times": _hours(2, 3, 4, 5, 6, 8)}
    add("donor", "donor-layers", "Three layers under a donor", {}, ("skin.diffusivity",), **three)
    partitions = {"film.partition": 2.6, "skin.partition": 0.68}
    add("layers", "partition", "A partition between film and skin", partitions)
    add("layers", "contact", "A resistance between film and skin", {"skin.contact": 2.1e-9})
    add("partition", "partition-contact", "A partition and a resistance", {"skin.contact": 2.1e-9})
    add("contact", "contact-clearance", "A resistance, over a slow sink", {"clearance": 4.4e-9})

    # Reactions
    rates = {"film.binding": 1.9e-4, "film.unbinding": 3.4e-4}
    add("diffusion", "binding", "The film binds the drug", rates)
    rates = {"film.binding": 1.2e-4, "film.unbinding": 0.7e-4}
    rates |= {"skin.binding": 1.5e-4, "skin.unbinding": 3.9e-4}
    bound = {"film.initial_free": 0.0, "film.initial_bound": 7.3}
    title = "The model of Pontrelli and de Monte: all drug is bound in the film at the start"
    add("contact-clearance", "paper", title, rates | bound, ("film.unbinding", "skin.binding"))
    add("diffusion", "metabolism", "The film destroys the drug", {"film.metabolism": 2.2e-4})
    add("binding", "binding-metabolism", "Bound drug is spared", {"film.metabolism": 2.2e-4})
    add("diffusion", "perfusion", "Capillaries drain the film", {"film.perfusion": 2.8e-4})
    add(
        "partition", "partition-perfusion", "Capillaries drain the skin", {"skin.perfusion": 2.8e-4}
    )

    # Stirred layers
    stirred = {"film.diffusivity": math.inf}
    add("layers", "stirred", "A stirred solution on skin", stirred, ("film.thickness",))
    receptor = dataclasses.replace(_SKIN, name="receptor", diffusivity=math.inf, contact=2.1e-9)
    parts: dict[str, Any] = {"layers": (_FILM, receptor)}
    title = "The film over a stirred receptor that is drained"
    add("contact-clearance", "receptor", title, {}, ("receptor.thickness",), **parts)

    # Events
    at = (EVENT_TIMES,)
    later = {"times": _hours(0.5, 2, 2.5, 3, 4, 6)}
    events = (Event(_hours(1), "remove", "film"),)
    add("layers", "removal", "The film is taken off", {}, at, events=events, **later)
    events = (Event(_hours(3), "apply", "film"),)
    later = {"times": _hours(1.5, 2, 4, 4.5, 5, 6)}
    add("diffusion", "renewal", "The film is renewed", {}, at, events=events, **later)
    events = (Event(_hours(1, 2.5, 4.5), "sample", "receptor", fraction=0.57),)
    add("receptor", "sampling", "The receptor is sampled", {}, (SAMPLED_FRACTION,), events=events)
    events = (Event(_hours(3), "donor", donor=1.7),)
    add("donor", "dilution", "The donor is diluted", {}, at, events=events, **later)

    # Sites and the body
    parts = {"rotation": Rotation(3 * _HOUR, 3), "times": _hours(1.5, 2, 4, 5, 7, 8)}
    add("diffusion", "rotation", "Three sites in turn", {}, (ROTATION_INTERVAL,), **parts)
    parts, of_body = {"body": _BODY, "area": _AREA}, ("body.clearance",)
    add("diffusion", "body", "The film feeds a body", {}, of_body, **parts)
    add("perfusion", "perfusion-body", "Capillaries feed a body too", {}, of_body, **parts)
    return tuple(cases.values())


def mistaken(case: Case, probe: str, factor: float) -> Case:
    """The case with one of its numbers off by a factor."""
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
