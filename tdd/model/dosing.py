"""Events, the rotation of application sites and the body are described here, in SI."""

from typing import Literal, NamedTuple

Action = Literal["remove", "apply", "sample", "donor", "set"]
ACTIONS: tuple[Action, ...] = ("remove", "apply", "sample", "donor", "set")


class Event(NamedTuple):
    """An event is one action, done at each of its `times`.

    A sample has a `fraction` or a `volume`. A `donor` of None takes the donor away. `changes` holds
    the full name and the new value of each parameter in a `set`.
    """

    times: tuple[float, ...]
    action: Action
    layer: str = ""
    fraction: float | None = None
    volume: float | None = None
    donor: float | None = None
    changes: tuple[tuple[str, float], ...] = ()

    def numbers(self) -> dict[str, float]:
        """Return the event's numbers by name, such as `at` for `event1.at`, its first time."""
        found = {"at": min(self.times), "fraction": self.fraction, "volume": self.volume}
        found = {key: value for key, value in found.items() if value is not None}
        if self.action == "donor":
            found["donor"] = self.donor or 0.0
        return {key: value or 0.0 for key, value in found.items()} | dict(self.changes)

    def with_number(self, name: str, value: float | None) -> "Event":
        """Return a copy with one number changed. A new `at` shifts all the times equally."""
        if name == "at":
            first = min(self.times)
            return self._replace(times=tuple((value or 0.0) + (t - first) for t in self.times))
        if name in ("donor", "fraction", "volume"):
            return self._replace(**{name: value})  # type: ignore[arg-type]
        return self._replace(changes=tuple((dict(self.changes) | {name: value or 0.0}).items()))


class Rotation(NamedTuple):
    """The whole case starts again on fresh skin after `every` seconds, on `sites` sites in all."""

    every: float
    sites: int

    @property
    def starts(self) -> list[float]:
        return [self.every * site for site in range(self.sites)]


class Peripheral(NamedTuple):
    volume: float
    flow: float


class Body(NamedTuple):
    """The body is a central compartment, fed by the stack and cleared, with peripheral ones.

    volume   dC/dt   = area (flux_out + rate of perfusion) - clearance C - Σ flow_j (C - C_j)
    volume_j dC_j/dt = flow_j (C - C_j)
    """

    volume: float
    clearance: float
    peripheral: tuple[Peripheral, ...] = ()

    def parameters(self) -> dict[str, float]:
        """Return the body's values under the names that `Case.replace` takes."""
        found = {"body.volume": self.volume, "body.clearance": self.clearance}
        for number, part in enumerate(self.peripheral, 1):
            found |= {f"body.peripheral{number}.{k}": v for k, v in part._asdict().items()}
        return found

    @classmethod
    def of(cls, parameters: dict[str, float]) -> "Body":
        volume, clearance, *others = parameters.values()
        return cls(volume, clearance, tuple(map(Peripheral, others[::2], others[1::2])))
