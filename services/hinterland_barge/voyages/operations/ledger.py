"""What has really been done, week by week, beside the usual week on the same containers.

A week is worked out from live records until a week after its end. It is then closed, and its records are archived.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from hinterland.contracts.messages.envelope import digest
from hinterland.contracts.voyages.board import Figures, Learned, Ledger, LedgerWeek
from hinterland.contracts.voyages.plan import PublishedVoyagePlan
from hinterland.facts import Fact, FactLog, Facts
from hinterland.state import Body
from hinterland_barge.containers.storing import save_record
from hinterland_barge.kinds import CONTAINER, LEDGER, SAILING, TRUCK, VOYAGE
from hinterland_barge.voyages.model.bill import Bill, added_up
from hinterland_barge.voyages.model.timeline import monday_of
from hinterland_barge.voyages.operations.baseline import WeekOfWork, baseline_for
from hinterland_barge.voyages.operations.decisions import Decisions
from hinterland_barge.voyages.operations.learning import Experience, experience_by_week, learned_from
from hinterland_barge.voyages.operations.life.prices import figures_of_truck, figures_of_voyage
from hinterland_barge.voyages.operations.shipments import Shipment, moment

WEEK = timedelta(days=7)
WEEKS_SHOWN, WEEKS_LEARNED_FROM = 104, 12
LATE_CHANGE_HOURS = 24
MOST_DIGITS = 7


class Bookkeeper:
    def __init__(self, decisions: Decisions) -> None:
        standing = decisions.standing
        self._decisions, self._standing, self._zone = decisions, standing, standing.fleet.zone
        today = self._day(standing.now)
        stored = standing.state.get(*LEDGER) or {"first_day": today.isoformat(), "weeks": {}, "rounds": {}}
        self._first_day = date.fromisoformat(stored["first_day"])
        self._weeks: dict[date, Body] = {date.fromisoformat(day): dict(week) for day, week in stored["weeks"].items()}
        self.round_numbers: dict[str, int] = dict(stored["rounds"])
        self._closed = set(standing.closed)
        monday = max(monday_of(self._first_day), max(self._weeks, default=date.min))
        while monday <= today:
            self._weeks.setdefault(monday, {})
            monday += WEEK
        self._open = sorted(monday for monday, week in self._weeks.items() if not week.get("closed"))
        for monday, experience in experience_by_week(standing, self._first_day, self._open).items():
            self._weeks[monday]["experience"] = json.loads(json.dumps(vars(experience)))

    def learned(self) -> Learned:
        recent = sorted(self._weeks)[-WEEKS_LEARNED_FROM:]
        return learned_from([Experience(**self._weeks[day].get("experience", {})) for day in recent], self._standing)

    def note_round_numbers(self, plan: PublishedVoyagePlan) -> None:
        for barge in plan.barges:
            numbers = (voyage.id.rpartition("-")[2] for voyage in barge.voyages if not voyage.timetabled)
            used = [int(number) for number in numbers if number.isdecimal() and len(number) < MOST_DIGITS]
            self.round_numbers[barge.id] = max([self.round_numbers.get(barge.id, 0), *used])

    def count_late_changes(self, plan: PublishedVoyagePlan) -> None:
        late = sum(
            change.from_barge not in (None, change.to_barge) and 0 <= change.hours_before_pickup <= LATE_CHANGE_HOURS
            for change in plan.changed
            if change.hours_before_pickup is not None
        )
        week = self._weeks[self._open[-1]]
        week["late_changes"] = week.get("late_changes", 0) + late

    def settle(self) -> Ledger:
        """Brings the open weeks up to date, closes those that are due, and stores the ledger."""
        for monday, work in self._work().items():
            is_due = self._standing.now >= self._closing_time(monday)
            self._weeks[monday] |= self._figures(monday, work, with_presumed=is_due) | {"closed": is_due}
            if is_due:
                self._archive(monday, work)
        kept = sorted(self._weeks)[-WEEKS_SHOWN:]
        for monday in kept[:-WEEKS_LEARNED_FROM]:
            self._weeks[monday].pop("experience", None)
        weeks = {monday.isoformat(): self._weeks[monday] for monday in kept}
        body = {"first_day": self._first_day.isoformat(), "weeks": weeks, "rounds": self.round_numbers}
        self._standing.state.put(*LEDGER, body)
        shown = tuple(LedgerWeek.model_validate(week | {"monday": monday}) for monday, week in weeks.items())
        compared = [week for week in shown if week.saving is not None]
        return Ledger(
            weeks=shown,
            done=added_up(Figures, (week.done for week in shown)),
            compared=added_up(Figures, (week.compared for week in compared)),
            rule=added_up(Figures, (week.rule for week in compared)),
            saving=round(sum(week.saving or 0 for week in compared), 2) if compared else None,
            late_changes=sum(week.late_changes for week in shown),
        )

    def containers_in_use(self) -> Iterator[str]:
        """Those that an open week still counts."""
        standing = self._standing
        since = self._start_of(min(day for day, week in self._weeks.items() if not week.get("closed"))).timestamp()
        yield from (id for id, shipment in standing.shipments.items() if shipment.trip.ended >= since)
        live = {standing.fleet.id_of(key) for key in standing.state.live(VOYAGE)}
        for id in live & standing.records.keys():
            yield from standing.records[id].claims
            for report in standing.records[id].done.values():
                yield from report.get("added", ())
        for id in live & standing.voyages.keys():
            yield from (carriage.shipment.id for carriage in standing.voyages[id].carriages)

    def _work(self) -> dict[date, WeekOfWork]:
        """What is told of after its week has closed, or is still under way then, counts in the oldest open one."""
        standing, weeks = self._standing, {monday: WeekOfWork() for monday in self._open}
        staying_open = next((monday for monday in self._open if standing.now < self._closing_time(monday)), date.max)

        def week_of(moment: datetime, first: date = self._open[0]) -> WeekOfWork:
            return weeks.get(max(first, monday_of(self._day(moment))), WeekOfWork())

        for voyage in (voyage for voyage in standing.voyages.values() if voyage.id not in standing.closed):
            week_of(voyage.departs, staying_open if voyage.coming else self._open[0]).voyages.append(voyage)
        has_closed_weeks = len(self._open) < len(self._weeks)
        for shipment in standing.trucked:
            assert shipment.truck is not None
            leaves, heard = shipment.truck.leaves, moment(shipment.truck.first_heard)
            if heard >= self._closing_time(monday_of(self._day(leaves))):
                leaves = heard
            if not has_closed_weeks or leaves >= self._start_of(self._open[0]):
                week_of(leaves).trucks.append(shipment)
        for name, sailing in standing.fleet.sailings.items():
            if sailing.firm and name not in standing.voyages and sailing.returns <= standing.now:
                week_of(sailing.departs).empty_sailings.append(sailing)
        for name, service in standing.fleet.services.planned.items():
            if service.firm and name not in standing.voyages and service.closes <= standing.now:
                week_of(service.closes).empty_services.append(service)
        for reuse in (reuse for reuse in self._decisions.reuses.pairs if reuse.is_done):
            week_of(reuse.at, date.min).reuses.append(reuse)
        for spare in (spare for spare in self._decisions.spare_bookings if spare.has_lapsed(standing.now)):
            own = standing.voyages.get(spare.voyage)
            week_of(own.departs if own else spare.held.start, date.min).no_shows.append(spare.held)
        return weeks

    def _figures(self, monday: date, work: WeekOfWork, *, with_presumed: bool) -> Body:
        standing = self._standing
        over = [voyage for voyage in work.voyages if voyage.is_over(standing.now)]
        voyages = [voyage for voyage in over if with_presumed or voyage.is_reported]
        trucks = [shipment for shipment in work.trucks if with_presumed or shipment.trip.status == "finished"]
        parts = [figures_of_voyage(voyage, standing.fleet) for voyage in voyages]
        parts += (figures_of_truck(shipment, standing.fleet) for shipment in trucks)
        parts += map(self._decisions.reuses.figures, work.reuses)
        done, charter = added_up(Figures, [*parts, self._paid_in_vain(work)]), self._charter(monday)
        figures: Body = {"done": added_up(Figures, [done, charter]).model_dump(mode="json")}
        figures |= self._replayed(monday, replace(work, voyages=voyages, trucks=trucks), done, is_last=with_presumed)
        if (replay := figures["replay"]) is None:
            return figures | {"compared": {}, "rule": {}, "saving": None}
        compared, rule = (added_up(Figures, [Figures(**replay[side]), charter]) for side in ("compared", "rule"))
        return figures | {
            "compared": compared.model_dump(mode="json"),
            "rule": rule.model_dump(mode="json"),
            "saving": round(rule.costs.total - compared.costs.total, 2),
        }

    def _replayed(self, monday: date, work: WeekOfWork, done: Figures, *, is_last: bool) -> Body:
        """A replay takes seconds. So it is made once a day, when the week closes, and for a new usual week."""
        week, today = self._weeks[monday], self._day(self._standing.now).isoformat()
        kept = {name: week.get(name) for name in ("replay", "replayed_on", "usual_week")}
        usual_week = digest([usual.model_dump_json() for usual in self._standing.fleet.site.usual_week])
        is_outdated = not kept["replay"] or Figures(**kept["replay"]["compared"]) != done
        is_time = is_last or (is_outdated and kept["replayed_on"] != today)
        if done == Figures():
            return dict.fromkeys(kept)
        if not is_time and kept["usual_week"] == usual_week:
            return kept
        rule = baseline_for(work, self._start_of(monday), week["experience"]["waits"], self._standing)
        replay = rule and {"compared": done.model_dump(mode="json"), "rule": rule.model_dump(mode="json")}
        if replay is None and kept["usual_week"] == usual_week:
            replay = kept["replay"]  # The last fair comparison still holds for what it covered.
        return {"replay": replay, "replayed_on": today, "usual_week": usual_week}

    def _paid_in_vain(self, work: WeekOfWork) -> Figures:
        bill = Bill()
        for sailing in work.empty_sailings:
            bill.voyage(sailing.price)
        for service in work.empty_services:
            bill.service(service, ())
        for booking in work.no_shows:
            conditions = self._standing.fleet.on(booking.start)
            for place in conditions.positions([booking.terminal]):
                bill.no_show(conditions.waterways.places[place])
        return bill.figures()

    def _charter(self, monday: date) -> Figures:
        """For each day that has begun, at the rates with which it ended. A barge is paid for the day that it leaves."""
        bill, now, fleet = Bill(), self._standing.now, self._standing.fleet
        for day in (monday + timedelta(days=later) for later in range(7)):
            if self._first_day <= day <= self._day(now):
                ends = self._start_of(day), min(now, self._start_of(day + timedelta(days=1)))
                bill.charter({barge.id: barge for end in ends for barge in fleet.barges_at(end)}.values(), 1)
        return bill.figures()

    def _archive(self, monday: date, work: WeekOfWork) -> None:
        """The containers take their endings with them. What was never reported ends as it was presumed to."""
        standing, state = self._standing, self._standing.state
        endings = [
            _ending(shipment, max(_leaves(shipment).timestamp(), shipment.trip.facts.times[TRUCK]))
            for shipment in work.trucks
            if shipment.trip.status == "open"
        ]
        for voyage in work.voyages:
            endings += standing.endings[voyage.id]
            for call in (call for call in voyage.calls if call.stage == "presumed"):
                delivered = (carriage.shipment for carriage in call.unload if not carriage.is_returned)
                endings += [_ending(s, call.end.timestamp()) for s in delivered if s.trip.status == "open"]
        self._close_voyages({voyage.id for voyage in work.voyages})
        for number, ending in endings:
            facts = Facts.load(state, CONTAINER, number).including([ending])
            save_record(state, CONTAINER, number, facts, provisional=True)
            standing.containers.include(number, ending)
        end, fleet, live = self._start_of(monday + WEEK), standing.fleet, state.live(VOYAGE)
        for key, body in live.items():
            last_heard = max((fact.time for fact in FactLog.of(body).facts), default=0)
            held = [spare.held.start for spare in self._decisions.spare_bookings if spare.voyage == fleet.id_of(key)]
            if fleet.id_of(key) not in standing.voyages and max([moment(last_heard), *held]) < end:
                state.delete(VOYAGE, key)
        times = {id: (s.departs, s.returns) for id, s in (fleet.sailings | fleet.withdrawn_sailings).items()}
        times |= {id: (s.closes, s.arrives) for id, s in (fleet.services.planned | fleet.services.withdrawn).items()}
        for id, (leaves, is_back) in times.items():
            key = fleet.key_of(id)
            if leaves < end and not (id in standing.voyages and key in live):
                facts = fleet.sailing_facts[key]
                ended = moment(max(is_back.timestamp(), facts.status_time))
                state.put(SAILING, key, facts.closed("finished", ended).body(), archived=True)
                if key in live:
                    state.delete(VOYAGE, key)  # Without its sailing, it would pass for the next one of that name.

    def _close_voyages(self, ids: set[str]) -> None:
        """Only its voyage says that a container stayed on board, so that is archived with the one that unloads it."""
        standing = self._standing
        self._closed |= ids
        for id in self._closed:
            key, voyage = standing.fleet.key_of(id), standing.voyages.get(id)
            stayed = (c.shipment.id for c in voyage.carriages if c.unload is None) if voyage else ()
            latest = (standing.carriages.get(name) for name in stayed)
            if any(c.voyage.id not in self._closed or c.shipment.id in standing.left_on_board for c in latest if c):
                folded = FactLog(start=vars(standing.records[id]))  # No fact of it can be taken back any more.
                standing.state.put(VOYAGE, key, folded.body() | {"closed": True})
            else:
                standing.state.put(VOYAGE, key, {"closed": True, "facts": []}, archived=True)

    def _closing_time(self, monday: date) -> datetime:
        return self._start_of(monday + 2 * WEEK)

    def _day(self, moment: datetime) -> date:
        return moment.astimezone(self._zone).date()

    def _start_of(self, day: date) -> datetime:
        return datetime.combine(day, time(), self._zone)


def _leaves(shipment: Shipment) -> datetime:
    assert shipment.truck is not None
    return shipment.truck.leaves


def _ending(shipment: Shipment, time: float) -> tuple[str, Fact]:
    return shipment.trip.number, shipment.trip.ending_at(max(time, shipment.trip.facts.status_time), VOYAGE)
