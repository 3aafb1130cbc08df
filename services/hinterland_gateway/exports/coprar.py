"""Load lists as COPRAR loading orders of directory D.95B: one message for each call."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydifact.segments import Segment
from pydifact.serializer import Serializer

from hinterland.contracts.envelope import digest
from hinterland_gateway.exports.lists import LoadList
from hinterland_gateway.feeds.config import FeedConfig

Elements = tuple[Any, ...]


def coprar(calls: Sequence[LoadList], config: FeedConfig, now: datetime) -> bytes:
    """A call keeps its document number from plan to plan, and each message replaces the one before it."""
    now = now.astimezone(ZoneInfo(config.time_zone))
    reference = digest([now.isoformat(), repr([call.rows() for call in calls])])[:14].upper()
    terminals = {config.place_of(call.terminal).code.replace("/", "") for call in calls}
    recipient = terminals.pop() if len(terminals) == 1 else "TERMINALS"
    stamp = [f"{now:%y%m%d}", f"{now:%H%M}"]
    segments: list[Elements] = [("UNB", ["UNOC", "3"], config.edi_sender[:35], recipient[:35], stamp, reference)]
    for number, call in enumerate(calls, start=1):
        body = [("UNH", str(number), ["COPRAR", "D", "95B", "UN"]), *_order(call, config, now)]
        segments += [*body, ("UNT", str(len(body) + 1), str(number))]
    segments.append(("UNZ", str(len(calls)), reference))
    text: str = Serializer().serialize(
        [Segment(*segment) for segment in segments], with_una_header=True, break_lines=True
    )
    try:
        return text.encode("latin-1") + b"\n"
    except UnicodeEncodeError:
        # Only version 4 of the syntax has UTF-8, and it writes the century.
        return text.replace("UNOC:3", "UNOY:4", 1).replace(":".join(stamp), f"{now:%Y%m%d:%H%M}", 1).encode() + b"\n"


def _order(call: LoadList, config: FeedConfig, now: datetime) -> Iterator[Elements]:
    place = config.place_of(call.terminal)
    yield "BGM", "45", digest([call.barge, call.terminal, call.day.isoformat()])[:20].upper(), "5"
    yield "DTM", ["137", f"{now:%Y%m%d%H%M}", "203"]
    yield "TDT", "20", call.barge[:17], "8", "", "", "", "", ["", "", "", call.barge[:35]]
    yield (
        "LOC",
        "9",
        [place.port, "139", "6"] if place.port else "",
        [place.facility, "TER", "ZZZ"] if place.facility else "",
    )
    yield "DTM", ["132", f"{call.day:%Y%m%d}", "102"]
    yield "NAD", "MS", config.edi_sender[:35]
    for container in call.containers:
        # Only the length is known, so the size is that of a standard dry container.
        yield (
            "EQD",
            "CN",
            container["container"],
            ["22G1" if container["teu"] == 1 else "42G1", "102", "5"],
            "",
            "3",
            "5",
        )
        if container.get("weight_kg"):
            yield "MEA", "AAE", "G", ["KGM", f"{container['weight_kg']:.0f}"]
    yield "CNT", ["16", str(len(call.containers))]
