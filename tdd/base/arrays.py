"""This module has the array types used in signatures, and a helper that speeds up allocation.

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
    """Make the allocator keep freed memory, so that temporary arrays cause fewer page faults.

    glibc returns freed memory to the system unless it has seen a larger block freed. The block that
    is allocated here is never written to, so it costs nothing.
    """
    np.empty(2_000_000)
