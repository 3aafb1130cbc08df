"""The search's settings, tuned on synthetic weeks. Temperatures and `reach` are in trucks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MoveWeights:
    """How often each move is tried, in the order of `kernels.layout`."""

    reload: float = 10
    drop_call: float = 15
    add_call: float = 25
    make_time: float = 12
    move_call: float = 12
    split_call: float = 2
    join_calls: float = 3
    shift: float = 6
    drop_round: float = 2
    add_round: float = 3
    swap_tails: float = 3
    swap_rounds: float = 3
    impose: float = 5


@dataclass(frozen=True)
class OutlookTuning:
    """How waits and forecasts count, tuned on synthetic seasons."""

    late_penalty: float = 1.0
    """For each late container, on top of its hours."""
    foreseen_worth: float = 0.9
    """Of a booking still to come, as a share of its truck."""
    foreseen_hours: float = 144
    """Bookings are foreseen that will be ready within this time."""
    slip_loss: float = 0.5
    """What is lost when a container misses its barge, as a share of its truck."""
    sure_hours: float = 30
    """Calls within this time count on booked containers alone for their least moves."""


@dataclass(frozen=True)
class Tuning:
    moves: MoveWeights = MoveWeights()
    hottest: float = 2.0
    coldest: float = 0.08
    hottest_from_a_plan: float = 0.6
    loosen: float = 0.6
    """The largest share of the containers near a change that are loaded anew."""
    steal: float = 0.3
    """The chance that room is made for a container that has a barge already."""
    displace: float = 1.0
    """The chance that containers are moved out of the way of those that are left over."""
    reach: float = 4.0
    """How much displacing may be hoped to save. A change that is worse by more is given up before."""
    open_share: float = 0.3
    """The chance that a new call is tried after any move."""
    call_weight: float = 1.0
    """What each call counts for, in temperatures, on top of its price."""
    outlook: OutlookTuning = OutlookTuning()
