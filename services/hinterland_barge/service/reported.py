"""What is known of each container once its own events and the feeds' reports are merged.

For each field the latest word wins. A discharge settles the ETA; until then the container follows its vessel.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from hinterland.contracts.barge import Container
from hinterland.latest_values import NEVER, Facts
from hinterland.sheets import usual_demurrage
from hinterland.state import Body, State
from hinterland_barge.service.import_events import CONTAINER, ENDED

REPORT = "reports"
SAME_TRIP_DAYS = 21
"""Without voyage numbers to compare, dates further apart than this belong to different trips."""
Timed = tuple[float, Body]


def known_containers(state: State) -> tuple[list[Container], list[Body]]:
    """Those that can be planned, and a note on each that still lacks fields."""
    complete, incomplete = [], []
    for name, values in merged_containers(state).items():
        if "left" in values or not values.keys() - {ENDED}:
            continue
        if "teu" in values:
            values.setdefault("demurrage_per_day", usual_demurrage(values["teu"]))
        if missing := Facts(values).missing(Container):
            incomplete.append({"kind": CONTAINER, "id": name, "missing": missing})
        else:
            complete.append(Container.model_validate({"id": name, **values}))
    return complete, incomplete


def merged_containers(state: State) -> dict[str, Body]:
    sightings: dict[str, list[Timed]] = defaultdict(list)
    calls: dict[str, list[Timed]] = defaultdict(list)
    for report in sorted(state.live(REPORT).values(), key=lambda report: report["since"]):
        for sighting in report["said"]["containers"]:
            sightings[sighting["id"]].append((report["since"], sighting))
        for call in report["said"]["calls"]:
            for name in call["vessel"]:
                calls[_plain(name)].append((report["since"], call))
    return {name: _merged(body, sightings.get(name, ()), calls) for name, body in state.live(CONTAINER).items()}


def _merged(own: Body, sightings: Sequence[Timed], calls: dict[str, list[Timed]]) -> Body:
    values: Body = dict(own["values"])
    if not sightings and not values.get("vessel"):
        return values
    times = dict(own["times"])
    for time, sighting in sightings:
        if time >= values.get(ENDED, NEVER):
            for field, value in sighting.items():
                if field != "id" and (time >= times.get(field, NEVER) or values.get(field) is None):
                    values[field], times[field] = value, time
    for field in ("discharged", "left"):
        if (
            field in values
            and "eta" in own["values"]
            and _days(values[field], own["values"]["eta"]) > 2 * SAME_TRIP_DAYS
        ):
            del values[field]
    matching = [
        (call["arrived"], time, call["eta"])
        for time, call in calls.get(_plain(values.get("vessel") or ""), ())
        if _carries(call, values)
    ]
    if "discharged" in values:
        values["eta"] = values["discharged"]
    elif matching and (latest := max(matching))[1] >= times.get("eta", NEVER):
        values["eta"] = latest[2]
    return values


def _carries(call: Body, container: Body) -> bool:
    terminal = container.get("terminal")
    if terminal is None or not any(terminal == at or terminal.startswith(f"{at}/") for at in call["terminals"]):
        return False
    if container.get("voyage") and call["voyages"]:
        return _plain(container["voyage"]) in map(_plain, call["voyages"])
    return "eta" not in container or abs(_days(container["eta"], call["eta"])) <= SAME_TRIP_DAYS


def _days(earlier: str, later: str) -> int:
    return (date.fromisoformat(later) - date.fromisoformat(earlier)).days


def _plain(name: str) -> str:
    """`Cosco Africa` is `COSCO AFRICA`, and voyage `031W` is `31 W`."""
    return re.sub(r"[\W_]", "", name.casefold()).lstrip("0") or name
