"""Questions about the import plan. Each is answered once, and changes nothing."""

from collections.abc import Mapping
from typing import ClassVar

from hinterland.contracts.barge import Scenario, WhatIfAnswered, WhatIfAsked
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload
from hinterland.errors import InputError, InvalidPlanError, quoted
from hinterland.planner import Needs
from hinterland.state import Body, State
from hinterland_barge.plan import Evaluation
from hinterland_barge.service.desk import Turn, error_lines
from hinterland_barge.service.situation import situation
from hinterland_barge.solving import usual_time_limit
from hinterland_barge.what_if import what_if

QUESTION = "what_ifs"
MAX_WAITING, MAX_SHOWN = 100, 10


class WhatIfDesk:
    kinds: ClassVar[tuple[str, ...]] = (QUESTION,)
    events: ClassVar[tuple[type[Payload], ...]] = (WhatIfAsked,)

    def needs(self, payload: Payload) -> Needs:
        return Needs(kinds=[QUESTION])

    def apply(self, event: Event, state: State) -> None:
        asked = event.payload
        assert isinstance(asked, WhatIfAsked)
        scenario, waiting = asked.model_dump(mode="json", exclude={"id"}, exclude_unset=True), state.live(QUESTION)
        if asked.id in waiting and waiting[asked.id]["scenario"] != scenario:
            raise InputError.at("data.id", f"duplicate id: another question waits for its answer as {quoted(asked.id)}")
        if len(waiting) >= MAX_WAITING:
            raise InputError.at("", f"{MAX_WAITING} questions wait for an answer already, which is the limit")
        state.put(QUESTION, asked.id, {"scenario": scenario, "time": event.time.timestamp()})

    def decide(self, turn: Turn) -> None:
        shown = list((turn.previous or {}).get("what_ifs", ()))
        for name, question in sorted(turn.state.live(QUESTION).items(), key=lambda item: item[1]["time"]):
            if turn.take_request():
                answered = _answer(name, Scenario.model_validate(question["scenario"]), turn)
                turn.events.append(answered)
                turn.state.delete(QUESTION, name)
                brief = answered.model_dump(mode="json", exclude={"answer": {"assignments"}})
                shown = [*(earlier for earlier in shown if earlier["id"] != name), brief]
        turn.plan["what_ifs"] = shown[-MAX_SHOWN:]

    def describe(self, plan: Body) -> Mapping[str, str]:
        return {}


def _answer(name: str, scenario: Scenario, turn: Turn) -> WhatIfAnswered:
    problem = situation(turn.state, turn.now).problem
    limit = min(turn.time_limit, usual_time_limit(problem, turn.method, None))
    try:
        answer = what_if(problem, Evaluation.model_validate(turn.plan), scenario, method=turn.method, time_limit=limit)
    except (InputError, InvalidPlanError) as error:
        return WhatIfAnswered(id=name, errors=error_lines(error))
    return WhatIfAnswered(id=name, answer=answer.model_dump(mode="json"))
