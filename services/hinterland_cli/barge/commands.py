"""`hinterland barge`."""

import typer

from hinterland_cli.barge import allocate, backtest
from hinterland_cli.barge import plan as barge_plan
from hinterland_cli.barge import round_trip as barge_round_trip
from hinterland_cli.barge import voyages as barge_voyages
from hinterland_cli.barge import what_if as barge_what_if

app = typer.Typer(help="Which container goes on which barge or truck.", no_args_is_help=True, add_completion=False)
app.command("voyages")(barge_voyages.voyages)
app.command("backtest")(backtest.backtest)
app.command("plan")(barge_plan.plan)
app.command("what-if")(barge_what_if.what_if)
app.command("round-trip")(barge_round_trip.round_trip)
app.command("allocate")(allocate.allocate)
