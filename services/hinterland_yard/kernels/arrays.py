"""The types of the kernels' arguments, for mypy and for numba."""

from typing import Annotated, Any

import numba
import numpy as np
from numpy.typing import NDArray

Key = Annotated[Any, numba.uint64]
Keys = Annotated[NDArray[np.uint64], numba.uint64[::1]]
Floats = Annotated[NDArray[np.float64], numba.float64[::1]]
Integers = Annotated[NDArray[np.int64], numba.int64[::1]]
Grid = Annotated[NDArray[np.int16], numba.int16[:, ::1]]
Grids = Annotated[NDArray[np.int16], numba.int16[:, :, ::1]]
