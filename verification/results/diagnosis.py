"""A diagnosis names a mistake that would explain another solver's output."""

from typing import NamedTuple


class Diagnosis(NamedTuple):
    """A diagnosis has its `text`, and the names of the parameters or parts that are `changed`.

    If one parameter has a wrong value, `ratio` is that value divided by the right one.
    """

    text: str
    changed: tuple[str, ...] = ()
    ratio: float | None = None
