"""The regimes of a sweep: a base case, and a row of parameter values for each."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tdd import Case, InputError
from tdd.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Regimes:
    """`values` are in SI, a row per regime and a column per name. `labels` may be empty."""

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
        """The same for the same values and labels, on any machine."""
        digest = hashlib.sha256(np.ascontiguousarray(self.values, dtype="<f8").data)
        for label in self.labels:
            digest.update(label.encode(errors="replace") + b"\0")
        return digest.hexdigest()

    def first_impossible(self) -> tuple[int, str] | None:
        """A regime whose values are each allowed but that is no case, and why.

        Zeros and infinities can combine so, a sample can be too large, and events can change their
        order. That leaves few regimes to try.
        """
        kinds = (self.values == 0).view(np.int8) - np.isinf(self.values)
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
