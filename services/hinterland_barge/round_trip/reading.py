"""Reads a round-trip problem."""

from collections.abc import Callable
from pathlib import Path

from hinterland.files import read_json
from hinterland_barge.round_trip.problem import RoundTripProblem


def read(path: str | Path, warn: Callable[[str], None] = lambda _: None) -> RoundTripProblem:
    """Read a round trip.

    Args:
        path: A JSON file.
        warn: Is told of each unknown field, which is passed over.

    Returns:
        The problem, checked.

    Raises:
        InputError: The file cannot be read or breaks a rule. The error names each place and cause.
    """
    return read_json(RoundTripProblem, path, warn)
