"""Puts the exports, or the imports, on barges whose calls are given."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hinterland.solving.arrays import Array
from hinterland.solving.budget import Budget
from hinterland.solving.linear import LinearProgram
from hinterland.solving.mip import Program
from hinterland_barge.round_trip.trip import TRUCK, Calls, CargoArrays

MAX_NODES = 100
Slots = dict[tuple[int, int], Array]
"""By terminal and barge: what the call's first, second... container costs besides its fare. It never falls."""


class Stowed(NamedTuple):
    """With containers that may be split."""

    saving: float
    """Before the cost of the slots."""
    per_call: Array
    teu_prices: Array


def free_slots(calls: Calls, counts: Array) -> Slots:
    return {
        (terminal, barge): np.zeros(int(counts[terminal, barge])) for terminal, barge in np.argwhere(calls).tolist()
    }


def add_cargo(program: LinearProgram, cargo: CargoArrays, calls: Calls, capacity: Array, move_rows: Array) -> Array:
    """A variable for each of the cargo's options, counted in `move_rows` [T, B]. Gives the rows of the capacities."""
    once, teu_rows = program.rows(np.ones(len(cargo.ids))), program.rows(capacity)
    for container, barge in zip(*cargo.options(calls), strict=True):
        call = move_rows[cargo.terminal[container], barge]
        terms = (once[container], 1), (teu_rows[barge], cargo.teu[container]), (call, 1)
        program.variable(cargo.saving[container, barge], terms)
    return teu_rows


def stow_split(cargo: CargoArrays, calls: Calls, capacity: Array, slots: Slots) -> Stowed:
    program = LinearProgram()
    move_rows = program.rows(np.zeros(calls.size)).reshape(calls.shape)
    teu_rows = add_cargo(program, cargo, calls, capacity, move_rows)
    for call, costs in slots.items():
        for cost in costs:
            program.variable(-cost, [(move_rows[call], -1)])
    program.maximise()
    containers, barges = cargo.options(calls)
    aboard, per_call = program.values(np.arange(len(containers))), np.zeros(calls.shape)
    np.add.at(per_call, (cargo.terminal[containers], barges), aboard)
    return Stowed(float(aboard @ cargo.saving[containers, barges]), per_call, program.prices(teu_rows))


def stow_greedily(cargo: CargoArrays, calls: Calls, capacity: Array, slots: Slots) -> Array:
    placed, room, used = cargo.all_trucked(), capacity.copy(), np.zeros(calls.shape, np.int64)
    containers, barges = cargo.options(calls)
    for option in np.argsort(-cargo.saving[containers, barges] / cargo.teu[containers], kind="stable"):
        container, barge = containers[option], barges[option]
        call = cargo.terminal[container], barge
        fits = placed[container] == TRUCK and cargo.teu[container] <= room[barge] and used[call] < len(slots[call])
        if fits and cargo.saving[container, barge] > slots[call][used[call]]:
            placed[container] = barge
            room[barge] -= cargo.teu[container]
            used[call] += 1
    return placed


def stow(cargo: CargoArrays, calls: Calls, capacity: Array, slots: Slots, budget: Budget) -> Array:
    """Each container's barge, or TRUCK."""
    placed = stow_greedily(cargo, calls, capacity, slots)
    if budget.left <= 0:
        return placed
    program, options = Program(), list(zip(*cargo.options(calls), strict=True))
    once, aboard, at_call = defaultdict(list), defaultdict(list), defaultdict(list)
    start: dict[int, float] = {}
    for container, barge in options:
        load = program.variable(-cargo.saving[container, barge])
        once[container].append((load, 1))
        aboard[barge].append((load, cargo.teu[container]))
        at_call[cargo.terminal[container], barge].append((load, 1))
        start[load] = float(placed[container] == barge)
    for loads in once.values():
        program.at_most(loads, 1)
    for barge, loads in aboard.items():
        program.at_most(loads, capacity[barge])
    used = cargo.per_call(placed, calls.shape)
    for call, loads in at_call.items():
        taken = [program.variable(cost) for cost in slots[call][: len(loads)]]
        program.set_integer(taken, False)
        program.at_most([*loads, *((slot, -1) for slot in taken)], 0)
        start |= dict.fromkeys(taken[: used[call]], 1.0)
    if (values := program.minimise(budget, start=start, max_nodes=MAX_NODES).values) is not None:
        placed[:] = TRUCK
        for load, (container, barge) in enumerate(options):
            if values[load] > 0.5:
                placed[container] = barge
    return placed
