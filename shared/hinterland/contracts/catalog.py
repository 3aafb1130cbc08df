"""Every event type, by direction."""

from hinterland.contracts import barge, decisions, matcher
from hinterland.contracts.payload import Payload

BARGE_EVENTS: tuple[type[Payload], ...] = (
    barge.ContainerBooked,
    barge.ContainerChanged,
    barge.EtaChanged,
    barge.ContainerCancelled,
    barge.ContainerPickedUp,
    barge.BargeScheduled,
    barge.BargeChanged,
    barge.BargeCancelled,
    barge.BargeDeparted,
    barge.TariffsSet,
)
MATCHER_EVENTS: tuple[type[Payload], ...] = (
    matcher.TimetablePublished,
    matcher.RequestAnnounced,
    matcher.RequestChanged,
    matcher.RequestCancelled,
)
_SENT: tuple[type[Payload], ...] = (
    decisions.PlanPublished,
    decisions.MatchCommitted,
    decisions.EventRefused,
    decisions.Part,
)

INCOMING = {payload.event_type: payload for payload in (*BARGE_EVENTS, *MATCHER_EVENTS)}
OUTGOING = {payload.event_type: payload for payload in _SENT}
