"""Runs `hinterland` without one of its safeguards, to show that the drill notices. It is in no wheel or image."""

import sys
from collections.abc import Collection, Sequence
from typing import cast

from hinterland.messaging import Bus, Message
from hinterland.runtime import decide, outbox, planning
from hinterland.storage import Store


class _Memory(list[Message]):
    async def publish(self, messages: Sequence[Message]) -> None:
        self.extend(messages)


async def _publish_from_memory(store: Store, bus: Bus, partitions: Collection[int]) -> int:
    """As a service without an outbox does: once the decision is stored, only this process knows of its messages."""
    messages = _Memory()
    await outbox.relay(store, cast(Bus, messages), partitions)
    await bus.publish(messages)
    return len(messages)


SAFEGUARDS = {
    "outbox": (planning, "relay", _publish_from_memory),
    "version-check": (decide, "is_overtaken", lambda *_: False),
}

if __name__ == "__main__":
    from hinterland_cli.main import app

    module, name, replacement = SAFEGUARDS[sys.argv.pop(1)]
    assert hasattr(module, name)
    setattr(module, name, replacement)
    app()
