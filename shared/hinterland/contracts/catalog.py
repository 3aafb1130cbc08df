"""Every event type, by direction."""

from hinterland.contracts import barge, decisions, matcher, yard

_RECEIVED = (*barge.INCOMING, *matcher.INCOMING, *yard.INCOMING)
_SENT = (*decisions.OUTGOING, *barge.OUTGOING, *matcher.OUTGOING, *yard.OUTGOING)

INCOMING = {payload.event_type: payload for payload in _RECEIVED}
OUTGOING = {payload.event_type: payload for payload in _SENT}
