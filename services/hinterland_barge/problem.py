"""The containers waiting in the sea port, and the barges that could fetch them."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from hinterland.contracts.barge import Barge, Container, Tariffs, Terminals
from hinterland.errors import Fault, refuse
from hinterland.fields import Day, Model
from hinterland.validation import duplicate_ids, unknown_terminal

MAX_CONTAINERS = 100_000
MAX_BARGES = 200


class ImportProblem(Model):
    today: Day
    horizon_end: Day
    costs: Tariffs
    barges: Annotated[tuple[Barge, ...], Field(max_length=MAX_BARGES)]
    containers: Annotated[tuple[Container, ...], Field(max_length=MAX_CONTAINERS)]
    terminals: Terminals | None = None
    """The sea terminals. When given, a container at any other is an error."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if self.horizon_end < self.today:
            yield Fault("horizon_end", f"{self.horizon_end} lies before today, {self.today}")
        yield from duplicate_ids("barges", (barge.id for barge in self.barges))
        yield from duplicate_ids("containers", (container.id for container in self.containers))
        for index, barge in enumerate(self.barges):
            if barge.port_day < self.today:
                cause = f"{barge.port_day} lies before today, {self.today}: the barge has left"
                yield Fault(f"barges[{index}].port_day", cause)
        if self.terminals is not None:
            known = set(self.terminals)
            for index, container in enumerate(self.containers):
                if container.terminal not in known:
                    yield Fault(f"containers[{index}].terminal", unknown_terminal(container.terminal, known))
