"""Keeps a solver's stray output off standard output."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

STDOUT = 1


@contextmanager
def native_output_discarded() -> Iterator[None]:
    """HiGHS prints debugging lines whatever its options say. This mutes the whole process, not one thread."""
    sys.stdout.flush()
    saved, nowhere = os.dup(STDOUT), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, STDOUT)
    try:
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, STDOUT)
        os.close(saved)
        os.close(nowhere)
