"""Probabilities and times, for people."""

import math
from datetime import datetime


def percent(probability: float) -> str:
    """Rounded down, with as many digits as it takes to tell it from 0% and from 100%."""
    distance = min(probability, 1 - probability)
    digits = 1 if distance < 1e-9 else min(4, max(1, math.ceil(-math.log10(distance) - 1)))
    shown = math.floor((probability + 1e-10) * 10 ** (digits + 2)) / 10**digits
    return f"{shown:.{digits}f}".rstrip("0").rstrip(".") + "%"


def when(moment: datetime) -> str:
    return f"{moment:%a %d %b %Y %H:%M} {moment.tzname()}"
