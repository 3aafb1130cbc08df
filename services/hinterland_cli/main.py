"""The tree of commands."""

from importlib import import_module
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from hinterland_cli import access, export, feeds, operations, platform

_PLANNERS = {"route": "router", "barge": "barge", "yard": "yard", "match": "matcher"}
"""Each planner's command, and its folder."""


class _Commands(TyperGroup):
    """Imports a planner's commands only when they are used, which spares every other command and worker the wait."""

    def list_commands(self, ctx: Any) -> list[str]:
        return [*super().list_commands(ctx), *_PLANNERS]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _PLANNERS:
            return super().get_command(ctx, cmd_name)
        command = typer.main.get_command(import_module(f"hinterland_cli.{_PLANNERS[cmd_name]}.commands").app)
        command.name = cmd_name
        return command


app = typer.Typer(
    cls=_Commands,
    help="Plans container transport between sea ports and inland terminals.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(platform.up)
app.command()(platform.serve)
app.add_typer(feeds.app)
app.add_typer(export.app)
app.add_typer(operations.app)
app.add_typer(access.app)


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
