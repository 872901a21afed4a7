"""Keeps FiPy from reacting to the host program, and from leaking its environment.

On import FiPy parses `sys.argv` (a host's `--cache-dir` ends the process), obeys `FIPY_*`
variables, prefers PETSc, warns about `numpy.core`, and logs the whole environment at DEBUG level.
It reads more `FIPY_*` variables whenever it builds a matrix.
"""

import importlib
import logging
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_LOCK = threading.RLock()


@contextmanager
def contained_fipy() -> Iterator[Any]:
    """The `fipy` module, with the host's settings hidden from it until the block ends."""
    logger = logging.getLogger("fipy")
    with _LOCK, warnings.catch_warnings(), np.errstate():
        warnings.simplefilter("ignore", DeprecationWarning)
        argv, level = sys.argv, logger.level
        hidden = {name: os.environ.pop(name) for name in [*os.environ] if name.startswith("FIPY_")}
        os.environ["FIPY_SOLVERS"] = "scipy"
        sys.argv = ["tddv"]
        logger.setLevel(logging.WARNING)
        try:
            yield importlib.import_module("fipy")
        finally:
            logger.setLevel(level)
            sys.argv = argv
            del os.environ["FIPY_SOLVERS"]
            os.environ.update(hidden)
