"""What a container's segments, and those of the goods in it, say that it is."""

import re
from collections.abc import Sequence
from functools import partial

from hinterland.errors import InputError, quoted
from hinterland_gateway.feeds.cargo import (
    Fields,
    dangerous_goods_fields,
    kilograms,
    stated,
    temperature_fields,
    type_fields,
)
from hinterland_gateway.feeds.edifact import codes
from hinterland_gateway.feeds.edifact.groups import Group
from hinterland_gateway.feeds.edifact.syntax import Segment

_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,9}(?:[.,][0-9]{0,9})?|[.,][0-9]{1,9})")
# Code list 6313. The first three include the container itself.
_GROSS_WEIGHTS = ("VGM", "AET", "EGW", "G", "AAB", "AAD", "WT", "")
_TARE, _NET_WEIGHTS = "T", ("AAL", "N", "AAA")
_NO_WEIGHTS = ("MW", "AAW", "ABJ", "AAO", "AAS", "ZO", "ZCD", "LN", "WD", "HT", "TC")
_WEIGHT_PURPOSES = ("AAE", "AAI", "WT", "VGM", "")
# Code list 6145: too long in front or behind, too wide on either side, and too high.
_OVERSIZES = ("5", "6", "7", "8", "9", "13")


def describe(container: Group, goods: Sequence[Group]) -> Fields:
    """`goods` are the message's items that are in this container."""
    eqd = container.segments[0]
    warn = partial(container.warn, eqd)
    if eqd.at(6) and eqd.at(6) not in codes.IS_EMPTY:
        warn(f"{quoted(eqd.at(6))} says neither full (5) nor empty (4)")
    if eqd.at(5) not in codes.STATUSES:
        warn(f"the status {quoted(eqd.at(5))} is not known, and is not used")
    empty = codes.IS_EMPTY.get(eqd.at(6))
    fields = type_fields(eqd.at(3) or eqd.at(3, 4), empty, warn)
    whole = Group([*container.segments, *(segment for item in goods for segment in item.segments)], container.out)
    fields |= _temperature(whole, empty)
    fields |= dangerous_goods_fields([(dgs.at(2), dgs.at(3)[:10]) for dgs in whole.all("DGS")], warn)
    if any(dim.at(1) in _OVERSIZES and _has_measure(dim) for dim in container.all("DIM")):
        fields["out_of_gauge"] = True
    fields["weight_kg"] = _gross_weight(container.before("DGS"), empty)
    if fields["weight_kg"] is None and any(item.all("MEA") for item in goods):
        warn("only its goods have a weight, which is not used")
    return stated(fields)


def _has_measure(dim: Segment) -> bool:
    return any(dim.at(2, component).strip("0.,") for component in (2, 3, 4))


def _temperature(group: Group, empty: bool | None) -> Fields:
    """The set point, or else the middle of the range."""
    settings = [(tmp, [tmp.at(2)], tmp.at(2, 2)) for tmp in group.all("TMP") if tmp.at(2)]
    settings += [(rng, [rng.at(2, 2), rng.at(2, 3)], rng.at(2)) for rng in group.all("RNG") if rng.at(2, 2)]
    for segment, written, unit in settings[:1]:
        if all(_NUMBER.fullmatch(text) for text in written if text):
            degrees = [float(text.replace(",", ".")) for text in written if text]
            return temperature_fields(sum(degrees) / len(degrees), unit, empty, partial(group.warn, segment))
        group.warn(segment, f"the temperature {quoted(written[0])} is no number, and is not used")
    return {}


def _gross_weight(container: Group, empty: bool | None) -> float | None:
    weights: dict[str, float] = {}
    unread = []
    for mea in container.all("MEA"):
        kind, amount = mea.at(2) or ("VGM" if mea.at(1) == "VGM" else ""), mea.at(3, 2)
        if kind in _NO_WEIGHTS or mea.at(1) not in _WEIGHT_PURPOSES or not (amount or mea.at(3)[:1].isdigit()):
            continue
        if kind not in (*_GROSS_WEIGHTS, _TARE, *_NET_WEIGHTS) or not amount:
            unread.append(mea)
        elif not _NUMBER.fullmatch(amount) or amount.startswith("-"):
            raise InputError.at(mea.place, f"the weight must be a number (got {quoted(amount)})")
        elif weight := kilograms(float(amount.replace(",", ".")), mea.at(3), partial(container.warn, mea)):
            weights.setdefault(kind, weight)
    if gross := next((weights[kind] for kind in _GROSS_WEIGHTS if kind in weights), None):
        return gross
    net = next((weights[kind] for kind in _NET_WEIGHTS if kind in weights), 0)
    if _TARE in weights and (net or empty):
        return weights[_TARE] + net
    for mea in unread:
        container.warn(mea, f"the measure {quoted(mea.at(2))} is not understood, and is not used as its weight")
    if net:
        container.warn(container.segments[0], "only the weight of its cargo is given, which is not used")
    return None
