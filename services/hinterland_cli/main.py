"""The tree of commands."""

from importlib.metadata import version
from typing import Annotated

import typer

from hinterland_cli import access, export, feeds, operations, platform
from hinterland_cli.barge import commands as barge
from hinterland_cli.matcher import commands as match
from hinterland_cli.router import commands as route
from hinterland_cli.yard import commands as yard

app = typer.Typer(
    help="Plans container transport between sea ports and inland terminals.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(platform.up)
app.command()(platform.serve)
app.command()(route.route)
app.add_typer(feeds.app)
app.add_typer(export.app)
app.add_typer(operations.app)
app.add_typer(access.app)
app.add_typer(barge.app, name="barge")
app.add_typer(yard.app, name="yard")
app.add_typer(match.app, name="match")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"hinterland {version('hinterland')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", help="Show the version.", is_eager=True, callback=_show_version)
    ] = False,
) -> None:
    pass
