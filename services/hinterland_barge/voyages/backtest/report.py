"""A backtest as one HTML page, which needs no other file and no script."""

from collections.abc import Callable, Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from hinterland.errors import without_advice_on_flags
from hinterland_barge.voyages.backtest.comparing import Backtest
from hinterland_barge.voyages.backtest.ledger import SeasonFigures
from hinterland_barge.voyages.backtest.summary import LATE_CHANGES, findings, kinds_of, notes_of, rows_of, scope_of

MOST_WARNINGS = 30
CHARTS: dict[str, Callable[[SeasonFigures], float]] = {
    "Cost": lambda figures: figures.cost,
    "By barge": lambda figures: figures.barge_share,
    "Late containers": lambda figures: figures.late_containers or 0,
    "CO2, t": lambda figures: figures.co2_kg,
}


def report(result: Backtest, title: str = "Backtest", warnings: Sequence[str] = ()) -> str:
    """`warnings` tell what was passed over in the files."""
    unread = [without_advice_on_flags(warning) for warning in warnings[:MOST_WARNINGS]]
    unread += [f"The files drew {len(warnings):,} warnings in all."] * (len(warnings) > MOST_WARNINGS)
    source = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    page = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True).from_string(source)
    return page.render(
        title=title,
        scope=scope_of(result),
        findings=findings(result),
        outcomes=result.outcomes,
        dearest=max(outcome.cost for outcome in result.outcomes) or 1,
        kinds=kinds_of(result),
        rows=rows_of(result),
        charts=[_chart(result, name) for name in CHARTS],
        notes=[LATE_CHANGES, *notes_of(result), *unread],
    )


def _chart(result: Backtest, name: str) -> dict[str, Any]:
    """For each week, each outcome's bar as a percentage of the highest, with its label."""
    value, label = CHARTS[name], rows_of(result)[name]
    by_week = [{week.week: week for week in outcome.weeks} for outcome in result.outcomes]
    highest = max((value(week) for weeks in by_week for week in weeks.values()), default=0) or 1
    bars = {
        monday: [(100 * value(w[monday]) / highest, label(w[monday])) if monday in w else (0, "") for w in by_week]
        for monday in sorted({monday for weeks in by_week for monday in weeks})
    }
    top = next((words for row in bars.values() for height, words in row if height == 100), "0")
    return {"name": name, "weeks": bars, "top": top}
