"""A first step without a solver, which every method can fall back on."""

import numpy as np

from hinterland.solving.arrays import Array
from hinterland_barge.round_trip.estimate import recourse_by_slot
from hinterland_barge.round_trip.stowing import Slots, stow_greedily
from hinterland_barge.round_trip.trip import Calls, FirstStep, TripArrays


def quick_first_step(trip: TripArrays, calls: Calls | None = None) -> FirstStep:
    calls = greedy_calls(trip) if calls is None else calls
    return FirstStep(calls, stow_greedily(trip.exports, calls, trip.capacity, rough_slots(trip, calls)))


def greedy_calls(trip: TripArrays) -> Calls:
    """The barges take turns to pick the terminal where their mean moves save most on what no other has claimed."""
    saving = np.maximum(np.vstack([trip.exports.saving, trip.imports.saving]), 0)
    terminal = np.concatenate([trip.exports.terminal, trip.imports.terminal])
    at = [np.flatnonzero(terminal == number) for number in range(len(trip.terminals))]
    turns = np.minimum(trip.max_calls, len(at))
    share = np.ceil(2 * trip.capacity / np.maximum(turns, 1))
    moves = np.minimum(np.ceil(trip.per_call(lambda moves: moves.mean())), share).astype(int)
    calls, claimed = np.zeros(trip.shape, np.bool_), np.zeros(len(saving))
    for turn in range(turns.max(initial=0)):
        for barge in np.flatnonzero(turns > turn):
            extra = np.maximum(saving[:, barge] - claimed, 0)
            best = [here[np.argsort(-extra[here])[:most]] for here, most in zip(at, moves[:, barge], strict=True)]
            worth = np.where(calls[:, barge], 0, [extra[containers].sum() for containers in best])
            if worth[choice := worth.argmax()] > 0:
                calls[choice, barge] = True
                claimed[best[choice]] += extra[best[choice]]
    return calls


def rough_slots(trip: TripArrays, calls: Calls) -> Slots:
    return {
        (terminal, barge): rough_slot_costs(trip, terminal, barge) for terminal, barge in np.argwhere(calls).tolist()
    }


def rough_slot_costs(trip: TripArrays, terminal: int, barge: int) -> Array:
    """Equation (3.35) of the thesis: an export may need recourse, or take the move of an average import."""
    savings = trip.imports.saving[trip.imports.terminal == terminal, barge]
    savings = savings[savings > 0]
    barges_per_terminal = max(1.0, np.minimum(trip.max_calls, len(trip.terminals)).sum() / len(trip.terminals))
    imports = round(len(savings) / barges_per_terminal)
    recourse, moves = recourse_by_slot(trip, terminal, barge), trip.moves[terminal].of(barge)
    slots = np.arange(len(recourse))
    displaced = moves.at_most(slots + imports) - moves.at_most(slots)
    return np.maximum.accumulate(recourse + (savings.mean() if imports else 0) * displaced)
