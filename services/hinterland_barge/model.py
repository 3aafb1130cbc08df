"""The integer program (1)-(10) of Zweers, Bhulai and van der Mei (2019).

Containers that gain the same on every barge share one variable (the paper's Remark 2), and costs are
counted from the plan without barges, so trucks and waiting need no variables.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from hinterland.mip import Program
from hinterland_barge.plan import Loading
from hinterland_barge.problem import ImportProblem
from hinterland_barge.rules import Rules, can_board


@dataclass(frozen=True)
class Group:
    """Interchangeable containers."""

    terminal: str
    teu: int
    gains: tuple[tuple[str, float], ...]
    """The barges worth boarding, with what one container saves on each."""
    containers: Sequence[str]


class ImportModel:
    def __init__(self, problem: ImportProblem) -> None:
        self.problem = problem
        self.groups, self.cost_without_barges = _group_containers(problem)
        self.program = Program(self.cost_without_barges)
        self.sails = {barge.id: self.program.variable(barge.fixed_cost) for barge in problem.barges}
        self.visits: dict[tuple[str, str], int] = {}
        self.loads: list[dict[str, int]] = []
        for group in self.groups:
            size = len(group.containers)
            self.loads.append({barge: self.program.variable(-gain, size) for barge, gain in group.gains})
            for barge, _ in group.gains:
                if (barge, group.terminal) not in self.visits:
                    self.visits[barge, group.terminal] = self.program.variable(problem.costs.terminal_visit)

    def move_each_container_once(self) -> None:
        for group, loads in zip(self.groups, self.loads, strict=True):
            if len(loads) > 1:
                self.program.at_most(((load, 1) for load in loads.values()), len(group.containers))

    def respect_barge_capacity(self) -> None:
        aboard = defaultdict(list)
        for group, loads in zip(self.groups, self.loads, strict=True):
            for name, load in loads.items():
                aboard[name].append((load, group.teu))
        for barge in self.problem.barges:
            if aboard[barge.id]:
                self.program.at_most([*aboard[barge.id], (self.sails[barge.id], -barge.capacity_teu)], 0)

    def load_only_where_visited(self) -> None:
        for group, loads in zip(self.groups, self.loads, strict=True):
            for barge, load in loads.items():
                visit = self.visits[barge, group.terminal]
                self.program.at_most([(load, 1), (visit, -len(group.containers))], 0)

    def visit_only_when_sailing(self) -> None:
        for (barge, _), visit in self.visits.items():
            self.program.at_most([(visit, 1), (self.sails[barge], -1)], 0)

    def load_variables(self) -> list[int]:
        return [load for loads in self.loads for load in loads.values()]

    def values_of(self, loading: Loading) -> dict[int, float]:
        """A loading as a solution, less the containers that gain nothing on their barge."""
        values: dict[int, float] = {}
        for group, loads in zip(self.groups, self.loads, strict=True):
            for barge, count in Counter(loading.get(name) for name in group.containers).items():
                if barge is not None and barge in loads:
                    values[loads[barge]] = count
                    values[self.visits[barge, group.terminal]] = values[self.sails[barge]] = 1
        return values

    def loading_of(self, values: Sequence[float], previous: Loading) -> Loading:
        """A solution as a loading, fractions rounded down. Within a group, containers keep their barge."""
        loading: Loading = {}
        for group, loads in zip(self.groups, self.loads, strict=True):
            places = Counter({barge: int(values[load] + 1e-4) for barge, load in loads.items()})
            movers = []
            for name in group.containers:
                if name in previous and places[previous[name]] > 0:
                    loading[name] = previous[name]
                    places[previous[name]] -= 1
                else:
                    movers.append(name)
            movers.sort(key=lambda name: name not in previous)
            loading.update(zip(movers, places.elements(), strict=False))
        return loading


def build_model(problem: ImportProblem) -> ImportModel:
    model = ImportModel(problem)
    model.move_each_container_once()
    model.respect_barge_capacity()
    model.load_only_where_visited()
    model.visit_only_when_sailing()
    return model


def _group_containers(problem: ImportProblem) -> tuple[list[Group], float]:
    rules = Rules(problem)
    members = defaultdict(list)
    cost_without_barges = problem.costs.empty_teu * sum(barge.capacity_teu for barge in problem.barges)
    for container in problem.containers:
        off_barge = rules.cost_off_barge(container)
        cost_without_barges += off_barge
        gains = tuple(
            (barge.id, gain)
            for barge in problem.barges
            if can_board(container, barge) and (gain := off_barge - rules.cost_on_barge(container, barge)) > 0
        )
        if gains:
            members[container.terminal, container.teu, gains].append(container.id)
    return [Group(*key, containers) for key, containers in members.items()], cost_without_barges
