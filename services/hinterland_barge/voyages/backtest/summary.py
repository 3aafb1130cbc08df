"""A backtest in words and tables, for the terminal and for the report."""

from collections.abc import Callable
from functools import partial

from hinterland.summaries import Columns, Summary, counted
from hinterland_barge.voyages.backtest.comparing import Backtest
from hinterland_barge.voyages.backtest.ledger import SeasonFigures
from hinterland_barge.voyages.backtest.savings import Comparison, Saving, Spread

KINDS = {
    "sailing": "sailing",
    "calls": "calls",
    "trucks": "trucks",
    "services": "trains and slots",
    "shunts": "shunts",
    "reuse": "reuse",
    "demurrage": "demurrage",
    "detention": "detention",
    "late": "lateness",
    "no_shows": "no-shows",
    "charter": "charter",
}
Rows = dict[str, Callable[[SeasonFigures], str]]
COUNTS: Rows = {
    "By barge": lambda f: f"{f.barge_share:.0%}" if f.delivered else "",
    "Late containers": lambda f: "unknown" if f.late_containers is None else f"{f.late_containers:,}",
    "CO2, t": lambda f: f"{f.co2_kg / 1000:,.1f}",
    "Port calls": lambda f: f"{f.calls:,}",
    "Late changes": lambda f: "unknown" if f.late_containers is None else f"{f.late_changes:,}",
}
LATE_CHANGES = "Late changes are containers that left their barge in the last 24 hours before it was to load them."
BASELINES = {
    "usual-week": "The usual week is your own timetable, filled by hand with the most urgent containers that fit.",
    "rule-of-thumb": "No timetable is known, so the baseline is a rule of thumb: a barge sails whenever a round pays.",
}
ONE_RUN = "One run does not show how much of this is chance."
BY_CHANCE = "The two cannot be told apart: chance alone could make this difference."


def kinds_of(result: Backtest) -> dict[str, str]:
    """Those that any bill has."""
    return {kind: words for kind, words in KINDS.items() if any(getattr(o.costs, kind) for o in result.outcomes)}


def rows_of(result: Backtest) -> Rows:
    money: Rows = {f"  {words}": partial(_amount, kind) for kind, words in kinds_of(result).items()}
    return {"Cost": lambda figures: f"{figures.cost:,.0f}", **money, **COUNTS}


def findings(result: Backtest) -> list[str]:
    unit = f" {result.currency}" if result.currency else ""
    has_charter = "charter" in kinds_of(result)
    lines = []
    for saving in result.savings:
        subject, other = _sides(result, saving)
        line = f"{subject} costs {_difference(saving.with_charter, unit)} {other}{_range(saving.with_charter)}."
        if has_charter:
            line += f" Without the charter, {_difference(saving.without_charter, unit)} it"
            line += f"{_range(saving.without_charter)}."
        if not saving.is_clear and saving.with_charter.amount != Spread(mean=0, least=0, most=0):
            line += f" {ONE_RUN if result.runs == 1 else BY_CHANCE}"
        lines.append(line)
    if result.actual and result.actual_at_most and round(result.actual_at_most.cost - result.actual.cost):
        least, most = result.actual.cost, result.actual_at_most.cost
        lines.append(f"The real bill is estimated at {least:,.0f} to {most:,.0f}{unit}. The lower figure is used.")
    if result.actual_at_most and result.rule.cost > result.actual_at_most.cost:
        lines.append(f"You did better than the {result.rule.name}, so go by the saving on the real bill.")
    return lines


def scope_of(result: Backtest) -> str:
    replayed = f"{counted(result.containers, 'container')} over {counted(len(result.planner.weeks), 'week')}"
    runs = f" Savings are the mean of {result.runs} runs, and the tables show the first." if result.runs > 1 else ""
    baseline = BASELINES[result.baseline]
    return f"{replayed}, planned every {result.step_hours:g} hours on what was known by then.{runs} {baseline}"


def notes_of(result: Backtest) -> list[str]:
    return [*result.notes, *(f"Set aside: {record.id}: {record.reason}" for record in result.set_aside)]


def backtest_summary(result: Backtest, title: str = "Backtest") -> Summary:
    out, rows = Summary(), rows_of(result)
    out.line(f"{title}: {scope_of(result)}", "bold")
    for line in findings(result):
        out.line(line)
    columns: Columns = {"": "left", **{outcome.name: "right" for outcome in result.outcomes}}
    out.table(columns, ([name, *map(cell, result.outcomes)] for name, cell in rows.items()))
    del rows["Late changes"]
    weekly: Columns = {"Week of": "left", **{name.strip(): "right" for name in rows}}
    for outcome in result.outcomes:
        out.line()
        out.line(f"By week: {outcome.name}", "bold")
        out.table(weekly, ([str(week.week), *(cell(week) for cell in rows.values())] for week in outcome.weeks))
    out.line()
    out.line(LATE_CHANGES)
    out.listing("Notes", notes_of(result))
    return out


def _amount(kind: str, figures: SeasonFigures) -> str:
    return f"{getattr(figures.costs, kind):,.0f}"


def _sides(result: Backtest, saving: Comparison) -> tuple[str, str]:
    if saving.name != result.planner.name:
        return f"The fleet {'' if saving.name.startswith('without') else 'with '}{saving.name}", "the present one"
    return "The planner", f"the {saving.against}" if saving.against == result.rule.name else "the real bill"


def _difference(saving: Saving, unit: str) -> str:
    gap = saving.amount.mean
    if not round(gap):
        return "the same as"
    share = f" ({abs(saving.share.mean):.1%})" if saving.share else ""
    return f"{abs(gap):,.0f}{unit}{share} {'less' if gap > 0 else 'more'} than"


def _range(saving: Saving) -> str:
    if not round(saving.amount.most - saving.amount.least):
        return ""
    spread, form = (saving.share, ".1%") if saving.share else (saving.amount, ",.0f")
    ends = (f"{abs(end):{form}} {'less' if end >= 0 else 'more'}" for end in (spread.least, spread.most))
    return f", from {' to '.join(ends)}"
