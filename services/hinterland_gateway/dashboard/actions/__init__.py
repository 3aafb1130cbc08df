"""The forms of the day plan, the yard, the router and the matcher. Each becomes events of one type."""

from hinterland.errors import InputError, quoted
from hinterland_gateway.dashboard.actions import day_plan, matcher, router, yard
from hinterland_gateway.dashboard.actions.action import Action
from hinterland_gateway.dashboard.forms import Form

_READERS = day_plan.READERS | yard.READERS | router.READERS | matcher.READERS


def action_of(name: str, form: Form) -> Action:
    if name not in _READERS:
        raise InputError.at("", f"there is no action {quoted(name)}")
    return _READERS[name](form)
