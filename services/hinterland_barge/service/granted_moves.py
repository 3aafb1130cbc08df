"""The moves that each terminal has granted lately."""

from collections.abc import Mapping

from hinterland.contracts.envelope import Event
from hinterland.state import Body, State

GRANTED = "granted_moves"
REMEMBERED = 200


def remember(state: State, terminal: str, moves_by_call: Mapping[str, int], event: Event) -> None:
    """A later word on the same call corrects the earlier one."""
    time = event.time.timestamp()
    calls = {call["call"]: call for call in (state.get(GRANTED, terminal) or {"calls": []})["calls"]}
    for name, moves in moves_by_call.items():
        if name not in calls or calls[name]["time"] <= time:
            calls[name] = {"call": name, "time": time, "moves": moves}
    state.put(GRANTED, terminal, {"calls": sorted(calls.values(), key=lambda call: call["time"])[-REMEMBERED:]})


def observed(state: State, terminal: str) -> list[int]:
    return [call["moves"] for call in (state.get(GRANTED, terminal) or {"calls": []})["calls"]]


def overview(state: State) -> Body:
    granted = {terminal: observed(state, terminal) for terminal in state.live(GRANTED)}
    return {
        terminal: {
            "calls": len(moves),
            "mean": round(sum(moves) / len(moves), 2),
            "least": min(moves),
            "most": max(moves),
        }
        for terminal, moves in granted.items()
    }
