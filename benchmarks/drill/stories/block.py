"""A yard block with its trucks, and a crane that follows the work lists."""

from collections.abc import Iterator
from copy import deepcopy

from benchmarks.drill.stories.author import FAR_HOUR, Author, Json, Story, at

BLOCK = "block"
_BAYS, _STACKS, _MAX_HEIGHT, _FILLED_HEIGHT = ("A", "B", "C"), 4, 4, 2
_MOVES_AT_ONCE = 2


class Block:
    def __init__(self, author: Author) -> None:
        self._event, self._random = author.event, author.random
        self.stacks = {
            bay: [[f"{bay}{stack}{tier}" for tier in range(_FILLED_HEIGHT)] for stack in range(_STACKS)]
            for bay in _BAYS
        }
        """What really stands in each bay."""

    def setting(self) -> Iterator[Json]:
        yield self._event("block.surveyed", BLOCK, bays=[self._survey(bay) for bay in _BAYS])
        for stacks in self.stacks.values():
            yield from (self._appointment(name) for stack in stacks for name in stack)

    def exchange(self, name: str) -> Story:
        """One container leaves, and another that was announced is put in its bay."""
        bay = self._random.choice(_BAYS)
        leaving = self.stacks[bay][self._stack_with_a_container(bay)].pop()
        stack = self._stack_with_room(bay)
        self.stacks[bay][stack].append(name)
        return Story(
            [
                self._appointment(name),
                self._event("container.announced", BLOCK, id=name, length_ft=40),
                self._event("container.retrieved", BLOCK, id=leaving),
                self._event("container.stacked", BLOCK, id=name, bay=bay, stack=stack + 1),
            ]
        )

    def wrong_report(self, _: str) -> Story:
        """A lift with the wrong tier puts its bay in doubt until a snapshot follows."""
        bay = self._random.choice(_BAYS)
        source = self._stack_with_a_container(bay)
        target = self._stack_with_room(bay, besides=source)
        wrong_tier = 1 if self.stacks[bay][target] else 2
        return Story(
            [self._move(bay, source, target, tier=wrong_tier)],
            sequel=lambda: Story([self._event("block.surveyed", BLOCK, partial=True, bays=[self._survey(bay)])]),
        )

    def react(self, plan: Json) -> Iterator[Story]:
        """The crane goes on with the first list whose bay is as the plan shows it."""
        shown = stacks_in(plan)
        for work in plan["work_lists"]:
            bay, moves = work["bay"], work["moves"][work["done"] :][:_MOVES_AT_ONCE]
            if shown[bay] == self.stacks[bay] and not any(move.get("to_bay") for move in moves):
                yield Story([self._move(bay, move["from_stack"] - 1, move["to_stack"] - 1) for move in moves])
                return

    def _move(self, bay: str, source: int, target: int, **more: int) -> Json:
        name = self.stacks[bay][source].pop()
        self.stacks[bay][target].append(name)
        return self._event("container.moved", BLOCK, id=name, bay=bay, stack=target + 1, **more)

    def _stack_with_a_container(self, bay: str) -> int:
        return self._random.choice([index for index, stack in enumerate(self.stacks[bay]) if stack])

    def _stack_with_room(self, bay: str, besides: int | None = None) -> int:
        stacks = enumerate(self.stacks[bay])
        return self._random.choice([index for index, stack in stacks if len(stack) < _MAX_HEIGHT and index != besides])

    def _appointment(self, name: str) -> Json:
        hour = FAR_HOUR + 2 * self._random.randint(0, 12)
        return self._event("appointment.made", BLOCK, id=name, start=at(hour), end=at(hour + 2))

    def _survey(self, bay: str) -> Json:
        return {"id": bay, "max_height": _MAX_HEIGHT, "stacks": deepcopy(self.stacks[bay])}


def stacks_in(plan: Json) -> dict[str, list[list[str]]]:
    return {bay["id"]: [[box["id"] for box in stack] for stack in bay["stacks"]] for bay in plan["bays"]}
