"""Plans are stored as differences, and published whole."""

import json
from dataclasses import dataclass
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from hinterland import jsonio
from hinterland.planner import Decision
from hinterland.runtime.scopes import OUTBOX
from hinterland.runtime.stored_plans import revised
from tests.runtime.test_arrival import Diary
from tests.runtime.test_transactions import booked, steps_of

TEXTS = st.lists(st.sampled_from(["},{", "a", "b" * 50, "é", "}", ","])).map(lambda pieces: "".join(pieces).encode())


@dataclass
class Scripted(Diary):
    plan: dict

    def decide(self, state, now, previous, time_limit):
        return Decision(self.plan, None)

    def describe(self, plan):
        return {}


def plan_of(seed, changed=None):
    random = Random(seed)
    entries = [{"id": random.randbytes(8).hex(), "is_changed": number == changed} for number in range(1_500)]
    return {"cost": 0, "entries": entries}


@settings(derandomize=True, deadline=None)
@given(TEXTS, TEXTS)
def test_a_patch_gives_back_any_text(base, text):
    stored = revised(None, base)
    assert stored.patched(stored.patch_for(text)) == stored.followed_by(text).text() == text


async def test_every_plan_is_published_whole_however_long_the_outbox_waits(backend):
    plans = [plan_of(1), plan_of(1, changed=7), plan_of(2), plan_of(2, changed=9)]
    steps = await steps_of(Scripted({}), backend)
    for number, steps.planner.plan in enumerate(plans):
        await steps.ingest(booked(f"C{number}"))
        await steps.decide()
        assert json.loads((await steps.job()).previous_plan.text()) == plans[number]
    assert [decision["plan"] for decision in await steps.relayed()] == plans


async def test_a_small_change_stores_little_and_none_stores_no_plan(backend):
    async def stored():
        return {jsonio.dumps([name, vars(record)]) async for name, record in steps.store.dump()}

    steps = await steps_of(Scripted(plan_of(1)), backend)
    await steps.ingest(booked())
    await steps.decide()
    before, steps.planner.plan = await stored(), plan_of(1, changed=7)
    await steps.decide()
    assert sum(map(len, await stored() - before)) < 3_000 < sum(map(len, before)) / 5
    assert ((await steps.decide()).version, await steps.store.count(OUTBOX)) == (2, 2)
