"""Tells each decision in a line."""

from collections import Counter
from collections.abc import Iterator

from hinterland.contracts.decisions import EventRefused, PlanPublished
from hinterland.contracts.payload import Payload
from hinterland_cli.output import say

STYLES = {"barge": "cyan", "matcher": None}


def narrate(news: Payload) -> None:
    if isinstance(news, EventRefused):
        say(f"refused: {news.reason}", "yellow")
    elif isinstance(news, PlanPublished) and news.changes:
        for line in _barge_lines(news) if news.service == "barge" else _match_lines(news):
            say(f"{news.decided_at:%a %H:%M}  {news.service:<8}{line}", STYLES.get(news.service))


def _barge_lines(decision: PlanPublished) -> Iterator[str]:
    plan = decision.plan
    modes = Counter(assignment["mode"] for assignment in plan["assignments"])
    shares = f"{modes['barge']} by barge, {modes['truck']} by truck, {modes['wait']} waiting"
    cost = f"cost {plan['cost']:,.0f}, {plan['saving']['cost']:,.0f} below the rule of thumb"
    yield f"plan {decision.version}: {shares}; {len(decision.changes)} changed; {cost}"


def _match_lines(decision: PlanPublished) -> Iterator[str]:
    changed = {change.id for change in decision.changes}
    matches = [match for match in decision.plan["matches"] if match["request"] in changed]
    if provisional := sum(match["status"] == "provisional" for match in matches):
        yield f"plan {decision.version}: {provisional} provisional {'match' if provisional == 1 else 'matches'} made"
    for match in matches:
        if match["status"] == "committed":
            trip = f"{match['teu']} TEU {match['legs'][0]['origin']} to {match['legs'][-1]['destination']}"
            yield f"{match['request']} committed: {trip} on {' > '.join(match['services'])}, {match['cost']:,.0f}"
    for entry in decision.plan["unmatched"]:
        if entry["request"] in changed:
            yield f"{entry['request']} unmatched: {entry['reason']}"
