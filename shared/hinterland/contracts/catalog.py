"""Every event type, by direction."""

from hinterland.contracts import barge, decisions, matcher

_RECEIVED = (*barge.INCOMING, *matcher.INCOMING)
_SENT = (*decisions.OUTGOING, *barge.OUTGOING, *matcher.OUTGOING)

INCOMING = {payload.event_type: payload for payload in _RECEIVED}
OUTGOING = {payload.event_type: payload for payload in _SENT}
