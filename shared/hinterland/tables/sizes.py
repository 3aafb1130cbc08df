"""Container sizes as people and feeds write them: 2, 40, 40', 40 ft, 40HC or an ISO 6346 code such as 45G1."""

import re

from hinterland.errors import quoted

_TEU = re.compile(r"([1-4])(?:[.,]0+)?(?: ?TEUS?)?")
_FEET = re.compile(r"(10|20|30|40|45)(?:[.,]0+)?[ -]?(?:['\u2019\u2032]|FT\.?|FOOT|FEET|VOET|FUSS)? ?(?:[A-Z]{2,4})?")
_ISO_CODE = re.compile(r"([1-49ABCDEFGHKLMNP])[0-9A-Z][0-9A-Z]{2}")
_UP_TO_TWENTY_FEET = "12"


def parse_teu(cell: str) -> int:
    """Anything longer than 20 feet takes two slots."""
    text = cell[:30].upper()
    if match := _TEU.fullmatch(text):
        return int(match[1])
    # In 45G1 and 45GP the 4 is the length and the 5 the height; either reading gives two slots.
    if match := _FEET.fullmatch(text):
        return 1 if int(match[1]) <= 20 else 2
    if (match := _ISO_CODE.fullmatch(text)) and any(character.isdigit() for character in text):
        return 1 if match[1] in _UP_TO_TWENTY_FEET else 2
    raise ValueError(f"must be TEU (1 or 2), feet (20, 40, 45) or an ISO code such as 45G1 (got {quoted(cell)})")
