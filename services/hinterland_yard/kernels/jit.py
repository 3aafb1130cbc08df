"""Compiles a function for the types of its annotations, and keeps the result between runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_args, get_type_hints

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])

Key = Annotated[Any, numba.uint64]
Keys = Annotated[NDArray[np.uint64], numba.uint64[::1]]
Floats = Annotated[NDArray[np.float64], numba.float64[::1]]
Integers = Annotated[NDArray[np.int64], numba.int64[::1]]
Grid = Annotated[NDArray[np.int16], numba.int16[:, ::1]]
Grids = Annotated[NDArray[np.int16], numba.int16[:, :, ::1]]

_PLAIN = {int: numba.int64, float: numba.float64, bool: numba.boolean, type(None): numba.void}


def new_record(dtype: np.dtype[Any]) -> Any:
    return np.zeros(1, dtype).view(np.recarray)[0]


def _cache_places() -> Iterator[str | Path | None]:
    yield os.environ.get("NUMBA_CACHE_DIR")
    yield os.environ.get("XDG_CACHE_HOME")
    with suppress(RuntimeError):
        yield Path.home() / ".cache"
    with suppress(OSError):
        yield tempfile.gettempdir()


def cache_folder() -> Path | None:
    """The first place that this user can write to. numba notices a change only in a function's own file, and
    not in those it calls, so the folder is named after all the source that goes into the kernels."""
    here = Path(__file__).parent
    source = b"".join(path.read_bytes() for path in [*sorted(here.glob("*.py")), here.parent / "goal.py"])
    name = f"hinterland-yard-{hashlib.sha256(source).hexdigest()[:16]}"
    for parent in filter(None, _cache_places()):
        folder = Path(parent, name)
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # The cache holds code, so a folder that someone else made is not trusted.
        if os.access(folder, os.W_OK) and (os.name != "posix" or folder.stat().st_uid == os.getuid()):
            return folder
    return None


_CACHE = cache_folder()


def kernel(function: F) -> F:
    """For calls from Python and from other kernels. It allocates nothing, and releases the interpreter's lock."""
    return _compile(function, nogil=True)


def inner(function: F) -> F:
    """For calls from kernels only, which halves the time to compile it."""
    return _compile(function, no_cpython_wrapper=True)


def _compile(function: F, **options: bool) -> F:
    *arguments, result = map(_numba_type, get_type_hints(function, include_extras=True).values())
    options |= {"cache": _CACHE is not None, "no_cfunc_wrapper": True, "_nrt": False}
    elsewhere, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE)
    try:
        return cast(F, numba.njit(result(*arguments), error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = elsewhere


def _numba_type(hint: Any) -> Any:
    return _PLAIN.get(hint) or get_args(hint)[1]
