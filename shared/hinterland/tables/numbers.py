"""Numbers as spreadsheets write them: 4500, 4,500.00, 4.500,00 or € 4 500."""

import re
from collections.abc import Iterable

from hinterland.errors import quoted

_DECORATION = re.compile(r"^(?:[€$£]|EUR|USD|GBP)\s*|[,.]-$|\s*(?:[€$£]|EUR|USD|GBP|°\s?C?)$", re.IGNORECASE)
_WEIGHT = re.compile(r"(?P<number>.*\d) ?(?:kgs?|(?P<tonnes>t|to|tons?|mt))\.?", re.IGNORECASE)


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]{{1,18}}|[1-9][0-9]{{0,2}}(?:[{thousands}'\u2019\s][0-9]{{3}}){{1,5}}"
    return re.compile(rf"([+-]?)({whole})?(?:[{decimal}]([0-9]{{0,20}}))?([eE][+-]?[0-9]{{1,2}})?")


_FORMS = {False: _form(".", ","), True: _form(",", ".")}


def uses_decimal_comma(cells: Iterable[str]) -> bool | None:
    """What the cells that can be read in only one way agree on, if anything."""
    votes = {next(iter(readings)) for cell in cells if len(readings := _readings(cell)) == 1}
    return votes.pop() if len(votes) == 1 else None


def parse_number(cell: str, decimal_comma: bool | None) -> float:
    readings = _readings(cell)
    if not readings:
        raise ValueError(f"must be a number (got {quoted(cell)})")
    if decimal_comma is not None and decimal_comma not in readings:
        raise ValueError(f"{quoted(cell)} is no number with a decimal {'comma' if decimal_comma else 'point'}")
    if decimal_comma is None and len(set(readings.values())) > 1:
        either = f"{cell} can be {readings[False]:g} or {readings[True]:g}"
        raise ValueError(f"{either}. Pass --decimal-point or --decimal-comma")
    value = readings.get(bool(decimal_comma), next(iter(readings.values())))
    return int(value) if value.is_integer() else value


def parse_kg(cell: str, decimal_comma: bool | None) -> float:
    """A weight, perhaps with its unit. No container weighs 21.5 kg, so 21.500 needs no flag."""
    weight = _WEIGHT.fullmatch(cell[:100])
    if weight and weight["tonnes"]:
        return round(1_000 * parse_number(weight["number"], decimal_comma))
    number = weight["number"] if weight else cell
    if decimal_comma is None and len(readings := _readings(number)) > 1:
        return parse_number(number, max(readings, key=readings.__getitem__))
    return parse_number(number, decimal_comma)


def _readings(cell: str) -> dict[bool, float]:
    """The value by whether the decimal mark is a comma."""
    bare = _DECORATION.sub("", cell[:100]).replace("\u2212", "-")
    readings = {}
    for comma, form in _FORMS.items():
        if (match := form.fullmatch(bare)) and (match[2] or match[3]):
            sign, whole, fraction, exponent = match.groups("")
            readings[comma] = float(f"{sign}{re.sub('[^0-9]', '', whole)}.{fraction}{exponent}")
    return readings
