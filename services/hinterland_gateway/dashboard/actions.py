"""Each form of the dashboard becomes one event."""

from collections.abc import Callable
from dataclasses import dataclass

from hinterland.contracts import barge, barge_steering, router, yard
from hinterland.contracts.envelope import digest
from hinterland.contracts.payload import Payload
from hinterland.errors import InputError, quoted
from hinterland.state import Body
from hinterland_gateway.dashboard.forms import Form


@dataclass(frozen=True)
class Action:
    payload: type[Payload]
    data: Body
    message: str
    once: str | None = None
    """Names the event, where sending it twice would do harm."""
    show: dict[str, str] | None = None
    """The query of the page that will have the answer."""


def _pin(form: Form) -> Action:
    name, (mode, _, to) = form.text("id"), form.text("to").partition(":")
    data = {"id": name, "mode": mode} | ({"barge": to} if to else {})
    return Action(barge_steering.ContainerPinned, data, f"{name} is being pinned to {to or 'a truck'}.")


def _unpin(form: Form) -> Action:
    return Action(barge_steering.ContainerUnpinned, {"id": form.text("id")}, f"{form.text('id')} is being unpinned.")


def _accept(form: Form) -> Action:
    """The load that the planner saw, whatever has been planned since."""
    data = {"id": form.text("id"), "containers": form.text("containers").splitlines() if form.has("containers") else []}
    return Action(barge_steering.LoadAccepted, data, f"The load of {data['id']} is being accepted.")


def _reopen(form: Form) -> Action:
    return Action(barge_steering.LoadReopened, {"id": form.text("id")}, f"{form.text('id')} is being reopened.")


def _what_if(form: Form) -> Action:
    asked, data = [], Body()
    if form.has("port_day") or form.has("capacity_teu"):
        extra = {
            "port_day": form.text("port_day"),
            **{name: form.number(name) for name in ("capacity_teu", "fixed_cost")},
        }
        data["barges"] = [{"id": "Extra barge", **extra}]
        asked.append(f"a barge of {extra['capacity_teu']} TEU on {extra['port_day']}")
    if form.has("without"):
        data["without_barges"] = [form.text("without")]
        asked.append(f"no {form.text('without')[:100]}")
    if not asked:
        raise InputError.at("", "give an extra barge, or one to leave out")
    data["id"] = f"With {' and '.join(asked)}"
    return Action(barge.WhatIfAsked, data, "The answer will appear under What if. The plan itself stays as it is.")


def _confirm_move(form: Form) -> Action:
    data = {"id": form.text("id"), "bay": form.text("bay"), "stack": form.number("stack")}
    message = f"{data['id']} now stands on stack {data['stack']}."
    return Action(yard.ContainerMoved, data, message, once=digest([form.text("move"), data]))


def _request_route(form: Form) -> Action:
    data: Body = {name: form.text(name) for name in ("id", "origin", "destination")}
    data |= {
        "ready": form.time("ready"),
        "deadline": form.time("deadline"),
        "min_probability": form.number("percent") / 100,
    }
    show = {"scope": form.text("scope"), "id": data["id"]}
    return Action(router.RouteRequested, data, f"Routes for {data['id']} are being searched.", show=show)


def _choose_route(form: Form) -> Action:
    data = {"id": form.text("id"), "legs": form.all("leg")}
    return Action(router.RouteChosen, data, f"The route of {data['id']} will be watched from now on.")


_ACTIONS: dict[str, Callable[[Form], Action]] = {
    "pin": _pin,
    "unpin": _unpin,
    "accept": _accept,
    "reopen": _reopen,
    "what-if": _what_if,
    "confirm-move": _confirm_move,
    "request-route": _request_route,
    "choose-route": _choose_route,
}


def action_of(name: str, form: Form) -> Action:
    if name not in _ACTIONS:
        raise InputError.at("", f"there is no action {quoted(name)}")
    return _ACTIONS[name](form)
