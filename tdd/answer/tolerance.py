"""The tolerance that an answer is held to: rtol x each measure's peak + atol x the dose.

The *measures* are the quantities, then each layer's free and bound profile in root mean square.
Arrays here have an entry per measure, in the order of `Tolerance.measures`.
"""

import functools
from dataclasses import dataclass

import numpy as np

from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.base.arrays import Floats
from tdd.model.quantities import PHASES, dose_in, held_dose


@dataclass(frozen=True, eq=False)
class Tolerance:
    """The tolerance of a `request`, scaled by the peaks and the dose of `answer`.

    `answer` has rows for positive times only.
    """

    request: Request
    answer: Fields

    @functools.cached_property
    def measures(self) -> list[str]:
        layers = [self.request.case.layers[index] for index in self._sampled_layers]
        profiles = [f"{layer.amount(phase)} profile" for phase in PHASES for layer in layers]
        return [*(quantity.name for quantity in self.request.quantities), *profiles]

    def largest(self, fields: Fields) -> Floats:
        """Return each measure's largest absolute value over the times."""
        sizes = [np.abs([fields.values[quantity.name] for quantity in self.request.quantities]).T]
        if self._sampled_layers:
            sizes += [np.sqrt(fields.profiles[phase] ** 2 @ self._layer_means) for phase in PHASES]
        return np.hstack(sizes).max(axis=0)

    @functools.cached_property
    def peaks(self) -> Floats:
        return self.largest(self.answer)

    @functools.cached_property
    def doses(self) -> Floats:
        """The dose in each measure's unit. For a profile it is spread over the layer."""
        request, case = self.request, self.request.case
        dose, last = request.dose(self.answer), float(request.instants[-1])
        doses = [dose_in(quantity, case, dose, last) for quantity in request.quantities]
        spread = [held_dose(case, dose) / case.layers[at].thickness for at in self._sampled_layers]
        return np.array(doses + spread * len(PHASES))

    @functools.cached_property
    def allowed(self) -> Floats:
        peaks = self.peaks
        if not self.request.time.all():
            start = self.largest(self.request.start())
            peaks = np.maximum(peaks, np.where(np.isfinite(start), start, 0.0))
        return self.request.rtol * peaks + self.request.atol * self.doses

    def shares(self, deviation: Fields) -> Floats:
        """Return each measure's largest `deviation` as a share of its tolerance."""
        size = self.largest(deviation)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(size == 0, 0.0, size / np.maximum(self.allowed, 0.0))

    def worst_share(self, deviation: Fields) -> float:
        return float(self.shares(deviation).max())

    def by_name(self, entries: Floats) -> dict[str, float]:
        return dict(zip(self.measures, entries.tolist(), strict=True))

    @functools.cached_property
    def _sampled_layers(self) -> list[int]:
        return sorted(set(self.request.depths.layer.tolist()))

    @functools.cached_property
    def _layer_means(self) -> Floats:
        depths = self.request.depths
        inside = depths.layer[:, None] == np.array(self._sampled_layers)
        weights = inside * depths.weight[:, None]
        return np.asarray(weights / weights.sum(axis=0))
