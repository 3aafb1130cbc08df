"""For methods that build a plan move by move."""

from dataclasses import dataclass

from hinterland_yard.layout import Layout, Step, Steps


class NoRoomError(Exception):
    """A container has to go somewhere, and every stack allowed is full."""


@dataclass
class Mover:
    """Makes moves on a layout, and remembers them."""

    layout: Layout
    steps: Steps = ()

    def move(self, step: Step) -> None:
        self.layout, self.steps = self.layout.after([step]), (*self.steps, step)

    def height(self, stack: int) -> int:
        return len(self.layout.stacks[stack])

    def top(self, stack: int) -> int:
        return self.layout.stacks[stack][-1]

    def targets(self, *avoided: int) -> list[int]:
        if targets := self.layout.targets(*avoided):
            return targets
        raise NoRoomError

    def park(self, source: int) -> int:
        """Put a container aside on the tallest stack, where it wastes the fewest slots."""
        target = max(self.targets(source), key=self.height)
        self.move((source, target))
        return target
