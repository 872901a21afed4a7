"""Names for the arrays in signatures, and care for their memory.

The names tell the reader the element type. NumPy's stubs cannot follow it through mixed arithmetic.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Complexes = NDArray[Any]
Integers = NDArray[Any]
Flags = NDArray[Any]


def keep_freed_memory() -> None:
    """Spare a loop over temporary arrays most of its page faults.

    glibc hands memory back to the system unless it has seen a larger block freed. This one is
    never touched, so it costs nothing.
    """
    np.empty(2_000_000)
