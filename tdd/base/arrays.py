"""Names for the arrays in signatures.

They tell the reader the element type. NumPy's stubs cannot follow it through mixed arithmetic.
"""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Complexes = NDArray[Any]
Integers = NDArray[Any]
Flags = NDArray[Any]
