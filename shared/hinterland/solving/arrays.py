"""The type of the solvers' arrays."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
