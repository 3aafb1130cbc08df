"""Replays a season or a terminal's own history, planning only on what was known at each moment."""

from hinterland_barge.voyages.backtest.comparing import Backtest, backtest
from hinterland_barge.voyages.backtest.ledger import Outcome
from hinterland_barge.voyages.backtest.player import play
from hinterland_barge.voyages.backtest.season import Booking, Season

__all__ = ["Backtest", "Booking", "Outcome", "Season", "backtest", "play"]
