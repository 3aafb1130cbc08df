"""Questions about the import plan. Each is answered once, and changes nothing."""

from collections.abc import Mapping
from typing import ClassVar

from hinterland.contracts.barge import Scenario, WhatIfAnswered, WhatIfAsked
from hinterland.contracts.envelope import Event
from hinterland.contracts.payload import Payload
from hinterland.errors import InputError, InvalidPlanError
from hinterland.planner import Needs
from hinterland.state import Body, State
from hinterland_barge.imports.plan import Evaluation
from hinterland_barge.imports.solving import usual_time_limit
from hinterland_barge.imports.what_if import what_if
from hinterland_barge.service.handler import PendingDecision, error_lines
from hinterland_barge.service.questions import Questions
from hinterland_barge.service.situation import situation

_QUESTIONS = Questions("what_ifs", max_waiting=100, max_shown=10)


class WhatIfHandler:
    kinds: ClassVar[tuple[str, ...]] = (_QUESTIONS.kind,)
    events: ClassVar[tuple[type[Payload], ...]] = (WhatIfAsked,)

    def needs(self, payload: Payload) -> Needs:
        return Needs(kinds=self.kinds)

    def apply(self, event: Event, state: State) -> None:
        _QUESTIONS.ask(event, state)

    def decide(self, pending: PendingDecision) -> None:
        for name, question in _QUESTIONS.due(pending):
            answered = _answer(name, Scenario.model_validate(question), pending)
            pending.events.append(answered)
            _QUESTIONS.show(pending, answered.model_dump(mode="json", exclude={"answer": {"assignments"}}))

    def describe(self, plan: Body) -> Mapping[str, str]:
        return {}


def _answer(name: str, scenario: Scenario, pending: PendingDecision) -> WhatIfAnswered:
    problem = situation(pending.state, pending.now, pending.containers).problem
    limit = min(pending.time_limit, usual_time_limit(problem, pending.method, None))
    try:
        answer = what_if(
            problem, Evaluation.model_validate(pending.plan), scenario, method=pending.method, time_limit=limit
        )
    except (InputError, InvalidPlanError) as error:
        return WhatIfAnswered(id=name, errors=error_lines(error))
    return WhatIfAnswered(id=name, answer=answer.model_dump(mode="json"))
