"""`hinterland dead-letters` against a running platform."""

import asyncio
import json
from contextlib import closing

import pytest
from typer.testing import CliRunner

from hinterland.backend import open_backend
from hinterland.settings import Settings
from hinterland_cli import gateway_client
from hinterland_cli.main import app
from tests.support.builders import TARIFFS, at, container, event
from tests.support.processes import Process
from tests.support.running import publish
from tests.support.servers import free_port, wait_for

TOKEN = "a-token-for-this-test"


def dead_letters(url, *arguments, token=TOKEN):
    return CliRunner().invoke(app, ["dead-letters", *arguments, "--url", url], env={"HINTERLAND_TOKEN": token})


def listed(url, *arguments):
    return json.loads(dead_letters(url, "list", "--json", *arguments).stdout)


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dead-letters")

    async def write():
        async with open_backend(Settings(data_dir=folder)) as backend:
            tariffs = event("tariffs.set", {"costs": TARIFFS, "terminals": ["T1"]})
            strays = [event("container.booked", container(name, terminal="T2")) for name in ("C1", "C2")]
            await publish(backend.bus, tariffs, *strays, b'{"specversion": "\xff')

    asyncio.run(write())
    settings = {"data_dir": folder, "write_tokens": TOKEN, "workers": 1, "clock_start": at(0)}
    with closing(Process(folder, "up", **settings)) as process:
        process.ready().http.headers["Authorization"] = f"Bearer {TOKEN}"
        wait_for(lambda: len(listed(process.address)) == 3, "the dead letters")
        yield process


def test_letters_are_listed_with_their_reasons_over_all_pages(platform, monkeypatch):
    monkeypatch.setattr(gateway_client, "PAGE", 2)
    shown = dead_letters(platform.address, "list").stdout
    assert shown.count("unknown terminal 'T2'") == 2
    assert shown.endswith("3 dead letters.\n")
    assert dead_letters(platform.address, "list", "--limit", "1").stdout.endswith("raise --limit.\n")
    assert (
        len(listed(platform.address, "--service", "barge")) == len(listed(platform.address, "--scope", "Tilburg")) == 2
    )


def test_a_mend_puts_kept_bookings_in_effect_and_a_retry_applies_none_twice(platform):
    platform.post(event("tariffs.set", {"costs": TARIFFS, "terminals": ["T1", "T2"]}, hour=1))
    mended = platform.plan("barge", "Tilburg", lambda plan: len(plan["assignments"]) == 2)
    one = listed(platform.address, "--service", "barge")[0]
    assert dead_letters(platform.address, "retry", one["id"]).exit_code == 0

    result = dead_letters(platform.address, "retry", "--all")
    assert result.exit_code == 2
    assert "is still not a valid event" in result.stdout
    assert "Sent 2 of 3 events again" in result.stdout
    platform.post(event("container.booked", container("C3", terminal="T2")))
    later = platform.plan("barge", "Tilburg", lambda plan: len(plan["assignments"]) == 3)
    assert later["revision"] == mended["revision"] + 1
    assert len(listed(platform.address)) == 3


@pytest.mark.parametrize(
    ("arguments", "token", "code", "message"),
    [
        (["retry"], TOKEN, 2, "name the ids to retry, or pass --all"),
        (["retry", "nothing"], TOKEN, 2, "nothing: is not a dead letter"),
        (["list"], None, 1, "pass --token or set HINTERLAND_TOKEN"),
    ],
)
def test_mistakes_are_named(platform, arguments, token, code, message):
    result = dead_letters(platform.address, *arguments, token=token)
    assert (result.exit_code, message in result.stderr) == (code, True)


def test_a_wrong_address_is_named():
    assert "cannot reach the gateway" in dead_letters(f"http://127.0.0.1:{free_port()}", "list").stderr
    assert "is not an address such as" in dead_letters("127.0.0.1:8000", "list").stderr
