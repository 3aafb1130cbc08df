"""Gives each request one path without overbooking: model (1)-(7) of Guo et al. (2021), for one epoch."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from hinterland.budget import Budget
from hinterland.mip import Program
from hinterland_matcher.paths import Options, Path

Picks = dict[str, Path]
"""The path of each request that has one."""


@dataclass(frozen=True)
class Assignment:
    picks: Picks
    bound: float | None
    """No way to match every request that has a path costs less. None when some were left out for lack of room."""


def take(room: dict[str, int], path: Path, teu: int) -> None:
    for service in path.limited:
        room[service] -= teu


def first_come(requests: Iterable[Options], room: Mapping[str, int], keep: Picks | None = None) -> Picks:
    """Requests hold on to the paths in `keep` while these fit; the rest take the cheapest with room, in turn."""
    keep = keep or {}
    left = dict(room)
    picks: Picks = {}
    for options in sorted(requests, key=lambda options: options.request.id not in keep):
        name, teu = options.request.id, options.request.teu
        for path in (keep[name], *options.paths) if name in keep else options.paths:
            if all(left[service] >= teu for service in path.limited):
                picks[name] = path
                take(left, path, teu)
                break
    return picks


def cheapest_together(
    requests: Sequence[Options],
    room: Mapping[str, int],
    budget: Budget,
    *,
    seed: int,
    previous: Picks | None = None,
    tolerance: float = 0.0,
    max_nodes: int | None = None,
) -> Assignment:
    """Match as many requests as possible, at the least cost give or take the fraction `tolerance`."""
    requests = [usable for options in requests if (usable := _with_room(options, room)).paths]
    least = sum(options.paths[0].cost for options in requests)
    best = min(first_come(requests, room, previous), first_come(requests, room), key=_rank)
    bound = least
    if _rank(best) > (-len(requests), least * (1 + tolerance) + 1e-6) and budget.left > 0:
        model = _Model(requests, room)
        solution = model.program.minimise(
            budget, seed=seed, start=model.values_of(best), tolerance=tolerance * least, max_nodes=max_nodes
        )
        if solution.values is not None:
            best = min(best, model.picks_of(solution.values), key=_rank)
        bound = max(bound, solution.bound)
    return Assignment(best, bound if len(best) == len(requests) else None)


def _rank(picks: Picks) -> tuple[int, float]:
    return -len(picks), round(sum(path.cost for path in picks.values()), 6)


def _with_room(options: Options, room: Mapping[str, int]) -> Options:
    teu = options.request.teu
    paths = tuple(path for path in options.paths if all(room[service] >= teu for service in path.limited))
    return Options(options.request, paths, options.complete)


def _without_dominated(requests: Sequence[Options], room: Mapping[str, int]) -> tuple[list[Options], set[str]]:
    """Only services that could fill up constrain a choice. Dropping paths frees more of them, so repeat."""
    kept, scarce = list(requests), set(room)
    while True:
        demand: Counter[str] = Counter()
        for options in kept:
            for service in frozenset().union(*(path.limited for path in options.paths)):
                demand[service] += options.request.teu
        still_scarce = {service for service in scarce if demand[service] > room[service]}
        if still_scarce == scarce:
            return kept, scarce
        scarce = still_scarce
        for index, options in enumerate(kept):
            useful: dict[frozenset[str], Path] = {}
            for path in options.paths:
                needs = path.limited & scarce
                if not any(cheaper <= needs for cheaper in useful):
                    useful[needs] = path
            kept[index] = Options(options.request, tuple(useful.values()), options.complete)


class _Model:
    def __init__(self, requests: Sequence[Options], room: Mapping[str, int]) -> None:
        self._requests, self._scarce = _without_dominated(requests, room)
        self.program = Program()
        self._choices = [[self.program.variable(path.cost) for path in o.paths] for o in self._requests]
        self._left_out: dict[str, int] = {}
        self._match_each_request_once()
        self._respect_capacity(room)

    def _match_each_request_once(self) -> None:
        # Dearer than any difference between two plans, so nobody is left out to save money.
        penalty = 1 + sum(o.paths[-1].cost - o.paths[0].cost for o in self._requests)
        at_risk = [o for o in self._requests if o.paths[-1].limited & self._scarce]
        penalty += sum(options.paths[0].cost for options in at_risk)
        self._left_out = {options.request.id: self.program.variable(penalty) for options in at_risk}
        for options, choices in zip(self._requests, self._choices, strict=True):
            left_out = [self._left_out[options.request.id]] if options.request.id in self._left_out else []
            self.program.exactly(((choice, 1) for choice in (*choices, *left_out)), 1)

    def _respect_capacity(self, room: Mapping[str, int]) -> None:
        aboard = defaultdict(list)
        for options, choices in zip(self._requests, self._choices, strict=True):
            for path, choice in zip(options.paths, choices, strict=True):
                for service in path.limited & self._scarce:
                    aboard[service].append((choice, options.request.teu))
        for service in sorted(aboard):
            self.program.at_most(aboard[service], room[service])

    def values_of(self, picks: Picks) -> dict[int, float]:
        """Picks as a solution, each replaced by the cheapest path that needs no other scarce service."""
        values: dict[int, float] = {}
        for options, choices in zip(self._requests, self._choices, strict=True):
            pick = picks.get(options.request.id)
            held = pick.limited if pick else frozenset()
            fitting = (c for p, c in zip(options.paths, choices, strict=True) if p.limited & self._scarce <= held)
            choice = next(fitting, None)
            values[self._left_out[options.request.id] if choice is None else choice] = 1
        return values

    def picks_of(self, values: Sequence[float]) -> Picks:
        return {
            options.request.id: path
            for options, choices in zip(self._requests, self._choices, strict=True)
            for path, choice in zip(options.paths, choices, strict=True)
            if values[choice] > 0.5
        }
