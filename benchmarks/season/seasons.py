"""The seasons that are played, and their variants."""

import json
from datetime import datetime, timedelta

from benchmarks.harness import stored_instances
from benchmarks.season.playing import Json
from benchmarks.synthetic.corridor import corridor_season
from hinterland_cli.demo.synthetic.voyages import Shape

UNTUNED = {"synthetic 500": (Shape(500, barges=2), 201), "synthetic 800": (Shape(800, barges=3), 202)}
"""Shapes and seeds. No setting was chosen on them."""


def stored(family: str) -> dict[str, Json]:
    return {path.stem: json.loads(path.read_text()) for path in stored_instances(family)}


def untuned() -> dict[str, Json]:
    return {name: corridor_season(shape, seed) for name, (shape, seed) in UNTUNED.items()}


def known_beforehand(ahead: timedelta, season: Json) -> Json:
    """Vessels still slip, and quays still make barges wait."""

    def early(container: Json) -> Json:
        booked, ready = (datetime.fromisoformat(container[name]) for name in ("booked", "ready"))
        return container | {"booked": min(booked, ready - ahead).isoformat()}

    return with_volume(season, 0) | {"containers": list(map(early, season["containers"]))}


def with_volume(season: Json, factor: float) -> Json:
    """Of the forecast alone."""
    forecast = season["forecast"]
    return season | {"forecast": forecast | {"containers_per_week": factor * forecast["containers_per_week"]}}


def with_waits(problem: Json, factor: float) -> Json:
    def changed(terminal: Json) -> Json:
        if (wait := terminal.get("wait")) is None:
            return terminal
        return terminal | {"wait": wait | {"mean_minutes": factor * wait["mean_minutes"]} if factor else None}

    return problem | {"terminals": list(map(changed, problem["terminals"]))}
