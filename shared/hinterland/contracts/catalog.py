"""Every event type, by direction."""

from hinterland.contracts import barge, decisions, matcher, router

_RECEIVED = (*barge.INCOMING, *matcher.INCOMING, *router.INCOMING)
_SENT = (*decisions.OUTGOING, *barge.OUTGOING, *matcher.OUTGOING, *router.OUTGOING)

INCOMING = {payload.event_type: payload for payload in _RECEIVED}
OUTGOING = {payload.event_type: payload for payload in _SENT}
