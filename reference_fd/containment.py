"""The import of FiPy, isolated so that FiPy and the host program do not affect each other.

On import FiPy parses `sys.argv` (a host's `--cache-dir` ends the process), obeys `FIPY_*`
variables, prefers PETSc, warns about `numpy.core`, and logs the whole environment at DEBUG level.
All that is hidden from it for that one import. A process has one FiPy, so the host's choice of
solvers is passed on; our matrices are SciPy's whatever it is.
"""

import importlib
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from tdd.base import host

_PASSED_ON = ("FIPY_SOLVERS", "FIPY_LSM")


@contextmanager
def contained_fipy() -> Iterator[Any]:
    """Yield the `fipy` module, to one thread at a time."""
    # FiPy reads this variable whenever it builds a matrix, and then waits for a key press.
    with host.environment({"FIPY_DISPLAY_MATRIX": None}):
        if "fipy" not in sys.modules:
            _first_import()
        yield importlib.import_module("fipy")


def scipy_solver() -> Any:
    """Return a solver that makes FiPy build SciPy's matrices. Call it within `contained_fipy`."""
    return importlib.import_module("fipy.solvers.scipy").LinearLUSolver(criterion="initial")


def _first_import() -> None:
    hidden: dict[str, str | None]
    hidden = dict.fromkeys(n for n in os.environ if n.startswith("FIPY_") and n not in _PASSED_ON)
    # SciPy's file readers import threadpoolctl, which would leave this variable set.
    hidden["KMP_DUPLICATE_LIB_OK"] = os.environ.get("KMP_DUPLICATE_LIB_OK")
    logger = logging.getLogger("fipy")
    argv, level = sys.argv, logger.level
    with host.environment(hidden), host.lenient_backend(), warnings.catch_warnings(), np.errstate():
        warnings.simplefilter("ignore", DeprecationWarning)
        sys.argv = argv[:1]
        logger.setLevel(logging.WARNING)
        try:
            if os.environ.get("FIPY_SOLVERS"):
                with suppress(ImportError):  # those solvers are not installed
                    importlib.import_module("fipy")
                    return
                for name in [name for name in sys.modules if name.startswith("fipy.")]:
                    del sys.modules[name]
            with host.environment({"FIPY_SOLVERS": "scipy"}):
                importlib.import_module("fipy")
        finally:
            logger.setLevel(level)
            sys.argv = argv
