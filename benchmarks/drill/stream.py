"""The drill's synthetic events: the stories of all scopes, mixed."""

from collections.abc import Callable, Iterator
from itertools import count

from benchmarks.drill.clock import START
from benchmarks.drill.stories.author import Author, Json, Story
from benchmarks.drill.stories.block import BLOCK, Block
from benchmarks.drill.stories.corridor import CORRIDOR, Corridor
from benchmarks.drill.stories.networks import LINKED_NETWORK, Networks
from benchmarks.drill.stories.terminals import Terminals
from benchmarks.drill.stories.voyages import HOME, Voyages
from hinterland.clock import Clock, ScaledClock

__all__ = ["CORRIDOR", "START", "Stream"]

SEQUEL_AFTER = 40
"""Stories."""


class Stream:
    def __init__(self, seed: int, clock: Clock | None = None) -> None:
        """Without a clock, everything happens at START."""
        self._author = author = Author(seed, clock or ScaledClock(START, speed=0))
        self._terminals, self._voyages, self._networks = Terminals(author), Voyages(author), Networks(author)
        self._corridor, self.block = Corridor(author), Block(author)
        self.reactions: dict[tuple[str, str], Callable[[Json], Iterator[Story]]] = {
            ("barge", HOME): self._voyages.react,
            ("matcher", LINKED_NETWORK): self._networks.react,
            ("yard", BLOCK): self.block.react,
        }
        """What people do on seeing the plan of a service for a scope."""

    def setting(self) -> list[Json]:
        """What the stories take for granted."""
        parts = (self._terminals, self._voyages, self._networks, self._corridor, self.block)
        return [event for part in parts for event in part.setting()]

    def stories(self) -> Iterator[Story]:
        shares = {
            self._terminals.container: 24,
            self._terminals.question: 4,
            self._terminals.mistake: 4,
            self._voyages.container: 10,
            self._networks.request: 24,
            self._networks.early_request: 6,
            self._corridor.shipment: 6,
            self.block.exchange: 6,
            self.block.wrong_report: 2,
        }
        sequels: dict[int, Callable[[], Story]] = {}
        for number in count():
            (tell,) = self._author.random.choices(list(shares), list(shares.values()))
            story = sequels.pop(number)() if number in sequels else tell(f"X{number}")
            if story.sequel:
                sequels[number + SEQUEL_AFTER] = story.sequel
            yield story
