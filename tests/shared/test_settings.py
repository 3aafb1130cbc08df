import time
from datetime import timedelta

import pytest

from hinterland.clock import ScaledClock
from hinterland.errors import InputError
from hinterland.settings import load_settings
from tests.support.builders import MONDAY


def test_a_flag_wins_over_the_environment(monkeypatch):
    monkeypatch.setenv("HINTERLAND_PORT", "9000")
    assert (load_settings(port=None).port, load_settings(port=0).port) == (9000, 0)


def test_a_bad_setting_is_named_and_its_value_is_not_shown(monkeypatch):
    monkeypatch.setenv("HINTERLAND_WRITE_TOKENS", "secret")
    with pytest.raises(InputError) as caught:
        load_settings()
    assert str(caught.value) == "HINTERLAND_WRITE_TOKENS: each token needs at least 16 characters"


def test_a_scaled_clock_runs_fast_until_its_end(monkeypatch):
    clock = ScaledClock(MONDAY, speed=3_600, anchor=100, until=MONDAY + timedelta(hours=5))
    for now, expected in ((102, timedelta(hours=2)), (107, timedelta(hours=5, seconds=2))):
        monkeypatch.setattr(time, "time", lambda now=now: now)
        assert clock.now() == MONDAY + expected
