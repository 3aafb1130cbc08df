"""A bay as the solvers see it: only the order of its windows, and where there is room."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import inf
from typing import TypeVar

Step = tuple[int, int]
"""The top container of one stack goes on another. Stacks count from 0 here."""
Steps = tuple[Step, ...]
Stack = tuple[int, ...]
T = TypeVar("T")


def moved(before: tuple[tuple[T, ...], ...], steps: Iterable[Step]) -> tuple[tuple[T, ...], ...]:
    stacks = list(before)
    for source, target in steps:
        stacks[target] += stacks[source][-1:]
        stacks[source] = stacks[source][:-1]
    return tuple(stacks)


@dataclass(frozen=True)
class Layout:
    stacks: tuple[Stack, ...]
    """Windows, bottom to top."""
    max_height: int
    closed: frozenset[int] = frozenset()
    """The stacks on which nothing may be put."""

    @cached_property
    def containers(self) -> int:
        return sum(map(len, self.stacks))

    @cached_property
    def order_is_known(self) -> bool:
        return len({window for stack in self.stacks for window in stack}) == self.containers

    @property
    def out_of_order(self) -> int:
        """How many containers are in the way of one of an earlier window."""
        return sum(
            window > low for stack in self.stacks for window, low in zip(stack, accumulate(stack, min), strict=True)
        )

    @property
    def is_sorted(self) -> bool:
        return all(list(stack) == sorted(stack, reverse=True) for stack in self.stacks)

    def ranked(self) -> "Layout":
        """With the windows numbered 1, 2, 3 and so on."""
        return self._ranked

    @cached_property
    def _ranked(self) -> "Layout":
        rank = {window: n for n, window in enumerate(sorted({w for stack in self.stacks for w in stack}), start=1)}
        return replace(self, stacks=tuple(tuple(map(rank.__getitem__, stack)) for stack in self.stacks))

    def earliest(self, stack: int) -> float:
        return min(self.stacks[stack], default=inf)

    def room(self, stack: int) -> int:
        return 0 if stack in self.closed else self.max_height - len(self.stacks[stack])

    def targets(self, *avoided: int) -> list[int]:
        """The stacks that can take a container."""
        return [stack for stack in range(len(self.stacks)) if stack not in avoided and self.room(stack)]

    def steps(self) -> Iterator[Step]:
        return (
            (source, target) for source, stack in enumerate(self.stacks) if stack for target in self.targets(source)
        )

    def with_stack(self, index: int, stack: Stack) -> "Layout":
        return Layout((*self.stacks[:index], stack, *self.stacks[index + 1 :]), self.max_height, self.closed)

    def after(self, steps: Iterable[Step]) -> "Layout":
        return Layout(moved(self.stacks, steps), self.max_height, self.closed)

    def minmax_rank(self, stack: int, window: int) -> tuple[float, ...]:
        """Expected Minmax puts a container on the stack for which this is least."""
        earliest, height = self.earliest(stack), len(self.stacks[stack])
        if earliest > window:
            return 0, earliest, 0, -height
        return 1, -earliest, self.stacks[stack].count(int(earliest)), -height
