"""The options that several commands share."""

from collections.abc import Callable
from typing import Annotated

import typer


def between(least: float, most: float) -> Callable[[float | None], float | None]:
    """Unlike typer's own range, this refuses NaN and keeps the bounds out of the help."""

    def check(value: float | None) -> float | None:
        if value is not None and not least <= value <= most:
            raise typer.BadParameter(f"must lie between {least:,.0f} and {most:,.0f}")
        return value

    return check


TimeLimit = Annotated[
    float | None,
    typer.Option(callback=between(0, 1e7), metavar="SECONDS", help="For each problem; the best plan so far is given."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds the search.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object for each problem, one on a line.")]
Url = Annotated[str, typer.Option(envvar="HINTERLAND_URL", metavar="ADDRESS", help="The gateway.")]
Token = Annotated[str | None, typer.Option(envvar="HINTERLAND_TOKEN", help="If the gateway needs one.")]
