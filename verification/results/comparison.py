"""Another solver's values, and the exact ones beside them."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdd.base.arrays import Complexes, Flags, Floats, Integers
from tdd.model.combinations import Terms

_SAME_PLACE = 1e-9


@dataclass(frozen=True, eq=False)
class Samples:
    """One column, or COMSOL's columns of one name. Values are SI, or in doses if `of_dose`.

    `kind` names the sum of `terms`, which are quantities or a profile's phases. `depth` is NaN for
    a quantity, and `layer`, if set, says which side of an interface is meant. Each `*_rounding` is
    what printing may have changed, and `present` is false for an empty cell. A time with few
    decimals has no rounding, but may stand for an event within its `time_half_digit`. The file
    counts its depths from the `anchor`: the top of that layer, or after the last the bottom.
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
        """The places of a quantity in SI at those times, without values."""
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
        """The same quantity at other places, without values."""
        times, depths = np.broadcast_arrays(time, depth)
        blank = {key: np.zeros(len(times), array.dtype) for key, array in self.arrays().items()}
        return dataclasses.replace(self, **blank | {"time": times, "depth": depths})  # type: ignore[arg-type]

    def margin(self, stack_depth: float) -> Floats:
        """How far from a face each depth may lie and still be on it."""
        return self.depth_rounding + _SAME_PLACE * stack_depth

    @property
    def places(self) -> Complexes:
        """Time + i x depth, which sort by time first. A quantity's depth of NaN counts as 0."""
        return self.time + 1j * (self.depth if self.is_profile else 0)

    def arrays(self) -> dict[str, Floats]:
        return {key: value for key, value in vars(self).items() if isinstance(value, np.ndarray)}

    def where(self, chosen: Flags) -> "Samples":
        return dataclasses.replace(self, **{key: a[chosen] for key, a in self.arrays().items()})  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Comparison:
    """For each sample, the exact value and the `size` that its error is measured against.

    `slack` is what the value's printed digits and the exact solution's own error can explain, and
    `axis_slack` what the digits of its time and depth can, if those were rounded at all.
    With saturation, `exact` holds the spectral solution, whose `reference_error` may matter.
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
        """The part that goes into JSON."""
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
