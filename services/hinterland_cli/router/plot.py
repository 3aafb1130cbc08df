"""Draws the front beside the arrival times of its routes."""

from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hinterland.contracts.router_plan import Route
from hinterland.summaries import money
from hinterland_cli.plots import figure
from hinterland_router.plan import RoutePlan
from hinterland_router.wording import percent, when

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_DISTRIBUTIONS = 8
_HOUR = timedelta(hours=1)


def plot_routes(path: Path, plan: RoutePlan) -> None:
    routes = {str(number): route for number, route in enumerate(plan.routes, start=1)}
    if plan.shortfall and plan.shortfall.best:
        routes["best"] = plan.shortfall.best
    drawn = _spread_out(routes)
    with figure(path, (12, 5.5)) as page:
        page.suptitle(
            f"{plan.origin} to {plan.destination}" + (f"\n{plan.shortfall.message}" if plan.shortfall else "")
        )
        front, arrivals = page.subplots(1, 2, width_ratios=(2, 3))
        colours = {name: f"C{index}" for index, name in enumerate(drawn)}
        _draw_front(front, plan, routes, colours)
        _draw_arrivals(arrivals, plan, drawn, colours)


def _spread_out(routes: dict[str, Route]) -> dict[str, Route]:
    """As many as can be told apart, with the cheapest and the most reliable."""
    names = list(routes)
    picks = np.linspace(0, len(names) - 1, min(len(names), MAX_DISTRIBUTIONS)).round().astype(int)
    return {names[pick]: routes[names[pick]] for pick in picks}


def _draw_front(axes: "Axes", plan: RoutePlan, routes: dict[str, Route], colours: dict[str, str]) -> None:
    costs, chances = [r.cost for r in routes.values()], [100 * r.on_time_probability for r in routes.values()]
    axes.step(costs, chances, where="post", color="0.75", zorder=1)
    for name, cost, chance in zip(routes, costs, chances, strict=True):
        axes.scatter(cost, chance, color=colours.get(name, "0.6"), zorder=2)
        if name in colours:
            axes.annotate(name, (cost, chance), xytext=(6, -11), textcoords="offset points")
    if plan.min_probability is not None:
        axes.axhline(100 * plan.min_probability, color="black", linestyle="--", linewidth=1, label="required")
        axes.legend(loc="lower right", frameon=False)
    axes.set(title="What reliability costs", xlabel="Cost", ylabel="On time (%)", ylim=(-6, 104))


def _draw_arrivals(axes: "Axes", plan: RoutePlan, routes: dict[str, Route], colours: dict[str, str]) -> None:
    """One row for each route, each scaled to its own peak."""
    for row, (name, route) in enumerate(routes.items()):
        arrivals = route.arrivals
        chances = np.array(arrivals.probabilities)
        edges = (arrivals.start - plan.ready) / _HOUR + np.arange(-1, len(chances)) * arrivals.step_minutes / 60
        axes.stairs(row + 0.85 * chances / (chances.max() or 1), edges, baseline=row, fill=True, color=colours[name])
        axes.axhline(row, color="0.85", linewidth=0.6, zorder=0)
    labels = [f"{name}: {money(r.cost)}, {percent(r.on_time_probability)}" for name, r in routes.items()]
    axes.set_yticks([row + 0.3 for row in range(len(routes))], labels)
    axes.tick_params(axis="y", length=0)
    deadline = (plan.deadline - plan.ready) / _HOUR
    axes.axvline(deadline, color="black", linestyle="--", linewidth=1, label="deadline")
    axes.legend(loc="upper right", frameon=False)
    axes.set(title="When each route arrives", xlabel=f"Hours after {when(plan.ready)}", ylim=(0, len(routes) + 0.3))
