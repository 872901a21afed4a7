"""These classes hold the values of another solver, and the exact values at the same places."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdd.base.arrays import Complexes, Flags, Floats, Integers
from tdd.model.combinations import Terms

_SAME_PLACE = 1e-9


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples are the values of one column of a file, or of COMSOL's columns of one name.

    Values are in SI, or are fractions of the dose if `of_dose` is true.

    Attributes:
        kind: The name of the sum of `terms`, which are quantities or the phases of a profile.
        depth: The depth of each value. It is NaN for a quantity, which has no depth.
        layer: If set, the layer that is meant at a depth that lies on an interface.
        rounding: How much printing may have changed each value. `time_rounding` and
            `depth_rounding` say the same of the times and depths.
        time_half_digit: Half of the last printed digit of each time. A time with few decimals has
            no rounding, but may stand for an event within this distance.
        present: False for an empty cell.
        anchor: The index of the layer from whose top the file counts its depths. The index after
            the last layer stands for the bottom of the stack.
    """

    name: str
    kind: str
    terms: Terms
    is_profile: bool
    is_rate: bool
    of_dose: bool
    unit: tuple[str, float]
    layer: int | None
    row: Integers
    time: Floats
    time_rounding: Floats
    time_half_digit: Floats
    depth: Floats
    depth_rounding: Floats
    value: Floats
    rounding: Floats
    present: Flags
    anchor: int = 0

    @classmethod
    def of_quantity(cls, name: str, time: Floats) -> "Samples":
        """Return samples of a quantity in SI at the given times, with no values yet."""
        blank = np.zeros(len(time))
        return cls(
            name=name,
            kind=name,
            terms=((1.0, name),),
            is_profile=False,
            is_rate=False,
            of_dose=False,
            unit=("SI", 1.0),
            layer=None,
            row=np.arange(len(time)),
            time=time,
            time_rounding=blank,
            time_half_digit=blank,
            depth=blank + np.nan,
            depth_rounding=blank,
            value=blank,
            rounding=blank,
            present=blank == 0,
        )

    def at(self, time: Floats | float, depth: Floats | float) -> "Samples":
        """Return samples of the same quantity at other times and depths, with no values yet."""
        times, depths = np.broadcast_arrays(time, depth)
        blank = {key: np.zeros(len(times), array.dtype) for key, array in self.arrays().items()}
        return dataclasses.replace(self, **blank | {"time": times, "depth": depths})  # type: ignore[arg-type]

    def margin(self, stack_depth: float) -> Floats:
        """Return how far from a face each depth may lie and still count as on that face."""
        return self.depth_rounding + _SAME_PLACE * stack_depth

    @property
    def places(self) -> Complexes:
        """Return time + i × depth, which sorts by time first. A quantity's depth counts as 0."""
        return self.time + 1j * (self.depth if self.is_profile else 0)

    def arrays(self) -> dict[str, Floats]:
        return {key: value for key, value in vars(self).items() if isinstance(value, np.ndarray)}

    def where(self, chosen: Flags) -> "Samples":
        return dataclasses.replace(self, **{key: a[chosen] for key, a in self.arrays().items()})  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Comparison:
    """A comparison sets the exact value beside each of another solver's samples.

    Attributes:
        exact: The exact values. With saturation they come from the spectral solution, whose
            `reference_error` may matter.
        size: The scale by which each error is divided.
        slack: The difference that the value's printed digits and the exact solution's own error can
            explain.
        axis_slack: The difference that the digits of the time and depth can explain, if those were
            rounded at all.
    """

    samples: Samples
    exact: Floats
    layer: Integers
    peak: Floats
    size: Floats
    slack: Floats
    axis_slack: Floats
    reference_error: Floats

    @property
    def error(self) -> Floats:
        return (self.samples.value - self.exact) / self.size

    def summary(self) -> dict[str, Any]:
        """Return the part that goes into JSON."""
        samples = self.samples
        points = {"time": samples.time, "value": samples.value, "exact": self.exact}
        points |= {"depth": samples.depth} if samples.is_profile else {}
        at = int(np.argmax(np.abs(self.error)))
        worst = {
            key: array[at]
            for key, array in (points | {"row": samples.row, "error": self.error}).items()
        }
        heading = {"name": samples.name, "quantity": samples.kind, "of_dose": samples.of_dose}
        return {**heading, "worst": worst, **points}
