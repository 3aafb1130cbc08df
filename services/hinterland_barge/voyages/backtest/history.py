"""A terminal's own past: its sheets as a season."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from hinterland.contracts.voyages.board import Board
from hinterland.contracts.voyages.cargo import Cargo
from hinterland.contracts.voyages.fleet import VoyageBarge
from hinterland.contracts.voyages.site import Site
from hinterland.contracts.voyages.timetable import WeeklyServiceSet
from hinterland.errors import InputError
from hinterland.files import is_json, parse_json, read_bytes
from hinterland.summaries import counted
from hinterland_barge.voyages.backtest.season import Booking, Season
from hinterland_barge.voyages.backtest.slips import LATEST
from hinterland_barge.voyages.listed_carriers import Carriers
from hinterland_barge.voyages.reading import Setting, problem_of, read_sheets
from hinterland_barge.voyages.workbook import History

USUAL_NOTICE = timedelta(days=3)
LAST_DEPARTURES = timedelta(days=7)
"""Weekly timetables run this long after the last container is ready."""


def read_seasons(paths: Sequence[Path], setting: Setting, board: Board | None = None) -> list[tuple[str, Season]]:
    """Each JSON file is a season, and all sheets together are one. Each comes with its name.

    A terminal's `board` gives the sheets their site, and the barges and weekly trains that they do not list.
    """
    setting = setting if board is None else replace(setting, site=_site_of(board))
    seasons, sheets = [], []
    for path in paths:
        raw = read_bytes(path)
        if is_json(path, raw):
            seasons.append((str(path), parse_json(Season, str(path), raw, setting.warn)))
        else:
            sheets.append((str(path), raw))
    if sheets:
        name = ", ".join(name for name, _ in sheets)
        seasons.append((name, _season_of(name, sheets, setting, board)))
    return seasons


def _season_of(name: str, sheets: Sequence[tuple[str, bytes]], setting: Setting, board: Board | None) -> Season:
    workbook, site, assumed = read_sheets(sheets, setting, None, keep_finished=True)
    if board is not None:
        workbook = replace(workbook, carriers=_completed(workbook.carriers, board))
    histories, zone = workbook.histories, ZoneInfo(site.time_zone)
    start = setting.now_in(setting.zone_name)
    planned = [record for record in workbook.containers if record.id not in workbook.queried]
    ready = [record.ready for record in planned if record.ready]
    ready += (datetime.combine(record.eta, time(), zone) for record in planned if record.eta and not record.ready)
    ready = ready or [datetime.now(UTC)]
    begins = start or min(ready) - USUAL_NOTICE
    problem = problem_of(name, workbook, site, begins, assumed, max(ready) - begins + LAST_DEPARTURES)
    if not problem.containers:
        raise InputError.at(name, "has no container that can be planned")
    bookings, booked = [], {cargo.id: _booked(histories[cargo.id], cargo) for cargo in problem.containers}
    for cargo in problem.containers:
        record = histories[cargo.id]
        past = dict(record) | {"booked": booked[cargo.id] or cargo.ready - USUAL_NOTICE}
        # A hold that the sheet still shows had ended by the time that the container went.
        bookings.append(Booking(**dict(cargo) | past | {"customs_hold": cargo.customs_hold and not record.went_by}))
    assumed = list(problem.assumed)
    if undated := sum(time is None for time in booked.values()):
        assumed.append(
            f"A booking is known {USUAL_NOTICE.days} days before it is ready ({counted(undated, 'container')})"
        )
    assumed.append("The sheet's ETAs were known from the booking on, which favours every replay over the real bill")
    if any(terms.depot for terms in site.detention):
        assumed.append("Empties that the sheets do not list are in no bill")
    first = max(begins, min(booking.booked or booking.ready for booking in bookings)).astimezone(zone)
    start = start or datetime.combine(first.date(), time(), zone)
    return Season(**dict(problem) | {"now": start, "containers": bookings, "assumed": assumed})


def _booked(history: History, cargo: Cargo) -> datetime | None:
    """One that is so late has a wrong date."""
    return history.booked if history.booked and history.booked <= cargo.ready + LATEST else None


def _site_of(board: Board) -> Site:
    """With the waits that the service has learned, as it plans."""
    site, waits = board.site, board.learned.waits
    terminals = [t.model_copy(update={"wait": waits.get(t.id, t.wait)}) for t in site.terminals]
    return Site(**{name: getattr(site, name) for name in Site.model_fields} | {"terminals": terminals})


def _completed(listed: Carriers, board: Board) -> Carriers:
    """A sheet's row changes only what it gives. Where the barges lie today says nothing about the past."""
    if not listed.services and not any(isinstance(timetable, WeeklyServiceSet) for timetable in listed.weekly):
        listed = replace(listed, weekly=[*listed.weekly, *board.weekly_services])
    fleet = {barge.id: barge.model_copy(update={"at": None, "available_from": None}) for barge in board.fleet}
    if not listed.barges:
        return replace(listed, barges=list(fleet.values()), weekly=[*listed.weekly, *board.weekly_sailings])

    def completed(barge: VoyageBarge) -> VoyageBarge:
        given = {name: getattr(barge, name) for name in barge.model_fields_set}
        return fleet.get(barge.id, barge).model_copy(update=given)

    return replace(listed, barges=list(map(completed, listed.barges)))
