"""This module holds a sweep's parameter sets, which the code and the CSV call regimes."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tdd import Case, InputError
from tdd.base.arrays import Floats, Integers
from tdd.reading.units import TIME


@dataclass(frozen=True, eq=False)
class Regimes:
    """The parameter sets of a sweep are a `base` case and a table of the values that change in it.

    `values` is in SI, with a row for each set and a column for each name. `labels` may be empty.
    """

    base: Case
    names: list[str]
    values: Floats
    labels: Sequence[str] = ()
    notes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.values)

    def label(self, index: int) -> str:
        return self.labels[index] if self.labels else ""

    def case(self, index: int) -> Case:
        return self.base.replace_as_given(
            dict(zip(self.names, self.values[index].tolist(), strict=True))
        )

    def digest(self) -> str:
        """Return a hash of the values and labels, which is the same on any machine."""
        digest = hashlib.sha256(np.ascontiguousarray(self.values, dtype="<f8").data)
        for label in self.labels:
            digest.update(label.encode(errors="replace") + b"\0")
        return digest.hexdigest()

    def first_impossible(self) -> tuple[int, str] | None:
        """Find a parameter set that makes no valid case, and return its index and the reason.

        Values that are each allowed can be invalid together in three ways: zeros and infinities can
        combine, a sample can be too large, and events can change their order. So it is enough to
        try one set of each pattern, and the sets with the extreme values.
        """
        kinds = (self.values == 0).view(np.int8) - np.isinf(self.values)
        kinds = np.column_stack([kinds, *self._orders_of_events()])
        tried = {
            *np.unique(kinds, axis=0, return_index=True)[1].tolist(),
            *self.values.argmin(axis=0).tolist(),
            *self.values.argmax(axis=0).tolist(),
        }
        for index in sorted(tried):
            try:
                self.case(index)
            except InputError as error:
                return index, str(error)
        return None

    def _orders_of_events(self) -> Iterator[Integers]:
        """Yield codes for the position of each varied time among the times of the other events."""
        times = [at for at, name in enumerate(self.names) if self.base.as_given(name)[1] is TIME]
        fixed = np.unique([time for event in self.base.events for time in event.times])
        for at in times:
            own = self.values[:, at]
            yield np.searchsorted(fixed, own, "left") + np.searchsorted(fixed, own, "right")
            yield from (np.sign(own - self.values[:, other]).astype(int) for other in times)
