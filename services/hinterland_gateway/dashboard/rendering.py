"""Templates, the way they write figures and times, and long lists in pages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from jinja2 import Environment, PackageLoader, StrictUndefined

from hinterland_gateway.dashboard import charts

Query = Mapping[str, str]


@dataclass(frozen=True)
class Page:
    rows: Sequence[Any]
    parameter: str
    number: int
    last: int
    first_row: int
    total: int


def paged(rows: Sequence[Any], query: Query, parameter: str = "page", size: int = 25) -> Page:
    last = max(1, math.ceil(len(rows) / size))
    number = whole(query.get(parameter), 1, last)
    start = (number - 1) * size
    return Page(rows[start : start + size], parameter, number, last, start + 1, len(rows))


def whole(text: str | None, least: int, most: int, default: int | None = None) -> int:
    """A number from an address, which a person may have typed and a newer plan may have outdated."""
    try:
        return max(least, min(most, int((text or "")[:9])))
    except ValueError:
        return least if default is None else default


def address(path: str, query: Query | None = None, **changes: object) -> str:
    kept = {name: value for name, value in {**(query or {}), **changes}.items() if value not in (None, "")}
    return f"{path}?{urlencode(kept)}" if kept else path


def environment(zone: ZoneInfo) -> Environment:
    def moment(value: str | datetime | None) -> str:
        if not value:
            return "-"
        try:
            local = (datetime.fromisoformat(value) if isinstance(value, str) else value).astimezone(zone)
        except (ValueError, OverflowError):
            return str(value)
        return f"{local:%a} {local.day} {local:%b %H:%M}"

    jinja = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    jinja.filters |= {"moment": moment, "day": _day, "number": _number, "percent": _percent, "words": _words}
    jinja.globals |= {"address": address, "paged": paged, "charts": charts, "zone": zone}
    # Compiled now, so that the first page is as quick as the rest.
    for name in jinja.list_templates():
        jinja.get_template(name)
    return jinja


def _day(value: str | None) -> str:
    day = date.fromisoformat(value) if value else None
    return f"{day:%a} {day.day} {day:%b}" if day else "-"


def _number(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None else f"{round(value, decimals) + 0:,.{decimals}f}"


def _percent(share: float | None, decimals: int = 0) -> str:
    """Rounded down, so that nothing looks fuller or surer than it is."""
    return "-" if share is None else f"{math.floor(share * 10 ** (decimals + 2) + 1e-9) / 10**decimals:.{decimals}f}%"


def _words(name: str) -> str:
    """From an event type or a field's name."""
    return name.removeprefix("hinterland.").removesuffix(".v1").replace(".", " ").replace("-", " ").replace("_", " ")
