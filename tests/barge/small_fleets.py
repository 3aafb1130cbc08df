"""Two small terminals from which tests of a voyage's life start."""

from hinterland_barge.day_plan.solving import Method
from tests.barge.service_week import Terminal, inbound, outbound, sailing


def with_an_accepted_sailing():
    """Alfa leaves at 10 and is back at 46. Bravo leaves at 58."""
    scope = Terminal()
    scope.send("sailing.scheduled", sailing("A1", "Alfa", 10))
    scope.send("sailing.scheduled", sailing("B1", "Bravo", 58))
    scope.book(inbound("I1"), inbound("I2"), inbound("I3", "Euromax"), outbound("E1"))
    scope.plan()
    scope.send("voyage.accepted", {"id": "A1"}, hour=1)
    scope.plan(1)
    return scope


def free_fleet(method=Method.RULE_OF_THUMB):
    scope = Terminal(method)
    scope.send("fleet.barge-set", {"id": "Alfa", "capacity_teu": 4, "cost_per_sailing_hour": 5})
    scope.book(*(inbound(f"I{n}") for n in range(4)), *(outbound(f"E{n}", due=200) for n in range(4)))
    return scope


def tick(terminal, name, hour, **report):
    terminal.send("voyage.call-done", {"id": "A1", "call": name, **report}, hour=hour)
    terminal.plan(hour)
