"""The released name of `hinterland.equipment.parse_teu`."""

from hinterland.equipment import parse_teu

__all__ = ["parse_teu"]
