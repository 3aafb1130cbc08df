"""Compiles kernels with numba, and keeps the machine code on disk."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    # numba notices a change only in the kernel's own file, so the steps in the files beside it go into its name.
    sources = [path.read_bytes() for path in sorted(Path(inspect.getfile(function)).parent.glob("*.py"))]
    function.__qualname__ += f"_{zlib.crc32(b''.join(text for text in sources if b'@step' in text)):x}"
    try:
        return cast(F, numba.njit(cache=True)(function))
    except RuntimeError:
        # No folder can be written, as in a read-only container: every process compiles for itself.
        return cast(F, numba.njit(function))


def step(function: F) -> F:
    """A part of a kernel. It allocates nothing and Python cannot call it, so it is quick to compile and to call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function))
