"""`hinterland barge`."""

import typer

from hinterland_cli import allocate, barge_plan, barge_round_trip, barge_what_if

app = typer.Typer(help="Which container goes on which barge or truck.", no_args_is_help=True)
app.command("plan")(barge_plan.plan)
app.command("what-if")(barge_what_if.what_if)
app.command("round-trip")(barge_round_trip.round_trip)
app.command("allocate")(allocate.allocate)
