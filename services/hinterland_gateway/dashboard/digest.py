"""What the overview takes from one plan: what needs attention, and its share in the totals."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from urllib.parse import urlencode

from hinterland.state import Body

PAGES = {"barge": "/barges", "yard": "/yard", "router": "/router", "matcher": "/matcher"}
OVERDUE = timedelta(hours=6)
"""A plan is stale this long after its service should have made a new one."""


@dataclass(frozen=True)
class Concern:
    count: int
    what: str
    scope: str
    examples: Sequence[str]
    link: str
    is_urgent: bool


@dataclass
class Digest:
    service: str
    scope: str
    version: int
    decided_at: str
    headline: str = ""
    concerns: list[Concern] = field(default_factory=list)
    totals: Counter[str] = field(default_factory=Counter)
    stale_from: datetime | None = None

    def link(self, **query: str) -> str:
        return f"{PAGES[self.service]}?{urlencode({'scope': self.scope, **query})}"

    def flag(self, names: Iterable[str], one: str, many: str, *, urgent: bool = True, **query: str) -> None:
        if found := list(names):
            what = one if len(found) == 1 else many
            self.concerns.append(Concern(len(found), what, self.scope, found[:3], self.link(**query), urgent))

    def is_due(self, moments: Iterable[str], after: timedelta = timedelta()) -> None:
        first = min(map(datetime.fromisoformat, moments), default=None)
        self.stale_from = first and first + after + OVERDUE


def digest_of(plan: Body) -> Digest:
    digest = Digest(plan["service"], plan["scope"], plan["version"], plan["decided_at"])
    {"barge": _barge, "yard": _yard, "router": _router, "matcher": _matcher}[digest.service](plan, digest)
    incomplete = (note["id"] for note in plan.get("incomplete", ()))
    digest.flag(incomplete, "record is too incomplete to plan", "records are too incomplete to plan", urgent=False)
    return digest


def _barge(plan: Body, digest: Digest) -> None:
    cargo, saving = plan["assignments"], plan["saving"]
    digest.flag((a["container"] for a in cargo if a["late"]), "container is late", "containers are late", show="late")
    digest.flag((c["cause"] for c in plan["conflicts"]), "pin or rule conflicts", "pins or rules conflict")
    digest.flag(
        plan["overdue_barges"], "barge has not been reported gone", "barges have not been reported gone", urgent=False
    )
    stranded = (entry["container"] for trip in plan["round_trips"].values() for entry in trip.get("recourse", ()))
    digest.flag(stranded, "export needs recourse", "exports need recourse")
    digest.totals.update({mode: sum(a["teu"] for a in cargo if a["mode"] == mode) for mode in ("barge", "truck")})
    digest.totals.update(
        saved=saving["money"], usual=saving["rule_of_thumb_money"], moved=saving["more_containers_moved"]
    )
    digest.totals.update(barge_plans=1, saved_in_all=saving["cost"])
    digest.headline = f"{_counted(cargo, 'container')}, {sum(a['mode'] == 'barge' for a in cargo):,} by barge"
    digest.is_due([plan["decided_at"]] if cargo else (), timedelta(days=1))


def _yard(plan: Body, digest: Digest) -> None:
    def bays(status: str) -> list[str]:
        return [bay["id"] for bay in plan["bays"] if bay["status"] == status]

    digest.flag(bays("in_doubt"), "bay needs a survey", "bays need a survey")
    digest.flag(bays("too_full"), "bay is too full to dig in", "bays are too full to dig in")
    homeless = (advice["container"] for advice in plan["arrivals"] if advice["bay"] is None)
    digest.flag(homeless, "arriving container has no place", "arriving containers have no place", urgent=False)
    digest.headline = f"{_counted(plan['bays'], 'bay')}, {len(plan['work_lists']):,} with a work list"
    digest.is_due([plan["crane"]["until"]] if plan["crane"] else ())


def _router(plan: Body, digest: Digest) -> None:
    shipments = plan["shipments"]
    at_risk = (s["id"] for s in shipments if s["status"] == "at_risk")
    digest.flag(at_risk, "route is at risk", "routes are at risk")
    lacking = (s["id"] for s in shipments if s["status"] != "at_risk" and not s["booked"] and not s["recommended"])
    digest.flag(lacking, "request has no reliable route", "requests have no reliable route")
    digest.headline = f"{len(shipments):,} open, {sum(s['status'] == 'on_track' for s in shipments):,} on track"
    digest.is_due(shipment["review_at"] for shipment in shipments)


def _matcher(plan: Body, digest: Digest) -> None:
    matches, summary = plan["matches"], plan["summary"]
    digest.flag((entry["request"] for entry in plan["unmatched"]), "request is unmatched", "requests are unmatched")
    late = (match["request"] for match in matches if match["late_hours"] > 0)
    digest.flag(late, "shipment will be late", "shipments will be late", show="late")
    digest.totals.update(
        summary["teu_by_mode"], matcher_plans=1, co2=summary["co2_kg"], co2_saved=summary["co2_saved_kg"]
    )
    digest.headline = f"{_counted(matches, 'shipment')}, {sum(m['status'] == 'committed' for m in matches):,} committed"
    digest.is_due(match["loading_starts"] for match in matches if match["status"] == "provisional")


def _counted(things: Sequence[object], noun: str) -> str:
    return f"{len(things):,} {noun}{'' if len(things) == 1 else 's'}"
