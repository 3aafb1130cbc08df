import json
import signal

from tests.support.builders import barge, container, event


def booked(numbers):
    return [event("container.booked", container(f"C{number}")) for number in numbers]


def test_nothing_accepted_or_stored_is_lost_to_a_kill(launch):
    platform = launch("up").ready()
    platform.post([event("barge.scheduled", barge(capacity_teu=100)), *booked(range(30))])
    before = platform.plan("barge", "Tilburg", lambda plan: len(plan["assignments"]) == 30)
    platform.post(booked(range(30, 900)))
    platform.kill()

    platform.start()
    assert platform.ready().plan("barge", "Tilburg")["version"] >= before["version"]
    after = platform.plan("barge", "Tilburg", lambda plan: plan["revision"] == 901)
    assert {a["container"] for a in after["assignments"]} == {f"C{number}" for number in range(900)}

    second = launch("up")
    assert second.popen.wait(60) == 1
    assert "another Hinterland process is using" in second.log.read_text()

    platform.popen.send_signal(signal.SIGTERM)
    assert platform.popen.wait(30) == 0
    logs = [json.loads(line) for line in platform.log.read_text().splitlines() if not line.startswith("Hinterland")]
    assert {entry["service"] for entry in logs if entry["event"] == "stopped"} >= {"barge", "matcher", "gateway"}
    assert [entry for entry in logs if entry["level"] == "error"] == []
