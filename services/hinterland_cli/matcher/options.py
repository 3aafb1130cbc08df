"""The options of the `hinterland match` commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hinterland_matcher.policy import Penalty


def _reading(*flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, rich_help_panel="Reading files", **settings)


def _hedging(help: str, **settings: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="The hedging policy", **settings)


Settings = Annotated[
    Path | None,
    _reading(metavar="FILE", help="JSON with any of start, costs, truck_congestion, forecast and disruptions."),
]
History = Annotated[Path | None, _reading(metavar="FILE", help="CSV of past requests to learn demand from.")]

Scenarios = Annotated[int, _hedging("Futures drawn at each epoch.", min=1, max=200, metavar="N")]
Horizon = Annotated[int, _hedging("How far they reach.", min=1, max=168, metavar="HOURS")]
PenaltyRule = Annotated[Penalty, _hedging("In proportion to a path's cost, or growing by 10% an iteration.")]
Threads = Annotated[int | None, _hedging("Subproblems at once. One a core by default.", min=1, max=256, metavar="N")]
