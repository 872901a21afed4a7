"""The finite-volume solution, assembled by FiPy. It shares no numerics with `tdd`."""

from reference_fd.solver import solve

__all__ = ["solve"]
