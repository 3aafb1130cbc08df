"""Every event type, by direction."""

from hinterland.contracts import allocation, barge, decisions, links, matcher, reports, router, voyage_events, yard

_RECEIVED = (
    *barge.INCOMING,
    *reports.INCOMING,
    *voyage_events.INCOMING,
    *allocation.INCOMING,
    *yard.INCOMING,
    *router.INCOMING,
    *matcher.INCOMING,
    *links.INCOMING,
)
_SENT = (
    *decisions.OUTGOING,
    *barge.OUTGOING,
    *allocation.OUTGOING,
    *yard.OUTGOING,
    *router.OUTGOING,
    *matcher.OUTGOING,
    *links.OUTGOING,
)

INCOMING = {payload.event_type: payload for payload in _RECEIVED}
OUTGOING = {payload.event_type: payload for payload in _SENT}
