"""A `Case` is the problem to solve: a frozen, validated stack of layers in SI units.

In each layer free drug c diffuses and exchanges with bound drug b (the paper's 2.1 to 2.4):

    dc/dt = diffusivity * d2c/dx2 - (binding + metabolism + perfusion) * c + unbinding * b
    db/dt = binding * c - unbinding * b

Saturation replaces three of these terms. A limit that is not given is infinite:

    binding * c      becomes   binding * c * (1 - b / capacity)
    unbinding * b    becomes   unbinding * b * (1 - c / solubility)
    metabolism * c   becomes   metabolism * c / (1 + c / km)

A stirred layer is the limit of an infinite diffusivity: it has one concentration throughout.

With the flux J = -diffusivity * dc/dx and the activity u = c / partition:

    between layers   J is continuous, and J = contact * (u_above - u_below)      (2.5, 2.6)
    top              J = -evaporation * u, which the paper has as 0              (2.7)
                     or under a donor J = contact * (donor - u)
    bottom           J = clearance * u                                           (2.8)
"""

import contextlib
import copy
import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from tdd.base import limits
from tdd.base.errors import InputError, located, quoted, suggestion
from tdd.model import consistency, parameters, schedule
from tdd.model.dosing import Body, Event, Rotation
from tdd.model.draft import Amount, Draft, event_number, is_amount
from tdd.model.layer import Layer, settle_number
from tdd.model.moments import Moments
from tdd.reading import units
from tdd.reading.units import Kind

_LONGEST_TITLE = 500


@dataclass(frozen=True)
class Case:
    """A case is a stack of layers, with the conditions above and below it. It is frozen.

    All numbers are SI. To give values with units, use `load_case`, `parse_case` or `replace`.

    Args:
        layers: The `Layer`s, from top to bottom.
        clearance: The mass transfer coefficient at the bottom, in m/s. 0 seals the bottom, and
            `math.inf` is a perfect sink.
        donor: The constant concentration of a donor above the first layer, or None for no donor.
        times: The times at which solutions are reported by default, in seconds. With None they are
            chosen to suit the case.
        title: A title for reports.
        concentration: The unit of all concentrations: "relative", "mass" (kg/m³) or "molar"
            (mol/m³).
        area: The application area in m². A body, a volume and a load given as a whole mass need it.

    Raises:
        InputError: A value is out of range, values conflict, or no drug can enter the stack.

    The other fields are set by a case file or by `replace`. `events` and `rotation` are the dosing
    schedule, and `body` is the compartment model that the stack feeds. `amounts` holds the loads
    that were given as amounts and the layers that were given by volume; these keep their amount or
    volume when `replace` changes a thickness or the area. `typed_units` and `typed_times` remember
    the unit in which each parameter and time was given, for display only.
    """

    layers: tuple[Layer, ...]
    clearance: float
    donor: float | None = None
    times: tuple[float, ...] | None = None
    title: str = ""
    concentration: str = "relative"
    typed_units: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)
    area: float | None = None
    amounts: tuple[Amount, ...] = field(default=(), repr=False)
    events: tuple[Event, ...] = ()
    rotation: Rotation | None = None
    body: Body | None = None
    typed_times: tuple[tuple[float, str], ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple(self.layers))
        check_stack(self.layer_names)
        settle_number(self, "clearance")
        for key in ("donor", "area"):
            if getattr(self, key) is not None:
                settle_number(self, key)
        object.__setattr__(self, "amounts", tuple(filter(self._is_current, self.amounts)))
        if self.times is not None:
            object.__setattr__(self, "times", parameters.read_times(self.times, bare_is_si=True))
        if not isinstance(self.title, str) or len(self.title) > _LONGEST_TITLE:
            raise InputError(f"title must be text of at most {_LONGEST_TITLE} characters.")
        if self.concentration not in units.CONCENTRATIONS:
            hint = suggestion(str(self.concentration), units.CONCENTRATIONS)
            raise InputError(f"concentration is {quoted(self.concentration)}. {hint}")
        if not self.initial_amount and not (any(self.donors) and self.ever("contact", 0)):
            raise InputError(
                "no drug can enter the stack. Give a layer initial_bound or initial_free, "
                "or add a donor in contact with the first layer."
            )
        for own in self.coefficients:
            with located(f"after event {own.event}") if own.event else contextlib.nullcontext():
                consistency.check_stirred_layers(
                    own.layers, own.clearance, has_donor=bool(self.donors)
                )
        consistency.check_body(self.body, self.area, self.layer_names)
        consistency.check_roles(self.layers)
        if self.is_scheduled:  # computing the moments also validates the events
            schedule.check_size(self.moments, self.rotation)

    @functools.cached_property
    def stages(self) -> list[schedule.Stage]:
        """The stages of one application site, in order of time."""
        return schedule.stages_of(self.layers, self.clearance, self.donor, self.events, self.area)

    @functools.cached_property
    def coefficients(self) -> list[schedule.Coefficients]:
        """The distinct sets of parameter values that events bring about, the initial one first."""
        if not any(event.changes for event in self.events):
            return [schedule.Coefficients(0, self.layers, self.clearance)]
        return [*{s.coefficients.number: s.coefficients for s in self.stages}.values()]

    def versions(self, index: int | None = None) -> list[Layer]:
        """List layer `index`, or all layers, once for each set of values in `coefficients`."""
        chosen = slice(None) if index is None else slice(index, index + 1 or None)
        return [layer for own in self.coefficients for layer in own.layers[chosen]]

    def ever(self, key: str, index: int | None = None) -> bool:
        """Tell whether parameter `key` is ever other than 0 in layer `index`, or in any layer."""
        return any(getattr(layer, key) for layer in self.versions(index))

    @property
    def limits(self) -> list[str]:
        """The full names of the layers' saturation limits, such as `skin.km`."""
        return [f"{layer.name}.{key}" for layer in self.layers for key in layer.limits]

    @property
    def saturates(self) -> bool:
        """Whether any layer has a `capacity`, a `solubility` or a `km`."""
        return bool(self.limits)

    def linearised(self) -> "Case":
        """Return this case in the paper's linear model: no `capacity`, `solubility` or `km`."""
        return self.replace(dict.fromkeys(self.limits, math.inf)) if self.saturates else self

    @property
    def is_sealed(self) -> bool:
        """Whether the clearance is always 0, so that no drug leaves through the bottom."""
        return not any(own.clearance for own in self.coefficients)

    @property
    def evaporating(self) -> set[int]:
        """The indices of the layers from whose top drug evaporates at some time."""
        if not self.ever("evaporation"):
            return set()
        bare = (s for s in self.stages if s.donor is None and s.first < len(self.layers))
        return {s.first for s in bare if s.coefficients.layers[s.first].evaporation}

    @property
    def one_site(self) -> "Case":
        """This case on a single application site, without the rotation."""
        if self.rotation is None:
            return self
        found = copy.copy(self)  # its stages are the same, and need no second check
        for cached in ("moments", "quantities"):
            vars(found).pop(cached, None)
        vars(found).update(rotation=None)
        return found

    @functools.cached_property
    def moments(self) -> Moments:
        """The moments at which anything happens at any site, beginning with the start."""
        return schedule.moments_of(self.stages, self.rotation)

    @property
    def is_scheduled(self) -> bool:
        return bool(self.events or self.rotation)

    @property
    def needs_summary(self) -> bool:
        """Whether the case has a dosing schedule, a body, losses or a stirred layer.

        The outputs of such a case begin with the `summary`.
        """
        is_beyond_paper = any(
            layer.loss or layer.is_stirred or layer.evaporation for layer in self.layers
        )
        return self.is_scheduled or self.body is not None or is_beyond_paper

    @property
    def has_lasting_donor(self) -> bool:
        """Whether a constant donor leads to a steady state. Only then is there a steady flux."""
        return self.donor is not None and not (self.is_scheduled or self.precipitates_for_ever)

    @property
    def precipitates_for_ever(self) -> bool:
        """Whether the last donor can hold a layer at or above its solubility.

        Undissolved drug then grows without end. The steady activities are taken without losses,
        which can only lower them.
        """
        stack = self.during(self.stages[-1]) if self.events and self.saturates else self
        if not (stack.donor and stack.saturates):
            return False
        resistances = [1 / speed if speed else math.inf for speed in stack.conductances]
        within = [a.thickness / (a.partition * a.diffusivity) for a in stack.layers]
        total = sum(resistances) + sum(within)
        for index, layer in enumerate(stack.layers):
            above = sum(resistances[: index + 1]) + sum(within[:index])
            highest = stack.donor * layer.partition * (1 - above / total)  # NaN beneath a seal
            has_seeds = layer.unbinding and (layer.binding or layer.initial_bound)
            if has_seeds and highest >= layer.solubility:
                return True
        return False

    @property
    def donors(self) -> list[float]:
        """The concentrations that the donor has, at the start and after events."""
        return [d for d in (self.donor, *(event.donor for event in self.events)) if d is not None]

    def during(self, stage: schedule.Stage) -> "Case":
        """Return the stack as it is in one stage: the layers that are on, with that stage's values.

        The result has no dosing schedule, and may hold no drug. If all layers are off, the last one
        stays, empty.
        """
        own = stage.coefficients
        layers = own.layers[min(stage.first, len(self.layers) - 1) :]
        return self.with_layers(layers, donor=stage.donor, clearance=own.clearance)

    def with_layers(self, layers: Sequence[Layer], **changes: float | None) -> "Case":
        """Return a copy with other layers and no dosing schedule.

        The copy is not validated, since a stage need not be a case that a user could give.
        """
        found = copy.copy(self)
        for cached in ("stages", "moments", "coefficients", "quantities"):
            vars(found).pop(cached, None)
        vars(found).update(layers=tuple(layers), events=(), rotation=None, **changes)
        return found

    def uninterrupted(self) -> "Case":
        """Return this case without its dosing schedule and its body.

        If the only drug comes from a donor that is added later, that donor is there from the start.
        """
        donor, layers = self.donor, self.layers
        if not self.initial_amount:
            donor = donor or max(self.donors)
            layers = next(own.layers for own in self.coefficients if own.layers[0].contact)
        return replace(self, layers=layers, donor=donor, events=(), rotation=None, body=None)

    @property
    def layer_names(self) -> tuple[str, ...]:
        """The names of the layers, from top to bottom."""
        return tuple(layer.name for layer in self.layers)

    @property
    def conductances(self) -> list[float]:
        """The mass transfer coefficient above each layer, and then the one below the last.

        Without a donor, the first of them is the evaporation.
        """
        top = self.layers[0].evaporation if self.donor is None else self.layers[0].contact
        return [top, *(layer.contact for layer in self.layers[1:]), self.clearance]

    @property
    def initial_amount(self) -> float:
        """The amount of drug per area in all layers at t = 0, in SI."""
        return sum((a.initial_free + a.initial_bound) * a.thickness for a in self.layers)

    @functools.cached_property
    def quantities(self) -> tuple[str, ...]:
        """The names of the quantities in a solution of this case, in the order of the outputs."""
        actions = {event.action for event in self.events}
        has_quantity = {
            "cleared": True,
            "flux_out": True,
            "supplied": self.donors,
            "applied": "apply" in actions or self.rotation,
            "metabolised": self.ever("metabolism"),
            "perfused": self.ever("perfusion"),
            "removed": actions & {"remove", "apply"},
            "sampled": "sample" in actions,
            "evaporated": self.ever("evaporation"),
            "plasma": self.body,
            "auc": self.body,
        }
        in_layers = [layer.amount(phase) for layer in self.layers for phase in ("free", "bound")]
        return (*in_layers, *(name for name, exists in has_quantity.items() if exists))

    def __getitem__(self, name: str) -> float:
        """Return one parameter in SI, as in `case["skin.thickness"]`.

        Args:
            name: The parameter's full name, or the paper's symbol for it, such as "beta0".

        Returns:
            Its value. A donor, an area or a body that the case lacks reads as 0.

        Raises:
            InputError: There is no parameter of that name.
        """
        index, key = parameters.resolve(name, self.layer_names)
        if index is None and parameters.event_key(key):
            index, own = event_number(self.events, key)
            return self.events[index].numbers()[own]
        if key.startswith("body."):
            return self.body.parameters().get(key, 0.0) if self.body else 0.0
        if key == "volume" and index is not None:
            return self.layers[index].thickness * (self.area or 0.0)
        return float(getattr(self if index is None else self.layers[index], key) or 0.0)

    def replace(self, changes: Mapping[str, object]) -> "Case":
        """Return a copy of the case with some parameters changed.

        Args:
            changes: New values by name, as in `{"beta0": "1e-2 1/s", "skin.thickness": 5e-4}`.
                Text carries its unit, and plain numbers are SI. "times" and "title" can be changed
                too, and `{"donor": None}` removes the donor. "event", "rotation" and "body" take
                the tables of a case file, or None. An event's numbers have names like "event1.at".

        Returns:
            A new, validated `Case`.

        Raises:
            InputError: A name is unknown, a value cannot be used, or the new case is not valid.
        """
        draft = self.draft()
        for name, raw in changes.items():
            draft.assign(name, raw, bare_is_si=True)
        return Case.of(draft)

    def as_given(self, name: str) -> tuple[float, Kind]:
        """Return a parameter in SI, with its kind. A load given as an amount stays an amount."""
        name = full_name(name, self.layer_names)
        for amount in self.amounts:
            if amount.name == name:
                return amount.value, amount.kind
        parameter = parameters.parameter_of(parameters.resolve(name, self.layer_names)[1])
        concentration = units.CONCENTRATIONS[self.concentration]
        return self[name], concentration if parameter.is_concentration else parameter.kinds[0]

    def replace_as_given(self, changes: Mapping[str, float]) -> "Case":
        """Do as `replace` does, but read each number as the kind that `as_given` returns for it."""
        if not self.amounts:
            return self.replace(changes)
        kinds = {name: self.as_given(name)[1] for name in changes}
        return self.replace(
            {
                name: f"{float(value)!r} {kinds[name].si}" if is_amount(kinds[name]) else value
                for name, value in changes.items()
            }
        )

    def draft(self) -> Draft:
        """Return an editable copy of this case, which `Case.of` turns back into a case."""
        loads = {
            f"{layer.name}.{key}": getattr(layer, key)
            for layer in self.layers
            for key in ("initial_free", "initial_bound")
        } | {"donor": self.donor}
        loads |= {name: self[name] for name in self.limits}
        loads |= {f"event{n}.donor": e.donor for n, e in enumerate(self.events, 1) if e.donor}
        keys = (
            "clearance",
            "donor",
            "area",
            "times",
            "title",
            "concentration",
            "events",
            "rotation",
        )
        return Draft(
            layers=[dict(vars(layer)) for layer in self.layers],
            fields={key: getattr(self, key) for key in keys},
            typed_units=dict(self.typed_units),
            concentration_kinds={name: self.concentration for name, load in loads.items() if load},
            amounts={amount.name: amount for amount in self.amounts},
            body=self.body.parameters() if self.body else {},
            typed_times=dict(self.typed_times),
        )

    @classmethod
    def of(cls, draft: Draft) -> "Case":
        layers, fields = draft.settled()
        return cls(tuple(Layer(**layer) for layer in layers), **fields)

    def _is_current(self, amount: Amount) -> bool:
        """Tell whether an amount still matches its layer. Only `Case.replace` keeps it so."""
        name, key = amount.target
        return any(
            layer.name == name and getattr(layer, key) == amount.spread(layer.thickness, self.area)
            for layer in self.layers
        )


def full_name(name: str, layer_names: tuple[str, ...]) -> str:
    """Return the canonical name of a parameter: `beta0` becomes `vehicle.unbinding`."""
    index, key = parameters.resolve(name, layer_names)
    return key if index is None else f"{layer_names[index]}.{key}"


def check_stack(names: Sequence[str]) -> None:
    """Check that there is at least one layer, not too many, and no two with the same name."""
    if not names:
        raise InputError("there is no layer. Add one under a [[layer]] heading.")
    limits.at_most(len(names), limits.LAYERS, "layers")
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise InputError(f"two layers are named {quoted(name)}. Rename one.")
        seen.add(name.casefold())


def check_linear(case: Case, method: str) -> None:
    """Refuse a case with saturation, on behalf of a `method` that needs the linear model."""
    if limits := getattr(case, "limits", None):  # what is not a case is refused elsewhere
        raise InputError(
            f"{method} needs the linear model, but the case saturates: it has {quoted(limits[0])}. "
            "Use the method spectral, as tdd.solve does, or fv."
        )
