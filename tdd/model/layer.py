"""One layer of the stack, with its parameters checked."""

import math
import numbers
from dataclasses import dataclass

from tdd.base.errors import InputError, located, printable, quoted
from tdd.model import parameters

_LONGEST_NAME = 60


@dataclass(frozen=True)
class Layer:
    """One homogeneous layer, in SI. `contact` is with what lies above; `math.inf` is perfect.

    A `diffusivity` of `math.inf` is stirred. A `role` of "patch", "skin" or "receptor" tells the
    summary what the layer is. `evaporation` acts while the layer's top is bare. `capacity`,
    `solubility` and `km` are the concentrations at which binding, dissolution and metabolism
    saturate; `math.inf` is no limit.
    """

    name: str
    thickness: float
    diffusivity: float
    binding: float = 0.0
    unbinding: float = 0.0
    partition: float = 1.0
    contact: float = math.inf
    initial_free: float = 0.0
    initial_bound: float = 0.0
    metabolism: float = 0.0
    perfusion: float = 0.0
    role: str | None = None
    evaporation: float = 0.0
    capacity: float = math.inf
    solubility: float = math.inf
    km: float = math.inf

    def __post_init__(self) -> None:
        check_layer_name(self.name)
        with located(f"layer {quoted(self.name)}"):
            for key in parameters.OF_LAYER:
                settle_number(self, key)
            object.__setattr__(self, "role", parameters.read_role(self.role))
            _check_limits(self)

    @property
    def limits(self) -> dict[str, float]:
        """Those of `capacity`, `solubility` and `km` that the layer has."""
        given = {key: getattr(self, key) for key in parameters.SATURATION_LIMITS}
        return {key: value for key, value in given.items() if value < math.inf}

    @property
    def is_stirred(self) -> bool:
        return self.diffusivity == math.inf

    @property
    def loss(self) -> float:
        """The rate at which free drug goes for good."""
        return self.metabolism + self.perfusion

    @property
    def traps_for_ever(self) -> bool:
        """Whether it binds drug for good, and never fills."""
        return bool(self.binding and not self.unbinding and self.capacity == math.inf)

    def amount(self, phase: str) -> str:
        """The name of this layer's "free" or "bound" amount."""
        return f"{self.name}.{phase}"


def check_layer_name(name: object) -> None:
    if not (
        isinstance(name, str) and 0 < len(name) <= _LONGEST_NAME and name == printable(name).strip()
    ):
        raise InputError(
            f"a layer's name is {quoted(name)}. Expected one line of text with at most "
            f'{_LONGEST_NAME} characters, such as "skin".'
        )


def settle_number(owner: object, key: str) -> None:
    value = getattr(owner, key)
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(
                f"{key} is {quoted(value)}. Expected a number in SI; Case.replace takes units."
            )
        object.__setattr__(owner, key, float(value))
    parameters.check_range(key, getattr(owner, key), value)


def _check_limits(layer: Layer) -> None:
    if {"capacity", "solubility"} <= layer.limits.keys():
        raise InputError(
            "it has a capacity and a solubility. Keep one: its bound drug either sits on binding "
            "sites or is undissolved."
        )
    if layer.initial_bound > layer.capacity * (1 + 1e-12):
        raise InputError(
            f"initial_bound is {layer.initial_bound / layer.capacity:.6g} times the capacity, the "
            "most that the sites can bind. Raise the capacity, or give the rest as initial_free."
        )
