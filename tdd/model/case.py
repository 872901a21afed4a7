"""The problem to solve: a frozen, validated stack of layers in SI units.

In each layer free drug c diffuses and exchanges with bound drug b (the paper's 2.1 to 2.4):

    dc/dt = diffusivity * d2c/dx2 - binding * c + unbinding * b
    db/dt =                         binding * c - unbinding * b

With the flux J = -diffusivity * dc/dx and the activity u = c / partition:

    between layers   J is continuous, and J = contact * (u_above - u_below)      (2.5, 2.6)
    top              J = 0, or under a donor J = contact * (donor - u)           (2.7)
    bottom           J = clearance * u                                           (2.8)
"""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tdd.base import limits
from tdd.base.errors import InputError, located, printable, quoted, suggestion
from tdd.model import parameters, quantities
from tdd.model.draft import Amount, Draft, is_amount
from tdd.reading import units
from tdd.reading.units import Kind

_LONGEST_NAME = 60
_LONGEST_TITLE = 500


@dataclass(frozen=True)
class Layer:
    """One homogeneous layer, in SI. `contact` is with what lies above; `math.inf` is perfect."""

    name: str
    thickness: float
    diffusivity: float
    binding: float = 0.0
    unbinding: float = 0.0
    partition: float = 1.0
    contact: float = math.inf
    initial_free: float = 0.0
    initial_bound: float = 0.0

    def __post_init__(self) -> None:
        check_layer_name(self.name)
        with located(f"layer {quoted(self.name)}"):
            for key in parameters.OF_LAYER:
                _settle_number(self, key)

    def amount(self, phase: str) -> str:
        """The name of this layer's "free" or "bound" amount."""
        return f"{self.name}.{phase}"


@dataclass(frozen=True)
class Case:
    """Layers from top to bottom, with the conditions above and below them, in SI.

    `concentration` is "relative", "mass" (kg/m³) or "molar" (mol/m³). `typed_units` remembers
    the unit each parameter was given in, for display only. `amounts` are the loads that were given
    as amounts, which they stay when `replace` changes a thickness or the area.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple(self.layers))
        check_stack(self.layer_names)
        _settle_number(self, "clearance")
        for key in ("donor", "area"):
            if getattr(self, key) is not None:
                _settle_number(self, key)
        object.__setattr__(self, "amounts", tuple(filter(self._is_current, self.amounts)))
        if self.times is not None:
            object.__setattr__(self, "times", parameters.read_times(self.times, bare_is_si=True)[0])
        if not isinstance(self.title, str) or len(self.title) > _LONGEST_TITLE:
            raise InputError(f"title must be text of at most {_LONGEST_TITLE} characters.")
        if self.concentration not in units.CONCENTRATIONS:
            hint = suggestion(str(self.concentration), units.CONCENTRATIONS)
            raise InputError(f"concentration is {quoted(self.concentration)}. {hint}")
        if not self.initial_amount and not (self.donor and self.layers[0].contact):
            raise InputError(
                "no drug can enter the stack. Give a layer initial_bound or initial_free, "
                "or add a donor in contact with the first layer."
            )

    @property
    def layer_names(self) -> tuple[str, ...]:
        return tuple(layer.name for layer in self.layers)

    @property
    def conductances(self) -> list[float]:
        """Above each layer, then below the last. A sealed top has 0, whatever its contact says."""
        top = 0.0 if self.donor is None else self.layers[0].contact
        return [top, *(layer.contact for layer in self.layers[1:]), self.clearance]

    @property
    def initial_amount(self) -> float:
        """Drug per area at t = 0."""
        return sum((a.initial_free + a.initial_bound) * a.thickness for a in self.layers)

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names that a solution of this case answers to."""
        return tuple(quantity.name for quantity in quantities.declared(self))

    def __getitem__(self, name: str) -> float:
        """A parameter in SI, by full name or the paper's symbol. An absent one reads as 0."""
        index, key = parameters.resolve(name, self.layer_names)
        return float(getattr(self if index is None else self.layers[index], key) or 0.0)

    def replace(self, changes: Mapping[str, object]) -> "Case":
        """A copy with parameters changed, such as `{"beta0": "1e-2 1/s", "skin.thickness": 5e-4}`.

        Text carries its unit; plain numbers are SI. `times` and `title` can be changed too, and
        `{"donor": None}` seals the top.
        """
        draft = self.draft()
        for name, raw in changes.items():
            draft.assign(name, raw, bare_is_si=True)
        return Case.of(draft)

    def as_given(self, name: str) -> tuple[float, Kind]:
        """A parameter in SI with its kind. A load that was given as an amount is that amount."""
        name = full_name(name, self.layer_names)
        for amount in self.amounts:
            if amount.name == name:
                return amount.value, amount.kind
        parameter = parameters.PARAMETERS[name.rpartition(".")[2]]
        concentration = units.CONCENTRATIONS[self.concentration]
        return self[name], concentration if parameter.is_concentration else parameter.kinds[0]

    def replace_as_given(self, changes: Mapping[str, float]) -> "Case":
        """`replace`, with numbers of the kinds that `as_given` has."""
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
        loads = {
            f"{layer.name}.{key}": getattr(layer, key)
            for layer in self.layers
            for key in ("initial_free", "initial_bound")
        } | {"donor": self.donor}
        keys = ("clearance", "donor", "area", "times", "title", "concentration")
        return Draft(
            [dict(vars(layer)) for layer in self.layers],
            {key: getattr(self, key) for key in keys},
            dict(self.typed_units),
            {name: self.concentration for name, load in loads.items() if load},
            {amount.name: amount for amount in self.amounts},
        )

    @classmethod
    def of(cls, draft: Draft) -> "Case":
        layers, fields = draft.settled()
        return cls(tuple(Layer(**layer) for layer in layers), **fields)

    def _is_current(self, amount: Amount) -> bool:
        """False once its layer has been changed by other means than `replace`."""
        name, _, key = amount.name.rpartition(".")
        return any(
            layer.name == name and getattr(layer, key) == amount.spread(layer.thickness, self.area)
            for layer in self.layers
        )


def check_layer_name(name: object) -> None:
    if not (
        isinstance(name, str) and 0 < len(name) <= _LONGEST_NAME and name == printable(name).strip()
    ):
        raise InputError(
            f"a layer's name is {quoted(name)}. Expected one line of text with at most "
            f'{_LONGEST_NAME} characters, such as "skin".'
        )


def full_name(name: str, layer_names: tuple[str, ...]) -> str:
    """A parameter's one spelling: `beta0` is `vehicle.unbinding`."""
    index, key = parameters.resolve(name, layer_names)
    return key if index is None else f"{layer_names[index]}.{key}"


def _settle_number(owner: Layer | Case, key: str) -> None:
    value = getattr(owner, key)
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(
                f"{key} is {quoted(value)}. Expected a number in SI; Case.replace takes units."
            )
        object.__setattr__(owner, key, float(value))
    parameters.check_range(key, getattr(owner, key), value)


def check_stack(names: Sequence[str]) -> None:
    """The layers, by name: at least one, not too many, and no two alike."""
    if not names:
        raise InputError("there is no layer. Add one under a [[layer]] heading.")
    limits.at_most(len(names), limits.LAYERS, "layers")
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise InputError(f"two layers are named {quoted(name)}. Rename one.")
        seen.add(name.casefold())
