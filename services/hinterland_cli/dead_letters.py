"""`hinterland dead-letters`: list the events that were refused, and send them again."""

import base64
import json
from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any

import typer

from hinterland import jsonio
from hinterland.errors import Fault, InputError, refuse
from hinterland.summaries import counted
from hinterland_cli.gateway_client import DEFAULT_URL, GatewayClient
from hinterland_cli.options import Token, Url
from hinterland_cli.output import BAD_INPUT, exit_codes, say

app = typer.Typer(help="List refused events, and send them again.", no_args_is_help=True)

Letter = dict[str, Any]
Service = Annotated[str | None, typer.Option(metavar="NAME", help="Only those that this service refused.")]
Scope = Annotated[str | None, typer.Option(metavar="NAME", help="Only those of this terminal, block or network.")]


@app.command("list")
def list_letters(
    service: Service = None,
    scope: Scope = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, metavar="N", help="How many to show at most.")] = 50,
    as_json: Annotated[bool, typer.Option("--json", help="Print them whole, with the original messages.")] = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
) -> None:
    """Show the refused events and the reasons, newest first."""
    with exit_codes():
        letters = list(islice(_chosen(GatewayClient(url, token), service, scope), limit + 1))
    if as_json:
        typer.echo(jsonio.dumps(letters[:limit]).decode())
        return
    for letter in letters[:limit]:
        received = letter["received_at"][:19].replace("T", " ")
        say(
            _printable(f"{letter['id']}  {received} UTC  {letter['service'] or 'no service'}, {letter['scope']}"),
            "bold",
        )
        _say_indented(letter["reason"])
    say("There are more; raise --limit." if len(letters) > limit else f"{counted(len(letters), 'dead letter')}.")


@app.command()
def retry(
    ids: Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="As `list` shows them.")] = None,
    every: Annotated[bool, typer.Option("--all", help="All, or all of --service and --scope.")] = False,
    service: Service = None,
    scope: Scope = None,
    url: Url = DEFAULT_URL,
    token: Token = None,
) -> None:
    """Send refused events again, oldest first, once the cause is mended. One that was applied since changes nothing."""
    with exit_codes():
        if every == bool(ids):
            raise InputError.at("", "name the ids to retry, or pass --all, but not both")
        gateway = GatewayClient(url, token)
        letters = [letter for letter in _chosen(gateway, service, scope) if every or letter["id"] in (ids or ())]
        known = {letter["id"] for letter in letters}
        refuse(Fault(name, "is not a dead letter; `list` shows them") for name in ids or () if name not in known)
        # An event that was refused again has a letter for each time.
        originals = {_original(letter): letter["id"] for letter in sorted(letters, key=_order_of_arrival)}
        sent = sum(_send(gateway, name, original) for original, name in originals.items())
    say(f"Sent {sent:,} of {counted(len(originals), 'event')} again. One that is refused again gets a new dead letter.")
    if sent < len(originals):
        raise typer.Exit(BAD_INPUT)


def _chosen(gateway: GatewayClient, service: str | None, scope: str | None) -> Iterator[Letter]:
    for letter in gateway.dead_letters():
        if service in (None, letter["service"]) and scope in (None, letter["scope"]):
            yield letter


def _order_of_arrival(letter: Letter) -> tuple[int, int]:
    """A scope's messages share a partition, in which the offsets give their order."""
    return letter["partition"], letter["offset"]


def _original(letter: Letter) -> bytes:
    text: str | None = letter["original"]
    return base64.b64decode(letter["original_base64"]) if text is None else text.encode()


def _send(gateway: GatewayClient, name: str, original: bytes) -> bool:
    try:
        gateway.post_events(original)
    except InputError as error:
        say(f"{name} is still not a valid event; mend it and post it yourself", "bold")
        _say_indented(str(error))
        return False
    return True


def _say_indented(text: str) -> None:
    for line in text.splitlines():
        say(f"  {_printable(line)}")


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else json.dumps(character)[1:-1] for character in text)
