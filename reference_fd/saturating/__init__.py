"""Finite volumes for cases with saturation: FiPy's operator, stepped by SciPy's VODE."""
