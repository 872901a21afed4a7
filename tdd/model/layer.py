"""A `Layer` is one layer of the stack, with validated parameters."""

import math
import numbers
from dataclasses import dataclass

from tdd.base.errors import InputError, located, printable, quoted
from tdd.model import parameters

_LONGEST_NAME = 60


@dataclass(frozen=True)
class Layer:
    """A layer is one homogeneous part of the stack, such as a patch or the skin. It is frozen.

    All numbers are SI. Concentrations are in the unit that `Case.concentration` names.

    Args:
        name: The name that starts its parameters and quantities, as in "skin.free".
        thickness: The thickness in m.
        diffusivity: The diffusivity of free drug in m²/s. `math.inf` makes the layer stirred.
        binding: The rate constant at which free drug becomes bound, in 1/s.
        unbinding: The rate constant at which bound drug becomes free, in 1/s.
        partition: The partition coefficient. At equilibrium, the free concentration divided by it
            is the same in all layers.
        contact: The mass transfer coefficient to the layer or donor above, in m/s. `math.inf` is
            perfect contact.
        initial_free: The concentration of free drug at t = 0.
        initial_bound: The concentration of bound drug at t = 0.
        metabolism: The rate constant at which free drug is metabolised, in 1/s.
        perfusion: The rate constant at which blood carries free drug away, in 1/s.
        role: "patch", "skin" or "receptor", which tells the summary what the layer is. With None
            the role is inferred.
        evaporation: The mass transfer coefficient of evaporation, in m/s. It acts only while
            nothing covers the layer.
        capacity: The bound concentration at which the binding sites are full.
        solubility: The free concentration at which bound (undissolved) drug stops dissolving.
        km: The Michaelis constant: the free concentration at which metabolism is half saturated.
            For this, `capacity` and `solubility`, `math.inf` means no limit.

    Raises:
        InputError: A value is of the wrong type or out of range, the layer has both a capacity and
            a solubility, or `initial_bound` exceeds the capacity.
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
            _check_saturation_limits(self)

    @property
    def limits(self) -> dict[str, float]:
        """The saturation limits that the layer has, among `capacity`, `solubility` and `km`."""
        given = {key: getattr(self, key) for key in parameters.SATURATION_LIMITS}
        return {key: value for key, value in given.items() if value < math.inf}

    @property
    def is_stirred(self) -> bool:
        return self.diffusivity == math.inf

    @property
    def loss(self) -> float:
        """The rate constant at which metabolism and perfusion remove free drug, in 1/s."""
        return self.metabolism + self.perfusion

    @property
    def dissolution_rate(self) -> float:
        """The rate at which the undissolved load restores free drug to the solubility."""
        return self.unbinding * self.initial_bound / self.solubility

    @property
    def traps_for_ever(self) -> bool:
        """Whether the layer binds drug irreversibly, with no limit to its capacity."""
        return bool(self.binding and not self.unbinding and self.capacity == math.inf)

    def amount(self, phase: str) -> str:
        """Return the name of this layer's "free" or "bound" amount, such as `skin.free`."""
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
    """Convert a field of a frozen dataclass to a float, and check that it is in range."""
    value = getattr(owner, key)
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(
                f"{key} is {quoted(value)}. Expected a number in SI; Case.replace takes units."
            )
        object.__setattr__(owner, key, float(value))
    parameters.check_range(key, getattr(owner, key), value)


def _check_saturation_limits(layer: Layer) -> None:
    if {"capacity", "solubility"} <= layer.limits.keys():
        raise InputError(
            "it has a capacity and a solubility. Keep one: capacity if its bound drug sits on "
            "binding sites, or solubility if that drug is undissolved."
        )
    if layer.initial_bound > layer.capacity * (1 + 1e-12):
        raise InputError(
            f"initial_bound is {layer.initial_bound / layer.capacity:.6g} times the capacity, the "
            "most that the sites can bind. Raise the capacity, or give the rest as initial_free."
        )
