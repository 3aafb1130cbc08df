"""The part of the matcher's plan that the links use."""

from datetime import datetime

from hinterland.contracts.matcher import Mode
from hinterland.fields import Model
from hinterland.state import State
from hinterland_links.heard import MATCH_PLAN


class Ride(Model):
    service: str
    mode: Mode
    origin: str
    destination: str
    departure: datetime
    arrival: datetime


class Match(Model):
    request: str
    status: str
    teu: int
    loading_starts: datetime
    delivered: datetime
    legs: tuple[Ride, ...]


def planned_matches(state: State) -> list[Match]:
    return [Match.model_validate(entry) for entry in (state.get(*MATCH_PLAN) or {}).get("entries", ())]
